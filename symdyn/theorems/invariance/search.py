"""Proofs that a set is invariant: each theorem that may apply, in turn."""

from symdyn.notation import is_real
from symdyn.theorems.proof import Proof, step
from symdyn.theorems.proof_context import Setting
from symdyn.theorems.theorem import Theorems

THEOREMS = Theorems[Setting](__name__)


def prove_invariant(setting: Setting) -> Proof | None:
    """That orbits stay in the region for as long as they exist."""
    if setting.is_map and not setting.always(is_real(*setting.model.equations.values())):
        return None
    if not setting.region:
        return Proof("the definition", (step("the set is the whole space"),))
    return THEOREMS.first_proof(setting.model, setting)
