import math

import pytest
import sympy as sp
from scipy.optimize import brentq

from symdyn.algebra.calculus.limits_at_ends import limit
from symdyn.algebra.calculus.real_zeros import real_zeros, solution_set
from symdyn.notation import Reader, substitute

READER = Reader()
x = READER.expression("x")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("exp(x) - 1 - x - x^2/2 - x^3/6", [0]),
        ("x/exp(1) - log(x)", [math.e]),
        ("(1 - exp(-4*x))/(4*x) - ((1 - exp(-x))/x)^4", []),
        ("log(1 + x) - x/sqrt(1 + x)", [0]),
        ("x*(1 - x^1.137) - x/2", [0, 0.5 ** (1 / 1.137)]),
        ("abs(x - 1) - exp(-x)", [0, brentq(lambda v: v - 1 - math.exp(-v), 1, 2)]),
        ("sin(x) - x/3", [brentq(lambda v: math.sin(v) - v / 3, a, b) for a, b in ((-3, -1), (-1, 0.5), (1, 3))]),
        # The last zero lies far beyond where the two sides seem to have parted for good.
        (
            "x^100 - exp(x)",
            [brentq(lambda v: 100 * math.log(abs(v)) - v, a, b) for a, b in ((-2, -0.5), (0.5, 2), (100, 1000))],
        ),
        ("exp(x) - 1 - x - 1e-20", [-math.sqrt(2e-20), math.sqrt(2e-20)]),
        ("exp(x) - 1 - x + 1e-20", []),
    ],
)
def test_all_zeros(text, expected):
    zeros = real_zeros(READER.expression(text), x)
    assert zeros.complete
    assert [float(point.evalf(30)) for point in zeros.points] == pytest.approx(expected, rel=1e-8, abs=1e-14)


def test_infinitely_many_zeros_are_not_called_complete():
    zeros = real_zeros(sp.sin(x), x)
    assert sp.pi in zeros.points
    assert not zeros.complete


def test_solution_set_leaves_out_the_tangent_point_and_what_is_not_real():
    found = solution_set(READER.condition("log(x) < x - 1 and x < 5"), x)
    truths = [bool(substitute(found, {x: sp.Rational(v)})) for v in ("-1", "0", "1/2", "1", "2", "5")]
    assert truths == [False, False, True, False, True, False]


@pytest.mark.parametrize(
    ("text", "end", "side", "expected"),
    [
        ("(1 - exp(-a*x))/x", 0, 1, "a"),
        ("x*log(x)", 0, 1, "0"),
        ("(1 + a/x)^x", sp.oo, -1, "exp(a)"),
        ("x^a*exp(-x)", sp.oo, -1, "0"),
        ("integral(exp(-z^2), z, 0, x)/x", 0, 1, "1"),
    ],
)
def test_limits(text, end, side, expected):
    assert limit(READER.expression(text), x, sp.S(end), side, [READER.condition("a > 0")]) == READER.expression(
        expected
    )


def test_no_limit_where_it_depends_on_a_sign_or_oscillates():
    assert limit(READER.expression("exp(a*x)"), x, sp.oo, -1) is None
    assert limit(sp.sin(x), x, sp.oo, -1) is None
