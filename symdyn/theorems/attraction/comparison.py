"""The comparison principle, one quantity at a time, on a compact set that the model takes onto itself.

The limit set of a bounded orbit is such a set, and so is a cycle. On it, a quantity is at its largest where it did not
just fall. So if it falls wherever it exceeds a bound, the bound holds throughout, and helps to prove the next.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import sympy as sp

from symdyn.model import Point
from symdyn.notation import compare
from symdyn.notation.typesetting.line_parts import Formula, say
from symdyn.theorems.attraction.search import THEOREMS
from symdyn.theorems.basin import Basin
from symdyn.theorems.candidates.weights import growth_matrix, positive_weights
from symdyn.theorems.lasalle import lasalle
from symdyn.theorems.proof import Proof, Step, step
from symdyn.theorems.proof_context import Setting

_MOST_WEIGHTS = 5


@dataclass(frozen=True)
class _Bound:
    """That `excess` is not positive on a limit set, and why."""

    excess: sp.Expr
    reason: Step
    needs_lasalle: bool


def prove_only_limit(limits: Setting, point: Point) -> Proof | None:
    """That the point is the only such set in the region, on which the model must be continuous."""
    steps, theorem = list[Step](), "the comparison principle"
    while (alone := limits.shows_none(limits.apart_from(point))) is None:
        excesses = (excess for excess in _excesses(limits, point) if not limits.has(excess, "<="))
        bound = next(filter(None, (_bound(limits, excess, point) for excess in excesses)), None)
        if bound is None:
            return None
        if limits.region and not steps:
            steps.append(step("limit sets lie ", limits.place))
        steps.append(bound.reason)
        theorem = "the comparison principle and LaSalle's principle" if bound.needs_lasalle else theorem
        limits = limits.where(compare(bound.excess, "<=", 0))
    return Proof(theorem, (*steps, step("that leaves only ", point, by=[alone])))


def _excesses(limits: Setting, point: Point) -> Iterator[sp.Expr]:
    offsets = [variable - value for variable, value in point.items()]
    yield from (sign * offset for sign in (1, -1) for offset in offsets)
    if len(offsets) > 1:
        yield from (sp.Add(*offsets), -sp.Add(*offsets))
    absent = [i for i, value in enumerate(point.values()) if value == 0 and not limits.has(offsets[i], "=")]
    jacobian = growth_matrix(limits, point)
    for block in jacobian.extract(absent, absent).strongly_connected_components() if len(absent) > 1 else ():
        if len(group := [absent[i] for i in block]) > 1:
            rows = [tuple(jacobian[i, j] for i in group) for j in group]
            for weights in islice(positive_weights(limits, rows, len(group)), _MOST_WEIGHTS):
                yield sp.Add(*(weight * offsets[i] for weight, i in zip(weights, group, strict=True)))


def _bound(limits: Setting, excess: sp.Expr, point: Point) -> _Bound | None:
    rate = limits.change(excess)
    above = limits.where(compare(limits.after(excess) if limits.is_map else excess, ">", 0))
    opening = say("in the limit ", excess, Formula(" <= 0"), ": ")
    if limits.is_map:
        opening += "in a step that leaves it positive, it changes by "
    else:
        opening += "where it is positive, its derivative is "
    if falls := above.shows_rate(rate, "<"):
        return _Bound(excess, step(opening, falls), needs_lasalle=False)
    # Where it never rises, it has been at its largest for all past time.
    if (level := above.shows_rate(rate, "<=")) and (stalled := lasalle(above, rate, sp.true, point)):
        return _Bound(excess, step(opening, level, ", and ", stalled), needs_lasalle=True)
    return None


@THEOREMS.register(rank=50, min_size=2)
def _prove(basin: Basin) -> Proof | None:
    if (limits := basin.persistent_limit_sets) is None:
        return None
    proof = prove_only_limit(limits.within, basin.point)
    return proof and proof.after(*limits.proofs)
