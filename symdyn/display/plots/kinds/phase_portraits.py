"""Phase portraits: the plane with its nullclines, separatrices and equilibria, and orbits in other coordinates."""

import time
from collections.abc import Sequence
from typing import Any

import numpy as np
import sympy as sp
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from symdyn.display.plots import canvas, labels, trial_runs
from symdyn.display.plots.contours import Mesh
from symdyn.display.plots.equilibrium_markers import Points, mark_points, points_of
from symdyn.display.plots.kind import Kind, Request
from symdyn.display.plots.run_metadata import Runs
from symdyn.display.plots.saddle_manifolds import manifolds_of
from symdyn.display.plots.scalar_graphs import GRAPH_SAMPLES, graph_of, points_and_window
from symdyn.display.plots.scenes import Scene, span_of
from symdyn.errors import InputError
from symdyn.numerics.conditions import holds
from symdyn.numerics.dynamics import MOST_VARIABLES, Dynamics
from symdyn.numerics.eigenvalues import SADDLE
from symdyn.numerics.evaluation import values_at
from symdyn.numerics.kernels import Floats
from symdyn.numerics.point_sets import runs_of
from symdyn.stability.results import Equilibrium

_NULLCLINES: tuple[canvas.Style, ...] = (
    {"color": canvas.BLUE, "linestyle": (0, (5, 2))},
    {"color": canvas.VERMILION, "linestyle": (0, (6, 1.5, 1, 1.5))},
)
_MANIFOLDS: dict[bool, canvas.Style] = {
    True: {"label": "separatrix", "colors": canvas.INK, "linewidths": 1.3},
    False: {"label": "unstable manifold", "colors": canvas.GREEN, "linewidths": 1.4, "linestyles": [(0, (1, 1))]},
}
_QUIVER: canvas.Style = {"angles": "xy", "scale_units": "xy", "scale": 1, "pivot": "mid", "width": 0.003}
_ARROWS, _MOST_SADDLES, _FEW_STEPS, _LEAST_SECONDS = 17, 12, 60, 10

KIND = Kind(
    "phase",
    needs="a flow or a map of several variables with no swept parameter, or runs with several columns",
    rank=100,
    free_in_result=0,
)


def _is_autonomous_pair(scene: Scene) -> bool:
    return scene.size == 2 and scene.is_autonomous


@KIND.view(Scene, lambda scene: not scene.sweeps and scene.size > 1, preferred=_is_autonomous_pair)
def portrait_of_model(scene: Scene, request: Request) -> Figure:
    """The phase plane, or a projection of the trajectory from the default initial condition."""
    orbits = np.empty((0, 0, scene.size))
    if not _is_plane(scene):
        trial_runs.check_initial_condition(scene)
    if scene.initial_condition is not None:
        laps = 6 if _is_plane(scene) else 50
        orbits = trial_runs.own_orbit(scene.model, scene.initial_condition, scene.seconds, laps)[1][None]
        if scene.model.kind == "map" and orbits.shape[1] > 2 and np.ptp(orbits[0, -3:], axis=0).any():
            run = trial_runs.quiet_run(scene.model, 3000, {})
            longer = np.column_stack([array.values for array in run.values()])
            orbits = longer[None] if (abs(longer) <= 10 * abs(orbits).max()).all() else orbits
    if _is_plane(scene):
        return _plane(scene, request.ax, orbits)
    names = [column.label for column in scene.columns]
    return _projection(request.ax, names, _projected(scene, orbits), scene.title, scene, scene.model.kind == "map")


@KIND.view(Runs, lambda runs: runs.along != "exponent" and len(runs.columns) > 1)
def portrait_of_runs(runs: Runs, request: Request) -> Figure:
    """The trajectories of a simulation, in the phase plane if the model has one."""
    scene, states = None if runs.parameters else runs.scene(), runs.states()
    if scene is not None and states is not None and _is_plane(scene):
        return _plane(scene, request.ax, states.reshape(-1, *states.shape[-2:]))
    paths = np.stack([runs.series(column) for column in runs.columns[:3]], axis=-1)
    names = [column.label for column in runs.columns]
    return _projection(request.ax, names, paths.reshape(-1, *paths.shape[-2:]), runs.title, scene, runs.is_map)


def _is_plane(scene: Scene) -> bool:
    variables, shown = scene.model.variables, [column.expression for column in scene.columns]
    return len(variables) == 2 == len(shown) and set(shown) == set(variables) and scene.is_autonomous


def _projected(scene: Scene, states: Floats) -> Floats:
    expressions = sp.Tuple(*(column.expression for column in scene.columns[:3]))
    if unknown := expressions.free_symbols - set(scene.model.variables):
        raise InputError(f"a column depends on {min(map(str, unknown))}; draw what simulate returns instead")
    return np.moveaxis(values_at(expressions, Dynamics(scene.model).values(states)), 0, -1)


def _projection(ax: Any, names: Sequence[str], paths: Floats, title: str, scene: Scene | None, is_map: bool) -> Figure:
    count = 2 if ax is not None and ax.name != "3d" else min(len(names), 3)
    if len(names) < 2:
        raise InputError("a phase portrait needs two or three columns; give more, or choose another kind")
    ax = canvas.axes_for(ax, solid=count == 3)
    _draw_orbits(ax, paths[..., :count], is_map, canvas.BLUE)
    shown = sp.Tuple(*(column.expression for column in scene.columns)) if scene else None
    if scene and shown and scene.is_autonomous and shown.free_symbols <= set(scene.model.variables):
        finite = paths[np.isfinite(paths).all(axis=2), :count]
        if scene.size <= MOST_VARIABLES and len(finite):
            view = [canvas.padded(span_of(axis), 0.5) for axis in finite.T]
            found = points_of(scene, [scene.initial_rows])
            mark_points(ax, scene, found, lambda states: _projected(scene, states)[:, :count], view)
    if count == 3:
        ax.set_box_aspect(None, zoom=0.88)
        ax.locator_params(nbins=4)
    return canvas.finish(ax, names[:count], title)


def _draw_orbits(ax: Any, paths: Floats, is_map: bool, colour: str) -> None:
    if not paths.size:
        return
    label = "orbit" if len(paths) == 1 else "orbits"
    if is_map:
        moves = np.linalg.norm(np.diff(paths, axis=1), axis=2)
        # An orbit that has come to rest adds no more dots.
        is_new = np.pad(moves > 1e-4 * np.fmax.reduce(moves, axis=None, initial=0), ((0, 0), (1, 0)), constant_values=1)
        canvas.dots(ax, *paths[is_new].T, label=label, colour=colour, zorder=3.5)
    else:
        joined = np.concatenate(np.pad(paths, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan))
        width = 0.5 if paths.shape[2] == 3 or len(paths) > 12 else 1
        ax.plot(*joined.T, color=colour, label=label, zorder=2.2, linewidth=width, rasterized=len(joined) > 50_000)
    if paths.shape[2] == 2 and len(paths) <= _FEW_STEPS:
        cross: canvas.Style = {"linestyle": "none", "marker": "+", "markersize": 7}
        ax.plot(*paths[:, 0].T, color=colour, label="initial condition", zorder=4, **cross)


def _plane(scene: Scene, ax: Axes | None, orbits: Floats) -> Figure:
    ax, model = canvas.axes_for(ax), scene.model
    dynamics, visited = Dynamics(model), orbits.reshape(-1, 2)
    order = slice(None, None, 1 if scene.columns[0].expression == model.variables[0] else -1)
    found = [points_of(scene, [visited[:: len(visited) // 500 + 1]], p) for p in sorted({1, scene.period or 1})]
    window = trial_runs.window_of(scene, _landmarks(dynamics, found, not len(visited)), visited)
    view = np.array([canvas.padded(span, 0.03) for span in window])
    _arrows(ax, dynamics, window, order)
    mesh = Mesh(view, count=300)
    for variable, style in zip(model.variables, _NULLCLINES, strict=True):
        name = labels.name_of(variable)
        label = f"$d{name}/dt = 0$" if model.kind == "flow" else f"${name}(t+1) = {name}(t)$"
        if np.isfinite(line := _nullcline(dynamics, variable, mesh)).any():
            ax.plot(*line[:, order].T, linewidth=1.4, label=label, zorder=3.2, **style)
    for entry in found[0].continua:
        low, high = view[dynamics.names.index(entry.free[0])]
        if len(line := _along(dynamics, entry, np.linspace(low, high, 800))):
            ax.plot(*line[:, order].T, color=canvas.GREY, linewidth=4, label="continuum of equilibria", zorder=2.5)
    saddles = [point for point, verdict in zip(found[0].states, found[0].verdicts, strict=True) if verdict == SADDLE]
    deadline = time.monotonic() + max(scene.seconds(), _LEAST_SECONDS)
    halves = [half for saddle in saddles[:_MOST_SADDLES] for half in manifolds_of(dynamics, saddle, window, deadline)]
    for is_stable, style in _MANIFOLDS.items():
        if lines := [line[:, order] for own, line in halves if own == is_stable]:
            ax.add_collection(LineCollection(lines, zorder=3, **style))
    _draw_orbits(ax, orbits[..., order], model.kind == "map", canvas.PURPLE)
    for points in found:
        mark_points(ax, scene, points, lambda states: states[:, order], view[order])
    ax.set(xlim=view[order][0], ylim=view[order][1])
    return canvas.finish(ax, [column.label for column in scene.columns], scene.title)


def _arrows(ax: Axes, dynamics: Dynamics, window: Floats, order: slice) -> None:
    """The direction of motion, or of a map's step. All have one length."""
    scale, shares = np.ptp(window, axis=1), (np.arange(_ARROWS) + 0.5) / _ARROWS
    places = window[:, 0] + scale * np.stack(np.meshgrid(shares, shares), axis=-1).reshape(-1, 2)
    arrows = dynamics.residual(places)[0]
    arrows *= 0.032 / np.linalg.norm(arrows / scale, axis=1, keepdims=True)
    kept = np.isfinite(arrows).all(axis=1) & holds(dynamics.model.assume, dynamics.values(places)).all(axis=0)
    if kept.any():
        ax.quiver(*places[kept, order].T, *arrows[kept, order].T, color=canvas.PALE, zorder=1, headwidth=4, **_QUIVER)


def _nullcline(dynamics: Dynamics, variable: sp.Symbol, mesh: Mesh) -> Floats:
    """Factor by factor, so that curves cross cleanly and a squared factor is not missed."""
    model = dynamics.model
    change = model.equations[variable] - (variable if model.kind == "map" else 0)

    def function(expression: sp.Expr) -> Any:
        return lambda x, y: values_at([expression], dict(zip(model.variables, (x, y), strict=True)))[0]

    powers = [factor.as_base_exp() for factor in sp.Mul.make_args(sp.factor_terms(change))]
    factors = [base for base, exponent in powers if base.free_symbols and not exponent.is_negative]
    line = np.concatenate([np.empty((0, 2)), *(mesh.zeros(function(factor)) for factor in factors)])
    sizes = abs(function(change)(mesh.x[::10, ::10], mesh.y[::10, ::10]))
    usual = np.median(sizes[np.isfinite(sizes)]) if np.isfinite(sizes).any() else 0
    is_zero = abs(function(change)(*line.T)) <= 1e-4 * usual
    line[~(is_zero & holds(model.assume, dynamics.values(line), 1e-9).all(axis=0))] = np.nan
    return line


def _along(dynamics: Dynamics, entry: Equilibrium, places: Floats) -> Floats:
    """Points of a curve of equilibria, by the values of its free variable. Those that do not exist are NaN."""
    if len(entry.free) > 1 or entry.where is not None or entry.exists is None:
        return np.empty((0, 2))
    line = values_at([entry.point[variable] for variable in dynamics.model.variables], {entry.free[0]: places}).T
    line[~holds([entry.exists, *dynamics.model.assume], dynamics.values(line), 1e-12).all(axis=0)] = np.nan
    return line


def _landmarks(dynamics: Dynamics, found: Sequence[Points], with_continua: bool) -> Floats:
    """The points that the window is to hold."""
    points = np.concatenate([row for one in found for row in Dynamics(dynamics.model, one.period).cycle(one.states)])
    for size in (0.0, 1.0) if with_continua else ():
        places = np.array([size * (abs(points).max(initial=0) or 1)])
        points = np.concatenate([points, *(_along(dynamics, entry, places) for entry in found[0].continua)])
        points = points[np.isfinite(points).all(axis=1)]
    return points


@KIND.view(Scene, lambda scene: scene.is_scalar("flow"), preferred=lambda scene: True)
def phase_line(scene: Scene, request: Request) -> Figure:
    """The rate of change, with arrows on the axis that show which way the state moves."""
    ax, [variable] = canvas.axes_for(request.ax), scene.model.variables
    [found], window = points_and_window(scene, scene.initial_rows[:, 0])
    graph = graph_of(scene, window)
    ax.axhline(0, color=canvas.GREY, linewidth=0.9)
    ax.plot(*graph.T, color=canvas.BLUE, linewidth=1.8)
    signs = np.sign(graph[:, 1])
    sections = 4 * np.searchsorted(np.sort(found.states[:, 0]), graph[:, 0]) + signs
    middles = [(run.start + run.stop) // 2 for run in runs_of(sections) if run.stop - run.start > GRAPH_SAMPLES / 25]
    for sign, marker in ((1, ">"), (-1, "<")):
        places = [graph[middle, 0] for middle in middles if signs[middle] == sign]
        ax.plot(places, np.zeros(len(places)), linestyle="none", marker=marker, color=canvas.VERMILION, markersize=6)
    view = canvas.padded(window, 0.02)
    mark_points(ax, scene, found, lambda states: np.column_stack([states, np.zeros(len(states))]), [view])
    rates = graph[np.isfinite(graph[:, 1]), 1]
    low, high = np.quantile(rates, [0.05, 0.95]) if len(rates) else (0, 0)
    heights = span_of([0, *np.clip(rates, *canvas.padded((low, high), 1))])
    ax.set(xlim=view, ylim=canvas.padded(heights, 0.06))
    return canvas.finish(ax, [labels.math(variable), f"$d{labels.name_of(variable)}/dt$"], scene.title)


@KIND.view(Runs, lambda runs: not runs.is_map and runs.scalar_scene is not None)
def _phase_line_of_run(runs: Runs, request: Request) -> Figure:
    assert runs.scalar_scene is not None
    return phase_line(runs.scalar_scene, request)
