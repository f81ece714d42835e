"""Polynomials and rational functions over FLINT, with generators that stand for sympy expressions."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import prod

import sympy as sp
from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

type Polynomial = fmpq_mpoly
_SPARE_GENERATORS = 6


class TooComplex(Exception):
    """The problem is past what this method can express. Callers fall back on a longer or undecided answer."""


class Factor(str):
    """An irreducible polynomial with integer coefficients. It is its own printed form, to hash and sort quickly."""

    polynomial: Polynomial

    @cached_property
    def degrees(self) -> dict[int, int]:
        """The degree in each generator that it holds."""
        return degrees_of(self.polynomial)

    @cached_property
    def is_generator(self) -> bool:
        """Whether it is one generator alone."""
        return len(self.polynomial) == 1

    @cached_property
    def size(self) -> int:
        """Its terms and the generators in them, counted together."""
        return sum(1 + sum(map(bool, monomial)) for monomial in self.polynomial.monoms())

    @cached_property
    def term_shapes(self) -> set[tuple[bool, tuple[tuple[int, bool], ...]]]:
        """What the terms' signs depend on: whether the coefficient is positive, and which powers are odd."""
        return {
            (bool(coefficient > 0), tuple((i, bool(monomial[i] % 2)) for i in self.degrees if monomial[i]))
            for monomial, coefficient in self.polynomial.terms()
        }

    @cached_property
    def prefix_form(self) -> str:
        """The polynomial in SMT-LIB."""
        terms = (
            f"(* {c if c > 0 else f'(- {-c})'}{''.join(f' v{i}' * int(monomial[i]) for i in self.degrees)})"
            for monomial, c in self.polynomial.terms()
        )
        return f"(+ 0 {' '.join(terms)})"


class Ring:
    """The polynomials in the given values' names, with room for a generator for each of their other parts."""

    def __init__(self, *values: sp.Basic) -> None:
        nodes = distinct_nodes(values)
        names = sorted((node for node in nodes if node.is_Symbol), key=sp.default_sort_key)
        others = sum(isinstance(node, sp.Expr) and not is_arithmetic(node) for node in nodes)
        self.context = fmpq_mpoly_ctx.get(("v", len(names) + 4 * others + _SPARE_GENERATORS), "lex")
        self.meanings: list[sp.Expr] = []
        # generator -> a polynomial that is zero, by which its higher powers are reduced
        self.relations: dict[int, Polynomial] = {}
        self._indices: dict[sp.Expr, int] = {}
        self._factors: dict[str, Factor] = {}
        self._factorisations: dict[str, tuple[fmpq, list[tuple[Factor, int]]]] = {}
        for name in names:
            self.index(name)

    def index(self, meaning: sp.Expr) -> int:
        """The generator that stands for this. A new meaning takes a spare one, or raises `TooComplex`."""
        if meaning not in self._indices:
            if len(self.meanings) == self.context.nvars():
                raise TooComplex
            self._indices[meaning] = len(self.meanings)
            self.meanings.append(meaning)
        return self._indices[meaning]

    def has(self, meaning: sp.Expr) -> bool:
        """Whether a generator stands for this already."""
        return meaning in self._indices

    def generator(self, meaning: sp.Expr) -> Fraction:
        """The generator that stands for this, as a fraction. It is added if it is new."""
        return self.fraction(self.context.gen(self.index(meaning)))

    def constant(self, value: int | fmpq) -> Fraction:
        """The number as a fraction of this ring."""
        return self.fraction(self.context.constant(value))

    def fraction(self, numerator: Polynomial, denominator: Polynomial | None = None) -> Fraction:
        """The quotient in lowest terms, reduced by the relations."""
        denominator = self.context.constant(1) if denominator is None else denominator
        for index, relation in reversed(self.relations.items()):
            numerator, scale = pseudo_remainder(numerator, relation, index)
            denominator, other_scale = pseudo_remainder(denominator, relation, index)
            numerator, denominator = numerator * other_scale, denominator * scale
        if denominator.is_zero():
            raise ZeroDivisionError
        if not denominator.is_one():
            common = numerator.gcd(denominator) * denominator.leading_coefficient()
            numerator, denominator = numerator / common, denominator / common
        return Fraction(self, numerator, denominator)

    def convert(self, expression: sp.Expr, known: dict[sp.Expr, Fraction] | None = None) -> Fraction:
        """The expression, with each part that is not rational taken as an independent generator."""
        known = {} if known is None else known
        if expression not in known:
            if expression.is_Rational:
                value = self.constant(fmpq(expression.p, expression.q))
            elif expression.is_Add:
                value = total(self.convert(term, known) for term in expression.args)
            elif expression.is_Mul:
                value = prod((self.convert(part, known) for part in expression.args), start=self.constant(1))
            elif expression.is_Pow and expression.exp.is_Integer:
                value = self.convert(expression.base, known) ** int(expression.exp)
            else:
                value = self.generator(expression)
            known[expression] = value
        return known[expression]

    def expression(self, polynomial: Polynomial) -> sp.Expr:
        """The polynomial in sympy, expanded."""
        used = degrees_of(polynomial)
        terms = (
            sp.Mul(rational(coefficient), *(self.meanings[i] ** int(monomial[i]) for i in used if monomial[i]))
            for monomial, coefficient in polynomial.terms()
        )
        return sp.Add(*terms)

    def factorise(self, polynomial: Polynomial) -> tuple[fmpq, list[tuple[Factor, int]]]:
        """The constant, and each irreducible factor with its exponent."""
        key = str(polynomial)
        if key not in self._factorisations:
            constant, parts = polynomial.factor()
            factors = [(self._interned(part), int(exponent)) for part, exponent in parts]
            self._factorisations[key] = constant, sorted(factors)
        return self._factorisations[key]

    def factors(self, polynomial: Polynomial) -> list[Factor]:
        """The distinct irreducible factors, without the constant."""
        return [factor for factor, _ in self.factorise(polynomial)[1]]

    def _interned(self, irreducible: Polynomial) -> Factor:
        key = str(irreducible)
        if key not in self._factors:
            self._factors[key] = Factor(key)
            self._factors[key].polynomial = irreducible
            self._factorisations[key] = fmpq(1), [(self._factors[key], 1)]
        return self._factors[key]


@dataclass(frozen=True, eq=False)
class Fraction:
    """A rational function in lowest terms, with a monic denominator."""

    ring: Ring
    numerator: Polynomial
    denominator: Polynomial

    def _lift(self, other: Fraction | int | fmpq) -> Fraction:
        return other if isinstance(other, Fraction) else self.ring.constant(other)

    def __add__(self, other: Fraction | int | fmpq) -> Fraction:
        other = self._lift(other)
        if self.denominator == other.denominator:
            return self.ring.fraction(self.numerator + other.numerator, self.denominator)
        common = self.denominator.gcd(other.denominator)
        mine, theirs = self.denominator / common, other.denominator / common
        return self.ring.fraction(self.numerator * theirs + other.numerator * mine, mine * other.denominator)

    def __neg__(self) -> Fraction:
        return Fraction(self.ring, -self.numerator, self.denominator)

    def __sub__(self, other: Fraction | int | fmpq) -> Fraction:
        return self + -self._lift(other)

    def __rsub__(self, other: int | fmpq) -> Fraction:
        return -self + other

    def __mul__(self, other: Fraction | int | fmpq) -> Fraction:
        other = self._lift(other)
        return self.ring.fraction(self.numerator * other.numerator, self.denominator * other.denominator)

    __radd__ = __add__
    __rmul__ = __mul__

    def __truediv__(self, other: Fraction | int | fmpq) -> Fraction:
        other = self._lift(other)
        return self.ring.fraction(self.numerator * other.denominator, self.denominator * other.numerator)

    def __pow__(self, exponent: int) -> Fraction:
        top, bottom = (self.numerator, self.denominator) if exponent >= 0 else (self.denominator, self.numerator)
        return self.ring.fraction(top ** abs(exponent), bottom ** abs(exponent))

    def __bool__(self) -> bool:
        return not self.numerator.is_zero()

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Fraction):
            return False
        return self.numerator == other.numerator and self.denominator == other.denominator

    @property
    def generators(self) -> set[int]:
        """The indices of those that occur in it."""
        return degrees_of(self.numerator).keys() | degrees_of(self.denominator).keys()

    def as_number(self) -> fmpq | None:
        """Its value if it is constant, and otherwise None."""
        if not (self.numerator.is_constant() and self.denominator.is_one()):
            return None
        return self.numerator.leading_coefficient() if self else fmpq(0)

    def factorise(self) -> tuple[fmpq, list[tuple[Factor, int]]]:
        """As `Ring.factorise`, with negative exponents for the denominator."""
        (top, above), (bottom, below) = self.ring.factorise(self.numerator), self.ring.factorise(self.denominator)
        return top / bottom, above + [(factor, -exponent) for factor, exponent in below]

    def expression(self) -> sp.Expr:
        """The function in sympy, factored."""
        constant, factors = self.factorise()
        return sp.Mul(rational(constant), *(self.ring.expression(f.polynomial) ** power for f, power in factors))

    def at(self, values: Mapping[int, Fraction]) -> Fraction:
        """With these values for generators, by index. Raises `ZeroDivisionError` at a pole."""
        return evaluate(self.ring, self.numerator, values) / evaluate(self.ring, self.denominator, values)


def total(terms: Iterable[Fraction]) -> Fraction:
    """The sum of at least one term, in pairs, since one long running sum costs the square of its length."""
    level = list(terms)
    while len(level) > 1:
        level = [level[i] + level[i + 1] if i + 1 < len(level) else level[i] for i in range(0, len(level), 2)]
    return level[0]


def common_denominator(values: Sequence[Fraction]) -> Polynomial:
    """The least common multiple of the denominators."""
    common = values[0].denominator
    for value in values:
        common *= value.denominator / common.gcd(value.denominator)
    return common


def evaluate(ring: Ring, polynomial: Polynomial, values: Mapping[int, Fraction]) -> Fraction:
    """The polynomial with these generators replaced all at once, by Horner's rule."""
    index = next((i for i in degrees_of(polynomial) if i in values), None)
    if index is None:
        return ring.fraction(polynomial)
    result = ring.constant(0)
    for coefficient in reversed(coefficients(polynomial, index)):
        result = result * values[index] + evaluate(ring, coefficient, values)
    return result


def degrees_of(polynomial: Polynomial) -> dict[int, int]:
    """The degree in each generator that occurs, by index."""
    return {index: int(degree) for index, degree in enumerate(polynomial.degrees()) if degree > 0}


def coefficients(polynomial: Polynomial, index: int) -> list[Polynomial]:
    """The coefficients in one generator, from the constant term up."""
    generator, found = polynomial.context().gen(index), []
    while not polynomial.is_zero():
        polynomial, remainder = divmod(polynomial, generator)
        found.append(remainder)
    return found or [polynomial]


def leading_coefficient(polynomial: Polynomial, index: int) -> Polynomial:
    """The coefficient of this generator's highest power, which is a polynomial in the others."""
    return polynomial // polynomial.context().gen(index) ** max(0, int(polynomial.degrees()[index]))


def pseudo_remainder(dividend: Polynomial, divisor: Polynomial, index: int) -> tuple[Polynomial, Polynomial]:
    """The remainder of scale*dividend, and the scale, which divides a power of the divisor's leading coefficient."""
    scale = dividend.context().constant(1)
    degree = divisor.degrees()[index]
    if dividend.degrees()[index] < degree:
        return dividend, scale
    generator, initial = dividend.context().gen(index), leading_coefficient(divisor, index)
    while (excess := int(dividend.degrees()[index] - degree)) >= 0:
        head = leading_coefficient(dividend, index)
        common = head.gcd(initial) * initial.leading_coefficient()
        dividend = dividend * (initial / common) - divisor * (head / common) * generator**excess
        scale *= initial / common
    return dividend, scale


def rational(value: fmpq) -> sp.Rational:
    """FLINT's rational number as sympy's."""
    return sp.Rational(int(value.p), int(value.q))


def is_arithmetic(node: sp.Basic) -> bool:
    """Whether this node, whatever its arguments are, can be part of a rational function."""
    is_whole_power = node.is_Pow and node.exp.is_Integer
    return bool(node.is_Symbol or node.is_Rational or node.is_Add or node.is_Mul or is_whole_power)


def is_rational_function(value: sp.Basic, names: Iterable[sp.Symbol] | None = None) -> bool:
    """Whether it is rational in these names, or in all of its names and with rational numbers only."""
    odd = [node for node in distinct_nodes([value]) if isinstance(node, sp.Expr) and not is_arithmetic(node)]
    return not odd if names is None else not sp.Tuple(*odd).free_symbols & set(names)


def distinct_nodes(values: Iterable[sp.Basic]) -> set[sp.Basic]:
    """Each node once: iterates share their subtrees, and walking them as trees takes exponential time."""
    seen: set[sp.Basic] = set()
    stack = list(values)
    while stack:
        if (node := stack.pop()) not in seen:
            seen.add(node)
            stack += node.args
    return seen
