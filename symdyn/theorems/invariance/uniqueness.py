"""Solutions are unique, so none reaches an equilibrium: the whole space less some equilibria is invariant."""

import sympy as sp

from symdyn.theorems.invariance.search import THEOREMS
from symdyn.theorems.proof import Proof, step
from symdyn.theorems.proof_context import Setting
from symdyn.theorems.state_sets import is_polyhedron


@THEOREMS.register(rank=20, kind="flow")
def _prove(setting: Setting) -> Proof | None:
    if is_polyhedron(setting):
        return None
    at_rest = setting.on([~sp.And(*setting.region)]).shows(setting.at_equilibrium())
    lipschitz = at_rest and setting.on([]).shows_regular("Lipschitz")
    if at_rest is None or lipschitz is None:
        return None
    line = step(lipschitz, ", and every point left out is an equilibrium", by=[at_rest])
    return Proof("the uniqueness of solutions", (line,))
