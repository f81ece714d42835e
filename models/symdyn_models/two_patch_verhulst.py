"""Two Verhulst patches that exchange a fraction D after growth."""

import sympy as sp

from symdyn import patches
from symdyn_models import verhulst

D = sp.Symbol("D")

model = patches(
    verhulst.model,
    [[0, D], [D, 0]],
    assume=[D >= 0, sp.Le(D, sp.S.Half)],
    defaults={D: 0.15, "x1": 0.3, "x2": 4},
    name="Two-patch Verhulst",
)
