"""The notation's two `root` functions, as sympy functions that evaluate."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import mpmath
import sympy as sp

_Interval = tuple[sp.Rational, sp.Rational]


def bind(body: sp.Expr, variable: sp.Symbol) -> sp.Lambda:
    """The body as a function of a private copy of the variable, which no substitution can reach or capture.

    The copy depends only on the name and on how deep the bindings nest, so equal texts give equal expressions.
    """
    depth = 1 + max((symbol.dummy_index % 64 for symbol in body.atoms(sp.Dummy) - body.free_symbols), default=0)
    bound = sp.Dummy(variable.name, dummy_index=depth)
    return sp.Lambda(bound, body.xreplace({variable: bound}))


class _DefinedZero(sp.Function):
    """A zero of the function `args[0]`; the other arguments say which."""

    @property
    def variable(self) -> sp.Symbol:
        return self.args[0].variables[0]

    @property
    def body(self) -> sp.Expr:
        return self.args[0].expr

    @property
    def is_number(self) -> bool:
        return not self.free_symbols

    def _eval_is_commutative(self) -> bool:
        return True

    @classmethod
    def _should_evalf(cls, argument: sp.Basic) -> int:
        return -1

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        slope = -self.body.diff(symbol) / self.body.diff(self.variable)
        return slope.xreplace({self.variable: self})

    def _sympystr(self, printer: Any) -> str:
        parts = (self.body, self.variable, *self.args[1:])
        return f"root({', '.join(map(printer._print, parts))})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        parts = ", ".join(map(printer._print, (self.body, self.variable, *self.args[1:])))
        text = rf"\operatorname{{root}}\left({parts}\right)"
        return text if exp is None else rf"\left({text}\right)^{{{exp}}}"


class Root(_DefinedZero):
    """`root(p, z, k)`: the k-th smallest distinct real root of a polynomial, or nan where it has fewer."""

    @classmethod
    def eval(cls, function: sp.Lambda, index: sp.Integer) -> sp.Expr | None:
        if function.has(sp.Float):
            return cls(exact_decimals(function), index)
        if function.has(sp.nan, sp.zoo):
            return sp.nan
        if function.free_symbols or (polynomial := _rational_polynomial(function)) is None:
            return None
        roots = _isolated_roots(polynomial)
        if index > len(roots):
            return sp.nan
        factor, position, _ = roots[index - 1]
        if factor.degree() <= 2:
            return _small_root(factor, position)
        if factor.degree() < polynomial.degree():
            return cls(sp.Lambda(factor.gen, factor.as_expr()), position + 1)
        return None

    def interval(self) -> _Interval | None:
        """Rational bounds that hold this root alone, where the coefficients are rational."""
        polynomial = None if self.free_symbols else _rational_polynomial(self.args[0])
        return None if polynomial is None else _isolated_roots(polynomial)[self.args[1] - 1][2]

    def _eval_is_real(self) -> bool | None:
        return True if self.interval() else None

    _eval_is_extended_real = _eval_is_real

    def _eval_evalf(self, precision: int) -> sp.Expr | None:
        if self.free_symbols:
            return None
        if interval := self.interval():
            return _refined(_rational_polynomial(self.args[0]), interval, precision)
        try:
            roots = sorted(set(sp.real_roots(sp.Poly(self.body, self.variable, extension=True))), key=sp.N)
        except NotImplementedError, sp.polys.polyerrors.BasePolynomialError:
            return None
        return roots[self.args[1] - 1]._eval_evalf(precision) if self.args[1] <= len(roots) else sp.nan


class BracketedRoot(_DefinedZero):
    """`root(f, z, a, b)`: the only zero of a function between a and b, where it changes sign."""

    def _eval_is_real(self) -> bool | None:
        return None if self.free_symbols or self._eval_evalf(30) is None else True

    _eval_is_extended_real = _eval_is_real

    def _eval_evalf(self, precision: int) -> sp.Expr | None:
        return None if self.free_symbols else _bisected_zero(self, precision)


def root(polynomial: sp.Expr, variable: sp.Symbol, index: int) -> sp.Expr:
    """The real root of the polynomial that has this rank from the smallest, counted from 1."""
    return Root(bind(polynomial, variable), sp.Integer(index))


def bracketed_root(function: sp.Expr, variable: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    """The only zero of the function between the ends, where it changes sign."""
    return BracketedRoot(bind(function, variable), low, high)


def exact_decimals(value: sp.Basic) -> sp.Basic:
    """Every Float replaced by the decimal that it prints as."""
    return value.xreplace({number: sp.Rational(str(number)) for number in value.atoms(sp.Float)})


@lru_cache(maxsize=512)
def _rational_polynomial(function: sp.Lambda) -> sp.Poly | None:
    polynomial = sp.Poly(function.expr, function.variables[0])
    return polynomial if polynomial.domain in (sp.ZZ, sp.QQ) else None


@lru_cache(maxsize=512)
def _isolated_roots(polynomial: sp.Poly) -> list[tuple[sp.Poly, int, _Interval]]:
    """In rising order: each root's irreducible factor, its place among that factor's roots, and its bounds."""
    factors = [factor for factor, _ in polynomial.factor_list()[1]]
    if len(factors) == 1:
        return [(factors[0], place, bounds) for place, (bounds, _) in enumerate(factors[0].intervals(fast=True))]
    seen = [0] * len(factors)
    roots = []
    for bounds, owners in sp.intervals(factors, strict=True) if factors else []:
        [owner] = owners
        roots.append((factors[owner], seen[owner], bounds))
        seen[owner] += 1
    return roots


def _small_root(polynomial: sp.Poly, position: int) -> sp.Expr:
    if polynomial.degree() == 1:
        return -polynomial.nth(0) / polynomial.nth(1)
    _, b, c = polynomial.monic().all_coeffs()
    return -b / 2 + (2 * position - 1) * sp.sqrt(b**2 / 4 - c)


@lru_cache(maxsize=512)
def _refined(polynomial: sp.Poly, interval: _Interval, precision: int) -> sp.Float:
    """Bisection in integers, since the terms of a long polynomial cancel far beyond any fixed precision."""
    coefficients = [int(c) for c in polynomial.clear_denoms()[1].all_coeffs()]

    def negative_at(point: sp.Rational) -> bool:
        total, scale = 0, 1
        for coefficient in coefficients:
            total, scale = total * point.p + coefficient * scale, scale * point.q
        return total < 0

    return sp.Float(_bisect(negative_at, *interval, precision), precision=precision)


@lru_cache(maxsize=512)
def _bisected_zero(target: BracketedRoot, precision: int) -> sp.Float | None:
    digits = mpmath.libmp.prec_to_dps(precision) + 20

    def value_at(point: sp.Rational) -> sp.Expr:
        return target.body.evalf(digits, subs={target.variable: point})

    bounds = [end.evalf(digits) for end in target.args[1:]]
    if not all(bound.is_Number and bound.is_finite for bound in bounds):
        return None
    low, high = map(sp.Rational, bounds)
    # The ends themselves may be poles or further zeros.
    margin = (high - low) / 2**60
    low, high = low + margin, high - margin
    ends = value_at(low), value_at(high)
    if not all(end.is_Float for end in ends) or ends[0] * ends[1] > 0:
        return None
    return sp.Float(_bisect(lambda point: bool(value_at(point).is_negative), low, high, precision), precision=precision)


def _bisect(negative_at: Callable[[sp.Rational], bool], low: sp.Rational, high: sp.Rational, bits: int) -> sp.Rational:
    rising = negative_at(low)
    for _ in range(4 * bits + 2000):
        middle = (low + high) / 2
        if abs(high - low) * 2 ** (bits + 4) <= abs(middle):
            break
        low, high = (middle, high) if negative_at(middle) == rising else (low, middle)
    return (low + high) / 2
