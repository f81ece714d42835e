"""The distance between a full system and its reduction, measured in floating point."""

import math
import numbers
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from scipy.optimize import root as find_root
from sympy.core.function import AppliedUndef

from symdyn.errors import InputError, located
from symdyn.model import FrozenDict, Model, Name
from symdyn.model.construction import numeric_defaults
from symdyn.model.model import symbol_named
from symdyn.model.python_input import as_expression
from symdyn.model.result_base import Line, Listing, Result, indented
from symdyn.notation import BracketedRoot, Reader, Root, substitute
from symdyn.notation.typesetting.line_parts import Formula
from symdyn.reduction.aggregation.result import Aggregation, check_speed

_Step = Callable[[float, np.ndarray], np.ndarray]
_MOST_STEPS = 10**7
_SAMPLES = 400
_RESTING = 1e-9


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
    """A sequence of errors, one for each k. They are measured from one start, and prove nothing."""

    entries: tuple[Gap, ...]

    def _outline(self) -> Iterator[Line]:
        yield 0, "Errors of the reduction"
        for gap in self.entries:
            yield from indented(gap)


def accuracy(
    result: Aggregation, reduced: Model, speeds: list[int], values: Mapping[Name, Any], until: Any
) -> Accuracy:
    for k in speeds:
        check_speed(k)
    if isinstance(until, bool) or not isinstance(until, numbers.Real) or not 0 < float(until) < math.inf:
        raise InputError(f"until is {until!r}; give a positive number")
    if reduced.kind == "map" and float(until) * sum(speeds) > _MOST_STEPS:
        raise InputError(f"that is past the limit of {_MOST_STEPS} fast steps; lower k or until")
    known = _values(result, values)
    start = np.array([float(known.pop(variable)) for variable in result.slow.variables])
    with np.errstate(all="ignore"):
        return Accuracy(tuple(_gap(result, reduced, known, start, int(k), float(until)) for k in speeds))


def _values(result: Aggregation, values: Mapping[Name, Any]) -> dict[sp.Symbol, sp.Expr]:
    slow, fast = result.slow, result.fast
    parts = sp.Tuple(*slow.variables, *slow.equations.values(), *fast.equations.values())
    if parts.has(AppliedUndef):
        raise InputError("the model has unspecified functions, so it cannot be run; give them formulas")
    names, known = list(sp.ordered(parts.free_symbols - {slow.time})), numeric_defaults(slow, fast)
    for key, value in values.items():
        with located(f"the value of {key}"):
            known[symbol_named(key, names, "name")] = as_expression(value, Reader())
    if missing := [name.name for name in names if name not in known or not known[name].is_number]:
        raise InputError(f"there is no number for {', '.join(missing)}; give one in values, or as a default")
    return {name: known[name] for name in names}


def _gap(
    result: Aggregation, reduced: Model, known: dict[sp.Symbol, sp.Expr], start: np.ndarray, k: int, until: float
) -> Gap:
    slow, kind = result.slow, reduced.kind
    known = known | ({result.epsilon: sp.Rational(1, k)} if result.epsilon else {})

    def function(values: Mapping[sp.Symbol, sp.Expr], of: Model) -> _Step:
        return _numeric([substitute(value, known) for value in values.values()], of.time, of.variables)

    to_globals, settle = function(result.variables, slow), function(result.equilibrium, reduced)
    slow_step, fast_step = function(slow.equations, slow), function(result.fast.equations, slow)

    def iterated(time: float, state: np.ndarray) -> np.ndarray:
        for _ in range(k):
            state = fast_step(time, state)
        return slow_step(time, state)

    full = iterated if result._is_iterated else function(result.full(k).equations, slow)
    small, horizon = function(reduced.equations, reduced), until * (k if result.epsilon else 1)
    states, expected = _orbit(kind, full, start, horizon), _orbit(kind, small, to_globals(0, start), horizon)
    error = float(np.max(np.abs(np.array([to_globals(0, state) for state in states]) - expected)))
    rest = _equilibrium(kind, small, expected[-1])
    # A cycle or a chaotic orbit has equilibria nearby too, which it does not tend to.
    if rest is None or not np.allclose(rest, expected[-1], rtol=1e-3, atol=1e-3) or slow.time in _names_in(slow):
        return Gap(k, error)
    lifted = slow_step(0, settle(0, rest)) if result._is_iterated else settle(0, rest)
    if (found := _equilibrium(kind, full, lifted)) is None:
        return Gap(k, error)
    point = FrozenDict(zip(slow.variables, map(float, found), strict=True))
    return Gap(k, error, point, float(np.max(np.abs(found - lifted))))


def _names_in(model: Model) -> set[sp.Symbol]:
    return sp.Tuple(*model.equations.values()).free_symbols


def _numeric(values: list[sp.Expr], time: sp.Symbol, variables: Sequence[sp.Symbol]) -> _Step:
    zeros = {zero: sp.Dummy() for zero in sp.Tuple(*values).atoms(Root, BracketedRoot)}
    zeros = {zero: name for zero, name in zeros.items() if zero.free_symbols <= {time, *variables}}
    finders = [_zero_finder(zero, time, variables) for zero in zeros]
    # Dummies keep users' names out of the generated code.
    arguments, plain = [time, list(variables), list(zeros.values())], [value.xreplace(zeros) for value in values]
    compiled = sp.lambdify(arguments, plain, ["scipy", "numpy"], dummify=True)
    return lambda now, state: np.array(compiled(now, state, [find(now, state) for find in finders]), dtype=float)


def _zero_finder(zero: Root | BracketedRoot, time: sp.Symbol, variables: Sequence[sp.Symbol]) -> Callable[..., float]:
    is_polynomial = isinstance(zero, Root)
    given = _numeric(
        sp.Poly(zero.body, zero.variable).all_coeffs() if is_polynomial else [*zero.args[1:]], time, variables
    )
    body = _numeric([zero.body], time, [*variables, zero.variable])

    def find(now: float, state: np.ndarray) -> float:
        try:
            if is_polynomial:
                roots = np.roots(given(now, state))
                return np.unique(roots[roots.imag == 0].real)[int(zero.args[1]) - 1]
            return brentq(lambda z: body(now, np.append(state, z))[0], *given(now, state), xtol=1e-15)
        except (IndexError, ValueError):
            return math.nan

    return find


def _orbit(kind: str, step: _Step, start: np.ndarray, until: float) -> np.ndarray:
    if kind == "map":
        states = [start]
        for time in range(math.ceil(until)):
            states.append(step(time, states[-1]))
        return np.array(states)
    times = np.linspace(0, until, _SAMPLES + 1)
    try:
        found = solve_ivp(step, (0, until), start, "BDF", times, rtol=1e-10, atol=1e-12)
    except ValueError:
        found = None
    return found.y.T if found and found.success else np.full((len(times), len(start)), np.nan)


def _equilibrium(kind: str, step: _Step, guess: np.ndarray) -> np.ndarray | None:
    def drift(state: np.ndarray) -> np.ndarray:
        return step(0, state) - (state if kind == "map" else 0)

    if not np.all(np.isfinite(guess)):
        return None
    found = find_root(drift, guess, tol=1e-14).x
    return found if np.max(np.abs(drift(found))) <= _RESTING * (1 + np.max(np.abs(found))) else None
