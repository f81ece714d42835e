"""The replicator map of the hawk-dove game, with a prize V below the cost C of a fight."""

import sympy as sp

from symdyn import Map

h, d, V, C, w = sp.symbols("h d V C w")

share = h / (h + d)
hawk_payoff = w + (V - C) * share / 2 + V * (1 - share)
dove_payoff = w + V * (1 - share) / 2
mean_payoff = share * hawk_payoff + (1 - share) * dove_payoff

model = Map(
    {h: h * hawk_payoff / mean_payoff, d: d * dove_payoff / mean_payoff},
    assume=[V > 0, V < C, w > C / 2, h > 0, d > 0],
    defaults={V: 1, C: 3, w: 2, h: 1, d: 1},
    name="The hawk-dove game on its own",
)
