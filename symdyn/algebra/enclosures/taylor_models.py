"""Taylor coefficients of a real function of one name, in balls that hold them for every point of a ball."""

import operator
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, reduce
from math import comb

import sympy as sp
from flint import arb, arb_series, ctx, fmpq

from symdyn.algebra.ball_arithmetic import Evaluator, Inconclusive, ball_of
from symdyn.notation import differentiate
from symdyn.notation.conditions import comparisons

_DIRECT = {sp.exp: "exp", sp.sin: "sin", sp.cos: "cos", sp.tan: "tan", sp.atan: "atan", sp.erf: "erf"}
_MODEL_ORDER = 12


class Taylor:
    """Raises `Inconclusive` unless the function is certainly real and analytic on the whole ball."""

    def __init__(self, function: sp.Expr, variable: sp.Symbol) -> None:
        self.function, self.variable = function, variable
        self._varies: Callable[[sp.Expr], bool] = cache(lambda node: variable in node.free_symbols)
        self._slope: Callable[[sp.Expr], sp.Expr] = cache(lambda node: differentiate(node, variable))
        self._constants: dict[tuple[sp.Expr, int], arb] = {}

    def coefficients(self, point: arb | fmpq, count: int) -> list[arb]:
        """Balls that hold the first Taylor coefficients at each point of the ball. Raises `Inconclusive`."""
        with series_length(count):
            found = self._series(self.function, arb(point), count, {}).coeffs()
        if not all(coefficient.is_finite() for coefficient in found):
            raise Inconclusive
        return found[:count] + [arb(0)] * (count - len(found))

    def value(self, point: arb | fmpq) -> arb:
        """A ball that holds the function's values on this one. Raises `Inconclusive`."""
        return self.coefficients(point, 1)[0]

    def ranges(self, low: fmpq, high: fmpq, orders: int) -> list[arb]:
        """The range on the interval of each of the first coefficients, by Taylor's theorem about its middle."""
        length = max(_MODEL_ORDER, orders + 4)
        middle, radius = (low + high) / 2, arb((high - low) / 2)
        over_all = self.coefficients(arb(low).union(arb(high)), length + 1)
        model = [*self.coefficients(middle, length), over_all[length]]
        found = []
        for order in range(orders):
            rest = (comb(k, order) * model[k].abs_upper() * radius ** (k - order) for k in range(order + 1, length + 1))
            found.append((model[order] + arb(0, sum(rest, arb(0)).upper())).intersection(over_all[order]))
        return found

    def _series(self, node: sp.Expr, point: arb, count: int, known: dict[sp.Expr, arb_series]) -> arb_series:
        if node not in known:
            known[node] = self._new_series(node, point, count, known)
        return known[node]

    def _new_series(self, node: sp.Expr, point: arb, count: int, known: dict[sp.Expr, arb_series]) -> arb_series:
        def of(part: sp.Expr) -> arb_series:
            return self._series(part, point, count, known)

        if node == self.variable:
            return arb_series([point, 1], prec=count)
        if not self._varies(node):
            return arb_series([self._constant(node)], prec=count)
        if node.is_Add or node.is_Mul:
            return reduce(operator.add if node.is_Add else operator.mul, [of(part) for part in node.args])
        if node.is_Pow and node.exp.is_Integer:
            return _whole_power(of(node.base), int(node.exp), count)
        if node.is_Pow:
            return (_logarithm(of(node.base)) * of(node.exp)).exp()
        if isinstance(node, sp.log):
            return _logarithm(of(node.args[0]))
        if node.func in _DIRECT:
            return getattr(of(node.args[0]), _DIRECT[node.func])()
        if isinstance(node, sp.sinh | sp.cosh | sp.tanh | sp.coth | sp.sech | sp.csch):
            return of(node.rewrite(sp.exp, deep=False))
        if isinstance(node, sp.Abs | sp.sign):
            inner = of(node.args[0])
            return (inner if isinstance(node, sp.Abs) else of(sp.S.One)) * _sign(inner)
        if isinstance(node, sp.Max | sp.Min):
            first, second = of(node.args[0]), of(node.func(*node.args[1:]))
            return first if (_sign(first - second) > 0) == isinstance(node, sp.Max) else second
        if isinstance(node, sp.Piecewise):
            return of(self._branch(node, point))
        return self._from_slope(node, point, count)

    def _branch(self, node: sp.Piecewise, point: arb) -> sp.Expr:
        for branch, condition in node.args:
            for switch in (c.lhs - c.rhs for c in comparisons(condition) if self._varies(c)):
                _sign(self._series(switch, point, 1, {}))
            if (taken := Evaluator({self.variable: point}).truth(condition)) is None:
                break
            if taken:
                return branch
        raise Inconclusive

    def _from_slope(self, node: sp.Expr, point: arb, count: int) -> arb_series:
        """The value, and then the integral of the derivative's series, which is one term shorter."""
        if isinstance(node, sp.floor | sp.ceiling | sp.Mod | sp.Derivative | sp.atan2):
            raise Inconclusive
        value = Evaluator({self.variable: point}).ball(node)
        slope = self._series(self._slope(node), point, count - 1, {}).coeffs() if count > 1 else []
        return arb_series([value, *(c / k for k, c in enumerate(slope, 1))], prec=count)

    def _constant(self, node: sp.Expr) -> arb:
        if (key := (node, ctx.prec)) not in self._constants:
            self._constants[key] = ball_of(node)
        return self._constants[key]


@contextmanager
def series_length(count: int) -> Iterator[None]:
    """Within it, FLINT keeps this many terms of a series."""
    outer, ctx.cap = ctx.cap, count
    try:
        yield
    finally:
        ctx.cap = outer


def _sign(series: arb_series) -> int:
    if not (series[0] > 0 or series[0] < 0):
        raise Inconclusive
    return 1 if series[0] > 0 else -1


def _logarithm(series: arb_series) -> arb_series:
    if _sign(series) < 0:
        raise Inconclusive
    return series.log()


def _whole_power(series: arb_series, exponent: int, count: int) -> arb_series:
    if exponent < 0:
        _sign(series)
        return _whole_power(arb_series([1], prec=count) / series, -exponent, count)
    if exponent == 1:
        return series
    half = _whole_power(series, exponent // 2, count)
    return half * half * series if exponent % 2 else half * half
