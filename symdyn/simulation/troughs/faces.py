"""Invariant faces away from the origin, such as 1 - x = 0 or N - S - R = 0."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import sympy as sp

from symdyn.algebra.exact.lowest_terms import factored
from symdyn.numerics.evaluation import values_at
from symdyn.numerics.kernels import Floats, Orbits, Settings, System

# Beyond these, the algebra would take longer than most runs.
_HIGHEST_POWER, _MOST_VARIABLES_TO_FACTOR = 4, 12
_MOST_TERMS_TO_SEARCH, _MOST_TERMS_TO_DIVIDE = 24, 300
_ROUNDING = 4 * np.finfo(float).eps


@dataclass(frozen=True)
class Face:
    """The plane on which `distance`, a linear expression, is 0.

    Attributes:
        coefficients: the coefficient of each variable in the distance.
        offset: the constant term of the distance, which is not 0.
        growth: the distance's rate of change, or its next value, divided by the distance.
    """

    distance: sp.Expr
    coefficients: dict[sp.Symbol, sp.Expr]
    offset: sp.Expr
    growth: sp.Expr

    @property
    def size(self) -> sp.Expr:
        """The size of the terms that cancel in the distance."""
        return sp.Add(*(sp.Abs(term, evaluate=False) for term in sp.Add.make_args(self.distance)))

    def on_face(self, expression: sp.Expr) -> sp.Expr:
        """The expression, with one variable eliminated by distance = 0."""
        variable, coefficient = next(iter(self.coefficients.items()))
        return expression.xreplace({variable: sp.expand_mul(variable - self.distance / coefficient)})


def at_orbits(expressions: list[sp.Expr], system: System, orbits: Orbits) -> Floats:
    """The expressions at the orbits' states, with shape (expressions, orbits)."""
    values = dict(zip((*system.variables, *system.parameters), (*orbits.state, *orbits.parameters), strict=True))
    return values_at(expressions, values, Settings())


def distances(face: Face, system: System, orbits: Orbits) -> Floats:
    """Each orbit's distance. A sum of several variables that is within rounding of the face is on it."""
    distance, size = at_orbits([face.distance, face.size], system, orbits)
    return np.where(abs(distance) <= _ROUNDING * size * (len(face.coefficients) > 1), 0, distance)


@lru_cache(maxsize=64)
def faces_of(system: System) -> tuple[Face, ...]:
    """The invariant faces among the sums in the equations, and among the factors of the variables' changes."""
    hidden: dict[sp.Expr, sp.Dummy] = {}
    sides = {x: _rational(side, hidden) for x, side in zip(system.variables, system.right_sides, strict=True)}
    written = {stand_in: expression for expression, stand_in in hidden.items()}
    constants = {*system.parameters, *(s for s, e in written.items() if e.free_symbols <= set(system.parameters))}
    found: dict[sp.Expr, Face] = {}
    for candidate in dict.fromkeys(_candidates(system, sides)):
        variables = [x for x in system.variables if x in candidate.free_symbols]
        if not variables or not _is_linear(candidate, variables, constants):
            continue
        distance = sp.expand_mul(candidate.as_numer_denom()[0]).as_content_primitive()[1]
        offset = distance.xreplace(dict.fromkeys(variables, sp.S.Zero))
        if offset.could_extract_minus_sign():
            distance, offset = -distance, -offset
        coefficients = {x: distance.diff(x) for x in variables}
        if offset == 0 or distance in found or 0 in coefficients.values():
            continue
        change = sp.Add(*(coefficients[x] * sides[x] for x in variables), offset if system.kind == "map" else 0)
        if (growth := _quotient(change, distance, variables[0])) is not None:
            coefficients = {x: value.xreplace(written) for x, value in coefficients.items()}
            offset, growth = offset.xreplace(written), growth.xreplace(written)
            found[distance] = Face(distance.xreplace(written), coefficients, offset, growth)
    return tuple(found.values())


def _rational(e: sp.Expr, hidden: dict[sp.Expr, sp.Dummy]) -> sp.Expr:
    """The expression, with a symbol in place of each part that is not a rational function of low degree."""
    if e.is_Symbol or e.is_Rational:
        return e
    if e.is_Add or e.is_Mul or (e.is_Pow and e.exp.is_Integer and abs(e.exp) <= _HIGHEST_POWER):
        return e.func(*(_rational(part, hidden) for part in e.args))
    return hidden.setdefault(e, sp.Dummy())


def _candidates(system: System, sides: dict[sp.Symbol, sp.Expr]) -> Iterator[sp.Expr]:
    yield from sorted(sp.Tuple(*sides.values()).atoms(sp.Add), key=sp.default_sort_key)
    changes = [side - variable if system.kind == "map" else side for variable, side in sides.items()]
    # The change of the total shows a type that was eliminated, as 1 - x - y.
    for change in dict.fromkeys([*changes, sp.Add(*changes)]):
        for part in sp.Mul.make_args(change.as_numer_denom()[0]) if len(sides) <= _MOST_VARIABLES_TO_FACTOR else ():
            if 1 < _term_count(part) <= _MOST_TERMS_TO_SEARCH:
                yield from (factor.as_base_exp()[0] for factor in sp.Mul.make_args(factored(part)))


def _term_count(e: sp.Expr) -> int:
    """At most how many terms the polynomial has when it is expanded."""
    if e.is_Pow:
        return int(_term_count(e.base) ** abs(e.exp))
    counts = map(_term_count, e.args)
    return sum(counts) if e.is_Add else math.prod(counts)


def _is_linear(e: sp.Expr, variables: list[sp.Symbol], constants: set[sp.Symbol]) -> bool:
    if not e.is_Add or not e.free_symbols <= {*variables, *constants}:
        return False
    return all(e.diff(variable).free_symbols <= constants for variable in variables)


def _quotient(change: sp.Expr, distance: sp.Expr, variable: sp.Symbol) -> sp.Expr | None:
    """change/distance in lowest terms, or None if the change does not vanish with the distance."""
    # One exact point of the plane rules out nearly every candidate, at little cost.
    symbols = sorted((change.free_symbols | distance.free_symbols) - {variable}, key=sp.default_sort_key)
    point = {symbol: sp.Rational(101 + 7 * k**3, 97 + k) for k, symbol in enumerate(symbols)}
    point[variable] = (-distance.xreplace({variable: sp.S.Zero}) / distance.diff(variable)).xreplace(point)
    if change.xreplace(point) != 0 or max(map(_term_count, change.as_numer_denom())) > _MOST_TERMS_TO_DIVIDE:
        return None
    quotient = factored(change / distance)
    return quotient if sp.denom(quotient).xreplace(point) != 0 else None
