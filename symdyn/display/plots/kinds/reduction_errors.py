"""The errors of a reduction as the fast part speeds up."""

from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from symdyn.display.plots import canvas, reduction_values
from symdyn.display.plots.kind import Kind, Request
from symdyn.errors import InputError
from symdyn.reduction.aggregation.accuracy import Accuracy
from symdyn.reduction.aggregation.result import Aggregation

KIND = Kind("errors", needs="what aggregate returns", rank=130)


@KIND.view(Aggregation)
def errors_of_reduction(result: Aggregation, request: Request) -> Figure:
    """Measure the errors for several speeds k, and draw them."""
    known, speeds = reduction_values.values_and_speeds(result, request.values, (1, 2, 3, 5, 7, 10, 15, 20))
    return error_curves(result.errors(speeds, values=known), replace(request, values=None))


@KIND.view(Accuracy)
def error_curves(found: Accuracy, request: Request) -> Figure:
    """Draw errors that are measured already."""
    if request.values is not None:
        raise InputError("values does not apply: the errors are measured already; give them to errors()")
    ax, gaps = canvas.axes_for(request.ax), sorted(found, key=lambda gap: gap.k)
    speeds = np.array([gap.k for gap in gaps])
    curves = {"along the orbit": [g.orbit_error for g in gaps], "at the equilibrium": [g.distance for g in gaps]}
    errors = np.array(list(curves.values()), float)
    for index, (label, row) in enumerate(zip(curves, errors, strict=True)):
        if np.isfinite(row).any():
            style = canvas.line_style(index) | canvas.line_style(index, markers=True) | {"markersize": 5}
            ax.plot(speeds, row, label=label, **style)
    if (errors > 0).any():
        ax.set_yscale("log", nonpositive="mask")
    if len(gaps) and speeds[-1] > 50 * speeds[0]:
        ax.set_xscale("log")
    else:
        ax.xaxis.get_major_locator().set_params(integer=True)
        ax.xaxis.set_minor_locator(NullLocator())
    return canvas.finish(ax, ["$k$", "error of the reduction"])
