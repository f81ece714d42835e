"""Poincare's index theorem: a cycle of a planar flow encloses an equilibrium that is no saddle."""

from symdyn.theorems.no_cycles.bendixson_dulac import enclosing_set, enclosure
from symdyn.theorems.no_cycles.search import THEOREMS
from symdyn.theorems.proof import Proof, step
from symdyn.theorems.proof_context import Setting


@THEOREMS.register(rank=40, size=2, kind="flow")
def _prove(setting: Setting) -> Proof | None:
    """A cycle encloses equilibria whose indices add up to 1, and a saddle's is -1."""
    convex = enclosing_set(setting)
    if not convex.is_regular("smooth"):
        return None
    equilibria = convex.where(convex.at_equilibrium())
    if (saddles := equilibria.shows_sign(convex.jacobian.det(method="berkowitz"), "<")) is None:
        return None
    steps = (enclosure(convex), step("that set holds no equilibrium other than saddles", by=[saddles]))
    return Proof("Poincare's index theorem", steps)
