"""From a result to its picture: which kinds it has, and which of them its shape suggests."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, TypeAlias

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from symdyn.bifurcation.results import Bifurcations
from symdyn.display.plots.kinds.bar_charts import elasticity_bars, stage_bars
from symdyn.display.plots.kinds.basins import basins, basins_of_model
from symdyn.display.plots.kinds.bifurcation_curves import bifurcation_curves
from symdyn.display.plots.kinds.bifurcation_diagrams import bifurcation_diagram, both_branches
from symdyn.display.plots.kinds.cobwebs import cobweb
from symdyn.display.plots.kinds.equilibrium_counts import count_regions
from symdyn.display.plots.kinds.last_values import last_values
from symdyn.display.plots.kinds.lyapunov_exponents import exponents, exponents_of_model
from symdyn.display.plots.kinds.orbit_diagrams import orbit_diagram, orbits_of_model
from symdyn.display.plots.kinds.outcome_maps import outcome_map, outcomes_of_model
from symdyn.display.plots.kinds.phase_portraits import phase_line, portrait_of_model, portrait_of_runs
from symdyn.display.plots.kinds.reduction_errors import error_curves, errors_of_reduction
from symdyn.display.plots.kinds.stability_regions import stability_regions
from symdyn.display.plots.kinds.thresholds import invasions, reproduction_threshold
from symdyn.display.plots.kinds.time_series import (
    MOST_NAMED,
    both_series,
    full_and_reduced,
    series_of_model,
    series_of_runs,
)
from symdyn.display.plots.run_metadata import Runs, runs_in
from symdyn.display.plots.scenes import Scene, scene_of
from symdyn.errors import InputError
from symdyn.jobs.time_limit import checked_timeout
from symdyn.model import Model, Name
from symdyn.notation import suggestion
from symdyn.numerics.dynamics import MOST_VARIABLES
from symdyn.reduction.aggregation.accuracy import Accuracy
from symdyn.reduction.aggregation.result import Aggregation
from symdyn.reduction.hierarchy.contest_scramble import Hierarchy
from symdyn.reduction.hierarchy.ranked_classes import RankedClasses
from symdyn.reduction.scaling.change_variables import Transformation
from symdyn.reproduction.demography import Demography
from symdyn.reproduction.invasion_numbers import Invasions
from symdyn.reproduction.next_generation import ReproductionNumber
from symdyn.reproduction.sensitivities import Sensitivities
from symdyn.stability.parameter_regions import Regions
from symdyn.stability.results import Equilibria

# The pictures of one result by kind, with the usual one first.
Menu: TypeAlias = dict[str, Callable[[Axes | None], Figure]]
DEFAULT_TIMEOUT = 20.0
# What each kind needs, for whoever asks it of a result that does not have it.
KINDS = {
    "series": "what simulate, aggregate or hierarchy returns, or a model with no range",
    "cobweb": "a map of one variable with no swept parameter, or one run of it that has every step",
    "phase": "a flow or a map of several variables with no swept parameter, or runs with several columns",
    "orbits": "one swept parameter",
    "branches": "a model that does not depend on t, or its points, and one swept parameter",
    "stability": "a model or its points, and one or two swept parameters",
    "regions": "a model or its points, and one or two swept parameters",
    "bifurcations": "a model or its points, and two swept parameters",
    "outcomes": "a model or what attractors returns, and two swept parameters",
    "basins": "a model or what attractors returns, and ranges for one or two starts alone",
    "exponents": "a model with a range, or what lyapunov_exponents or attractors returns",
    "last": "what simulate returns for two swept names",
    "errors": "what aggregate returns",
    "threshold": "what reproduction_number or invasion_numbers returns, and one or two swept parameters",
    "bars": "what sensitivities or demography returns",
}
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
    """Draw a model or a result. Its type, and the names that are swept, decide the picture.

    Args:
        kind: another of the result's pictures, such as "phase", "branches" or "basins".
        values: numbers and ranges, over the model's defaults. A range is its two ends, or an array.
        columns: the variables or expressions to show, as in `simulate`.
        ax: matplotlib axes to draw on, in place of a new figure.
        timeout: seconds for the derivations behind the picture. What they do not reach is found numerically.
    """
    if not (ax is None or isinstance(ax, Axes)):
        raise InputError(f"ax is {type(ax).__name__}; give one matplotlib Axes, as pyplot.subplots returns")
    if kind is not None:
        check_kind(kind)
    with np.errstate(all="ignore"):
        menu = _menu(result, kind, values, columns, checked_timeout(timeout))
        if kind is not None and kind not in menu:
            raise InputError(f"the kind {kind!r} needs {KINDS[kind]}; as it is, this has {', '.join(map(repr, menu))}")
        return menu[kind or next(iter(menu))](ax)


def check_kind(kind: Any) -> None:
    if not isinstance(kind, str) or kind not in KINDS:
        mend = suggestion(str(kind), KINDS) or f"the kinds are {', '.join(KINDS)}"
        raise InputError(f"there is no kind of picture {kind!r:.40}; {mend}")


def _menu(result: Any, kind: str | None, values: Any, columns: Any, timeout: float) -> Menu:
    if isinstance(result, Transformation | RankedClasses) and result.reduced is not None:
        result = result.reduced
    if isinstance(result, xr.Dataset | xr.DataArray) and (runs := runs_in(result, columns, timeout)):
        _refuse("values", values, "a simulation has its own; choose among its runs with .sel")
        return _of_runs(runs)
    if isinstance(result, Model):
        free = {"branches": 1, "orbits": 1, "stability": 2, "regions": 2, "bifurcations": 2, "outcomes": 2}
        return _of_scene(scene_of(result, values, columns, timeout, free.get(kind or "", 0)))
    if isinstance(result, Aggregation):
        return {
            "series": partial(full_and_reduced, result, values, columns, timeout),
            "errors": partial(errors_of_reduction, result, values),
        }
    if isinstance(result, Hierarchy):
        scenes = {form: scene_of(getattr(result, form), values, columns, timeout) for form in ("contest", "scramble")}
        _check_count(list(scenes["contest"].sweeps), 1)
        if scenes["contest"].sweeps:
            return {"branches": partial(both_branches, scenes)}
        return {"series": partial(both_series, scenes)}
    if isinstance(result, Accuracy):
        _refuse("values", values, "the errors are measured already; give them to errors()")
        return {"errors": partial(error_curves, result)}
    if isinstance(result, Sensitivities):
        return {"bars": partial(elasticity_bars, result, values)}
    if isinstance(result, Demography):
        return {"bars": partial(stage_bars, result, values)}
    model = getattr(result, "_model", None)
    if isinstance(result, Equilibria | Bifurcations | Regions) and model is not None:
        scene = scene_of(model, values, columns, timeout, 0 if kind in ("series", "cobweb", "phase") else 2)
        return _of_points(replace(scene, period=result.period), result)
    if isinstance(result, ReproductionNumber | Invasions) and model is not None:
        scene = scene_of(model, values, columns, timeout, 2)
        _check_count(list(scene.sweeps), 2, least=1)
        draw: Any = invasions if isinstance(result, Invasions) else reproduction_threshold
        return {"threshold": partial(draw, scene, found=result)}
    raise InputError(f"this {type(result).__name__} has no picture; {_DRAWABLE}")


def _refuse(name: str, value: Any, reason: str) -> None:
    if value is not None:
        raise InputError(f"{name} does not apply: {reason}")


def _check_count(names: list[Any], most: int, least: int = 0) -> None:
    if len(names) > most:
        raise InputError(
            f"{', '.join(map(str, names))} are swept, and this picture has room for {most}; fix the others"
        )
    if len(names) < least:
        raise InputError("no parameter is swept; give one or two a range, as in values={'r': (0, 4)} or --set r=0:4")


def _of_runs(runs: Runs) -> Menu:
    parameters, starts = runs.parameters, runs.starts
    names, count = [*parameters, *starts], np.prod([runs.data.sizes[name] for name in runs.swept])
    menu: Menu = {}
    if runs.along == "exponent":
        return {"exponents": partial(exponents, runs)}
    if len(parameters) == 1:
        menu["orbits"] = partial(orbit_diagram, runs)
    if runs.along == "point":
        _check_count(parameters, 2)
        if len(parameters) == 2:
            menu["outcomes"] = partial(outcome_map, runs)
        if not parameters and len(starts) in (1, 2):
            menu["basins"] = partial(basins, runs)
        if len(runs.columns) > 1:
            menu["phase"] = partial(portrait_of_runs, runs)
        if not menu:
            raise InputError("one run's attractor is a list of numbers; sweep the start or a parameter, or print it")
        return menu | ({"exponents": partial(exponents, runs)} if len(names) in (1, 2) else {})
    if len(names) == 2:
        last = {"last": partial(last_values, runs)}
        menu = last | menu if len(parameters) == 2 and len(runs.swept) == 2 else menu | last
    lines = {"series": partial(series_of_runs, runs)}
    is_few = count <= MOST_NAMED or (not parameters and count <= 400) or len(runs.swept) < len(parameters)
    menu = lines | menu if is_few else menu | lines
    if len(runs.columns) > 1:
        menu["phase"] = partial(portrait_of_runs, runs)
    scene, states = None if runs.swept else runs.scene(), runs.states()
    if scene is not None and states is not None and states.shape[-1] == 1:
        if not runs.is_map:
            menu["phase"] = partial(phase_line, scene)
        elif (np.diff(runs.data["t"]) == 1).all():
            menu["cobweb"] = partial(cobweb, scene, orbit=states[:, 0])
    return menu


def _of_scene(scene: Scene) -> Menu:
    _check_count(list(scene.sweeps), 2)
    model, size, is_map = scene.model, len(scene.model.variables), scene.model.kind == "map"
    is_analysable = size <= MOST_VARIABLES and not any(right.has(model.time) for right in model.equations.values())
    has_start = all(variable in (*model.defaults, *scene.windows) for variable in model.variables)
    menu: Menu = {}
    if not scene.sweeps:
        if is_analysable and size == 1:
            menu["cobweb" if is_map else "phase"] = partial(cobweb if is_map else phase_line, scene)
        portrait: Menu = {"phase": partial(portrait_of_model, scene)} if size > 1 else {}
        lines: Menu = {"series": partial(series_of_model, scene)}
        menu |= portrait | lines if is_analysable and size == 2 else lines | portrait
        if is_analysable and (size <= 2 or len(scene.windows) in (1, 2)):
            menu["basins"] = partial(basins_of_model, scene)
        return menu
    if len(scene.sweeps) == 1:
        exact: Menu = {"branches": partial(bifurcation_diagram, scene)} if is_analysable else {}
        orbits: Menu = {"orbits": partial(orbits_of_model, scene)}
        menu = orbits | exact if is_map and has_start and scene.period is None else exact | orbits
    if is_analysable:
        menu["stability"] = partial(stability_regions, scene)
        menu["regions"] = partial(count_regions, scene)
    if is_analysable and len(scene.sweeps) == 2:
        menu["bifurcations"] = partial(bifurcation_curves, scene)
        menu["outcomes"] = partial(outcomes_of_model, scene)
    return menu | {"exponents": partial(exponents_of_model, scene)}


def _of_points(scene: Scene, result: Equilibria | Bifurcations | Regions) -> Menu:
    """The pictures of the model, with the result's own first. That one uses what the result has derived."""
    menu = _of_scene(scene)
    own = {Equilibria: "stability", Bifurcations: "bifurcations", Regions: "regions"}[type(result)]
    if own not in menu:
        return menu
    menu[own] = partial(menu[own], found=result)  # type: ignore[call-arg]
    return {own: menu[own]} | menu if len(scene.sweeps) == 2 or own == "regions" else menu
