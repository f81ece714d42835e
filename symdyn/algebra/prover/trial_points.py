"""Points at which conditions hold, by trial. Each is confirmed exactly or in ball arithmetic."""

import random
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import pairwise

import sympy as sp
from flint import arb, ctx, fmpq
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from symdyn.algebra.ball_arithmetic import Evaluator, Inconclusive, Undefined, truth_at
from symdyn.algebra.calculus.real_zeros import range_of, real_zeros
from symdyn.algebra.exact.polynomials import rational
from symdyn.algebra.prover.relaxation import Example
from symdyn.algebra.prover.search import ROUND_NUMBERS
from symdyn.jobs.time_limit import check_time
from symdyn.notation import is_real, substitute
from symdyn.notation.conditions import is_comparison, operator_of

_SMALL = ROUND_NUMBERS[:4]
_SMALL += [signed for n in (*ROUND_NUMBERS[:4], fmpq(0), *ROUND_NUMBERS[4:]) for signed in (n, -n)]
_SPREAD = [sign * digit * fmpq(10) ** power for power in range(-4, 4) for digit in (1, 2, 3, 5, 7) for sign in (1, -1)]
_SPREAD += [1 + sign * fmpq(1, 10**power) for power in range(1, 5) for sign in (1, -1)]
_MOST_GUIDES = 32


def is_equation(part: Boolean) -> bool:
    """Whether it is an equation other than x = x, which says only that x is real."""
    return is_comparison(part) and operator_of(part) == "=" and part.lhs != part.rhs


def samples(
    parts: Sequence[Boolean], names: Sequence[sp.Symbol], attempts: int, wide: bool = False
) -> Iterator[Example]:
    """Small round values first, since people read counterexamples. `wide` adds very large and very small ones."""
    if any(part.has(AppliedUndef) or is_equation(part) for part in parts):
        return
    choices, own_conditions = {}, {}
    for name in names:
        own = own_conditions[name] = sp.And(*(part for part in parts if part.free_symbols == {name}))
        numbers = [*_SMALL, *_SPREAD] if wide else _SMALL
        choices[name] = [number for number in numbers if truth_at(own, {name: number}, (64,))]
        if not choices[name]:
            return
    source = random.Random(int(wide))
    sides = (side for part in parts if is_comparison(part) for side in (part.lhs, part.rhs))
    landmarks = [fmpq(1), *(fmpq(side.p, side.q) for side in sides if side.is_Rational)]
    shared = sorted((part for part in parts if len(part.free_symbols) != 1), key=lambda part: len(part.free_symbols))
    # Quadrature takes a thousand times as long as anything else.
    shared.sort(key=lambda part: part.has(sp.Integral))
    quadratures_left = attempts // 5
    for attempt in range(attempts if names else 1):
        check_time()
        values = {name: source.choice(choices[name][: 1 + attempt * (1 + 3 * wide)]) for name in names}
        if wide and attempt % 2 and names:
            # An inequality that is nearly true fails close to where it is tight: at a bound, or where names agree.
            name, goal = source.choice(names), source.choice([*values.values(), *landmarks])
            values[name] = goal + (values[name] - goal) / 10 ** source.randint(1, 4)
            if not truth_at(own_conditions[name], values, (64,)):
                continue
        with ctx.workprec(64):
            evaluator = Evaluator(values)
            failed = next((part for part in shared if not evaluator.truth(part)), None)
        if failed is None:
            yield {name: rational(value) for name, value in values.items()}
        elif failed.has(sp.Integral) and (quadratures_left := quadratures_left - 1) < 0:
            return


def near_zeros(function: sp.Expr, name: sp.Symbol, ends: Sequence[sp.Expr], assume: Sequence[Boolean]) -> list[Example]:
    """Values of all the names that are close to a zero between the ends. They may guide a proof, and prove nothing."""
    others = sorted(sp.Tuple(function, *ends, *assume).free_symbols - {name}, key=sp.default_sort_key)
    found: list[Example] = []
    points = dict.fromkeys(tuple(point.items()) for point in samples(assume, others, 200))
    source = random.Random(0)
    for point in source.sample(list(points), min(len(points), 4 if function.has(sp.Integral) else _MOST_GUIDES)):
        with ctx.workprec(128), suppress(Inconclusive, Undefined):
            values = {key: fmpq(value.p, value.q) for key, value in point}
            found += [dict(point) | {name: rational(zero)} for zero in _sign_changes(function, name, ends, values)]
    return found


def _sign_changes(
    function: sp.Expr, name: sp.Symbol, ends: Sequence[sp.Expr], values: dict[sp.Symbol, fmpq]
) -> Iterator[fmpq]:
    def sign(point: fmpq) -> int:
        check_time()
        with suppress(Inconclusive, Undefined):
            value = Evaluator(values | {name: point}).real(function)
            return int(value > 0) - int(value < 0)
        return 0

    low, high = (None if end.is_infinite else arb(Evaluator(values).real(end)).mid().fmpq() for end in ends)
    steps = [fmpq(7, 3) ** k for k in range(-9, 10)]
    if low is not None and high is not None:
        grid = [low + (high - low) * step / (1 + step) for step in steps] if low < high else []
    else:
        grid = [] if low is not None else [(high or 0) - step for step in reversed(steps)]
        grid += [] if high is not None else [(low or 0) + step for step in steps]
    for (left, first), (right, last) in pairwise((point, sign(point)) for point in grid):
        if first * last < 0:
            for _ in range(24):
                middle = (left + right) / 2
                left, right = (middle, right) if sign(middle) == first else (left, middle)
            yield left


def sample_on_equations(parts: Sequence[Boolean], names: Sequence[sp.Symbol], count: int) -> Example | None:
    """Round values for most names, and for one name in each equation an exact zero."""
    equations = sorted(filter(is_equation, parts), key=lambda equation: len(equation.free_symbols))
    others = [part for part in parts if part not in equations]
    if not equations or any(part.has(AppliedUndef) for part in parts):
        return None
    for shift in range(2):
        unknowns = _one_name_each(equations, shift)
        if unknowns is None:
            continue
        given = [name for name in names if name not in unknowns]
        plain = [part for part in others if part.free_symbols.isdisjoint(unknowns)]
        tried = list(dict.fromkeys(tuple(point.items()) for point in samples(plain, given, 12 * count, count > 8)))
        for point in tried[:count]:
            for values in _completed(dict(point), list(zip(equations, unknowns, strict=True)), others):
                if truth_at(sp.And(*others), values):
                    return values
    return None


def _one_name_each(equations: Sequence[Boolean], shift: int) -> list[sp.Symbol] | None:
    """For each equation a name that no earlier one holds. With a shift, another choice, if there is one."""
    seen: set[sp.Symbol] = set()
    choices = []
    for equation in equations:
        choices.append(sorted(equation.free_symbols - seen, key=lambda name: (equation.count(name), name.name)))
        seen |= equation.free_symbols
    if not all(choices) or shift >= max(map(len, choices)):
        return None
    return [options[-shift] for options in choices]


def _completed(
    values: Example, steps: Sequence[tuple[Boolean, sp.Symbol]], context: Sequence[Boolean]
) -> Iterator[Example]:
    if not steps:
        yield values
        return
    equation, name = steps[0]
    low, _, high, _ = range_of(name, context)
    for zero in real_zeros(substitute(equation.lhs - equation.rhs, values), name, low, high).points[:4]:
        known = values | {name: zero}
        decided = [part for part in context if part.free_symbols <= known.keys()]
        if truth_at(sp.And(*decided, is_real(equation.lhs, equation.rhs)), known):
            yield from _completed(known, steps[1:], context)
