"""Three ranked classes under contest. Their total follows hierarchical_contest exactly."""

import sympy as sp

from symdyn import ranked_classes
from symdyn_models._parts import AT_ONCE, fractions, positive

z, p, sigma0, beta0, R, a, b, g1, g2, phi = sp.symbols("z p sigma0 beta0 R a b g1 g2 phi")

classes = ranked_classes(
    survival=sigma0,
    fertility=beta0 * b * (R * sp.exp(-a * (p - z))) ** 4,
    transitions=[[1 - g1, 0, 0], [g1, 1 - g2, 0], [0, g2, 1]],
    births=[[1, 1, phi], [0, 0, 1 - phi], [0, 0, 0]],
    assume=[*fractions(sigma0, g1, g2, phi), *positive(beta0, R, a, b)],
    defaults={sigma0: 0.8, beta0: 0.4, R: 1, a: 1, b: 1, g1: 0.5, g2: 0.3, phi: 0.7, "x1": 0.1, "x2": 0.1, "x3": 0.1},
    name="Three ranked classes under contest",
    timeout=AT_ONCE,
)
model = classes.full
