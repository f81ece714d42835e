"""Differences that cancel as a variable goes to 0, against mpmath or SciPy in logarithms."""

import mpmath
import numpy as np
import pytest
import sympy as sp
from scipy.integrate import solve_ivp

import symdyn as sd

pytestmark = pytest.mark.filterwarnings("error::symdyn.SymdynWarning")

DIFFERENCES = [
    "1 - (1 + x/4)^(-2)",
    "1 - (1 + b*x/k)^(-k)",
    "1 - (k/(k + x))^k",
    "1 - 1/(1 + b*x)",
    "1 - H/(H + x)",
    "sqrt(1 + x) - 1",
    "sqrt(H^2 + x) - sqrt(H^2)",
    "1 - exp(-b*x/2)*exp(-y/4)",
    "1 - (1 - b)^x",
    "H - H*(1 - b*(x + y)/(H + x + y))^k",
    "1 - b*exp(-x) - (1 - b)/(1 + y)",
    "exp(-b) - exp(-b - x) + y",
    "exp(-x) - exp(-2*x)",
    "x/(1 + x)^k - x",
    "1 - (1 - x)^3",
    "1 - cos(x)",
    "log((k + x)/k)",
    "log(k + x) - log(k)",
    "(1 - (1 + x)^(-k))/x",
]
MAY = "H(t+1) = H*exp(0.3*(1 - H/10))*(1 + a*P/k)^(-k); P(t+1) = H*(1 - (1 + a*P/k)^(-k))"


@pytest.mark.parametrize("rounding", ["", " + floor(b)"], ids=["arranged", "as written"])
def test_differences_keep_their_digits(rounding):
    equations = [f"u{i}(t+1) = {text}{rounding}" for i, text in enumerate(DIFFERENCES)]
    model = sd.parse("; ".join([*equations, "x(t+1) = x; y(t+1) = y; H(t+1) = H"]))
    sizes, fixed = [1e-100, 1e-17, 1e-9, 1e-3, 0.05, 0.9, 50], {"b": 0.3, "k": 0.7, "H": 3}
    values = {f"u{i}": 0 for i in range(len(DIFFERENCES))} | fixed | {"x": sizes, "y": "x"}
    run = sd.simulate(model, 1, values, keep=1)
    for variable, side in list(model.equations.items())[: len(DIFFERENCES)]:
        names = sorted(side.free_symbols, key=str)
        exact = sp.lambdify(names, side, "mpmath")
        with mpmath.workdps(300):
            expected = [float(exact(*(mpmath.mpf(fixed.get(name.name, x)) for name in names))) for x in sizes]
        np.testing.assert_allclose(run[variable.name].values.ravel(), expected, rtol=1e-12, err_msg=str(side))


def test_a_base_that_is_not_positive():
    run = sd.simulate(sd.parse("x(t+1) = 1 - (1 - x)^k"), 1, {"x": [1, 3], "k": [0, 2, 3]}, keep=1)
    np.testing.assert_allclose(run["x"].squeeze(), [[0, 1, 1], [0, -3, 9]], rtol=1e-14)


def test_a_parasitoid_comes_back_from_1e_58():
    with mpmath.workdps(200):
        host = parasitoid = mpmath.mpf("0.001")
        for _ in range(1000):
            escape = 1 / mpmath.sqrt(1 + 2 * parasitoid / 5)
            host, parasitoid = host * mpmath.exp(3 * (1 - host / 10) / 10) * escape, host * (1 - escape)
    values = {"a": 0.2, "k": 0.5, "H": 0.001, "P": 0.001}
    assert sd.simulate(sd.parse(MAY), 1000, values, keep=1)["P"].item() == pytest.approx(float(parasitoid))
    assert sd.attractors(sd.parse(MAY), values)["P"][0] == pytest.approx(float(parasitoid))


@pytest.mark.parametrize("turn", [10, 50], ids=["within doubles", "beyond doubles"])
def test_a_flow_comes_back(turn):
    def rate(t, u):
        x = np.exp(np.maximum(u, -100))
        return (t - turn) * -2 * np.expm1(-np.log1p(x) / 2) / x

    until = 2 * turn - 1
    expected = np.exp(solve_ivp(rate, (0, until), [0], "DOP853", rtol=1e-13, atol=1e-13).y[0, -1])
    model = sd.parse("dx/dt = (t - T)*(1 - (1 + x)^(-k))/k")
    run = sd.simulate(model, until, {"T": turn, "k": 0.5, "x": 1}, keep=1)
    assert run["x"].item() == pytest.approx(expected, rel=1e-5, abs=0)


def test_a_pulse_inside_a_difference_is_found():
    model = sd.parse("dx/dt = 1 - 1/(1 + y*max(0, 1 - abs(t - 500))); dy/dt = 0")
    assert sd.simulate(model, 1000, {"x": 0, "y": 1}, keep=1)["x"].item() == pytest.approx(2 - 2 * np.log(2))
