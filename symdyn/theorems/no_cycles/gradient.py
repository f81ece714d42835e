"""A gradient flow has no cycle, since its potential rises along every orbit that moves."""

from symdyn.theorems.no_cycles.search import THEOREMS
from symdyn.theorems.proof import Proof, all_shown, step
from symdyn.theorems.proof_context import Setting
from symdyn.theorems.state_sets import convex_hull


@THEOREMS.register(rank=60, min_size=2, kind="flow")
def _prove(setting: Setting) -> Proof | None:
    hull, jacobian = convex_hull(setting), setting.jacobian
    symmetric = all_shown(hull.shows_sign(gap, "=") for gap in jacobian - jacobian.T)
    if symmetric is None or (smooth := hull.shows_regular("smooth")) is None:
        return None
    gradient = ", and its Jacobian is symmetric, so it is a gradient"
    return Proof("a potential", (step(smooth, " on ", hull.called("the convex set"), gradient, by=symmetric),))
