import pytest
import sympy as sp

from symdyn.algebra.exact.sign_formulas import TRUE
from symdyn.algebra.prover.nlsat import Unknown
from symdyn.algebra.prover.relaxation import Relaxation
from symdyn.algebra.prover.theory import Theory
from symdyn.algebra.prover.unspecified_functions import laws_of
from symdyn.algebra.satisfiability import find_example, implies
from symdyn.algebra.simplify_conditions import shorten
from symdyn.notation import Reader, Scope, substitute
from symdyn.notation.conditions import comparisons, operator_of

READER = Reader(Scope(functions=frozenset({"u"})))
HOLLING = "integral(R/(a*(1 + z)^2 + R), z, 0, p)"

THEOREMS = [
    ("x > 0", "exp(x) > 1 + x + x^2/2 + x^3/6"),
    ("R > 1", "R*log(R)/(R - 1) > 1"),
    ("0 < a < b", "(b - a)/(log(b) - log(a)) < (a + b)/2"),
    ("x > 0 and n > 1", "(1 + x)^n > 1 + n*x"),
    ("x > 0 and x^1.137 = 1/2", "x = (1/2)^(1000/1137)"),
    ("x > 0", "sin(x) > x - x^3/6"),
    ("r, x > 0", "x*exp(r*(1 - x)) <= exp(r - 1)/r"),
    ("0 < r <= 2 and x > 0 and x != 1", "(x*exp(r*(1 - x)) - 1)^2 < (x - 1)^2"),
    ("true", "sin(2*x) = 2*sin(x)*cos(x) and sin(x + y) = sin(x)*cos(y) + cos(x)*sin(y)"),
    ("x > 0", "lambertw(x)*exp(lambertw(x)) = x and 0 < lambertw(x) < x"),
    ("x < y", "atan(x) < atan(y)"),
    ("p, a > 0", "0 < integral(exp(-a*z^2), z, 0, p) < p"),
    ("p > 0", "integral(exp(-z^2), z, 0, p) + integral(exp(-z^2), z, p, q) = integral(exp(-z^2), z, 0, q)"),
    ("p, a, R > 0", f"{HOLLING} < p*R/(a*(1 + p) + R)"),
    ("q, b > 0 and q = 1 - exp(-b*q)", "b > 1 and b*exp(-b*q) < 1"),
    ("x, y > 0 and (1 - exp(-4*x))/(4*x) = ((1 - exp(-y))/y)^4", "y < x"),
]
# Each differs from a theorem by a little, and fails only on a thin or a distant set.
FALSEHOODS = [
    ("x >= 0", "exp(x) > 1 + x + x^2/2 + x^3/6"),
    ("x > 0", "exp(x) > 1 + x + 0.5001*x^2"),
    ("x > 2", "x^100 > exp(x)"),
    ("0 < r <= 2.01 and x > 0 and x != 1", "(x*exp(r*(1 - x)) - 1)^2 < (x - 1)^2"),
    ("x > 0 and n > 0.999", "(1 + x)^n > 1 + n*x"),
    ("0 < a < b", "(b - a)/(log(b) - log(a)) < 0.4999*(a + b)"),
    ("x > 0", "sin(x) > x - x^3/6.001"),
    ("p, a, R > 0", f"{HOLLING} > p*R/(a*(1 + p) + R)"),
    ("q, b > 0 and q = 1 - exp(-b*q)", "q < 0.9"),
    ("q > 0 and exp(q) = 3*q + sin(q)", "q < 1"),
    ("true", "cos(sqrt(abs(x))) > 0 or abs(x) < 200"),
]


def holds_by_mpmath(condition, values):
    """To 40 digits, with no help from the balls."""

    def truth(comparison):
        gap = (comparison.lhs - comparison.rhs).evalf(50, subs={k: v.evalf(60) for k, v in values.items()})
        sign = 0 if abs(gap) < 1e-40 else sp.sign(gap)
        return sp.Rel(sign, 0, comparison.rel_op if operator_of(comparison) != "=" else "==")

    return bool(condition.xreplace({comparison: truth(comparison) for comparison in comparisons(condition)}))


@pytest.mark.parametrize(("given", "statement"), THEOREMS)
def test_proves(given, statement):
    for part in sp.And.make_args(READER.condition(statement)):
        assert implies([READER.condition(given)], part, effort=2)


@pytest.mark.parametrize(("given", "statement"), FALSEHOODS)
def test_refutes_with_a_true_counterexample(given, statement):
    given, statement = READER.condition(given), READER.condition(statement)
    example = find_example(given, ~statement)
    assert holds_by_mpmath(given, example)
    assert not holds_by_mpmath(statement, example)


@pytest.mark.parametrize("function", ["cos({})", "exp({})", "atan({})", "log(1 + {})", "(1 + {})^(1/3)"])
@pytest.mark.parametrize("side", ["x < -1000", "x > 1000"])
def test_facts_about_a_root_leave_out_no_value_at_which_it_is_not_taken(function, side):
    """sqrt(x) and sqrt(-x) are never real together, and each function is positive somewhere on either side."""
    relaxation = Relaxation([READER.condition(f"{function.format('sqrt(abs(x))')} > 1/2")])
    relaxation.encoder.assume(READER.condition(side))
    theory = relaxation.encoder.theory

    assert relaxation.satisfy(1) is not None
    assert not Theory(theory.ring).is_impossible(theory.without_square_roots(theory.with_facts(TRUE)), 1)


def laws(*texts):
    return laws_of([READER.condition(text) for text in texts], [])


def test_uses_what_is_assumed_of_a_function():
    rising = laws("diff(u(z), z) > 0", "u(0) = 0")
    assert implies([rising, READER.condition("0 < x < y")], READER.condition("0 < u(x) < u(y)"))
    assert implies([rising, READER.condition("p > 0")], READER.condition("integral(u(z), z, 0, p) < p*u(p)"))


def test_refutes_with_a_function_that_obeys_the_assumptions():
    example = find_example(laws("diff(u(z), z) < 0"), READER.condition("x < y and u(x) > u(y)"))
    [(call, formula)] = [(key, value) for key, value in example.items() if not key.is_Symbol]
    assert sp.ask(sp.Q.negative(formula.diff(*call.args)), sp.Q.real(*call.args))


def test_knows_nothing_of_a_function_without_its_assumptions():
    with pytest.raises(Unknown):
        find_example(READER.condition("x < y and u(x) > u(y)"), effort=1)


def test_shortening_keeps_the_values_at_which_a_power_is_not_real():
    n = READER.expression("n")
    short = shorten(READER.condition("n <= 8 or (n - 8)^n*(n - 8) < 8"), [n > 0])
    assert substitute(short, {n: sp.Rational(5, 2)}) is sp.true
