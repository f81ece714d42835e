"""A matrix is the Jacobian of the model, or of a map's iterate."""

from collections.abc import Iterator
from functools import partial

import sympy as sp

from symdyn.algebra.calculus.regularity import off_borders
from symdyn.algebra.effort import QUICK
from symdyn.algebra.matrices import tidy
from symdyn.algebra.satisfiability import is_impossible
from symdyn.claims import at_a_point, fields, sentences, steps
from symdyn.claims.allowed_values import allowed
from symdyn.claims.claim import Claim, Failure, Kind, Words
from symdyn.model import jacobian, orbit, ranges_of
from symdyn.notation import compare
from symdyn.notation.typesetting.line_parts import say
from symdyn.stability.linearization import has_jacobian, is_defined, is_real_at


def _failures(claim: Claim) -> Iterator[Failure]:
    model, period = claim.model, claim.fields.get("period", 1)
    point = claim.fields.get("at", {variable: variable for variable in model.variables})
    points, actual = orbit(model, point, period), jacobian(model, point, period)
    smooth = has_jacobian(model, points, allowed(claim))
    exists = is_defined(model, points) & smooth
    if is_impossible(*allowed(claim), is_defined(model, points), effort=QUICK):
        yield Failure(sp.true, "the model divides by zero at the point")
    elif is_impossible(*allowed(claim), exists, effort=QUICK):
        yield Failure(sp.true, at_a_point.NO_JACOBIAN, refutes=False)
    else:
        # About a general state, the claim leaves out the kinks, and the states at which the model is not real.
        is_general = sp.Tuple(*point.values()).has(*model.variables)
        needed = off_borders(smooth, model.variables) if is_general else smooth
        real = is_real_at(model, points, allowed(claim)) if is_general else sp.true
        yield Failure(is_defined(model, points) & real & ~needed, at_a_point.NO_JACOBIAN, refutes=False)
    for index, (entry, stated) in enumerate(zip(actual, claim.fields["matrix"], strict=True)):
        row, column = divmod(index, actual.cols)
        reason = f"the entry in row {row + 1}, column {column + 1} is wrong"
        shown = {"the derivative": entry, "the stated entry": stated}
        correct = partial(actual.applyfunc, lambda value: tidy(value, ranges_of(model)))
        yield Failure(exists & ~compare(entry - stated, "=", 0), reason, True, correct, shown)


def _sentence(claim: Claim) -> Words:
    return [*sentences.jacobian_words(claim), " is ", claim.fields["matrix"]]


def _steps(claim: Claim) -> Iterator[str]:
    point = claim.fields.get("at", {variable: variable for variable in claim.model.variables})
    yield say("the derivatives are ", steps.short_jacobian(claim, point), ", and each equals its entry")


KIND = Kind(
    needed={"matrix": fields.matrix},
    optional={"at": fields.point, "period": fields.period},
    sentence=_sentence,
    failures=_failures,
    steps=_steps,
    method="each entry equals the derivative",
    scope="point",
    allows_time=True,
    prepare=at_a_point.at_its_point,
)
