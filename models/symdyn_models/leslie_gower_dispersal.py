"""Leslie-Gower competition in patches a and b: the slow step, for fast dispersal of both species."""

import sympy as sp

from symdyn import Map, dispersal, patches
from symdyn_models import leslie_gower
from symdyn_models._parts import fractions, positive

N1, N2 = sp.symbols("N1 N2")
f1a, f1b, f2a, f2b = leaving = sp.symbols("f1a f1b f2a f2b")

renamed = dict(zip(leslie_gower.model.variables, (N1, N2), strict=True))
rates = leslie_gower.model.parameters
# Unlike a lone patch, one of two may be a sink, with a growth rate below 1.
local = Map(
    {renamed[n]: right.xreplace(renamed) for n, right in leslie_gower.model.equations.items()},
    assume=[*positive(*rates), N1 >= 0, N2 >= 0],
    defaults={"c11": 1, "c22": 1},
)
values = {"b1a": 5, "b1b": 7, "b2a": 7, "b2b": 5, "c12a": 1.5, "c12b": 3, "c21a": 3, "c21b": 1.5}
model = patches(
    local,
    labels="ab",
    vary=rates,
    assume=fractions(*leaving),
    defaults={**values, f1a: 0.4, f1b: 0.1, f2a: 0.1, f2b: 0.4, "N1a": 2, "N1b": 2, "N2a": 1, "N2b": 3},
    name="Leslie-Gower competition in two patches with fast dispersal",
)
fast = dispersal(local, {N1: [[0, f1b], [f1a, 0]], N2: [[0, f2b], [f2a, 0]]}, labels="ab")
