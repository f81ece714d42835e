"""A map returns to a point after so many steps, and not always sooner."""

from collections.abc import Iterator

import sympy as sp

from symdyn.algebra.satisfiability import find_example
from symdyn.claims import at_a_point, fields, sentences, steps
from symdyn.claims.allowed_values import allowed
from symdyn.claims.claim import Claim, Failure, Kind, Words
from symdyn.model import orbit
from symdyn.stability.linearization import is_defined, returns


def _failures(claim: Claim) -> Iterator[Failure]:
    point, period = claim.fields["point"], claim.fields["period"]
    yield from at_a_point.not_an_equilibrium(claim, point)
    defined = is_defined(claim.model, orbit(claim.model, point, period))
    for shorter in sp.divisors(period)[:-1]:
        if find_example(*allowed(claim), defined, ~returns(claim.model, point, shorter)) is None:
            yield Failure(defined, f"the point always returns after {shorter} step(s)")


def _sentence(claim: Claim) -> Words:
    return [*sentences.point_words(claim.fields["point"]), f" is a point of period {claim.fields['period']}"]


def _steps(claim: Claim) -> Iterator[str]:
    yield steps.equilibrium_step(claim, claim.fields["point"])
    yield "for some values it does not return sooner"


KIND = Kind(
    needed={"point": fields.point, "period": fields.period},
    sentence=_sentence,
    failures=_failures,
    steps=_steps,
    method="by exact substitution",
    prepare=at_a_point.at_its_point,
)
