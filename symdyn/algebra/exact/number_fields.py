"""The real roots of a polynomial in which one parameter has an irrational algebraic value."""

from flint import acb, acb_poly, arb, arb_poly, ctx, fmpq_poly

from symdyn.algebra.exact.algebraic_numbers import RealRoot, real_roots, univariate
from symdyn.algebra.exact.known_signs import Signs, simplified
from symdyn.algebra.exact.polynomials import Polynomial, coefficients
from symdyn.algebra.exact.sign_formulas import FALSE, TRUE, Atom, Formula, factors_of, parts_of
from symdyn.algebra.exact.sign_sets import NONZERO, sign_of
from symdyn.jobs.time_limit import check_time

# Coefficients from the constant term up, each a polynomial in the algebraic number, and the last not zero.
type Dense = list[fmpq_poly]
_PRECISION = 2000
_HIGHEST_TO_DIFFERENTIATE = 16


class Specialised:
    """Polynomials in the generator `variable`, with the generator `parameter` set to a number."""

    def __init__(self, variable: int, parameter: int, number: RealRoot) -> None:
        self._variable, self._parameter, self._number = variable, parameter, number
        self._minimal = fmpq_poly(number.polynomial)

    def some_root(self, polynomial: Polynomial, formula: Formula) -> bool | None:
        """Whether some real root meets the formula, or None where balls do not tell."""
        with ctx.workprec(_PRECISION):
            if self._simple_root_meets(polynomial, formula):
                return True
            rest = self._dense(polynomial)
            # Multiple roots defeat balls, and are mostly those that the formula rules out.
            for part in parts_of(formula):
                if isinstance(part, Atom) and part.signs == NONZERO:
                    excluded = self._dense(part.factors[0].polynomial)
                    while len(common := self._gcd(rest, excluded)) > 1:
                        rest = self._divided(rest, common)[0]
            if 1 < len(rest) <= _HIGHEST_TO_DIFFERENTIATE:
                rest = self._divided(rest, self._gcd(rest, [c * k for k, c in enumerate(rest)][1:]))[0]
            if not rest:
                return None
            try:
                roots = acb_poly(list(map(acb, self._balls(rest).coeffs()))).roots(tol=2.0**-200, maxprec=_PRECISION)
            except ValueError:
                return None
            verdicts = {self._at(formula, root.real) for root in roots if root.imag.contains(0)}
            return False if verdicts <= {FALSE} else None

    def _simple_root_meets(self, polynomial: Polynomial, formula: Formula) -> bool:
        """Whether the polynomial changes sign within an interval on which the formula holds."""
        with ctx.workprec(300):
            nearby = polynomial.subs({self._parameter: (+arb(self._number.value())).mid().fmpq()})
            guesses = [arb(root.value()).mid() for root in real_roots([univariate(nearby, self._variable)])]
        along, width = self._balls(self._dense(polynomial)), arb(2) ** -150
        ends = [(guess - width, guess + width) for guess in guesses]
        return any(along(a) * along(b) < 0 and self._at(formula, a.union(b)) == TRUE for a, b in ends)

    def _at(self, formula: Formula, ball: arb) -> Formula:
        values = {factor: self._balls(self._dense(factor.polynomial))(ball) for factor in factors_of(formula)}
        return simplified(formula, Signs({f: sign_of(value) for f, value in values.items() if not value.contains(0)}))

    def _dense(self, polynomial: Polynomial) -> Dense:
        parts = coefficients(polynomial, self._variable)
        return _trimmed([univariate(part, self._parameter) % self._minimal for part in parts])

    def _balls(self, polynomial: Dense) -> arb_poly:
        value = arb(self._number.value())
        return arb_poly([arb_poly(coefficient.coeffs())(value) for coefficient in polynomial])

    def _divided(self, dividend: Dense, divisor: Dense) -> tuple[Dense, Dense]:
        inverse, rest = divisor[-1].xgcd(self._minimal)[1], list(dividend)
        quotient = [fmpq_poly()] * max(0, len(rest) - len(divisor) + 1)
        for shift in reversed(range(len(quotient))):
            check_time()
            quotient[shift] = rest[shift + len(divisor) - 1] * inverse % self._minimal
            for power, coefficient in enumerate(divisor, shift):
                rest[power] = (rest[power] - quotient[shift] * coefficient) % self._minimal
        return quotient, _trimmed(rest)

    def _gcd(self, first: Dense, second: Dense) -> Dense:
        while second:
            first, second = second, self._divided(first, second)[1]
        return first


def _trimmed(polynomial: Dense) -> Dense:
    while polynomial and polynomial[-1].is_zero():
        polynomial.pop()
    return polynomial
