"""What the theorems on one variable share: smoothness and strict monotonicity along an interval."""

import sympy as sp

from symdyn.notation import compare, differentiate
from symdyn.notation.conditions import is_comparison, sharpened
from symdyn.theorems.proof import Step, step
from symdyn.theorems.proof_context import Setting
from symdyn.theorems.state_sets import faces_of, is_polyhedron


def increases(setting: Setting, value: sp.Expr) -> Step | None:
    """That a smooth function increases strictly along an interval, as the sign of its slope, which may touch zero."""
    [variable] = setting.variables
    derivatives = [differentiate(value, variable)]
    if strict := setting.shows_rate(derivatives[0], ">"):
        return step(strict)
    if (weak := setting.shows_rate(derivatives[0], ">=")) is None:
        return None
    for _ in range(2):
        derivatives.append(differentiate(derivatives[-1], variable))
        if isolated := setting.shows_none(*(compare(slope, "=", 0) for slope in derivatives)):
            return step(weak, ", with isolated zeros", by=[isolated])
    return None


def smooth_part(interval: Setting) -> Setting | None:
    """The interval, or its inside if the map is only continuous at its ends, as x^b is at 0."""
    inside = interval.on(sharpened(part) if is_comparison(part) else part for part in interval.region)
    if interval.is_regular("smooth"):
        return interval
    has_slope = is_polyhedron(interval) and all(
        interval.on([]).has(face.value.diff(*interval.variables), "!=") and face.operator != "="
        for face in faces_of(interval.region)
    )
    return inside if has_slope and interval.is_regular("continuous") and inside.is_regular("smooth") else None


def smoothness(whole: Setting, interval: Setting) -> Step:
    """What `smooth_part` has shown."""
    ends = [] if interval == whole else [", and continuous at its ends"]
    continuous = filter(None, [whole.shows_regular("continuous")] if ends else [])
    return step(interval.shows_regular("smooth"), " on ", interval.called("the interval"), *ends, by=continuous)
