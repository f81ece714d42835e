"""Exact values that a model's assumptions allow, drawn by Hypothesis. They shrink towards small whole numbers."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from typing import TypeAlias

import sympy as sp
from hypothesis import reject
from hypothesis import strategies as st
from mpmath import mp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from symdyn.errors import InputError, located
from symdyn.model import Model, scope_of
from symdyn.model.values import as_condition
from symdyn.notation import Reader, differentiate
from symdyn.notation.conditions import comparisons
from symdyn.testing.precise import At, Unsure
from symdyn.testing.searching import crossings

Values: TypeAlias = dict[sp.Symbol, sp.Rational]
DIGITS = 60
_SIZES = sorted(
    {sp.Rational(p, q) for p in range(1, 21) for q in range(1, 21)}, key=lambda size: (size.p + size.q, size.q)
)
# Multiples of a default, which knows the scale of its name.
_FACTORS = [sp.Rational(n, 10) for n in (10, 11, 9, 12, 8, 15, 5, 20, 3, 30)]
_OFFSETS = [sp.S.Zero, *(sp.Rational(sign, 10**digits) for digits in (1, 2, 4, 7) for sign in (1, -1))]


def values(model: Model, *, near: Iterable[Boolean | str] | Boolean | str = ()) -> st.SearchStrategy[Values]:
    """A strategy for a rational value of every parameter and state variable, within the model's assumptions.

    Args:
        near: conditions. About half the draws lie close to one of their borders, or on it if it is rational.
    """
    if not isinstance(model, Model):
        raise InputError(f"a Map or a Flow is needed, not {type(model).__name__}; make one with parse or load")
    names, reader = [*model.parameters, *model.variables], Reader(scope_of(model))
    with located("near"):
        given = [near] if isinstance(near, str) or not isinstance(near, Iterable) else near
        borders = [gap for gap in _gaps(as_condition(c, reader) for c in given) if gap.free_symbols <= set(names)]
    assume = [c for c in model.assume if not c.has(AppliedUndef) and c.free_symbols <= set(names)]
    # Each assumption is met when the last of its names is drawn.
    own = {name: [c for c in assume if max(c.free_symbols, key=names.index, default=None) == name] for name in names}

    @st.composite
    def allowed(draw: st.DrawFn) -> Values:
        found: Values = {}
        for name in names:
            found[name] = _draw_one(draw, name, own[name], found, model.defaults.get(name))
        is_moved = draw(st.booleans()) if borders else False
        return (_draw_near(draw, draw(st.sampled_from(borders)), found, assume) if is_moved else None) or found

    return allowed()


def _gaps(conditions: Iterable[Boolean]) -> list[sp.Expr]:
    gaps = dict.fromkeys(c.lhs - c.rhs for condition in conditions for c in comparisons(condition))
    return [gap for gap in gaps if gap.free_symbols]


def _meets(conditions: Sequence[Boolean], found: Values) -> bool:
    try:
        with mp.workdps(DIGITS):
            return all(map(At(found).holds, conditions))
    except Unsure:
        return False


@lru_cache(maxsize=4096)
def _linear_zero(gap: sp.Expr, name: sp.Symbol) -> sp.Expr | None:
    if not gap.is_polynomial(name) or (slope := differentiate(gap, name)).has(name):
        return None
    return -gap.xreplace({name: sp.S.Zero}) / slope


def zeros_of(gap: sp.Expr, name: sp.Symbol, found: Values) -> list[sp.Rational]:
    """Values of one name at which the expression is zero: exactly, if they are simple fractions."""
    if (formula := _linear_zero(gap, name)) is not None and (zero := formula.xreplace(found)).is_Rational:
        return [zero]
    return [sp.Rational(Fraction(x).limit_denominator(10**5)) for x in crossings(gap, name, found)]


def _draw_one(
    draw: st.DrawFn, name: sp.Symbol, conditions: Sequence[Boolean], found: Values, default: sp.Expr | None
) -> sp.Rational:
    """The borders cut the line into pieces. One value is taken in each, and the choice is among those allowed."""
    cuts = {zero for gap in _gaps(conditions) if gap.has(name) for zero in zeros_of(gap, name, found)}
    ends = sorted(cuts | {sp.S.Zero})
    size, factor, choice = draw(st.sampled_from(_SIZES)), draw(st.sampled_from(_FACTORS)), draw(st.integers(0, 11))
    inner = [ends[-1] + size, *(low + (high - low) * size / (1 + size) for low, high in pairwise(ends)), ends[0] - size]
    scaled = [default * factor] if default is not None and default.is_Rational else []
    for candidates in (ends if choice == 11 else scaled if choice > 7 else [], inner, ends):
        if allowed := [value for value in candidates if _meets(conditions, found | {name: value})]:
            break
    else:
        reject()
    return allowed[choice % len(allowed)]


def _draw_near(draw: st.DrawFn, gap: sp.Expr, found: Values, assume: Sequence[Boolean]) -> Values | None:
    names = [name for name in found if gap.has(name)]
    first, which, offset = draw(st.integers(0, 7)), draw(st.integers(0, 3)), draw(st.sampled_from(_OFFSETS))
    for name in (names[first % len(names) :] + names)[: min(len(names), 3)]:
        shifted = (found | {name: zero + offset * (abs(zero) or 1)} for zero in zeros_of(gap, name, found))
        if allowed := [candidate for candidate in shifted if _meets(assume, candidate)]:
            return allowed[which % len(allowed)]
    return None
