"""Time series: quantities against time."""

import time
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import sympy as sp
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from symdyn.display.plots import canvas, labels, reduction_values, trial_runs
from symdyn.display.plots.kind import Kind, Request
from symdyn.display.plots.run_metadata import Runs
from symdyn.display.plots.scenes import Forms, Scene, column_list
from symdyn.errors import InputError
from symdyn.model import Model
from symdyn.model.construction import built
from symdyn.model.model import symbol_named
from symdyn.notation import substitute
from symdyn.numerics.dynamics import Dynamics
from symdyn.numerics.evaluation import values_at
from symdyn.numerics.kernels import Floats
from symdyn.reduction.aggregation.accuracy import trajectory_of
from symdyn.reduction.aggregation.result import Aggregation

_MOST_FAST_STEPS, _MOST_SHOWN = 200_000, 4
_MOST_NAMED = 8
_FEW_STEPS, _MOST_POINTS = 120, 5_000_000

KIND = Kind(
    "series", needs="what simulate, aggregate or hierarchy returns, or a model with no range", rank=80, free_in_result=0
)


def _are_few(runs: Runs) -> bool:
    return _run_count(runs) <= (_MOST_NAMED if runs.parameters else 400) or len(runs.swept) < len(runs.parameters)


@KIND.view(Runs, lambda runs: runs.along == "t", preferred=_are_few)
def series_of_runs(runs: Runs, request: Request) -> Figure:
    """A line for each run and column. Where they are too many to name, the runs of a column look alike."""
    ax, times, columns = canvas.axes_for(request.ax), runs.data["t"].values, runs.columns
    count = _run_count(runs)
    if count * len(times) * len(columns) > _MOST_POINTS:
        raise InputError(f"that is over {_MOST_POINTS:,} points; draw a part of it, chosen with .sel or .isel")
    names = runs.names
    if count > 1 and count * len(columns) <= _MOST_NAMED and len(names) <= 2:
        values = np.array([runs.per_run(name).ravel() for name in names]).T
        settings = [", ".join(map(labels.equation, names, row, strict=True)) for row in values]
        lines = [
            (setting if len(columns) == 1 else f"{column.label}, {setting}", row[None])
            for column in columns
            for setting, row in zip(settings, runs.series(column).reshape(count, -1), strict=True)
        ]
    else:
        lines = [(column.label, runs.series(column).reshape(count, -1)) for column in columns]
    return _draw(ax, times, lines, [column.label for column in columns], runs.is_map, runs.title)


@KIND.view(Scene, lambda scene: not scene.sweeps)
def series_of_model(scene: Scene, request: Request) -> Figure:
    """The trajectory from the default initial condition, for as long as it takes to settle."""
    trial_runs.check_initial_condition(scene)
    if scene.initial_condition is None or scene.windows:
        raise InputError(
            "a time series of a model has one initial condition; give numbers, or draw what simulate returns"
        )
    times, states = trial_runs.own_orbit(scene.model, scene.initial_condition, scene.seconds)
    known = dict(zip((scene.model.time, *scene.model.variables), (times, *states.T), strict=True))
    expressions = sp.Tuple(*(column.expression for column in scene.columns))
    if unknown := expressions.free_symbols - known.keys():
        raise InputError(f"{min(map(str, unknown))} has no value; give it one in values")
    names = [column.label for column in scene.columns]
    lines = list(zip(names, values_at(expressions, known)[:, None], strict=True))
    return _draw(canvas.axes_for(request.ax), times, lines, names, scene.model.kind == "map", scene.title)


def _draw(
    ax: Axes, times: Floats, lines: Sequence[tuple[str, Floats]], names: Sequence[str], is_map: bool, title: str
) -> Figure:
    for index, (label, rows) in enumerate(lines):
        style: dict[str, Any] = canvas.line_style(index, markers=is_map and len(times) <= _FEW_STEPS and len(rows) == 1)
        if len(rows) > 1:
            style |= {"linewidth": 0.7, "alpha": max(0.1, min(1, 4 / len(rows) ** 0.5))}
        elif is_map and len(times) > _FEW_STEPS:
            style["linewidth"] = 0.7
        style |= {"marker": "o"} if len(times) == 1 else {}
        joined = np.pad(rows, ((0, 0), (0, 1)), constant_values=np.nan).ravel()
        is_named = 1 < len(lines) <= 2 * _MOST_NAMED
        moments = np.tile(np.append(times, np.nan), len(rows))
        ax.plot(moments[:-1], joined[:-1], label=label if is_named else None, rasterized=joined.size > 50_000, **style)
    ax.margins(x=0.01)
    if is_map:
        ax.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    return canvas.finish(ax, ["$t$", ", ".join(names) if len(names) <= 4 else "value"], title)


@KIND.view(Forms, lambda forms: not forms.contest.sweeps)
def both_series(forms: Forms, request: Request) -> Figure:
    """The trajectories of the contest and the scramble form."""
    ax, lengths = canvas.axes_for(request.ax), []
    for scene in forms:
        trial_runs.check_initial_condition(scene)
        if scene.initial_condition is None or scene.windows:
            raise InputError("a time series of a model has one initial condition; give numbers")
        lengths.append(trial_runs.own_orbit(scene.model, scene.initial_condition, scene.seconds)[0][-1])
    for index, (form, scene) in enumerate(forms._asdict().items()):
        run = trial_runs.quiet_run(scene.model, max(lengths), {}, columns=[scene.columns[0].expression])
        ax.plot(run["t"], np.ravel(run.to_dataarray()), label=form, **canvas.line_style(index, markers=True))
    return canvas.finish(ax, ["$t$", scene.columns[0].label], scene.title)


@KIND.view(Aggregation)
def full_and_reduced(result: Aggregation, request: Request) -> Figure:
    """The global variables along the reduced system's orbit, and along the full system's for several speeds k."""
    reduced, deadline = result._reduced(), time.monotonic() + request.timeout
    known, speeds = reduction_values.values_and_speeds(result, request.values)
    shown = list(result.variables)[:_MOST_SHOWN]
    if request.columns is not None:
        shown = [symbol_named(name, result.variables, "global variable") for name in column_list(request.columns)]
    variables = result.slow.variables
    initial_condition = np.array([known.pop(variable) for variable in variables], float)
    totals = [substitute(result.variables[name], known) for name in reduced.variables]
    first = values_at(totals, dict(zip(variables, initial_condition, strict=True)))
    # With a small parameter, a map's reduced system depends on it. The slowest of them sets the time shown.
    scaled = {result.epsilon: sp.Rational(1, max(speeds))} if result.epsilon else {}
    times, expected = trial_runs.own_orbit(_fixed(reduced, known | scaled), first, lambda: deadline - time.monotonic())
    times = times / max(speeds) if result.epsilon and _is_in(result.epsilon, reduced) else times
    ax, rows = canvas.axes_for(request.ax), [reduced.variables.index(name) for name in shown]
    for row in rows:
        ax.plot(times, expected[:, row], color=canvas.PALE, linewidth=4, label="reduced system", zorder=3)
        if len(rows) > 1:
            place = {"xytext": (3, 0), "textcoords": "offset points", "va": "center"}
            ax.annotate(labels.math(reduced.variables[row]), (times[-1], expected[-1, row]), **place)
    for index, k in enumerate(speeds):
        moments, states = _full_orbit(result, known, initial_condition, k, float(times[-1]))
        lines = values_at(totals, dict(zip(variables, states.T, strict=True)))
        style = canvas.line_style(index, markers=True)
        style |= {"markerfacecolor": "none", "markevery": len(moments) // 32 + 1}
        for row in rows:
            ax.plot(moments, lines[row], label=f"full system, {_speed_text(result, k)}", zorder=4, **style)
    ax.margins(x=0.01 if len(rows) == 1 else 0.07)
    clock = f"${labels.name_of(result.epsilon)}\\,t$" if result.epsilon and _is_in(result.epsilon, reduced) else "$t$"
    return canvas.finish(ax, [clock, ", ".join(map(labels.math, shown))], labels.setting(known))


def _is_in(name: sp.Symbol, model: Model) -> bool:
    return sp.Tuple(*model.equations.values()).has(name)


def _fixed(model: Model, known: Mapping[Any, sp.Expr]) -> Model:
    return built(model.kind, {variable: substitute(right, known) for variable, right in model.equations.items()})


def _speed_text(result: Aggregation, k: int) -> str:
    return labels.equation(result.epsilon, sp.Rational(1, k)) if result.epsilon else f"$k = {k}$"


def _full_orbit(
    result: Aggregation, known: dict[Any, sp.Expr], initial_condition: Floats, k: int, until: float
) -> tuple[Floats, Floats]:
    """Times on the plot's clock, and states."""
    variables = result.slow.variables
    if result._is_iterated:
        if k * until > _MOST_FAST_STEPS:
            raise InputError(f"k = {k} is past the limit of {_MOST_FAST_STEPS:,} fast steps in all; lower it")
        slow, fast = (Dynamics(_fixed(part, known), moving=part.time) for part in (result.slow, result.fast))
        states = trajectory_of([*[fast] * k, slow], initial_condition, int(until))
        return np.arange(len(states), dtype=float), states
    pace = k if result.epsilon and _is_in(result.epsilon, result._reduced()) else 1
    full = _fixed(result.full(k), known)
    end = max(round(until * pace), 1) if full.kind == "map" else until * pace
    run = trial_runs.quiet_run(full, end, dict(zip(variables, initial_condition, strict=True)))
    return run["t"].values / pace, np.column_stack([run[variable.name].values for variable in variables])


def _run_count(runs: Runs) -> int:
    return int(np.prod([runs.data.sizes[name] for name in runs.swept]))
