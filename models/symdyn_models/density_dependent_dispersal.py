"""Two Malthus patches: the slow step, for fast dispersal that empties the first as the total grows."""

import sympy as sp

from symdyn import Map, dispersal, patches
from symdyn_models._parts import fractions

x, x1, x2, r, h, f = sp.symbols("x x1 x2 r h f")

local = Map({x: r * x}, assume=[r > 0, x > 0], defaults={x: 1})
model = patches(
    local,
    labels=2,
    vary=[r],
    assume=[h > 0, *fractions(f)],
    defaults={"r1": 2, "r2": 0.4, h: 5, f: 0.3},
    name="Two Malthus patches with dispersal that depends on the total",
)
fast = dispersal(local, {(1, 2): (x1 + x2) / (h + x1 + x2), (2, 1): f})
