"""A point is real, and is an equilibrium or a fixed point."""

from collections.abc import Iterator

from symdyn.claims import fields
from symdyn.claims.at_a_point import at_its_point, not_an_equilibrium
from symdyn.claims.claim import Claim, Failure, Kind, Words
from symdyn.claims.sentences import point_words
from symdyn.claims.steps import equilibrium_step


def _failures(claim: Claim) -> Iterator[Failure]:
    yield from not_an_equilibrium(claim, claim.fields["point"])


def _sentence(claim: Claim) -> Words:
    return [*point_words(claim.fields["point"]), " is an equilibrium"]


def _steps(claim: Claim) -> Iterator[str]:
    yield equilibrium_step(claim, claim.fields["point"])


KIND = Kind(
    needed={"point": fields.point},
    sentence=_sentence,
    failures=_failures,
    steps=_steps,
    method="by exact substitution",
    prepare=at_its_point,
)
