"""A set that a map takes into itself is invariant."""

from symdyn.theorems.proof import Proof, step
from symdyn.theorems.proof_context import Setting
from symdyn.theorems.theorem import Theorem


def _prove(setting: Setting) -> Proof | None:
    if (kept := setting.shows(*map(setting.after, setting.region))) is None:
        return None
    return Proof("induction", (step("the map takes the set ", setting.place, " into itself", by=[kept]),))


THEOREM = Theorem(_prove, rank=10, kinds=("map",))
