"""The discrete Dulac criterion (McCluskey and Muldowney, 1998), for a map of an interval."""

from symdyn.notation.typesetting.line_parts import Formula, say
from symdyn.theorems.intervals import increases, smooth_part, smoothness
from symdyn.theorems.no_cycles.search import THEOREMS
from symdyn.theorems.proof import Proof, step
from symdyn.theorems.proof_context import Setting
from symdyn.theorems.state_sets import convex_hull


def by_dulac(whole: Setting) -> Proof | None:
    """x + f(x) is the same at both points of a 2-cycle, and any longer cycle forces a 2-cycle between its ends."""
    [(variable, right)] = whole.model.equations.items()
    if (interval := smooth_part(whole)) is None:
        return None
    for sign, slope, way in ((1, "1 + f' = ", "increases"), (-1, "-1 - f' = ", "decreases")):
        if rises := increases(interval, sign * (variable + right)):
            strictly = say(", so ", variable, Formula(" + f"), f" {way} strictly, where ", Formula("f"), " is the map")
            steps = (smoothness(whole, interval), step(Formula(slope), rises, strictly))
            return Proof("the discrete Dulac criterion", steps)
    return None


@THEOREMS.register(rank=20, size=1, kind="map")
def _prove(setting: Setting) -> Proof | None:
    return by_dulac(convex_hull(setting))
