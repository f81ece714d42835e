"""Two patches with an Allee effect that exchange a fraction D after growth."""

import sympy as sp

from symdyn import patches
from symdyn_models import allee

D = sp.Symbol("D")

model = patches(
    allee.model,
    [[0, D], [D, 0]],
    assume=[D > 0, sp.Le(D, sp.S.Half)],
    defaults={D: 0.02, "x1": 2.5, "x2": 0.05},
    name="Two-patch Allee map",
)
