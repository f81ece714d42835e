"""Coppel's theorem (1955): the orbits of a continuous map of a compact interval with no 2-cycle converge."""

import sympy as sp

from symdyn.notation import compare
from symdyn.notation.typesetting.line_parts import Formula
from symdyn.theorems.attraction.phase_line import prove_moving_towards
from symdyn.theorems.attraction.search import THEOREMS
from symdyn.theorems.basin import Basin
from symdyn.theorems.intervals import increases
from symdyn.theorems.proof import Proof, Step, all_shown, step
from symdyn.theorems.proof_context import Setting


@THEOREMS.register(rank=10, size=1, kind="map")
def _prove(basin: Basin) -> Proof | None:
    if (towards := prove_moving_towards(basin)) is None:
        return None
    if (settles := _does_not_swing_out(basin.trapped, *basin.point.values())) is None:
        return None
    return Proof("Coppel's theorem", (*towards.steps, settles))


def _does_not_swing_out(trapped: Setting, rest: sp.Expr) -> Step | None:
    """That no point below the equilibrium jumps over it and then lands as low again.

    Then each orbit lies in a compact invariant interval that holds no 2-cycle.
    """
    [(variable, right)] = trapped.model.equations.items()
    slope, smooth = trapped.jacobian[0], trapped.is_regular("smooth")
    below, above = (trapped.where(compare(variable, side, rest), compare(variable, side, right)) for side in "<>")
    if empty := below.shows_none() or above.shows_none():
        return step("orbits lie on one side of it, and so are monotone", by=[empty])
    for side, name in ((above, "above"), (below, "below")):
        if smooth and (rises := side.shows_rate(slope, ">=")):
            return step(f"{name} it the slope is ", rises, f", so an orbit that is once {name} it never crosses")
    if smooth and (grows := increases(trapped, variable + right)):
        return step(Formula("1 + f' = "), grows, ", so no swing grows")
    overshoot = right + variable - 2 * rest
    if nearer := all_shown(side.shows_sign(overshoot, sign) for side, sign in ((below, "<"), (above, ">"))):
        return step("each step ends nearer to it", by=nearer)
    if higher := below.where(compare(right, ">", rest)).shows_sign(trapped.after(right) - variable, ">"):
        words = "a point that jumps over it from below is higher after two steps, so there is no 2-cycle"
        return step(words, by=[higher])
    return None
