"""Quantities against time, and a quantity's last value over two swept names."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import sympy as sp
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from symdyn.display.plots import labels
from symdyn.display.plots.canvas import axes_for, finish, line_style
from symdyn.display.plots.colour_cells import colour_cells
from symdyn.display.plots.run_metadata import Runs
from symdyn.display.plots.scenes import Scene
from symdyn.display.plots.trial_runs import check_start, own_orbit
from symdyn.errors import InputError
from symdyn.numerics.evaluation import values_at
from symdyn.numerics.kernels import Floats

MOST_NAMED = 8
_FEW_STEPS, _MOST_POINTS = 120, 5_000_000


def series_of_runs(runs: Runs, ax: Axes | None) -> Figure:
    """A line for each run and column. Where they are too many to name, the runs of a column look alike."""
    ax, times, columns = axes_for(ax), runs.data["t"].values, runs.columns
    count = int(np.prod([runs.data.sizes[name] for name in runs.swept]))
    if count * len(times) * len(columns) > _MOST_POINTS:
        raise InputError(f"that is over {_MOST_POINTS:,} points; draw a part of it, chosen with .sel or .isel")
    names = [*runs.parameters, *runs.starts]
    if count > 1 and count * len(columns) <= MOST_NAMED and len(names) <= 2:
        values = np.array([runs.spread(runs.data[name], along=False).ravel() for name in names]).T
        settings = [", ".join(map(labels.equation, names, row)) for row in values]
        lines = [
            (setting if len(columns) == 1 else f"{column.label}, {setting}", row[None])
            for column in columns
            for setting, row in zip(settings, runs.series(column).reshape(count, -1), strict=True)
        ]
    else:
        lines = [(column.label, runs.series(column).reshape(count, -1)) for column in columns]
    return _draw(ax, times, lines, [column.label for column in columns], runs.is_map, runs.title)


def series_of_model(scene: Scene, ax: Axes | None) -> Figure:
    check_start(scene)
    if scene.start is None or scene.windows:
        raise InputError("a time series of a model has one start; give numbers, or draw what simulate returns")
    times, states = own_orbit(scene.model, scene.start, scene.seconds)
    known = dict(zip((scene.model.time, *scene.model.variables), (times, *states.T), strict=True))
    expressions = sp.Tuple(*(column.expression for column in scene.columns))
    if unknown := expressions.free_symbols - known.keys():
        raise InputError(f"{min(map(str, unknown))} has no value; give it one in values")
    names = [column.label for column in scene.columns]
    lines = list(zip(names, values_at(expressions, known)[:, None], strict=True))
    return _draw(axes_for(ax), times, lines, names, scene.model.kind == "map", scene.title)


def _draw(
    ax: Axes, times: Floats, lines: Sequence[tuple[str, Floats]], names: Sequence[str], is_map: bool, title: str
) -> Figure:
    for index, (label, rows) in enumerate(lines):
        style: dict[str, Any] = line_style(index, markers=is_map and len(times) <= _FEW_STEPS and len(rows) == 1)
        if len(rows) > 1:
            style |= {"linewidth": 0.7, "alpha": max(0.1, min(1, 4 / len(rows) ** 0.5))}
        elif is_map and len(times) > _FEW_STEPS:
            style["linewidth"] = 0.7
        style |= {"marker": "o"} if len(times) == 1 else {}
        joined = np.pad(rows, ((0, 0), (0, 1)), constant_values=np.nan).ravel()
        is_named = 1 < len(lines) <= 2 * MOST_NAMED
        moments = np.tile(np.append(times, np.nan), len(rows))
        ax.plot(moments[:-1], joined[:-1], label=label if is_named else None, rasterized=joined.size > 50_000, **style)
    ax.margins(x=0.01)
    if is_map:
        ax.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    return finish(ax, ["$t$", ", ".join(names) if len(names) <= 4 else "value"], title)


def last_values(runs: Runs, ax: Axes | None) -> Figure:
    ax, column = axes_for(ax), runs.columns[0]
    label = f"{column.label} at {labels.equation('t', float(runs.data['t'][-1]))}"
    names = colour_cells(ax, runs, runs.series(column)[..., -1], label, cmap="cividis")
    return finish(ax, names, runs.title)
