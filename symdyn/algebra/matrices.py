"""Short forms of expressions, determinants and characteristic polynomials."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import sympy as sp
from sympy.logic.boolalg import Boolean
from sympy.utilities.iterables import strongly_connected_components

from symdyn.algebra.exact import polynomials
from symdyn.algebra.exact.known_signs import has_sign, product_has
from symdyn.algebra.exact.polynomials import Fraction, Ring, TooComplex, common_denominator, leading_coefficient, total
from symdyn.algebra.exact.short_forms import Writer, length
from symdyn.algebra.exact.sign_formulas import TRUE, Formula, all_of
from symdyn.algebra.exact.sign_sets import NEGATIVE, ZERO
from symdyn.algebra.prover.encoder import Encoder
from symdyn.algebra.simplify_conditions import write
from symdyn.jobs.time_limit import check_time
from symdyn.notation.conditions import compare, is_comparison, operator_of

type Matrix = list[list[Fraction]]


@dataclass(frozen=True)
class Block:
    """A diagonal block of a matrix's block-triangular form. Polynomials are monic, highest coefficient first."""

    # Those of its characteristic polynomial, each with its multiplicity.
    factors: tuple[tuple[tuple[sp.Expr, ...], int], ...]
    # Whether it is proved that no entry is negative off the diagonal, and on it.
    metzler: bool
    nonnegative: bool


@dataclass(frozen=True)
class Spectrum:
    """A matrix and its blocks, wherever `guard` holds."""

    guard: Boolean
    matrix: sp.ImmutableMatrix
    blocks: tuple[Block, ...]

    @property
    def factors(self) -> list[tuple[sp.Expr, ...]]:
        """Those of the characteristic polynomial, each as often as it divides it."""
        return [factor for block in self.blocks for factor, count in block.factors for _ in range(count)]


def tidy(expression: sp.Expr, assume: Sequence[Boolean] = ()) -> sp.Expr:
    """A short form with the same value wherever the assumptions hold and no denominator is zero."""
    if expression.is_Atom:
        return expression
    try:
        encoder = Encoder(expression, assume=assume)
        cases = encoder.real_cases([expression])
        is_unconditional = len(cases) == 1 and cases[0][0] == TRUE
        if is_unconditional and not (short := _writer(encoder).fraction(cases[0][1][0])).has(sp.re):
            return min(evaluated(short), expression, key=length)
        ring = Ring(expression)
        return min(Writer(ring).fraction(ring.convert(expression)), expression, key=length)
    except TooComplex, ZeroDivisionError:
        return expression


def evaluated(value: sp.Basic) -> sp.Basic:
    """Rebuilt from its leaves: generators' meanings are held unevaluated, and would not equal a user's own."""
    if is_comparison(value):
        return compare(evaluated(value.lhs), operator_of(value), evaluated(value.rhs))
    return value.func(*map(evaluated, value.args)) if value.args and not isinstance(value, sp.Lambda) else value


def determinant(rows: Sequence[Sequence[sp.Expr]]) -> sp.Expr:
    """From the characteristic polynomial, in exact rational functions."""
    if len(rows) == 1:
        return rows[0][0]
    ring = Ring(*(entry for row in rows for entry in row))
    known: dict[sp.Expr, Fraction] = {}
    polynomial = _characteristic([[ring.convert(entry, known) for entry in row] for row in rows])
    return (polynomial[-1] * (-1) ** len(rows)).expression()


def characteristic_polynomial(matrix: sp.MatrixBase) -> list[sp.Expr]:
    """The coefficients of det(z*I - matrix), highest first."""
    ring = Ring(*matrix)
    return list(map(Writer(ring).fraction, _characteristic([list(map(ring.convert, row)) for row in matrix.tolist()])))


def spectra(
    matrices: Sequence[sp.MatrixBase], assume: Sequence[Boolean], modulo: tuple[sp.Expr, sp.Symbol] | None = None
) -> list[Spectrum]:
    """The product of the matrices, the first applied first, in each case in which all their entries are real.

    `modulo` is a polynomial and its variable, which is taken to be a root of it.
    """
    size, entries, z = matrices[0].rows, [entry for matrix in matrices for entry in matrix], sp.Dummy("z")
    encoder = Encoder(*entries, *assume, z, *modulo or ())
    encoder.assume(*assume)
    if modulo:
        index, relation = encoder.ring.index(modulo[1]), encoder.ring.convert(modulo[0]).numerator
        # A remainder says nothing where the leading coefficient is zero.
        if encoder.theory.is_impossible(product_has(encoder.ring, [leading_coefficient(relation, index)], ZERO)):
            encoder.ring.relations[index] = relation
    found = []
    for guard, values in encoder.real_cases(entries):
        if encoder.theory.is_impossible(guard):
            continue
        rows = [values[start : start + size] for start in range(0, len(values), size)]
        product = rows[:size]
        for start in range(size, len(rows), size):
            columns = list(zip(*product, strict=True))
            product = [[_dot(row, column) for column in columns] for row in rows[start : start + size]]
        writer = _writer(encoder)
        matrix = sp.ImmutableMatrix([[evaluated(writer.fraction(entry)) for entry in row] for row in product])
        blocks = tuple(_block(encoder, guard, block, z) for block in _diagonal_blocks(product))
        if matrix.has(sp.re, sp.im):
            raise TooComplex
        found.append(Spectrum(evaluated(write(encoder.theory, guard)), matrix, blocks))
    return found


def _writer(encoder: Encoder) -> Writer:
    return Writer(encoder.ring, encoder.theory.signs)


def _diagonal_blocks(matrix: Matrix) -> Iterator[Matrix]:
    indices = range(len(matrix))
    edges = [(i, j) for i in indices for j in indices if matrix[i][j]]
    for component in sorted(map(sorted, strongly_connected_components((list(indices), edges)))):
        yield [[matrix[i][j] for j in component] for i in component]


def _block(encoder: Encoder, guard: Formula, block: Matrix, z: sp.Symbol) -> Block:
    def never_negative(on_diagonal: bool) -> bool:
        entries = (entry for i, row in enumerate(block) for j, entry in enumerate(row) if (i == j) == on_diagonal)
        return all(encoder.theory.is_impossible(all_of(guard, has_sign(entry, NEGATIVE))) for entry in entries)

    def written(parts: Sequence[Fraction]) -> tuple[sp.Expr, ...]:
        return tuple(evaluated(part.expression()) for part in parts)

    ring, polynomial = encoder.ring, _characteristic(block)
    index, common = ring.index(z), common_denominator(polynomial)
    generator = ring.context.gen(index)
    cleared = sum(c.numerator * (common / c.denominator) * generator**k for k, c in enumerate(polynomial[::-1]))
    factors = []
    for factor, multiplicity in ring.factorise(cleared)[1]:
        if index in factor.degrees:
            parts = polynomials.coefficients(factor.polynomial, index)[::-1]
            factors.append((written([ring.fraction(part, parts[0]) for part in parts]), multiplicity))
    metzler = len(block) > 2 and never_negative(False)
    return Block(tuple(factors), metzler, metzler and never_negative(True))


def _dot(row: Sequence[Fraction], column: Sequence[Fraction]) -> Fraction:
    return total([row[0] * 0, *(a * b for a, b in zip(row, column, strict=True) if a and b)])


def _characteristic(matrix: Matrix) -> list[Fraction]:
    """Berkowitz's algorithm, which divides by nothing that might be zero."""
    one = matrix[0][0].ring.constant(1)
    polynomial = [one]
    for k, row in enumerate(matrix):
        check_time()
        column = [matrix[i][k] for i in range(k)]
        toeplitz = [one, -row[k]]
        for _ in range(k):
            toeplitz.append(-_dot(row[:k], column))
            column = [_dot(matrix[i][:k], column) for i in range(k)]
        polynomial = [_dot(polynomial[: i + 1], toeplitz[i::-1][: len(polynomial)]) for i in range(k + 2)]
    return polynomial
