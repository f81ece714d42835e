"""Salguero-Rivera (1999), Scramble Versus Contest Competition in a Two Patch System."""

import numpy as np

import symdyn as sd
from gallery.tools import BRIEF, drawn, hold, list_errors, save

logistic = sd.load("logistic")
figure = sd.plot(sd.simulate(logistic, 1000, {"r": np.linspace(2.8, 4, 2000), "x": 0.3}, keep=200))
figure.set_size_inches(7.5, 3.4)
save(figure, "logistic", dpi=110)

# In the total y1 and the difference y2, rounding cannot carry an orbit off the diagonal y2 = 0.
patches, m = sd.load("two_patch_logistic_sum_difference"), 0.8
run = sd.simulate(patches, 1200, {"r": np.linspace(2.6, 4, 1500), "D": 0.1, "y1": 0.6, "y2": 0}, keep=200)
[ax] = sd.plot(run, columns="y1", timeout=30).axes
ax.set_ylabel("$x_1 + x_2$")
save(ax.figure, "two-patches-in-phase")
r, total = drawn(ax, "orbits").T
hold("total at r = 2.6", total[r == 2.6][0], 2 * (1 - 1 / 2.6), 1e-9)

# Other attractors coexist with the out-of-phase 2-cycle, so each run starts beside it.
initial = {"y1": "1 + 1/(0.8*r)", "y2": "0.99*sqrt(abs((0.8*r + 1)*(0.8*r - 2.6)))/(0.8*r)"}
run = sd.simulate(patches, 5000, {"r": np.linspace(3.1, 4, 1500), "D": 0.1, **initial}, keep=200)
[ax] = sd.plot(run, columns="y2", timeout=30).axes
ax.set_ylabel("$x_1 - x_2$")
save(ax.figure, "two-patches-out-of-phase")
r, difference = drawn(ax, "stable 2-cycle").T
edges = [1 + np.sqrt(1 + 3 / m**2), 1 + np.sqrt((m + 1) * (m + 2)) / m]
hold("out of phase and stable", np.quantile(r[abs(difference) > 1e-6], [0, 1]), edges, 1e-6)

grid = {"x1": np.linspace(0.001, 0.999, 320), "x2": np.linspace(0.0015, 0.9995, 321)}
fates = sd.attractors(sd.load("two_patch_logistic"), {"r": 3.8, "D": 0.15, **grid}, keep=4)
[ax] = sd.plot(fates).axes
save(ax.figure, "two-patches-basins")
hold("percent on the 4-cycle and the 2-cycle", [100 * (fates["period"] == p).mean() for p in (4, 2)], [72.3, 27.7], 0.6)
hold("the 2-cycle", np.sort(ax.lines[1].get_xdata()), [0.504605, 0.871335], 1e-6)

allee = sd.load("allee_two_patch")
save(sd.plot(allee, "phase"), "two-patches-allee")
save(
    sd.plot(allee, "branches", values={"D": (0, 0.06)}, columns="x1 - x2", timeout=BRIEF), "two-patches-allee-branches"
)

one_way = sd.patches(logistic, [[0, "D21"], ["D12", 0]], assume="r <= 4")
values = {"r": np.linspace(2.6, 3.75, 1500), "D12": 0.05, "D21": 0.15, "x1": 0.3, "x2": 0.6}
run = sd.simulate(one_way, 2000, values, keep=200)
save(sd.plot(run, columns="x1 + x2", timeout=BRIEF), "two-patches-asymmetric")

list_errors("Salguero-Rivera", "two patches")
