"""The Jury and Routh-Hurwitz conditions, in any dimension."""

from collections.abc import Iterator, Sequence
from math import comb
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.matrices import characteristic_polynomial, determinant, tidy
from symdyn.errors import InputError
from symdyn.jobs.pool import run
from symdyn.jobs.time_limit import DEFAULT_TIMEOUT, checked_timeout
from symdyn.model.python_input import as_expression
from symdyn.model.result_base import Line, Result
from symdyn.notation import Reader, compare, root

# Of a monic polynomial, highest first.
Coefficients = Sequence[sp.Expr]


class Inequalities(Result, tuple[Boolean, ...]):
    """A tuple of inequalities that must all hold. Part of them would mislead, so they are always complete."""

    __slots__ = ()
    status, complete = "done", True

    def _outline(self) -> Iterator[Line]:
        return ((0, inequality) for inequality in self)


def jury(source: Any, variable: sp.Symbol | None = None, *, timeout: float = DEFAULT_TIMEOUT) -> Inequalities:
    """Inequalities that all hold exactly when every eigenvalue or root lies strictly inside the unit circle.

    Args:
        source: a real square matrix, a polynomial, or a polynomial's coefficients from the highest down.
        variable: the polynomial's variable, if it holds other names too.
        timeout: seconds, after which `TimeoutError` is raised.
    """
    return _inequalities("map", source, variable, timeout)


def routh_hurwitz(source: Any, variable: sp.Symbol | None = None, *, timeout: float = DEFAULT_TIMEOUT) -> Inequalities:
    """Inequalities that all hold exactly when every eigenvalue or root has a negative real part. See `jury`."""
    return _inequalities("flow", source, variable, timeout)


def stability_tests(kind: str, polynomial: Coefficients) -> list[sp.Expr]:
    """Values that are all positive exactly when the polynomial is stable for a map or a flow."""
    return _jury_tests(polynomial) if kind == "map" else _lienard_chipart_tests(polynomial)


def _jury_tests(a: Coefficients) -> list[sp.Expr]:
    """Jury's inners criterion: p(1), (-1)^n p(-1), and every other inner determinant of X - Y and X + Y."""
    degree = len(a) - 1
    tests = [sp.Add(*a), sp.Add(*(c * (-1) ** k for k, c in enumerate(a)))] if degree else []
    size = degree - 1

    def entry(i: int, j: int, sign: int) -> sp.Expr:
        return (a[j - i] if j >= i else sp.S.Zero) + sign * (a[2 * degree - 2 - i - j] if i + j >= size - 1 else 0)

    for margin in reversed(range((size + 1) // 2)):
        inner = range(margin, size - margin)
        # In the plane, 1 + det is half the sum of the first two tests.
        for sign in (-1,) if degree == 2 else (-1, 1):
            tests.append(determinant([[entry(i, j, sign) for j in inner] for i in inner]))
    return tests


def _lienard_chipart_tests(a: Coefficients) -> list[sp.Expr]:
    """The form of Routh-Hurwitz with the fewest determinants: positive coefficients, and every other minor."""
    return [*a[1:], *(hurwitz_minor(a, order) for order in range(len(a) - 2, 1, -2)[::-1])]


def hurwitz_minor(a: Coefficients, order: int) -> sp.Expr:
    """The leading principal minor of this order of the Hurwitz matrix. The highest power comes first in `a`."""
    indices = [[2 * j - i + 1 for j in range(order)] for i in range(order)]
    return determinant([[a[k] if 0 <= k < len(a) else sp.S.Zero for k in row] for row in indices])


def shifted(a: Coefficients) -> list[sp.Expr]:
    """The polynomial whose roots are each smaller by 1."""
    degree = len(a) - 1
    return [sp.Add(*(c * comb(degree - j, k - j) for j, c in enumerate(a[: k + 1]))) for k in range(degree + 1)]


def is_source(kind: str, a: Coefficients) -> Boolean:
    """Every root lies strictly outside the unit circle, or strictly in the right half-plane."""
    if kind == "flow":
        return all_positive(stability_tests(kind, [c * (-1) ** k for k, c in enumerate(a)]))
    # The reversed polynomial has the reciprocal roots, and the tests need only that its first coefficient is positive.
    return sp.And(compare(a[-1], "!=", 0), all_positive(_jury_tests([c * a[-1] for c in a[::-1]])))


def has_critical_root(kind: str, a: Coefficients, sign: int = 1) -> Boolean:
    """A root at 0 for a flow, or at `sign` for a map."""
    return compare(a[-1] if kind == "flow" else sp.Add(*(c * sign**k for k, c in enumerate(a))), "=", 0)


def has_critical_pair(kind: str, a: Coefficients) -> Boolean:
    """A pair of roots, not real, on the imaginary axis or the unit circle."""
    if len(a) < 3:
        return sp.false
    if len(a) == 3 and kind == "map":
        return sp.And(compare(a[2], "=", 1), compare(a[1] ** 2, "<", 4))
    if kind == "map":
        # z = (1 + s)/(1 - s) takes the imaginary axis to the circle.
        s, degree = sp.Dummy("s"), len(a) - 1
        terms = [sp.Poly((1 + s) ** (degree - k) * (1 - s) ** k, s).all_coeffs() for k in range(degree + 1)]
        a = [sp.Add(*(c * term[j] for c, term in zip(a, terms, strict=True))) for j in range(degree + 1)]
    # p(s) = even(s^2) + s*odd(s^2), and the pair is a common negative root of the two.
    return _share_negative_root(list(a[::-1][::2][::-1]), list(a[::-1][1::2][::-1]))


def _share_negative_root(first: list[sp.Expr], second: list[sp.Expr]) -> Boolean:
    """Euclid's algorithm, with a case for each leading coefficient that may be zero."""
    first, second = sorted((first, second), key=len, reverse=True)
    if not second:
        return _has_negative_root(first)
    lead = tidy(second[0])
    vanishing = sp.false if lead.is_number and lead != 0 else _share_negative_root(first, second[1:])
    if lead == 0 or len(second) == 1:
        return sp.And(compare(lead, "=", 0), vanishing)
    while len(first) >= len(second):
        padded = second + [sp.S.Zero] * (len(first) - len(second))
        first = [tidy(lead * f - first[0] * g) for f, g in zip(first[1:], padded[1:], strict=True)]
    regular = sp.And(compare(lead, "!=", 0), _share_negative_root(second, first))
    return sp.Or(regular, sp.And(compare(lead, "=", 0), vanishing))


def _has_negative_root(a: list[sp.Expr]) -> Boolean:
    if len(a) < 2:
        return sp.And(*(compare(c, "=", 0) for c in a))
    if len(a) == 2:
        regular = compare(a[0] * a[1], ">", 0)
    elif len(a) == 3:
        both = sp.And(compare(a[1] ** 2, ">=", 4 * a[0] * a[2]), compare(a[0] * a[1], ">", 0))
        regular = sp.Or(compare(a[0] * a[2], "<", 0), both)
    else:
        z = sp.Dummy("z")
        regular = sp.And(compare(a[0], "!=", 0), compare(root(sp.Poly(a, z).as_expr(), z, 1), "<", 0))
    return sp.Or(regular, sp.And(compare(a[0], "=", 0), _has_negative_root(a[1:])))


def all_positive(tests: Sequence[sp.Expr]) -> Boolean:
    """The condition that every test is strictly positive."""
    return sp.And(*(compare(test, ">", 0) for test in tests))


def _inequalities(kind: str, source: Any, variable: sp.Symbol | None, timeout: float) -> Inequalities:
    job = run(_derive, kind, _as_matrix_or_coefficients(source, variable), seconds=checked_timeout(timeout))
    if job.latest is None:
        raise TimeoutError(f"the conditions were not expanded within {timeout:g} s; fix some entries, or allow longer")
    return Inequalities(job.latest)


def _derive(kind: str, source: sp.MatrixBase | list[sp.Expr]) -> Iterator[tuple[Boolean, ...]]:
    polynomial = [c / source[0] for c in source] if isinstance(source, list) else characteristic_polynomial(source)
    yield tuple(compare(tidy(test), ">", 0) for test in stability_tests(kind, polynomial))


def _as_matrix_or_coefficients(source: Any, variable: sp.Symbol | None) -> sp.MatrixBase | list[sp.Expr]:
    if isinstance(source, sp.Poly):
        source, variable = source.as_expr(), source.gen if variable is None else variable
    if isinstance(source, sp.Expr) and not source.is_Matrix:
        if variable is None and len(source.free_symbols) != 1:
            raise InputError("say which name is the polynomial's variable, as in jury(z**2 + a*z + b, z)")
        variable = next(iter(source.free_symbols)) if variable is None else variable
        if not source.is_polynomial(variable):
            raise InputError(f"this is no polynomial in {variable}; multiply out its denominators")
        source = sp.Poly(_real(source), variable).all_coeffs()
    items = source.tolist() if hasattr(source, "tolist") else source
    if not isinstance(items, list | tuple) or not items:
        raise InputError("give a square matrix, a polynomial, or a list of coefficients")
    if not any(isinstance(item, list | tuple) for item in items):
        if (coefficients := [_real(item) for item in items])[0] == 0:
            raise InputError("the leading coefficient is zero; leave it out")
        return coefficients
    if any(not isinstance(row, list | tuple) or len(row) != len(items) for row in items):
        raise InputError("the matrix is not square, so it has no eigenvalues")
    return sp.ImmutableMatrix([[_real(entry) for entry in row] for row in items])


def _real(value: Any) -> sp.Expr:
    if (expression := as_expression(value, Reader())).has(sp.I):
        raise InputError("these criteria hold for real coefficients only; if I is a name, use sympy.Symbol('I')")
    return expression
