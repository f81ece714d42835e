"""Dispersal alone: fractions f1 and f2 leave the two patches in each step."""

import sympy as sp

from symdyn import Map, dispersal

x, f1, f2 = sp.symbols("x f1 f2")

model = dispersal(
    Map({x: x}, assume=[x >= 0]),
    {(1, 2): f1, (2, 1): f2},
    assume=[f1 > 0, f1 <= 1, f2 > 0, f2 <= 1],
    defaults={f1: 0.3, f2: 0.2, "x1": 1, "x2": 4},
    name="Constant dispersal between two patches",
)
