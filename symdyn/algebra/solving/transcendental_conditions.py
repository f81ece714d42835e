"""Short forms of conditions that hold exp, log or powers."""

from collections.abc import Sequence
from contextlib import suppress

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.ball_arithmetic import Inconclusive
from symdyn.algebra.calculus.function_kernels import factored, hidden_names
from symdyn.algebra.calculus.real_zeros import solution_set
from symdyn.algebra.effort import QUICK
from symdyn.algebra.exact.short_forms import length
from symdyn.algebra.matrices import evaluated
from symdyn.algebra.prover.relaxation import plain_sign, plainly_implies
from symdyn.algebra.simplify_conditions import shorten
from symdyn.notation import compare, is_real
from symdyn.notation.conditions import comparisons, operator_of


def simplest(condition: Boolean, assume: Sequence[Boolean]) -> Boolean:
    """As `shorten`, but a condition on one name becomes intervals, whatever functions it holds."""
    if not condition.atoms(sp.Function, sp.Integral) and not hidden_names(condition):
        return evaluated(shorten(condition, assume))
    # `shorten` clears square roots, which may leave a longer function to take the zeros of.
    bare = condition.xreplace({c: _bare(c, assume) for c in comparisons(condition) if hidden_names(c)})
    if (intervals := _as_intervals(bare, assume)) is not None:
        return intervals
    short = min(evaluated(shorten(condition, assume)), _part_by_part(condition, assume), key=length)
    intervals = _as_intervals(short, assume) if hidden_names(short) else None
    return short if intervals is None else intervals


def _as_intervals(condition: Boolean, assume: Sequence[Boolean]) -> Boolean | None:
    if len(condition.free_symbols) == 1:
        with suppress(Inconclusive):
            return solution_set(condition, next(iter(condition.free_symbols)), assume)
    return None


def _part_by_part(condition: Boolean, assume: Sequence[Boolean]) -> Boolean:
    """Each part where the plain ones beside it leave it to decide. There its logarithms and powers may be real."""
    if not isinstance(condition, sp.And | sp.Or) or not hidden_names(condition):
        return evaluated(shorten(condition, assume, QUICK))
    plain = condition.func(*(part for part in condition.args if not hidden_names(part)))
    beside = [*assume, plain if isinstance(condition, sp.And) else ~plain]
    hard = (_part_by_part(part, beside) for part in condition.args if hidden_names(part))
    return condition.func(evaluated(shorten(plain, assume, QUICK)), *hard)


def _bare(comparison: Boolean, assume: Sequence[Boolean]) -> Boolean:
    if not plainly_implies(assume, is_real(comparison.lhs, comparison.rhs)):
        return comparison
    return compare(without_fixed_signs(comparison.lhs - comparison.rhs, assume), operator_of(comparison), 0)


def without_fixed_signs(value: sp.Expr, context: Sequence[Boolean]) -> sp.Expr:
    """A value of the same sign, without the factors whose signs are known."""
    form = factored(value, context)
    return sp.Mul(sp.sign(form.constant), *(sp.S(plain_sign(f, context) or f) ** power for f, power in form.powers))
