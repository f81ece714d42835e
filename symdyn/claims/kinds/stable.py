"""A point is linearly stable, or is so exactly when a condition holds."""

from collections.abc import Iterator
from functools import partial

import sympy as sp

from symdyn.algebra.simplify_conditions import shorten
from symdyn.claims import at_a_point, fields, sentences, steps
from symdyn.claims.allowed_values import allowed
from symdyn.claims.claim import Claim, Failure, Kind, Words
from symdyn.model import ranges_of
from symdyn.notation import conjuncts, is_real
from symdyn.notation.typesetting.line_parts import say
from symdyn.stability.linearization import has_jacobian, in_domain, is_defined, is_real_at


def _failures(claim: Claim) -> Iterator[Failure]:
    if "iff" not in claim.fields:
        yield from at_a_point.not_of_type(claim, "sink")
        return
    model, points, stated = claim.model, at_a_point.orbit_of(claim), claim.fields["iff"]
    real, inside = is_real(*points[0].values()), in_domain(model, points[:1])
    real_model = is_real_at(model, points, allowed(claim))
    yield from at_a_point.not_an_equilibrium(claim, points[0], real & real_model)
    defined, smooth = is_defined(model, points), has_jacobian(model, points, allowed(claim))
    yield Failure(defined & stated & ~inside, "the condition holds, but the point is not real or not in the domain")
    yield Failure(defined & stated & inside & ~real_model, at_a_point.NOT_REAL, refutes=False)
    yield Failure(defined & inside & real_model & ~smooth, at_a_point.NO_JACOBIAN, refutes=False)
    actual = sp.And(inside, smooth, at_a_point.linearization(claim, points).stable())
    correct = partial(shorten, defined & actual, [*ranges_of(model), claim.given])
    yield Failure(defined & actual & ~stated, "the point is stable, but the condition fails", correct=correct)
    for part in conjuncts(actual):
        unstable = defined & stated & inside & smooth & ~part
        yield Failure(unstable, "the condition holds, but the point is not stable", correct=correct)


def _sentence(claim: Claim) -> Words:
    when = [" exactly when ", claim.fields["iff"]] if "iff" in claim.fields else []
    return [*sentences.periodic_point_words(claim), " is linearly stable", *when]


def _steps(claim: Claim) -> Iterator[str]:
    yield from steps.criterion_steps(claim)
    if "iff" in claim.fields:
        yield say("with the point real and in the domain, that is equivalent to ", claim.fields["iff"])
    else:
        yield "that holds for all those values"


KIND = Kind(
    needed={"at": fields.point},
    optional={"period": fields.period, "iff": fields.condition},
    sentence=_sentence,
    failures=_failures,
    steps=_steps,
    method="by the {criterion} conditions, decided by exact real algebra",
    fails_on_borders=True,
    prepare=at_a_point.at_its_point,
)
