"""Hawks and doves that share a carrying capacity: the slow step, for a game that is played fast."""

import sympy as sp

from symdyn import Map
from symdyn_models import hawk_dove_fast
from symdyn_models._parts import positive
from symdyn_models.hawk_dove_fast import C, V, d, h, w

rh, rd, K = sp.symbols("rh rd K")

model = Map(
    {h: rh * h / (1 + (h + d) / K), d: rd * d / (1 + (h + d) / K)},
    assume=[*positive(rh, rd, K, V, C, h, d), w > C / 2],
    defaults={rh: 1.5, rd: 2.5, K: 10, V: 1, C: 3, w: 2, h: 1, d: 1},
    name="Hawks and doves with a fast game",
)
fast = Map(hawk_dove_fast.model.equations)
