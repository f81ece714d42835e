"""Affine models, whose eigenvalues decide everything."""

from symdyn.stability.linearization import Linearization, linearize
from symdyn.theorems.proof import Proof, step
from symdyn.theorems.proof_context import Setting
from symdyn.theorems.state_sets import is_linear

AFFINE = step("the model is affine")


def constant_spectrum(setting: Setting) -> Linearization | None:
    """The constant Jacobian's, if the model is affine."""
    if setting.poles or not all(is_linear(right, setting.variables) for right in setting.model.equations.values()):
        return None
    return linearize(setting.model, [setting.state], setting.facts) if setting.on([]).is_regular("smooth") else None


def prove_affine_attracts(setting: Setting) -> Proof | None:
    """An affine model whose matrix is stable attracts every orbit."""
    if (linear := constant_spectrum(setting)) is None or (stable := setting.shows(linear.stable())) is None:
        return None
    inside = "inside the unit circle" if setting.is_map else "in the left half-plane"
    return Proof("linearity", (AFFINE, step("the eigenvalues of its matrix lie ", inside, by=[stable])))
