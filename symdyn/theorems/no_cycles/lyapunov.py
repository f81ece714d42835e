"""A Lyapunov function, or comparison, that leaves only an equilibrium of any limit set leaves no cycle."""

from symdyn.theorems.attraction.comparison import prove_only_limit
from symdyn.theorems.attraction.lyapunov_sum import prove_by_sum
from symdyn.theorems.attraction.max_norm import prove_by_boxes
from symdyn.theorems.explicit_equilibria import explicit_equilibria
from symdyn.theorems.no_cycles.search import THEOREMS
from symdyn.theorems.proof import Proof, step
from symdyn.theorems.proof_context import Setting


@THEOREMS.register(rank=70, min_size=2)
def _prove(setting: Setting) -> Proof | None:
    """A cycle is its own limit set, so what leaves only a point of any limit set in the region leaves no cycle."""
    if (continuous := setting.shows_regular("continuous")) is None:
        return None
    for point in explicit_equilibria(setting):
        if proof := prove_only_limit(setting, point) or prove_by_sum(setting, point) or prove_by_boxes(setting, point):
            return proof.after(step(continuous, " ", setting.place, ", and a cycle is its own limit set"))
    return None
