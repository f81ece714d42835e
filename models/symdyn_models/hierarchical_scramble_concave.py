"""Scramble for a constant resource, with a Holling II uptake and a share that makes the map rational."""

import sympy as sp

from symdyn.reduction.hierarchy.contest_scramble import hierarchical_model
from symdyn_models._parts import AT_ONCE, positive

x, z, a, m = sp.symbols("x z a m")

model = hierarchical_model(
    "scramble",
    uptake=m * x / (a + x),
    share=1 / (1 + z) ** 2,
    assume=positive(a, m),
    defaults={"sigma0": 0.5, "beta0": 2, "R": 1, a: 1, m: 1, "p": 0.1},
    name="Scramble competition with a Holling II uptake",
    timeout=AT_ONCE,
)
