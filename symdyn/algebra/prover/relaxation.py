"""Conditions as polynomial algebra sees them: exact where they are algebraic, and otherwise a relaxation.

Each value of `exp` or of another function is a generator of which only some facts are stated. So "no solution" is
always a proof, but a solution counts only once it is confirmed.
"""

from collections.abc import Iterable, Sequence

import sympy as sp
from flint import ctx, fmpq
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from symdyn.algebra.ball_arithmetic import Evaluator, truth_at
from symdyn.algebra.effort import NORMAL, QUICK
from symdyn.algebra.exact import sign_formulas
from symdyn.algebra.exact.known_signs import simplified
from symdyn.algebra.exact.polynomials import TooComplex
from symdyn.algebra.exact.sign_formulas import TRUE, Atom, Formula, all_of, generators_of, holds_at, parts_of, size_of
from symdyn.algebra.prover.encoder import Encoder
from symdyn.algebra.prover.nlsat import Assignment, Unknown
from symdyn.algebra.prover.search import Search, as_expression, rational_point
from symdyn.notation import compare, conjuncts, substitute

type Example = dict[sp.Symbol, sp.Expr]
# Sizes of formulas: a fact that costs the solver nothing, a formula that it takes whole, and one that it is lost in.
_TINY, _SMALL, _LARGEST = 12, 120, 560


class Relaxation:
    """The conditions, and facts that follow from them. `spurious` is the last solution that proved to be none."""

    def __init__(
        self, parts: Sequence[Boolean], names: Iterable[sp.Symbol] = (), facts: Sequence[Boolean] = ()
    ) -> None:
        self.condition = sp.And(*parts)
        self.names = sorted({*names, *sp.Tuple(*parts).free_symbols}, key=sp.default_sort_key)
        self.encoder = Encoder(*parts, *facts, *self.names)
        self.encoder.assume(*parts)
        self.stated = self.encoder.theory.context
        if facts:
            self.encoder.assume(*facts)
        self.spurious: Assignment = {}
        self._search = Search(self.encoder.ring)

    def solve(self, effort: int, refinements: int = 0) -> Example | None:
        """A confirmed example, or None as a proof that there is none. Raises `Unknown` for neither."""
        theory, exponentials = self.encoder.theory, self.encoder.exponentials
        while (found := self.satisfy(effort)) is not None:
            values = self.values(found)
            exact = theory.loose.isdisjoint(generators_of(theory.with_facts(TRUE)))
            confirmed = truth_of(self.condition, values)
            if confirmed or (exact and confirmed is None):
                return rounded(self.condition, values)
            self.spurious = found
            if exact:
                raise Unknown
            if not exponentials.take_logarithms():
                refinements -= 1
                if refinements < 0 or not exponentials.refine(found):
                    raise Unknown
        return None

    def refutes(self, condition: Boolean) -> bool:
        """Whether it is quickly proved that this cannot hold as well."""
        try:
            formula = self.encoder.formula(condition)
            return self._satisfy_lazily(self.encoder.theory.with_facts(formula), formula, 0) is None
        except Unknown, TooComplex:
            return False

    def satisfy(self, effort: int) -> Assignment | None:
        """Values of the generators, which may be spurious, or None as a proof that there are none."""
        theory = self.encoder.theory
        whole = theory.with_facts(TRUE)
        if size_of(whole) > _SMALL and not theory.loose.isdisjoint(generators_of(whole)):
            try:
                return self._satisfy_lazily(whole, max(parts_of(self.stated), key=size_of, default=TRUE), effort)
            except Unknown:
                if not effort or not theory.square_roots:
                    raise
        return theory.satisfy(TRUE, effort)

    def _satisfy_lazily(self, whole: Formula, first: Formula, effort: int) -> Assignment | None:
        """Most facts only distract the solver. So each is taken in, smallest first, once a solution breaks it."""
        waiting = sorted(parts_of(simplified(whole)), key=size_of)
        taken = [first, *(part for part in waiting if isinstance(part, Atom) and len(generators_of(part)) == 1)]
        level = 0
        while True:
            if size_of(all_of(*taken)) > _LARGEST * (1 + effort):
                raise Unknown
            try:
                found = self._search.attempt(all_of(*taken), level)
            except Unknown:
                if (level := level + 1) > effort:
                    raise
                continue
            if found is None:
                return None
            found = dict.fromkeys(generators_of(whole), fmpq(1)) | found
            point = rational_point(self.encoder.ring, found)
            if not (broken := [part for part in waiting if part not in taken and not holds_at(part, point)]):
                return found
            taken += [part for part in broken if size_of(part) <= max(_TINY, size_of(broken[0]))]
            level = 0

    def values(self, found: Assignment) -> Example:
        """The names' values in a solution, with 1 for any that it leaves free."""
        indices = {name: self.encoder.ring.index(name) for name in self.names}
        return {name: as_expression(found[i]) if i in found else sp.S.One for name, i in indices.items()}


def plainly_impossible(*conditions: Boolean, effort: int = QUICK) -> bool:
    """Whether algebra alone proves that they hold nowhere. A comparison that divides by zero is false."""
    parts = conjuncts(*conditions)
    if sp.false in parts:
        return True
    try:
        return Relaxation(parts).satisfy(effort) is None
    except TooComplex, Unknown, ZeroDivisionError:
        return False


def plainly_implies(context: Iterable[Boolean], *conclusions: Boolean) -> bool:
    """Whether algebra alone proves each conclusion from the context."""
    context = list(context)
    wanted = [part for part in conjuncts(*conclusions) if part not in context]
    return all(plainly_impossible(*bearing_on(part, context), sp.Not(part)) for part in wanted)


def plain_sign(value: sp.Expr, context: Iterable[Boolean]) -> int:
    """1 or -1 where algebra alone proves the value positive or negative, and otherwise 0."""
    if value.is_Rational:
        return int(sp.sign(value))
    context = list(context)
    return next((sign for sign in (1, -1) if plainly_implies(context, compare(sign * value, ">", 0))), 0)


def bearing_on(value: sp.Basic, context: Iterable[Boolean]) -> list[Boolean]:
    """The conditions that share a name with the value, directly or through one another."""
    names, context = set(value.free_symbols), list(context)
    while True:
        linked = [part for part in context if part.free_symbols & names or part.has(AppliedUndef)]
        if (wider := names.union(*(part.free_symbols for part in linked))) == names:
            return linked
        names = wider


def truth_of(condition: Boolean, values: Example) -> bool | None:
    """The truth at exact values of all its names: by balls, and by algebra where the two sides tie."""

    def exactly(comparison: Boolean) -> bool | None:
        ground = substitute(comparison, values)
        try:
            encoder = Encoder(ground)
            formula = encoder.formula(ground)
        except TooComplex, ZeroDivisionError:
            return None
        if encoder.theory.loose and size_of(encoder.theory.with_facts(formula)) > 3 * _SMALL:
            return None
        if encoder.theory.is_impossible(sign_formulas.negation(formula), NORMAL):
            return True
        return False if encoder.theory.is_impossible(formula, NORMAL) else None

    with ctx.workprec(256):
        return Evaluator(values).truth(condition, exactly)


def rounded(condition: Boolean, values: Example) -> Example:
    """Each value in turn replaced by the simplest nearby one that keeps the condition true."""
    for name, value in values.items():
        if (value.is_Rational and value.q <= 10) or not (value.is_number and value.evalf(20).is_Number):
            continue
        near = sp.Rational(value.evalf(20))
        for simple in dict.fromkeys(near.limit_denominator(10**digits) for digits in range(7)):
            if simple == value or truth_at(condition, values | {name: simple}):
                values = values | {name: simple}
                break
    return values
