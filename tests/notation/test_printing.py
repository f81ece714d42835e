"""Printed text parses back to the same expression or condition."""

import sys

import pytest
import sympy as sp
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from symdyn import to_text
from symdyn.notation import Reader, Scope, compare, root, substitute
from symdyn.notation.conditions import RELATIONS, UNDEFINED

pytestmark = pytest.mark.filterwarnings("ignore:pi is read")
NAMES = sp.symbols("x S I E lambda β_1")
x, a, z = sp.symbols("x a z")
FRACTIONS = st.builds(sp.Rational, st.integers(-12, 12), st.integers(1, 5))
POINTS = st.fixed_dictionaries(dict.fromkeys(NAMES, FRACTIONS))


def _larger(smaller):
    functions = st.sampled_from([sp.exp, sp.log, sp.sqrt, sp.sin, sp.atan, sp.Abs, sp.ceiling, sp.sign])
    return st.one_of(
        st.builds(sp.Add, smaller, smaller),
        st.builds(sp.Mul, smaller, smaller, smaller),
        st.builds(lambda u, v: u / v, smaller, smaller),
        st.builds(lambda u, v: u - v, smaller, smaller),
        st.builds(sp.Pow, smaller, st.sampled_from([-2, -1, 3, -sp.S.Half, sp.Rational(2, 3), NAMES[0], -NAMES[1]])),
        st.builds(lambda function, u: function(u), functions, smaller),
    ).filter(lambda value: not value.has(*UNDEFINED, sp.I, sp.re, sp.im, sp.arg))


EXPRESSIONS = st.recursive(st.sampled_from([*NAMES, sp.pi, sp.E]) | FRACTIONS, _larger, max_leaves=7)
SIDES = st.sampled_from([*NAMES[:2], NAMES[0] + NAMES[1], sp.sqrt(NAMES[0]), *map(sp.Integer, range(3))])
CONDITIONS = st.recursive(
    st.builds(compare, SIDES, st.sampled_from(list(RELATIONS)), SIDES),
    lambda smaller: (
        st.builds(sp.Not, smaller)
        | st.builds(lambda join, p, q: join(p, q), st.sampled_from([sp.And, sp.Or, sp.Implies]), smaller, smaller)
    ),
    max_leaves=6,
)


@settings(max_examples=250)
@given(EXPRESSIONS, POINTS)
def test_expressions_read_back(expression, point):
    back = Reader().expression(to_text(expression))
    if back != expression:
        # sympy groups factors by the order in which it meets them.
        expected = substitute(expression, point).evalf(30)
        assume(expected.is_finite)
        assert abs(substitute(back, point).evalf(30) - expected) <= 1e-20 * (1 + abs(expected))


@settings(max_examples=150)
@given(CONDITIONS)
def test_conditions_read_back(condition):
    back = Reader().condition(to_text(condition))
    for first in (-1, 0, 1, 4):
        for second in (0, 1, 2):
            point = {NAMES[0]: first, NAMES[1]: second}
            assert substitute(back, point) == substitute(condition, point)


@pytest.mark.parametrize(
    "text",
    [
        "r*x*(1 - x)",
        "1 + sqrt(6)",
        "-(x + 1)/a",
        "a/(2*(x + 1))",
        "(-1)^x",
        "(x^a)^b",
        "x^(1/3)",
        "lambertw(x, -1)",
        "mod(x, 2)",
        "max(a, x)",
        "ifelse(x < 1, a, ifelse(x < 2, b, 0))",
        "ifelse(x < 1, a, sqrt(-1))",
        "integral(a*z, z, 0, x)",
        "root(z^3 - a, z, 1)",
        "root(a*z - cos(z), z, 0, 1)",
    ],
)
def test_expressions_print_as_written(text):
    assert to_text(Reader().expression(text)) == text


@pytest.mark.parametrize("text", ["1 < r < 3", "r < 1 or r > 3", "0 < r < 1 or r >= 3", "a = 1", "not (sqrt(x) < 1)"])
def test_conditions_print_as_written(text):
    assert to_text(Reader().condition(text)) == text


def test_printing_does_not_work_out_constant_integrals(monkeypatch):
    value = x + sp.Integral(sp.cos(1000 * sp.sin(z)), (z, 0, 3)) * a
    monkeypatch.setattr(sys.modules["sympy.core.evalf"], "do_integral", lambda *_, **__: pytest.fail("worked out"))
    assert to_text(value) == "a*integral(cos(1000*sin(z)), z, 0, 3) + x"


@pytest.mark.parametrize("text", ["u'(0)", "u''(2*x)", "a*u'(x + 1)", "diff(u(x), x)"])
def test_derivatives_of_unspecified_functions_at_a_point(text):
    value = Reader(Scope(functions=frozenset("u"))).expression(text)
    assert to_text(value) == text
    cubed = {"u'(0)": 0, "u''(2*x)": 12 * x, "a*u'(x + 1)": 3 * a * (x + 1) ** 2, "diff(u(x), x)": 3 * x**2}
    assert value.replace(sp.Function("u"), lambda y: y**3).doit() == cubed[text]


def test_a_bound_variable_never_captures_a_name():
    value = root(z**3 - a, z, 1).subs(a, z)
    assert Reader().expression(to_text(value)).subs(z, 8) == 2


def test_an_implication_within_a_conjunction_keeps_its_brackets():
    back = Reader().condition(to_text((x > 0) & sp.Implies(x > -1, a > 0)))

    assert substitute(back, {x: -2, a: 1}) is sp.false
