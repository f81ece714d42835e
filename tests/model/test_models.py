import pickle

import mpmath
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import symdyn as sd
from references import DIGITS, differences, iterate, positive_rationals

x, y, r = sp.symbols("x y r")


def test_text_and_sympy_give_the_same_model():
    assert (
        sd.parse("x(t+1) = 0.1*r*x*(1 - x)", ["r > 0", "x >= 0"]).equations
        == sd.Map({x: 0.1 * r * x * (1 - x)}).equations
    )
    assert sd.Map({x: 0.1 * x}).equations[x] == x / 10


def test_a_model_is_a_value():
    model = sd.Flow({x: r * x}, [r > 0])

    assert model == sd.Flow({x: r * x}, "r > 0") != sd.Map({x: r * x}, [r > 0])
    assert len({model, pickle.loads(pickle.dumps(model))}) == 1
    with pytest.raises(TypeError):
        model.equations[x] = 0
    with pytest.raises(AttributeError):
        model.name = "other"


def test_signs_on_symbols_count_as_assumptions_and_survive_pickling():
    rate = sp.Symbol("r", positive=True)

    assert list(map(sd.to_text, pickle.loads(pickle.dumps(sd.Flow({x: rate * x}))).assume)) == ["r > 0"]


def test_with_values_fixes_parameters():
    model = sd.parse("dx/dt = r*x*(1 - x/K)", "r, K > 0").with_values({"r": 0.5, "K": "2*c"})

    assert model.equations[x] == x * (1 - x / (2 * sp.Symbol("c"))) / 2
    assert [parameter.name for parameter in model.parameters] == ["c"]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sd.Map({}), "at least one equation"),
        (lambda: sd.Map({"x": x}), "sympy symbols"),
        (lambda: sd.Map({x: sp.I * x}), "imaginary unit"),
        (lambda: sd.Map({x: x / 0}), "not finite"),
        (lambda: sd.Map({x: sp.Symbol("x", positive=True)}), "two different symbols"),
        (lambda: sd.Map({x: r * x}, [r == 2]), "sympy.Eq"),
        (lambda: sd.Map({x: r * x}, [r]), "no condition"),
        (lambda: sd.load("logistic").with_values({"r": -1}), "breaks the assumption r > 0"),
        (lambda: sd.load("logistic").with_values({"x": 1}), "no parameter"),
        (lambda: sd.Map({x: x / r}).with_values({r: 0}), "divides by zero"),
        (lambda: sd.jacobian(sd.Map({x: y, y: x}), {x: 1}), "no value for y"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(sd.InputError, match=message):
        call()


def _extended(inner):
    unary = [sp.sin, sp.atan, lambda u: sp.exp(-(u**2)), lambda u: sp.log(1 + u**2), lambda u: (1 + u**2) ** y]
    unary += [lambda u: sp.Abs(u - sp.sqrt(2)), lambda u: sp.Max(u, sp.sqrt(3))]
    binary = [sp.Add, sp.Mul, lambda u, v: u / (1 + v**2)]
    return st.one_of(
        st.builds(lambda f, u: f(u), st.sampled_from(unary), inner),
        st.builds(lambda f, u, v: f(u, v), st.sampled_from(binary), inner, inner),
    )


expressions = st.recursive(st.sampled_from([x, y, x - 2 * y]), _extended, max_leaves=3)


@settings(max_examples=40)
@given(expressions, expressions, positive_rationals, positive_rationals, st.integers(1, 2))
def test_jacobians_match_differences(first, second, u, v, period):
    model = sd.Map({x: first, y: second})
    with mpmath.workdps(DIGITS + 20):
        expected = differences(iterate(model, {}, period), [mpmath.mpf(u), mpmath.mpf(v)])
        actual = mpmath.matrix(sd.jacobian(model, {x: u, y: v}, period).evalf(DIGITS))
        assert mpmath.norm(actual - expected) <= 1e-15 * (1 + mpmath.norm(expected))


def test_derivatives_that_sympy_spoils():
    assert sd.jacobian(sd.parse("x(t+1) = x^n"), {"x": 0}).subs("n", 2)[0] == 0
    assert sd.jacobian(sd.parse("x(t+1) = abs(2*x - 1)"), {"x": 0})[0] == -2
    assert sd.jacobian(sd.parse("x(t+1) = integral(x*z, z, 0, x)"), {"x": 2})[0].doit() == 6


def test_an_assumption_that_a_value_settles_is_dropped_or_refused():
    model = sd.parse("dx/dt = a + b*x", "a = 2*(b - 3)*b, b > 0")

    assert model.with_values({"a": "2*b^2 - 6*b"}).assume == (sp.Symbol("b") > 0,)
    with pytest.raises(sd.InputError, match="breaks the assumption"):
        model.with_values({"a": "2*b^2 - 6*b + 1"})


def test_names_are_real_inside_abs():
    x, a = sp.symbols("x a")

    assert sd.parse("x(t+1) = abs(exp(a*x))").equations == {x: sp.exp(a * x)}
    assert sd.parse("x(t+1) = abs(a^x)").with_values({a: 2}).equations == {x: 2**x}
    assert sd.Map({x: abs(sp.exp(x))}).equations == {x: sp.exp(x)}


def test_load_adds_assumptions():
    assert (sp.Symbol("r") < 2) in sd.load("logistic", "r < 2").assume


def test_iterates_of_a_map_that_chooses_by_a_root():
    model = sd.parse("x(t+1) = ifelse(sqrt(x + 1) < 3, 2*x, x/3)")
    [slope] = sd.jacobian(model, period=3)

    # The orbits are 1, 2, 4 and 3, 6, 12 and 9, 3, 6.
    assert [slope.subs(model.variables[0], start) for start in (1, 3, 9)] == [8, sp.Rational(4, 3), sp.Rational(4, 3)]
