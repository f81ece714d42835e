"""Orbit diagrams: where orbits end up along one parameter."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from symdyn.display.plots import branch_lines, branch_pieces, canvas, trial_runs
from symdyn.display.plots.kind import Kind, Request
from symdyn.display.plots.run_metadata import Runs
from symdyn.display.plots.scenes import Scene, span_of
from symdyn.numerics.dynamics import MOST_VARIABLES
from symdyn.numerics.kernels import Floats

_MOST_HINTS = 120

KIND = Kind("orbits", needs="one swept parameter", rank=20, free_in_model=1)


@KIND.view(Runs, lambda runs: runs.along != "exponent" and len(runs.parameters) == 1)
def orbit_diagram(runs: Runs, request: Request) -> Figure:
    """The late points of each run of a map, or the turning points of a flow's, with the branches laid over them."""
    ax, [name], column = canvas.axes_for(request.ax), runs.parameters, runs.columns[0]
    heights, values = runs.series(column), runs.spread(runs.data[name])
    late = slice(None)
    if runs.along == "t" and runs.data["t"][0] == 0:
        late = slice(heights.shape[-1] // 2, None)
    heights, values = heights[..., late], values[..., late]
    if runs.along == "point":
        heights = np.where(runs.spread(runs.data["attractor"]) >= 0, heights, np.nan)
    if not runs.is_map:
        # The points of a strange attractor lie too far apart in time to show its turns.
        is_scattered = runs.along == "point" and np.isnan(runs.spread(runs.data["period"]))
        heights = np.where(_turns(heights) | is_scattered, heights, np.nan)
    label = "attractors" if runs.along == "point" else "orbits" if runs.is_map else "extremes of orbits"
    canvas.dots(ax, values, heights, label=label)
    span, limits = span_of(values), branch_lines.extent_of(heights)
    scene = runs.scene()
    if scene is not None and _can_overlay(scene):
        states, hints = runs.states(), None
        if states is not None:
            hints = np.column_stack([states[..., -1, :].reshape(-1, states.shape[-1]), values[..., -1].ravel()])
            hints = hints[np.isfinite(hints).all(axis=1) & (abs(hints) < 1e12).all(axis=1)]
            hints = hints[:: len(hints) // _MOST_HINTS + 1]
        diagram = branch_pieces.diagram_of(scene, branch_lines.periods_of(scene), hints)
        limits = branch_lines.draw_branches(ax, scene, diagram, limits)
    ax.set(xlim=span if span[0] < span[1] else canvas.padded(span), ylim=canvas.padded(limits or (0, 1)))
    return canvas.finish(ax, [runs.label(name), column.label], runs.title)


def _can_overlay(scene: Scene) -> bool:
    known = {*scene.model.variables, *scene.sweeps}
    expression = scene.columns[0].expression
    return scene.size <= MOST_VARIABLES and expression is not None and expression.free_symbols <= known


def _turns(heights: Floats) -> Any:
    """The local extremes of each run, or its last point if it has none."""
    rises, turns = np.diff(heights, axis=-1), np.zeros(heights.shape, bool)
    turns[..., 1:-1] = (rises[..., :-1] * rises[..., 1:] <= 0) & (rises[..., :-1] != 0)
    # One lap of a limit cycle may begin at an extreme.
    is_lap = abs(heights[..., -1] - heights[..., 0]) <= 2 * abs(rises).max(axis=-1, initial=0)
    is_lap &= turns.sum(axis=-1) == 1
    for pick in (np.argmax, np.argmin):
        turns |= is_lap[..., None] & (np.arange(heights.shape[-1]) == pick(heights, axis=-1)[..., None])
    turns[..., -1] |= ~turns.any(axis=-1)
    return turns


def _is_map_to_run(scene: Scene) -> bool:
    has_initial_condition = {*scene.model.variables} <= {*scene.model.defaults, *scene.windows}
    return scene.model.kind == "map" and has_initial_condition and scene.result is None


@KIND.view(Scene, lambda scene: len(scene.sweeps) == 1, preferred=_is_map_to_run)
def orbits_of_model(scene: Scene, request: Request) -> Figure:
    """Sweep the parameter, and draw the orbit diagram."""
    trial_runs.check_initial_condition(scene)
    scene = branch_pieces.spanned(scene)
    if scene.model.kind == "map":
        data = trial_runs.quiet_run(scene.model, 1200, trial_runs.sweep_values(scene, 1200), keep=200)
    elif not scene.is_autonomous:
        data = trial_runs.quiet_run(scene.model, 1000, trial_runs.sweep_values(scene, 200), every=0.05, keep=6000)
    else:
        return orbit_diagram(trial_runs.attractor_runs(scene, trial_runs.sweep_values(scene, 160), 128), request)
    return orbit_diagram(trial_runs.runs_of_scene(scene, data), request)
