"""Bravo de la Parra, Marvá, Sánchez and Sanz (2014), Two time scales difference equation systems."""

import numpy as np

import symdyn as sd
from gallery.tools import drawn, hold, list_errors, panels, save, share_legend, share_of
from symdyn_models import malthus_beverton_holt

reduction = sd.aggregate(malthus_beverton_holt.model, malthus_beverton_holt.fast, ["y"])
figure, (orbits, errors) = panels(2, 1, 6.5, 5.6)
sd.plot(reduction, ax=orbits)
sd.plot(reduction.errors(range(1, 21)), ax=errors)
save(figure, "aggregation-convergence")
hold("orbit errors", drawn(errors, "along")[[0, 4, 19], 1], [1.9867249, 0.13711596, 4.2165440e-6], 1e-7)
hold("distances", drawn(errors, "at the")[[0, 4, 19], 1], [1.5151515, 0.087260035, 2.6490957e-6], 1e-7)

# Percent of the square in which species 1 wins, 2 wins, both persist, and the initial condition decides.
maps = {
    (1.1, 0.9): [41.199, 8.057, 50.744, 0],
    (1.5, 0.85): [63.724, 1.684, 33.16, 1.432],
    (3, 0.7): [86.122, 0, 13.878, 0],
}
outcomes = {
    (True, False): "species 1 wins",
    (False, True): "species 2 wins",
    (True, True): "coexistence",
    (False, False): "bistability",
}
invasions = sd.invasion_numbers(sd.load("leslie_gower_homogeneous").with_values({"b": 1.5}), timeout=40)
figure, axes = panels(1, 3, 9.5, 2.8)
for ax, ((c21, c12), shares) in zip(axes, maps.items(), strict=True):
    sd.plot(invasions, values={"c21": c21, "c12": c12}, ax=ax)
    for area in ax.patches:
        area.set_label(outcomes["$n_{1}$ at" in area.get_label(), "$n_{2}$ at" in area.get_label()])
    ax.legend()
    hold("areas", [share_of(ax, outcome) for outcome in outcomes.values()], shares, 0.003)
share_legend(figure)
save(figure, "aggregation-outcomes")

[ax] = sd.plot(sd.load("leslie_gower_three_equilibria")).axes
save(ax.figure, "aggregation-three-equilibria")
hold("saddles", np.sort(drawn(ax, "saddle")), [[13 / 7, 89 / 14]] * 2, 1e-9)
hold("stable points", np.sort(drawn(ax, "stable equilibrium")[:, 0]), [0, 4, 9.45266106], 1e-7)

list_errors("Bravo de la Parra", "aggregation")
