"""Nicholson-Bailey in two patches: the slow step, for fast dispersal in which parasitoids linger among hosts."""

import sympy as sp

from symdyn import Map, dispersal, patches
from symdyn_models._parts import fractions, positive

H, P, H1, H2, r, a, c, f1, f2, g = sp.symbols("H P H1 H2 r a c f1 f2 g")

local = Map(
    {H: r * H * sp.exp(-a * P), P: c * H * (1 - sp.exp(-a * P))},
    assume=positive(r, a, c, H, P),
    defaults={a: 0.1, c: 1},
)
model = patches(
    local,
    labels=2,
    vary=[r],
    assume=fractions(f1, f2, g),
    defaults={"r1": 2, "r2": 1.5, f1: 0.1, f2: 0.6, g: 0.5, H1: 10, H2: 5, "P1": 4, "P2": 2},
    name="Hosts and parasitoids in two patches",
)
fast = dispersal(local, {H: {(1, 2): f1, (2, 1): f2}, P: {(1, 2): g / (1 + H1), (2, 1): g / (1 + H2)}})
