"""Models of one variable: a map's cobweb, and a flow's rate over its phase line."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from symdyn.display.plots import labels
from symdyn.display.plots.canvas import BLUE, GREY, VERMILION, axes_for, finish, padded
from symdyn.display.plots.equilibrium_markers import Points, mark_all, points_of
from symdyn.display.plots.scenes import Scene, span_of
from symdyn.display.plots.trial_runs import own_orbit, window_of
from symdyn.numerics.conditions import holds
from symdyn.numerics.evaluation import values_at
from symdyn.numerics.kernels import Floats
from symdyn.numerics.point_sets import runs_of

_SAMPLES, _MOST_STEPS = 1201, 300


def cobweb(scene: Scene, ax: Axes | None, orbit: Floats | None = None) -> Figure:
    """The map's graph, the diagonal, and the steps of an orbit between them."""
    ax, [variable] = axes_for(ax), scene.model.variables
    if orbit is None:
        orbit = np.empty(0) if scene.start is None else own_orbit(scene.model, scene.start, scene.seconds)[1][:, 0]
    orbit = orbit[:_MOST_STEPS]
    found, window = _setting(scene, orbit)
    graph = _graph(scene, window)
    ax.plot(*graph.T, color=BLUE, linewidth=1.8, label="map", zorder=3)
    heights = span_of([*window, *np.clip(graph[np.isfinite(graph[:, 1]), 1], *padded(window, 0.5))])
    ax.plot(window, window, color=GREY, linewidth=0.9, linestyle=(0, (5, 2)), label="diagonal")
    if len(orbit) > 1:
        corners = np.repeat(orbit, 2)
        label = f"orbit from ${labels.decimal(orbit[0])}$"
        ax.plot(corners[:-1], corners[1:], color=VERMILION, linewidth=0.7, label=label)

    def on_graph(states: Floats) -> Floats:
        [images] = values_at([scene.model.equations[variable]], {variable: states[:, 0]})
        return _within(np.column_stack([states[:, 0], images]), window)

    for points in found:
        mark_all(ax, scene, points, on_graph)
    ax.set(xlim=padded(window, 0.02), ylim=padded(heights, 0.03))
    name = labels.name_of(variable)
    return finish(ax, [f"${name}(t)$", f"${name}(t+1)$"], scene.title)


def phase_line(scene: Scene, ax: Axes | None) -> Figure:
    """The rate of change, with arrows on the axis that show which way the state moves."""
    ax, [variable] = axes_for(ax), scene.model.variables
    [found], window = _setting(scene, np.empty(0) if scene.start is None else scene.start)
    graph = _graph(scene, window)
    ax.axhline(0, color=GREY, linewidth=0.9)
    ax.plot(*graph.T, color=BLUE, linewidth=1.8)
    signs = np.sign(graph[:, 1])
    sections = 4 * np.searchsorted(np.sort(found.states[:, 0]), graph[:, 0]) + signs
    middles = [(run.start + run.stop) // 2 for run in runs_of(sections) if run.stop - run.start > _SAMPLES / 25]
    for sign, marker in ((1, ">"), (-1, "<")):
        places = [graph[middle, 0] for middle in middles if signs[middle] == sign]
        ax.plot(places, np.zeros(len(places)), linestyle="none", marker=marker, color=VERMILION, markersize=6)
    mark_all(ax, scene, found, lambda states: _within(np.column_stack([states, np.zeros(len(states))]), window))
    rates = graph[np.isfinite(graph[:, 1]), 1]
    low, high = np.quantile(rates, [0.05, 0.95]) if len(rates) else (0, 0)
    heights = span_of([0, *np.clip(rates, *padded((low, high), 1))])
    ax.set(xlim=padded(window, 0.02), ylim=padded(heights, 0.06))
    return finish(ax, [labels.math(variable), f"$d{labels.name_of(variable)}/dt$"], scene.title)


def _setting(scene: Scene, orbit: Floats) -> tuple[list[Points], Floats]:
    found = [points_of(scene, [orbit[:, None]], period) for period in sorted({1, scene.period or 1})]
    states = np.concatenate([points.states for points in found])
    return found, window_of(scene, states, orbit[:, None])[0]


def _graph(scene: Scene, window: Floats) -> Floats:
    """The right side within the domain, broken at jumps and poles."""
    [(variable, right)] = scene.model.equations.items()

    def heights(places: Floats) -> Floats:
        inside = holds(scene.model.assume, {variable: places}, 1e-12).all(axis=0)
        return np.where(inside, values_at([right], {variable: places})[0], np.nan)

    places = np.linspace(window[0], window[1], _SAMPLES)
    graph = np.column_stack([places, heights(places)])
    # Halving towards the steeper side shrinks a continuous rise, and leaves a jump as it is.
    left, right_end, rise = graph[:-1], graph[1:], abs(np.diff(graph[:, 1]))
    for _ in range(20):
        middle = (left + right_end) / 2
        middle[:, 1] = heights(middle[:, 0])
        is_left = (abs(middle - left)[:, 1] > abs(middle - right_end)[:, 1])[:, None]
        left, right_end = np.where(is_left, left, middle), np.where(is_left, middle, right_end)
    breaks = np.flatnonzero(abs(left - right_end)[:, 1] > 0.3 * rise + 1e-9 * abs(left[:, 1]))
    return np.insert(graph, breaks + 1, np.nan, axis=0)


def _within(places: Floats, window: Any) -> Floats:
    low, high = padded(window, 0.02)
    return np.where((places[:, :1] >= low) & (places[:, :1] <= high), places, np.nan)
