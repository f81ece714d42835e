"""From a result to its plot: what is to be drawn, and which kind of plot suits it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from symdyn.bifurcation.results import Bifurcations
from symdyn.display.plots.kind import Kind, Request, View
from symdyn.display.plots.kinds import all_kinds
from symdyn.display.plots.run_metadata import Runs, runs_in
from symdyn.display.plots.scenes import Forms, check_room, scene_for
from symdyn.errors import InputError
from symdyn.jobs.time_limit import checked_timeout
from symdyn.model import Model, Name
from symdyn.notation import suggestion
from symdyn.reduction.hierarchy.contest_scramble import Hierarchy
from symdyn.reduction.hierarchy.ranked_classes import RankedClasses
from symdyn.reduction.scaling.change_variables import Transformation
from symdyn.stability.parameter_regions import Regions
from symdyn.stability.results import Equilibria

DEFAULT_TIMEOUT = 20.0
_DRAWABLE = (
    "give a model, or the whole result of simulate, attractors, lyapunov_exponents, equilibria, cycles, regions, "
    "bifurcations, reproduction_number, invasion_numbers, sensitivities, demography, aggregate or hierarchy"
)


def plot(
    result: Any,
    kind: str | None = None,
    *,
    values: Mapping[Name, Any] | None = None,
    columns: Any = None,
    ax: Axes | None = None,
    timeout: float = DEFAULT_TIMEOUT,
) -> Figure:
    """Draw a model or a result. Its type, and the names that are swept, decide the plot.

    Args:
        kind: another of the result's plots, such as "phase", "branches" or "basins".
        values: numbers and ranges, over the model's defaults. A range is its two ends, or an array.
        columns: the variables or expressions to show, as in `simulate`.
        ax: matplotlib axes to draw on, in place of a new figure.
        timeout: seconds for the derivations behind the plot. What they do not reach is found numerically.
    """
    if not (ax is None or isinstance(ax, Axes)):
        raise InputError(f"ax is {type(ax).__name__}; give one matplotlib Axes, as pyplot.subplots returns")
    named = None if kind is None else kind_named(kind)
    request = Request(values, columns, ax, checked_timeout(timeout))
    with np.errstate(all="ignore"):
        subject = _subject(result, request, named)
        views = _views(subject)
        if not views and isinstance(subject, Runs):
            raise InputError(
                "one run's attractor is a list of numbers; sweep an initial condition or a parameter, or print it"
            )
        if not views:
            raise InputError(f"this {type(result).__name__} has no plot; {_DRAWABLE}")
        if named and named.name not in views:
            others = ", ".join(map(repr, views))
            raise InputError(f"the kind {kind!r} needs {named.needs}; as it is, this has {others}")
        return views[kind or next(iter(views))].draw(subject, request)


def kind_named(name: Any) -> Kind:
    """The kind of plot that the user means."""
    if not isinstance(name, str) or name not in all_kinds():
        fix = suggestion(str(name), all_kinds()) or f"the kinds are {', '.join(all_kinds())}"
        raise InputError(f"there is no kind of plot {name!r:.40}; {fix}")
    return all_kinds()[name]


def _views(subject: Any) -> dict[str, View[Any]]:
    """The plots that the subject has, by the names of their kinds, with the usual one first."""
    found = {
        name: view
        for name, kind in all_kinds().items()
        for view in kind.views
        if isinstance(subject, view.subject) and view.applies(subject)
    }
    return dict(sorted(found.items(), key=lambda entry: not entry[1].preferred(subject)))


def _subject(result: Any, request: Request, kind: Kind | None) -> Any:
    """What the kinds are given to draw. For most results, that is the result itself."""
    match result:
        case Model():
            return scene_for(result, request, kind.free_in_model if kind else 0)
        case Transformation() | RankedClasses() if result.reduced:
            return _subject(result.reduced, request, kind)
        case Equilibria() | Bifurcations() | Regions() if result._model is not None:
            scene = scene_for(result._model, request, kind.free_in_result if kind else 2)
            return replace(scene, period=result.period, result=result)
        case Hierarchy():
            return Forms(scene_for(result.contest, request, room=1), scene_for(result.scramble, request, room=1))
        case xr.Dataset() | xr.DataArray() if runs := runs_in(result, request.columns, request.timeout):
            if request.values is not None:
                raise InputError("values does not apply: a simulation has its own; choose among its runs with .sel")
            if runs.along == "point":
                check_room(runs.parameters, 2)
            return runs
    return result
