"""The logistic map: scramble competition in one patch."""

import sympy as sp

from symdyn import Map

x, r = sp.symbols("x r")

model = Map({x: r * x * (1 - x)}, assume=[r > 0, x >= 0, x <= 1], defaults={r: 3.2, x: 0.3}, name="Logistic map")
