"""Long runs of the simulator, at its default tolerances, against SciPy's LSODA or plain iteration."""

import math
import warnings
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import sympy as sp
from scipy.integrate import ode

from symdyn.errors import InputError, SymdynWarning
from symdyn.model import Model
from symdyn.simulation import simulate
from symdyn.testing.reference.float_model import Rates, rates_of
from symdyn.testing.reference.float_search import rough
from symdyn.testing.reference.mpmath_eval import Unsure
from symdyn.testing.trial import Comparison, Trial

_OUTPUTS = 20
_MAP_STEPS, _FORCED_TIME = 200, 20.0
# A flow runs for this many of its slowest time scales, but for no more than this many of its fastest.
_SLOW_SCALES, _FAST_SCALES = 30, 2e4
_MOST_EVALUATIONS = 30_000
# The least number of steps of the finer reference where the model depends on time, so that it meets each pulse.
_FORCED_STEPS = 4000
_SMALLEST, _LARGEST = 1e-250, 1e12


def trajectories(trial: Trial) -> Iterator[Comparison]:
    """A long run at the default tolerances against a reference."""
    model, parameters, initial = trial.model, trial.floats(), trial.generic_state()
    rates = rates_of(model, parameters)
    with suppress(ArithmeticError, ValueError):
        times = _times(model, rates, initial)
        expected, errors = _reference(model, rates, initial, times)
        if len(expected) < 2:
            return
        times = times[: len(expected)]
        allowed = 100 * errors + 1e-4 * np.abs(expected) + 1e-6 * np.max(np.abs(expected), axis=0) + _SMALLEST
        values = parameters | dict(zip(model.variables, initial, strict=True))
        for name, value in (("every", times[1]), ("keep", 1)):
            found = _simulated(model, times[-1], values, {name: value})
            rows = slice(-len(found), None)
            is_off = ~(np.abs(found - expected[rows]) <= allowed[rows])
            if is_off.any() and not _resolves_time(model, values, times[-1]):
                return
            row, column = np.unravel_index(np.argmax(is_off), is_off.shape)
            subject = f"with {name} = {value:g}, the simulated ", model.variables[column]
            said = f" is {found[row, column]:.7g} at t = {times[rows][row]:g} of {times[-1]:g}"
            true = f", and not {expected[rows][row, column]:.7g}, from "
            yield not is_off.any(), *subject, said, true, *trial.shown(initial)


def _simulated(model: Model, until: float, values: dict[sp.Symbol, float], options: dict[str, Any]) -> Any:
    """A row for each time. A run that comes with a warning claims nothing."""
    with warnings.catch_warnings(action="error", category=SymdynWarning):
        try:
            result = simulate(model, until, values, threads=1, progress=False, **options)
        except InputError, SymdynWarning:
            raise Unsure from None
    return np.stack([variable.values for variable in result.data_vars.values()], axis=-1)


def _is_forced(model: Model) -> bool:
    return any(right.has(model.time) for right in model.equations.values())


def _times(model: Model, rates: Rates, initial: list[float]) -> Any:
    if model.kind == "map":
        return np.arange(0, _MAP_STEPS + 1, _MAP_STEPS // _OUTPUTS)
    until = _FORCED_TIME
    if not _is_forced(model):
        steps = np.diag([1e-6 * (abs(x) or 1) for x in initial])
        jacobian = [np.subtract(rates(0, initial + step), rates(0, np.array(initial))) / step.sum() for step in steps]
        speeds = np.abs(np.linalg.eigvals(jacobian))
        if speeds.max() > 0:
            until = min(_SLOW_SCALES / max(speeds.min(), 1e-9 * speeds.max()), _FAST_SCALES / speeds.max())
    # A power of two times a whole number, so that the times are exact.
    fraction, exponent = math.frexp(until / _OUTPUTS)
    return np.arange(_OUTPUTS + 1) * math.ldexp(round(8 * fraction) / 8, exponent)


def _reference(model: Model, rates: Rates, initial: list[float], times: Any) -> tuple[Any, Any]:
    """The trajectory for as long as two computations of it agree, and how far apart they have been by each time."""
    if model.kind == "map":
        runs = [_iterated(rates, initial, times, noise) for noise in (0, 1e-14)]
    else:
        longest = times[-1] / _FORCED_STEPS if _is_forced(model) else 0
        accuracies = (1e-10, longest), (1e-8, 1.7 * longest)
        with warnings.catch_warnings(action="ignore"):  # LSODA's, when it gives up
            runs = [_integrated(rates, initial, times, rtol, step) for rtol, step in accuracies]
    pairs = []
    with warnings.catch_warnings(action="ignore"), suppress(ArithmeticError, ValueError, Unsure):
        for fine, coarse in zip(*runs, strict=False):
            sizes = np.abs(fine)
            if not np.all((sizes < _LARGEST) & ((sizes > _SMALLEST) | (np.array(initial) == 0))):
                break
            if not np.all(np.abs(fine - coarse) <= 1e-3 * sizes + 1e-9 * np.abs(initial)):
                break
            pairs.append((fine, np.abs(fine - coarse)))
    if not pairs:
        raise Unsure
    states, errors = zip(*pairs, strict=True)
    return np.array(states), np.maximum.accumulate(errors)


def _iterated(rates: Rates, initial: list[float], times: Any, noise: float) -> Iterator[Any]:
    state, random = np.array(initial), np.random.default_rng(0)
    for time in range(times[-1] + 1):
        if time in times:
            yield state
        state = np.array(rates(time, state)) * (1 + noise * random.standard_normal(len(state)))
        if np.any((state != 0) & (np.abs(state) < _SMALLEST)):
            return


def _integrated(rates: Rates, initial: list[float], times: Any, rtol: float, longest_step: float) -> Iterator[Any]:
    """The error is held relative, however deep a trough, for each variable that does not start at zero."""
    evaluations = 0

    def guarded(time: float, state: Any) -> list[float]:
        nonlocal evaluations
        evaluations += 1
        with suppress(ArithmeticError, ValueError, Unsure):
            return rates(time, state)
        return [math.nan] * len(state)

    scale = max(map(abs, initial)) or 1
    atol = [_SMALLEST if x else 1e-4 * rtol * scale for x in initial]
    solver = ode(guarded).set_integrator("lsoda", rtol=rtol, atol=atol, max_step=longest_step, nsteps=5000)
    solver.set_initial_value(initial, 0)
    states = [np.array(initial)]
    for time in times[1:]:
        state = solver.integrate(time)
        if not solver.successful() or evaluations > _MOST_EVALUATIONS:
            break
        states.append(state.copy())
    return iter(states)


def _resolves_time(model: Model, values: dict[sp.Symbol, float], until: float) -> bool:
    """Whether the steps of the reference see all that the model does in time: a finer grid finds no more variation."""
    if model.kind == "map":
        return True
    variations = []
    for count in (_FORCED_STEPS // 2 + 1, 250 * _FORCED_STEPS):
        known: dict[sp.Basic, Any] = {**values, model.time: np.linspace(0, until, count)}
        with np.errstate(all="ignore"):
            sides = [rough(right, known) * np.ones(count) for right in model.equations.values()]
        variations.append(np.sum(np.abs(np.diff(sides)), axis=1))
    return bool(np.all(variations[1] <= 1.2 * variations[0]))
