"""A quick, sufficient test that one rational function is a combination of others."""

from collections.abc import Sequence

import sympy as sp

from symdyn.algebra.exact.polynomials import Ring, is_rational_function


def is_combination(value: sp.Expr, others: Sequence[sp.Expr]) -> bool:
    """Whether division shows its numerator to be a sum of polynomial multiples of theirs."""
    if value == 0:
        return True
    if not is_rational_function(sp.Tuple(value, *others)):
        return False
    ring = Ring(value, *others)
    remainder, *divisors = (ring.convert(part).numerator for part in (value, *others))
    while not remainder.is_zero():
        before = remainder
        for divisor in (divisor for divisor in divisors if not divisor.is_zero()):
            remainder = remainder % divisor
        if remainder == before:
            return False
    return True
