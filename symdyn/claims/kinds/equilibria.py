"""Each point is an equilibrium where it is real, and the domain holds no other."""

from collections.abc import Iterator

import sympy as sp

from symdyn.algebra.simplify_conditions import shorten
from symdyn.claims import at_a_point, fields, sentences, steps
from symdyn.claims.claim import Claim, Failure, Kind, Words
from symdyn.model import domain_of, ranges_of
from symdyn.notation import conjuncts, is_real
from symdyn.notation.typesetting.line_parts import say, separated
from symdyn.stability.linearization import coincide, is_defined, is_real_at, returns


def _failures(claim: Claim) -> Iterator[Failure]:
    model, points = claim.model, claim.fields["points"]
    for point in points:
        yield from at_a_point.not_an_equilibrium(claim, point, is_real(*point.values()))
    state = {variable: variable for variable in model.variables}
    # Parameters at which a listed point is undefined are left out. States at which a family is undefined are not.
    defined = [c for c in conjuncts(*(is_defined(model, [point]) for point in points)) if not c.has(*state)]
    real = is_real_at(model, [state], domain_of(model))
    unlisted = sp.And(returns(model, state), real, *defined, *(~coincide(state, point) for point in points))
    yield Failure(unlisted, "the domain holds an equilibrium that is not listed")


def _sentence(claim: Claim) -> Words:
    points = separated((tuple(sentences.point_words(point)) for point in claim.fields["points"]), "; ")
    return ["the equilibria are ", *points] if points else ["there is no equilibrium"]


def _steps(claim: Claim) -> Iterator[str]:
    model = claim.model
    yield from (steps.equilibrium_step(claim, point, only_where_real=True) for point in claim.fields["points"])
    equations = returns(model, {variable: variable for variable in model.variables})
    yield say("in the domain, ", shorten(equations, ranges_of(model), -1), " has no other solution")


KIND = Kind(
    needed={"points": fields.points},
    sentence=_sentence,
    failures=_failures,
    steps=_steps,
    method="by exact substitution, and exact real algebra leaves no other equilibrium",
    scope="states",
)
