"""Sums whose terms cancel as some variables go to 0, such as 1 - (1 + x)^(-k).

Each term is written as limit*exp(L), where L is a sum of log1p. The limits cancel on paper, and what is left of each
term is limit*expm1(L), which keeps its digits.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

import sympy as sp

from symdyn_codegen.expressions.hill_terms import Ratio, Rescaled

# The variables, or exponentials, that go to 0 together.
Small = frozenset[sp.Expr]

_MOST_TRIED_ALONE, _LARGEST_TO_EXPAND = 8, 40


class Expm1(sp.Function):
    """exp(u) - 1."""


class Log1p(sp.Function):
    """log(1 + u)."""


@dataclass(frozen=True)
class Cancellation:
    """Some terms of a sum, and a form of their total that is accurate where all the `logarithms` are small."""

    terms: tuple[sp.Expr, ...]
    total: sp.Expr
    logarithms: tuple[sp.Expr, ...]


@dataclass(frozen=True)
class _Product:
    """limit*exp(logarithm)."""

    limit: sp.Expr
    logarithm: sp.Expr

    @property
    def change(self) -> sp.Expr:
        if isinstance(self.logarithm, Log1p):
            return self.limit * self.logarithm.args[0]
        return self.limit * Expm1(self.logarithm) if self.logarithm != 0 else sp.S.Zero


@dataclass(frozen=True)
class _Sum:
    """limit + change."""

    limit: sp.Expr
    change: sp.Expr


class _NoLimit(Exception):
    pass


def cancellation_in(total: sp.Expr, varies: Callable[[sp.Basic], bool]) -> Cancellation | None:
    """The largest group of terms whose limits cancel."""
    factors = [factor for term in sp.Add.make_args(total) for factor in sp.Mul.make_args(term)]
    powers = ((factor, *factor.as_base_exp()) for factor in factors if varies(factor))
    compound = [factor for factor, base, exponent in powers if not base.is_Symbol or varies(exponent)]
    found = [_cancellation(total, small) for small in _candidates(sp.Tuple(*compound), varies) if small]
    return max(filter(None, found), key=lambda group: len(group.terms), default=None)


def _candidates(factors: sp.Tuple, varies: Callable[[sp.Basic], bool]) -> Iterator[Small]:
    variables = sorted(filter(varies, factors.free_symbols), key=str)
    few = variables if len(variables) <= _MOST_TRIED_ALONE else []
    yield from (frozenset([variable]) for variable in few)
    yield frozenset(variables)
    # One variable stays where the others are divided by a total.
    yield from (frozenset(variables) - {variable} for variable in few)
    # A variable that is held as its logarithm.
    yield frozenset(power for power in factors.atoms(sp.exp) if varies(power) and not power.args[0].has(sp.exp))


@lru_cache(maxsize=4096)
def _cancellation(total: sp.Expr, small: Small) -> Cancellation | None:
    products = {}
    for term in sp.Add.make_args(total):
        with suppress(_NoLimit):
            products[term] = _as_product(term, small)
    if all(product.logarithm == 0 for product in products.values()):
        return None
    limits = {term: _expanded(product.limit) for term, product in products.items()}
    left = _monomials(sp.Add(*limits.values()))
    group = [term for term, limit in limits.items() if _monomials(limit) - left]
    logarithms = tuple(products[term].logarithm for term in group if products[term].logarithm != 0)
    if not logarithms:
        return None
    remainder = sp.Add(*(limits[term] for term in group))
    return Cancellation(tuple(group), sp.Add(remainder, *(products[term].change for term in group)), logarithms)


def _expanded(limit: sp.Expr) -> sp.Expr:
    if not limit.has(sp.Add, sp.exp) or sp.count_ops(limit) > _LARGEST_TO_EXPAND:
        return limit
    return sp.expand_mul(sp.powsimp(limit, combine="exp"), deep=False)


def _monomials(total: sp.Expr) -> set[sp.Expr]:
    return {term.as_coeff_Mul()[1] for term in sp.Add.make_args(total) if term != 0}


def _as_product(term: sp.Expr, small: Small) -> _Product:
    """Factors that vanish stay in the limit as they are, so that x - x*f(x) cancels too."""
    parts = [_factor(factor, small) or _Product(factor, sp.S.Zero) for factor in sp.Mul.make_args(term)]
    return _Product(sp.Mul(*(part.limit for part in parts)), sp.Add(*(part.logarithm for part in parts)))


@lru_cache(maxsize=4096)
def _factor(e: sp.Expr, small: Small) -> _Product | None:
    """The expression as a product, or None if it vanishes."""
    if e in small:
        return None
    if not e.has(*small):
        return _Product(e, sp.S.Zero)
    if e.is_Mul:
        vanishes = [_factor(factor, small) is None for factor in e.args]
        return None if any(vanishes) else _as_product(e, small)
    if isinstance(e, Rescaled | Ratio):
        inner = _factor(e.args[0], small)
        return inner and _Product(e.func(inner.limit, *e.args[1:]), inner.logarithm)
    if isinstance(e, sp.exp):
        exponent = _as_sum(e.args[0], small)
        return _Product(sp.exp(exponent.limit), exponent.change)
    if e.is_Pow:
        return _power(e.base, e.exp, small)
    parts = _as_sum(e, small) if e.is_Add else _function(e, small)
    if parts.limit == 0:
        return None
    return _Product(parts.limit, Log1p(parts.change / parts.limit) if parts.change != 0 else sp.S.Zero)


def _power(base: sp.Expr, exponent: sp.Expr, small: Small) -> _Product | None:
    inner, power = _factor(base, small), _as_sum(exponent, small)
    if inner is None:
        if power.limit == 0 or power.limit.could_extract_minus_sign():
            raise _NoLimit
        return None
    by_exponent = power.change * sp.log(inner.limit) if power.change != 0 else sp.S.Zero
    return _Product(inner.limit**power.limit, exponent * inner.logarithm + by_exponent)


def _as_sum(e: sp.Expr, small: Small) -> _Sum:
    limits, changes = [], []
    for term in sp.Add.make_args(e):
        product = _factor(term, small)
        limits.append(sp.S.Zero if product is None else product.limit)
        changes.append(term if product is None else product.change)
    limit = sp.Add(*limits)
    return _Sum(sp.S.Zero if _expanded(limit) == 0 else limit, sp.Add(*changes))


def _function(e: sp.Expr, small: Small) -> _Sum:
    """A function with no rule here is its own limit, which is exact, and only cancels with itself."""
    if not (e.is_Function and len(e.args) == 1 and isinstance(e.args[0], sp.Expr)):
        return _Sum(e, sp.S.Zero)
    if isinstance(e, sp.log):
        if (product := _factor(e.args[0], small)) is None:
            raise _NoLimit
        return _Sum(sp.log(product.limit), product.logarithm)
    inner = _as_sum(e.args[0], small)
    half = inner.change / 2
    if isinstance(e, sp.cos):
        return _Sum(sp.cos(inner.limit), -2 * sp.sin(inner.limit + half) * sp.sin(half))
    if isinstance(e, sp.cosh):
        return _Sum(sp.cosh(inner.limit), 2 * sp.sinh(inner.limit + half) * sp.sinh(half))
    vanishes = inner.limit == 0 and e.func(sp.S.Zero) == 0
    return _Sum(sp.S.Zero, e) if vanishes else _Sum(e, sp.S.Zero)
