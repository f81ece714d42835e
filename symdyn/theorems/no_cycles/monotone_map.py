"""The orbits of an increasing map of an interval are monotone."""

from symdyn.theorems.intervals import smooth_part, smoothness
from symdyn.theorems.no_cycles.search import THEOREMS
from symdyn.theorems.proof import Proof, step
from symdyn.theorems.proof_context import Setting
from symdyn.theorems.state_sets import convex_hull


@THEOREMS.register(rank=10, size=1, kind="map")
def _prove(setting: Setting) -> Proof | None:
    whole = convex_hull(setting)
    if (interval := smooth_part(whole)) is None or (rises := interval.shows_rate(interval.jacobian[0], ">=")) is None:
        return None
    steps = (smoothness(whole, interval), step("its slope is ", rises, ", so every orbit is monotone"))
    return Proof("the monotonicity of the map", steps)
