"""The Verhulst, or Beverton-Holt, map: contest competition in one patch."""

import sympy as sp

from symdyn import Map

x, r, A = sp.symbols("x r A")

model = Map({x: r * x / (x + A)}, assume=[r > 0, A > 0, x >= 0], defaults={r: 3, A: 1, x: 0.1}, name="Verhulst map")
