"""Affine models, whose eigenvalues decide everything."""

import sympy as sp

from symdyn.stability.linearization import Linearization, linearize
from symdyn.theorems.proof import Proof, step
from symdyn.theorems.setting import Setting
from symdyn.theorems.shapes import is_linear

_AFFINE = step("the model is affine")


def spectrum(setting: Setting) -> Linearization | None:
    """The constant Jacobian's, if the model is affine."""
    if setting.poles or not all(is_linear(right, setting.variables) for right in setting.model.equations.values()):
        return None
    return linearize(setting.model, [setting.state], setting.facts) if setting.on([]).is_regular("smooth") else None


def prove_attracting(setting: Setting) -> Proof | None:
    if (linear := spectrum(setting)) is None or (stable := setting.shows(linear.stable())) is None:
        return None
    inside = "inside the unit circle" if setting.is_map else "in the left half-plane"
    return Proof("linearity", (_AFFINE, step("the eigenvalues of its matrix lie ", inside, by=[stable])))


def prove_acyclic(setting: Setting) -> Proof | None:
    if (linear := spectrum(setting)) is None:
        return None
    rotates = linear.critical_pair() | (linear.critical_root(-1) if setting.is_map else sp.false)
    if (never := setting.shows_none(rotates)) is None:
        return None
    absent = "on the unit circle, other than 1" if setting.is_map else "on the imaginary axis, other than 0"
    return Proof("linearity", (_AFFINE, step("its matrix has no eigenvalue ", absent, by=[never])))
