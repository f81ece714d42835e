"""Scramble for the resource of a discrete chemostat, with a share that makes the map rational."""

import sympy as sp

from symdyn.reduction.hierarchy.contest_scramble import hierarchical_model
from symdyn_models._parts import AT_ONCE, positive

x, z, a, m = sp.symbols("x z a m")

model = hierarchical_model(
    "scramble",
    uptake=m * x / (a + x),
    share=1 / (1 + z) ** 2,
    washout="k0",
    assume=positive(a, m),
    defaults={"sigma0": 0.8, "k0": 0.1, "beta0": 1, m: 0.8, a: 1, "R0": 1, "p": 0.1, "R": 0.5},
    name="Scramble competition in a discrete chemostat",
    timeout=AT_ONCE,
)
