"""A discrete SIS epidemic in which two strains compete for the susceptible share of a constant population."""

import sympy as sp

from symdyn import Map

I1, I2, beta1, beta2, gamma1, gamma2 = sp.symbols("I1 I2 beta1 beta2 gamma1 gamma2")
S = 1 - I1 - I2

# Rates of at most 1 keep the shares between 0 and 1.
model = Map(
    {I1: beta1 * S * I1 + (1 - gamma1) * I1, I2: beta2 * S * I2 + (1 - gamma2) * I2},
    assume=[
        *(beta1 > 0, beta1 <= 1, beta2 > 0, beta2 <= 1, gamma1 > 0, gamma1 < 1, gamma2 > 0, gamma2 < 1),
        *(I1 >= 0, I2 >= 0, I1 + I2 <= 1),
    ],
    defaults={beta1: 0.6, beta2: 0.5, gamma1: 0.2, gamma2: 0.25, I1: 0.01, I2: 0.1},
    name="Discrete SIS epidemic with two strains",
)
