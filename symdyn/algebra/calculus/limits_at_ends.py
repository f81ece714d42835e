"""Signs, limits and bounds towards the end of an interval, from expansions with a proved remainder."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import sympy as sp
from flint import arb, ctx
from sympy.logic.boolalg import Boolean

from symdyn.algebra.ball_arithmetic import Evaluator, Inconclusive
from symdyn.algebra.calculus.asymptotics import EARLIEST, ONE, Expander, Expansion, TooEarly
from symdyn.algebra.prover.relaxation import plain_sign, plainly_implies, plainly_impossible, truth_of
from symdyn.notation import compare, substitute

_STARTS = (EARLIEST, 64, 2**9, 2**14, 2**24, 2**48, 2**120)
_LENGTHS = (2, 4, 8)
_MOST_SPLITS = 3


class _OpenSign(Inconclusive):
    """The expansion depends on the sign of `args[0]`, which the parameters leave open."""


def towards(function: sp.Expr, variable: sp.Symbol, end: sp.Expr, side: int) -> sp.Expr:
    """The function in a variable that grows as the old one nears the end from above (1) or from below (-1)."""
    return substitute(function, {variable: -side * variable if end.is_infinite else end + side / variable})


def constant_sign(value: sp.Expr) -> int:
    """The proved sign, as -1, 0 or 1. Raises `Inconclusive`."""
    if value.is_Rational:
        return int(sp.sign(value))
    for sign, operator in ((1, ">"), (-1, "<"), (0, "=")):
        if truth_of(compare(value, operator, 0), {}):
            return sign
    raise Inconclusive


def settled_from(function: sp.Expr, variable: sp.Symbol) -> int:
    """A number from which on the function, which has no parameters, is real and keeps one sign."""
    for length in _LENGTHS:
        for start in _STARTS:
            expander = Expander(variable, constant_sign, start, length)
            try:
                if expander.sign_of(expander.of(function)):
                    return start
            except TooEarly:
                continue
            except Inconclusive:
                pass
            break
    raise Inconclusive


def range_from(function: sp.Expr, variable: sp.Symbol, start: int) -> tuple[arb, arb]:
    """Bounds, perhaps infinite, on a function without parameters, for all values from the start on."""
    expander = Expander(variable, constant_sign, start, 2)
    value = expander.of(function)
    tops = [monomial for monomial, _ in value.terms[:1]] or [value.order or ONE]
    if expander.compare(tops[0], ONE) > 0:
        return (arb(0), arb.pos_inf()) if expander.sign_of(value) > 0 else (arb.neg_inf(), arb(0))
    level = arb(Evaluator({}).real(dict(value.terms).get(ONE, sp.S.Zero)))
    spread = expander.size(Expansion(tuple(t for t in value.terms if t[0] != ONE), value.order, value.bound))
    return (level - spread).lower(), (level + spread).upper()


def limit(
    function: sp.Expr, variable: sp.Symbol, end: sp.Expr, side: int, assume: Sequence[Boolean] = ()
) -> sp.Expr | None:
    """The limit at the end, from above (1) or from below (-1), wherever the assumptions hold. None if not proved."""

    def read(expander: Expander, value: Expansion, context: Sequence[Boolean]) -> sp.Expr:
        if value.terms and expander.compare(value.terms[0][0], ONE) > 0:
            return expander.sign_of(value) * sp.oo
        if value.order is not None and expander.compare(value.order, ONE) >= 0:
            raise Inconclusive
        return dict(value.terms).get(ONE, sp.S.Zero)

    try:
        return _read(towards(function, variable, end, side), variable, assume, read)
    except Inconclusive:
        return None


def signs_near(
    function: sp.Expr, variable: sp.Symbol, end: sp.Expr, side: int, assume: Sequence[Boolean]
) -> tuple[Boolean, Boolean]:
    """The conditions on the parameters for the function to be positive, and to be negative, close to the end."""
    cases = list(_signs_by_case(towards(function, variable, end, side), variable, list(assume), _MOST_SPLITS))
    return sp.Or(*(positive for positive, _ in cases)), sp.Or(*(negative for _, negative in cases))


def _signs_by_case(
    function: sp.Expr, variable: sp.Symbol, context: list[Boolean], splits: int
) -> Iterator[tuple[Boolean, Boolean]]:
    try:
        yield _read(function, variable, context, _first_sign)
    except _OpenSign as undecided:
        if not splits:
            raise
        [value] = undecided.args
        for case in (compare(value, operator, 0) for operator in (">", "<", "=")):
            if plainly_impossible(*context, case):
                continue
            fixed = _solved_for_a_name(value) if isinstance(case, sp.Eq) else {}
            inner = [substitute(part, fixed) for part in (*context, case)]
            for positive, negative in _signs_by_case(substitute(function, fixed), variable, inner, splits - 1):
                yield case & positive, case & negative


def _solved_for_a_name(value: sp.Expr) -> dict[sp.Symbol, sp.Expr]:
    for name in sorted(value.free_symbols, key=sp.default_sort_key):
        rest, term = value.as_independent(name, as_Add=True)
        if (slope := term / name).is_Rational:
            return {name: -rest / slope}
    return {}


def _first_sign(expander: Expander, value: Expansion, context: Sequence[Boolean]) -> tuple[Boolean, Boolean]:
    """The first coefficient that is not zero decides."""
    positive, negative, vanished = [], [], list[Boolean]()
    for monomial, coefficient in value.terms:
        if monomial == value.order:
            break
        positive.append(sp.And(*vanished, compare(coefficient, ">", 0)))
        negative.append(sp.And(*vanished, compare(coefficient, "<", 0)))
        vanished.append(compare(coefficient, "=", 0))
        if plainly_impossible(*context, *vanished):
            return sp.Or(*positive), sp.Or(*negative)
    raise Inconclusive


def _read[Answer](
    function: sp.Expr,
    variable: sp.Symbol,
    context: Sequence[Boolean],
    read: Callable[[Expander, Expansion, Sequence[Boolean]], Answer],
) -> Answer:
    context = [part for part in context if variable not in part.free_symbols]
    for length in _LENGTHS:
        expander = Expander(variable, partial(_sign_in, context), None, length)
        try:
            with ctx.workprec(64):
                return read(expander, expander.of(function), context)
        except _OpenSign:
            raise
        except Inconclusive:
            continue
    raise Inconclusive


def _sign_in(context: Sequence[Boolean], value: sp.Expr) -> int:
    if not value.free_symbols:
        return constant_sign(value)
    if (sign := plain_sign(value, context)) or plainly_implies(context, compare(value, "=", 0)):
        return sign
    raise _OpenSign(value)
