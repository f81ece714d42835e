"""The errors of a reduction as the fast part speeds up."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from symdyn.display.plots.canvas import axes_for, finish, line_style
from symdyn.display.plots.reduction_values import values_and_speeds
from symdyn.reduction.aggregation.accuracy import Accuracy
from symdyn.reduction.aggregation.result import Aggregation


def errors_of_reduction(result: Aggregation, values: Any, ax: Axes | None) -> Figure:
    known, speeds = values_and_speeds(result, values, (1, 2, 3, 5, 7, 10, 15, 20))
    return error_curves(result.errors(speeds, values=known), ax)


def error_curves(found: Accuracy, ax: Axes | None) -> Figure:
    ax, gaps = axes_for(ax), sorted(found, key=lambda gap: gap.k)
    speeds = np.array([gap.k for gap in gaps])
    curves = {"along the orbit": [g.orbit_error for g in gaps], "at the equilibrium": [g.distance for g in gaps]}
    errors = np.array(list(curves.values()), float)
    for index, (label, row) in enumerate(zip(curves, errors, strict=True)):
        if np.isfinite(row).any():
            ax.plot(speeds, row, label=label, **line_style(index) | line_style(index, markers=True) | {"markersize": 5})
    if (errors > 0).any():
        ax.set_yscale("log", nonpositive="mask")
    if len(gaps) and speeds[-1] > 50 * speeds[0]:
        ax.set_xscale("log")
    else:
        ax.xaxis.get_major_locator().set_params(integer=True)
        ax.xaxis.set_minor_locator(NullLocator())
    return finish(ax, ["$k$", "error of the reduction"])
