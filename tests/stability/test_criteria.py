import numpy as np
import pytest
import sympy as sp
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import symdyn as sd
from references import small_rationals
from symdyn.stability.jury_routh_hurwitz import has_critical_pair, is_source, stability_tests

z = sp.Symbol("z")
parts = st.fractions(min_value="-5/4", max_value="5/4", max_denominator=5).map(sp.Rational)
# Rational points of the unit circle and the imaginary axis make roots lie exactly on the boundary.
pairs = st.one_of(
    st.tuples(parts, parts.filter(bool)),
    st.sampled_from([(sp.Rational(3, 5), sp.Rational(4, 5)), (sp.Rational(-4, 5), sp.Rational(3, 5)), (0, 1)]),
)


@settings(max_examples=120)
@given(st.lists(parts, max_size=3), st.lists(pairs, max_size=2), st.sampled_from(["map", "flow"]))
def test_criteria_match_the_roots_that_built_the_polynomial(reals, conjugates, kind):
    assume(reals or conjugates)
    polynomial = sp.Mul(*(z - r for r in reals), *((z - a) ** 2 + b**2 for a, b in conjugates))
    coefficients = sp.Poly(polynomial, z).all_coeffs()
    sides = [a**2 + b**2 - 1 if kind == "map" else a for a, b in [*conjugates, *((r, 0) for r in reals)]]

    assert all(test > 0 for test in stability_tests(kind, coefficients)) == all(side < 0 for side in sides)
    assert bool(is_source(kind, coefficients)) == all(side > 0 for side in sides)
    assert bool(has_critical_pair(kind, coefficients)) == (0 in sides[: len(conjugates)])


@settings(max_examples=40)
@given(
    st.integers(1, 6).flatmap(
        lambda n: st.lists(st.lists(small_rationals, min_size=n, max_size=n), min_size=n, max_size=n)
    )
)
def test_criteria_of_a_matrix_match_its_eigenvalues(rows):
    contracted, shifted = sp.Matrix(rows) / 4, sp.Matrix(rows) - 3 * sp.eye(len(rows))
    radius = max(abs(np.linalg.eigvals(np.array(contracted, dtype=float))))
    abscissa = max(np.linalg.eigvals(np.array(shifted, dtype=float)).real)
    assume(abs(radius - 1) > 1e-3 and abs(abscissa) > 1e-3)

    assert all(sd.jury(contracted)) == (radius < 1)
    assert all(sd.routh_hurwitz(shifted)) == (abscissa < 0)


def test_textbook_forms():
    a, b, c = sp.symbols("a b c")

    assert {t.lhs.expand() for t in sd.jury(z**2 - a * z + b, z)} == {1 - a + b, 1 + a + b, 1 - b}
    assert {t.lhs.expand() for t in sd.routh_hurwitz([1, a, b, c])} == {a, b, c, a * b - c}


def test_a_negative_leading_coefficient_changes_no_root():
    assert all(sd.routh_hurwitz(-(z + 1) * (z + 2)))
    assert all(sd.jury(sp.Poly(-4 * z**2 + 1)))
    assert all(sd.jury(np.array([[0.5, 0.1], [0.2, 0.3]])))


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ([[1, 2]], "not square"),
        ([0, 1], "leading"),
        (1 / z, "no polynomial"),
        (z * sp.Symbol("a"), "which name"),
        ([1, sp.I], "real"),
    ],
)
def test_bad_input(source, message):
    with pytest.raises(sd.InputError, match=message):
        sd.jury(source)
