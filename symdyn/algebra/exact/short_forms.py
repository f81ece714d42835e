"""Short ways to write a polynomial, a rational function or an inequality."""

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import sympy as sp
from flint import fmpq
from sympy.logic.boolalg import Boolean

from symdyn.algebra.exact.known_signs import Signs
from symdyn.algebra.exact.polynomials import Factor, Fraction, Polynomial, Ring, coefficients, degrees_of, rational
from symdyn.algebra.exact.sign_formulas import Atom
from symdyn.algebra.exact.sign_sets import NEGATIVE, NONZERO, OPERATORS, POSITIVE, ZERO, mirrored
from symdyn.notation import compare

_MOST_TERMS_TO_REGROUP = 120


@lru_cache(maxsize=8192)
def length(value: sp.Basic) -> int:
    """About how many symbols it takes to write."""
    if value.is_Rational:
        return _number_length(value.p, value.q)
    if value.is_Mul:
        parts = [part.base if part.is_Pow and part.exp == -1 else part for part in value.args if part != -1]
        return sum(length(part) + 2 * part.is_Add for part in parts) + len(parts) - 1
    if value.is_Pow:
        return length(value.base) + 2 * (value.base.is_Add or value.base.is_Mul) + 1 + length(value.exp)
    parts = [part for part in value.args if not isinstance(part, sp.core.symbol.Str)]
    return sum(map(length, parts)) + len(parts) - 1 + 3 * isinstance(value, sp.Function) if parts else 1


def _number_length(top: int, bottom: int) -> int:
    return 1 + top.bit_length() // 12 + (0 if bottom == 1 else 2 + bottom.bit_length() // 12)


class _Form(NamedTuple):
    """One way to write a polynomial. Only the chosen one is built, since sympy is slow to build."""

    length: int
    terms: int
    negative_terms: int
    build: Callable[[], sp.Expr]


def _shortest(*forms: _Form) -> _Form:
    return min(forms, key=lambda form: form.length)


def _added(forms: Sequence[_Form]) -> _Form:
    lengths, terms, negative = (sum(form[field] for form in forms) for field in (0, 1, 2))  # type: ignore[misc]
    return _Form(lengths + len(forms) - 1, terms, negative, lambda: sp.Add(*(form.build() for form in forms)))


class Writer:
    """Writes a ring's elements in sympy. Known signs turn factors the way people write them: `1 - D` for D < 1."""

    def __init__(self, ring: Ring, signs: Signs | None = None) -> None:
        self.ring, self.signs = ring, signs or Signs()
        self._forms: dict[tuple[str, bool], _Form] = {}

    def fraction(self, value: Fraction) -> sp.Expr:
        """The shortest of a few sympy forms of the same rational function."""
        if value.denominator.is_one():
            return self.polynomial(value.numerator)
        forms = [self._product(*value.factorise(), deep=True).build()]
        terms = [self.ring.context.from_dict({monomial: 1}) for monomial in value.numerator.monoms()[:3]]
        if len(value.denominator) == 1 and len(terms) == 2 and any(term.gcd(value.denominator) != 1 for term in terms):
            below = self.ring.expression(value.denominator)
            # The two terms may add up to one, as those of sqrt(2)^6 - 24 do.
            above = sp.Add.make_args(self.ring.expression(value.numerator))
            forms.insert(0, sp.Add(*(term / below for term in above)))
        # Of equal lengths, `1 - 1/r` reads better than `(r - 1)/r`. Where nothing cancels, one fraction does.
        return min(forms, key=length)

    def polynomial(self, polynomial: Polynomial) -> sp.Expr:
        """A short sympy form, factored or with terms grouped."""
        return self._form(polynomial, deep=True).build()

    def _form(self, polynomial: Polynomial, deep: bool) -> _Form:
        """Expanded or factored, and if `deep` with the sums regrouped."""
        key = str(polynomial), deep
        if key not in self._forms:
            form = self._expanded(polynomial)
            if len(polynomial) > 1:
                constant, factors = self.ring.factorise(polynomial)
                if len(factors) > 1 or factors[0][1] > 1:
                    factored = self._product(constant, factors, deep)
                    form = factored if factored.length <= form.length + 2 * deep else form
                elif deep and len(polynomial) <= _MOST_TERMS_TO_REGROUP:
                    form = _shortest(form, *self._regrouped(polynomial))
            self._forms[key] = form
        return self._forms[key]

    def _expanded(self, polynomial: Polynomial) -> _Form:
        sizes = [(index, length(self.ring.meanings[index])) for index in degrees_of(polynomial)]
        total, negative = len(polynomial) - 1 if polynomial else 1, 0
        for monomial, coefficient in polynomial.terms():
            powers = sum(size + 1 + 2 * (monomial[index] > 1) for index, size in sizes if monomial[index])
            number = 0 if powers and abs(coefficient) == 1 else _number_length(coefficient.p, coefficient.q) + 1
            total, negative = total + powers + int(number) - 1, negative + (coefficient < 0)
        return _Form(total, len(polynomial), negative, lambda: self.ring.expression(polynomial))

    def _product(self, constant: fmpq, factors: list[tuple[Factor, int]], deep: bool) -> _Form:
        backwards = [len(f.polynomial) > 1 and not self.signs.of(f) & POSITIVE for f, _ in factors]
        constant *= (-1) ** sum(turned and power % 2 for turned, (_, power) in zip(backwards, factors, strict=True))
        parts = []
        for turned, (factor, power) in zip(backwards, factors, strict=True):
            absorbs_minus = constant < 0 and power % 2 and self.signs.of(factor) & NONZERO == NONZERO
            if absorbs_minus and min(factor.polynomial.coeffs()) < 0:
                turned, constant = True, -constant
            parts.append((self._form(-factor.polynomial if turned else factor.polynomial, deep), power))
        size = sum(form.length + 2 * (form.terms > 1) + 2 * (abs(power) > 1) + 1 for form, power in parts) - 1
        size += 0 if abs(constant) == 1 else int(_number_length(constant.p, constant.q)) + 1
        return _Form(size, 1, constant < 0, lambda: sp.Mul(rational(constant), *(f.build() ** k for f, k in parts)))

    def _regrouped(self, polynomial: Polynomial) -> Iterator[_Form]:
        """The groupings that look shortest at a glance, each worked out in full."""
        if len(polynomial) < 3:
            return
        groupings: list[Sequence[Polynomial]] = list(_partitions(polynomial))
        for index in (index for index, degree in degrees_of(polynomial).items() if degree > 1):
            generator = self.ring.context.gen(index)
            groupings.append([c * generator**k for k, c in enumerate(coefficients(polynomial, index)) if c])
        groupings = [grouping for grouping in groupings if len(grouping) > 1]
        groupings.sort(key=lambda parts: sum(self._form(part, deep=False).length + 1 for part in parts))
        for parts in groupings[: 2 if len(polynomial) < 16 else 1]:
            yield _added([self._form(part, deep=True) for part in parts])

    def comparison(self, atom: Atom) -> Boolean:
        """The atom with its terms shared out between the two sides."""
        if len(atom.factors) > 1:
            product = sp.Mul(*(self.polynomial(factor.polynomial) for factor in atom.factors))
            return compare(product, OPERATORS[atom.signs], 0)
        polynomial = atom.factors[0].polynomial
        splits = list(_partitions(polynomial)) if len(polynomial) <= _MOST_TERMS_TO_REGROUP else []
        splits.sort(key=lambda parts: sum(self._form(part, deep=False).length for part in parts))
        options = []
        for first, second in [*splits[:3], (polynomial, polynomial * 0)]:
            for left, signs, right in ((first, atom.signs, -second), (-first, mirrored(atom.signs), second)):
                options += [(left, signs, right), (right, mirrored(signs), left)]
        left, signs, right = min(options, key=lambda option: self._awkwardness(*option))
        if right.is_constant() and len(left) == 1 and left.total_degree() == 1 and left.leading_coefficient() > 0:
            left, right = left / left.leading_coefficient(), right / left.leading_coefficient()
        return compare(self.polynomial(left), OPERATORS[signs], self.polynomial(right))

    def _awkwardness(self, left: Polynomial, signs: int, right: Polynomial) -> tuple[float, ...]:
        """Short first, with no leading minus; then a number on the right, a lone name on the left, and `<`."""
        forms = self._form(left, deep=True), self._form(right, deep=True)
        leading = [form.terms > 0 and form.negative_terms == form.terms for form in forms]
        total = forms[0].length + forms[1].length + 2 * leading[0] + leading[1] * (0.5 if right.is_constant() else 2)
        inner = forms[0].negative_terms + forms[1].negative_terms
        return total, left.is_constant(), inner, forms[0].length > 1, signs & ~ZERO != NEGATIVE


def _partitions(polynomial: Polynomial) -> Iterator[tuple[Polynomial, Polynomial]]:
    """Ways to part the terms in two: by their signs, by whether they hold a generator, and off the constant."""
    terms, used = polynomial.to_dict(), degrees_of(polynomial)
    groups = [{m for m, c in terms.items() if c > 0}, {m for m in terms if any(m)}]
    groups += [{m for m in terms if m[index]} for index in used]
    seen = []
    for group in groups:
        if 0 < len(group) < len(terms) and group not in seen:
            seen += [group, terms.keys() - group]
            part = polynomial.context().from_dict({monomial: terms[monomial] for monomial in group})
            yield part, polynomial - part
