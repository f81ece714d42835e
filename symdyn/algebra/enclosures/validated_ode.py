"""Rigorous enclosures of a solution of x' = f(x): Taylor series in ball arithmetic, with Lagrange's remainder."""

import operator
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import reduce
from typing import Any

import sympy as sp
from flint import arb, arb_series, ctx
from sympy.logic.boolalg import Boolean

from symdyn.algebra.ball_arithmetic import Evaluator, Inconclusive, truth_at
from symdyn.algebra.enclosures.taylor_models import series_length
from symdyn.algebra.exact.polynomials import rational
from symdyn.notation import differentiate

_FUNCTIONS = ("exp", "log", "sin", "cos", "atan")


@dataclass(frozen=True)
class Box:
    """A ball for each variable."""

    balls: Mapping[sp.Symbol, Any]

    def meets(self, condition: Boolean) -> bool:
        """Whether the condition is proved to hold throughout."""
        return truth_at(condition, self.balls, (64,)) is True

    def bounds(self, name: sp.Symbol) -> tuple[sp.Rational, sp.Rational]:
        """Exact lower and upper bounds on this coordinate."""
        return rational(self.balls[name].lower().fmpq()), rational(self.balls[name].upper().fmpq())


@dataclass(frozen=True)
class Position(Box):
    """The box about a disc, which unlike a box does not swell as the flow turns it."""

    centre: tuple[Any, ...]
    radius: Any


class Tube:
    """Follows one solution. Each step may add an error of 10^-digits, and a logarithmic norm carries errors along.

    Raises `Inconclusive` for a field that has no Taylor series here.
    """

    def __init__(self, field: Mapping[sp.Symbol, sp.Expr], start: Mapping[sp.Symbol, sp.Expr], digits: int) -> None:
        self._names, self._order, self._bits = list(field), 4 + digits // 2, 64 + 4 * digits
        self._tolerance = 10.0**-digits
        with self._arithmetic():
            self.position = self._disc([arb(Evaluator({}).real(start[name])) for name in field], arb(0))
            self._rights = [_compiled(right, self._names) for right in field.values()]
            self._jacobian = [[_compiled(differentiate(f, v), self._names) for v in field] for f in field.values()]
        self._series: tuple[Position, list[list[arb]]] | None = None

    def step(self, length: float) -> tuple[Box, Position] | None:
        """Enclosures of the next stretch of the solution and of its end, or None if that is too long to enclose."""
        with self._arithmetic():
            try:
                if self._series is None or self._series[0] is not self.position:
                    self._series = self.position, self._coefficients(list(self.position.centre))
                rows, span = [row[:-1] for row in self._series[1]], arb(0).union(arb(length))
                margin = arb(0, (2 * self.position.radius + 2 * self._tolerance).upper())
                along = [_horner(row, span) + margin for row in rows]
                remainders = [row[-1] * arb(length) ** self._order for row in self._coefficients(along)]
                growth = (self._logarithmic_norm(along) * length).exp()
            except ValueError, ZeroDivisionError:
                return None
            # While the solution and that of the centre are in the box, these two bounds keep them strictly inside.
            if not (growth < 2 and all(abs(remainder) < self._tolerance for remainder in remainders)):
                return None
            end = [_horner(row, arb(length)) + remainder for row, remainder in zip(rows, remainders, strict=True)]
            return Box(dict(zip(self._names, along, strict=True))), self._disc(end, self.position.radius * growth)

    def _disc(self, balls: list[arb], radius: arb) -> Position:
        radius, centre = (radius + sum(ball.rad() for ball in balls)).upper(), tuple(ball.mid() for ball in balls)
        return Position({v: c + arb(0, radius) for v, c in zip(self._names, centre, strict=True)}, centre, radius)

    def _logarithmic_norm(self, box: list[arb]) -> arb:
        """A bound on the rate at which solutions in the box part: Gershgorin's, for the Jacobian's symmetric part."""
        jacobian, indices = [[derivative(box) for derivative in row] for row in self._jacobian], range(len(box))
        radii = [sum(abs(jacobian[i][j] + jacobian[j][i]) / 2 for j in indices if j != i) for i in indices]
        discs = [jacobian[i][i] + radii[i] for i in indices]
        if not all(disc.is_finite() for disc in discs):
            raise ValueError
        return max(disc.upper() for disc in discs)

    @contextmanager
    def _arithmetic(self) -> Iterator[None]:
        with series_length(self._order + 1), ctx.workprec(self._bits):
            yield

    def _coefficients(self, start: list[arb]) -> list[list[arb]]:
        """Picard's iteration gains one coefficient a round."""
        rows = [[value] for value in start]
        for power in range(1, self._order + 1):
            series, zero = [arb_series(row, prec=power) for row in rows], arb_series([], prec=power)
            for row, right in zip(rows, self._rights, strict=True):
                row.append((right(series) + zero)[power - 1] / power)
        return rows


def _compiled(node: sp.Expr, names: list[sp.Symbol]) -> Callable[[list[Any]], Any]:
    """The expression as a function of a series for each name. One with no rule raises `Inconclusive`."""
    if node in names:
        return operator.itemgetter(names.index(node))
    if not node.free_symbols:
        constant = arb(Evaluator({}).real(node))
        return lambda series: constant
    if isinstance(node, sp.tanh | sp.sinh | sp.cosh):
        return _compiled(node.rewrite(sp.exp, deep=False), names)
    if not (node.is_Add or node.is_Mul or node.is_Pow or type(node).__name__ in _FUNCTIONS):
        raise Inconclusive
    first, *rest = parts = [_compiled(part, names) for part in node.args]
    if node.is_Add or node.is_Mul:
        join = operator.add if node.is_Add else operator.mul
        return lambda series: reduce(join, [part(series) for part in parts])
    if node.is_Pow and node.exp.is_Integer and abs(count := int(node.exp)) <= 64:
        return lambda series: reduce(operator.mul, [first(series) if count > 0 else 1 / first(series)] * abs(count))
    if node.is_Pow:
        return lambda series: (rest[0](series) * first(series).log()).exp()
    return lambda series: getattr(first(series), type(node).__name__)()


def _horner(coefficients: list[arb], time: arb) -> arb:
    value = arb(0)
    for coefficient in reversed(coefficients):
        value = value * time + coefficient
    return value
