"""One autonomous differential equation has no periodic solution."""

from symdyn.theorems.no_cycles.search import THEOREMS
from symdyn.theorems.proof import Proof, step
from symdyn.theorems.proof_context import Setting


@THEOREMS.register(rank=10, size=1, kind="flow")
def _prove(setting: Setting) -> Proof:
    return Proof("the order of the line", (step("a solution of one autonomous equation is monotone"),))
