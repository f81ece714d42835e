"""Linear algebra over rational functions. Parts that are not rational count as independent names."""

import random
from collections.abc import Collection, Iterator, Sequence

import sympy as sp
from flint import fmpq, fmpq_mat, nmod, nmod_mat

from symdyn.algebra.exact.polynomials import Fraction, Ring, common_denominator, rational
from symdyn.jobs.time_limit import check_time

Rows = Sequence[Sequence[sp.Expr]]
_PRIME = 2**61 - 1


def row_reduced(rows: Sequence[Sequence[Fraction]]) -> dict[int, list[Fraction]]:
    """The reduced echelon form, as the row of each pivot column. Short pivots are taken first."""
    waiting, reduced = [list(row) for row in rows], dict[int, list[Fraction]]()
    for column in range(len(waiting[0]) if waiting else 0):
        if not (options := [row for row in waiting if row[column]]):
            continue
        chosen = min(options, key=lambda row: sum(len(entry.numerator) for entry in row))
        waiting = [row for row in waiting if row is not chosen]
        pivot = [entry / chosen[column] if entry else entry for entry in chosen]
        for row in (*waiting, *reduced.values()):
            check_time()
            if scale := row[column]:
                row[:] = [a - scale * b if b else a for a, b in zip(row, pivot, strict=True)]
        reduced[column] = pivot
    return reduced


def dependencies(values: Sequence[sp.Expr], variables: Collection[sp.Symbol]) -> Iterator[dict[int, sp.Expr]]:
    """Coefficients free of the variables, by position, with which the values sum to zero identically.

    There is one for each value that is a combination of earlier ones. Parts that are not rational count as
    independent, which can hide an identity and cannot invent one. Sampling only chooses which values to try.
    """
    ring, known = Ring(*values), dict[sp.Expr, Fraction]()
    fractions = [ring.convert(value, known) for value in values]
    varying = [i for i, meaning in enumerate(ring.meanings) if meaning.free_symbols & set(variables)]
    for support in _likely_supports(ring, fractions, varying):
        reduced = row_reduced(_coefficient_rows(ring, [fractions[j] for j in support], varying))
        if len(support) - 1 not in reduced:
            weights = {support[column]: (-row[-1]).expression() for column, row in reduced.items() if row[-1]}
            yield weights | {support[-1]: sp.S.One}


def _likely_supports(ring: Ring, fractions: Sequence[Fraction], varying: Sequence[int]) -> Iterator[list[int]]:
    source = random.Random(0)
    point = [fmpq(source.randrange(2, 2**30)) for _ in range(ring.context.nvars())]
    samples = []
    for _ in range(len(fractions) + 2):
        check_time()
        for index in varying:
            point[index] = fmpq(source.randrange(2, 2**30))
        values = [f.numerator(*point) / f.denominator(*point) for f in fractions]
        samples.append([nmod(value.p, _PRIME) / nmod(value.q, _PRIME) for value in values])
    echelon, pivots = nmod_mat(samples, _PRIME).rref()[0], list[int]()
    for column in range(len(fractions)):
        if echelon[len(pivots), column] != 0:
            pivots.append(column)
        else:
            yield [*(pivot for row, pivot in enumerate(pivots) if echelon[row, column] != 0), column]


def _coefficient_rows(ring: Ring, fractions: Sequence[Fraction], varying: Sequence[int]) -> list[list[Fraction]]:
    """For each monomial in the varying generators, its coefficient in each of the cleared fractions."""
    common, moving = common_denominator(fractions), set(varying)
    rows: dict[tuple[int, ...], list[dict[tuple[int, ...], fmpq]]] = {}
    for column, fraction in enumerate(fractions):
        for monomial, coefficient in (fraction.numerator * (common / fraction.denominator)).terms():
            row = rows.setdefault(tuple(monomial[i] for i in varying), [{} for _ in fractions])
            row[column][tuple(0 if i in moving else power for i, power in enumerate(monomial))] = coefficient
    return [[ring.fraction(ring.context.from_dict(terms)) for terms in row] for row in rows.values()]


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


def solve_linear(matrix: sp.MatrixBase, right: sp.MatrixBase) -> sp.ImmutableMatrix | None:
    """matrix^-1 * right in lowest terms, valid where the determinant is not zero. None if that is zero everywhere."""
    pivots = echelon(matrix.row_join(right).tolist())
    if list(pivots) != list(range(matrix.cols)):
        return None
    return sp.ImmutableMatrix([row[matrix.cols :] for row in pivots.values()])
