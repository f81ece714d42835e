"""Leslie-Gower competition: two Beverton-Holt species in one patch."""

import sympy as sp

from symdyn import Map

n1, n2, b1, b2, c11, c12, c21, c22 = sp.symbols("n1 n2 b1 b2 c11 c12 c21 c22")

model = Map(
    {n1: b1 * n1 / (1 + c11 * n1 + c12 * n2), n2: b2 * n2 / (1 + c21 * n1 + c22 * n2)},
    assume=[b1 > 1, b2 > 1, c11 > 0, c12 > 0, c21 > 0, c22 > 0, n1 >= 0, n2 >= 0],
    defaults={b1: 1.5, b2: 1.5, c11: 1, c12: 0.9, c21: 1.1, c22: 1, n1: 0.1, n2: 0.4},
    name="Leslie-Gower competition",
)
