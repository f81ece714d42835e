"""Removable singularities.

Where factors above and below the line vanish together, each is written as h^k times a regular part, and the powers
of h cancel. A regular part knows its Taylor series, which stands in for it at and near the zero.
"""

from collections.abc import Iterator
from functools import lru_cache

import sympy as sp

type Factors = dict[sp.Expr, sp.Expr]

_TERMS, _HIGHEST_ORDER, _LARGEST_FACTOR = 4, 4, 150
_ROUGH = (sp.Abs, sp.sign, sp.Min, sp.Max, sp.Piecewise, sp.floor, sp.ceiling, sp.Mod, sp.Heaviside)
_UNDEFINED = (sp.nan, sp.zoo, sp.oo, -sp.oo, sp.DiracDelta, sp.Derivative, sp.Subs)


class RegularPart(sp.Function):
    """RegularPart(f, h, k, c0, c1, ...) is f/h^k, whose series is c0 + c1*h + ..."""


def without_singularities(factors: Factors, fixed: frozenset[sp.Symbol]) -> Factors:
    """An equal product, from base to exponent, with each 0/0 removed that is found. `fixed` are the parameters."""
    below = [base for base, exponent in factors.items() if exponent.could_extract_minus_sign()]
    above = [base for base in factors if base not in below]
    if not below or not above:
        return factors
    for variable, zero in dict.fromkeys(_candidates(below + above, fixed)):
        if not all(any(_vanishes(base, variable, zero) for base in side) for side in (above, below)):
            continue
        result: Factors = {}
        order = sp.S.Zero
        for base, exponent in factors.items():
            series = _series(base, variable, zero) if exponent.is_Integer or variable.is_nonnegative else None
            if series is None or (zero != 0 and not exponent.is_Integer):
                result[base] = exponent
            else:
                order += series[0] * exponent
                result[_regular_part(base, variable - zero, *series)] = exponent
        if order.is_nonnegative and variable - zero not in result:
            factors = {base: power for base, power in {**result, variable - zero: order}.items() if power != 0}
    return factors


def _regular_part(base: sp.Expr, distance: sp.Expr, order: int, coefficients: tuple[sp.Expr, ...]) -> sp.Expr:
    if sp.expand_mul(base - coefficients[0] * distance) == 0:
        return coefficients[0]
    return RegularPart(base, distance, order, *coefficients)


def _candidates(bases: list[sp.Expr], fixed: frozenset[sp.Symbol]) -> Iterator[tuple[sp.Symbol, sp.Expr]]:
    """The zero of each factor that is linear in a variable, and the origin for a factor in one variable."""
    for base in bases:
        variables = sorted(base.free_symbols - fixed, key=str)
        for variable in variables[:3]:
            rest, term = base.as_independent(variable, as_Add=True)
            slope = sp.Add(*(part / variable for part in sp.Add.make_args(term)))
            if slope.free_symbols <= fixed:
                yield variable, -rest / slope
                break
        else:
            if len(variables) == 1:
                yield variables[0], sp.S.Zero


def _value_at(expression: sp.Expr, variable: sp.Symbol, point: sp.Expr) -> sp.Expr:
    try:
        value = expression.xreplace({variable: point})
    except TypeError, ValueError, ZeroDivisionError:  # sympy will not compare with, or divide by, what came out
        return sp.nan
    empty = [integral for integral in value.atoms(sp.Integral) if any(a == b for _, a, b in integral.limits)]
    return value.xreplace(dict.fromkeys(empty, sp.S.Zero))


def _is_zero(value: sp.Expr) -> bool:
    if value == 0 or value.is_Atom:
        return bool(value == 0)
    small = sp.count_ops(value) <= _LARGEST_FACTOR
    return small and bool(sp.expand(value, multinomial=False, power_exp=False) == 0)


@lru_cache(maxsize=4096)
def _vanishes(base: sp.Expr, variable: sp.Symbol, zero: sp.Expr) -> bool:
    return variable in base.free_symbols and _is_zero(_value_at(base, variable, zero))


@lru_cache(maxsize=1024)
def _series(base: sp.Expr, variable: sp.Symbol, zero: sp.Expr) -> tuple[int, tuple[sp.Expr, ...]] | None:
    """The order of the zero and the Taylor coefficients from there on, or None where there is no such zero."""
    outside_integrals = base.xreplace({integral: sp.Dummy() for integral in base.atoms(sp.Integral)})
    if not _vanishes(base, variable, zero) or outside_integrals.has(*_ROUGH):
        return None
    real = sp.Dummy(real=True)
    derivative, first = base.xreplace({variable: real}), 0
    coefficients: list[sp.Expr] = []
    for order in range(1, _HIGHEST_ORDER + _TERMS):
        if len(coefficients) == _TERMS or sp.count_ops(derivative) > _LARGEST_FACTOR:
            break
        derivative = derivative.diff(real)
        value = _value_at(derivative, real, zero)
        if value.has(*_UNDEFINED):
            break
        if coefficients or not _is_zero(value):
            first = first or order
            coefficients.append(value / sp.factorial(order))
    return (first, tuple(coefficients)) if coefficients else None
