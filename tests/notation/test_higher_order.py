"""Equations of higher order, and those not solved for their left sides, become first-order systems."""

import pytest
import sympy as sp

from symdyn import InputError, jacobian, parse

a, b, m, r, t, x, y = sp.symbols("a b m r t x y")
x_dot, y_dot, x_lag1, x_lag2, x_lead1 = sp.symbols("x_dot y_dot x_lag1 x_lag2 x_lead1")


def orbit(model, steps):
    state, values = {v: model.defaults[v] for v in model.variables}, []
    for time in range(steps):
        values.append(state[x])
        state = {v: right.xreplace(state | {t: time}) for v, right in model.equations.items()}
    return values


@pytest.mark.parametrize(
    "text",
    [
        "y'' + a*y' + b*y = 0",
        "y''(t) = -a*y'(t) - b*y(t)",
        "y″ + a y′ = −b y",
        "ÿ + aẏ + b y = 0",
        "d²y/dt² + a dy/dt + b y = 0",
        "d^2y/dt^2 = -a*dy/dt - b*y",
        r"\frac{d^{2}y}{dt^{2}} + a\frac{dy}{dt} + b y = 0",
        r"\ddot{y} + a\dot{y} + b y = 0",
    ],
)
def test_the_damped_oscillator(text):
    assert parse(text).equations == {y: y_dot, y_dot: -a * y_dot - b * y}


def test_the_characteristic_polynomial_is_the_equations_own():
    s = sp.Symbol("s")
    model = parse("m*y'''' + 2*y''' + a*y' + b*y = 0")
    assert sp.expand(m * jacobian(model).charpoly(s).as_expr()) == m * s**4 + 2 * s**3 + a * s + b


@pytest.mark.parametrize(
    "text",
    [
        "x(t+2) = x(t+1) + x(t); x(0) = 1; x(1) = 1",
        "x_{n+2} - x_{n+1} - x_n = 0; x(0) = 1; x(1) = 1",
        "x(t+1) = x + x(t-1); x(0) = 1; x(-1) = 0",
        "x_n = x_{n-1} + x_{n-2}; x(0) = 1; x(-1) = 0",
    ],
)
def test_fibonacci(text):
    assert orbit(parse(text), 7) == [1, 1, 2, 3, 5, 8, 13]


def test_time_in_an_equation_that_looks_back():
    assert orbit(parse("x(t) = t*x(t-1); x(0) = 1"), 6) == [1, 1, 2, 6, 24, 120]


def test_a_long_delay_adds_every_step_between_and_their_domain():
    model = parse("x(t+1) = r*x*(1 - x(t-2))", "r > 0, x >= 0")
    assert model.equations == {x: r * x * (1 - x_lag2), x_lag1: x, x_lag2: x_lag1}
    assert set(model.assume) == {r > 0, x >= 0, x_lag1 >= 0, x_lag2 >= 0}


def test_a_derivative_has_its_own_domain_and_initial_value():
    model = parse("y'' = -y", "y > 0, y' < 1", defaults={"y(0)": 1, "y'(0)": 0})
    assert set(model.assume) == {y > 0, y_dot < 1}
    assert model.defaults == {y: 1, y_dot: 0}


def test_a_new_name_avoids_the_users_own():
    other = sp.Symbol("x_lag1_2")
    assert parse("x(t+1) = x_lag1*x(t-1)").equations == {x: x_lag1 * other, other: x}


def test_a_definition_may_hold_a_delay():
    assert parse("x(t+1) = 2*old", define="old = x(t-1)").equations == {x: 2 * x_lag1, x_lag1: x}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("m dx/dt = a - x", {x: (a - x) / m}),
        ("(1/x) dx/dt = r", {x: r * x}),
        ("x(t+1) - x(t) = r*x", {x: x + r * x}),
        ("y(t+1) = b*x(t+1); x(t+1) = a*y", {y: a * b * y, x: a * y}),
        ("x'' + y'' = x; x'' - y'' = y", {x: x_dot, x_dot: (x + y) / 2, y: y_dot, y_dot: (x - y) / 2}),
        ("x(t+2) = y; y(t+1) = x(t+1)", {x: x_lead1, x_lead1: y, y: x_lead1}),
    ],
)
def test_equations_are_solved_for_their_highest_terms(text, expected):
    equations = parse(text).equations
    assert list(equations) == list(expected)
    assert all(sp.cancel(equations[variable] - right) == 0 for variable, right in expected.items())


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("(x'')^2 = x", "cannot be solved"),
        ("x(t+1) = exp(x(t+1))", "cannot be solved"),
        ("x(t+1) = abs(x(t+1)) + 1", "cannot be solved"),
        ("x(t+1) = ifelse(x(t+1) > 0, 1, 2)", "cannot be solved"),
        ("x'' + y'' = x; 2y'' + 2x'' = y", "cannot be solved"),
        ("x(t+1) = x(t+2)", "goes further"),
        ("dx/dt = y''; dy/dt = x", "goes further"),
        ("x(t) = x(t-1); y(t+1) = x", "in one way"),
        ("x(t+1) = x; x(1) = 2", "no part of the initial condition"),
    ],
)
def test_refusals(text, words):
    with pytest.raises(InputError, match=words):
        parse(text)
