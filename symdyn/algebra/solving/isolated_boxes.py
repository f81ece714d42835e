"""Isolated solutions with no closed form, held as narrow boxes, at which balls decide far sooner than the prover."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import sympy as sp
from flint import arb, ctx, fmpq
from sympy.logic.boolalg import Boolean

from symdyn.algebra.ball_arithmetic import Evaluator, Inconclusive, Undefined
from symdyn.algebra.exact.algebraic_numbers import RealRoot, real_roots, univariate
from symdyn.algebra.exact.polynomials import Ring, TooComplex, rational
from symdyn.algebra.exact.resultants import resultant
from symdyn.algebra.solving.quotient_ring import Field
from symdyn.jobs.time_limit import check_time
from symdyn.notation import compare
from symdyn.notation.conditions import operator_of

_BITS = 1500
type _Box = Mapping[sp.Symbol, tuple[sp.Rational, sp.Rational]]


@dataclass(frozen=True)
class Pin:
    """The solutions of the `relations` at which `name` is one algebraic number. Each lies in one of the `boxes`.

    Only if it `is_filled` is it proved that each box holds a solution.
    """

    name: sp.Symbol
    number: sp.Expr
    bounds: Boolean
    relations: tuple[sp.Expr, ...]
    boxes: tuple[_Box, ...]
    is_filled: bool

    def truths(self, condition: Boolean) -> list[bool | None]:
        """At each solution. None where it is not settled, or depends on other names."""

        def exactly(comparison: Boolean) -> bool | None:
            gap = comparison.lhs - comparison.rhs
            try:
                is_zero = not Field([gap], [self.bounds], self.relations).element(gap)
            except TooComplex, ZeroDivisionError:
                return None
            return operator_of(comparison) in ("=", "<=", ">=") if is_zero else None

        if not all(condition.free_symbols <= box.keys() for box in self.boxes):
            return [None] * len(self.boxes)
        with ctx.workprec(_BITS):
            return [Evaluator(_balls(box)).truth(condition, exactly) for box in self.boxes]

    def truth(self, condition: Boolean) -> bool | None:
        """If it is the same at every solution."""
        truths = set(self.truths(condition))
        return truths.pop() if len(truths) == 1 else None


def decimal(value: sp.Expr, pin: Pin | None) -> float | None:
    """A real value that has no names, or none but those of the pin, at its first solution."""
    box = pin.boxes[0] if pin else {}
    if not value.free_symbols <= box.keys():
        return None
    with ctx.workprec(_BITS if pin else 256):
        try:
            ball = arb(Evaluator(_balls(box)).real(value))
        except Undefined, Inconclusive:
            return None
        return 0.0 if ball.contains(0) else float(ball)


def pins(relations: Sequence[sp.Expr]) -> list[Pin]:
    """For an irreducible polynomial in one name, and perhaps a second polynomial that brings in one more."""
    ring = Ring(*relations)
    first, *second = (ring.convert(relation).numerator for relation in relations)
    [name], others = relations[0].free_symbols, sp.Tuple(*relations).free_symbols - relations[0].free_symbols
    candidates: list[_Box] = [{}]
    for other in others:
        shadow = univariate(resultant(first, second[0], ring.index(name)), ring.index(other))
        if shadow.is_zero():
            raise TooComplex
        candidates = [{other: _ends(root)} for root in real_roots([shadow])]
    found = []
    for root in real_roots([univariate(first, ring.index(name))]):
        number, (low, high) = root.expression(), _ends(root, 40)
        boxes = [{name: _ends(root), **candidate} for candidate in candidates]
        # A candidate that belongs to a conjugate of this root is far from solving the second relation.
        with ctx.workprec(_BITS):
            boxes = [box for box in boxes if arb(Evaluator(_balls(box)).real(relations[-1])).contains(0)]
            is_filled = all(_is_crossed(ring.expression(second[0]), x, box, boxes) for x in others for box in boxes)
        bounds = compare(name, ">=", low) & compare(name, "<=", high)
        found += [Pin(name, number, bounds, tuple(relations), tuple(boxes), is_filled)] if boxes else []
    return found


def _is_crossed(polynomial: sp.Expr, name: sp.Symbol, box: _Box, boxes: Sequence[_Box]) -> bool:
    """Whether the sign changes across the box, nearer to it than to any other. That zero can lie only in the box."""
    margin = sp.Rational(1, 2 ** (_BITS // 4))
    low, high = box[name][0] - margin, box[name][1] + margin
    if any(other is not box and other[name][0] <= high and low <= other[name][1] for other in boxes):
        return False
    below, above = (arb(Evaluator(_balls({**box, name: (end, end)})).real(polynomial)) for end in (low, high))
    return below * above < 0


def _ends(root: RealRoot, bits: int = _BITS) -> tuple[sp.Rational, sp.Rational]:
    check_time()
    with ctx.workprec(_BITS):
        root.value()
    step = fmpq(1, 2**bits)
    return rational((root.low / step).floor() * step), rational((root.high / step).ceil() * step)


def _balls(box: _Box) -> dict[sp.Symbol, arb]:
    return {name: arb(fmpq(low.p, low.q)).union(arb(fmpq(high.p, high.q))) for name, (low, high) in box.items()}
