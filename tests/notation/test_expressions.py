"""Expressions and conditions: names, numbers, functions, commas, and what is refused."""

import pytest
import sympy as sp

from symdyn import InputError, SymdynWarning, parse
from symdyn.notation import Reader, Scope

a, b, c, r, x, y, K = sp.symbols("a b c r x y K")
HALF = sp.S.Half


def value(text):
    return Reader().expression(text)


def condition(text):
    return Reader().condition(text)


@pytest.mark.parametrize(
    "name", ["S", "I", "N", "E", "O", "Q", "beta", "gamma", "lambda", "zeta", "oo", "nan", "in", "β"]
)
def test_every_name_is_the_users_own(name):
    assert value(f"2*{name}") == 2 * sp.Symbol(name)


def test_names_that_begin_with_a_keyword_are_names():
    assert value("order*android*note*trueness").free_symbols == set(sp.symbols("order android note trueness"))


@pytest.mark.parametrize(
    ("text", "top", "bottom"),
    [("0.1", 1, 10), ("1e-3", 1, 1000), (".25", 1, 4), ("2.", 2, 1), ("1.5E+2", 150, 1), ("0.1 + 0.2", 3, 10)],
)
def test_decimals_are_exact(text, top, bottom):
    assert value(text) == sp.Rational(top, bottom)


def test_a_decimal_keeps_more_digits_than_a_double():
    assert value("0.12345678901234567890123") * 10**23 == 12345678901234567890123


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2^3^2", 512),
        ("-2**2", -4),
        ("2^-1", HALF),
        ("8/4/2", 1),
        ("1 - 2 - 3", -4),
        ("2*-3", -6),
        ("mod(-1, 3)", 2),
        ("ceil(1.2) + floor(-1.2) + sign(-3) + factorial(3)", 5),
        ("max(1, 5, 2) - min(4, 3) + abs(-2)", 4),
        ("log10(1000) + log2(8) + ln(exp(2))", 8),
        ("lambertw(-2*exp(-2), -1)", -2),
        ("ifelse(1 < 2, a, b)", a),
        ("diff(x^3, x)", 3 * x**2),
        ("arctan(1)", sp.pi / 4),
    ],
)
def test_values(text, expected):
    assert value(text) == expected


def test_an_integral_binds_its_variable():
    area = value("integral(x*a, x, 0, x)")
    assert area.subs(x, 2).doit() == 2 * a


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("root(z^2 - 2, z, 1)", -sp.sqrt(2)),
        ("root((z - 1)^2*(z - 3)*(z^2 + 1), z, 2)", 3),
        ("root(z^3 - 2, z, 1)", sp.cbrt(2)),
        ("root(exp(z) - 2, z, 0, 1)", sp.log(2)),
    ],
)
def test_roots(text, expected):
    assert abs(sp.N(value(text), 30) - sp.N(expected, 30)) < 1e-25


def test_a_root_evaluates_once_its_parameter_is_set():
    assert value("root(z^3 - a*z, z, 3)").subs(a, 9) == 3


def test_pi_is_the_constant_and_warns_outside_an_angle(recwarn):
    assert value("cos(2*pi*x)") == sp.cos(2 * sp.pi * x)
    assert not recwarn
    with pytest.warns(SymdynWarning, match="pi is read as 3.14159"):
        assert value("pi*x") == sp.pi * x


@pytest.mark.parametrize("said", [{"assume": "pi > 0"}, {"assume": "r, pi > 0"}, {"defaults": {"pi": 2}}])
def test_pi_is_a_parameter_where_the_model_speaks_of_it(said, recwarn):
    assert parse("dx/dt = pi - r*x", **said).parameters == (sp.Symbol("pi"), r)
    assert not recwarn


def test_pi_may_be_defined_and_may_bound_the_state():
    assert parse("dx/dt = pi", define="pi = a*b").equations[x] == a * b
    with pytest.warns(SymdynWarning):
        assert parse("dx/dt = sin(pi*x)", "x < 2*pi").assume == (x < 2 * sp.pi,)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("r, K > 0", (r > 0) & (K > 0)),
        ("r > 0, K > 0", (r > 0) & (K > 0)),
        ("0 < a, b < 1", sp.And(sp.Lt(0, a), a < 1, sp.Lt(0, b), b < 1)),
        ("0 < a, b", sp.Lt(0, a) & sp.Lt(0, b)),
        ("r, K > 0, x, y >= 0", (r > 0) & (K > 0) & (x >= 0) & (y >= 0)),
        ("a > 2*b, c > 0", (a > 2 * b) & (c > 0)),
        ("1 < r <= 3", sp.Lt(1, r) & (r <= 3)),
        ("a = 1 or b != 2 and not c > 0", sp.Eq(a, 1) | (sp.Ne(b, 2) & (c <= 0))),
        ("true and not false", sp.true),
        ("sqrt(-1) > 0", sp.false),
        ("a, b ∈ (0, 1]", (a > 0) & (a <= 1) & (b > 0) & (b <= 1)),
        ("r ∈ [2, ∞), K ∈ (-∞, 0)", (r >= 2) & (K < 0)),
        ("(r > 0) & (K > 0) || a ≠ 1", ((r > 0) & (K > 0)) | sp.Ne(a, 1)),
    ],
)
def test_conditions(text, expected):
    assert condition(text) == expected


def test_a_comparison_with_a_value_that_is_not_real_is_false_even_under_not():
    assert condition("sqrt(x) < 1").subs(x, -4) is sp.false
    assert condition("not sqrt(x) < 1").subs(x, -4) is sp.true


def test_divisors_are_noted_before_they_cancel():
    reader = Reader()
    assert reader.expression("x/x + y*(a - 1)^-2*(a - 1)^2") == 1 + y
    assert reader.divisors == [x, a - 1]


@pytest.mark.parametrize(
    ("read", "text", "marked", "words"),
    [
        (value, "r*x*(1 - x", "(1 - x", "never closed; add ')'"),
        (value, "r*x)", ")", "never opened"),
        (value, "r*(1 - x]", "]", "write ')'"),
        (value, "r*/x", "/x", "a term is missing"),
        (value, "r*x +", "", "ends too early"),
        (value, "r ? x", "? x", "no meaning here; remove it"),
        (value, "3!", "!", "factorial(n)"),
        (value, "5%", "%", "0.05"),
        (value, "0,5", ",5", "decimals with a point"),
        (value, "a + r(1 - x)", "r(1 - x)", "write r*(...)"),
        (value, "1 + expp(x)", "expp(x)", "did you mean exp?"),
        (value, "exp(x, y)", "exp(x, y)", "takes 1 argument"),
        (value, "ifelse(x > 0, 1)", "ifelse(x > 0, 1)", "ifelse(condition, a, b)"),
        (value, "a + 1/(x - x)", "(x - x)", "divides by zero"),
        (value, "log(0)", "log(0)", "no value"),
        (value, "a*(x > 0)", "(x > 0)", "use ifelse"),
        (value, "lambertw(x, 2)", "lambertw(x, 2)", "0 and -1"),
        (value, "root(z^2 - 2, z, 0)", "0)", "counted 1, 2, 3"),
        (value, "root(exp(z) - 2, z, 1)", "exp(z) - 2, z, 1)", "use root(f, z, a, b)"),
        (value, "root(z^2 + 1, z, 1)", "root(z^2 + 1, z, 1)", "no value"),
        (value, "k'*x", "k'*x", "rename it"),
        (value, "__import__('os')", "'os')", "prime"),
        (condition, "r", "r", "compare it"),
        (condition, "a > b, c > 0", "c > 0", "two readings"),
        (condition, "r > 0 K > 0", "K > 0", "write ','"),
        (condition, "r K > 0", "K > 0", "write ','"),
        (condition, "0 < r < ∞", "∞", "leave out"),
    ],
)
def test_bad_input_gets_the_place_and_the_fix(read, text, marked, words):
    with pytest.raises(InputError) as caught:
        read(text)
    problem, excerpt, mark = str(caught.value).split("\n")
    assert words in problem
    assert excerpt[mark.index("^") :] == marked


def test_a_known_name_may_be_spelt_in_greek_or_latin():
    beta = sp.Symbol("β_1")
    assert Reader(Scope({"β_1": beta})).expression("beta_1 + β₁") == 2 * beta
