"""All the zeros of a square system with no parameters, by subdivision and Krawczyk's test.

If a Newton-like step takes a box into its own interior, the box holds exactly one zero. If the step misses it, none.
"""

import random
from collections import deque
from collections.abc import Sequence
from contextlib import suppress

import sympy as sp
from flint import arb, arb_mat, ctx, fmpq
from sympy.logic.boolalg import Boolean

from symdyn.algebra.ball_arithmetic import Inconclusive
from symdyn.algebra.calculus.asymptotics import EARLIEST
from symdyn.algebra.calculus.real_zeros import range_of
from symdyn.algebra.calculus.regularity import breaks_of
from symdyn.algebra.enclosures.certified_points import PRECISION, Spot
from symdyn.algebra.enclosures.intervals import Nowhere, Span, Spans, holds_zero, span_around
from symdyn.algebra.exact.algebraic_numbers import simplest_between
from symdyn.algebra.exact.polynomials import distinct_nodes, rational
from symdyn.algebra.prover.relaxation import truth_of
from symdyn.jobs.time_limit import OutOfTime, check_time, seconds_left, time_limit
from symdyn.notation import compare, differentiate
from symdyn.notation.conditions import is_comparison, operator_of

type Box = list[Span]
_MOST_BOXES = 6000
_NEWTON_STARTS = 80
_FARTHEST = 2**64


class BoxSearch:
    """`complete` says, once `zeros` has run, whether it is proved that no other zero meets the conditions."""

    def __init__(self, equations: Sequence[sp.Expr], names: Sequence[sp.Symbol], conditions: Sequence[Boolean]) -> None:
        self.equations, self.names, self.conditions, self.complete = equations, names, conditions, True
        self.late = False
        self._column = [[equation] for equation in equations]
        self._jacobian = [[differentiate(equation, name) for name in names] for equation in equations]
        nodes = sp.ordered(node for node in distinct_nodes(equations) if isinstance(node, sp.Expr))
        breaks = [breaks_of(node) for node in nodes if node.free_symbols & set(names)]
        self._is_analytic = None not in breaks
        self._needs = [(c.lhs - c.rhs, operator_of(c)) for needs in breaks for c in needs or () if is_comparison(c)]
        # Each zero, with a box in which it is the only one.
        self._found: list[tuple[list[arb], Box]] = []

    def zeros(self) -> list[tuple[Spot, Boolean]]:
        """Each zero, with the bounds within which it is the only one. Some may fail the conditions."""
        if len(self.equations) != len(self.names) or not self._is_analytic:
            self.complete = False
            return []
        with ctx.workprec(64):
            whole = [span_of(name, self.conditions) for name in self.names]
            for search in (self._subdivide, self._from_random_guesses):
                try:
                    # Time must be left to report what is found.
                    with time_limit(seconds_left() / 2):
                        search(whole)
                except OutOfTime:
                    self.complete, self.late = False, True
                if self.complete:
                    break
        return [(self._spot(tight, box), self._round_bounds(tight, box)) for tight, box in self._found]

    def _spans(self, box: Box) -> Spans:
        return Spans(dict(zip(self.names, box, strict=True)))

    def _subdivide(self, whole: Box) -> None:
        pending = deque([whole])
        for _ in range(_MOST_BOXES):
            if not pending:
                return
            check_time()
            box = pending.popleft()
            if self._is_empty(box) or any(_within(box, known) for _, known in self._found):
                continue
            if any(_relative_width(span) < 0 for span in box):
                self.complete = False
                continue
            if max(map(_relative_width, box)) < 1 and (image := self._step(wider := _widened(box))):
                if _within(image, wider, strictly=True):
                    self._record(wider)
                    continue
                box = [(max(a, c), min(b, d)) for (a, b), (c, d) in zip(box, image, strict=True)]
                if any(low > high for low, high in box):
                    continue
            index = max(range(len(box)), key=lambda k: _relative_width(box[k]))
            if _relative_width(box[index]) < 2**-30:
                self.complete = self._certified([(low + high) / 2 for low, high in box], box) and self.complete
                continue
            low, high = box[index]
            middle = _middle(low, high)
            pending += [[*box[:index], half, *box[index + 1 :]] for half in ((low, middle), (middle, high))]
        self.complete = self.complete and not pending

    def _is_empty(self, box: Box) -> bool:
        spans = self._spans(box)
        try:
            if not all(holds_zero(spans.of(equation)) for equation in self.equations):
                return True
            for condition in filter(is_comparison, self.conditions):
                low, high = spans.of(condition.lhs - condition.rhs)
                if (">" in operator_of(condition) and high < 0) or ("<" in operator_of(condition) and low > 0):
                    return True
        except Nowhere:
            return True
        return False

    def _values(self, expressions: Sequence[Sequence[sp.Expr]], spans: Spans) -> arb_mat:
        return arb_mat([[arb.union(*spans.of(entry)) for entry in row] for row in expressions])

    def _step(self, box: Box) -> Box | None:
        """Krawczyk's operator, which holds every zero that the box does. None where it cannot be formed."""
        spans, middle = self._spans(box), [((low + high) / 2).mid() for low, high in box]
        try:
            for value, operator in self._needs:
                if holds_zero(span := spans.of(value)) or (operator != "!=" and (span[0] > 0) != (">" in operator)):
                    return None
            centre = self._spans([(value, value) for value in middle])
            inverse = self._values(self._jacobian, centre).mid().inv().mid()
            slack = arb_mat([[int(a == b) for b in self.names] for a in self.names])
            slack -= inverse * self._values(self._jacobian, spans)
            image = arb_mat([[value] for value in middle]) - inverse * self._values(self._column, centre)
            image += slack * arb_mat([[low.union(high) - m] for (low, high), m in zip(box, middle, strict=True)])
        except Nowhere, ZeroDivisionError:
            return None
        balls = image.entries()
        return [(ball.lower(), ball.upper()) for ball in balls] if all(ball.is_finite() for ball in balls) else None

    def _record(self, box: Box) -> None:
        """Narrow down the one zero of a box, and keep it unless it is known."""
        with ctx.workprec(PRECISION):
            tight = box
            for _ in range(400):
                image = self._step(tight) or tight
                before, tight = tight, [(max(a, c), min(b, d)) for (a, b), (c, d) in zip(tight, image, strict=True)]
                if _width(tight) < arb(2) ** -200 or not _width(tight) < _width(before):
                    break
            if any(_within(tight, known) for _, known in self._found):
                return
            balls = [low.union(high) for low, high in tight]
            if any(all(a.overlaps(b) for a, b in zip(balls, other, strict=True)) for other, _ in self._found):
                self.complete = False
                return
            self._found.append((balls, box))

    def _certified(self, point: Sequence[arb], around: Box | None = None) -> bool:
        """Whether some box about the point, and about the given box, is proved to hold one zero."""
        for bits in (4, 8, 14, 22):
            reach = [(abs(value) + arb(2) ** -bits) / 2**bits for value in point]
            box = [((value - r).lower(), (value + r).upper()) for value, r in zip(point, reach, strict=True)]
            if (image := self._step(box)) and _within(image, box, strictly=True) and _within(around or box, box):
                self._record(box)
                return True
        return False

    def _from_random_guesses(self, whole: Box) -> None:
        source = random.Random(0)
        for attempt in range(_NEWTON_STARTS):
            scale = 10 ** source.uniform(-1, 3.5 if attempt % 2 else 1)
            point = [_somewhere(span, scale, source) for span in whole]
            with suppress(Nowhere, ZeroDivisionError):
                for _ in range(30):
                    check_time()
                    here = self._spans([(value, value) for value in point])
                    residual = self._values(self._column, here).mid()
                    steps = self._values(self._jacobian, here).mid().solve(residual).entries()
                    moved = [(value - step).mid() for value, step in zip(point, steps, strict=True)]
                    if not all(step.is_finite() and abs(step) < _FARTHEST for step in steps):
                        break
                    if all(abs(step) < (1 + abs(value)) / 2**36 for value, step in zip(point, steps, strict=True)):
                        self._certified(moved)
                        break
                    point = [_kept_in(span, old, new) for span, old, new in zip(whole, point, moved, strict=True)]

    def _spot(self, tight: Sequence[arb], box: Box) -> Spot:
        """With exact values, if simple rationals in the box are a zero."""
        with ctx.workprec(PRECISION):
            margin = fmpq(1, 2**150)
            simple = [simplest_between(v.lower().fmpq() - margin, v.upper().fmpq() + margin) for v in tight]
            exact = dict(zip(self.names, map(rational, simple), strict=True))
            if all(v.q < 10**9 and low < v < high for v, (low, high) in zip(simple, box, strict=True)) and (
                all(truth_of(compare(equation, "=", 0), exact) for equation in self.equations)
            ):
                return Spot(exact)
        return Spot(dict(zip(self.names, tight, strict=True)))

    def _round_bounds(self, tight: Sequence[arb], box: Box) -> Boolean:
        bounds = []
        with ctx.workprec(PRECISION):
            for name, value, (low, high) in zip(self.names, tight, box, strict=True):
                for digits in range(60):
                    below = fmpq((value.lower().fmpq() * 10**digits).ceil() - 1, 10**digits)
                    above = fmpq((value.upper().fmpq() * 10**digits).floor() + 1, 10**digits)
                    if low <= below and above <= high:
                        bounds += [compare(name, ">", rational(below)), compare(name, "<", rational(above))]
                        break
                else:
                    raise Inconclusive
        return sp.And(*bounds)


def span_of(name: sp.Symbol, conditions: Sequence[Boolean]) -> Span:
    """An interval that holds every value that the conditions' constant bounds allow the name."""
    low, _, high, _ = range_of(name, conditions)
    return span_around(low, high)


def _within(inner: Box, outer: Box, strictly: bool = False) -> bool:
    pairs = zip(inner, outer, strict=True)
    return all((c < a and b < d) if strictly else (c <= a and b <= d) for (a, b), (c, d) in pairs)


def _width(box: Box) -> arb:
    return max(((high - low) / (1 + abs(low))).upper() for low, high in box)


def _relative_width(span: Span) -> float:
    low, high = map(float, span)
    near = 0.0 if low <= 0 <= high else min(abs(low), abs(high))
    if span[0].is_finite() and span[1].is_finite():
        return (high - low) / (1 + near)
    # A side that runs to infinity is cut less and less often, and in the end given up.
    return float("inf") if near < EARLIEST else 1 + 64 / near**0.25 if near < _FARTHEST else -1.0


def _widened(box: Box) -> Box:
    """A zero on the edge of a box is in the interior of this one."""
    margins = [(high - low) / 8 + (abs(low) + abs(high)) / 2**40 + arb(2) ** -60 for low, high in box]
    return [((low - m).lower(), (high + m).upper()) for (low, high), m in zip(box, margins, strict=True)]


def _middle(low: arb, high: arb) -> arb:
    if not high.is_finite():
        return arb(0) if low < 0 else max(arb(EARLIEST), (low * low).lower())
    if not low.is_finite():
        return -_middle(-high, -low)
    return ((low + 1) * (high + 1)).sqrt().mid() - 1 if low >= 0 and high > 8 * (low + 1) else ((low + high) / 2).mid()


def _somewhere(span: Span, scale: float, source: random.Random) -> arb:
    low, high = span
    if low.is_finite() and high.is_finite():
        return (low + (high - low) * source.random()).mid()
    size = scale * source.expovariate(1) ** 2
    point = low + size if low.is_finite() else high - size if high.is_finite() else arb(source.choice((size, -size)))
    return point.mid()


def _kept_in(span: Span, old: arb, new: arb) -> arb:
    end = span[0] if new < span[0] else span[1] if new > span[1] else None
    return new if end is None else ((old + 7 * end) / 8).mid()
