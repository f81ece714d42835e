"""Equations as people type and paste them."""

import pytest
import sympy as sp

from symdyn import Flow, InputError, Map, SymdynWarning, parse
from symdyn.model.parser import read_equations, with_assumptions
from symdyn.notation import Reader

a, b, r, x, y, S, I = sp.symbols("a b r x y S I")
pytestmark = pytest.mark.filterwarnings("error::symdyn.errors.SymdynWarning")


@pytest.mark.parametrize(
    "text",
    [
        "x(t+1) = r*x(t)*(1 - x(t))",
        "x(n+1) = r*x(n)(1 - x(n))",
        "x(1 + k) = r*x*(1 - x)",
        "x[t+1] = r*x[t]*[1 - x[t]]",
        "x_{n+1} = r x_n (1 - x_n)",
        "x_{t + 1} = r x_{t}(1 - x_{t}),",
        "x_(n+1) = r*x_(n)*(1 - x_n).",
        "xₙ₊₁ = r·xₙ(1 − xₙ)",
        "x(t+1)\u00a0=\u00a0r × x × (1\u2009–\u2009x)",
        "\ufeffx(t+1) = r⋅x∗(1 - x)\u200b\r\n",
        "𝑥(𝑡+1) = 𝑟 𝑥 (1 − 𝑥)",
        "ｘ（ｔ＋１）＝ｒ＊ｘ＊（１－ｘ）",
        r"$x_{n+1} = r \, x_n \left( 1 - x_n \right)$",
        "x_n = r*x_{n-1}*(1 - x_{n-1})",
        "x(t) = r*x(t-1)*(1 - x(t-1))",
        "x(t+1) = r*x*\n  (1 - x)",
        "x(t+1) = f(x); f(z) = r*z*(1 - z)",
    ],
)
def test_the_logistic_map(text):
    model = parse(text)
    assert isinstance(model, Map)
    assert model.equations == {x: r * x * (1 - x)}


@pytest.mark.parametrize(
    "left",
    [
        *("dx/dt", "dx(t)/dt", "d x / d t", "d(x)/dt", "d/dt x", "∂x/∂t", "dx/dτ", "diff(x, t)", "ẋ", "x\u0307"),
        *(r"\dot{x}", r"\dot x", r"\frac{dx}{dt}", r"\dfrac{\mathrm{d}x}{\mathrm{d}t}", r"\frac{d}{dt} x"),
    ],
)
def test_the_left_side_of_a_flow(left):
    model = parse(f"{left} = -r*x")
    assert isinstance(model, Flow)
    assert model.equations == {x: -r * x}


@pytest.mark.parametrize("left", ["x'", "x′", "x’", "x'(t)", r"x^{\prime}"])
def test_a_prime_makes_a_flow_and_says_so(left):
    with pytest.warns(SymdynWarning, match="read as dx/dt, so the model is a flow"):
        assert parse(f"{left} = -r*x") == Flow({x: -r * x})


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2x", 2 * x),
        ("2.5x^2 - 3(x + 1)", 5 * x**2 / 2 - 3 * x - 3),
        ("2e-3x", x / 500),
        ("(x + 1)(x - 1)", (x + 1) * (x - 1)),
        ("a x y/b", a * x * y / b),
        ("x²y⁻¹", x**2 / y),
        ("x^2 y", x**2 * y),
        ("xᵃ⁺¹", x ** (a + 1)),
        ("x^{a + 1}", x ** (a + 1)),
        ("½x ÷ y", x / y / 2),
        ("√x + √(x + 1)", sp.sqrt(x) + sp.sqrt(x + 1)),
        ("|x - 1| + 2|y|", abs(x - 1) + 2 * abs(y)),
        ("ln(x) + exp[y]", sp.log(x) + sp.exp(y)),
        ("sin(2πx)", sp.sin(2 * sp.pi * x)),
        (r"\frac{a x}{1 + x}\exp\{-y\} \cdot \sqrt{b}", a * x / (1 + x) * sp.exp(-y) * sp.sqrt(b)),
        (r"a\beta_{1} V_{\max}", a * sp.Symbol("beta_1") * sp.Symbol("V_max")),
        ("α₁₂ + a_{1,2} + µ", sum(sp.symbols("α_12 a_1_2 μ"))),
        (
            r"\begin{cases} a & \text{if } x \le 1 \\ b & \text{otherwise} \end{cases}",
            sp.Piecewise((a, x <= 1), (b, True)),
        ),
    ],
)
def test_typed_expressions(text, expected):
    assert Reader().expression(text) == expected


def test_a_bracket_after_a_subscript_is_a_factor_of_its_own():
    assert parse("x_{n+1} = -x_n(1 - x_n)^2/a").equations[x] == -x * (1 - x) ** 2 / a


def test_a_system_pasted_from_latex():
    beta, gamma = sp.symbols("beta gamma")
    text = r"""\begin{align}
        \frac{dS}{dt} &= -\beta \frac{S I}{N}, \\
        \frac{dI}{dt} &= -\frac{dS}{dt}
            - \gamma I, \label{eq:I} \\
        N &= S + I.
    \end{align}"""
    model = parse(text, "β, γ > 0, S ≥ 0, I ⩽ 1")
    assert model.equations == {S: -beta * S * I / (S + I), I: beta * S * I / (S + I) - gamma * I}
    assert set(model.assume) == {beta > 0, gamma > 0, S >= 0, I <= 1}


def test_labels_and_steps_share_a_subscript():
    x1, x2 = sp.symbols("x_1 x_2")
    model = parse("x_{1,t+1} = a x_{2,t}; x₂(t+1) = x₁(t)", "x_{1,t} > 0")
    assert model.equations == {x1: a * x2, x2: x1}
    assert model.assume == (x1 > 0,)


def test_a_prime_on_a_defined_function_is_its_derivative():
    assert parse("dx/dt = g(x); V(z) = z^3/a; g(y) = -V'(2y)").equations[x] == -12 * x**2 / a


def test_initial_values_may_stand_among_the_equations():
    assert parse("dx/dt = -x; x(0) = 0.3").defaults == {x: sp.Rational(3, 10)}


def test_dx_over_dt_in_a_map_is_a_quotient():
    dx, dt = sp.symbols("dx dt")
    assert parse("x(t+1) = x + dx/dt", "dx, dt > 0").equations[x] == x + dx / dt


@pytest.mark.parametrize(
    ("text", "assume", "words"),
    [
        ("dx/dt = e^x", (), "write exp"),
        ("dx/dt = rx - r*x^2", (), r"if you mean r\*x"),
        ("dS/dt = -βSI; dI/dt = I", (), r"if you mean β\*S\*I"),
        ("N_{t+1} = λN_t", (), r"if you mean λ\*N"),
        ("x(t+1) = r*x_t", (), "for the state variable write x"),
        ("x_(t+1) = r*x_", (), "for the state variable write x"),
        ("x_{n+1} = r_n*x_n", (), "constant parameter"),
        ("x(n+1) = x^n", (), "n counts the time"),
        ("dx/dt = exp -x", (), r"write exp\(...\)"),
        ("dx/dt = β*x - beta", (), "two different names"),
        ("dx/dt = x - х^2", (), "two different names"),
        ("dx/dt = -gamma*x", "gama > 0", "gama, which is not in the model; did you mean gamma"),
    ],
)
def test_doubtful_input_gets_a_warning(text, assume, words):
    with pytest.warns(SymdynWarning, match=words):
        parse(text, assume)


def test_an_assumption_settles_the_doubt():
    e, rx, mu, u = sp.symbols("e rx mu u")
    assert parse("dx/dt = e^x + rx*r", "e, rx > 0").equations[x] == e**x + rx * r
    assert parse("du/dt = -mu*u").equations[u] == -mu * u


def test_assumptions_added_later_are_checked_too():
    with pytest.warns(SymdynWarning, match="did you mean K"):
        model = with_assumptions(parse("dx/dt = K - x", "x > 0"), ["k > 0"])
    assert len(model.assume) == 2


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x(t+1) = rx(1 - x)", "did you mean r*x*(...)?"),
        ("x(t+1) = r*x(1 - x)", "'*' for a product"),
        ("x_n+1 = r x_n", "did you mean x_{n+1}"),
        ("dx/dt = 1/2x", "two readings"),
        ("x_{n+1} = a/x_n(1 - x_n)", "two readings"),
        ("x_{n+1} = a^x_n(1 - x_n)", "two readings"),
        ("dx/dt = a^2x", "two readings"),
        ("dx/dt = sin x", "sin is a function"),
        ("dx/dt = sin²(x)", "sin is a function"),
        ("dx/dt = x*(1 - x)   (2.1)", "equation's number"),
        ("dx/dt = 1 000*x", "operator is missing"),
        ("dx/dt = 1_000*x", "operator is missing"),
        ("dx/dt = 1d-3*x", "operator is missing"),
        ("dx/dt = 2½*x", "operator is missing"),
        ("dx/dt = r*x for all t", "remove the word"),
        ("dx/dt = 0,5*x", "decimals with a point"),
        ("dx/dt = -x/\tau", "taken as an escape"),
        ("dx/dt = -x(t - tau)", "delay differential equations are not supported"),
        ("dx/dt = -x(t - 1)", "delay differential equations are not supported"),
        ("x(t+1) = x(t - k)", "whole number of steps"),
        ("x = r*x", "names no state variable"),
        ("r*x", "exactly one '='"),
        ("x(t+1) = x; dy/dt = y", "equation 2: this is a flow's equation"),
        ("x(t+1) = x; x(t+1) = 2", "has an equation already"),
        ("x(t+1) = y; y(n+1) = x", "calls the time n"),
        ("t(t+1) = 1", "another name"),
        ("dx/dt = a; a = 1 + b; b = a", "equation 2: b is used before it is defined"),
        ("", "no equations"),
    ],
)
def test_what_has_no_single_reading_is_refused(text, words):
    with pytest.raises(InputError) as caught:
        parse(text)
    assert words in str(caught.value)


def test_equations_for_claims_take_the_typed_forms_but_only_first_order():
    [line] = read_equations(["u_{n+1} = 2u_n"])
    assert (line.kind, line.variable) == ("map", "u")
    assert Reader().expression(line.text, line.right) == 2 * sp.Symbol("u")
    with pytest.raises(InputError, match="only first-order"):
        read_equations(["u(t+1) = u(t-1)"])
