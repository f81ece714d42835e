"""An affine model has a cycle only if one of its eigenvalues rotates."""

import sympy as sp

from symdyn.theorems.affine import AFFINE, constant_spectrum
from symdyn.theorems.no_cycles.search import THEOREMS
from symdyn.theorems.proof import Proof, step
from symdyn.theorems.proof_context import Setting


@THEOREMS.register(rank=10, min_size=2)
def _prove(setting: Setting) -> Proof | None:
    if (linear := constant_spectrum(setting)) is None:
        return None
    rotates = linear.critical_pair() | (linear.critical_root(-1) if setting.is_map else sp.false)
    if (never := setting.shows_none(rotates)) is None:
        return None
    absent = "on the unit circle, other than 1" if setting.is_map else "on the imaginary axis, other than 0"
    return Proof("linearity", (AFFINE, step("its matrix has no eigenvalue ", absent, by=[never])))
