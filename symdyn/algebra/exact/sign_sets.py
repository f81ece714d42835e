"""Sets of signs as masks of bits, and their arithmetic."""

from functools import cache

# A set of signs is a mask of these bits.
NEGATIVE, ZERO, POSITIVE = 1, 2, 4
NONZERO, ANY_SIGN = NEGATIVE | POSITIVE, NEGATIVE | ZERO | POSITIVE
SIGNS = {"<": NEGATIVE, "<=": NEGATIVE | ZERO, ">": POSITIVE, ">=": POSITIVE | ZERO, "=": ZERO, "!=": NONZERO}
OPERATORS = {signs: operator for operator, signs in SIGNS.items()}


def mirrored(signs: int) -> int:
    """The signs that -x can have, given those of x."""
    return signs & ZERO | (signs & NEGATIVE) << 2 | (signs & POSITIVE) >> 2


@cache
def product_signs(first: int, second: int) -> int:
    """The signs that a product can have, given those of its two factors."""
    zero = ZERO if (first | second) & ZERO else 0
    return zero | (second if first & POSITIVE else 0) | (mirrored(second) if first & NEGATIVE else 0)


def power_signs(signs: int, odd: bool) -> int:
    """The signs that an odd or an even power of x can have, given those of x."""
    return signs if odd else signs & ZERO | (POSITIVE if signs & NONZERO else 0)


def sign_of(number: object) -> int:
    """The sign as one of the bits `NEGATIVE`, `ZERO` and `POSITIVE`."""
    return POSITIVE if number > 0 else NEGATIVE if number < 0 else ZERO  # type: ignore[operator]
