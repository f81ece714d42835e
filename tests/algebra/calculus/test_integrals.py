import mpmath
import pytest
import sympy as sp

from symdyn.algebra.calculus.closed_integrals import without_integrals
from symdyn.algebra.satisfiability import implies
from symdyn.notation import Reader, compare, substitute

READER = Reader()
ASSUME = [READER.condition(text) for text in ("a > 0", "k > 0", "p >= 0", "R >= 0")]


def at(expression, values):
    return substitute(expression, {s: sp.Rational(values[s.name]) for s in expression.free_symbols})


@pytest.mark.parametrize(
    ("text", "integrand"),
    [
        ("exp(-4*a*z)", lambda z, a, k, R, b: mpmath.exp(-4 * a * z)),
        ("R*exp(-z)/(a + R*exp(-z))", lambda z, a, k, R, b: R / (a * mpmath.exp(z) + R)),
        ("exp(-z)/(a + R*exp(-z))^2", lambda z, a, k, R, b: mpmath.exp(-z) / (a + R * mpmath.exp(-z)) ** 2),
        ("1/(a*(1 + z)^2 + k)", lambda z, a, k, R, b: 1 / (a * (1 + z) ** 2 + k)),
        ("z^2*exp(-a*z)", lambda z, a, k, R, b: z**2 * mpmath.exp(-a * z)),
        ("z^k", lambda z, a, k, R, b: z**k),
        ("min(z, a)", lambda z, a, k, R, b: min(z, a)),
        ("exp(b*z)", lambda z, a, k, R, b: mpmath.exp(b * z)),
        ("1/(z - p - 1)", lambda z, a, k, R, b: 1 / (z - 3)),
    ],
)
def test_closed_forms_agree_with_quadrature(text, integrand):
    closed = without_integrals(READER.expression(f"integral({text}, z, 0, p)"), ASSUME)
    assert not closed.has(sp.Integral)
    for values in ({"a": 0.5, "k": 1.5, "R": 3, "b": -2}, {"a": 1, "k": 2, "R": 0, "b": 0}):
        expected = mpmath.quad(lambda z, values=values: integrand(z, **values), [0, values["a"], 2])
        assert float(at(closed, values | {"p": 2})) == pytest.approx(float(expected), rel=1e-9, abs=1e-12)


@pytest.mark.parametrize(
    "text",
    [
        "integral(1/z^2, z, -1, 1)",
        "integral(1/(z - 1), z, 0, p)",
        "integral(z^(-k), z, 0, p)",
        "integral(1/cos(z)^2, z, 0, 3)",
        "integral(sqrt(z - 1), z, 0, p)",
    ],
)
def test_no_closed_form_across_a_pole_or_a_cut(text):
    assert without_integrals(READER.expression(text), ASSUME).has(sp.Integral)


@pytest.mark.parametrize(("low", "is_real"), [(-1, False), (1, True)])
def test_an_integral_across_a_pole_is_not_taken_as_real(low, is_real):
    z, b = sp.symbols("z b")
    square = sp.Integral(sp.exp(z) / z**2, (z, low, b)) ** 2

    assert implies([b > 1], compare(square, ">=", 0)) == is_real
