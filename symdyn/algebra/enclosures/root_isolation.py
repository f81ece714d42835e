"""The zeros of an analytic function of one name on an open interval, isolated in ball arithmetic."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cache

import sympy as sp
from flint import arb, ctx, fmpq

from symdyn.algebra.ball_arithmetic import Inconclusive, ball_of
from symdyn.algebra.calculus.function_kernels import factored, swells
from symdyn.algebra.calculus.limits_at_ends import settled_from, towards
from symdyn.algebra.enclosures.intervals import Nowhere, Spans, holds_zero, span_between
from symdyn.algebra.enclosures.taylor_models import Taylor
from symdyn.algebra.exact.algebraic_numbers import simplest_between
from symdyn.algebra.exact.polynomials import rational
from symdyn.algebra.prover.relaxation import truth_of
from symdyn.algebra.solving.inversion import invert, lambert_form
from symdyn.jobs.time_limit import check_time
from symdyn.notation import bracketed_root, compare, differentiate, substitute

PRECISION = 192
_MOST_PIECES = 6000
_HIGHEST_ORDER = 10
# How far the search goes towards an end of which nothing is proved.
_BLIND_REACH = 64


def inner_point(low: sp.Expr, high: sp.Expr) -> fmpq:
    """A simple rational strictly between two constants, which may be infinite."""
    with ctx.workprec(PRECISION):
        above = None if low.is_infinite else _bound(low, upper=True)
        below = None if high.is_infinite else _bound(high, upper=False)
    if above is not None and below is not None and above >= below:
        raise Inconclusive
    return simplest_between(above, below)


def _bound(constant: sp.Expr, upper: bool) -> fmpq:
    if constant.is_Rational:
        return fmpq(constant.p, constant.q)
    return (ball_of(constant).upper() if upper else ball_of(constant).lower()).fmpq()


class Isolation:
    """`complete` says, once `zeros` has run, whether every part of the interval was settled."""

    def __init__(self, function: sp.Expr, variable: sp.Symbol, low: sp.Expr, high: sp.Expr) -> None:
        self.function, self.variable, self.low, self.high = function, variable, low, high
        self.taylor, self.complete = Taylor(function, variable), True
        self._order_at, self._closed_forms = cache(self._vanishing_order), cache(self._solutions_of)
        self._context = [compare(variable, side, end) for side, end in ((">", low), ("<", high)) if end.is_Rational]

    def zeros(self) -> list[sp.Expr]:
        """In rising order, and exact."""
        with ctx.workprec(PRECISION):
            middle = inner_point(self.low, self.high)
            found = list(self._between(self._margin(self.low, 1, middle), self._margin(self.high, -1, middle)))
            walls = [None if self.low.is_infinite else _bound(self.low, upper=True)]
            walls += [end for low, high, _ in found for end in (low, high)]
            walls.append(None if self.high.is_infinite else _bound(self.high, upper=False))
            return [
                self._simple_zero(low, high, walls[2 * i], walls[2 * i + 3]) if exact is None else exact
                for i, (low, high, exact) in enumerate(found)
            ]

    def _margin(self, end: sp.Expr, side: int, middle: fmpq) -> fmpq:
        """A rational on this side of the middle, such that there is no zero from the end up to and including it."""
        if end.is_infinite:
            try:
                reach = settled_from(towards(self.function, self.variable, end, side), self.variable)
            except Inconclusive:
                self.complete, reach = False, _BLIND_REACH
            return self._off_zero(-side * (reach + abs(middle)), fmpq(-side, 7))
        near = _bound(end, upper=side > 0)
        width = fmpq(2) ** ((int(abs(middle - near).p).bit_length() - int(abs(middle - near).q).bit_length()) - 2)
        with suppress(Inconclusive):
            order = self._order_at(end)
            for _ in range(100):
                point = simplest_between(*sorted((near + side * width / 2, near + side * width)))
                with suppress(Inconclusive):
                    low, high = sorted((_bound(end, upper=side < 0), point))
                    if not self.taylor.ranges(low, high, order + 1)[order].contains(0):
                        return point
                width /= 2
        try:
            width = min(width, fmpq(1, settled_from(towards(self.function, self.variable, end, side), self.variable)))
        except Inconclusive:
            self.complete, width = False, width / 2**30
        return simplest_between(*sorted((near + side * width / 4, near + side * width / 2)))

    def _off_zero(self, point: fmpq, step: fmpq) -> fmpq:
        """The point, or one a little further on, at which the function is certainly not zero."""
        for k in range(4):
            with suppress(Inconclusive):
                if not self.taylor.value(moved := point + k * step / 4).contains(0):
                    return moved
        return point

    def _vanishing_order(self, point: sp.Expr) -> int:
        """How many derivatives, from the function itself on, are exactly zero at a point where it is analytic."""
        derivative = self.function
        for order, coefficient in enumerate(self.taylor.coefficients(ball_of(point), _HIGHEST_ORDER)):
            if not coefficient.contains(0):
                return order
            if not (coefficient.is_zero() or truth_of(compare(derivative, "=", 0), {self.variable: point})):
                break
            derivative = differentiate(derivative, self.variable)
        raise Inconclusive

    def _between(self, low: fmpq, high: fmpq) -> Iterator[tuple[fmpq, fmpq, sp.Expr | None]]:
        """Intervals that hold one zero each, with that zero where it is not simple."""
        pending = [(low, high)]
        for _ in range(_MOST_PIECES):
            if not pending:
                return
            check_time()
            low, high = pending.pop()
            with suppress(Inconclusive):
                yield from self._settled(low, high)
                continue
            if (high - low) * 2**70 < max(abs(low), abs(high)) or (high - low) * 2**200 < 1:
                self.complete = False
                continue
            middle = _split_point(low, high)
            middle = self._off_zero(middle, min(middle - low, high - middle) / 3)
            pending += [(middle, high), (low, middle)]
        self.complete = self.complete and not pending

    def _settled(self, low: fmpq, high: fmpq) -> list[tuple[fmpq, fmpq, sp.Expr | None]]:
        with suppress(Nowhere):
            if not holds_zero(Spans({self.variable: span_between(low, high)}).of(self.function)):
                return []
        value, slope = self.taylor.ranges(low, high, 2)
        if not value.contains(0):
            return []
        if not slope.contains(0):
            if (ends := self.taylor.value(low) * self.taylor.value(high)).contains(0):
                raise Inconclusive
            return [] if ends > 0 else [(low, high, None)]
        for point in self._candidates(low, high):
            if low < (ball := ball_of(point)) < high and _is_tiny(self.taylor.value(ball)):
                order = self._order_at(point)
                if order and not self.taylor.ranges(low, high, order + 1)[order].contains(0):
                    return [(low, high, point)]
        raise Inconclusive

    def _candidates(self, low: fmpq, high: fmpq) -> Iterator[sp.Expr]:
        """Where a multiple zero might be."""
        yield rational(simplest_between(low, high))
        if (high - low) * 2**12 < max(abs(low), abs(high)):
            yield from self._closed_forms(differentiate(self.function, self.variable))
            yield from self._multiples_of_pi(low, high)

    def _multiples_of_pi(self, low: fmpq, high: fmpq) -> Iterator[sp.Expr]:
        if self.function.has(sp.sin, sp.cos, sp.tan):
            share = simplest_between((arb(low) / arb.pi()).lower().fmpq(), (arb(high) / arb.pi()).upper().fmpq())
            if share.q <= 12:
                yield rational(share) * sp.pi

    def _solutions_of(self, function: sp.Expr) -> list[sp.Expr]:
        """Real constants that are zeros wherever they lie in the interval."""
        found = []
        for factor in [] if swells(function, self._context) else factored(function, self._context).numerator:
            if inverse := invert(factor, self.variable, self._context):
                found += [value for value, valid in inverse.solutions if truth_of(valid, {})]
            elif lambert := lambert_form(factor, self.variable, self._context):
                found += [lambert.solution(branch) for branch in (0, -1)]
        return [value for value in found if truth_of(compare(value, "=", value), {}) and _has_ball(value)]

    def _simple_zero(self, low: fmpq, high: fmpq, before: fmpq | None, after: fmpq | None) -> sp.Expr:
        """The one zero between low and high. There is no other from `before` to `after`, if the list is complete."""
        rising, tight = self.taylor.value(low) < 0, [low, high]
        for _ in range(80):
            middle = (tight[0] + tight[1]) / 2
            if (value := self.taylor.value(middle)).contains(0):
                step = (tight[1] - tight[0]) / 2**60
                tight = [middle - step, middle + step]
                break
            tight[(value < 0) != rising] = middle
        simple = simplest_between(*tight)
        guesses = [*([rational(simple)] if simple.q < 10**9 else []), *self._multiples_of_pi(*tight)]
        for guess in guesses:
            if low < ball_of(guess) < high and truth_of(compare(self.function, "=", 0), {self.variable: guess}):
                return guess
        for solution in self._closed_forms(self.function):
            if low < ball_of(solution) < high:
                return solution
        ends = self._round_bracket(tight, (before, after) if self.complete else (low, high), rising) or (low, high)
        z = sp.Symbol("z")
        return bracketed_root(substitute(self.function, {self.variable: z}), z, *map(rational, ends))

    def _round_bracket(
        self, tight: list[fmpq], walls: tuple[fmpq | None, fmpq | None], rising: bool
    ) -> tuple[fmpq, fmpq] | None:
        """The shortest decimals around the zero that lie strictly within the walls."""
        for digits in range(20):
            low = fmpq((tight[0] * 10**digits).floor(), 10**digits)
            high = fmpq((tight[1] * 10**digits).ceil(), 10**digits)
            if (walls[0] is None or walls[0] < low) and (walls[1] is None or high < walls[1]):
                with suppress(Inconclusive):
                    first, last = self.taylor.value(low), self.taylor.value(high)
                    if (first < 0 < last) if rising else (last < 0 < first):
                        return low, high
        return None


def _is_tiny(value: arb) -> bool:
    return value.contains(0) and value.rad() < arb(2) ** (-PRECISION // 2)


def _has_ball(constant: sp.Expr) -> bool:
    try:
        ball_of(constant)
    except Inconclusive:
        return False
    return True


def _split_point(low: fmpq, high: fmpq) -> fmpq:
    """Near the middle, or near the geometric mean where the ends differ in magnitude."""
    if high < 0:
        return -_split_point(-high, -low)
    if low < 0 and max(-low, high) > 16:
        return fmpq(1) if high > 16 else fmpq(-1)
    if low > 0 and high > 16 * low:
        return fmpq(2) ** int((arb(low * high).log() / arb(4).log()).mid().floor().unique_fmpz())
    return simplest_between((9 * low + 7 * high) / 16, (7 * low + 9 * high) / 16)
