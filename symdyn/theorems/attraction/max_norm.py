"""Lyapunov functions that are max-norms, whose level sets are nested boxes."""

from collections.abc import Iterator

import sympy as sp

from symdyn.model import Point
from symdyn.notation import compare
from symdyn.notation.typesetting.line_parts import Formula
from symdyn.theorems.attraction.search import THEOREMS
from symdyn.theorems.basin import Basin
from symdyn.theorems.proof import Fact, Proof, all_shown, step
from symdyn.theorems.proof_context import Setting
from symdyn.theorems.state_sets import orthant
from symdyn.theorems.trapping_regions import limit_set


def prove_by_boxes(trapped: Setting, point: Point) -> Proof | None:
    """A max-norm: its level sets are nested boxes, and the model takes the edge of each strictly inside."""
    size, limits = sp.Dummy("s"), limit_set(trapped)
    distance = sp.Max(*(sp.Abs(variable - value) for variable, value in point.items()))
    families = [(distance, limits, {v: (value - size, value + size) for v, value in point.items()})]
    if trapped.always(*orthant(trapped)) and all(trapped.on([]).has(value, ">") for value in point.values()):
        distance = sp.Max(*(sp.Abs(sp.log(variable / value)) for variable, value in point.items()))
        ends = {variable: (value / (1 + size), value * (1 + size)) for variable, value in point.items()}
        families.append((distance, limits.where(*orthant(trapped)), ends))
    for function, states, ends in families:
        box = [compare(v, side, end) for v, pair in ends.items() for side, end in zip((">=", "<="), pair, strict=True)]
        inside = states.where(size > 0, *box)
        inward = all_shown(fact for v, pair in ends.items() for fact in _enters(inside, v, *pair))
        if inward and (continuous := states.shows_regular("continuous")):
            enters = "it takes each box strictly inside" if trapped.is_map else "it points strictly inward on each face"
            steps = (
                step("the level sets of ", Formula("V = "), function, " are boxes about ", point),
                step(states.place, ", ", continuous, ", and ", enters, by=inward),
            )
            return Proof("a max-norm Lyapunov function", steps, function)
    return None


def _enters(inside: Setting, variable: sp.Symbol, low: sp.Expr, high: sp.Expr) -> Iterator[Fact | None]:
    right = inside.model.equations[variable]
    for end, sign in ((low, ">"), (high, "<")):
        if inside.is_map:
            yield inside.shows_sign(right - end, sign)
        else:
            yield inside.where(compare(variable, "=", end)).shows_sign(right, sign)


@THEOREMS.register(rank=70, min_size=2)
def _prove(basin: Basin) -> Proof | None:
    return prove_by_boxes(basin.trapped, basin.point)
