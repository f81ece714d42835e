"""Proofs that an equilibrium attracts a region: each theorem that may apply, in turn."""

from symdyn.model import Point
from symdyn.notation import compare
from symdyn.theorems.attraction.basin import Basin
from symdyn.theorems.attraction.linear import prove_linear
from symdyn.theorems.proof import Proof
from symdyn.theorems.proof_context import Setting
from symdyn.theorems.theorem import first_proof
from symdyn.theorems.trapping_regions import trap


def prove_attracts(start: Setting, point: Point) -> Proof | None:
    """That every orbit from the region tends to the point, which must be known to be a real equilibrium."""
    # This one theorem needs no invariant set.
    if proof := prove_linear(start):
        return proof
    sides = [compare(v, side, value) for v, value in point.items() for side in ("<=", ">=") if len(point) == 1]
    if (found := trap(start, sides)) is None:
        return None
    trapped, stays = found
    proof = first_proof("attraction", trapped.model, Basin(trapped, point))
    return proof and proof.after(stays)
