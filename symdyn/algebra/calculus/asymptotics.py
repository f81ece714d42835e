"""Expansions of exp-log functions as their variable t grows, with a bound on the remainder for all t past a start.

A monomial is the exponential of a sum of multiples of scales. A scale is log(log(t)), or a monomial that grows. So
log(t), t, exp(t) and exp(-t*exp(t)) are all monomials, and any two compare by the largest scale in their quotient.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache, cmp_to_key, reduce
from typing import Any

import sympy as sp
from flint import arb

from symdyn.algebra.ball_arithmetic import Inconclusive, ball_of
from symdyn.algebra.enclosures.taylor_models import Taylor
from symdyn.jobs.time_limit import check_time
from symdyn.notation import compare, differentiate, substitute
from symdyn.notation.conditions import UNDEFINED, comparisons, operator_of

type Monomial = frozenset[tuple[Any, sp.Expr]]
ONE: Monomial = frozenset()
_LOG_LOG = "log(log(t))"
_LOG: Monomial = frozenset({(_LOG_LOG, sp.S.One)})
_T: Monomial = frozenset({(_LOG, sp.S.One)})
_ENTIRE = (sp.sin, sp.cos, sp.atan, sp.erf, sp.erfc)
_ANALYTIC = (*_ENTIRE, sp.tan, sp.asin, sp.acos, sp.LambertW)
# The bounds on log(log(t)) need t > e^e.
EARLIEST = 16


class TooEarly(Inconclusive):
    """The remainder is not yet small enough at this start."""


@dataclass(frozen=True)
class Expansion:
    """The sum of the terms, largest first, and of a remainder that is at most `bound` times `order`."""

    terms: tuple[tuple[Monomial, sp.Expr], ...]
    order: Monomial | None = None
    bound: Any = 0


class Expander:
    """Expands to a number of terms.

    Args:
        sign: that of a constant, 1, -1 or 0. It raises where it cannot tell.
        start: from where the bounds hold. With None they mean nothing, and constants may hold parameters.
    """

    def __init__(self, variable: sp.Symbol, sign: Callable[[sp.Expr], int], start: int | None, length: int) -> None:
        self.variable, self.start, self.length = variable, start, length
        self._sign = cache(sign)
        self.of: Callable[[sp.Expr], Expansion] = cache(self._expand)
        self.compare: Callable[[Any, Any], int] = cache(self._compare)
        self._largest: Callable[[Monomial], arb] = cache(self._largest_value)

    def sign_of(self, value: Expansion) -> int:
        """The sign for all t from the start on."""
        if not value.terms and value.order is None:
            return 0
        _, lead, rest = self._led(value)
        if self.start is not None and not self.size(rest) < 1:
            raise TooEarly
        return self._sign(lead)

    def size(self, value: Expansion) -> arb:
        """An upper bound on the absolute value, of an expansion that does not grow."""
        return self._size_beside(value, ONE)

    def _size_beside(self, value: Expansion, monomial: Monomial) -> arb:
        if self.start is None:
            return arb(0)
        parts = [(m, self._magnitude(c)) for m, c in value.terms]
        parts += [] if value.order is None else [(value.order, value.bound)]
        return sum((size * self._largest(_product(m, monomial, -1)) for m, size in parts), arb(0)).upper()

    def _magnitude(self, constant: sp.Expr) -> arb:
        return arb(0) if self.start is None else abs(ball_of(constant)).upper()

    def _compare(self, first: Any, second: Any) -> int:
        """Which of two monomials or scales grows faster."""
        if first == second:
            return 0
        if _LOG_LOG in (first, second):
            return -1 if first == _LOG_LOG else 1
        for _, weight in self._by_size(_product(first, second, -1)):
            if sign := self._sign(weight):
                return sign
        raise Inconclusive

    def _by_size(self, pairs: Iterable[tuple[Any, sp.Expr]]) -> list[tuple[Any, sp.Expr]]:
        size = cmp_to_key(self.compare)
        return sorted(pairs, key=lambda pair: size(pair[0]), reverse=True)

    def _largest_value(self, monomial: Monomial) -> arb:
        """An upper bound from the start on, of a monomial that does not grow."""
        if monomial == ONE:
            return arb(1)
        (scale, weight), *others = self._by_size(monomial)
        rate = ball_of(weight)
        if not rate < 0:
            raise Inconclusive
        log_log = arb(self.start).log().log()
        for other, share in others:
            if other != _LOG_LOG:
                ratio = self._largest(_product(other, scale, -1))
            else:
                ratio = log_log / log_log.exp() * self._largest(_product(_LOG, scale, -1))
            rate += ball_of(share).max(arb(0)) * ratio
        if not rate < 0:
            raise TooEarly
        least = log_log if scale == _LOG_LOG else 1 / self._largest(_product(ONE, scale, -1))
        return (rate.upper() * least.lower()).exp().upper()

    def _expansion(self, terms: Iterable[tuple[Monomial, sp.Expr]], errors: Iterable[Expansion] = ()) -> Expansion:
        """The terms gathered and cut short. What is cut joins the errors, of which only the size counts."""
        check_time()
        gathered: dict[Monomial, sp.Expr] = {}
        for monomial, coefficient in terms:
            gathered[monomial] = gathered.get(monomial, 0) + coefficient
        kept = self._by_size((m, plain) for m, c in gathered.items() if (plain := _plain(c)) != 0)
        errors = list(errors)
        orders = [error.order for error in errors if error.order is not None]
        orders += [m for m, _ in kept[self.length : self.length + 1]]
        if not orders:
            return Expansion(tuple(kept))
        order = max(orders, key=cmp_to_key(self.compare))
        count = sum(self.compare(m, order) >= 0 for m, _ in kept[: self.length])
        sizes = (self._size_beside(part, order) for part in (*errors, Expansion(tuple(kept[count:]))))
        return Expansion(tuple(kept[:count]), order, sum(sizes, arb(0)))

    def _sum(self, *parts: Expansion) -> Expansion:
        return self._expansion((t for p in parts for t in p.terms), (Expansion((), p.order, p.bound) for p in parts))

    def _times(self, first: Expansion, second: Expansion) -> Expansion:
        errors = [
            Expansion((), _product(one.order, top), one.bound * self._size_beside(other, top))
            for one, other in ((first, second), (second, first))
            if one.order is not None and (top := _top(other)) is not None
        ]
        return self._expansion(((_product(m, n), a * b) for m, a in first.terms for n, b in second.terms), errors)

    def _led(self, value: Expansion) -> tuple[Monomial, sp.Expr, Expansion]:
        """m, c and e, for a value c*m*(1 + e)."""
        if not value.terms or not self._sign(value.terms[0][1]):
            raise Inconclusive
        (monomial, lead), *rest = value.terms
        if self.start is None and value.order == monomial:
            raise Inconclusive
        inverse = Expansion(((_product(ONE, monomial, -1), 1 / lead),))
        return monomial, lead, self._times(Expansion(tuple(rest), value.order, value.bound), inverse)

    def _composed(self, function: Callable[[sp.Expr], sp.Expr], centre: sp.Expr, small: Expansion) -> Expansion:
        """Taylor's series about the centre, with Lagrange's remainder."""
        z = sp.Dummy("z")
        derivative, total, power = function(z), [], _constant(sp.S.One)
        for k in range(self.length):
            if (coefficient := substitute(derivative, {z: centre}) / sp.factorial(k)).has(*UNDEFINED):
                raise Inconclusive
            total.append(self._times(power, _constant(coefficient)))
            derivative, power = differentiate(derivative, z), self._times(power, small)
        if (top := _top(power)) is None:
            return self._sum(*total)
        bound = arb(0)
        if self.start is not None:
            try:
                reach = ball_of(centre) + arb(0, self.size(small))
                bound = abs(Taylor(function(z), z).coefficients(reach, self.length + 1)[-1]).upper()
            except Inconclusive:
                raise TooEarly from None
        return self._sum(*total, Expansion((), top, bound * self._size_beside(power, top)))

    def _expand(self, node: sp.Expr) -> Expansion:
        if self.variable not in node.free_symbols:
            return _constant(node)
        if node == self.variable:
            return Expansion(((_T, sp.S.One),))
        if node.is_Add:
            return self._sum(*map(self.of, node.args))
        if node.is_Mul:
            return reduce(self._times, [self.of(part) for part in node.args])
        if node.is_Pow and node.exp.is_Integer and node.exp > 1:
            half = self.of(node.base ** (node.exp // 2))
            square = self._times(half, half)
            return self._times(square, self.of(node.base)) if node.exp % 2 else square
        if node.is_Pow and self.variable not in node.exp.free_symbols:
            return self._power(self.of(node.base), node.exp)
        if node.is_Pow:
            return self._exp(self._times(self._log(self.of(node.base)), self.of(node.exp)))
        if isinstance(node, sp.exp | sp.log):
            return (self._exp if isinstance(node, sp.exp) else self._log)(self.of(node.args[0]))
        if isinstance(node, sp.sinh | sp.cosh | sp.tanh | sp.coth | sp.sech | sp.csch):
            return self.of(node.rewrite(sp.exp, deep=False))
        if isinstance(node, sp.asinh | sp.acosh | sp.atanh):
            return self.of(node.rewrite(sp.log, deep=False))
        if isinstance(node, _ANALYTIC) and len(node.args) == 1:
            return self._analytic(node)
        if isinstance(node, sp.Integral):
            return self._integral(node)
        return self.of(self._smooth_piece(node))

    def _power(self, base: Expansion, exponent: sp.Expr) -> Expansion:
        monomial, lead, rest = self._led(base)
        if not exponent.is_Integer and self._sign(lead) < 0:
            raise Inconclusive
        scale = Expansion(((_product(ONE, monomial, exponent), lead**exponent),))
        return self._times(scale, self._composed(lambda z: z**exponent, sp.S.One, rest))

    def _log(self, value: Expansion) -> Expansion:
        monomial, lead, rest = self._led(value)
        if self._sign(lead) < 0 or any(scale == _LOG_LOG for scale, _ in monomial):
            raise Inconclusive
        return self._sum(self._expansion([*monomial, (ONE, sp.log(lead))]), self._composed(sp.log, sp.S.One, rest))

    def _parted(self, value: Expansion) -> tuple[Monomial, sp.Expr, Expansion]:
        """The terms that grow, the constant, and the rest."""
        large = frozenset(term for term in value.terms if self.compare(term[0], ONE) > 0)
        small = tuple(term for term in value.terms if self.compare(term[0], ONE) < 0)
        return large, dict(value.terms).get(ONE, sp.S.Zero), Expansion(small, value.order, value.bound)

    def _is_known_to_a_constant(self, value: Expansion) -> bool:
        return value.order is None or self.compare(value.order, ONE) < (self.start is not None)

    def _exp(self, value: Expansion) -> Expansion:
        if self._is_known_to_a_constant(value):
            large, centre, small = self._parted(value)
            return self._times(Expansion(((large, sp.exp(centre)),)), self._composed(sp.exp, sp.S.Zero, small))
        monomial, lead, rest = self._led(value)
        if self._sign(lead) > 0 or self.compare(monomial, ONE) <= 0:
            raise Inconclusive
        if not 2 * self.size(rest) < 1:
            raise TooEarly
        return Expansion((), frozenset({(monomial, lead / 2)}), arb(1))

    def _analytic(self, node: sp.Expr) -> Expansion:
        value = self.of(node.args[0])
        large, centre, small = self._parted(value)
        # Of the others, only balls show that they are analytic at the centre.
        trusted = isinstance(node, _ENTIRE) or not centre.free_symbols
        if not large and trusted and self._is_known_to_a_constant(value):
            return self._composed(node.func, centre, small)
        if isinstance(node, sp.atan) and large:
            inverse = self._composed(lambda z: -sp.atan(z), sp.S.Zero, self._power(value, sp.S.NegativeOne))
            return self._sum(_constant(self.sign_of(value) * sp.pi / 2), inverse)
        if isinstance(node, sp.sin | sp.cos | sp.erf):
            return Expansion((), ONE, arb(1))
        raise Inconclusive

    def _integral(self, node: sp.Integral) -> Expansion:
        """An integral of which only the upper end moves: what it is so far, and a bound on what the rest adds."""
        (bound, low, high), *outer = node.limits
        if outer or self.variable in sp.Tuple(low, node.function).free_symbols:
            raise Inconclusive
        large, centre, small = self._parted(end := self.of(high))
        if not large and centre == low and self._is_known_to_a_constant(end):
            # Term by term from the integrand's expansion, which must be in powers alone.
            side = self.sign_of(small)
            inner = self.of(node.function.xreplace({bound: low + side / self.variable}))
            return self._from_lower_end(inner, side, self._times(small, _constant(sp.S(side))))
        if high == -self.variable:
            return self.of(-sp.Integral(node.function.xreplace({bound: -bound}), (bound, -low, self.variable)))
        if high != self.variable:
            raise Inconclusive
        integrand = self.of(node.function.xreplace({bound: self.variable}))
        top, falling = _top(integrand), _product(ONE, _T, -2)
        if top is None or self.compare(top, ONE) > 0:
            raise Inconclusive
        so_far = _constant(sp.Integral(node.function, (bound, low, self.start or EARLIEST)))
        if self.compare(top, falling) <= 0:
            return self._sum(so_far, Expansion((), ONE, self._size_beside(integrand, falling) / (self.start or 1)))
        _, level, rest = self._parted(integrand)
        steady = self.of(level * (self.variable - (self.start or EARLIEST)))
        return self._sum(so_far, steady, Expansion((), _T, self.size(rest)))

    def _from_lower_end(self, integrand: Expansion, side: int, width: Expansion) -> Expansion:
        def rise(monomial: Monomial) -> sp.Expr:
            power = 1 - dict(monomial).get(_LOG, sp.S.Zero)
            if dict(monomial).keys() - {_LOG} or self._sign(power) <= 0:
                raise Inconclusive
            return power

        # The integrand's bound holds only within 1/start of the end.
        if self.start is not None and width != self.of(1 / self.variable):
            raise Inconclusive
        parts = [self._times(self._power(width, rise(m)), _constant(side * c / rise(m))) for m, c in integrand.terms]
        if integrand.order is not None:
            power = self._power(width, rise(integrand.order))
            bound = integrand.bound * self._magnitude(1 / rise(integrand.order))
            parts.append(self._times(power, Expansion((), ONE, bound)))
        return self._sum(*parts)

    def _smooth_piece(self, node: sp.Expr) -> sp.Expr:
        """What a function with kinks is from the start on."""
        if isinstance(node, sp.Abs | sp.sign):
            return self.sign_of(self.of(node.args[0])) * (node.args[0] if isinstance(node, sp.Abs) else sp.S.One)
        if isinstance(node, sp.Max | sp.Min):
            first, second = node.args[0], node.func(*node.args[1:])
            return first if (self.sign_of(self.of(first - second)) > 0) == isinstance(node, sp.Max) else second
        for branch, condition in node.args if isinstance(node, sp.Piecewise) else ():
            signs = {c: self.sign_of(self.of(c.lhs - c.rhs)) for c in comparisons(condition)}
            truths = {c: compare(sign, operator_of(c), 0) for c, sign in signs.items()}
            if condition.xreplace(truths):
                return branch
        raise Inconclusive


def _constant(value: sp.Expr) -> Expansion:
    return Expansion(((ONE, value),) if value != 0 else ())


def _top(value: Expansion) -> Monomial | None:
    return value.terms[0][0] if value.terms else value.order


def _plain(constant: sp.Expr) -> sp.Expr:
    return constant if constant.is_Atom else sp.expand(constant, power_base=False, log=False)


def _product(first: Monomial, second: Monomial, power: sp.Expr | int = 1) -> Monomial:
    """The first times a power of the second."""
    weights = dict(first)
    for scale, weight in second:
        weights[scale] = _plain(weights.get(scale, 0) + weight * power)
    return frozenset(pair for pair in weights.items() if pair[1] != 0)
