"""The reduced Leslie-Gower system in two identical patches, with self-limitation scaled to 1."""

import sympy as sp

from symdyn import Map
from symdyn_models import leslie_gower_reduced
from symdyn_models._parts import fractions, positive
from symdyn_models.leslie_gower_reduced import mu1, mu2

n1, n2, b, c12, c21 = sp.symbols("n1 n2 b c12 c21")

shared = {"b1": b, "b2": b, "c11": 1, "c12": c12, "c21": c21, "c22": 1}
alike = leslie_gower_reduced.model.with_values(
    {name + patch: value for name, value in shared.items() for patch in "ab"}
)
model = Map(
    alike.equations,
    assume=[b > 1, *positive(c12, c21), *fractions(mu1, mu2), n1 >= 0, n2 >= 0],
    defaults={b: 1.5, c12: 0.9, c21: 1.1, mu1: 0.05, mu2: 0.3, n1: 0.4, n2: 0.1},
    name="Reduced Leslie-Gower system in identical patches",
)
