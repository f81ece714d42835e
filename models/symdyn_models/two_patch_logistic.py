"""Two logistic patches that exchange a fraction D after growth."""

import sympy as sp

from symdyn import patches
from symdyn_models import logistic
from symdyn_models.logistic import r

D = sp.Symbol("D")

model = patches(
    logistic.model,
    [[0, D], [D, 0]],
    assume=[r <= 4, D >= 0, sp.Lt(D, sp.S.Half)],
    defaults={r: 3.8, D: 0.15, "x1": 0.3, "x2": 0.6},
    name="Two-patch logistic",
)
