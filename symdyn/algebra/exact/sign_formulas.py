"""Boolean combinations of sign conditions on irreducible polynomials."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from flint import fmpq

from symdyn.algebra.exact.polynomials import Factor
from symdyn.algebra.exact.sign_sets import ANY_SIGN, POSITIVE, product_signs, sign_of


class Atom(NamedTuple):
    """The product of these distinct factors has one of these signs."""

    factors: tuple[Factor, ...]
    signs: int


class All(NamedTuple):
    """A conjunction. Build one with `all_of`."""

    parts: tuple[Formula, ...]
    word: str = "and"  # as tuples, the two kinds would otherwise be equal


class Some(NamedTuple):
    """A disjunction. Build one with `some_of`."""

    parts: tuple[Formula, ...]
    word: str = "or"


type Formula = Atom | All | Some
TRUE, FALSE = All(()), Some(())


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
            product = product_signs(product, sign(factor))
        return bool(product & formula.signs)
    return (all if isinstance(formula, All) else any)(holds_for(part, sign) for part in formula.parts)


def holds_at(formula: Formula, values: list[fmpq]) -> bool:
    """The truth at a rational value for every generator of the ring."""
    return holds_for(formula, lambda factor: sign_of(factor.polynomial(*values)))
