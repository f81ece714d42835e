"""The steps from a point to its stability condition: Jacobian, characteristic polynomial, and each inequality."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.exact.polynomials import TooComplex
from symdyn.algebra.exact.short_forms import length
from symdyn.algebra.matrices import Spectrum, characteristic_polynomial, spectra, tidy
from symdyn.model import Model, jacobian, orbit, ranges_of
from symdyn.notation import BracketedRoot, Root, compare, substitute
from symdyn.stability.jury_routh_hurwitz import shifted, stability_tests
from symdyn.stability.linearization import has_jacobian, in_domain, linearize
from symdyn.stability.point_conditions import NO_JACOBIAN, decide
from symdyn.stability.results import Equilibrium

_DIGITS, _SHOWN_DIGITS = 50, 6
_LONGEST_TO_TIDY, _LONGEST_TO_SHORTEN = 300, 1500


@dataclass(frozen=True)
class Factor:
    """A monic factor of the characteristic polynomial, and the values that are positive exactly when it is stable.

    Attributes:
        coefficients: highest first.
        is_perron: its leading root is known to be real, so the tests are coefficients alone.
    """

    coefficients: tuple[sp.Expr, ...]
    multiplicity: int = 1
    is_perron: bool = False
    tests: tuple[sp.Expr, ...] | None = None


@dataclass(frozen=True)
class Case:
    """The Jacobian wherever `guard` holds. Its factors are None until they are found."""

    guard: Boolean
    matrix: sp.ImmutableMatrix
    factors: tuple[Factor, ...] | None = None


@dataclass(frozen=True)
class Working:
    """As much of one point's derivation as is known.

    Attributes:
        reduced: for each test, in short, where it is positive, given that the point exists.
        smooth: where the Jacobian exists.
        is_rounded: the numbers are decimals, since the exact ones would tell a reader nothing.
    """

    cases: tuple[Case, ...]
    reduced: tuple[tuple[sp.Expr, Boolean], ...] = ()
    smooth: Boolean = sp.true
    is_rounded: bool = False


def work_out(model: Model, entry: Equilibrium) -> Iterator[Working]:
    """A job that yields more and more of the working, and nothing if the point has no Jacobian."""
    if entry.note == NO_JACOBIAN:
        return
    with suppress(TooComplex):
        is_unwieldy = entry.jacobian is None or entry.jacobian.has(Root, BracketedRoot)
        if entry.value and entry.stable is not None and is_unwieldy:
            yield from _in_decimals(model, entry)
            return
        try:
            yield from _exactly(model, entry)
        except TooComplex:
            # The point's formula is past exact algebra, so the steps are given in terms of the state.
            state = {variable: variable for variable in model.variables}
            yield from _exactly(model, replace(entry, point=state, jacobian=None, free=model.variables))


def _exactly(model: Model, entry: Equilibrium) -> Iterator[Working]:
    if entry.jacobian is not None:
        yield Working((Case(sp.true, entry.jacobian),))
    points = orbit(model, entry.point, entry.period)
    located = entry.exists if entry.where is None else entry.where
    assume = [*ranges_of(model), *([] if located is None else [located])]
    if entry.free or located is None:
        assume.append(in_domain(model, points[:1]))
    if (smooth := decide(has_jacobian(model, points), assume, 0)) is sp.false:
        return
    assume.append(smooth)
    found = linearize(model, points, assume).spectra if entry.jacobian is None else spectra([entry.jacobian], assume)
    working = Working(tuple(Case(s.guard, s.matrix, _factors(model, s, assume)) for s in found), smooth=smooth)
    yield working
    cases = tuple(replace(c, factors=tuple(_tested(model, f, assume) for f in c.factors or ())) for c in working.cases)
    working = replace(working, cases=cases)
    yield working
    tests = {test for case in cases for factor in case.factors or () for test in factor.tests or ()}
    for test in sorted(tests, key=length):
        if length(test) <= _LONGEST_TO_SHORTEN:
            reduced = decide(compare(test, ">", 0), assume, 1 if entry.where is None else 0)
            working = replace(working, reduced=(*working.reduced, (test, reduced)))
            yield working


def _factors(model: Model, spectrum: Spectrum, assume: Sequence[Boolean]) -> tuple[Factor, ...]:
    found: list[Factor] = []
    for block in spectrum.blocks:
        is_perron = block.metzler if model.kind == "flow" else block.nonnegative
        for coefficients, multiplicity in block.factors:
            short = tuple(_short(coefficient, assume) for coefficient in coefficients)
            found.append(Factor(short, multiplicity, is_perron and len(block.factors) == 1))
    return tuple(found)


def _tested(model: Model, factor: Factor, assume: Sequence[Boolean]) -> Factor:
    a = factor.coefficients
    leading_is_real = a if model.kind == "flow" else shifted(a)
    tests = leading_is_real[1:] if factor.is_perron else stability_tests(model.kind, a)
    return replace(factor, tests=tuple(_short(test, assume) for test in tests))


def _short(value: sp.Expr, assume: Sequence[Boolean]) -> sp.Expr:
    return tidy(value, assume) if length(value) < _LONGEST_TO_TIDY else value


def _in_decimals(model: Model, entry: Equilibrium) -> Iterator[Working]:
    step_jacobian, matrix = jacobian(model), sp.eye(len(model.variables))
    first = {variable: value.evalf(_DIGITS) for variable, value in entry.point.items()}
    for point in orbit(model, first, entry.period):
        matrix = step_jacobian.applyfunc(lambda value, point=point: substitute(value, point).evalf(_DIGITS)) * matrix
    if not all(value.is_Number and value.is_finite for value in matrix):
        return
    coefficients = characteristic_polynomial(matrix.applyfunc(sp.Rational))
    tests = stability_tests(model.kind, coefficients)
    # What is this far below the size of its terms is rounding error.
    noise = max(abs(value) for value in [sp.S.One, *matrix, *coefficients]) / 10 ** (_DIGITS - 10)

    def rounded(value: sp.Expr) -> sp.Expr:
        return sp.S.Zero if abs(value) < noise else value if value.is_Integer else sp.Float(value, _SHOWN_DIGITS)

    factor = Factor(tuple(map(rounded, coefficients)), tests=tuple(map(rounded, tests)))
    yield Working((Case(sp.true, sp.ImmutableMatrix(matrix.applyfunc(rounded)), (factor,)),), is_rounded=True)
