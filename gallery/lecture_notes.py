"""Anonymous (undated), Competition Models. The notes give no values, so these are the catalogue's or our own."""

import symdyn as sd
from gallery.tools import drawn, hold, list_errors, panels, save, share_legend

cases = {
    "coexistence": (0.6, 0.7, [[0.4 / 0.58, 0.3 / 0.58]]),
    "bistability": (1.5, 1.3, [[0, 1], [1, 0]]),
    "species 1 wins": (0.6, 1.3, [[1, 0]]),
    "species 2 wins": (1.5, 0.7, [[0, 1]]),
}
figure, axes = panels(2, 2, 8, 6)
for ax, (case, (a12, a21, stable)) in zip(axes, cases.items(), strict=True):
    sd.plot(sd.load("competition"), values={"a12": a12, "a21": a21, "p": 1, "u1": (0, 1.75), "u2": (0, 1.75)}, ax=ax)
    ax.set_title(f"{case}: $a_{{12}} = {a12}$, $a_{{21}} = {a21}$", fontsize="medium")
    hold(case, sorted(drawn(ax, "stable equilibrium").tolist()), stable, 1e-12)
share_legend(figure)
save(figure, "notes-competition")

figure, (bounded, unbounded) = panels(1, 2, 8, 3.4)
mutualism = sd.load("mutualism")
sd.plot(mutualism, ax=bounded)
sd.plot(mutualism, values={"b12": 1.5, "b21": 1.2, "N1": (0, 400), "N2": (0, 400)}, ax=unbounded)
bounded.set_title("$b_{12} = 0.5$, $b_{21} = 0.4$")
unbounded.set_title("$b_{12} = 1.5$, $b_{21} = 1.2$")
hold("mutualism", drawn(bounded, "stable equilibrium"), [[175, 150]], 1e-9)
share_legend(figure)
save(figure, "notes-mutualism")

[ax] = sd.plot(sd.load("lorenz"), "phase").axes
save(ax.figure, "notes-lorenz")
save(sd.plot(sd.simulate(sd.load("lorenz_as_printed"), 60)), "notes-lorenz-as-printed")

list_errors("Anonymous", "lecture notes")
