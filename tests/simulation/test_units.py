"""Attractors and exponents are the same in any units."""

import numpy as np
import pytest
import xarray as xr

import symdyn as sd

UNITS = xr.DataArray([1e-15, 1e-9, 1, 1e12], dims="unit")
INITIAL = xr.DataArray([0, 0.01, 3, 50], dims="initial")
# The stable zeros of 0.05 + 2*x^2/(1 + x^2) - 0.9*x.
LOW, _, HIGH = np.sort(np.roots([-0.9, 2.05, -0.9, 0.05]))


@pytest.mark.parametrize("left", ["dx/dt =", "x(t+1) = x +"])
def test_a_switch_has_two_states(left):
    model = sd.parse(f"{left} K*(0.05 + 2*x^2/(K^2 + x^2)) - 0.9*x")
    found = sd.attractors(model, {"K": UNITS, "x": UNITS * INITIAL})
    assert found["attractor"].values.tolist() == [[0, 0, 1, 1]] * len(UNITS)
    np.testing.assert_allclose(found["x"][..., 0] / UNITS, [[LOW, LOW, HIGH, HIGH]] * len(UNITS), rtol=1e-6)


def test_a_limit_cycle_with_each_variable_and_the_time_in_a_unit_of_its_own():
    # In polar form, r' = r*(1/4 - r^2) and the angle turns at the rate 2.
    growth = "(1/4 - (x/K)^2 - (y*K)^2)"
    model = sd.parse(f"dx/dt = (x*{growth} - 2*y*K^2)/K; dy/dt = (y*{growth} + 2*x/K^2)/K")
    found = sd.attractors(model, {"K": UNITS, "x": UNITS * INITIAL[1:3], "y": 0})
    assert not found["attractor"].any()
    np.testing.assert_allclose(found["period"] / UNITS, np.pi, rtol=1e-6)


def test_leaving_the_domain():
    model = sd.parse("dx/dt = a*K - x", assume="x >= 0")
    found = sd.attractors(model, {"K": UNITS, "a": [-0.01, 0], "x": UNITS})
    assert found["kind"].values.tolist() == [["diverged", "equilibrium"]] * len(UNITS)


def test_exponents_with_mixed_units():
    # The eigenvalues at the stable equilibrium are -1 and -3.
    model = sd.parse("dx/dt = K - 2*x + K^2*y; dy/dt = x/K^2 - 2*y")
    found = sd.lyapunov_exponents(model, 200, {"K": UNITS, "x": 0, "y": 0}, discard=100)
    np.testing.assert_allclose(found, [[-1, -3]] * len(UNITS), rtol=1e-6)


@pytest.mark.parametrize(("constant", "power"), [("K", "n"), ("K", "30"), ("1e-12", "n"), ("1e12", "30")])
def test_steep_hill_terms(constant, power):
    ratios = xr.DataArray([0.1, 0.9, 1.1, 50], dims="ratio")
    r = ratios.values**30
    expected = {
        "x^n/(K^n + x^n)": r / (1 + r),
        "K^n/(K^n + x^n)": 1 / (1 + r),
        "1 - K^n/(K^n + x^n)": r / (1 + r),
        "(x/K)^n/(1 + (x/K)^n)": r / (1 + r),
        "1/(1 + (K/x)^n)": r / (1 + r),
        "(x^n - 3*K^n)/(K^n + 2*x^n)": (r - 3) / (1 + 2 * r),
        "(x^n/(K^n + x^n))^2": (r / (1 + r)) ** 2,
    }
    terms = "".join(f"; y{k}(t+1) = {term}" for k, term in enumerate(expected))
    model = sd.parse("x(t+1) = x" + terms.replace("K", constant).replace("n", power))
    values = {"K": UNITS, "x": UNITS * ratios} if constant == "K" else {"x": float(constant) * ratios}
    values |= {f"y{k}": 0 for k in range(len(expected))} | ({"n": 30} if power == "n" else {})
    run = sd.simulate(model, 1, values, keep=1)
    for k, right in enumerate(expected.values()):
        np.testing.assert_allclose(run[f"y{k}"][..., 0] / right, 1, rtol=1e-12)
