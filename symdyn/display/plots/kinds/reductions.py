"""A full system against its reduction: their orbits, and the errors as the fast part speeds up."""

import time
from collections.abc import Mapping
from typing import Any

import numpy as np
import sympy as sp
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from symdyn.display.plots import labels
from symdyn.display.plots.canvas import PALE, axes_for, finish, line_style
from symdyn.display.plots.scenes import check_known, column_list, given_values, resolved
from symdyn.display.plots.trial_runs import own_orbit, quiet_run
from symdyn.errors import InputError
from symdyn.model import Model
from symdyn.model.construction import built
from symdyn.model.model import symbol_named
from symdyn.notation import Reader, substitute
from symdyn.numerics.evaluation import values_at
from symdyn.numerics.kernels import Floats
from symdyn.reduction.aggregation.accuracy import Accuracy, check_speed
from symdyn.reduction.aggregation.result import Aggregation

_STEPS, _RATES, _MOST_SPEEDS, _MOST_FAST_STEPS, _MOST_SHOWN = (1, 2, 5, 20), (1, 5, 25), 6, 200_000, 4


def full_and_reduced(result: Aggregation, values: Any, columns: Any, timeout: float, ax: Axes | None) -> Figure:
    """The global variables along the reduced system's orbit, and along the full system's for several speeds k."""
    reduced, deadline = result._reduced(), time.monotonic() + timeout
    known, speeds = _setting(result, values)
    shown = list(result.variables)[:_MOST_SHOWN]
    if columns is not None:
        shown = [symbol_named(name, result.variables, "global variable") for name in column_list(columns)]
    variables = result.slow.variables
    start = np.array([known.pop(variable) for variable in variables], float)
    totals = [substitute(result.variables[name], known) for name in reduced.variables]
    first = values_at(totals, dict(zip(variables, start, strict=True)))
    # With a small parameter, a map's reduced system depends on it. The slowest of them sets the time shown.
    scaled = {result.epsilon: sp.Rational(1, max(speeds))} if result.epsilon else {}
    times, expected = own_orbit(_fixed(reduced, known | scaled), first, lambda: deadline - time.monotonic())
    times = times / max(speeds) if result.epsilon and _is_in(result.epsilon, reduced) else times
    ax, rows = axes_for(ax), [reduced.variables.index(name) for name in shown]
    for row in rows:
        ax.plot(times, expected[:, row], color=PALE, linewidth=4, label="reduced system", zorder=3)
        if len(rows) > 1:
            place = {"xytext": (3, 0), "textcoords": "offset points", "va": "center"}
            ax.annotate(labels.math(reduced.variables[row]), (times[-1], expected[-1, row]), **place)
    for index, k in enumerate(speeds):
        moments, states = _full_orbit(result, known, start, k, float(times[-1]))
        lines = values_at(totals, dict(zip(variables, states.T, strict=True)))
        style = line_style(index, markers=True) | {"markerfacecolor": "none", "markevery": len(moments) // 32 + 1}
        for row in rows:
            ax.plot(moments, lines[row], label=f"full system, {_speed_text(result, k)}", zorder=4, **style)
    ax.margins(x=0.01 if len(rows) == 1 else 0.07)
    clock = f"${labels.name_of(result.epsilon)}\\,t$" if result.epsilon and _is_in(result.epsilon, reduced) else "$t$"
    return finish(ax, [clock, ", ".join(map(labels.math, shown))], labels.setting(known))


def errors_of_reduction(result: Aggregation, values: Any, ax: Axes | None) -> Figure:
    known, speeds = _setting(result, values, (1, 2, 3, 5, 7, 10, 15, 20))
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


def _setting(result: Aggregation, values: Any, usual: Any = None) -> tuple[dict[Any, sp.Expr], list[int]]:
    """A number for each name, and the speeds. Those are the values of k, or of k_ if the model has a k of its own."""
    slow, fast = result.slow, result.fast
    parts = sp.Tuple(*slow.variables, *slow.equations.values(), *fast.equations.values())
    names = sorted(parts.free_symbols - {slow.time, result.epsilon}, key=str)
    key = "k_" if "k" in map(str, names) else "k"
    values = dict(values) if isinstance(values, Mapping) else values or {}
    speeds = values.pop(key, None) if isinstance(values, dict) else None
    speeds = list(
        np.ravel(usual or (_STEPS if result._is_iterated else _RATES)) if speeds is None else np.ravel(speeds)
    )
    for k in speeds:
        check_speed(k)
    if not speeds or (usual is None and len(speeds) > _MOST_SPEEDS):
        raise InputError(f"give from 1 to {_MOST_SPEEDS} values of {key}; the kind 'errors' takes more")
    given = given_values(names, values, Reader())
    if ranges := [name for name, value in given.items() if isinstance(value, np.ndarray)]:
        raise InputError(f"{ranges[0]} has a range, and only the speed {key} may; give a number, or draw .reduced")
    known = resolved({**fast.defaults, **slow.defaults, **given}, [])
    check_known([name for name in names if name not in known])
    return {name: known[name] for name in names}, [int(k) for k in speeds]


def _is_in(name: sp.Symbol, model: Model) -> bool:
    return sp.Tuple(*model.equations.values()).has(name)


def _fixed(model: Model, known: Mapping[Any, sp.Expr]) -> Model:
    return built(model.kind, {variable: substitute(right, known) for variable, right in model.equations.items()})


def _speed_text(result: Aggregation, k: int) -> str:
    return labels.equation(result.epsilon, sp.Rational(1, k)) if result.epsilon else f"$k = {k}$"


def _full_orbit(
    result: Aggregation, known: dict[Any, sp.Expr], start: Floats, k: int, until: float
) -> tuple[Floats, Floats]:
    """Times on the picture's clock, and states."""
    variables = result.slow.variables
    if result._is_iterated:
        if k * until > _MOST_FAST_STEPS:
            raise InputError(f"k = {k} is past the limit of {_MOST_FAST_STEPS:,} fast steps in all; lower it")
        slow, fast = (_fixed(part, known) for part in (result.slow, result.fast))
        states = [start]
        for now in range(int(until)):
            state = states[-1]
            for part in [*[fast] * k, slow]:
                place = dict(zip((slow.time, *variables), (now, *state), strict=True))
                state = values_at([part.equations[variable] for variable in variables], place)
            states.append(state)
        return np.arange(len(states), dtype=float), np.array(states)
    pace = k if result.epsilon and _is_in(result.epsilon, result._reduced()) else 1
    full = _fixed(result.full(k), known)
    end = max(round(until * pace), 1) if full.kind == "map" else until * pace
    run = quiet_run(full, end, dict(zip(variables, start, strict=True)))
    return run["t"].values / pace, np.column_stack([run[variable.name].values for variable in variables])
