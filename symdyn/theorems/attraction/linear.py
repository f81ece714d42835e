"""An affine model whose matrix is stable attracts every orbit."""

from symdyn.theorems.affine import AFFINE, constant_spectrum
from symdyn.theorems.proof import Proof, step
from symdyn.theorems.proof_context import Setting


def prove_linear(setting: Setting) -> Proof | None:
    """A proof that needs no invariant set, if the model is affine and stable."""
    if (linear := constant_spectrum(setting)) is None or (stable := setting.shows(linear.stable())) is None:
        return None
    inside = "inside the unit circle" if setting.is_map else "in the left half-plane"
    return Proof("linearity", (AFFINE, step("the eigenvalues of its matrix lie ", inside, by=[stable])))
