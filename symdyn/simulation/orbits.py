"""Orbits of maps and flows, for one initial condition or a grid."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial, reduce
from typing import Any

import numpy as np
import sympy as sp
import xarray as xr

from symdyn.errors import InputError, located
from symdyn.model import Model, check_model, scope_of
from symdyn.model.python_input import as_expression
from symdyn.notation import Reader, suggestion
from symdyn.numerics import kernels
from symdyn.numerics.evaluation import values_at
from symdyn.numerics.kernels import Floats, Orbits, Presence, Settings, Status, System, advance
from symdyn.simulation.checks import check_fits, duration, settings_of, whole
from symdyn.simulation.grid import Grid, Values, free_label, grid_of, names_of
from symdyn.simulation.sweeps import Outcome, Store, Sweep, carry_out, options_of
from symdyn.simulation.troughs.distances import extension_of
from symdyn.simulation.troughs.logarithms import redo_in_logarithms
from symdyn.simulation.troughs.underflow import UNDERFLOWED, missed_returns, named

# The states at each time, and for each kind of trouble the number of runs that had it.
_Run = tuple[Floats, Counter[str]]

_INTERVALS_OF_A_FLOW = 1000
_POINTS_AT_ONCE = 1 << 18
_LOST = "overflowed or met an undefined value; from then on the values are inf or NaN"
_SLID = "slid along a jump in the equations, where the error is about 1e-6 of the time span times the jump"
_NOT_FOLLOWED = (
    "could not follow {} apart from the variables, so the result is wrong if that came within rtol of 0 and grew "
    "again; write the model with it as a state variable"
)


def simulate(
    model: Model,
    until: float,
    values: Values | None = None,
    *,
    every: float | None = None,
    keep: int | None = None,
    columns: Sequence[str | sp.Expr] | None = None,
    rtol: float = 1e-9,
    atol: float | None = None,
    threads: int | None = None,
    client: Any = None,
    store: Store = None,
    progress: bool = True,
) -> xr.Dataset:
    """Run the model from t = 0, once for each combination of values.

    Args:
        until: the last time; for a map, the number of steps.
        values: parameters and initial conditions, over the model's defaults. Each 1-D array is one dimension of a grid.
            DataArrays that share a dimension are paired up.
        every: the time between outputs: one step of a map, or a thousandth of a flow's run, unless given.
        keep: how many of the last times to keep.
        columns: named quantities or expressions to report in place of the state variables.
        rtol: the error that one step of a flow may make, relative to each variable.
        atol: the error that is always allowed. Unless given, there is none beyond the rounding of each rate.
        threads: how many threads to use; all cores unless given.
        client: a Dask client, whose workers then share the runs.
        store: a Zarr folder to fill in chunks. The same call completes one that was interrupted.
        progress: whether a long run reports on standard error.

    Returns:
        A variable for each state variable or column, with the grid's dimensions and then `t`.
    """
    check_model(model)
    settings, system = settings_of(rtol, atol, threads, client), kernels.system_of(model)
    times = _times(model, until, every, keep)
    wanted = _columns(model, columns)
    mentioned = sp.Tuple(*(expression for _, expression in wanted)).free_symbols - {model.time}
    with kernels.computable():
        grid = grid_of(model, values, [*system.variables, *system.parameters, *sorted(mentioned, key=str)], ["t"])
    spans = {"until": duration(model, until, "until", zero=True), "every": every and duration(model, every, "every")}
    names = ", ".join(name for name, _ in wanted) if columns is not None else None
    options = options_of("simulate", model, grid, settings, **spans, keep=keep and int(keep), columns=names)
    bytes_a_run = 8 * (len(times) + 2) * (len(system.variables) + (0 if columns is None else len(wanted)))
    bytes_a_run += 8 * (4 + sum(value.size > 1 for value in grid.values.values()))
    task = partial(_simulated, system, times.astype(float), wanted, {"t", *grid.sizes, *grid.coords})
    return carry_out(Sweep(model, grid, task, settings, options, bytes_a_run, {"t": times}), client, store, progress)


def _times(model: Model, until: Any, every: Any, keep: Any) -> Any:
    """The last `keep` of 0, every, 2*every, ... and `until` itself."""
    until = duration(model, until, "until", zero=True)
    if every is not None:
        step = Fraction(str(duration(model, every, "every")))
    else:
        step = Fraction(1) if model.kind == "map" or not until else Fraction(str(until)) / _INTERVALS_OF_A_FLOW
    # An interval that was rounded to fifteen digits still divides the run.
    slack = 0 if model.kind == "map" else Fraction(1, 10**13)
    last = math.ceil(Fraction(str(until)) / step * (1 - slack))
    if model.kind == "flow" and last > 10**12:
        raise InputError(f"every is {every!r}, which gives over 10^12 times; give a longer interval")
    first = 0 if keep is None else max(last + 1 - whole(keep, "keep"), 0)
    check_fits(24 * (last + 1 - first), "keep fewer times (keep= or --keep), or space them out (every= or --every)")
    counts: Any = np.arange(first, last + 1)
    if model.kind == "map":
        times = counts * int(step)
    elif max(last * step.numerator, step.denominator) < 2**53:
        times = counts * step.numerator / step.denominator
    else:
        times = counts * float(step)
    times[-1] = until
    return times


def _columns(model: Model, columns: Any) -> list[tuple[str, sp.Expr]]:
    if columns is None and model.variables:
        return [(variable.name, variable) for variable in model.variables]
    quantities = {name: value for name, value in model.definitions.items() if not isinstance(value, sp.Lambda)}
    if columns is None:
        return list(quantities.items())
    columns = list(columns) if isinstance(columns, Iterable) and not isinstance(columns, str) else [columns]
    if not columns:
        raise InputError("columns is empty; name at least one, or leave it out")
    known = {symbol.name: symbol for symbol in [model.time, *names_of(model)]} | quantities
    reader, found = Reader(scope_of(model)), []
    for column in columns:
        with located(f"the column {column}"):
            expression = known[str(column)] if str(column) in known else as_expression(column, reader)
            if strangers := sorted(symbol.name for symbol in expression.free_symbols if symbol.name not in known):
                fix = suggestion(strangers[0], known) or f"it has {', '.join(list(known)[:30])}"
                raise InputError(f"the model has no {strangers[0]}; {fix}")
        own = {symbol: known[symbol.name] for symbol in expression.free_symbols if symbol.name not in quantities}
        found.append((str(column), expression.xreplace(own)))
    return found


def _simulated(
    system: System, times: Floats, columns: list[tuple[str, sp.Expr]], taken: set[str], grid: Grid, settings: Settings
) -> Outcome:
    states, troubles = _run_with_distances(system, grid.orbits(system), times, settings)
    series = dict(zip(system.variables, states, strict=True))
    if derived := list(dict.fromkeys(expression for _, expression in columns if expression not in series)):
        series |= zip(derived, _derived(derived, system, times, grid, states, settings), strict=True)
    variables: dict[str, xr.Variable] = {}
    for name, expression in columns:
        # Neither netCDF nor Zarr takes a slash in a name.
        label = free_label(name.replace("/", "÷"), {*taken, *variables})
        data = series[expression].reshape(*grid.shape, len(times))
        variables[label] = xr.Variable((*grid.sizes, "t"), data, {"long_name": name} if label != name else {})
    return variables, troubles


def _run_with_distances(system: System, orbits: Orbits, times: Floats, settings: Settings) -> _Run:
    """Like `_run`, and keeps the troughs of the distances to invariant faces, unless `atol` gives troughs up."""
    extension = None if settings.atol else extension_of(system)
    if extension is None:
        return _run(system, orbits, times, settings)
    extended = extension.orbits(orbits)
    states, troubles = _run(extension.extended, extended, times, settings)
    states, apart = states[: len(system.variables)], extension.disagreements(extended)
    if (runs := np.flatnonzero(apart.any(axis=0))).size:
        states[:, runs] = _run(system, orbits.select(runs), times, settings)[0]
        apart &= ~extension.are_variables(extended)
        troubles += named(extension.extended, np.vstack([np.zeros(orbits.state.shape, bool), apart]), _NOT_FOLLOWED)
    return states, troubles


def _run(system: System, orbits: Orbits, times: Floats, settings: Settings) -> _Run:
    """Move the orbits on, and give their states at the times, and what went wrong."""
    initial = replace(orbits, state=orbits.state.copy())
    passage = advance(system, orbits, times, settings)
    if system.kind == "flow":
        redo_in_logarithms(system, initial, orbits, times, passage.states, settings)
        missed = np.asarray(orbits.presence) == Presence.MISSED
    else:
        missed = missed_returns(system, initial, orbits, settings)
    slid = Counter({_SLID: int(np.count_nonzero(passage.status & int(Status.SLID)))})
    return passage.states, troubles_of(orbits.state) + slid + named(system, missed, UNDERFLOWED)


def troubles_of(state: Floats) -> Counter[str]:
    """How many runs were lost."""
    finite = reduce(np.logical_and, map(np.isfinite, state), np.ones(state.shape[1], bool))
    return Counter({_LOST: int(np.count_nonzero(~finite))})


def _derived(
    expressions: list[sp.Expr], system: System, times: Floats, grid: Grid, states: Floats, settings: Settings
) -> Floats:
    fixed = {symbol: grid.flat(symbol) for symbol in sp.Tuple(*expressions).free_symbols if symbol in grid.values}
    result = np.empty((len(expressions), grid.count * len(times)))
    for start in range(0, result.shape[1], _POINTS_AT_ONCE):
        run, moment = np.divmod(np.arange(start, min(start + _POINTS_AT_ONCE, result.shape[1])), len(times))
        inputs = {symbol: value if value.size == 1 else value[run] for symbol, value in fixed.items()}
        inputs |= {system.time: times[moment], **dict(zip(system.variables, states[:, run, moment], strict=True))}
        result[:, start : start + len(run)] = values_at(expressions, inputs, Settings(threads=settings.threads))
    return result.reshape(len(expressions), grid.count, len(times))
