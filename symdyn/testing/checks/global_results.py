"""Global results and conserved quantities against what single orbits do."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import chain
from typing import Any

import numpy as np
import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.notation import conjuncts
from symdyn.notation.conditions import is_comparison, operator_of
from symdyn.simulation import attractors
from symdyn.testing.checks.simulator import run, simulating
from symdyn.testing.reference.float_search import rough
from symdyn.testing.reference.mpmath_eval import Unsure, in_range, is_near, loose
from symdyn.testing.reference.mpmath_model import State, Undefined, coincide, derivative, moved
from symdyn.testing.reference.smoothness import is_real_at
from symdyn.testing.trial import Comparison, Trial
from symdyn.theorems.results import GlobalResult

_TIMES = {"map": np.arange(1000), "flow": np.linspace(0, 100, 1000)}


def conserved(trial: Trial) -> Iterator[Comparison]:
    """Each conserved quantity against its change along the orbit."""
    dynamics, state = trial.dynamics, trial.state
    for quantity in trial.derived.conserved:
        value = dynamics.function_of([quantity])
        with suppress(Undefined):
            after = dynamics.right_side(state)
            if trial.model.kind == "map":
                yield is_near(value(after)[0], value(state)[0]), quantity, " changes in a step"
            else:
                yield is_near(derivative(value, state, after)[0], 0), quantity, " changes along the flow"


def theorems(trial: Trial) -> Iterator[Comparison]:
    """Each global result against an orbit from its region."""
    for result in trial.derived.theorems:
        with suppress(Unsure):
            if trial.at.holds(result.condition):
                for agrees, *words in chain(_real(trial, result), _CHECKS[result.kind](trial, result)):
                    yield agrees, *words, f", against what {result.theorem} is said to prove for ", result.region


def _lies_in(trial: Trial, result: GlobalResult, state: State) -> bool:
    return trial.dynamics.at(state).holds(result.region)


def _real(trial: Trial, result: GlobalResult) -> Iterator[Comparison]:
    if result.kind != "no_cycles" and _lies_in(trial, result, trial.state):
        yield is_real_at(trial.dynamics, trial.state), "the model is not real"


def _invariant(trial: Trial, result: GlobalResult) -> Iterator[Comparison]:
    if not _lies_in(trial, result, state := trial.state):
        return
    after = trial.dynamics.right_side(state)
    if trial.model.kind == "map":
        yield _lies_in(trial, result, after), "a step leaves the region"
        return
    # After so short a step, terms of the second order are rounded away.
    yield _lies_in(trial, result, moved(state, after, loose() ** 4)), "the flow points out of the region"
    orbit = run(trial, state, _TIMES["flow"][:300])
    # The last rows before an overflow are not accurate.
    accurate = orbit[np.cumsum(~(np.max(np.abs(orbit), axis=1) < 1e6)) == 0]
    yield not np.any(_depth(trial, result.region, accurate) < -1e-5), "the orbit leaves the region"


def _bounded(trial: Trial, result: GlobalResult) -> Iterator[Comparison]:
    if _lies_in(trial, result, trial.state):
        rights = trial.model.equations.values()
        sizes = np.max(np.abs(run(trial, trial.state, 3 * _TIMES[trial.model.kind])), axis=1)
        finite = np.isfinite(sizes)
        escapes = np.all(np.diff(sizes[finite][-20:]) > 0) and np.nanmax(sizes) > 1e100
        if escapes and not all(right.is_rational_function(*trial.model.variables) for right in rights):
            # The bound may be one such as R^(1/k), far beyond doubles.
            raise Unsure
        yield not escapes, "the orbit grows past 1e100"


def _no_cycles(trial: Trial, result: GlobalResult) -> Iterator[Comparison]:
    for state in trial.search(2) if trial.model.kind == "map" else ():
        inside = all(_lies_in(trial, result, point) for point in trial.dynamics.orbit(state, 2))
        yield not inside, "there is a 2-cycle through ", *trial.shown(state)
    if _lies_in(trial, result, trial.state) and (trial.model.kind == "map" or len(trial.state) > 1):
        cycle = _cycle_reached(trial)
        yield cycle is None or not np.all(_depth(trial, result.region, cycle) > 1e-5), "the orbit settles on a cycle"


def _attracts(trial: Trial, result: GlobalResult) -> Iterator[Comparison]:
    assert result.point is not None
    if (point := trial.at.reals(result.point.values())) is None:
        yield not _lies_in(trial, result, trial.state), "the point is not real"
        return
    point = list(map(in_range, point))
    for period in (1, 2) if trial.model.kind == "map" else (1,):
        for state in [*trial.search(period), *trial.dynamics.singular_points(trial.state, period)]:
            stays_away = _lies_in(trial, result, state) and not coincide(state, point)
            yield not stays_away, "the orbit from ", *trial.shown(state), " comes back to its initial condition"
    if _lies_in(trial, result, trial.state) and (trial.model.kind == "map" or len(trial.state) > 1):
        yield _cycle_reached(trial) is None, "the orbit settles on a cycle"
    if _lies_in(trial, result, trial.state) and (sink := _sink_reached(trial)) is not None:
        yield coincide(sink, point), "the orbit tends to ", *trial.shown(sink)
    if _depth(trial, result.region, np.array([point], float))[0] > 1e-5:
        yield trial.growth(point) <= 0, "the point is unstable"
    yield from _bounded(trial, result)


def _persists(trial: Trial, result: GlobalResult) -> Iterator[Comparison]:
    """An equilibrium at which the total is zero must not attract a neighbour from within the region."""
    for state in trial.search():
        if not trial.dynamics.at(state)(result.function) and _lies_in(trial, result, [x + loose() for x in state]):
            yield trial.growth(state) >= 0, *trial.shown(state), " is stable, and has none of ", result.function
    if _lies_in(trial, result, trial.state) and (sink := _sink_reached(trial)) is not None:
        yield bool(trial.dynamics.at(sink)(result.function)), "the orbit tends to ", *trial.shown(sink)


def _sink_reached(trial: Trial) -> State | None:
    """The linearly stable equilibrium at which the orbit of the drawn state ends, or None."""
    end = run(trial, trial.state, _TIMES[trial.model.kind][-1:])[-1]
    for state in trial.search():
        if np.allclose(end, np.array(state, float), rtol=1e-6, atol=1e-9) and trial.growth(state) < -1e-3:
            return state
    return None


def _depth(trial: Trial, region: Boolean, states: Any) -> Any:
    """How far each state lies within the inequalities that make up a region, relative to its size."""
    known: dict[sp.Basic, Any] = trial.floats()
    known |= dict(zip(trial.model.variables, states.T, strict=True))
    depth = np.full(len(states), np.inf)
    for part in conjuncts(region):
        if not is_comparison(part):
            raise Unsure
        with np.errstate(all="ignore"):
            gap = rough(part.lhs - part.rhs, known) / (1 + np.max(np.abs(states), axis=1))
        depth = np.minimum(depth, {"<": -gap, ">": gap, "=": -abs(gap), "!": abs(gap)}[operator_of(part)[0]])
    return depth


def _cycle_reached(trial: Trial) -> Any:
    """The points of the attracting cycle that the drawn state settles on, or None."""
    tail = run(trial, trial.state, _TIMES[trial.model.kind][-200:])
    if not _is_wide(tail) or not np.any(np.any(tail[1:] > tail[:-1], axis=0) & np.any(tail[1:] < tail[:-1], axis=0)):
        return None
    values = {name: float(trial.at(name)) for name in (*trial.model.parameters, *trial.model.variables)}
    with simulating():
        found = attractors(trial.model, values, threads=1, progress=False)
    if found["kind"].item() != "cycle":
        return None
    points = np.stack([own.values for own in found.data_vars.values() if own.dims == ("point",)], axis=-1)
    return points if _is_wide(points) else None


def _is_wide(points: Any) -> bool:
    """Next to a bifurcation, rounding alone can hold an orbit in a tiny cycle."""
    return bool(np.all(np.isfinite(points)) and np.max(np.ptp(points, axis=0)) > 1e-3 * (1 + np.max(np.abs(points))))


_CHECKS = {
    "invariant": _invariant,
    "bounded": _bounded,
    "no_cycles": _no_cycles,
    "attracts": _attracts,
    "persists": _persists,
}
