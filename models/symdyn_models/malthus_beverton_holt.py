"""A Malthus patch beside a Beverton-Holt patch: the slow step, for fast dispersal."""

import sympy as sp

from symdyn import Map, dispersal, patches
from symdyn_models._parts import fractions, positive

x, r1, r2, M, f1, f2 = sp.symbols("x r1 r2 M f1 f2")

local = [
    Map({x: r1 * x}, assume=[r1 > 0, x >= 0], defaults={r1: 0.5, x: 1}),
    Map({x: r2 * x / (1 + x / M)}, assume=[*positive(r2, M), x >= 0], defaults={r2: 3, M: 10, x: 4}),
]
model = patches(
    local,
    assume=fractions(f1, f2),
    defaults={f1: 0.3, f2: 0.2},
    name="Malthus patch and Beverton-Holt patch with fast dispersal",
)
fast = dispersal(local, {(1, 2): f1, (2, 1): f2})
