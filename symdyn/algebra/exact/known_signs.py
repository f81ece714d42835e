"""Formulas that state the sign of a polynomial or a fraction, and what follows from known signs alone."""

from collections.abc import Callable, Iterable, Mapping

from flint import fmpq

from symdyn.algebra.exact import sign_sets
from symdyn.algebra.exact.polynomials import Factor, Fraction, Polynomial, Ring
from symdyn.algebra.exact.sign_formulas import FALSE, TRUE, Atom, Formula, Some, all_of, negation, parts_of, some_of
from symdyn.algebra.exact.sign_sets import ANY_SIGN, NEGATIVE, NONZERO, POSITIVE, ZERO, mirrored, product_signs, sign_of


def product_has(ring: Ring, polynomials: Iterable[Polynomial], signs: int) -> Formula:
    """The condition that the product of the polynomials has one of the signs."""
    exponents: dict[Factor, int] = {}
    for polynomial in polynomials:
        constant, factors = ring.factorise(polynomial)
        if constant == 0:
            return TRUE if signs & ZERO else FALSE
        signs = signs if constant > 0 else mirrored(signs)
        for factor, exponent in factors:
            exponents[factor] = exponents.get(factor, 0) + exponent
    odd = [factor for factor, exponent in exponents.items() if exponent % 2]
    return _signed(odd, [factor for factor in exponents if factor not in odd], signs)


def _signed(factors: list[Factor], squared: list[Factor], signs: int) -> Formula:
    if signs in (0, ANY_SIGN):
        return TRUE if signs else FALSE
    if signs in (ZERO, NONZERO):
        factors, squared = [], factors + squared
    core = Atom(tuple(sorted(factors)), signs) if factors else TRUE if signs & POSITIVE else FALSE
    if signs & ZERO:
        return some_of(core, *(Atom((factor,), ZERO) for factor in squared))
    return all_of(core, *(Atom((factor,), NONZERO) for factor in squared))


def has_sign(value: Fraction, signs: int) -> Formula:
    """The condition that the value is defined and has one of the signs."""
    ring, parts = value.ring, [value.numerator, value.denominator]
    signed = product_has(ring, parts[:1] if signs in (ZERO, NONZERO) else parts, signs)
    return all_of(signed, product_has(ring, parts[1:], NONZERO))


def strictly_between(value: Fraction, low: fmpq, high: fmpq) -> Formula:
    """The condition that the value lies in the open interval."""
    return all_of(has_sign(value - low, POSITIVE), has_sign(value - high, NEGATIVE))


class Signs:
    """The signs that some factors are known to have, and those that follow from the signs of a factor's terms."""

    def __init__(self, known: Mapping[Factor, int] | None = None) -> None:
        self.known = dict(known or {})
        self._of_generator = {next(iter(f.degrees)): signs for f, signs in self.known.items() if f.is_generator}
        self._from_terms: dict[Factor, int] = {}

    def extended(self, formulas: Iterable[Formula]) -> Signs:
        """These signs and those that the formulas state of single factors."""
        known = dict(self.known)
        for atom in (part for formula in formulas for part in parts_of(formula) if isinstance(part, Atom)):
            if len(atom.factors) == 1:
                known[atom.factors[0]] = known.get(atom.factors[0], ANY_SIGN) & atom.signs
            elif not atom.signs & ZERO:
                known.update({factor: known.get(factor, ANY_SIGN) & NONZERO for factor in atom.factors})
        return self if known == self.known else Signs(known)

    def of_generator(self, index: int) -> int:
        """The signs that the generator can have, as bits."""
        return self._of_generator.get(index, ANY_SIGN)

    def of(self, factor: Factor) -> int:
        """The signs that the factor can have, from what is stated of it and from its terms."""
        return self.known.get(factor, ANY_SIGN) & self.from_terms(factor)

    def of_polynomial(self, ring: Ring, polynomial: Polynomial) -> int:
        """The signs that it can have, from those of its factors."""
        constant, factors = ring.factorise(polynomial)
        signs = sign_of(constant)
        for factor, exponent in factors:
            signs = product_signs(signs, sign_sets.power_signs(self.of(factor), odd=exponent % 2 == 1))
        return signs

    def from_terms(self, factor: Factor) -> int:
        """The signs that the factor can have, from the signs of the generators in its terms alone."""
        if factor.is_generator:
            return ANY_SIGN
        if factor not in self._from_terms:
            seen, all_can_vanish = 0, True
            for positive, powers in factor.term_shapes:
                signs = POSITIVE if positive else NEGATIVE
                for index, odd in powers:
                    signs = product_signs(signs, sign_sets.power_signs(self.of_generator(index), odd))
                seen |= signs & NONZERO
                all_can_vanish &= bool(signs & ZERO)
                if seen == NONZERO:
                    break
            self._from_terms[factor] = seen | (ZERO if all_can_vanish or seen == NONZERO else 0)
        return self._from_terms[factor]


def simplified(formula: Formula, signs: Signs | None = None) -> Formula:
    """An equivalent formula wherever the signs hold. No solver is asked."""
    signs = signs or Signs()
    for _ in range(20):
        earlier, formula = formula, _simplified(formula, signs)
        if formula == earlier:
            break
    return formula


def _simplified(formula: Formula, signs: Signs) -> Formula:
    if isinstance(formula, Atom):
        return _simplified_atom(formula, signs.of)
    if isinstance(formula, Some):
        dual = negation(_simplified(negation(formula), signs))
        options = dual.parts if isinstance(dual, Some) else (dual,)
        return some_of(*(_simplified_atom(o, signs.of) if isinstance(o, Atom) else o for o in options))
    single = [part for part in formula.parts if isinstance(part, Atom) and len(part.factors) == 1]
    inner = signs.extended(single)

    def without_itself(factor: Factor) -> int:
        # The terms' signs rest on the atoms about generators, which nothing here removes, so there is no circle.
        return signs.known.get(factor, ANY_SIGN) & inner.from_terms(factor)

    others = (part for part in formula.parts if not (isinstance(part, Atom) and len(part.factors) == 1))
    return all_of(*(_simplified_atom(a, without_itself) for a in single), *(_simplified(p, inner) for p in others))


def _simplified_atom(atom: Atom, possible: Callable[[Factor], int]) -> Formula:
    wanted, open_factors, squared, reachable = atom.signs, [], [], POSITIVE
    for factor in atom.factors:
        signs = possible(factor)
        reachable = product_signs(reachable, signs) if signs else 0
        if signs & NONZERO == NONZERO:
            open_factors.append(factor)
            continue
        wanted = mirrored(wanted) if signs & NEGATIVE else wanted
        if signs & ZERO:
            squared.append(factor)
    if not reachable & atom.signs:
        return FALSE
    if not reachable & ~atom.signs:
        return TRUE
    if len(atom.factors) == 1:
        # The narrowest mask: `x != 0` beside `x >= 0` reads `x > 0`.
        return Atom(atom.factors, atom.signs & reachable) if reachable & NONZERO != NONZERO else atom
    return _signed(open_factors, squared, wanted)
