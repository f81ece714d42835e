"""Which initial condition goes to which attractor."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from symdyn.display.plots import canvas, trial_runs
from symdyn.display.plots.colour_cells import fate_text, paint_classes
from symdyn.display.plots.equilibrium_markers import points_of
from symdyn.display.plots.kind import Kind, Request
from symdyn.display.plots.run_metadata import Runs
from symdyn.display.plots.scenes import Scene

_DOTS = {"linestyle": "none", "markersize": 2.5, "markeredgewidth": 0}

KIND = Kind(
    "basins", needs="a model or what attractors returns, and ranges for one or two initial conditions alone", rank=90
)


@KIND.view(Runs, lambda runs: runs.along == "point" and not runs.parameters and len(runs.initial_conditions) in (1, 2))
def basins(runs: Runs, request: Request) -> Figure:
    """Two initial conditions are coloured by attractor, with its points on top. One is drawn against those points."""
    ax, numbers = canvas.axes_for(request.ax), runs.per_run("attractor")
    found, firsts, codes, counts = np.unique(numbers, return_index=True, return_inverse=True, return_counts=True)
    order = np.lexsort((-counts, found < 0))
    codes, firsts, shares = np.argsort(order)[codes].reshape(numbers.shape), firsts[order], counts[order] / numbers.size
    texts = [_text(runs, run, share) for run, share in zip(firsts, shares, strict=True)]
    colours = len(canvas.FILLS)
    texts = [text + " " * texts[:k].count(text) for k, text in enumerate(texts[:colours])] + texts[colours:]
    if len(runs.initial_conditions) == 1:
        heights, initial_conditions = runs.series(runs.columns[0]), runs.spread(runs.data[runs.initial_conditions[0]])
        for code in range(min(len(texts), colours + 1)):
            chosen = codes >= code if code == colours else codes == code
            style = canvas.line_style(code, markers=True) | _DOTS
            points = np.unique(np.column_stack([initial_conditions[chosen].ravel(), heights[chosen].ravel()]), axis=0)
            label = "others" if code == colours else texts[code]
            ax.plot(*points.T, label=label, rasterized=len(points) > 2000, **style)
        names = [runs.label(runs.initial_conditions[0]), f"{runs.columns[0].label} on the attractor"]
        return canvas.finish(ax, names, runs.title)

    keys: list[Any] = paint_classes(ax, runs, runs.initial_conditions, codes, texts)
    ax.set(xlim=ax.get_xlim(), ylim=ax.get_ylim())
    names = [name.removesuffix("(0)") for name in runs.initial_conditions]
    if all(name in runs.data and "point" in runs.data[name].dims for name in names):
        points = np.stack([runs.spread(runs.data[name]).reshape(numbers.size, -1) for name in names], axis=-1)
        periods = runs.per_run("period").ravel()
        for code, run in enumerate(firsts[:colours]):
            if numbers.flat[run] >= 0:
                is_finite_set = periods[run] == 0 or (runs.is_map and periods[run] > 0)
                own = points[run, : max(int(periods[run]), 1)] if is_finite_set else points[run]
                keys[code] = (keys[code], _mark(ax, own, code, is_finite_set))
    return canvas.finish(ax, [runs.label(name) for name in runs.initial_conditions], runs.title, keys)


def _mark(ax: Axes, points: Any, code: int, is_finite_set: bool) -> Line2D:
    size = 6 if is_finite_set and len(points) <= 16 else 2.5
    style: canvas.Style = {"markersize": size, "markeredgewidth": 0.8 if is_finite_set else 0.4}
    face: canvas.Style = {"markerfacecolor": "white", "markeredgecolor": canvas.INK, "gid": f"attractor-{code}"}
    return ax.plot(*points.T, linestyle="none", marker=canvas.MARKERS[code], zorder=3, **face, **style)[0]


def _text(runs: Runs, run: int, share: float) -> str:
    kind, period, exponent = (runs.per_run(name).flat[run] for name in ("kind", "period", "exponent"))
    percent = rf"${100 * share:.1f}\%$" if share >= 5e-4 else r"$< 0.1\%$"
    return f"{fate_text(str(kind), period, exponent, runs.is_map)}, {percent}"


@KIND.view(Scene, lambda scene: scene.is_analysable(0) and (scene.size <= 2 or len(scene.windows) in (1, 2)))
def basins_of_model(scene: Scene, request: Request) -> Figure:
    """Sweep the initial condition, and draw the basins of attraction."""
    if not scene.windows or scene.size == 2:
        seen, is_given = scene.initial_rows, len(scene.windows) == scene.size
        window = trial_runs.window_of(scene, seen[:0] if is_given else points_of(scene, [seen]).states, seen)
        scene = replace(scene, windows={**dict(zip(scene.model.variables, window, strict=True)), **scene.windows})
    trial_runs.check_initial_condition(scene)
    count = 400 if len(scene.windows) == 1 else 200 if scene.model.kind == "map" else 80
    # Unequal counts keep the initial conditions off the diagonals, which a symmetry may make invariant.
    centres = {name: trial_runs.cell_centres(span, count + k) for k, (name, span) in enumerate(scene.windows.items())}
    return basins(trial_runs.attractor_runs(scene, centres, 64), request)
