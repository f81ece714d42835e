"""The totals of two Leslie-Gower species, of which dispersal keeps the shares mu1 and mu2 in patch a."""

import sympy as sp

from symdyn import aggregate, dispersal, patches
from symdyn_models._parts import AT_ONCE, fractions, titled
from symdyn_models.leslie_gower_dispersal import N1, N2, local, rates, values

mu1, mu2 = sp.symbols("mu1 mu2")

# Only the ratio of a species' two rates matters in the limit.
moves = {N1: [[0, mu1], [1 - mu1, 0]], N2: [[0, mu2], [1 - mu2, 0]]}
mixing = dispersal(local, moves, labels="ab", assume=fractions(mu1, mu2))
aggregation = aggregate(patches(local, labels="ab", vary=rates), mixing, ["n1", "n2"], timeout=AT_ONCE)
model = titled(
    aggregation.reduced, "Reduced two-patch Leslie-Gower system", {**values, mu1: 0.2, mu2: 0.8, "n1": 4, "n2": 3}
)
