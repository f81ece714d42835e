"""Comparison, one quantity at a time, on a compact set that the model takes onto itself.

The limit set of a bounded orbit is such a set, and so is a cycle. On it, a quantity is at its largest where it did not
just fall. So if it falls wherever it exceeds a bound, the bound holds throughout, and helps to prove the next.
"""

from collections.abc import Iterator
from itertools import islice

import sympy as sp

from symdyn.model import Point
from symdyn.notation import compare
from symdyn.notation.typesetting.lines import say
from symdyn.theorems.lyapunov import growth_matrix, lasalle
from symdyn.theorems.proof import Proof
from symdyn.theorems.setting import Setting
from symdyn.theorems.weights import positive_weights

_MOST_WEIGHTS = 5


def prove_only_limit(limits: Setting, point: Point) -> Proof | None:
    """That the point is the only such set in the region, on which the model must be continuous."""
    steps = []
    while not limits.never(limits.apart_from(point)):
        excesses = (excess for excess in _excesses(limits, point) if not limits.has(excess, "<="))
        if (excess := next((excess for excess in excesses if _falls(limits, excess, point)), None)) is None:
            return None
        steps.append(say("in the limit ", excess, " <= 0", ", since it falls wherever it is positive"))
        limits = limits.where(compare(excess, "<=", 0))
    return Proof("the comparison principle", (*steps, say("that leaves only ", point)))


def _excesses(limits: Setting, point: Point) -> Iterator[sp.Expr]:
    offsets = [variable - value for variable, value in point.items()]
    yield from (sign * offset for sign in (1, -1) for offset in offsets)
    if len(offsets) > 1:
        yield from (sp.Add(*offsets), -sp.Add(*offsets))
    absent = [i for i, value in enumerate(point.values()) if value == 0 and not limits.has(offsets[i], "=")]
    slopes = growth_matrix(limits, point)
    for block in slopes.extract(absent, absent).strongly_connected_components() if len(absent) > 1 else ():
        if len(group := [absent[i] for i in block]) > 1:
            rows = [tuple(slopes[i, j] for i in group) for j in group]
            for weights in islice(positive_weights(limits, rows, len(group)), _MOST_WEIGHTS):
                yield sp.Add(*(weight * offsets[i] for weight, i in zip(weights, group, strict=True)))


def _falls(limits: Setting, excess: sp.Expr, point: Point) -> bool:
    rate = limits.change(excess)
    above = limits.where(compare(limits.after(excess) if limits.is_map else excess, ">", 0))
    if above.has(rate, "<"):
        return True
    # Where it never rises, it has been at its largest for all past time.
    return above.has(rate, "<=") and lasalle(above, rate, sp.true, point) is not None
