"""Juveniles and adults in two patches: the slow step, for fast dispersal in which adults avoid juveniles."""

import sympy as sp

from symdyn import Map, dispersal, patches
from symdyn_models._parts import fractions, positive

J, A, J1, b1, b2, s1, s2, s, h, f1, f2, g = sp.symbols("J A J1 b1 b2 s1 s2 s h f1 f2 g")

local = [
    Map(
        {J: births * A, A: maturing * J + s * A},
        [*positive(births, J, A), *fractions(maturing, s)],
        defaults={J: 1, A: 1},
    )
    for births, maturing in ((b1, s1), (b2, s2))
]
model = patches(
    local,
    assume=[h > 0, *fractions(f1, f2, g)],
    defaults={b1: 3, b2: 0.2, h: 2, s1: 0.5, s2: 0.3, s: 0.4, f1: 0.3, f2: 0.2, g: 0.2},
    name="Juveniles and adults in two patches",
)
fast = dispersal(local, {J: {(1, 2): f1, (2, 1): f2}, A: {(1, 2): J1 / (h + J1), (2, 1): g}})
