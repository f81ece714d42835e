"""Brief forcings, however they are written, against their areas. Only the last time is asked for."""

import numpy as np
import pytest
import sympy as sp
from scipy.special import comb, gammaln, i0e

import symdyn as sd

WIDTHS = np.array([0.05, 1, 5])
ROOT_PI = np.sqrt(np.pi)


@pytest.mark.parametrize(
    "harvest",
    [
        "ifelse(200 < mod(t, 365) < 200 + w, 1, 0)",
        "ifelse(abs(t/365 - floor(t/365) - 1/2) < w/730, 1, 0)",
        "ifelse(sin(2*pi*t/365) > cos(pi*w/365), 1, 0)",
        "exp(-pi*(mod(t, 365) - 200)^2/w^2)",
        "(tanh(10*(mod(t, 365) - 200)) - tanh(10*(mod(t, 365) - 200 - w)))/2",
        "max(0, 1 - abs(mod(clock, 365) - 200)/w)",
    ],
)
def test_a_yearly_harvest_of_w_days(harvest):
    model = sd.parse(f"dx/dt = x/1000 - {harvest}*x/10; dclock/dt = 1")
    run = sd.simulate(model, 3650, {"w": WIDTHS, "x": 1, "clock": 0}, keep=1)
    np.testing.assert_allclose(run["x"][:, 0], np.exp(3.65 - WIDTHS), rtol=1e-6)


def test_a_harvest_written_with_heaviside():
    x, t = sp.symbols("x t")
    model = sd.Flow({x: -x * sp.Heaviside(sp.cos(2 * sp.pi * (t - 100) / 365) - sp.cos(5 * sp.pi / 365)) / 10})
    assert sd.simulate(model, 3650, {"x": 1}, keep=1)["x"].item() == pytest.approx(np.exp(-5), rel=1e-7)


@pytest.mark.parametrize(
    ("forcing", "area"),
    [
        ("exp(-(t - 3000)^2*1e6)", 1e-3 * ROOT_PI),
        ("exp(-1e4*(sqrt(t) - 40)^2)", 0.8 * ROOT_PI),
        ("exp(5000*(cos(2*pi*(t - 100)/365) - 1))", 3650 * i0e(5000)),
        ("1/((1 + exp(-10*(t - 2000)))*(1 + exp(10*(t - 2005))))", 5),
        ("1/(1 + (100*(t - 2000))^8)", 0.02 * (np.pi / 8) / np.sin(np.pi / 8)),
        ("(t/2000)^n*exp(n*(1 - t/2000))", 2000 * np.exp(200 + gammaln(201) - 201 * np.log(200))),
        ("ifelse((t - 2000)*(t - 2005) < 0, 1, 0)", 5),
        # The bounds of this one cannot show that it is 0 for half of each period.
        ("((sin(2*pi*t/365) + abs(sin(2*pi*t/365)))/2)^6", 3650 * 5 / 32),
    ],
)
def test_a_pulse_far_from_the_start(forcing, area):
    run = sd.simulate(sd.parse(f"dx/dt = {forcing}"), 3650, {"x": 1} | ({"n": 200} if "^n" in forcing else {}), keep=1)
    assert run["x"].item() - 1 == pytest.approx(area, rel=1e-5)


def test_a_birth_pulse_that_is_a_high_power_of_a_sine():
    # Wallis's integral gives the mean of sin^200.
    expected = np.exp(20 * (20 * comb(200, 100) / 2.0**200 - 1.1))
    model = sd.parse("dx/dt = x*(20*sin(pi*t)^200 - 1.1)")
    for options in ({}, {"keep": 1}, {"every": 7}):
        assert sd.simulate(model, 20, {"x": 1}, **options)["x"][-1] == pytest.approx(expected, rel=1e-6)
    assert sd.lyapunov_exponents(model, 20, {"x": 0}).item() == pytest.approx(np.log(expected) / 20, rel=1e-5)


def test_a_pulse_in_a_stiff_flow():
    model = sd.parse("dx/dt = -1e6*(x - 1); dy/dt = x*exp(-1e4*(t - 700)^2)")
    assert sd.simulate(model, 1000, {"x": 0, "y": 1}, keep=1)["y"].item() == pytest.approx(1 + ROOT_PI / 100, rel=1e-8)


@pytest.mark.parametrize(
    ("kernel", "area"),
    [("exp(-(z - m)^2/w^2)", ROOT_PI), ("ifelse(m < z < m + w, 1, 0)", 1), ("max(0, 1 - abs(z - m)/w)", 1)],
)
def test_a_narrow_peak_under_an_integral(kernel, area):
    widths = np.array([1e-3, 0.1, 1])
    run = sd.simulate(sd.parse(f"x(t+1) = integral({kernel}, z, 0, x)"), 1, {"w": widths, "m": 337.7, "x": 1000})
    np.testing.assert_allclose(run["x"][:, 1], area * widths, rtol=1e-7)


def test_a_brief_dose_after_a_long_wait_is_given_in_full():
    model = sd.parse("dx/dt = ifelse(t > 1e6 and t < 1e6 + 0.01, 100, 0)")
    assert sd.simulate(model, 1e7, {"x": 0}, keep=1)["x"].item() == pytest.approx(1, rel=1e-5)


def test_an_orbit_slides_on_where_one_side_of_the_jump_is_far_slower():
    model = sd.parse("dA/dt = -2*A; dC/dt = 2*A - ifelse(C > 1, 0.15, 0); dU/dt = ifelse(C > 1, 0.15, 0)")
    with pytest.warns(sd.SymdynWarning, match="slid"):
        run = sd.simulate(model, 100, {"A": 1, "C": 1, "U": 0}, keep=1)
    assert run["U"].item() == pytest.approx(1, rel=1e-4)
