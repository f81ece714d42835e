"""Lotka-Volterra competition between two species, in its six original parameters."""

import sympy as sp

from symdyn import Flow
from symdyn_models._parts import positive

N1, N2, r1, r2, K1, K2, b12, b21 = sp.symbols("N1 N2 r1 r2 K1 K2 b12 b21")

model = Flow(
    {N1: r1 * N1 * (1 - N1 / K1 - b12 * N2 / K1), N2: r2 * N2 * (1 - N2 / K2 - b21 * N1 / K2)},
    assume=[*positive(r1, r2, K1, K2, b12, b21), N1 >= 0, N2 >= 0],
    defaults={r1: 1, r2: 0.5, K1: 100, K2: 80, b12: 0.5, b21: 0.4, N1: 10, N2: 10},
    name="Lotka-Volterra competition",
)
