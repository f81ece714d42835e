"""Real algebraic numbers: isolating them, ordering them, and simple rationals between them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import sympy as sp
from flint import arb, ctx, fmpq, fmpq_poly, fmpz_poly

from symdyn.algebra.exact.polynomials import Polynomial
from symdyn.algebra.exact.sign_sets import ZERO, sign_of
from symdyn.jobs.time_limit import check_time
from symdyn.notation import root


@dataclass(eq=False)
class RealRoot:
    """The root at this position, from 0, among the real roots of an irreducible polynomial, with bounds on it."""

    polynomial: fmpz_poly
    position: int
    low: fmpq
    high: fmpq

    def narrow(self, halvings: int = 8) -> None:
        """Shrink the isolating interval in place, by bisection."""
        check_time()
        rising = self.polynomial(self.low) < 0
        for _ in range(halvings if self.low != self.high else 0):
            middle = (self.low + self.high) / 2
            if (self.polynomial(middle) < 0) == rising:
                self.low = middle
            else:
                self.high = middle

    def value(self) -> fmpq | arb:
        """The number itself if it is rational, or a ball at FLINT's current precision."""
        if self.low == self.high:
            return self.low
        if (self.high - self.low) * 2 ** (ctx.prec - 4) > abs(self.high):
            self.low, self.high = _bounds(_real_balls(self.polynomial)[self.position])
        return arb(self.low).union(arb(self.high))

    def sign_at(self, polynomial: fmpq_poly) -> int:
        """The sign of another polynomial here."""
        remainder = (polynomial % fmpq_poly(self.polynomial)).numer()
        if remainder.degree() < 1:
            return ZERO if remainder.is_zero() else sign_of(remainder[0])
        precision = 64
        while True:
            check_time()
            with ctx.workprec(precision):
                if not (value := remainder(self.value())).contains(0):
                    return sign_of(value)
            precision *= 4

    def expression(self) -> sp.Expr:
        """A rational, a radical of one, a quadratic's root in closed form, or `root`."""
        z = sp.Symbol("z")
        terms = {power: int(c) for power, c in enumerate(self.polynomial.coeffs()) if c}
        if len(terms) == 2 and (degree := max(terms)) > 2:
            size = abs(sp.Rational(terms[0], terms[degree])) ** sp.Rational(1, degree)
            return size if self.sign_at(fmpq_poly([0, 1])) == sign_of(1) else -size
        return root(sp.Add(*(c * z**power for power, c in terms.items())), z, self.position + 1)


def univariate(polynomial: Polynomial, index: int) -> fmpq_poly:
    """A polynomial that holds no other generator."""
    terms = {int(monomial[index]): coefficient for monomial, coefficient in polynomial.terms()}
    return fmpq_poly([terms.get(power, 0) for power in range(max(terms, default=0) + 1)])


def real_roots(polynomials: Iterable[fmpq_poly]) -> list[RealRoot]:
    """The distinct real roots of all the polynomials, in rising order and with bounds that do not meet."""
    factors = {str(f): f for p in polynomials if p.degree() > 0 for f, _ in p.numer().factor()[1]}
    roots = []
    for factor in factors.values():
        check_time()
        if factor.degree() == 1:
            value = fmpq(-factor[0], factor[1])
            roots.append(RealRoot(factor, 0, value, value))
        else:
            roots += [RealRoot(factor, i, *_bounds(ball)) for i, ball in enumerate(_real_balls(factor))]
    while True:
        roots.sort(key=lambda r: r.low)
        crowded = {r for pair in pairwise(roots) if pair[0].high >= pair[1].low for r in pair}
        if not crowded:
            return roots
        for crowded_root in crowded:
            crowded_root.narrow()


def _real_balls(polynomial: fmpz_poly) -> list[arb]:
    # Arb proves which roots are real, gives those an imaginary part of exactly zero, and makes the balls disjoint.
    balls = [ball.real for ball, _ in polynomial.complex_roots() if ball.imag.is_zero()]
    return sorted(balls, key=lambda ball: ball.mid().fmpq())


def _bounds(ball: arb) -> tuple[fmpq, fmpq]:
    middle, radius = ball.mid().fmpq(), ball.rad().fmpq()
    return middle - radius, middle + radius


def points_between(roots: Sequence[RealRoot]) -> list[fmpq]:
    """A simple rational in each of the intervals into which the roots cut the line."""
    lows, highs = [None, *(r.high for r in roots)], [*(r.low for r in roots), None]
    return [simplest_between(low, high) for low, high in zip(lows, highs, strict=True)]


def simplest_between(low: fmpq | None, high: fmpq | None) -> fmpq:
    """The rational with the least denominator in an open interval, by continued fractions. None is no bound."""
    if (low is None or low < 0) and (high is None or high > 0):
        return fmpq(0)
    if low is None or low < 0:
        assert high is not None
        return -simplest_between(-high, None if low is None else -low)
    wholes = []
    while high is not None and (whole := low.floor()) + 1 >= high:
        wholes.append(whole)
        low, high = 1 / (high - whole), None if low == whole else 1 / (low - whole)
    result = fmpq(low.floor() + 1)
    for whole in reversed(wholes):
        result = whole + 1 / result
    return result
