"""The distance between a full system and its reduction, measured in floating point."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from numbers import Integral, Real
from typing import Any

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from symdyn.errors import InputError, located
from symdyn.model import FrozenDict, Model, Name
from symdyn.model.construction import numeric_defaults
from symdyn.model.model import symbol_named
from symdyn.model.python_input import as_expression
from symdyn.model.result_base import Line, Listing, Result, indented
from symdyn.notation import Reader
from symdyn.notation.typesetting.line_parts import Formula
from symdyn.numerics.dynamics import Dynamics, residual_of
from symdyn.numerics.evaluation import Evaluator
from symdyn.numerics.kernels import Floats
from symdyn.numerics.newton import newton

_MOST_STEPS = 10**7
_SAMPLES = 400
_TOLERANCES = {"rtol": 1e-10, "atol": 1e-12}


@dataclass(frozen=True, repr=False)
class Gap(Result):
    """The errors for one k, in the maximum norm.

    Attributes:
        orbit_error: the largest gap between the full orbit's global variables and the reduced orbit.
        equilibrium: the full system's, found from the lift of the one that the reduced orbit tends to, if it does.
        distance: from that equilibrium to the lift.
    """

    k: int
    orbit_error: float
    equilibrium: Mapping[sp.Symbol, float] | None = None
    distance: float | None = None

    def _outline(self) -> Iterator[Line]:
        at_rest = () if self.distance is None else (", at the equilibrium ", self.distance)
        yield 0, Formula(f"k = {self.k}"), ": along the orbit ", self.orbit_error, *at_rest


@dataclass(frozen=True, repr=False)
class Accuracy(Listing[Gap]):
    """A sequence of errors, one for each k. They are measured from one initial condition, and prove nothing."""

    entries: tuple[Gap, ...]

    def _outline(self) -> Iterator[Line]:
        yield 0, "Errors of the reduction"
        for gap in self.entries:
            yield from indented(gap)


@dataclass(frozen=True)
class Reduction:
    """The parts of an `Aggregation` that are needed to run it."""

    slow: Model
    fast: Model
    reduced: Model
    variables: Mapping[sp.Symbol, sp.Expr]
    equilibrium: Mapping[sp.Symbol, sp.Expr]
    epsilon: sp.Symbol | None


def check_speed(k: Any) -> None:
    """Refuse a k that is no number of fast steps."""
    if isinstance(k, bool) or not isinstance(k, Integral) or k < 1:
        raise InputError(f"k is {k!r}; give a whole number from 1 up")


def check_run(reduced: Model, speeds: list[int], until: Any) -> None:
    """Refuse speeds or a duration that make no sense, or that would take too long."""
    for k in speeds:
        check_speed(k)
    if isinstance(until, bool) or not isinstance(until, Real) or not 0 < float(until) < math.inf:
        raise InputError(f"until is {until!r}; give a positive number")
    if reduced.kind == "map" and float(until) * sum(speeds) > _MOST_STEPS:
        raise InputError(f"that is past the limit of {_MOST_STEPS} fast steps; lower k or until")


def numbers_for(reduction: Reduction, values: Mapping[Name, Any]) -> dict[sp.Symbol, float]:
    """The parameters and the initial condition: the values, over the defaults."""
    slow, fast = reduction.slow, reduction.fast
    parts = sp.Tuple(*slow.variables, *slow.equations.values(), *fast.equations.values())
    if parts.has(AppliedUndef):
        raise InputError("the model has unspecified functions, so it cannot be run; give them formulas")
    names, known = list(sp.ordered(parts.free_symbols - {slow.time})), numeric_defaults(slow, fast)
    for key, value in values.items():
        with located(f"the value of {key}"):
            known[symbol_named(key, names, "name")] = as_expression(value, Reader())
    if missing := [name.name for name in names if name not in known or not known[name].is_number]:
        raise InputError(f"there is no number for {', '.join(missing)}; give one in values, or as a default")
    return {name: float(known[name]) for name in names}


@np.errstate(all="ignore")
def gap_of(reduction: Reduction, full: Model | None, k: int, numbers: Mapping[sp.Symbol, float], until: float) -> Gap:
    """The errors for one k. `full` is None where the full system is k fast steps and then a slow one."""
    slow, reduced = reduction.slow, reduction.reduced
    parameters = {name: value for name, value in numbers.items() if name not in slow.variables}
    parameters |= {reduction.epsilon: 1 / k} if reduction.epsilon else {}

    def in_floats(model: Model) -> Dynamics:
        return Dynamics(model, moving=model.time, parameters=parameters)

    full_steps = [in_floats(full)] if full else [*[in_floats(reduction.fast)] * k, in_floats(slow)]
    reduced_steps, horizon = [in_floats(reduced)], until * (k if reduction.epsilon else 1)
    at_time_zero = parameters | {slow.time: 0.0}
    to_globals = Evaluator(reduction.variables.values(), slow.variables, at_time_zero).values
    initial_condition = np.array([numbers[variable] for variable in slow.variables])
    expected = trajectory_of(reduced_steps, to_globals(initial_condition), horizon)
    error = float(abs(to_globals(trajectory_of(full_steps, initial_condition, horizon)) - expected).max())
    limit = _equilibrium(reduced_steps, expected[-1])
    # A cycle or a chaotic orbit has equilibria nearby too, which it does not tend to.
    if not np.allclose(limit, expected[-1], rtol=1e-3, atol=1e-3) or sp.Tuple(*slow.equations.values()).has(slow.time):
        return Gap(k, error)
    lifted = Evaluator(reduction.equilibrium.values(), reduced.variables, at_time_zero).values(limit)
    lifted = lifted if full else _right_side(full_steps[-1:], 0, lifted)
    found = _equilibrium(full_steps, lifted)
    if np.isnan(found).any():
        return Gap(k, error)
    point = FrozenDict(zip(slow.variables, found.tolist(), strict=True))
    return Gap(k, error, point, float(abs(found - lifted).max()))


def _right_side(steps: Sequence[Dynamics], time: float, state: Floats) -> Floats:
    point = np.append(state, time)
    for step in steps:
        point = step.right_sides.values(point)
    return point[:-1]


def trajectory_of(steps: Sequence[Dynamics], initial_condition: Floats, until: float) -> Floats:
    """The states of a flow, or of maps that are applied in turn. Each has the time as its moving coordinate."""
    from scipy.integrate import solve_ivp

    if steps[0].model.kind == "map":
        states = [initial_condition]
        for time in range(math.ceil(until)):
            states.append(_right_side(steps, time, states[-1]))
        return np.array(states)
    times = np.linspace(0, until, _SAMPLES + 1)
    with suppress(ValueError):
        found = solve_ivp(partial(_right_side, steps), (0, until), initial_condition, "BDF", times, **_TOLERANCES)
        if found.success:
            return found.y.T
    return np.full((len(times), len(initial_condition)), np.nan)


def _equilibrium(steps: Sequence[Dynamics], guess: Floats) -> Floats:
    """The one that Newton's method finds at time 0, or NaN."""
    size, is_map = len(guess), steps[0].model.kind == "map"
    [found] = newton(partial(residual_of, steps), np.append(guess, 0)[None], np.ones(size + 1), size, steps=100)
    # Newton's method cannot start where a derivative is infinite, as that of sqrt(x) is at 0.
    is_exact = not (_right_side(steps, 0, guess) - is_map * guess).any()
    return guess if is_exact else found[:size]
