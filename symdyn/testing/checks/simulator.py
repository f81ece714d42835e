"""The compiled simulator against mpmath, and stability against the simulator."""

import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from mpmath import mp

from symdyn.errors import InputError, SymdynWarning
from symdyn.numerics.trajectories import orbit_from
from symdyn.simulation import simulate
from symdyn.testing.reference.mpmath_eval import Number, Unsure, loose
from symdyn.testing.reference.mpmath_model import Dynamics, State, Undefined, differences, moved
from symdyn.testing.reference.smoothness import flaw_at
from symdyn.testing.trial import Comparison, Trial

# Each tolerance has a kernel of its own, so all runs share one.
_RTOL = 1e-12
_MOST_STEPS = 100_000
_NUDGE = 1e-7
# Slower points need long runs, and next to a bifurcation the basin is smaller than the nudge.
_SLOWEST = 0.02


def run(trial: Trial, initial: Sequence[Number], times: Any, atol: float | None = None) -> Any:
    """The orbit, with a row for each time."""
    with simulating():
        options = {"rtol": _RTOL, "atol": atol, "most_steps": _MOST_STEPS}
        orbit = orbit_from(trial.model, trial.floats(), list(map(float, initial)), times, **options)
    if orbit is None:
        raise Unsure
    return orbit


@contextmanager
def simulating() -> Iterator[None]:
    """Overflow is no news here, and a model that cannot be simulated has nothing to compare."""
    with warnings.catch_warnings(action="ignore", category=SymdynWarning):
        try:
            yield
        except InputError:
            raise Unsure from None


def simulator(trial: Trial) -> Iterator[Comparison]:
    """A short run of the simulator against mpmath."""
    model = trial.model
    # Both sides get the same doubles.
    parameters, initial = trial.floats(), list(map(mp.mpf, trial.generic_state()))
    dynamics = Dynamics(model, parameters)
    if model.kind == "map":
        expected, until = _rate(dynamics, 0, initial), 1.0
        nudged = {name: value * (1 + 1e-11 / (k + 2)) for k, (name, value) in enumerate(parameters.items())}
        other = _rate(Dynamics(model, nudged), 0, [x * (1 + 1e-11 * math.sqrt(k + 1)) for k, x in enumerate(initial)])
        with mp.workprec(48):
            rounded = _rate(dynamics, 0, initial)
        versions = zip(expected, other, rounded, strict=True)
        slack = [abs(e - o) + 100 * abs(e - r) + 1e-12 * abs(e) for e, o, r in versions]
    else:
        jacobian = differences(lambda state: _rate(dynamics, 0, state), initial)
        speed = max(abs(f) / (abs(x) or 1) for f, x in zip(_rate(dynamics, 0, initial), initial, strict=True))
        until = float(0.03 / max(mp.mnorm(jacobian, "inf"), speed, 1))
        other, expected = (_runge_kutta(dynamics, initial, until, steps) for steps in (2, 4))
        slack = [10 * abs(e - o) + 1e-8 * abs(e) + 1e-11 for e, o in zip(expected, other, strict=True)]
    with simulating():
        values = parameters | dict(zip(model.variables, map(float, initial), strict=True))
        result = simulate(model, until, values, keep=1, rtol=_RTOL, threads=1, progress=False)
    found = [variable.item() for variable in result.data_vars.values()]
    for variable, computed, true, allowed in zip(model.variables, found, expected, slack, strict=True):
        if not 1e-150 < max(map(abs, expected)) < 1e150:
            continue
        said = "the simulated ", variable, f" is {computed!s} at t = {until:.3g} from ", *trial.shown(initial)
        yield abs(computed - true) <= allowed + 1e-150, *said, f", and {mp.nstr(true, 17)} in mpmath"


def _rate(dynamics: Dynamics, time: Number, state: State) -> State:
    dynamics.parameters[dynamics.model.time] = time
    return dynamics.right_side(state)


def _runge_kutta(dynamics: Dynamics, state: State, until: float, steps: int) -> State:
    h = mp.mpf(until) / steps
    for step in range(steps):
        slopes = [_rate(dynamics, step * h, state)]
        for part in (h / 2, h / 2, h):
            slopes.append(_rate(dynamics, step * h + part, moved(state, slopes[-1], part)))
        state = moved(state, [mp.fdot((1, 2, 2, 1), stages) for stages in zip(*slopes, strict=True)], h / 6)
    return state


def _is_two_sided(dynamics: Dynamics, state: State, period: int) -> bool:
    """Whether the model is smooth and real all round the point, as the simulator needs."""
    try:
        dynamics.right_side([x - loose() for x in state])
    except Undefined:
        return False
    return not flaw_at(dynamics, state, period)


def nudges(trial: Trial) -> Iterator[Comparison]:
    """A nudge away from a point that is said to be stable dies out, and from another it grows."""
    for entry in trial.entries():
        for state in trial.points(entry)[0] if entry.stable is not None and not entry.free else ():
            if not trial.dynamics.has(state, entry.period) or not _is_two_sided(trial.dynamics, state, entry.period):
                continue
            if trial.is_left_to_another(entry, state):
                continue
            growth = trial.growth(state, entry.period)
            jacobian = differences(function := trial.dynamics.iterate(entry.period), state)
            scale = float(max(map(abs, state))) or 1
            if abs(growth) < _SLOWEST * max(1, mp.mnorm(jacobian, "inf") / 10) or not 1e-3 < scale < 1e3:
                continue
            direction = [math.sqrt(2 + 3 * k) % 1 + 0.1 for k in range(len(state))]
            # Linearisation speaks only for as far as the Jacobian stays much the same.
            further = differences(function, moved(state, direction, 100 * _NUDGE * scale))
            if mp.mnorm(further - jacobian, 1) > abs(growth) / 10:
                continue
            if trial.model.kind == "map":
                times = entry.period * np.arange(math.ceil(20 / abs(growth)) + 2 * len(state))
            else:
                times = np.linspace(0, float(20 / abs(growth)), 100)
            orbit = run(trial, moved(state, direction, _NUDGE * scale), times, 1e-13 * scale)
            distances = np.max(np.abs(orbit - np.array(state, float)), axis=1) / (_NUDGE * scale)
            nudge = "a nudge away from ", *trial.shown(state)
            if trial.dynamics.at(state).holds(entry.stable):
                yield distances[-1] < 0.1, *nudge, " lasts, though it is called stable"
            else:
                yield not np.max(distances) < 10, *nudge, " does not grow"
