"""Jang and Cushing (2003), A discrete hierarchical model of intra-specific competition."""

import numpy as np

import symdyn as sd
from gallery.tools import BRIEF, drawn, hold, list_errors, panels, save

scramble = sd.load("hierarchical_scramble")
figure, (a, b) = panels(2, 1, 7, 6.4)
sd.plot(scramble, values={"sigma0": 0.8, "R": 1, "beta0": (0, 2)}, ax=a, timeout=BRIEF)
sd.plot(scramble, values={"sigma0": 0.01, "R": 0.9, "beta0": (0, 100)}, ax=b, timeout=BRIEF)
save(figure, "hierarchy-figure-1")
hold("n = 1", [drawn(ax, "branch point")[0, 0] for ax in (a, b)], [0.2, 1100 / 729], 1e-5)
hold("flips", np.unique(drawn(b, "flip")[:, 0].round(6)), [14.750810, 47.095190, 73.386237], 1e-5)

figure, (convex, concave) = panels(2, 1, 6.5, 5.6)
values = {"sigma0": 0.8, "R": 1}
sd.plot(sd.hierarchy("x^4", "exp(-z)"), values=values | {"beta0": (0.1, 1)}, ax=convex, timeout=BRIEF)
sd.plot(sd.hierarchy("x/(1 + x)", "exp(-z)"), values=values | {"beta0": (0.2, 2)}, ax=concave, timeout=BRIEF)
convex.set_title(f"$u(x) = x^4$, {convex.get_title()}", fontsize="medium")
concave.set_title(f"$u(x) = x/(1 + x)$, {concave.get_title()}", fontsize="medium")
save(figure, "hierarchy-contest-scramble")
lines = [drawn(convex, f"{form}, stable") for form in ("contest", "scramble")]
hold(
    "p at n = 1.1", [np.interp(0.22, *line[line[:, 0].argsort()].T) for line in lines], [0.048436889, 0.047845855], 1e-4
)

defaults = {"sigma0": 0.8, "k0": 0.1, "beta0": 1, "R0": 1, "p": 0.1, "R": 0.5}
chemostat = sd.hierarchy("0.8*x/(1 + x)", "exp(-z)", washout="k0", defaults=defaults)
figure, axes = panels(2, 1, 6.5, 6.4)
for ax, form, point in zip(
    axes, ("contest", "scramble"), ([0.33691079, 0.39356058], [0.33737841, 0.39271887]), strict=True
):
    sd.plot(getattr(chemostat, form), values={"p": (0, 0.5), "R": (0, 1.1)}, ax=ax, timeout=BRIEF)
    ax.set_title(f"{form}, {ax.get_title()}", fontsize="medium")
    hold(f"{form} in the chemostat", drawn(ax, "stable equilibrium")[0], point, 1e-7)
save(figure, "hierarchy-chemostat")

list_errors("Jang and Cushing", "hierarchy")
