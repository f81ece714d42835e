"""A saturating map with a strong Allee effect: small populations die out."""

import sympy as sp

from symdyn import Map

x, r, A = sp.symbols("x r A")

model = Map({x: r * x**2 / (A + x**2)}, assume=[r > 0, A > 0, x >= 0], defaults={r: 3, A: 1, x: 0.5}, name="Allee map")
