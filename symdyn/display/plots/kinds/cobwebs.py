"""The cobweb diagram of a map of one variable."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from symdyn.display.plots import canvas, equilibrium_markers, labels, scalar_graphs, trial_runs
from symdyn.display.plots.kind import Kind, Request
from symdyn.display.plots.run_metadata import Runs
from symdyn.display.plots.scenes import Scene, span_of
from symdyn.numerics.evaluation import values_at
from symdyn.numerics.kernels import Floats

_MOST_STEPS = 300

KIND = Kind(
    "cobweb",
    needs="a map of one variable with no swept parameter, or one run of it that has every step",
    rank=110,
    free_in_result=0,
)


@KIND.view(Scene, lambda scene: scene.is_scalar("map"), preferred=lambda scene: True)
def cobweb_of_model(scene: Scene, request: Request) -> Figure:
    """With the orbit from the default initial condition, if there is one."""
    ax, initial = canvas.axes_for(request.ax), scene.initial_condition
    orbit = np.empty(0) if initial is None else trial_runs.own_orbit(scene.model, initial, scene.seconds)[1][:, 0]
    return _cobweb(scene, ax, orbit)


def _cobweb(scene: Scene, ax: Axes, orbit: Floats) -> Figure:
    """The map's graph, the diagonal, and the steps of an orbit between them."""
    [variable], orbit = scene.model.variables, orbit[:_MOST_STEPS]
    found, window = scalar_graphs.points_and_window(scene, orbit)
    graph = scalar_graphs.graph_of(scene, window)
    ax.plot(*graph.T, color=canvas.BLUE, linewidth=1.8, label="map", zorder=3)
    heights = span_of([*window, *np.clip(graph[np.isfinite(graph[:, 1]), 1], *canvas.padded(window, 0.5))])
    ax.plot(window, window, color=canvas.GREY, linewidth=0.9, linestyle=(0, (5, 2)), label="diagonal")
    if len(orbit) > 1:
        corners = np.repeat(orbit, 2)
        label = f"orbit from ${labels.decimal(orbit[0])}$"
        ax.plot(corners[:-1], corners[1:], color=canvas.VERMILION, linewidth=0.7, label=label)

    def on_graph(states: Floats) -> Floats:
        [images] = values_at([scene.model.equations[variable]], {variable: states[:, 0]})
        return np.column_stack([states[:, 0], images])

    view = canvas.padded(window, 0.02)
    for points in found:
        equilibrium_markers.mark_points(ax, scene, points, on_graph, [view])
    ax.set(xlim=view, ylim=canvas.padded(heights, 0.03))
    name = labels.name_of(variable)
    return canvas.finish(ax, [f"${name}(t)$", f"${name}(t+1)$"], scene.title)


def _has_every_step(runs: Runs) -> bool:
    return runs.is_map and runs.scalar_scene is not None and bool((np.diff(runs.data["t"]) == 1).all())


@KIND.view(Runs, _has_every_step)
def _cobweb_of_run(runs: Runs, request: Request) -> Figure:
    scene, states = runs.scalar_scene, runs.states()
    assert scene is not None and states is not None
    return _cobweb(scene, canvas.axes_for(request.ax), states[:, 0])
