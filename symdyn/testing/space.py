"""The exact values that a model's assumptions allow, and how to choose some."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Any, Self

import sympy as sp
from mpmath import mp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from symdyn.model import Model
from symdyn.notation import differentiate, substitute
from symdyn.notation.conditions import comparisons, is_comparison, operator_of
from symdyn.testing.reference.float_search import crossings
from symdyn.testing.reference.mpmath_eval import At, Unsure

type Values = dict[sp.Symbol, sp.Rational]
# Gives one of the options. Hypothesis shrinks towards the first.
type Choose = Callable[[Sequence[Any]], Any]
DIGITS = 60
_SIZES = sorted(
    {sp.Rational(p, q) for p in range(1, 21) for q in range(1, 21)}, key=lambda size: (size.p + size.q, size.q)
)
# Multiples of a default, which knows the scale of its name.
_FACTORS = [sp.Rational(n, 10) for n in (10, 11, 9, 12, 8, 15, 5, 20, 3, 30)]
_OFFSETS = [sp.S.Zero, *(sp.Rational(sign, 10**digits) for digits in (1, 2, 4, 7) for sign in (1, -1))]


@dataclass(frozen=True)
class Space:
    """The names of one or several models, and what is assumed of them."""

    parameters: tuple[sp.Symbol, ...]
    variables: tuple[sp.Symbol, ...]
    assume: tuple[Boolean, ...]
    defaults: Mapping[sp.Symbol, sp.Expr]

    @classmethod
    def of(cls, *models: Model) -> Self:
        """The state is that of the first model."""
        variables = models[0].variables
        parameters = tuple(dict.fromkeys(p for model in models for p in model.parameters if p not in variables))
        conditions = dict.fromkeys(c for model in models for c in model.assume if not c.has(AppliedUndef))
        assume = tuple(c for c in conditions if c.free_symbols <= {*parameters, *variables})
        defaults = {name: value for model in reversed(models) for name, value in model.defaults.items()}
        return cls(parameters, variables, assume, defaults)

    @cached_property
    def ranges(self) -> list[Boolean]:
        """The assumptions on the parameters alone."""
        return [condition for condition in self.assume if not condition.has(*self.variables)]

    @cached_property
    def _equations(self) -> list[sp.Expr]:
        return [c.lhs - c.rhs for c in self.ranges if is_comparison(c) and operator_of(c) == "="]

    @cached_property
    def ties(self) -> dict[sp.Symbol, sp.Expr]:
        """The parameters that assumed equations fix, each in terms of the free ones."""
        ties: dict[sp.Symbol, sp.Expr] = {}
        for equation in self._equations:
            gap = equation.xreplace(ties)
            for name in reversed(self.parameters):
                formula = _linear_zero(gap, name) if gap.has(name) else None
                if formula is not None and not formula.has(sp.nan, sp.zoo):
                    ties = {tied: value.xreplace({name: formula}) for tied, value in ties.items()} | {name: formula}
                    break
        return ties

    @property
    def has_other_ties(self) -> bool:
        """Whether some parameter cannot vary freely, although `ties` does not hold it."""
        return len(self.ties) < len(self._equations) or any(name.is_integer for name in self.parameters)

    def choose(self, choose: Choose, near: Iterable[Boolean] = ()) -> Values | None:
        """A value for each name, or None at a dead end. About half lie close to a border of a condition in `near`."""
        found = self._one_by_one(choose, {})
        if found is None and self.ties:
            # Two equations that end in the same name are not met by choosing that name alone.
            found = self._one_by_one(choose, self.ties)
        if found is None:
            return None
        borders = [gap for gap in _gaps(near) if gap.free_symbols <= found.keys()]
        if borders and choose([False, True]):
            return self._moved_near(choose, choose(borders).xreplace(self.ties), found) or found
        return found

    def _one_by_one(self, choose: Choose, ties: Mapping[sp.Symbol, sp.Expr]) -> Values | None:
        names = [*self.parameters, *self.variables]
        conditions = [substitute(condition, ties) for condition in self.assume] if ties else self.assume
        found: Values = {}
        for name in (name for name in names if name not in ties):
            # Each assumption is met when the last of its names is chosen.
            own = [c for c in conditions if max(c.free_symbols, key=names.index, default=None) == name]
            if (value := _choose_one(choose, name, own, found, self.defaults.get(name))) is None:
                return None
            found[name] = value
        found = {name: ties.get(name, name).xreplace(found) for name in names}
        return found if _meets(self.assume, found) else None

    def _moved_near(self, choose: Choose, gap: sp.Expr, found: Values) -> Values | None:
        names = [name for name in found if gap.has(name)]
        first, which, offset = choose(range(8)), choose(range(4)), choose(_OFFSETS)
        for name in (names[first % max(len(names), 1) :] + names)[: min(len(names), 3)]:
            shifted = [found | {name: zero + offset * (abs(zero) or 1)} for zero in _zeros_of(gap, name, found)]
            shifted = [own | {tied: value.xreplace(own) for tied, value in self.ties.items()} for own in shifted]
            if allowed := [candidate for candidate in shifted if _meets(self.assume, candidate)]:
                return allowed[which % len(allowed)]
        return None


def _gaps(conditions: Iterable[Boolean]) -> list[sp.Expr]:
    gaps = dict.fromkeys(c.lhs - c.rhs for condition in conditions for c in comparisons(condition))
    return [gap for gap in gaps if gap.free_symbols]


def _meets(conditions: Sequence[Boolean], found: Values) -> bool:
    if all(value.is_Integer if name.is_integer else value.is_Rational for name, value in found.items()):
        with suppress(Unsure), mp.workdps(DIGITS):
            return all(map(At(found).holds, conditions))
    return False


@lru_cache(maxsize=4096)
def _linear_zero(gap: sp.Expr, name: sp.Symbol) -> sp.Expr | None:
    if not gap.is_polynomial(name) or (slope := differentiate(gap, name)).has(name):
        return None
    return -gap.xreplace({name: sp.S.Zero}) / slope


def _zeros_of(gap: sp.Expr, name: sp.Symbol, found: Values) -> list[sp.Rational]:
    """Values of one name at which the expression is zero: exactly, if they are simple fractions."""
    formula = _linear_zero(gap, name)
    # An exact power such as R^(1/k) may have millions of digits.
    if formula is not None and formula.is_rational_function() and (zero := formula.xreplace(found)).is_Rational:
        return [zero]
    return [sp.Rational(Fraction(x).limit_denominator(10**5)) for x in crossings(gap, name, found)]


def _choose_one(
    choose: Choose, name: sp.Symbol, conditions: Sequence[Boolean], found: Values, default: sp.Expr | None
) -> sp.Rational | None:
    """The borders cut the line into pieces. One value is taken in each, and the choice is among those allowed."""
    cuts = {zero for gap in _gaps(conditions) if gap.has(name) for zero in _zeros_of(gap, name, found)}
    ends = sorted(cuts | {sp.S.Zero})
    size, factor, choice = choose(_SIZES), choose(_FACTORS), choose(range(12))
    inner = [ends[-1] + size, *(low + (high - low) * size / (1 + size) for low, high in pairwise(ends)), ends[0] - size]
    if name.is_integer:
        inner = list(map(sp.ceiling, inner))
    scaled = [default * factor] if default is not None and default.is_Rational else []
    for candidates in (ends if choice == 11 else scaled if choice > 7 else [], inner, ends):
        if allowed := [value for value in candidates if _meets(conditions, found | {name: value})]:
            return allowed[choice % len(allowed)]
    return None
