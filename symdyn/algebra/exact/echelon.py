"""Linear systems over rational functions, in sympy. Parts that are not rational count as independent names."""

from collections.abc import Sequence

import sympy as sp
from flint import fmpq, fmpq_mat

from symdyn.algebra.exact.linear import factored, row_reduced
from symdyn.algebra.exact.polynomials import Fraction, Ring, is_arithmetic, rational
from symdyn.notation.conditions import UNDEFINED

Rows = Sequence[Sequence[sp.Expr]]


def lowest_terms(expression: sp.Expr) -> sp.Expr:
    """Factored and cancelled, within the arguments of functions too, or nan if it divides by zero identically."""
    if expression.is_Atom or (expression.is_Add and all(map(_is_multiple_of_name, expression.args))):
        return expression
    expression = _with_lowest_arguments(expression, {})
    try:
        return sp.nan if expression.has(*UNDEFINED) else factored(expression)
    except ZeroDivisionError:
        return sp.nan


def _is_multiple_of_name(term: sp.Expr) -> bool:
    rest = term.as_coeff_Mul(rational=True)[1]
    return rest.is_Symbol or rest is sp.S.One


def _with_lowest_arguments(node: sp.Expr, known: dict[sp.Expr, sp.Expr]) -> sp.Expr:
    if node not in known:
        parts = node.args
        if is_arithmetic(node):
            parts = tuple(_with_lowest_arguments(part, known) for part in parts)
        elif (node.is_Pow or node.is_Function) and all(isinstance(p, sp.Expr) for p in parts):
            parts = tuple(part if isinstance(part, sp.Lambda) else lowest_terms(part) for part in parts)
        known[node] = node if parts == node.args else node.func(*parts)
    return known[node]


def echelon(rows: Rows) -> dict[int, list[sp.Expr]]:
    """The rows of the reduced echelon form, by pivot column, for all but special values of the names."""
    if not rows:
        return {}
    if all(entry.is_Rational for row in rows for entry in row):
        reduced, rank = fmpq_mat([[fmpq(entry.p, entry.q) for entry in row] for row in rows]).rref()
        found = [list(map(rational, row)) for row in reduced.tolist()[:rank]]
        return {next(j for j, entry in enumerate(row) if entry != 0): row for row in found}
    ring, known = Ring(*(entry for row in rows for entry in row)), dict[sp.Expr, Fraction]()
    pivots = row_reduced([[ring.convert(entry, known) for entry in row] for row in rows])
    return {column: [entry.expression() for entry in row] for column, row in pivots.items()}


def null_space(rows: Rows, width: int) -> list[list[sp.Expr]]:
    """A basis with one vector for each column that is no pivot. It is 1 there, and 0 in the later columns."""
    pivots = echelon(rows)
    return [
        [-pivots[j][free] if j in pivots else sp.Integer(int(j == free)) for j in range(width)]
        for free in range(width)
        if free not in pivots
    ]


def solve_linear(matrix: Rows, right: Sequence[sp.Expr]) -> list[sp.Expr] | None:
    """The solution, valid wherever the determinant is not zero, or None if that is zero everywhere."""
    pivots = echelon([[*row, value] for row, value in zip(matrix, right, strict=True)])
    return [row[-1] for row in pivots.values()] if list(pivots) == list(range(len(matrix))) else None
