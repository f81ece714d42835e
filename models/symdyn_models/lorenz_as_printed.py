"""The Lorenz system with one bracket misplaced, which sends every orbit to the origin."""

from symdyn import Flow
from symdyn_models import lorenz
from symdyn_models.lorenz import b, u, v, w

model = Flow(
    {**lorenz.model.equations, v: -u * w + b * (u - v)},
    assume=lorenz.model.assume,
    defaults=lorenz.model.defaults,
    name="Lorenz system with the misplaced bracket",
)
