"""Boolean combinations of sign conditions on irreducible polynomials, and what follows from signs alone."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache
from typing import NamedTuple, TypeAlias

from flint import fmpq

from symdyn.algebra.exact.polynomials import Factor, Fraction, Polynomial, Ring

# A set of signs is a mask of these bits.
NEGATIVE, ZERO, POSITIVE = 1, 2, 4
NONZERO, ANY_SIGN = NEGATIVE | POSITIVE, NEGATIVE | ZERO | POSITIVE
SIGNS = {"<": NEGATIVE, "<=": NEGATIVE | ZERO, ">": POSITIVE, ">=": POSITIVE | ZERO, "=": ZERO, "!=": NONZERO}
OPERATORS = {signs: operator for operator, signs in SIGNS.items()}


class Atom(NamedTuple):
    """The product of these distinct factors has one of these signs."""

    factors: tuple[Factor, ...]
    signs: int


class All(NamedTuple):
    """A conjunction. Build one with `all_of`."""

    parts: tuple["Formula", ...]
    word: str = "and"  # as tuples, the two kinds would otherwise be equal


class Some(NamedTuple):
    """A disjunction. Build one with `some_of`."""

    parts: tuple["Formula", ...]
    word: str = "or"


Formula: TypeAlias = Atom | All | Some
TRUE, FALSE = All(()), Some(())


def mirrored(signs: int) -> int:
    """The signs that -x can have, given those of x."""
    return signs & ZERO | (signs & NEGATIVE) << 2 | (signs & POSITIVE) >> 2


@cache
def _product_signs(first: int, second: int) -> int:
    zero = ZERO if (first | second) & ZERO else 0
    return zero | (second if first & POSITIVE else 0) | (mirrored(second) if first & NEGATIVE else 0)


def sign_of(number: object) -> int:
    """The sign as one of the bits `NEGATIVE`, `ZERO` and `POSITIVE`."""
    return POSITIVE if number > 0 else NEGATIVE if number < 0 else ZERO  # type: ignore[operator]


def all_of(*parts: Formula) -> Formula:
    """The conjunction, flattened. With no parts it is `TRUE`."""
    return _joined(All, parts)


def some_of(*parts: Formula) -> Formula:
    """The disjunction, flattened. With no parts it is `FALSE`."""
    return _joined(Some, parts)


def _joined(kind: type[All] | type[Some], parts: Iterable[Formula]) -> Formula:
    absorbing, neutral_signs = (FALSE, ANY_SIGN) if kind is All else (TRUE, 0)
    merged: dict[tuple[Factor, ...], int] = {}
    others: dict[Formula, None] = {}
    for part in (inner for outer in parts for inner in (outer.parts if isinstance(outer, kind) else [outer])):
        if isinstance(part, Atom):
            earlier = merged.get(part.factors, neutral_signs)
            merged[part.factors] = earlier & part.signs if kind is All else earlier | part.signs
        else:
            others[part] = None
    if absorbing in others or ANY_SIGN ^ neutral_signs in merged.values():
        return absorbing
    kept: list[Formula] = [*(Atom(factors, signs) for factors, signs in merged.items()), *others]
    return kept[0] if len(kept) == 1 else kind(tuple(kept))


def negation(formula: Formula) -> Formula:
    """The opposite formula, by De Morgan's laws and the opposite signs in each atom."""
    if isinstance(formula, Atom):
        return Atom(formula.factors, ANY_SIGN ^ formula.signs)
    return _joined(Some if isinstance(formula, All) else All, map(negation, formula.parts))


def parts_of(formula: Formula) -> tuple[Formula, ...]:
    """The parts that must all hold."""
    return formula.parts if isinstance(formula, All) else (formula,)


def atoms_of(formula: Formula) -> Iterator[Atom]:
    """At any depth, with repeats."""
    if isinstance(formula, Atom):
        yield formula
    else:
        for part in formula.parts:
            yield from atoms_of(part)


def factors_of(formula: Formula) -> list[Factor]:
    """Each once, in a fixed order."""
    return sorted({factor for atom in atoms_of(formula) for factor in atom.factors})


def generators_of(formula: Formula) -> list[int]:
    """The indices of those that occur, in increasing order."""
    return sorted({index for factor in factors_of(formula) for index in factor.degrees})


def size_of(formula: Formula) -> int:
    """A measure of length, by which work on the formula is limited."""
    return sum(2 + sum(factor.size for factor in atom.factors) for atom in atoms_of(formula))


def rewritten(formula: Formula, rewrite: Callable[[Atom], Formula]) -> Formula:
    """The formula with each atom replaced by what `rewrite` gives for it."""
    if isinstance(formula, Atom):
        return rewrite(formula)
    return _joined(type(formula), (rewritten(part, rewrite) for part in formula.parts))


def holds_for(formula: Formula, sign: Callable[[Factor], int]) -> bool:
    """The truth where each factor has one definite sign."""
    if isinstance(formula, Atom):
        product = POSITIVE
        for factor in formula.factors:
            product = _product_signs(product, sign(factor))
        return bool(product & formula.signs)
    return (all if isinstance(formula, All) else any)(holds_for(part, sign) for part in formula.parts)


def holds_at(formula: Formula, values: list[fmpq]) -> bool:
    """The truth at a rational value for every generator of the ring."""
    return holds_for(formula, lambda factor: sign_of(factor.polynomial(*values)))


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

    def extended(self, formulas: Iterable[Formula]) -> "Signs":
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
            signs = _product_signs(signs, _power_signs(self.of(factor), odd=exponent % 2 == 1))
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
                    signs = _product_signs(signs, _power_signs(self.of_generator(index), odd))
                seen |= signs & NONZERO
                all_can_vanish &= bool(signs & ZERO)
                if seen == NONZERO:
                    break
            self._from_terms[factor] = seen | (ZERO if all_can_vanish or seen == NONZERO else 0)
        return self._from_terms[factor]


def _power_signs(signs: int, odd: bool) -> int:
    return signs if odd else signs & ZERO | (POSITIVE if signs & NONZERO else 0)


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
        reachable = _product_signs(reachable, signs) if signs else 0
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
