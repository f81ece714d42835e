"""Exact arithmetic with functions on a set on which some equations hold."""

from collections.abc import Iterable, Sequence

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.exact import polynomials
from symdyn.algebra.exact.algebraic_numbers import univariate
from symdyn.algebra.exact.linear import row_reduced
from symdyn.algebra.exact.polynomials import Fraction, Polynomial, TooComplex, degrees_of, leading_coefficient, total
from symdyn.algebra.exact.short_forms import Writer, length
from symdyn.algebra.exact.sign_formulas import TRUE
from symdyn.algebra.matrices import evaluated
from symdyn.algebra.prover.encoder import Encoder

_HIGHEST_TO_RATIONALISE = 6


class Field:
    """Each element has its true value wherever the context holds and no `guard`, divisor or denominator is zero."""

    def __init__(self, values: Iterable[sp.Expr], context: Sequence[Boolean], relations: Sequence[sp.Expr]) -> None:
        """Only parts of `values` can be made elements. The `relations` are zero in the context."""
        self._turn = sp.Dummy("z")
        self._encoder = Encoder(*values, *context, *relations, self._turn)
        self._encoder.assume(*context)
        self._ring = self._encoder.ring
        self._trace: Fraction | None = None
        self.guards: list[sp.Expr] = []
        self._reduced: list[int] = []
        for relation in relations:
            self._reduce_by(self.element(relation).numerator)
        self.zero, self.one = self._ring.constant(0), self._ring.constant(1)

    def _reduce_by(self, polynomial: Polynomial) -> None:
        ring = self._ring
        bound = {index for relation in ring.relations.values() for index in degrees_of(relation)}
        degrees = {index: degree for index, degree in degrees_of(polynomial).items() if index not in bound}
        if degrees:
            leads = {index: leading_coefficient(polynomial, index) for index in degrees}
            index = min(degrees, key=lambda i: (degrees[i], ring.meanings[i].is_Symbol, len(leads[i])))
            self.guards.append(evaluated(ring.expression(leads[index])))
            ring.relations[index] = polynomial
            self._reduced.append(index)

    def element(self, value: sp.Expr) -> Fraction:
        """Raises `TooComplex` unless the value is real and has one formula throughout the context."""
        cases = self._encoder.real_cases([value])
        if len(cases) != 1 or (cases[0][0] != TRUE and self._encoder.theory.guard(cases[0][0]) != TRUE):
            raise TooComplex
        [found] = cases[0][1]
        return self._normal(self._ring.fraction(found.numerator, found.denominator))

    def expression(self, value: Fraction) -> sp.Expr:
        """The element in normal form, written shortly in sympy."""
        value = self._normal(value)
        return evaluated(Writer(self._ring, self._encoder.theory.signs).fraction(value))

    def short(self, value: sp.Expr) -> sp.Expr:
        """The value reduced by the relations, unless that is longer."""
        return min(self.expression(self.element(value)), value, key=length)

    def complex_root(self, trace: Fraction, norm: Fraction) -> Fraction:
        """A root of z^2 - trace*z + norm, which must have no real one."""
        z, self._trace = self._ring.generator(self._turn), trace
        self._ring.relations[self._ring.index(self._turn)] = (z * z - trace * z + norm).numerator
        return z

    def conjugate(self, value: Fraction) -> Fraction:
        """The complex conjugate, which exchanges the two roots of the adjoined quadratic."""
        if self._trace is None:
            return value
        return value.at({self._ring.index(self._turn): self._trace - self._ring.generator(self._turn)})

    def real_part(self, value: Fraction) -> Fraction:
        """The mean of the element and its conjugate."""
        return (value + self.conjugate(value)) / 2

    def inverse(self, value: Fraction) -> Fraction:
        """With a real denominator."""
        conjugate = self.conjugate(value)
        return self._normal(self.one / value if conjugate == value else conjugate / (value * conjugate))

    def _normal(self, value: Fraction) -> Fraction:
        """With no algebraic quantity in its denominator, since only then does all that is common cancel."""
        for index in reversed(self._reduced):
            relation = self._ring.relations[index]
            if index in degrees_of(value.denominator) and len(degrees_of(relation)) > 1:
                value = self._rationalised(value, index, degrees_of(relation)[index])
        for relation in self._ring.relations.values():
            if (inverse := inverse_modulo(value.denominator, relation)) is not None:
                return self._ring.fraction(value.numerator * inverse)
        return value

    def _rationalised(self, value: Fraction, index: int, degree: int) -> Fraction:
        """Division as linear equations in the powers of one generator."""
        if degree > _HIGHEST_TO_RATIONALISE:
            return value
        ring, generator = self._ring, self._ring.context.gen(index)
        products = [ring.fraction(value.denominator * generator**power) for power in range(degree)]
        columns = [
            [ring.fraction(part, x.denominator) for part in polynomials.coefficients(x.numerator, index)]
            for x in (*products, ring.fraction(value.numerator))
        ]
        rows = row_reduced([[c[power] if power < len(c) else c[0] * 0 for c in columns] for power in range(degree)])
        if any(power not in rows for power in range(degree)):
            return value
        return total(rows[power][-1] * ring.fraction(generator**power) for power in range(degree))


def inverse_modulo(value: Polynomial, modulus: Polynomial) -> Polynomial | None:
    """The inverse, if both are polynomials in one and the same generator and share no root."""
    used = degrees_of(modulus).keys() | degrees_of(value).keys()
    if len(used) != 1:
        return None
    [index] = used
    common, inverse, _ = univariate(value, index).xgcd(univariate(modulus, index))
    generator = value.context().gen(index)
    terms = (c * generator**power for power, c in enumerate(inverse.coeffs()))
    return sum(terms, start=generator * 0) if common == 1 else None
