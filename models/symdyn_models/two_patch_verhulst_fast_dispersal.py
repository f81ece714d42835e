"""Two Verhulst patches of different quality: the slow step, for fast symmetric dispersal."""

import sympy as sp

from symdyn import dispersal, patches
from symdyn_models import verhulst

D = sp.Symbol("D")

model = patches(
    verhulst.model,
    labels=2,
    vary=["r"],
    defaults={"r2": 2, "x1": 0.3, "x2": 4},
    name="Two Verhulst patches with fast dispersal",
)
fast = dispersal(verhulst.model, [[0, D], [D, 0]], assume=[D > 0, sp.Le(D, sp.S.Half)], defaults={D: 0.15})
