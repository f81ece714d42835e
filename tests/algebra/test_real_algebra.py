"""The prover and the shortener, against plain substitution on a grid that hits the borders."""

from itertools import product

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from symdyn.algebra.matrices import determinant, tidy
from symdyn.algebra.satisfiability import find_example
from symdyn.algebra.simplify_conditions import shorten
from symdyn.notation import Reader, compare, root, substitute, to_text

a, b, z = sp.symbols("a b z")
GRID = [dict(zip((a, b), pair, strict=True)) for pair in product([sp.Rational(n, 2) for n in range(-4, 5)], repeat=2)]
terms = st.builds(sp.Mul, st.integers(-2, 2), st.sampled_from([1, a, b, a * b, a**2, b**2, a**3]))
polynomials = st.lists(terms, min_size=1, max_size=3).map(lambda parts: sp.Add(*parts))
values = st.one_of(
    polynomials,
    st.builds(sp.Mul, polynomials, polynomials),
    st.builds(lambda p, q: p + sp.sqrt(q), polynomials, st.sampled_from([a, b, a + b, a * b, 1 - a**2])),
    st.builds(lambda p, q: p - sp.Abs(q), polynomials, polynomials),
)
atoms = st.builds(compare, values, st.sampled_from(["<", "<=", ">", ">=", "=", "!="]), st.integers(-1, 1))
conditions = st.recursive(
    atoms, lambda c: st.builds(sp.And, c, c) | st.builds(sp.Or, c, c) | st.builds(sp.Not, c), max_leaves=3
)
assumptions = st.lists(st.sampled_from([a > 0, b >= 0, a < 1, a < b]), max_size=2)


@settings(max_examples=40)
@given(conditions, assumptions)
def test_shortening_keeps_the_truth_at_every_allowed_point(condition, assume):
    short = shorten(condition, assume)

    assert not any(power.base.free_symbols for power in short.atoms(sp.Pow) if not power.exp.is_Integer)
    for point in (point for point in GRID if sp.And(*assume).subs(point)):
        assert bool(substitute(short, point)) == bool(substitute(condition, point))


@settings(max_examples=25)
@given(conditions, conditions, assumptions)
def test_no_example_is_missed_or_made_up(first, second, assume):
    condition = sp.And(first, second, *assume)
    example = find_example(condition, effort=3)

    if example is None:
        assert not any(substitute(condition, point) for point in GRID)
    elif all(value.is_Rational for value in example.values()):
        assert substitute(condition, example)


@pytest.mark.parametrize(
    ("condition", "assume", "expected"),
    [
        ("abs(4 + 2*r - r^2) < 1", "r > 0", "3 < r < 1 + sqrt(6)"),
        ("(r - 1)^2 > 0", "true", "r != 1"),
        ("(r - 1)^2 <= 0", "true", "r = 1"),
        ("r^3 < 2", "r > 0", "r < 2^(1/3)"),
        ("r^3 + r <= 3", "true", "r <= root(z^3 + z - 3, z, 1)"),
        ("1/r > 2", "true", "0 < r < 1/2"),
        ("sqrt(r) < 2", "true", "0 <= r < 4"),
        ("not sqrt(r) < 2", "true", "r < 0 or r >= 4"),
        ("sqrt(a)*sqrt(b) < 0", "true", "a < 0 and b < 0"),
    ],
)
def test_short_forms(condition, assume, expected):
    assert to_text(shorten(Reader().condition(condition), [Reader().condition(assume)])) == expected


def test_an_isolated_irrational_point_is_found():
    example = find_example((a**3 - 3 * a + 1) ** 2 + (b**2 - a * b - 5) ** 2 <= 0, a > 1, b > 0, effort=3)

    assert abs((a**3 - 3 * a + 1).subs(example).evalf()) < 1e-12
    assert abs((b**2 - a * b - 5).subs(example).evalf()) < 1e-12


@settings(max_examples=40)
@given(st.lists(polynomials, min_size=3, max_size=3))
def test_tidying_keeps_the_value(parts):
    expression = parts[0] * parts[1] / (1 + parts[2] ** 2) + parts[2]

    assert sp.cancel(tidy(expression) - expression) == 0


@settings(max_examples=15)
@given(st.lists(polynomials, min_size=9, max_size=9))
def test_determinants(entries):
    matrix = sp.Matrix(3, 3, entries)

    assert sp.expand(determinant(matrix.tolist()) - matrix.det()) == 0


def test_root_counts_distinct_real_roots_from_one():
    polynomial = (z - a) ** 2 * (z**2 - 2) * (z**2 + 1)

    assert [root(polynomial, z, k).subs(a, 1) for k in (1, 2, 3, 4)] == [-sp.sqrt(2), 1, sp.sqrt(2), sp.nan]
    assert float(root(z**5 + z - 3, z, 1)) == pytest.approx(1.1329975658850653, abs=1e-15)


def test_a_numerator_is_split_only_where_something_cancels():
    assert tidy((a - 1) / a) == 1 - 1 / a
    assert tidy((a * sp.sqrt(b) - a) / a**2) == (sp.sqrt(b) - 1) / a
