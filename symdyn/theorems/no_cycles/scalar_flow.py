"""One autonomous differential equation has no periodic solution."""

from symdyn.theorems.proof import Proof, step
from symdyn.theorems.proof_context import Setting
from symdyn.theorems.theorem import SCALAR, Theorem


def _prove(setting: Setting) -> Proof:
    return Proof("the order of the line", (step("a solution of one autonomous equation is monotone"),))


THEOREM = Theorem(_prove, rank=10, sizes=SCALAR, kinds=("flow",))
