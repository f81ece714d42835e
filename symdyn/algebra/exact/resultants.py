"""Polynomials that vanish wherever a resultant or a discriminant does, and elsewhere only where a generator is zero."""

from symdyn.algebra.exact.polynomials import Polynomial, degrees_of
from symdyn.jobs.time_limit import check_time

_SCALED_FROM_DEGREE = 8


def resultant(first: Polynomial, second: Polynomial, index: int) -> Polynomial:
    """In this generator. It is zero where they share a complex root, or both leading coefficients vanish."""
    check_time()
    (first, second), lost = _scaled([first, second], index)
    return first.resultant(second, index) * lost


def discriminant(polynomial: Polynomial, index: int) -> Polynomial:
    """In this generator. Where the leading coefficient is not zero, it is zero exactly at a multiple root."""
    check_time()
    [polynomial], lost = _scaled([polynomial], index)
    return polynomial.discriminant(index) * lost


def _scaled(polynomials: list[Polynomial], index: int) -> tuple[list[Polynomial], Polynomial]:
    """With x/r in place of x wherever that lowers the degree in r, as it halves it for the iterates of r*f(x).

    The second value is the product of those r, at whose zeros the scaled polynomials say nothing.
    """
    context = polynomials[0].context()
    lost = context.constant(1)
    if polynomials[0].degrees()[index] < _SCALED_FROM_DEGREE:
        return polynomials, lost
    for other in degrees_of(polynomials[0]).keys() - {index}:

        def span(weight: int, other: int = other, polynomials: list[Polynomial] = polynomials) -> int:
            powers = [[m[other] - weight * m[index] for m in polynomial.monoms()] for polynomial in polynomials]
            return sum(max(own) - min(own) for own in powers)

        if weight := min((0, 1, -1, 2, -2), key=span):
            lost *= context.gen(other)
            polynomials = [_weighted(polynomial, index, other, weight) for polynomial in polynomials]
    return polynomials, lost


def _weighted(polynomial: Polynomial, index: int, other: int, weight: int) -> Polynomial:
    least = min(m[other] - weight * m[index] for m in polynomial.monoms())
    terms = {(*m[:other], m[other] - weight * m[index] - least, *m[other + 1 :]): c for m, c in polynomial.terms()}
    return polynomial.context().from_dict(terms)
