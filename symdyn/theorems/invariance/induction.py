"""A set that a map takes into itself is invariant."""

from symdyn.theorems.invariance.search import THEOREMS
from symdyn.theorems.proof import Proof, step
from symdyn.theorems.proof_context import Setting


@THEOREMS.register(rank=10, kind="map")
def _prove(setting: Setting) -> Proof | None:
    if (kept := setting.shows(*map(setting.after, setting.region))) is None:
        return None
    return Proof("induction", (step("the map takes the set ", setting.place, " into itself", by=[kept]),))
