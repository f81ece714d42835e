"""Guesses in floating point: parameters, states, and zeros. Nothing here is trusted until it is confirmed."""

import random
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from symdyn.algebra.ball_arithmetic import truth_at
from symdyn.algebra.calculus.closed_integrals import without_integrals
from symdyn.algebra.satisfiability import Example, nonzero, solve_plain_equations
from symdyn.jobs.time_limit import check_time
from symdyn.notation import BracketedRoot, Root, substitute
from symdyn.theorems.proof_context import Setting

Numbers = list[float]
NUMERICAL_FAULTS = (ArithmeticError, ValueError, TypeError, NameError)
_ROUND = [sp.Rational(n) for n in "1 2 1/2 3 1/10 4 1/4 10 3/2 5 3/4 1/100 9/10 20 7/2 100".split()]  # noqa: SIM905
_TRIES = 30


def parameter_samples(setting: Setting, count: int, hints: Sequence[Example] = ()) -> Iterator[Example]:
    """Exact allowed values of the parameters: the hints, then round ones, and ones at the edge of their range."""
    parts = [*setting.facts, *setting.region, *setting.model.equations.values()]
    names = sorted(sp.Tuple(*parts).free_symbols - {*setting.variables}, key=sp.default_sort_key)
    facts, solved = solve_plain_equations(setting.facts, rearrange=True)
    free, allowed = [name for name in names if name not in solved], sp.And(*facts)
    source, seen = random.Random(0), set()

    def candidates() -> Iterator[Example]:
        choices = {name: _allowed_numbers(name, facts) for name in free}
        known = [{name: hint.get(name, sp.S.One) for name in free} for hint in (*hints, setting.example() or {})]
        yield from known
        for attempt in range(_TRIES * count if free else 0):
            values = {name: source.choice(choices[name][: 4 + attempt]) for name in free}
            if truth_at(allowed, values, (64,)):
                known.append(values)
                yield values
            if attempt % 2:
                inside, name = source.choice(known), source.choice(free)
                yield _near_edge(allowed, inside, name, source.choice([-sp.S.One, sp.S.Zero, sp.S(1000)]))

    for values in candidates():
        check_time()
        if (key := tuple(values.values())) not in seen and truth_at(allowed, values):
            seen.add(key)
            yield {name: substitute(solved.get(name, name), values) for name in names}
            if len(seen) >= count:
                return


def _allowed_numbers(name: sp.Symbol, conditions: Sequence[Boolean]) -> list[sp.Rational]:
    own = sp.And(*(part for part in conditions if part.free_symbols == {name}))
    numbers = [*_ROUND[:6], -_ROUND[0], *_ROUND[6:], sp.S.Zero, *(-number for number in _ROUND[1:6])]
    return [number for number in numbers if truth_at(own, {name: number}, (64,))] or numbers


def _near_edge(allowed: Boolean, inside: Example, name: sp.Symbol, outside: sp.Expr) -> Example:
    """The last decimal on the way out that is still allowed, with few digits if the edge has few."""
    if not inside[name].is_Rational or truth_at(allowed, inside | {name: outside}, (64,)):
        return inside
    value, direction = inside[name], sp.sign(outside - inside[name])
    for power in range(2, -5, -1):
        for _ in range(10):
            moved = value + direction * sp.Integer(10) ** power
            if not truth_at(allowed, inside | {name: moved}, (64,)):
                break
            value = moved
    return inside | {name: value}


def state_samples(fixed: Setting, count: int) -> list[Example]:
    """Round states in the region and off the poles, at fixed parameters."""
    source, region = random.Random(0), sp.And(*fixed.region, *nonzero(fixed.poles))
    choices = {variable: _allowed_numbers(variable, fixed.region) for variable in fixed.variables}
    found = []
    for attempt in range(_TRIES * count):
        state = {variable: source.choice(numbers[: 5 + attempt]) for variable, numbers in choices.items()}
        if state not in found and truth_at(region, state, (64,)):
            found.append(state)
            if len(found) == count:
                break
    return found or list(filter(None, [fixed.example()]))


def in_floats(fixed: Setting, values: Sequence[sp.Expr]) -> Callable[..., Numbers] | None:
    """The values as a function of the state. Only generated names and built-in functions reach the generated code."""
    closed = sp.Tuple(*(without_integrals(value, fixed.region) for value in values))
    closed = closed.xreplace({number: number.evalf() for number in closed.atoms(Root) if not number.free_symbols})
    if closed.has(AppliedUndef, sp.Integral, Root, BracketedRoot) or closed.free_symbols - {*fixed.variables}:
        return None
    try:
        return sp.lambdify(fixed.variables, list(closed), modules="math", dummify=True, docstring_limit=0)
    except NotImplementedError:
        return None


def newton(function: Callable[[Numbers], Numbers], start: Numbers) -> Numbers | None:
    import numpy as np

    point: Any = np.array(start, dtype=float)
    try:
        with np.errstate(all="raise", under="ignore"):
            for _ in range(25):
                value, widths = np.array(function(point.tolist()), dtype=float), 1e-7 * (np.abs(point) + 1e-3)
                nearby = np.array([function(moved.tolist()) for moved in point + np.diag(widths)], dtype=float)
                step = np.linalg.solve((nearby - value).T / widths, value)
                point = point - step
                if np.abs(step).max() < 1e-10 * (1 + np.abs(point).max()):
                    return point.tolist()
    except (*NUMERICAL_FAULTS, np.linalg.LinAlgError):
        pass
    return None


def distance(first: Numbers, second: Numbers) -> float:
    return max(abs(a - b) for a, b in zip(first, second, strict=True))


def about(point: Numbers) -> str:
    text = ", ".join(f"{value:.6g}" for value in point)
    return f"({text})" if len(point) > 1 else text
