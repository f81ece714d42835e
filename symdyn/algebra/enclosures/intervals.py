"""Interval arithmetic with two ends, which may be infinite. A ball loses the sign of exp(x) over a wide range."""

from collections.abc import Callable, Mapping
from functools import lru_cache, reduce

import sympy as sp
from flint import arb, fmpq

from symdyn.algebra.ball_arithmetic import Evaluator, Inconclusive, Undefined, ball_of
from symdyn.algebra.calculus.asymptotics import EARLIEST
from symdyn.algebra.calculus.limits_at_ends import range_from

type Span = tuple[arb, arb]
_ZERO, _INFINITY = arb(0), arb.pos_inf()
EVERYTHING: Span = (-_INFINITY, _INFINITY)
_RISING = {sp.exp: arb.exp, sp.atan: arb.atan, sp.tanh: arb.tanh, sp.sinh: arb.sinh, sp.asinh: arb.asinh}
_AT_INFINITY = {sp.exp: (_ZERO, _INFINITY), sp.atan: (arb(-2), arb(2)), sp.tanh: (arb(-1), arb(1))}


class Nowhere(ArithmeticError):
    """The expression is real at no point of the box."""


def span_between(low: fmpq | None, high: fmpq | None) -> Span:
    """Rounded outwards. None is an infinite end."""
    return -_INFINITY if low is None else arb(low).lower(), _INFINITY if high is None else arb(high).upper()


def span_around(low: sp.Expr, high: sp.Expr) -> Span:
    """As `span_between`, for real constants that may be infinite. Raises `Inconclusive`."""
    left = -_INFINITY if low.is_infinite else ball_of(low).lower()
    return left, _INFINITY if high.is_infinite else ball_of(high).upper()


def holds_zero(span: Span) -> bool:
    """False is a proof that zero lies outside it."""
    return not (span[0] > 0 or span[1] < 0)


class Spans:
    """Bounds on the values that expressions take at those points of a box at which all their parts are real."""

    def __init__(self, box: Mapping[sp.Symbol, Span]) -> None:
        self._box = box
        self._known: dict[sp.Expr, Span] = dict(box)

    def of(self, node: sp.Expr) -> Span:
        """An interval that holds all the expression's values on the box."""
        if node not in self._known:
            low, high = self._span(node)
            if not (low.is_finite() and high.is_finite()):
                low, high = self._along_tail(node, low, high)
            self._known[node] = low, high
        return self._known[node]

    def _along_tail(self, node: sp.Expr, low: arb, high: arb) -> Span:
        """Expansions bound what is infinity times zero, such as x*exp(-x)."""
        if node.is_Mul and len(node.free_symbols) == 1:
            [name] = node.free_symbols
            if self._box[name][0] >= EARLIEST and self._box[name][0].is_finite():
                start = 1 << int(self._box[name][0].floor().unique_fmpz()).bit_length() - 1
                least, most = _tail(node, name, start)
                return max(low, least), min(high, most)
        return low, high

    def _span(self, node: sp.Expr) -> Span:
        if node.is_Rational:
            return _ends(arb(fmpq(node.p, node.q)))
        if node.is_Add:
            spans = [self.of(term) for term in node.args]
            return _sum([low for low, _ in spans], 0), _sum([high for _, high in spans], 1)
        if node.is_Mul:
            return reduce(_product, [self.of(factor) for factor in node.args])
        if node.is_Pow:
            return self._power(self.of(node.base), node.exp)
        if node.func in _RISING:
            return _rising(_RISING[node.func], self.of(node.args[0]), _AT_INFINITY.get(node.func, EVERYTHING))
        if isinstance(node, sp.log):
            return _logarithm(self.of(node.args[0]))
        if isinstance(node, sp.Abs):
            return _size(self.of(node.args[0]))
        if isinstance(node, sp.Max | sp.Min):
            choose, spans = max if isinstance(node, sp.Max) else min, [self.of(part) for part in node.args]
            return choose(low for low, _ in spans), choose(high for _, high in spans)
        try:
            balls = {name: low.union(high) for name, (low, high) in self._box.items()}
            return _ends(arb(Evaluator(balls).real(node)))
        except Inconclusive, Undefined:
            return (arb(-1), arb(1)) if isinstance(node, sp.sin | sp.cos) else EVERYTHING

    def _power(self, base: Span, exponent: sp.Expr) -> Span:
        if not exponent.is_Integer:
            if base[0] < 0 and not exponent.is_Rational:
                return EVERYTHING
            if base[1] < 0:
                raise Nowhere
            logarithm = _logarithm(base) if base[1] > 0 else (-_INFINITY, _ZERO)
            return _rising(arb.exp, _product(logarithm, self.of(exponent)), _AT_INFINITY[sp.exp])
        power = abs(int(exponent))
        low, high = _rising(lambda end: end**power, base if power % 2 else _size(base), EVERYTHING)
        if exponent > 0:
            return low, high
        if low < 0 < high:
            return EVERYTHING
        below = -_INFINITY if high == 0 else _ends(1 / high)[0] if high.is_finite() else _ZERO
        return below, _INFINITY if low == 0 else _ends(1 / low)[1] if low.is_finite() else _ZERO


@lru_cache(maxsize=1024)
def _tail(node: sp.Expr, name: sp.Symbol, start: int) -> Span:
    try:
        return range_from(node, name, start)
    except Inconclusive, Undefined:
        return EVERYTHING


def _ends(ball: arb) -> Span:
    return (ball.lower(), ball.upper()) if ball.is_finite() else EVERYTHING


def _sum(ends: list[arb], side: int) -> arb:
    return _ends(sum(ends, _ZERO))[side]


def _product(first: Span, second: Span) -> Span:
    def corner(a: arb, b: arb) -> Span:
        if a.is_zero() or b.is_zero():
            return _ZERO, _ZERO
        if a.is_finite() and b.is_finite():
            return _ends(a * b)
        end = _INFINITY if (a > 0) == (b > 0) else -_INFINITY
        return end, end

    corners = [corner(a, b) for a in first for b in second]
    return min(low for low, _ in corners), max(high for _, high in corners)


def _rising(function: Callable[[arb], arb], span: Span, limits: Span) -> Span:
    low, high = (_ends(function(end))[side] if end.is_finite() else limits[side] for side, end in enumerate(span))
    return max(low, limits[0]), min(high, limits[1])


def _logarithm(span: Span) -> Span:
    if not span[1] > 0:
        raise Nowhere
    return _rising(arb.log, (span[0] if span[0] > 0 else -_INFINITY, span[1]), EVERYTHING)


def _size(span: Span) -> Span:
    return max(_ZERO, span[0], span[1].neg(exact=True)), max(span[0].neg(exact=True), span[1])
