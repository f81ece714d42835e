"""Proofs that an equilibrium attracts a region: each theorem that may apply, in turn."""

from symdyn.model import Point
from symdyn.notation import compare
from symdyn.theorems.affine import prove_affine_attracts
from symdyn.theorems.basin import Basin
from symdyn.theorems.proof import Proof
from symdyn.theorems.proof_context import Setting
from symdyn.theorems.theorem import Theorems
from symdyn.theorems.trapping_regions import trap

THEOREMS = Theorems[Basin](__name__)


def prove_attracts(initial: Setting, point: Point) -> Proof | None:
    """That every orbit from the region tends to the point, which must be known to be a real equilibrium."""
    # The registered theorems need an invariant set, which an affine model can do without.
    if proof := prove_affine_attracts(initial):
        return proof
    sides = [compare(v, side, value) for v, value in point.items() for side in ("<=", ">=") if len(point) == 1]
    if (found := trap(initial, sides)) is None:
        return None
    trapped, stays = found
    proof = THEOREMS.first_proof(trapped.model, Basin(trapped, point))
    return proof and proof.after(stays)
