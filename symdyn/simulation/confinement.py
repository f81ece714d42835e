"""The domain in which a run must stay, widened a little, since orbits tend to its edge and rounding can cross it."""

from dataclasses import replace
from functools import cache, lru_cache
from typing import Any

import sympy as sp

from symdyn.notation import compare
from symdyn.numerics.kernels import Floats, Orbits, System

_SLACK = sp.Rational(1, 10**9)


@cache
def _size(position: int) -> sp.Symbol:
    return sp.Dummy(f"size{position}")


def _bounded(system: System) -> list[int]:
    return [i for i, variable in enumerate(system.variables) if variable in system.domain.free_symbols]


@lru_cache(maxsize=64)
def confined_system(system: System) -> System:
    """The system with the wider domain. The slack follows each variable's size, which is a further parameter."""
    sizes = {system.variables[i]: _size(i) for i in _bounded(system)}
    return replace(system, parameters=(*system.parameters, *sizes.values()), domain=_widened(system.domain, sizes))


def confined_orbits(system: System, orbits: Orbits, sizes: Floats) -> Orbits:
    """The orbits for `confined_system`, given sizes with the shape of the state."""
    return replace(orbits, parameters=[*orbits.parameters, *(sizes[i].copy() for i in _bounded(system))])


def _widened(condition: Any, sizes: dict[sp.Symbol, sp.Symbol]) -> Any:
    if isinstance(condition, sp.And | sp.Or):
        return condition.func(*(_widened(part, sizes) for part in condition.args))
    if getattr(condition, "rel_op", "") not in ("<", "<=", ">", ">="):
        return sp.true
    low, high = (condition.lhs, condition.rhs)[:: 1 if "<" in condition.rel_op else -1]
    terms = [*sp.Add.make_args(low), *sp.Add.make_args(high)]
    # A term that is not a polynomial may have no value at the sizes, and is measured where the orbit is.
    scales = [abs(term.xreplace(sizes) if term.is_polynomial(*sizes) else term) for term in terms]
    return compare(low, "<=", high + _SLACK * sp.Add(*scales))
