"""Whether a formula can be satisfied. Exact algebra breaks it up, and z3 decides the pieces.

z3 alone is lost among many parameters, so `Search._decide` tries a list of strategies. Each one finds a solution,
decides the formula exactly, or replaces it by cases that together have the same solutions. So "no solution" is always
a proof.
"""

import random
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, partial
from math import comb

import sympy as sp
from flint import arb, fmpq

from symdyn.algebra.effort import THOROUGH
from symdyn.algebra.exact import polynomials, sign_formulas
from symdyn.algebra.exact.known_signs import Signs, has_sign, product_has, simplified
from symdyn.algebra.exact.polynomials import Factor, Fraction, Polynomial, Ring, coefficients, rational
from symdyn.algebra.exact.sign_formulas import FALSE, TRUE, Atom, Formula, Some, all_of, parts_of, rewritten, size_of
from symdyn.algebra.exact.sign_sets import ANY_SIGN, NEGATIVE, NONZERO, POSITIVE, ZERO, mirrored
from symdyn.algebra.prover import nlsat
from symdyn.algebra.prover.low_dimension import solve_in_plane, solve_on_line
from symdyn.algebra.prover.nlsat import Assignment, Unknown, first_solution
from symdyn.jobs.time_limit import check_time

ROUND_NUMBERS = [fmpq(*n) for n in ((1, 1), (2, 1), (1, 2), (3, 1), (1, 4), (4, 1), (3, 4), (3, 2), (5, 1), (1, 10))]
ROUND_NUMBERS += [fmpq(*n) for n in ((10, 1), (9, 10), (5, 2), (7, 2), (1, 3), (1, 100), (100, 1), (11, 10))]
_LARGEST_FOR_SOLVER = 20_000
_LARGEST_TO_SHIFT = 6000
# The terms that one attempt may write out in trying shifts, at the lowest level.
_SHIFTED_TERMS = 500_000
_CASES, _GROWTH_PER_LEVEL = 8, 4
_SAMPLES, _SHARE_NEGATIVE = 40, 0.4
# The first sample draws on this many round numbers, and each later one on one more.
_FIRST_NUMBERS = 3
# The largest formula to decompose at the level `THOROUGH`, and the factor from one level to the next.
_LARGEST_IN_PLANE, _PLANE_GROWTH = 6000, 3
_ORDERINGS_PER_LEVEL = 2
# Higher degrees count as this one in the estimate of a substitution's size.
_HIGHEST_COUNTED_DEGREE = 4
_MOST_LINEARIZING_FACTORS = 4


def as_expression(value: fmpq | sp.Expr) -> sp.Expr:
    """A generator's value in sympy, whether it is rational or algebraic."""
    return rational(value) if isinstance(value, fmpq) else value


def rational_point(ring: Ring, found: Assignment) -> list[fmpq]:
    """A rational for every generator: its value or one close to it, and 1 if it has none."""
    values = (found.get(index, fmpq(1)) for index in range(ring.context.nvars()))
    return [value if isinstance(value, fmpq) else arb(float(value)).fmpq() for value in values]


def value_at(polynomial: Polynomial, values: Assignment) -> sp.Expr:
    """Its exact value in sympy, given one for each generator that occurs."""
    total = []
    for monomial, coefficient in polynomial.terms():
        powers = (as_expression(values[i]) ** int(power) for i, power in enumerate(monomial) if power)
        total.append(rational(coefficient) * sp.Mul(*powers))
    return sp.Add(*total)


@dataclass(frozen=True)
class _Change:
    """A generator replaced by a function of the generators, and the formula after that."""

    index: int
    value: Fraction
    formula: Formula


@dataclass(frozen=True)
class _LinearEquation:
    """An equation of degree 1 in the generator `index`. `growth` estimates the formula's size once it is solved."""

    equation: Factor
    index: int
    coefficient_can_vanish: bool
    growth: int


@dataclass
class _Problem:
    """A formula, the signs that it states, its best linear equation, and the changes that `_by_shifts` has made."""

    formula: Formula
    signs: Signs
    linear: _LinearEquation | None
    shifts: list[_Change] = field(default_factory=list)


class _Unsettled(Exception):
    """A strategy leaves the formula to the next one."""


def _first_to_settle(problem: _Problem, *strategies: Callable[[_Problem], Assignment | None]) -> Assignment | None:
    for strategy in strategies:
        with suppress(_Unsettled):
            return strategy(problem)
    raise _Unsettled


class Search:
    """Remembers what it has proved impossible, and what z3 could not decide, across attempts in one ring."""

    def __init__(self, ring: Ring) -> None:
        self.ring = ring
        self.level = self.cases_left = self.terms_left = 0
        self._impossible: set[Formula] = set()
        self._asked: set[tuple[Formula, int, int]] = set()

    def attempt(self, formula: Formula, level: int) -> Assignment | None:
        """Values that satisfy the formula, or None as a proof that there are none. Raises `Unknown` for neither.

        Each level allows several times the work of the one below.
        """
        self.level, work = level, _GROWTH_PER_LEVEL**level
        self.cases_left, self.terms_left = _CASES * work, _SHIFTED_TERMS * work
        found = self.decide(formula)
        return None if found is None else {index: fmpq(1) for index in sign_formulas.generators_of(formula)} | found

    def decide(self, formula: Formula) -> Assignment | None:
        """As `attempt`, within the work that is left. Generators whose values do not matter may be missing."""
        check_time()
        formula = simplified(formula)
        if formula == FALSE or formula in self._impossible:
            return None
        found = {} if formula == TRUE else self._decide(formula)
        if found is None:
            self._impossible.add(formula)
        return found

    def _decide(self, formula: Formula) -> Assignment | None:
        """The strategies in order: quick ones, then those that break the formula up, and last z3 at length."""
        signs = Signs().extended([formula])
        choices = self._linear_equations(formula, signs)
        linear = min(choices, key=lambda choice: (choice.coefficient_can_vanish, choice.growth), default=None)
        problem = _Problem(formula, signs, linear)
        with suppress(_Unsettled):
            return _first_to_settle(problem, self._by_substitution, self._by_sample, self._on_line, self._by_z3_briefly)
        try:
            return _first_to_settle(
                problem,
                self._by_linear_cases,
                self._by_linearizing,
                self._in_plane,
                self._by_lower_degree,
                self._by_shifts,
                self._by_cases,
                self._by_z3_after_shifts,
            )
        except (_Unsettled, Unknown) as error:
            # z3 may still decide the whole where a part is undecided, unless the cases allowed are used up.
            if isinstance(error, Unknown) and self.cases_left < 0:
                raise
        return self._by_z3_in_each_order(formula)

    def _by_substitution(self, problem: _Problem) -> Assignment | None:
        """A linear equation whose coefficient cannot be zero fixes its generator, so substitution loses nothing."""
        if problem.linear is None or problem.linear.coefficient_can_vanish:
            raise _Unsettled
        return self._solve_linear(problem.formula, problem.linear)

    def _by_sample(self, problem: _Problem) -> Assignment:
        """Round numbers, tested exactly. They can only find a solution."""
        if (found := self._sample(problem.formula, problem.signs)) is None:
            raise _Unsettled
        return found

    def _on_line(self, problem: _Problem) -> Assignment | None:
        """With one generator, no sign changes between roots, so each root and one point in each gap decide."""
        generators = sign_formulas.generators_of(problem.formula)
        if len(generators) != 1:
            raise _Unsettled
        return solve_on_line(problem.formula, generators[0])

    def _by_z3_briefly(self, problem: _Problem) -> Assignment | None:
        """nlsat (Jovanovic and de Moura 2012) is exact where it ends. A failure uses up one of the cases allowed."""
        try:
            return self._ask_z3(problem.formula, 0)
        except Unknown:
            self.cases_left -= 1
            if self.cases_left < 0:
                raise
        raise _Unsettled

    def _by_linear_cases(self, problem: _Problem) -> Assignment | None:
        """Any linear equation is solved, with a second case for the points at which its coefficient is zero."""
        if problem.linear is None:
            raise _Unsettled
        return self._solve_linear(problem.formula, problem.linear)

    def _by_linearizing(self, problem: _Problem) -> Assignment | None:
        """A change of one generator makes a quadratic equation linear. It inverts, so solutions correspond."""
        change = self._linearizing_change(problem.formula, problem.signs)
        if change is None:
            raise _Unsettled
        return self._undone(self.decide(change.formula), [change])

    def _in_plane(self, problem: _Problem) -> Assignment | None:
        """With two generators, no sign changes within a cell of a cylindrical decomposition (Collins 1975)."""
        largest = _LARGEST_IN_PLANE * _PLANE_GROWTH**self.level // _PLANE_GROWTH**THOROUGH
        if len(sign_formulas.generators_of(problem.formula)) == 2 and size_of(problem.formula) <= largest:
            with suppress(Unknown):
                return solve_in_plane(self.ring, problem.formula, partial(self._ask_z3, level=self.level))
        raise _Unsettled

    def _by_lower_degree(self, problem: _Problem) -> Assignment | None:
        """Pseudo-division of one equation by another keeps their common zeros, in two cases of lower degree."""
        return self._any_case(self._lowered_equations(problem.formula))

    def _by_shifts(self, problem: _Problem) -> Assignment | None:
        """Changes that invert make inequalities the signs of generators. The signs of terms then often decide."""
        shifted, problem.shifts = self._shifted(problem.formula)
        if shifted == FALSE:
            return None
        if problem.shifts and (found := self._sample(shifted, Signs().extended([shifted]))) is not None:
            return self._undone(found, problem.shifts)
        raise _Unsettled

    def _by_cases(self, problem: _Problem) -> Assignment | None:
        """An alternative, a product or a closed inequality is split into cases that cover it."""
        return self._any_case(_cases(problem.formula))

    def _by_z3_after_shifts(self, problem: _Problem) -> Assignment | None:
        """Above the lowest level, z3 is asked about the shifted formula, which has fewer inequalities."""
        if not (problem.shifts and self.level):
            raise _Unsettled
        return self._undone(self._ask_z3(problem.shifts[-1].formula, self.level), problem.shifts)

    def _by_z3_in_each_order(self, formula: Formula) -> Assignment | None:
        """The order of the generators changes z3's work, and not its answer. Each failure uses up one case."""
        for ordering in range(min(_ORDERINGS_PER_LEVEL * self.level, nlsat.ORDERINGS)):
            try:
                return self._ask_z3(formula, self.level, ordering)
            except Unknown:
                self.cases_left -= 1
        raise Unknown

    def _ask_z3(self, formula: Formula, level: int, ordering: int = 0) -> Assignment | None:
        if (formula, level, ordering) in self._asked or size_of(formula) > _LARGEST_FOR_SOLVER:
            raise Unknown
        try:
            return nlsat.solve(formula, level, ordering)
        except Unknown:
            self._asked.add((formula, level, ordering))
            raise

    def _any_case(self, cases: list[Formula]) -> Assignment | None:
        """No cases mean that no split was found, which proves nothing."""
        if not cases:
            raise _Unsettled
        return first_solution(partial(self.decide, case) for case in cases)

    def _sample(self, formula: Formula, signs: Signs) -> Assignment | None:
        """Small round values often satisfy an open condition, and cost far less than the solver."""
        if _equations(formula):
            return None
        source, generators = random.Random(0), sign_formulas.generators_of(formula)
        values = [fmpq(1)] * self.ring.context.nvars()
        for attempt in range(_SAMPLES):
            for index in generators:
                allowed = signs.of_generator(index) & NONZERO
                negative = allowed == NEGATIVE or (allowed == NONZERO and source.random() < _SHARE_NEGATIVE)
                values[index] = source.choice(ROUND_NUMBERS[: _FIRST_NUMBERS + attempt]) * (-1 if negative else 1)
            if sign_formulas.holds_at(formula, values):
                return {index: values[index] for index in generators}
        return None

    def _linear_equations(self, formula: Formula, signs: Signs) -> Iterator[_LinearEquation]:
        factors = sign_formulas.factors_of(formula)
        for equation in _equations(formula):
            for index in (index for index, degree in equation.degrees.items() if degree == 1):
                slope = polynomials.leading_coefficient(equation.polynomial, index)
                degrees = {f: min(f.degrees.get(index, 0), _HIGHEST_COUNTED_DEGREE) for f in factors}
                growth = sum(f.size * len(equation.polynomial) ** degrees[f] for f in factors)
                yield _LinearEquation(equation, index, bool(signs.of_polynomial(self.ring, slope) & ZERO), growth)

    def _solve_linear(self, formula: Formula, linear: _LinearEquation) -> Assignment | None:
        """slope*x + offset = 0 exactly if x = -offset/slope, or both the slope and the offset are zero."""
        offset, slope = coefficients(linear.equation.polynomial, linear.index)
        solved = self._changed(formula, linear.index, -offset, slope)

        def degenerate() -> Assignment | None:
            both_zero = all_of(*(product_has(self.ring, [part], ZERO) for part in (slope, offset)))
            return self.decide(all_of(both_zero, _given_zero(formula, linear.equation)))

        return first_solution([lambda: self._undone(self.decide(solved.formula), [solved]), degenerate])

    def _changed(self, formula: Formula, index: int, top: Polynomial, bottom: Polynomial) -> _Change:
        """The formula with top/bottom for the generator, where bottom is not zero."""

        @cache
        def image(factor: Factor) -> list[Polynomial]:
            *lower, result = coefficients(factor.polynomial, index)
            for power, coefficient in enumerate(reversed(lower), 1):
                result = result * top + coefficient * bottom**power
            return [result, bottom] if len(lower) % 2 else [result]

        def rewrite(atom: Atom) -> Formula:
            if not any(index in factor.degrees for factor in atom.factors):
                return atom
            return product_has(self.ring, [part for factor in atom.factors for part in image(factor)], atom.signs)

        changed = all_of(product_has(self.ring, [bottom], NONZERO), rewritten(formula, rewrite))
        return _Change(index, Fraction(self.ring, top, bottom), simplified(changed))

    def _undone(self, found: Assignment | None, changes: list[_Change]) -> Assignment | None:
        """A solution in the new generators as one in the old."""
        if found is None:
            return None
        for change in reversed(changes):
            found = {index: fmpq(1) for index in change.value.generators} | found
            top, bottom = (self._value(part, found) for part in (change.value.numerator, change.value.denominator))
            alike = type(top) is type(bottom)
            found[change.index] = top / bottom if alike else as_expression(top) / as_expression(bottom)
        return found

    def _value(self, polynomial: Polynomial, values: Assignment) -> fmpq | sp.Expr:
        rest = polynomial.subs({index: value for index, value in values.items() if isinstance(value, fmpq)})
        if rest.is_constant():
            return fmpq(0) if rest.is_zero() else rest.leading_coefficient()
        return value_at(rest, values)

    def _linearizing_change(self, formula: Formula, signs: Signs) -> _Change | None:
        """A factor taken as a generator, if an equation is then linear: with x = s - b, so is s^2 = b^2 + c in b."""
        factors = sorted(sign_formulas.factors_of(formula), key=lambda factor: factor.size)
        for equation in _equations(formula):
            for index in (index for index, degree in equation.degrees.items() if degree == 2):
                linear = [f for f in factors if f.degrees.get(index) == 1 and not f.is_generator]
                for factor in linear[:_MOST_LINEARIZING_FACTORS]:
                    offset, slope = coefficients(factor.polynomial, index)
                    if signs.of_polynomial(self.ring, slope) & ZERO:
                        continue
                    top = self.ring.context.gen(index) - offset
                    c, b, a = coefficients(equation.polynomial, index)
                    changed = self.ring.factors(a * top * top + b * top * slope + c * slope * slope)
                    relevant = (part for part in changed if signs.of(part) & ZERO or index in part.degrees)
                    if all(1 in part.degrees.values() for part in relevant):
                        return self._changed(formula, index, top, slope)
        return None

    def _lowered_equations(self, formula: Formula) -> list[Formula]:
        """Two cases in which one equation has lowered the degree of another, as in Euclid's algorithm."""
        equations = _equations(formula)
        pairs = [
            ((degree, other.degrees[index], divisor.size), divisor, other, index)
            for divisor in equations
            for other in equations
            for index, degree in divisor.degrees.items()
            # Dividing in the first generator of both lowers the system in a fixed order, so this ends.
            if other != divisor and index == min(divisor.degrees) == min(other.degrees)
            if degree <= other.degrees[index]
        ]
        if not pairs:
            return []
        _, divisor, other, index = min(pairs, key=lambda pair: pair[0])
        initial = polynomials.leading_coefficient(divisor.polynomial, index)
        tail = divisor.polynomial - initial * self.ring.context.gen(index) ** divisor.degrees[index]
        remainder, _ = polynomials.pseudo_remainder(other.polynomial, divisor.polynomial, index)
        vanishes = product_has(self.ring, [initial], ZERO)
        divides = sign_formulas.negation(vanishes)
        return [
            all_of(divides, product_has(self.ring, [remainder], ZERO), _given_zero(formula, other)),
            all_of(vanishes, product_has(self.ring, [tail], ZERO), _given_zero(formula, divisor)),
        ]

    def _shifted(self, formula: Formula) -> tuple[Formula, list[_Change]]:
        """The formula after each change of generators that makes one inequality a generator's sign and adds none."""
        changes: list[_Change] = []
        while formula != FALSE and size_of(formula) < _LARGEST_TO_SHIFT:
            count = _inequality_count(formula)
            change = next((c for c in self._shifts(formula) if _inequality_count(c.formula) < count), None)
            if change is None:
                break
            changes.append(change)
            formula = change.formula
        return formula, changes

    def _shifts(self, formula: Formula) -> Iterator[_Change]:
        """Each way to take a linear inequality's own value as a generator. Its slope has one sign, so it inverts."""
        signs = Signs().extended([formula])
        bounds = [p for p in parts_of(formula) if isinstance(p, Atom) and len(p.factors) == 1 and _is_bound(p)]
        for bound in sorted(bounds, key=size_of):
            [factor] = bound.factors
            for index in (i for i, degree in factor.degrees.items() if degree == 1 and len(factor.polynomial) > 1):
                check_time()
                offset, slope = coefficients(factor.polynomial, index)
                direction = signs.of_polynomial(self.ring, slope)
                terms = _terms_after_shift(formula, index, len(factor.polynomial))
                if direction not in (POSITIVE, NEGATIVE) or terms > self.terms_left:
                    continue
                self.terms_left -= terms
                new = self.ring.context.gen(index)
                # The generator lies above or below -offset/slope, and perhaps on one side of zero.
                above = bool((bound.signs if direction == POSITIVE else mirrored(bound.signs)) & POSITIVE)
                own = signs.of_generator(index)
                if own != ANY_SIGN and own & NONZERO == (NEGATIVE if above else POSITIVE):
                    yield from self._between(formula, index, -offset, slope, bound.signs, own)
                else:
                    yield self._changed(formula, index, new - offset, slope)

    def _between(
        self, formula: Formula, index: int, top: Polynomial, bottom: Polynomial, bound: int, own: int
    ) -> Iterator[_Change]:
        """A generator between zero and top/bottom, as that end over 1 + s or times s/(1 + s). One end must be open."""
        if own & ZERO and bound & ZERO:
            return
        new = self.ring.context.gen(index)
        # With the end at zero, the generator would have to equal both ends, and one of them is open.
        change = self._changed(formula, index, top * new if own & ZERO else top, bottom * (1 + new))
        nonnegative = has_sign(Fraction(self.ring, new, new**0), POSITIVE | ZERO)
        yield _Change(index, change.value, simplified(all_of(nonnegative, change.formula)))


def _is_equation(formula: Formula) -> bool:
    return isinstance(formula, Atom) and formula.signs == ZERO and len(formula.factors) == 1


def _equations(formula: Formula) -> list[Factor]:
    return [part.factors[0] for part in parts_of(formula) if isinstance(part, Atom) and _is_equation(part)]


def _is_bound(atom: Atom) -> bool:
    return atom.signs not in (ZERO, NONZERO)


def _given_zero(formula: Formula, factor: Factor) -> Formula:
    """The formula with this factor taken as zero. The caller adds what implies that."""
    return rewritten(formula, lambda atom: (TRUE if atom.signs & ZERO else FALSE) if factor in atom.factors else atom)


def _terms_after_shift(formula: Formula, index: int, length: int) -> int:
    """Roughly how many there are at most, once a polynomial of this length stands for the generator."""
    degrees = ((factor, factor.degrees.get(index, 0)) for factor in sign_formulas.factors_of(formula))
    return sum(len(factor.polynomial) * comb(length + degree - 1, degree) for factor, degree in degrees)


def _inequality_count(formula: Formula) -> int:
    if formula == FALSE:
        return -1
    bounds = filter(_is_bound, sign_formulas.atoms_of(formula))
    return sum(any(len(factor.polynomial) > 1 for factor in atom.factors) for atom in bounds)


def _cases(formula: Formula) -> list[Formula]:
    """The formula split on its smallest alternative, product or closed inequality."""
    parts = parts_of(formula)
    if alternatives := [part for part in parts if isinstance(part, Some)]:
        # Equations lower the dimension, so the alternatives that hold them go first.
        chosen = min(alternatives, key=lambda some: (not all(map(_is_equation, some.parts)), size_of(some)))
        rest, options = [part for part in parts if part != chosen], sorted(chosen.parts, key=size_of)
        return [
            all_of(*rest, option, *(sign_formulas.negation(o) for o in options[:i] if isinstance(o, Atom)))
            for i, option in enumerate(options)
        ]
    atoms = [part for part in parts if isinstance(part, Atom)]
    if products := [factor for atom in atoms if len(atom.factors) > 1 for factor in atom.factors]:
        smallest = min(products, key=lambda factor: factor.size)
        return [all_of(formula, Atom((smallest,), sign)) for sign in (POSITIVE, NEGATIVE, ZERO)]
    closed = [atom for atom in atoms if _is_bound(atom) and atom.signs & ZERO and len(atom.factors[0].polynomial) > 1]
    if closed:
        chosen_atom = min(closed, key=size_of)
        return [all_of(formula, Atom(chosen_atom.factors, sign)) for sign in (NONZERO, ZERO)]
    return []
