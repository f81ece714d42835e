"""A ring, what is assumed in it, and true facts about the generators that stand for roots and other functions."""

from collections.abc import Iterable
from contextlib import suppress
from math import prod

import sympy as sp

from symdyn.algebra.ball_arithmetic import bounds_of
from symdyn.algebra.effort import NORMAL, QUICK
from symdyn.algebra.exact import sign_formulas
from symdyn.algebra.exact.known_signs import Signs, has_sign, product_has, simplified, strictly_between
from symdyn.algebra.exact.polynomials import Fraction, Polynomial, Ring, coefficients
from symdyn.algebra.exact.sign_formulas import FALSE, TRUE, Atom, Formula, all_of, negation, rewritten, some_of
from symdyn.algebra.exact.sign_sets import NEGATIVE, NONZERO, POSITIVE, ZERO, mirrored
from symdyn.algebra.prover.nlsat import Assignment, Unknown
from symdyn.algebra.prover.search import Search


class Theory:
    """Every formula built in a theory means what it should wherever `context` holds."""

    def __init__(self, ring: Ring) -> None:
        self.ring = ring
        self.context: Formula = TRUE
        self.signs = Signs()
        # Generators that the facts do not pin down, so that a solution may be spurious.
        self.loose: set[int] = set()
        # generator -> the polynomial that it is the square root of
        self.square_roots: dict[int, Polynomial] = {}
        # generator -> where it stands for a real value; elsewhere it is arbitrary
        self.defined: dict[int, Formula] = {}
        self._facts: list[tuple[frozenset[int], Formula]] = []
        self._search = Search(ring)
        # sympy has already simplified by the signs that symbols carry, so they must hold here too.
        for name in ring.meanings:
            facts = ((name.is_nonpositive, POSITIVE), (name.is_nonzero, ZERO), (name.is_nonnegative, NEGATIVE))
            self.assume(all_of(*(negation(has_sign(ring.generator(name), sign)) for holds, sign in facts if holds)))

    def assume(self, formula: Formula) -> None:
        """Narrow the context, and learn the signs that follow."""
        self.context = simplified(all_of(self.context, formula))
        self.signs = self.signs.extended([self.context])

    def add_fact(self, about: Iterable[int], fact: Formula) -> None:
        """A fact that is worth stating whenever all these generators occur."""
        self._facts.append((frozenset(about), fact))
        self.signs = self.signs.extended([fact])

    def add_where_real(self, about: Iterable[int], fact: Formula) -> None:
        """A fact that holds where these generators stand for real values.

        Elsewhere it could have no solution, and so rule those values out: the square of sqrt(x) is written x.
        """
        about = sorted(about)
        self.add_fact(about, some_of(*(negation(self.defined.get(index, TRUE)) for index in about), fact))

    def new_generator(self, meaning: sp.Expr, defined: Formula = TRUE, exact: bool = False) -> Fraction:
        """A generator for a real value. A constant that has no exact facts gets tight bounds."""
        is_new = not self.ring.has(meaning)
        index, generator = self.ring.index(meaning), self.ring.generator(meaning)
        if is_new:
            self.defined[index] = defined
        if is_new and not exact:
            self.loose.add(index)
            if not meaning.free_symbols and (bounds := bounds_of(meaning)):
                self.add_fact([index], strictly_between(generator, *bounds))
        return generator

    def where_defined(self, guard: Formula, *arguments: Fraction) -> Formula:
        """Where a function's value is real: its own guard holds, and the generators in its arguments are real."""
        return all_of(guard, *(self.defined.get(i, TRUE) for value in arguments for i in sorted(value.generators)))

    def with_facts(self, formula: Formula) -> Formula:
        """The formula, the context, and the facts about their generators."""
        formula, pending = all_of(self.context, formula), self._facts
        while True:
            present = set(sign_formulas.generators_of(formula))
            if not (relevant := [fact for about, fact in pending if about <= present]):
                return formula
            formula = all_of(formula, *relevant)
            pending = [(about, fact) for about, fact in pending if not about <= present]

    def satisfy(self, formula: Formula, effort: int = NORMAL) -> Assignment | None:
        """Values that satisfy the formula in the context, or None as a proof that none do. May raise `Unknown`."""
        full = simplified(self.with_facts(formula))
        for level in range(effort + 1):
            with suppress(Unknown):
                return self._search.attempt(full, level)
            if self.square_roots.keys() & sign_formulas.generators_of(full):
                with suppress(Unknown):
                    return self._search.attempt(self.without_square_roots(full), level)
        raise Unknown

    def is_impossible(self, formula: Formula, effort: int = QUICK) -> bool:
        """Whether it is proved that the formula holds nowhere in the context."""
        if simplified(formula, self.signs) == FALSE:
            return True
        try:
            return self.satisfy(formula, effort) is None
        except Unknown:
            return False

    def guard(self, formula: Formula) -> Formula:
        """The formula, or a constant where the context quickly decides it."""
        if self.is_impossible(formula):
            return FALSE
        return TRUE if self.is_impossible(negation(formula)) else formula

    def by_sign(self, value: Fraction) -> list[tuple[Formula, int]]:
        """The cases in which the absolute value is the value times 1, and times -1."""
        if not self.is_impossible(has_sign(value, NEGATIVE)):
            if self.is_impossible(has_sign(value, POSITIVE)):
                return [(TRUE, -1)]
            return [(has_sign(value, POSITIVE | ZERO), 1), (has_sign(value, NEGATIVE), -1)]
        return [(TRUE, 1)]

    def without_square_roots(self, formula: Formula) -> Formula:
        """An equivalent formula in which no comparison holds a square root, outermost roots first."""
        for index in sorted(self.square_roots, reverse=True):
            formula = rewritten(formula, lambda atom, index=index: self._without_root(atom, index))  # type: ignore[misc]
        return simplified(formula)

    def _without_root(self, atom: Atom, index: int) -> Formula:
        """The sign of a + b*sqrt(d) is that of a where a^2 > b^2*d, and that of b where a^2 < b^2*d."""
        if not any(index in factor.degrees for factor in atom.factors):
            return atom
        ring, radicand = self.ring, self.square_roots[index]
        holders = (ring.fraction(factor.polynomial) for factor in atom.factors if index in factor.degrees)
        product = prod(holders, start=ring.constant(1))
        # Other relations may have scaled it by a leading coefficient.
        rest = [product.denominator, *(factor.polynomial for factor in atom.factors if index not in factor.degrees)]
        a, b, *_ = *coefficients(product.numerator, index), radicand * 0
        common = a.gcd(b)
        if common.is_zero():
            return TRUE if atom.signs & ZERO else FALSE
        a, b, rest = a / common, b / common, [*rest, common]
        norm = a * a - b * b * radicand

        def strictly(sign: int) -> Formula:
            first, second = (product_has(ring, [*rest, part], sign) for part in (a, b))
            second = all_of(second, product_has(ring, [radicand], NONZERO))
            larger, smaller = (product_has(ring, [norm], side) for side in (POSITIVE, NEGATIVE))
            return some_of(all_of(first, some_of(second, larger)), all_of(second, smaller))

        if atom.signs in (ZERO, NONZERO):
            opposed = all_of(product_has(ring, [norm], ZERO), product_has(ring, [a, b], NEGATIVE | ZERO))
            zero = some_of(product_has(ring, rest, ZERO), opposed)
            return zero if atom.signs == ZERO else negation(zero)
        return negation(strictly(mirrored(atom.signs & NONZERO))) if atom.signs & ZERO else strictly(atom.signs)
