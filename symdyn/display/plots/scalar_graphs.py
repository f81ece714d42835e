"""What a cobweb and a phase line share: the graph of a model of one variable, and the window round it."""

import numpy as np

from symdyn.display.plots import trial_runs
from symdyn.display.plots.equilibrium_markers import Points, points_of
from symdyn.display.plots.scenes import Scene
from symdyn.numerics.conditions import holds
from symdyn.numerics.evaluation import values_at
from symdyn.numerics.kernels import Floats

GRAPH_SAMPLES = 1201


def points_and_window(scene: Scene, orbit: Floats) -> tuple[list[Points], Floats]:
    """The equilibria and cycles, and a range that holds them and the orbit."""
    found = [points_of(scene, [orbit[:, None]], period) for period in sorted({1, scene.period or 1})]
    states = np.concatenate([points.states for points in found])
    return found, trial_runs.window_of(scene, states, orbit[:, None])[0]


def graph_of(scene: Scene, window: Floats) -> Floats:
    """The right side within the domain, broken at jumps and poles."""
    [(variable, right)] = scene.model.equations.items()

    def heights(places: Floats) -> Floats:
        inside = holds(scene.model.assume, {variable: places}, 1e-12).all(axis=0)
        return np.where(inside, values_at([right], {variable: places})[0], np.nan)

    places = np.linspace(window[0], window[1], GRAPH_SAMPLES)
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
