"""An SEIR epidemic with births and deaths, in proportions. The recovered are the rest."""

import sympy as sp

from symdyn import Flow

S, E, I, beta, sigma, gamma, mu = sp.symbols("S E I beta sigma gamma mu")

model = Flow(
    {S: mu - beta * S * I - mu * S, E: beta * S * I - (sigma + mu) * E, I: sigma * E - (gamma + mu) * I},
    assume=[beta > 0, sigma > 0, gamma > 0, mu > 0, S >= 0, E >= 0, I >= 0],
    defaults={beta: 1.5, sigma: 0.3, gamma: 0.2, mu: 0.02, S: 0.99, E: 0, I: 0.01},
    name="SEIR epidemic with births and deaths",
)
