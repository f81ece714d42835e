"""Functions of one name and no parameter: all their real zeros, and the set on which a condition holds."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cmp_to_key, lru_cache
from itertools import groupby, pairwise
from typing import Any, NamedTuple

import sympy as sp
from flint import ctx
from sympy.logic.boolalg import Boolean

from symdyn.algebra.ball_arithmetic import Evaluator, Inconclusive, Undefined, ball_of, truth_at
from symdyn.algebra.calculus.function_kernels import factored, swells
from symdyn.algebra.calculus.limits_at_ends import constant_sign
from symdyn.algebra.calculus.regularity import breaks_of
from symdyn.algebra.enclosures.intervals import Nowhere, Spans, holds_zero, span_around
from symdyn.algebra.enclosures.root_isolation import PRECISION, Isolation, inner_point
from symdyn.algebra.exact.algebraic_numbers import real_roots, univariate
from symdyn.algebra.exact.polynomials import Ring, is_rational_function, rational
from symdyn.algebra.prover.relaxation import plainly_impossible, truth_of
from symdyn.algebra.solving.inversion import invert
from symdyn.notation import BracketedRoot, Root, compare, conjuncts, is_real, substitute
from symdyn.notation.conditions import comparisons, is_comparison, operator_of

_HIGHEST_DEGREE = 400


@dataclass(frozen=True)
class Zeros:
    """Exact zeros in rising order, and whether it is proved that there is no other."""

    points: tuple[sp.Expr, ...]
    complete: bool


def order(first: sp.Expr, second: sp.Expr) -> int:
    """The sign of the difference of two real constants, which may be infinite. Raises `Inconclusive` on a hard tie."""
    if first == second:
        return 0
    if first in (sp.oo, -sp.oo) or second in (sp.oo, -sp.oo):
        return 1 if first == sp.oo or second == -sp.oo else -1
    with ctx.workprec(PRECISION):
        if not (gap := ball_of(first) - ball_of(second)).contains(0):
            return 1 if gap > 0 else -1
    return constant_sign(first - second)


@lru_cache(maxsize=2048)
def real_zeros(function: sp.Expr, variable: sp.Symbol, low: sp.Expr = -sp.oo, high: sp.Expr = sp.oo) -> Zeros:
    """The zeros strictly between the ends at which every part of the function is real and defined."""
    if _is_clear_of_zero(function, variable, low, high):
        return Zeros((), True)
    offset, term = function.as_independent(variable, as_Add=True)
    if (slope := term / variable).is_Rational and slope != 0:
        with suppress(Inconclusive):
            ball_of(offset)
            zero = -offset / slope
            return Zeros((zero,) if order(low, zero) < 0 < order(high, zero) else (), True)
    breaks, complete = _breaks(function, variable, low, high)
    points: list[sp.Expr] = []
    for left, right in pairwise([low, *breaks, high]):
        try:
            if (piece := _piece_at(function, variable, rational(inner_point(left, right)))) is not None:
                inside = _analytic_zeros(piece, variable, left, right)
                points, complete = [*points, *inside.points], complete and inside.complete
        except Inconclusive:
            complete = False
        if right != high:
            vanishing = dict.fromkeys(breaks[right], 0)
            is_zero = truth_of(compare(substitute(function, vanishing), "=", 0), {variable: right})
            points, complete = [*points, *([right] if is_zero else [])], complete and is_zero is not None
    return Zeros(tuple(points), complete)


def _is_clear_of_zero(function: sp.Expr, variable: sp.Symbol, low: sp.Expr, high: sp.Expr) -> bool:
    try:
        with ctx.workprec(64):
            return not holds_zero(Spans({variable: span_around(low, high)}).of(function))
    except Nowhere:
        return True
    except Inconclusive:
        return False


def _moving_parts(function: sp.Basic, variable: sp.Symbol) -> Iterator[sp.Expr]:
    """The parts that depend on the variable, inner ones first, outside of integrands."""
    seen: set[sp.Basic] = set()

    def visit(node: sp.Basic) -> Iterator[sp.Expr]:
        if node not in seen and variable in node.free_symbols:
            seen.add(node)
            for part in node.limits[-1][1:] if isinstance(node, sp.Integral) else node.args:
                yield from visit(part)
            if isinstance(node, sp.Expr):
                yield node

    return visit(function)


def _breaks(
    function: sp.Expr, variable: sp.Symbol, low: sp.Expr, high: sp.Expr
) -> tuple[dict[sp.Expr, list[sp.Expr]], bool]:
    """The points at which the function may not be analytic, each with what is zero there."""
    nodes = [node for node in _moving_parts(function, variable) if not isinstance(node, sp.Integral)]
    breaks = [breaks_of(node) for node in nodes]
    needs = [need for own in breaks for need in own or ()]
    switches = dict.fromkeys(c.lhs - c.rhs for need in needs for c in comparisons(need))
    found = {s: real_zeros(s, variable, low, high) for s in switches if variable in s.free_symbols}
    try:
        merged = _merged((point, switch) for switch, zeros in found.items() for point in zeros.points)
    except Inconclusive:
        return {}, False
    return merged, None not in breaks and all(zeros.complete for zeros in found.values())


def _merged(pairs: Iterable[tuple[sp.Expr, sp.Expr]]) -> dict[sp.Expr, list[sp.Expr]]:
    """The distinct points in rising order, each with the labels that it came with."""
    position = cmp_to_key(order)

    def key(pair: tuple[sp.Expr, sp.Expr]) -> Any:
        return position(pair[0])

    groups = (list(group) for _, group in groupby(sorted(pairs, key=key), key=key))
    return {min((point for point, _ in group), key=sp.count_ops): [label for _, label in group] for group in groups}


def _piece_at(function: sp.Expr, variable: sp.Symbol, point: sp.Rational) -> sp.Expr | None:
    """The function without its kinks, as it is around this point. None if some part of it is not real there."""
    evaluator = Evaluator({variable: point})

    def holds(condition: Boolean) -> bool:
        if (truth := evaluator.truth(condition)) is None:
            raise Inconclusive
        return truth

    def piece(node: sp.Expr) -> sp.Expr:
        if variable not in node.free_symbols or node.is_Atom or isinstance(node, sp.Integral | Root | BracketedRoot):
            return node
        if isinstance(node, sp.Piecewise):
            return piece(next((branch for branch, condition in node.args if holds(condition)), sp.nan))
        parts = [piece(part) for part in node.args]
        if isinstance(node, sp.Abs | sp.sign):
            return (parts[0] if isinstance(node, sp.Abs) else 1) * sp.S(1 if holds(compare(parts[0], ">", 0)) else -1)
        if isinstance(node, sp.Max | sp.Min):
            beats = ">" if isinstance(node, sp.Max) else "<"
            return next(p for p in parts if not any(q != p and holds(compare(q, beats, p)) for q in parts))
        if node.is_Pow and variable in node.exp.free_symbols and not holds(compare(parts[0], ">", 0)):
            # It is real where the exponent is whole.
            raise Inconclusive
        result = node if parts == list(node.args) else node.func(*parts)
        if breaks_of(node):
            evaluator.real(result)
        return result

    with ctx.workprec(PRECISION):
        try:
            return None if (found := piece(function)).has(sp.nan) else found
        except Undefined:
            return None


def _analytic_zeros(function: sp.Expr, variable: sp.Symbol, low: sp.Expr, high: sp.Expr) -> Zeros:
    context = [compare(variable, side, end) for side, end in ((">", low), ("<", high)) if end.is_Rational]
    if swells(function, context):
        isolation = Isolation(function, variable, low, high)
        return Zeros(tuple(isolation.zeros()), isolation.complete)
    form = factored(function, context)
    fixed = [factor for factor in form.numerator if variable not in factor.free_symbols]
    if form.constant == 0 or not all(map(constant_sign, fixed)):
        return Zeros((), False)
    moving = [factor for factor in form.numerator if factor not in fixed]
    found = [_zeros_of_factor(factor, variable, low, high, context) for factor in moving]
    points = _merged((point, point) for zeros in found for point in zeros.points)
    return Zeros(tuple(points), all(zeros.complete for zeros in found))


def _zeros_of_factor(
    factor: sp.Expr, variable: sp.Symbol, low: sp.Expr, high: sp.Expr, context: Sequence[Boolean]
) -> Zeros:
    if _is_clear_of_zero(factor, variable, low, high):
        return Zeros((), True)
    with suppress(Inconclusive):
        if (points := _exact_zeros(factor, variable, context)) is not None:
            return Zeros(tuple(point for point in points if order(low, point) < 0 < order(high, point)), True)
    isolation = Isolation(factor, variable, low, high)
    return Zeros(tuple(isolation.zeros()), isolation.complete)


def _exact_zeros(factor: sp.Expr, variable: sp.Symbol, context: Sequence[Boolean]) -> list[sp.Expr] | None:
    if is_rational_function(factor):
        ring = Ring(factor)
        polynomial = univariate(ring.convert(factor).numerator, ring.index(variable))
        return [r.expression() for r in real_roots([polynomial])] if polynomial.degree() <= _HIGHEST_DEGREE else None
    inverse = invert(factor, variable, context)
    if inverse is None or any(d.free_symbols or not constant_sign(d) for d in inverse.divisors):
        return None
    truths = [truth_of(valid, {}) for _, valid in inverse.solutions]
    return None if None in truths else [value for (value, _), t in zip(inverse.solutions, truths, strict=True) if t]


class Range(NamedTuple):
    """An interval with exact ends, which may be infinite, and whether each end belongs to it."""

    low: sp.Expr
    has_low: bool
    high: sp.Expr
    has_high: bool

    @property
    def closed_ends(self) -> list[sp.Expr]:
        """The ends that belong to it."""
        return [end for end, belongs in ((self.low, self.has_low), (self.high, self.has_high)) if belongs]


def range_of(variable: sp.Symbol, context: Iterable[Boolean]) -> Range:
    """The tightest constant bounds that the context states outright."""
    ends = {1: (-sp.oo, False), -1: (sp.oo, False)}
    for part in conjuncts(*context):
        if not is_comparison(part) or part.free_symbols != {variable} or operator_of(part) in ("=", "!="):
            continue
        gap = part.lhs - part.rhs if ">" in operator_of(part) else part.rhs - part.lhs
        if not gap.is_polynomial(variable) or not (slope := gap.diff(variable)).is_Rational or slope == 0:
            continue
        side, end, closed = (1 if slope > 0 else -1), -gap.subs(variable, 0) / slope, "=" in operator_of(part)
        with suppress(Inconclusive):
            if (side * order(end, ends[side][0]), not closed) > (0, False):
                ends[side] = end, closed
    return Range(*ends[1], *ends[-1])


def solution_set(condition: Boolean, variable: sp.Symbol, context: Iterable[Boolean] = ()) -> Boolean:
    """The condition as intervals with exact ends, right wherever the context holds. Raises `Inconclusive`."""
    low, has_low, high, has_high = range_of(variable, context)
    if order(low, high) >= 0:
        raise Inconclusive
    labelled = []
    for comparison in dict.fromkeys(comparisons(condition)):
        gap = comparison.lhs - comparison.rhs
        zeros = real_zeros(gap, variable, low, high) if variable in gap.free_symbols else Zeros((), True)
        breaks, complete = _breaks(sp.Tuple(comparison.lhs, comparison.rhs), variable, low, high)
        if not (zeros.complete and complete):
            raise Inconclusive
        labelled += [(point, gap) for point in zeros.points]
        labelled += [(point, switch) for point, switches in breaks.items() for switch in switches]
    points = _merged(labelled)
    cells: list[tuple[sp.Expr, sp.Expr, bool]] = []
    if has_low:
        cells.append((low, low, _truth_at_point(condition, variable, low, [])))
    for left, right in pairwise([low, *points, high]):
        cells.append((left, right, _truth_between(condition, variable, left, right)))
        if right != high or has_high:
            cells.append((right, right, _truth_at_point(condition, variable, right, points.get(right, []))))
    runs = [list(run) for truth, run in groupby(cells, key=lambda cell: cell[2]) if truth]
    return sp.Or(*(_interval(variable, run, run[0] is cells[0], run[-1] is cells[-1]) for run in runs))


def _interval(variable: sp.Symbol, run: Sequence[tuple[sp.Expr, sp.Expr, bool]], first: bool, last: bool) -> Boolean:
    (low, after, _), (before, high, _) = run[0], run[-1]
    if low == high:
        return compare(variable, "=", low)
    above = sp.true if first else compare(variable, ">=" if low == after else ">", low)
    return above & (sp.true if last else compare(variable, "<=" if before == high else "<", high))


def _truth_between(condition: Boolean, variable: sp.Symbol, low: sp.Expr, high: sp.Expr) -> bool:
    point = rational(inner_point(low, high))
    for side in (side for c in comparisons(condition) for side in (c.lhs, c.rhs)):
        # Parts that are not real might still give a real value here and there.
        if _piece_at(side, variable, point) is None:
            inside = (compare(variable, s, end) for s, end in ((">", low), ("<", high)) if not end.is_infinite)
            if not plainly_impossible(*inside, is_real(side)):
                raise Inconclusive
    if (truth := truth_at(condition, {variable: point}, (64, PRECISION, 1024))) is None:
        raise Inconclusive
    return truth


def _truth_at_point(condition: Boolean, variable: sp.Symbol, point: sp.Expr, vanishing: list[sp.Expr]) -> bool:
    ties = {c: sp.S(operator_of(c) in ("=", "<=", ">=")) for c in comparisons(condition) if c.lhs - c.rhs in vanishing}
    if not point.is_Rational:
        settled = {c: t for c, t in ties.items() if truth_at(is_real(c.lhs, c.rhs), {variable: point})}
        condition = substitute(condition.xreplace(settled), dict.fromkeys(set(vanishing) - {variable}, 0))
    if (truth := truth_of(condition, {variable: point})) is None:
        raise Inconclusive
    return truth
