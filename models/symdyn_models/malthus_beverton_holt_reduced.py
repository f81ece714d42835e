"""The total of the Malthus and Beverton-Holt patches, where dispersal keeps a share mu1 in the first."""

import sympy as sp

from symdyn import aggregate, dispersal, patches
from symdyn_models._parts import AT_ONCE, fractions, titled
from symdyn_models.malthus_beverton_holt import local

mu1 = sp.Symbol("mu1")

# Only the ratio of the two rates matters in the limit.
mixing = dispersal(local, {(1, 2): 1 - mu1, (2, 1): mu1}, assume=fractions(mu1), defaults={mu1: 0.4})
aggregation = aggregate(patches(local), mixing, ["y"], timeout=AT_ONCE)
model = titled(aggregation.reduced, "Reduced system of the Malthus and Beverton-Holt patches")
