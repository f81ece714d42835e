"""Contest for a constant resource, with a convex uptake and a share that falls exponentially with rank."""

import sympy as sp

from symdyn.reduction.hierarchy.contest_scramble import hierarchical_model
from symdyn_models._parts import AT_ONCE, positive

x, z, a, b = sp.symbols("x z a b")

model = hierarchical_model(
    "contest",
    uptake=b * x**4,
    share=sp.exp(-a * z),
    assume=positive(a, b),
    defaults={"sigma0": 0.8, "beta0": 0.4, "R": 1, a: 1, b: 1, "p": 0.1},
    name="Contest competition with a constant resource",
    timeout=AT_ONCE,
)
