"""Orbits that come very near an invariant face such as x = 1 and leave it, against closed forms or SciPy."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.special import expit

import symdyn as sd
from symdyn.numerics.kernels import system_of
from symdyn.simulation.troughs.distances import extension_of

pytestmark = pytest.mark.filterwarnings("error::symdyn.SymdynWarning")


def final(text, until, values, name="x"):
    return sd.simulate(sd.parse(text), until, values, keep=1)[name].values.ravel()


@pytest.mark.parametrize(
    ("text", "until", "initial"),
    [
        ("dx/dt = x*(1 - x)*ifelse(t < 60, 1, -1)", 120, [0, 0.5, 1]),
        ("dx/dt = (x - 1)*(t - 10)", 20, [-3, 2]),
        ("dx/dt = (50 - t)*x - (50 - t)*x^2/7e9", 100, [1e9]),
        ("x(t+1) = w*x/(w*x + 1 - x); w = ifelse(t < 60, 2, 1/2)", 120, [0, 0.3, 0.5, 1]),
    ],
)
def test_a_reversal_leads_back_to_the_initial_condition(text, until, initial):
    assert final(text, until, {"x": initial}) == pytest.approx(initial, rel=1e-6)


def test_seasonal_selection_nears_both_faces():
    run = sd.simulate(sd.parse("dx/dt = s*x*(1 - x)*cos(2*pi*t/365)"), 365, {"s": [0.5, 3], "x": 0.5})
    logit = run["s"] * 365 / (2 * np.pi) * np.sin(2 * np.pi * run["t"] / 365)
    np.testing.assert_allclose(run["x"], expit(logit), rtol=1e-6)


@pytest.mark.parametrize("births", [0, 0.01])
def test_an_epidemic_with_the_infectious_eliminated(births):
    def rates(t, u):
        contact = 0.1 if t < 60 else 2
        return [births * (1 - u[0]) - contact * u[0] * np.exp(u[1]), contact * u[0] - 1 - births]

    expected = solve_ivp(rates, (0, 100), [0.99, np.log(0.01)], "LSODA", rtol=1e-12, atol=1e-12).y[0, -1]
    text = "dS/dt = m*(1 - S) - B*S*(1 - S - R); dR/dt = 1 - S - R - m*R; B = ifelse(t < 60, 0.1, 2)"
    assert final(text, 100, {"S": 0.99, "R": 0, "m": births}, "S") == pytest.approx(expected, rel=1e-7)


def test_three_types_of_which_the_last_is_eliminated():
    text = "dx/dt = x*(a - m); dy/dt = y*(2*a - m); a = 15 - t; m = a*x + 2*a*y"
    assert final(text, 30, {"x": 0.2, "y": 0.3}, "y") == pytest.approx(0.3)


def test_an_orbit_that_stays_on_a_face_gives_no_warning():
    assert final("dx/dt = (2 + sin(t))*x*(1 - x/K)", 2000, {"K": 7, "x": 0.1}) == pytest.approx(7)
    assert final("x(t+1) = w*x/(w*x + 1 - x); w = 3 + sin(t)", 2000, {"x": 0.1}) == pytest.approx(1)


def test_logistic_growth_needs_no_further_variable():
    assert extension_of(system_of(sd.parse("dx/dt = r*x*(1 - x/K)"))) is None


def test_a_map_names_a_distance_that_underflows():
    with pytest.warns(sd.SymdynWarning, match="lost 1 - x to underflow"):
        final("x(t+1) = w*x/(w*x + 1 - x); w = ifelse(t < 1200, 2, 1/2)", 2400, {"x": 0.5})


def test_a_distance_that_cannot_be_followed_is_named():
    with pytest.warns(sd.SymdynWarning, match="could not follow 1 - x"):
        assert final("dx/dt = (x - 1)*(10 - t)", 20, {"x": 2}) == pytest.approx(2)


def test_a_heteroclinic_cycle_through_faces_is_no_equilibrium():
    model = sd.parse("dx/dt = x*(1 - x)*(2*y - 1 + 0.2*(2*x - 1)); dy/dt = y*(1 - y)*(1 - 2*x)")
    with pytest.warns(sd.SymdynWarning, match="within rounding of 1 - [xy] = 0"):
        assert sd.attractors(model, {"x": 0.6, "y": 0.5})["kind"] == "unsettled"


@pytest.mark.filterwarnings("error::symdyn.SymdynWarning")
def test_a_face_that_the_values_put_at_the_origin_needs_no_warning():
    # With no infusion, c + K*log(c) falls at the rate V.
    values = {"J": 0, "V": 1, "K": np.array([1e-3, 0.01, 0.1, 1]), "c": 10}
    run = sd.simulate(sd.parse("dc/dt = J - V*c/(K + c)"), 20, values, every=0.25)["c"]
    balance = run + run["K"] * np.log(run.where(run > 1e-250) / 10) + run["t"]

    assert abs(balance - 10).max() < 1e-6
