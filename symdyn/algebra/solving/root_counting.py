"""The real roots of a polynomial with parameters: for which parameters some root meets a condition, and how many do.

The roots keep their number and their signs off a few borders: the zeros of the leading coefficient, of the discriminant
and of the resultant with each condition (the border polynomial of Yang and Xia). So one exact count in each open cell
between them settles the cell. Each border is then settled by the first of these that applies:

1. Openness: a root that persists and meets the condition strictly does so nearby too, so not next to a bad cell.
2. Proof: the prover shows that no root on the border meets the condition outside the answer.
3. Closedness: a limit of good roots is good, unless it goes to infinity or to the edge of a strict inequality.
4. With one parameter: an exact count at the border, in its number field if it is irrational.

A border that none of them settles is reported as unchecked.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, partial
from itertools import pairwise
from typing import NamedTuple

import sympy as sp
from flint import fmpq
from sympy.logic.boolalg import Boolean

from symdyn.algebra.exact import sign_formulas
from symdyn.algebra.exact.algebraic_numbers import RealRoot, points_between, real_roots, univariate
from symdyn.algebra.exact.known_signs import product_has, simplified
from symdyn.algebra.exact.number_fields import Specialised
from symdyn.algebra.exact.polynomials import Factor, TooComplex, leading_coefficient
from symdyn.algebra.exact.resultants import discriminant, resultant
from symdyn.algebra.exact.sign_formulas import Atom, Formula, all_of, atoms_of, factors_of, holds_at, negation, some_of
from symdyn.algebra.exact.sign_sets import NEGATIVE, POSITIVE, ZERO
from symdyn.algebra.prover.cad import Decomposition, Sample, decompose, linked_part, separating
from symdyn.algebra.prover.encoder import Encoder
from symdyn.algebra.prover.interval_conditions import union_of_cells
from symdyn.algebra.simplify_conditions import write

_LARGEST_FOR_PROOFS = 800
_ROUNDS_OF_DERIVATIVES = 3


@dataclass(frozen=True)
class Projection:
    """A condition on the parameters, exact except perhaps where one of the `unchecked` equations holds."""

    condition: Boolean
    unchecked: tuple[Boolean, ...] = ()


class _Line(NamedTuple):
    """The border points of the one parameter, a sample in each interval, and the values that are allowed."""

    roots: list[RealRoot]
    samples: list[Sample]
    allowed: Formula


class Family:
    """The real roots of `polynomial` in `variable`, and some conditions on them, which are named by position."""

    def __init__(
        self, polynomial: sp.Expr, variable: sp.Symbol, conditions: Sequence[Boolean], assume: Sequence[Boolean]
    ) -> None:
        encoder = Encoder(polynomial, *conditions, assume=assume)
        self._ring, self._theory, self._index = encoder.ring, encoder.theory, encoder.ring.index(variable)
        cases = encoder.real_cases([polynomial])
        if len(cases) != 1:
            raise TooComplex
        [(_, [value])] = cases
        self._polynomial = value.numerator
        self._is_root = product_has(self._ring, [self._polynomial], ZERO)
        if leading_coefficient(self._polynomial, self._index).is_constant():
            self._ring.relations[self._index] = self._polynomial
        self._conditions = [simplified(encoder.formula(condition), self._theory.signs) for condition in conditions]
        if any(variable in meaning.free_symbols and meaning != variable for meaning in self._ring.meanings):
            raise TooComplex
        self._resultants: dict[Factor, set[Factor]] = {}
        self._decompositions: dict[frozenset[Factor], Decomposition] = {}
        self._counts: dict[str, list[Callable[[Factor], int]]] = {}

    def roots(self) -> list[tuple[sp.Expr, list[bool]]]:
        """With no parameters: each real root, and whether it meets each condition."""
        if len(self._ring.meanings) > 1:
            raise TooComplex
        roots = real_roots([univariate(self._polynomial, self._index)])
        signs = self._signs_at([fmpq(1)] * self._ring.context.nvars())
        truths = ([sign_formulas.holds_for(condition, sign) for condition in self._conditions] for sign in signs)
        return list(zip(map(RealRoot.expression, roots), truths, strict=True))

    def some(self, which: int, persists: bool = False) -> Projection:
        """Where some root meets the condition.

        `persists` says that such a root survives every small change of the parameters while it meets the condition
        strictly, as a hyperbolic equilibrium does.
        """
        formula = self._conditions[which]
        borders = self._borders(formula)
        if (index := self._only_parameter()) is not None:
            return self._some_on_line(formula, borders, index, persists)
        in_cells = self._described(borders, lambda sample: self._count(formula, sample) > 0)
        return self._settled(formula, borders, in_cells, persists)

    def agree(self, first: int, second: int) -> bool:
        """Whether, in every cell, either all or none of the roots that meet the first condition meet the second."""
        outer, inner = self._conditions[first], self._conditions[second]
        samples = self._decomposed(self._borders(outer) | self._borders(inner)).samples
        return all(self._count(inner, sample) in (0, self._count(outer, sample)) for sample in samples)

    def borders(self) -> list[Boolean]:
        """The equations off which every condition holds for a locally constant number of roots."""
        return self._equations(set[Factor]().union(*map(self._borders, self._conditions)))

    def tally(self) -> dict[tuple[int, ...], Boolean]:
        """For each count of the roots that meet each condition, where it is found. It holds off the `borders`."""
        borders = set[Factor]().union(*map(self._borders, self._conditions))

        def counts(sample: Sample) -> tuple[int, ...]:
            return tuple(self._count(condition, sample) for condition in self._conditions)

        def has_counts(key: tuple[int, ...], sample: Sample) -> bool:
            return counts(sample) == key

        found = dict.fromkeys(map(counts, self._decomposed(borders).samples))
        if (index := self._only_parameter()) is None:
            described = {key: self._described(borders, partial(has_counts, key)) for key in found}
            return {key: write(self._theory, formula) for key, formula in described.items()}
        roots, samples, allowed = self._line(borders, index)
        regions = {}
        for key in found:
            inside = [counts(sample) == key if holds_at(allowed, sample) else None for sample in samples]
            between = [None if a is b or None in (a, b) else False for a, b in pairwise(inside)]
            regions[key] = union_of_cells(self._ring.meanings[index], roots, _interleaved(inside, between))
        return regions

    def _vanishing(self, factors: Sequence[Factor]) -> set[Factor]:
        return {factor for factor in factors if self._theory.signs.of(factor) & ZERO}

    @cached_property
    def _initial(self) -> set[Factor]:
        return self._vanishing(self._ring.factors(leading_coefficient(self._polynomial, self._index)))

    @cached_property
    def _discriminant(self) -> set[Factor]:
        return self._vanishing(self._ring.factors(discriminant(self._polynomial, self._index)))

    def _crossings(self, factors: Sequence[Factor]) -> set[Factor]:
        """Where a root goes to infinity, or is a zero of one of the factors."""
        for factor in (factor for factor in factors if factor not in self._resultants):
            own = self._index in factor.degrees
            value = resultant(self._polynomial, factor.polynomial, self._index) if own else factor.polynomial
            self._resultants[factor] = self._vanishing(self._ring.factors(value))
        return self._initial.union(*(self._resultants[factor] for factor in factors))

    def _borders(self, formula: Formula) -> set[Factor]:
        return self._discriminant | self._crossings(factors_of(formula))

    def _exits(self, formula: Formula) -> set[Factor]:
        """Off these borders, a limit of roots that meet the formula is a root that meets it."""
        return self._crossings([f for atom in atoms_of(formula) if not atom.signs & ZERO for f in atom.factors])

    def _edges(self, formula: Formula) -> set[Factor]:
        """Off these borders, a root that meets the formula meets it strictly."""
        return self._crossings([f for atom in atoms_of(formula) if atom.signs & ZERO for f in atom.factors])

    def _decomposed(self, borders: set[Factor]) -> Decomposition:
        if (key := frozenset(borders)) not in self._decompositions:
            self._decompositions[key] = decompose(self._ring, borders, self._open_context)
        return self._decompositions[key]

    @cached_property
    def _parameters(self) -> set[int]:
        """Taken formula by formula, since a conjunction with a false condition would hold none."""
        return set[int]().union(*map(sign_formulas.generators_of, [self._is_root, *self._conditions])) - {self._index}

    @cached_property
    def _open_context(self) -> Formula:
        """What bears on the parameters. One that is on no border still needs an allowed value in each sample."""
        known = self._theory.signs.known.items()
        own_signs = (Atom((factor,), signs) for factor, signs in known if factor.is_generator)
        context = linked_part(all_of(self._theory.context, *own_signs), self._parameters)
        if any(atom.signs == ZERO for atom in atoms_of(context)):
            raise TooComplex
        return context

    def _signs_at(self, sample: Sample) -> list[Callable[[Factor], int]]:
        """For each real root at these parameters, the factors' signs there."""
        values = {index: value for index, value in enumerate(sample) if index != self._index}

        def sign_at(root: RealRoot, factor: Factor) -> int:
            return root.sign_at(univariate(factor.polynomial.subs(values), self._index))

        if (key := str(values)) not in self._counts:
            if (polynomial := univariate(self._polynomial.subs(values), self._index)).is_zero():
                raise TooComplex
            self._counts[key] = [cache(partial(sign_at, root)) for root in real_roots([polynomial])]
        return self._counts[key]

    def _count(self, formula: Formula, sample: Sample) -> int:
        return sum(sign_formulas.holds_for(formula, signs) for signs in self._signs_at(sample))

    def _described(self, borders: set[Factor], is_good: Callable[[Sample], bool]) -> Formula:
        """The good cells by the signs of the borders; if need be of their projections, then of their derivatives."""
        wider = set(borders)
        for _ in range(_ROUNDS_OF_DERIVATIVES):
            cells = self._decomposed(wider)
            good, bad = ([s for s in cells.samples if is_good(s) == wanted] for wanted in (True, False))
            for factors in (sorted(borders), cells.factors):
                if (formula := separating(factors, good, bad)) is not None:
                    return formula
            derivatives = (factor.polynomial.derivative(i) for factor in wider for i in factor.degrees)
            wider |= self._vanishing([f for derivative in derivatives for f in self._ring.factors(derivative)])
        raise TooComplex

    def _no_root(self, formula: Formula, where: Formula) -> bool:
        question = all_of(self._is_root, formula, where)
        return sign_formulas.size_of(question) <= _LARGEST_FOR_PROOFS and self._theory.is_impossible(question)

    def _settled(self, formula: Formula, borders: set[Factor], answer: Formula, persists: bool) -> Projection:
        """An answer that is right in the cells, closed where it should be, and with its doubtful borders."""
        exits, edges = self._exits(formula), self._edges(formula)
        doubtful, own = set(), factors_of(answer)
        for border in sorted(borders.union(own), key=lambda factor: (factor.size, factor)):
            is_open = persists and border not in edges
            if (is_open and self._by_openness(border, answer, own)) or self._by_proof(border, answer, formula):
                continue
            closed = _closed_at(answer, border)
            is_closed = border not in exits and self._by_closedness(border, own)
            if is_closed and (border not in borders or self._no_root(formula, _outside(border, closed))):
                answer = closed
            else:
                doubtful.add(border)
        doubtful |= {b for b in exits if not self._theory.is_impossible(all_of(answer, Atom((b,), ZERO)))}
        return Projection(write(self._theory, simplified(answer, self._theory.signs)), tuple(self._equations(doubtful)))

    def _by_openness(self, border: Factor, answer: Formula, own: Sequence[Factor]) -> bool:
        """Where the true set is open, it holds no point that has bad cells arbitrarily near."""
        return border not in own or self._has_false_side(border, answer)

    def _by_proof(self, border: Factor, answer: Formula, formula: Formula) -> bool:
        """The answer leaves out no point of the border, or none at which a root meets the formula."""
        outside = _outside(border, answer)
        return self._theory.is_impossible(outside) or self._no_root(formula, outside)

    def _by_closedness(self, border: Factor, own: Sequence[Factor]) -> bool:
        """Where the true set is closed, it holds every point that has good cells arbitrarily near."""
        return border in own and self._is_smooth(border, own)

    def _has_false_side(self, border: Factor, answer: Formula) -> bool:
        """Whether every point of the border at which the answer is false has a side on which it is false too."""
        if {atom.signs for atom in atoms_of(answer) if border in atom.factors} not in ({POSITIVE}, {NEGATIVE}):
            return False
        is_flat = all(isinstance(part, Atom) for part in sign_formulas.parts_of(answer))
        return self._is_smooth(border, [] if is_flat else factors_of(answer))

    def _is_smooth(self, border: Factor, others: Sequence[Factor]) -> bool:
        """Whether the border changes sign wherever it is zero, clear of the others and of the context's edge."""
        derivatives = (product_has(self._ring, [border.polynomial.derivative(index)], ZERO) for index in border.degrees)
        corners = [Atom((other,), ZERO) for other in others if other != border]
        context = linked_part(self._open_context, set(border.degrees))
        corners += [Atom((factor,), ZERO) for factor in factors_of(context)]
        return self._theory.is_impossible(all_of(Atom((border,), ZERO), some_of(all_of(*derivatives), *corners)))

    def _equations(self, borders: set[Factor]) -> list[Boolean]:
        ordered = sorted(borders, key=lambda factor: (factor.size, factor))
        equations = (write(self._theory, Atom((border,), ZERO)) for border in ordered)
        return [equation for equation in equations if equation != sp.false]

    def _only_parameter(self) -> int | None:
        used = self._parameters.union(sign_formulas.generators_of(linked_part(self._open_context, self._parameters)))
        return min(used) if len(used) == 1 and self._ring.meanings[min(used)].is_Symbol else None

    def _line(self, borders: set[Factor], index: int) -> _Line:
        allowed = linked_part(self._open_context, {index})
        roots = real_roots(univariate(factor.polynomial, index) for factor in borders | set(factors_of(allowed)))
        return _Line(roots, [self._sample(index, value) for value in points_between(roots)], allowed)

    def _sample(self, index: int, value: fmpq) -> Sample:
        return [value if i == index else fmpq(1) for i in range(self._ring.context.nvars())]

    def _some_on_line(self, formula: Formula, borders: set[Factor], index: int, persists: bool) -> Projection:
        """With one parameter: a count in each interval, and then each border point in turn."""
        roots, samples, allowed = self._line(borders, index)
        inside = [self._count(formula, sample) > 0 if holds_at(allowed, sample) else None for sample in samples]
        exits, edges = self._exits(formula), self._edges(formula)
        name, between, unchecked = self._ring.meanings[index], list[bool | None](), []
        for root, *sides in zip(roots, inside, inside[1:], strict=False):

            def sign(factor: Factor, root: RealRoot = root) -> int:
                return root.sign_at(univariate(factor.polynomial, index))

            if not sign_formulas.holds_for(allowed, sign):
                between.append(None)
            elif root.low == root.high:
                between.append(self._count(formula, self._sample(index, root.low)) > 0)
            elif True in sides and all(sign(border) != ZERO for border in exits):
                between.append(True)
            elif persists and False in sides and all(sign(border) != ZERO for border in edges):
                between.append(False)
            elif (truth := Specialised(self._index, index, root).some_root(self._polynomial, formula)) is not None:
                between.append(truth)
            else:
                between.append(False not in sides and True in sides)
                unchecked.append(sp.Eq(name, root.expression(), evaluate=False))
        return Projection(union_of_cells(name, roots, _interleaved(inside, between)), tuple(unchecked))


def _outside(border: Factor, answer: Formula) -> Formula:
    return all_of(Atom((border,), ZERO), negation(answer))


def _closed_at(answer: Formula, border: Factor) -> Formula:
    def closed(atom: Atom) -> Atom:
        return Atom(atom.factors, atom.signs | ZERO) if atom.factors == (border,) else atom

    return sign_formulas.rewritten(answer, closed)


def _interleaved(intervals: list[bool | None], points: list[bool | None]) -> list[bool | None]:
    return [*(truth for pair in zip(intervals, points, strict=False) for truth in pair), intervals[-1]]
