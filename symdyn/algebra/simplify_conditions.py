"""The shortest form of a condition that can be proved equivalent. A proof that is not found only costs length."""

from collections.abc import Iterable, Sequence

import sympy as sp
from flint import fmpq
from sympy.logic.boolalg import Boolean

from symdyn.algebra.effort import NORMAL
from symdyn.algebra.exact import sign_formulas
from symdyn.algebra.exact.known_signs import has_sign, simplified
from symdyn.algebra.exact.polynomials import Factor, TooComplex
from symdyn.algebra.exact.short_forms import Writer, length
from symdyn.algebra.exact.sign_formulas import FALSE, TRUE, All, Atom, Formula, Some, all_of, factors_of, generators_of
from symdyn.algebra.exact.sign_sets import ANY_SIGN, NEGATIVE, NONZERO, POSITIVE, ZERO
from symdyn.algebra.prover.encoder import Encoder
from symdyn.algebra.prover.interval_conditions import as_intervals
from symdyn.algebra.prover.nlsat import Unknown
from symdyn.algebra.prover.theory import Theory
from symdyn.jobs.time_limit import check_time

_MOST_CUBES = 8
_LARGEST_TO_COVER = 3000


def shorten(condition: Boolean, assume: Sequence[Boolean] = (), effort: int = NORMAL) -> Boolean:
    """A short condition that is true for the same values wherever the assumptions hold, free of square roots.

    A comparison is false where it divides by zero. With `SIGNS_ONLY` no solver is asked, and only signs are used.
    """
    try:
        encoder = Encoder(condition, assume=assume)
        formula = encoder.formula(condition)
    except TooComplex:
        return condition
    theory = encoder.theory
    hints = [f for pair in encoder.exponentials.pairs for f in factors_of(has_sign(pair.power - 1, POSITIVE))]
    result = shortest(theory, formula, effort, hints)
    # A logarithm is arbitrary in the formula where it is not real, but false in print.
    guards = all_of(*(theory.defined.get(index, TRUE) for index in generators_of(result)))
    if guards != TRUE and not theory.is_impossible(all_of(result, sign_formulas.negation(guards)), max(effort, 0)):
        return condition
    written = write(theory, result)
    return condition if written.has(sp.re, sp.im) else written


def shortest(theory: Theory, formula: Formula, effort: int = NORMAL, hints: Iterable[Factor] = ()) -> Formula:
    """A short formula that is equivalent in the theory's context. `hints` are further factors to try in it."""
    formula = simplified(formula, theory.signs)
    if effort < 0:
        return simplified(theory.without_square_roots(formula), theory.signs)
    shortener = _Shortener(theory, effort, hints)
    if theory.square_roots.keys() & generators_of(formula):
        # Signs that the roots' own factors keep cost far less to drop now than after squaring.
        formula = theory.without_square_roots(shortener.pruned(shortener.with_fixed_signs(formula)))
        formula = simplified(formula, theory.signs)
    if len(generators := generators_of(formula)) == 1 and _bounds_on(theory, generators[0])[1]:
        return formula
    return shortener.shortest(formula)


def write(theory: Theory, formula: Formula) -> Boolean:
    """The formula in sympy, with what it says of a single name as intervals."""
    writer = Writer(theory.ring, theory.signs.extended([formula]))

    def written(part: Formula, beside: Formula) -> Boolean:
        generators = generators_of(part)
        if len(generators) == 1 and theory.ring.meanings[generators[0]].is_Symbol:
            allowed = all_of(_bounds_on(theory, generators[0])[0], _only_about(beside, generators[0]))
            return as_intervals(part, allowed, generators[0], theory.ring.meanings[generators[0]])
        if isinstance(part, Atom):
            return writer.comparison(part)
        groups: dict[object, list[Formula]] = {}
        for inner in part.parts:
            groups.setdefault(own[0] if len(own := generators_of(inner)) == 1 else inner, []).append(inner)
        if len(groups) == 1:
            groups = {inner: [inner] for inner in part.parts}
        if isinstance(part, Some):
            return sp.Or(*(written(sign_formulas.some_of(*group), beside) for group in groups.values()))
        blocks = [all_of(*group) for group in groups.values()]
        return sp.And(*(written(block, all_of(beside, *(b for b in blocks if b != block))) for block in blocks))

    return written(formula, TRUE)


def _only_about(formula: Formula, index: int) -> Formula:
    return all_of(*(part for part in sign_formulas.parts_of(formula) if generators_of(part) == [index]))


def _bounds_on(theory: Theory, index: int) -> tuple[Formula, bool]:
    """What the context says of this generator alone, and whether that is all it says of it."""
    groups = map(generators_of, sign_formulas.parts_of(theory.context))
    linked = any(index in used and len(used) > 1 for used in groups)
    return _only_about(theory.context, index), not linked and theory.ring.meanings[index].is_Symbol


class _Shortener:
    def __init__(self, theory: Theory, effort: int, hints: Iterable[Factor]) -> None:
        self.theory, self.effort, self.hints = theory, effort, list(hints)
        # Solutions found so far, which answer most later questions without the solver.
        self._points: list[list[fmpq]] = []

    def shortest(self, formula: Formula) -> Formula:
        if self._impossible(formula):
            return FALSE
        if self._impossible(sign_formulas.negation(formula)):
            return TRUE
        fixed = self._fixed_signs(formula, [*factors_of(formula), *self.hints])
        rest = simplified(formula, self.theory.signs.extended(fixed))
        if self._impossible(all_of(*fixed, sign_formulas.negation(rest))):
            return self.pruned(all_of(*fixed))
        pruned = self.pruned(all_of(*fixed, rest))
        is_worth_covering = not _is_flat(pruned) and sign_formulas.size_of(rest) <= _LARGEST_TO_COVER
        if not is_worth_covering or not (cubes := self._cover(all_of(*fixed), rest)):
            return pruned
        covered = self.pruned(all_of(*fixed, sign_formulas.some_of(*cubes)))
        return min(covered, pruned, key=self._cost)

    def with_fixed_signs(self, formula: Formula) -> Formula:
        return simplified(all_of(*self._fixed_signs(formula, factors_of(formula)), formula), self.theory.signs)

    def _impossible(self, formula: Formula) -> bool:
        check_time()
        if simplified(formula, self.theory.signs) == FALSE:
            return True
        if self._known_point(formula):
            return False
        try:
            return self._solution(formula) is None
        except Unknown:
            return False

    def _known_point(self, formula: Formula) -> bool:
        full = self.theory.with_facts(formula)
        return any(sign_formulas.holds_at(full, point) for point in self._points)

    def _solution(self, formula: Formula) -> list[fmpq] | None:
        """A rational solution, or an empty list where the solver's is irrational, or None where there is none."""
        found = self.theory.satisfy(formula, self.effort)
        if found is None:
            return None
        if not all(isinstance(value, fmpq) for value in found.values()):
            return []
        self._points.append([found.get(index, fmpq(1)) for index in range(self.theory.ring.context.nvars())])
        return self._points[-1]

    def _fixed_signs(self, formula: Formula, factors: Iterable[Factor]) -> list[Formula]:
        """The signs that the formula forces on each factor, small ones first so that they help with the large."""
        fixed: list[Formula] = []
        for factor in sorted(set(factors), key=lambda factor: (factor.size, factor)):
            known = all_of(formula, *fixed)
            signs = self.theory.signs.extended([known]).of(factor)
            for sign in (POSITIVE, NEGATIVE):
                if signs & sign and signs != sign and self._impossible(all_of(known, Atom((factor,), sign))):
                    signs &= ~sign
            if signs in (POSITIVE | ZERO, NEGATIVE | ZERO) and self._impossible(all_of(known, Atom((factor,), ZERO))):
                signs &= ~ZERO
            if signs != ANY_SIGN:
                fixed.append(Atom((factor,), signs) if signs else FALSE)
        return fixed

    def pruned(self, formula: Formula, beside: Formula = TRUE) -> Formula:
        """The formula without the parts, longest first, that change nothing wherever `beside` holds."""
        if isinstance(formula, Atom):
            if self._impossible(all_of(beside, sign_formulas.negation(formula))):
                return TRUE
            return FALSE if beside != TRUE and self._impossible(all_of(beside, formula)) else formula
        parts, conjunction = sorted(formula.parts, key=self._cost, reverse=True), isinstance(formula, All)
        for position, part in enumerate(parts):
            others = parts[:position] + parts[position + 1 :]
            around = all_of(beside, *(others if conjunction else map(sign_formulas.negation, others)))
            if self._impossible(all_of(around, sign_formulas.negation(part) if conjunction else part)):
                parts[position] = TRUE if conjunction else FALSE
            elif not isinstance(part, Atom):
                parts[position] = self.pruned(part, around)
        return all_of(*parts) if conjunction else sign_formulas.some_of(*parts)

    def _cost(self, formula: Formula) -> int:
        meanings = self.theory.ring.meanings
        return sign_formulas.size_of(formula) + sum(length(meanings[i]) - 1 for i in generators_of(formula))

    def _cover(self, beside: Formula, formula: Formula) -> list[Formula]:
        """Conjunctions of factor signs that together equal the formula, or nothing where that is not reached."""
        factors, cubes = factors_of(formula), list[Formula]()
        generic = all_of(*(Atom((factor,), NONZERO) for factor in factors))
        while len(cubes) <= _MOST_CUBES:
            uncovered = all_of(beside, formula, *map(sign_formulas.negation, cubes))
            if self._impossible(uncovered):
                return cubes
            cube = self._cube_within(all_of(uncovered, generic), factors) or self._cube_within(uncovered, factors)
            if not cube or simplified(formula, self.theory.signs.extended([beside, *cube])) != TRUE:
                break
            cubes.append(self._widened(cube, all_of(beside, sign_formulas.negation(formula))))
        return []

    def _cube_within(self, region: Formula, factors: list[Factor]) -> list[Atom]:
        """The factors' signs at some point of the region."""
        cube: list[Atom] = []
        try:
            if (point := self._solution(region)) is None:
                return []
            for factor in factors:
                options = (Atom((factor,), sign) for sign in (POSITIVE, NEGATIVE, ZERO))
                if point:
                    cube.append(next(atom for atom in options if sign_formulas.holds_at(atom, point)))
                else:
                    cube.append(next(a for a in options if self._solution(all_of(region, *cube, a)) is not None))
        except Unknown, StopIteration:
            return []
        return cube

    def _widened(self, cube: list[Atom], forbidden: Formula) -> Formula:
        """The cube with each sign, longest first, dropped or loosened while it stays clear of the forbidden."""
        atoms: list[Formula] = sorted(cube, key=self._cost, reverse=True)
        for loosen in (False, True):
            for position, atom in enumerate(atoms):
                if not isinstance(atom, Atom):
                    continue
                looser = [Atom(atom.factors, atom.signs | s) for s in (ZERO, POSITIVE, NEGATIVE) if not atom.signs & s]
                for wider in (looser if atom.signs == ZERO else looser[:1]) if loosen else [TRUE]:
                    if self._impossible(all_of(forbidden, *atoms[:position], wider, *atoms[position + 1 :])):
                        atoms[position] = wider
                        break
        return simplified(all_of(*atoms))


def _is_flat(formula: Formula) -> bool:
    return all(isinstance(part, Atom) and len(part.factors) == 1 for part in sign_formulas.parts_of(formula))
