"""Expressions and conditions in mpmath, at its current precision. The product's algebra plays no part in it."""

import operator
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache, reduce
from typing import Any

import numpy as np
import sympy as sp
from mpmath import mp
from mpmath.libmp import NoConvergence, to_rational
from sympy.logic.boolalg import Boolean

from symdyn.notation import BracketedRoot, Root
from symdyn.notation.conditions import is_comparison, operator_of

type Number = Any
_SIGNS = {"<": {-1}, "<=": {-1, 0}, "=": {0}, "!=": {-1, 1}, ">=": {0, 1}, ">": {1}}
_MPMATH_NAMES = {"Abs": "fabs", "ceiling": "ceil", "LambertW": "lambertw", "Mod": "fmod", "polygamma": "psi"}
# The exponential of more would take mpmath minutes.
_LARGEST_EXPONENT = 10**6
# Steps and tolerances are absolute, so even at the highest precision they resolve only sizes between 1/this and this.
_LARGEST_SIZE = 1e50
# A high power can leave that range unnoticed. The powers of a difference's own step are tiny on purpose.
_HIGH_POWER, _LONGEST_STEP = 8, 1e-15


class Unsure(Exception):
    """These numerics cannot tell, so nothing is compared."""


def loose() -> Number:
    """What counts as zero after differences and eigenvalues, which lose digits."""
    return mp.mpf(10) ** (-mp.dps // 6)


def is_near(first: Number, second: Number) -> bool:
    """Whether the two agree to within the working precision's loose tolerance."""
    return abs(first - second) <= loose() * (1 + abs(first) + abs(second))


def in_range(value: Number) -> Number:
    """The value, unless it is so large or so small that it would pass for infinite or for zero."""
    if value and mp.isfinite(value) and not 1 / _LARGEST_SIZE < abs(value) < _LARGEST_SIZE:
        raise Unsure
    return value


def number(value: Any) -> Number:
    """The value as an mpmath number."""
    return _fraction(value.p, value.q, mp.prec) if isinstance(value, sp.Rational) else mp.mpmathify(value)


@lru_cache(maxsize=4096)
def _fraction(numerator: int, denominator: int, bits: int) -> Number:
    return mp.fdiv(numerator, denominator, prec=bits)


def total(terms: Sequence[Number]) -> Number:
    """A sum, which is exactly 0 if three quarters of the digits cancel. That is how a border is recognised."""
    result = mp.fsum(terms)
    return mp.zero if mp.mag(result) < max(map(mp.mag, terms)) - 3 * mp.prec // 4 else result


class At:
    """One value for each name. What is undefined there is NaN."""

    def __init__(self, values: Mapping[sp.Symbol, Any]) -> None:
        self.values = {name: number(value) for name, value in values.items()}
        self._known: dict[sp.Basic, Number] = dict(self.values)

    def given(self, more: Mapping[sp.Symbol, Any]) -> At:
        return At({**self.values, **more})

    def __call__(self, expression: sp.Expr) -> Number:
        if (value := self._known.get(expression)) is None:
            try:
                value = self._evaluate(expression)
            except ZeroDivisionError, ValueError:
                value = mp.nan
            except NoConvergence, OverflowError:
                raise Unsure from None
            if isinstance(value, mp.mpc) and mp.isfinite(value) and not total([value.real, value.imag, -value.real]):
                value = value.real
            value = self._known[expression] = value if mp.isfinite(value) else mp.nan
        return value

    def along(self, name: sp.Symbol, expression: sp.Expr) -> Callable[[Number], Number]:
        return lambda value: self.given({name: value})(expression)

    def real(self, expression: sp.Expr) -> Number | None:
        value = self(expression)
        return None if isinstance(value, mp.mpc) or value is mp.nan else value

    def reals(self, expressions: Any) -> list[Number] | None:
        values = [self.real(expression) for expression in expressions]
        return None if any(value is None for value in values) else values

    def has_met_complex(self) -> bool:
        """Whether any part of what was worked out is not real, as in 0*sqrt(-1)."""
        return any(isinstance(value, mp.mpc) for value in self._known.values())

    def holds(self, condition: Boolean) -> bool:
        if is_comparison(condition):
            sides = self.reals([condition.lhs, condition.rhs])
            return sides is not None and mp.sign(total([sides[0], -sides[1]])) in _SIGNS[operator_of(condition)]
        if isinstance(condition, sp.And | sp.Or):
            return (all if isinstance(condition, sp.And) else any)(map(self.holds, condition.args))
        if isinstance(condition, sp.Not):
            return not self.holds(condition.args[0])
        if isinstance(condition, sp.ITE):
            return self.holds(condition.args[1 if self.holds(condition.args[0]) else 2])
        if condition.args or condition.is_Symbol:
            raise Unsure
        return bool(condition)

    def _evaluate(self, node: sp.Expr) -> Number:
        if node.is_Rational:
            return number(node)
        if node.is_Atom:
            if node.is_Symbol:
                raise Unsure
            return node._to_mpmath(mp.prec) if node.is_finite else mp.nan
        if isinstance(node, sp.Piecewise):
            # A test of a value that is not real is merely false, so its parts are kept apart.
            holds = At(self.values).holds
            return next((self(value) for value, condition in node.args if holds(condition)), mp.nan)
        if isinstance(node, Root | BracketedRoot | sp.Integral):
            return self._over_a_variable(node)
        arguments = [self(argument) for argument in node.args]
        if any(argument is mp.nan for argument in arguments):
            return mp.nan
        if node.is_Add:
            return total(arguments)
        if node.is_Mul:
            return reduce(operator.mul, arguments)
        if (node.is_Pow or isinstance(node, sp.exp)) and abs(arguments[-1]) > _LARGEST_EXPONENT:
            raise Unsure
        if isinstance(node, sp.exp):
            return in_range(mp.exp(arguments[0]))
        if node.is_Pow:
            base = arguments[0]
            if not any(arguments):
                # Whether 0^0 is 1 or undefined is a convention.
                raise Unsure
            power = base ** (int(node.exp) if node.exp.is_Integer else arguments[1])
            return in_range(power) if abs(arguments[1]) > _HIGH_POWER and abs(base) > _LONGEST_STEP else power
        if isinstance(node, sp.log) and not total([arguments[0], -1]):
            return mp.zero
        if isinstance(node, sp.Min | sp.Max):
            reals = self.reals(node.args)
            return mp.nan if reals is None else (min if isinstance(node, sp.Min) else max)(reals)
        if isinstance(node, sp.LambertW) and not total([arguments[0], 1 / mp.e]):
            return -mp.one
        if isinstance(node, sp.Heaviside):
            return arguments[1] if not arguments[0] else mp.mpf(arguments[0] > 0)
        name = type(node).__name__
        if isinstance(node, sp.core.function.AppliedUndef) or not hasattr(mp, _MPMATH_NAMES.get(name, name)):
            raise Unsure
        return getattr(mp, _MPMATH_NAMES.get(name, name))(*arguments)

    def _over_a_variable(self, node: sp.Expr) -> Number:
        if isinstance(node, Root):
            coefficients = self.reals(coefficients_of(node.body, node.variable))
            roots = real_roots(coefficients) if coefficients else []
            return roots[node.args[1] - 1] if node.args[1] <= len(roots) else mp.nan
        if isinstance(node, BracketedRoot):
            body, variable, limits = node.body, node.variable, node.args[1:]
        else:
            *inner, (variable, *limits) = node.limits
            body = sp.Integral(node.function, *inner) if inner else node.function
        if (ends := self.reals(limits)) is None:
            raise Unsure
        function = self.along(variable, body)
        if isinstance(node, BracketedRoot):
            return zero_between(function, *ends)
        value, error = mp.quad(function, ends, method="gauss-legendre", error=True, maxdegree=6)
        if error > abs(value) * mp.eps**0.9:
            raise Unsure
        return value


def zero_between(function: Callable[[Number], Number], low: Number, high: Number) -> Number:
    """Where the function changes sign, by the Illinois method. The ends themselves may be poles or further zeros."""
    margin = (high - low) / 2**60
    low, high = low + margin, high - margin
    at_low, at_high = function(low), function(high)
    for step in range(60 + mp.prec):
        if not all(isinstance(value, mp.mpf) for value in (at_low, at_high)) or not at_low * at_high <= 0:
            break
        if not at_high or abs(high - low) <= abs(high) * mp.eps**0.95:
            return high
        middle = (low + high) / 2 if step < 12 else high - at_high * (high - low) / (at_high - at_low)
        # The function's own sums are rounded to 0 near its zero, so it is worked out with more digits.
        with mp.extraprec(mp.prec // 2):
            value = function(middle)
        if not isinstance(value, mp.mpf):
            break
        low, at_low = (high, at_high) if value * at_high < 0 else (low, at_low / 2)
        high, at_high = middle, value
    raise Unsure


@lru_cache(maxsize=256)
def coefficients_of(polynomial: sp.Expr, name: sp.Symbol) -> list[sp.Expr]:
    """The polynomial's coefficients, highest first."""
    return sp.Poly(polynomial, name).all_coeffs()


def real_roots(coefficients: Sequence[Number]) -> list[Number]:
    """The distinct real roots in rising order. Rational coefficients are recognised, so that roots may be multiple."""
    while coefficients and not coefficients[0]:
        coefficients = coefficients[1:]
    if not coefficients:
        raise Unsure
    fractions = [Fraction(*to_rational(c._mpf_)).limit_denominator(10 ** (mp.dps // 3)) for c in coefficients]
    if not any(total([c, -mp.mpf(f.numerator) / f.denominator]) for c, f in zip(coefficients, fractions, strict=True)):
        coefficients = [number(c) for c in sp.Poly(fractions, sp.Dummy(), domain=sp.QQ).sqf_part().all_coeffs()]
    zero = [] if coefficients[-1] else [mp.zero]
    while not coefficients[-1]:
        coefficients = coefficients[:-1]
    if len(coefficients) < 2:
        return zero
    floats = np.array([float(c / max(map(abs, coefficients))) for c in coefficients])
    guesses = [mp.mpc(z * (1 + 1e-9j * (k + 1))) for k, z in enumerate(np.roots(floats))]
    try:
        roots = mp.polyroots(coefficients, maxsteps=40, extraprec=mp.prec, roots_init=guesses, cleanup=False)
    except NoConvergence, ZeroDivisionError:
        raise Unsure from None
    return sorted([*zero, *(mp.re(z) for z in roots if abs(mp.im(z)) <= abs(z) * loose() ** 3)])
