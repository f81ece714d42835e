"""Mutualism with nothing to limit it: positive orbits blow up in finite time."""

import sympy as sp

from symdyn import Flow

N1, N2, r1, r2, a1, a2 = sp.symbols("N1 N2 r1 r2 a1 a2")

model = Flow(
    {N1: r1 * N1 + a1 * N1 * N2, N2: r2 * N2 + a2 * N2 * N1},
    assume=[r1 > 0, r2 > 0, a1 > 0, a2 > 0, N1 >= 0, N2 >= 0],
    defaults={r1: 1, r2: 0.5, a1: 0.01, a2: 0.01, N1: 1, N2: 1},
    name="Mutualism without self-limitation",
)
