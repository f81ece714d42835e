"""The rates per individual at which rare classes feed one another, in a form that does not depend on spelling."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.effort import QUICK
from symdyn.algebra.exact.lowest_terms import factored
from symdyn.algebra.satisfiability import implies
from symdyn.model import Model, domain_of, ranges_of
from symdyn.notation import compare, differentiate, substitute
from symdyn.notation.conditions import UNDEFINED
from symdyn.reproduction.perron_frobenius import classes


class Link(NamedTuple):
    """An entry of the Jacobian: what each individual in `source` adds to `target`."""

    target: sp.Symbol
    source: sp.Symbol


type LinkRates = dict[Link, sp.Expr]


@dataclass(frozen=True)
class NewRates:
    """The part of each link's rate that is new.

    Attributes:
        choices: what was decided by convention, and not by the equations.
        may_grow: the transitions that remain may multiply individuals by themselves.
    """

    rates: LinkRates
    choices: tuple[str, ...] = ()
    may_grow: bool = False


def usual_signs(model: Model) -> list[Boolean]:
    """The assumptions, and that whatever they leave out is positive."""
    assume = [*ranges_of(model), *domain_of(model)]
    mentioned = sp.Tuple(*assume).free_symbols
    left_out = (name for name in (*model.parameters, *model.variables) if name not in mentioned)
    return [*assume, *(compare(name, ">", 0) for name in left_out)]


def at_zero(value: sp.Expr, variables: Iterable[sp.Symbol]) -> sp.Expr | None:
    """In lowest terms where these variables are zero, or None if it has no value there.

    A power of zero counts as zero, since its exponent is meant to be positive.
    """
    zeros = dict.fromkeys(variables, sp.S.Zero)
    if value.has(*UNDEFINED):
        return None
    try:
        value = substitute(factored(value), zeros)
        value = value.replace(lambda node: node.is_Pow and node.base == 0, lambda _: sp.S.Zero)
        return None if value.has(*UNDEFINED) else factored(value)
    except ZeroDivisionError:
        return None


def is_zero(value: sp.Expr) -> bool:
    """Whether it is seen to be identically zero."""
    return at_zero(value, ()) == 0


class Rates:
    """The Jacobian's columns for the rare classes where these are empty, as functions of the other variables."""

    def __init__(self, model: Model, rare: Sequence[sp.Symbol]) -> None:
        self.model, self.rare, self.signs = model, rare, usual_signs(model)
        self.others = [variable for variable in model.variables if variable not in rare]
        self.links = [Link(target, source) for target in rare for source in rare]
        self.of = {
            Link(target, source): self.slope(right, source)
            for target, right in model.equations.items()
            for source in rare
        }

    def slope(self, value: sp.Expr, source: sp.Symbol) -> sp.Expr:
        """Along the source's own axis. One that does not exist counts as zero: no threshold is given there."""
        if not value.has(source):
            return sp.S.Zero
        on_axis = at_zero(value, (variable for variable in self.rare if variable != source))
        slope = None if on_axis is None else at_zero(differentiate(on_axis, source), [source])
        return sp.S.Zero if slope is None else slope

    def loops(self, rates: LinkRates) -> list[list[sp.Symbol]]:
        """The sets of rare classes that all reach one another through these rates."""
        matrix = sp.Matrix([[rates[Link(target, source)] for source in self.rare] for target in self.rare])
        return [[self.rare[index] for index in members] for members in classes(matrix)]

    def holds(self, left: sp.Expr, operator: str, right: sp.Expr | int = 0) -> bool:
        return implies(self.signs, compare(left, operator, right), effort=QUICK)

    def by_shape(self, rate: sp.Expr) -> dict[sp.Expr, sp.Expr]:
        """The rate as a sum of functions of the state, each with its coefficient."""
        numerator, denominator = sp.fraction(factored(rate))
        constant, varying = denominator.as_independent(*self.model.variables, as_Add=False)
        if self.holds(varying, "<="):
            constant, varying = -constant, -varying
        shapes: dict[sp.Expr, sp.Expr] = {}
        for term in _terms(numerator):
            coefficient, shape = term.as_independent(*self.model.variables, as_Add=False)
            shapes[shape / varying] = shapes.get(shape / varying, 0) + coefficient / constant
        return shapes

    def summands(self, coefficient: sp.Expr, with_complements: bool = True) -> list[sp.Expr]:
        """A coefficient as a sum of rates. A share of a rate stays with it: k - p*k is one rate, and b - d is two.

        A factor is a share if it is proved to be at most 1. `with_complements` takes that for granted of the p in
        k - p*k.
        """
        numerator, denominator = sp.fraction(factored(coefficient))
        if self.holds(denominator, "<="):
            numerator, denominator = -numerator, -denominator
        groups: dict[sp.Expr, sp.Expr] = {}
        for term in sorted(_terms(numerator), key=_degree):
            wholes = (whole for whole in reversed(groups) if self._is_share(term, whole, with_complements))
            whole = next(wholes, term)
            groups[whole] = groups.get(whole, 0) + term
        return [factored(group / denominator) for group in groups.values()]

    def _is_share(self, term: sp.Expr, whole: sp.Expr, with_complements: bool) -> bool:
        number, share = (-term / whole).as_coeff_Mul()
        if number < 0 or share == 1 or sp.denom(share) != 1:
            return False
        if with_complements and not whole.could_extract_minus_sign():
            return True
        return not whole.is_number and self.holds(share, "<=", 1)

    def is_gain(self, summand: sp.Expr) -> bool:
        """By proof where there is one. Otherwise its simplest term decides, so that (1 - p)*k is a gain."""
        if summand == 0 or self.holds(summand, "<="):
            return False
        if self.holds(summand, ">="):
            return True
        numerator, denominator = (min(_terms(part), key=_degree) for part in sp.fraction(summand))
        return not (numerator / denominator).could_extract_minus_sign()

    def subtracted(self, coefficient: sp.Expr) -> sp.Expr:
        """The size of its negative terms when multiplied out: the p*k of (1 - p)*k."""
        numerator, denominator = sp.fraction(factored(coefficient))
        terms = (term / denominator for term in _terms(numerator))
        return factored(-sp.Add(*(term for term in terms if not self.is_gain(term))))

    def gains(self, coefficient: sp.Expr, with_complements: bool = True) -> sp.Expr:
        """The sum of the positive `summands`."""
        return sp.Add(*filter(self.is_gain, self.summands(coefficient, with_complements)))


def _terms(value: sp.Expr) -> list[sp.Expr]:
    """Multiplied out, with the arguments of functions left alone."""
    if value.is_Add:
        return list(sp.Add.make_args(sp.Add(*(term for part in value.args for term in _terms(part)))))
    if value.is_Pow and value.exp.is_Integer and value.exp > 1:
        factors = [value.base] * int(value.exp)
    elif value.is_Mul:
        factors = list(value.args)
    else:
        return [value] if value != 0 else []
    products = [sp.S.One]
    for factor in factors:
        products = list(sp.Add.make_args(sp.Add(*(left * right for left in products for right in _terms(factor)))))
    return products


def _degree(term: sp.Expr) -> int:
    powers = (factor.as_base_exp()[1] for factor in sp.Mul.make_args(term) if not factor.is_number)
    return sum(int(power) if power.is_Integer else 1 for power in powers)


def multiples_of(factor: sp.Expr, value: sp.Expr) -> sp.Expr:
    """The part of the value that holds the factor, by polynomial division."""
    numerator, denominator = sp.fraction(factored(value))
    if factor.is_number or not factor.free_symbols <= numerator.free_symbols:
        return sp.S.Zero
    # sympy's polynomials take no Piecewise as an indeterminate.
    names = {cases: sp.Dummy() for cases in sp.ordered(sp.Tuple(numerator, factor).atoms(sp.Piecewise))}
    quotients, _ = sp.reduced(numerator.xreplace(names), [factor.xreplace(names)])
    quotient = sp.Add(*quotients).xreplace({name: cases for cases, name in names.items()})
    return factored(quotient * factor / denominator)


def symbolic_factors(value: sp.Expr) -> list[sp.Expr]:
    """Those of the numerator that are not numbers."""
    return [factor for factor in sp.Mul.make_args(sp.numer(factored(value))) if factor.free_symbols]
