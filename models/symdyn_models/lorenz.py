"""The Lorenz system, with default values on its chaotic attractor."""

import sympy as sp

from symdyn import Flow

u, v, w, a, b, c = sp.symbols("u v w a b c")

model = Flow(
    {u: a * (v - u), v: -u * w + b * u - v, w: u * v - c * w},
    assume=[a > 0, b > 0, c > 0],
    defaults={a: 10, b: 28, c: sp.Rational(8, 3), u: 1, v: 1, w: 1},
    name="Lorenz system",
)
