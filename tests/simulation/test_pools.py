"""Variables that reach 0 in finite time, and may leave it again."""

import numpy as np
import pytest

import symdyn as sd

pytestmark = pytest.mark.filterwarnings("error::symdyn.SymdynWarning")


def test_a_pool_drained_by_a_root_empties_on_time_and_stays_empty():
    powers = np.array([0.1, 1 / 3, 0.5, 0.9])
    run = sd.simulate(sd.parse("dx/dt = -x^p; dy/dt = x^p"), 15, {"p": powers, "x": 1, "y": 0}, every=0.3)
    rest = 1 - powers[:, None]
    expected = np.maximum(1 - rest * run["t"].values, 0) ** (1 / rest)
    np.testing.assert_allclose(run["x"], expected, atol=1e-8)
    assert not run["x"][:, -10:].any()
    np.testing.assert_allclose(run["y"][:, -1], 1, rtol=1e-9)


def test_an_epidemic_that_reaches_everyone():
    model = sd.parse("dS/dt = -5*S^0.5*I; dI/dt = 5*S^0.5*I - I; dR/dt = I", assume="S, I, R >= 0")
    run = sd.simulate(model, 30, {"S": 0.99, "I": 0.01, "R": 0}, keep=1)
    assert (run["S"].item(), run["R"].item()) == (0, pytest.approx(1, abs=1e-9))


@pytest.mark.parametrize(
    ("rate", "until", "expected"),
    [
        # With u = sqrt(x), the time since the inflow began is -2*u - 2*log(1 - u).
        ("ifelse(t > 5, 1, 0) - sqrt(x)", 4 + 2 * np.log(2), 0.25),
        # x = (t - 5)^3
        ("max(0, t - 5) + 3*max(0, t - 5)^2 - x^(1/3)", 7, 8),
        ("-x^0.5/(1 + x^0.5)", 20, 0),
        ("-ifelse(x > 0, 1, 0)", 5, 0),
        ("sqrt(2 - x)", 5, 2),
    ],
)
def test_other_pools(rate, until, expected):
    found = sd.simulate(sd.parse(f"dx/dt = {rate}"), until, {"x": 1}, keep=1)["x"].item()
    assert found == pytest.approx(expected, rel=1e-7, abs=0)


def test_all_of_a_smooth_pulse_passes_through_a_pool():
    run = sd.simulate(sd.parse("dx/dt = exp(-(t - 50)^2) - sqrt(x); dy/dt = sqrt(x)"), 100, {"x": 1, "y": 0}, keep=1)
    assert (run["x"].item(), run["y"].item()) == (0, pytest.approx(1 + np.sqrt(np.pi), rel=1e-8))


def test_a_pool_that_is_drained_below_0_is_still_undefined():
    with pytest.warns(sd.SymdynWarning, match="undefined"):
        assert np.isnan(sd.simulate(sd.parse("dx/dt = -1 - sqrt(x)"), 5, {"x": 1}, keep=1)["x"].item())


@pytest.mark.parametrize("catch", ["ifelse(x > 0, 1/2, 0)", "ifelse(x >= 0, 1/2, 0)", "(1 + sign(x))/4"])
def test_a_stock_that_is_fished_out_does_not_grow_below_0(catch):
    """Under x' = -(x - 1/2)^2 - 1/4, the stock lasts for the time pi."""
    run = sd.simulate(sd.parse(f"dx/dt = x*(1 - x) - {catch}; dy/dt = {catch}"), 100, {"x": 1, "y": 0}, keep=1)
    assert (run["x"].item(), run["y"].item()) == (0, pytest.approx(np.pi / 2, rel=1e-7))


def test_a_pool_that_a_root_keeps_empty_is_not_said_to_be_lost():
    """With u = sqrt(x), u' = (u - 2)/2, so u reaches 0 at t = 2*log(2)."""
    assert sd.simulate(sd.parse("dx/dt = x - 2*sqrt(x)"), 20, {"x": 1}, keep=1)["x"].item() == 0


def test_an_empty_pool_passes_on_what_flows_in():
    """A dose is absorbed at first order and removed at zero order. All of it is removed in the end."""
    model = sd.parse("dA/dt = -2*A; dC/dt = 2*A - ifelse(C > 0, 0.15, 0); dU/dt = ifelse(C > 0, 0.15, 0)")
    run = sd.simulate(model, 100, {"A": 1, "C": 0, "U": 0}, every=5)
    assert run["C"][1] == pytest.approx(1 - np.exp(-10) - 0.75, rel=1e-7)
    assert not run["C"][2:].any()
    np.testing.assert_allclose(run["U"][2:], 1 - np.exp(-2 * run["t"][2:]), rtol=1e-8)


def test_an_empty_pool_fills_while_its_inflow_briefly_exceeds_its_drain():
    start = np.arcsin(0.99)
    run = sd.simulate(sd.parse("dx/dt = sin(t)^2/0.9801 - ifelse(x > 0, 1, 0)"), np.pi - start, {"x": 0}, keep=1)
    width = np.pi - 2 * start
    assert run["x"].item() == pytest.approx((width + np.sin(2 * start)) / (2 * 0.9801) - width, rel=1e-6)


def test_dry_friction_holds_a_spring():
    """Each swing loses twice the friction: 1, -0.7, 0.4, -0.1."""
    run = sd.simulate(sd.parse("dx/dt = v; dv/dt = -x - 0.15*sign(v)"), 40, {"x": 1, "v": 0}, keep=1)
    assert (run["x"].item(), run["v"].item()) == (pytest.approx(-0.1, rel=1e-7), 0)


@pytest.mark.parametrize("initial", [0, 1])
def test_exponents_warn_of_a_pool_that_a_switch_holds_at_0(initial):
    with pytest.warns(sd.SymdynWarning, match="held at 0"):
        sd.lyapunov_exponents(sd.parse("dx/dt = x*(1 - x) - ifelse(x > 0, 1/2, 0)"), 10, {"x": initial})


@pytest.mark.parametrize(
    "equations",
    [
        "dA/dt = 0.1 - ifelse(A > 0, 1, 0); dU/dt = ifelse(A > 0, 1, 0)",
        "dA/dt = 0.1 - 2*h/(1 + h); dU/dt = 2*h/(1 + h); h = ifelse(A > 0, 1, 0)",
        "dB/dt = ifelse(A > 0, 1, 0) - h; dA/dt = 0.1 - ifelse(A > 0, 1, 0); dU/dt = h; h = ifelse(B > 0, 0.5, 0)",
    ],
)
def test_empty_pools_conserve_a_steady_inflow(equations):
    model = sd.parse(equations)
    run = sd.simulate(model, 10, {str(variable): 0 for variable in model.variables} | {"A": 1}, keep=1)
    assert (run["A"].item(), run["U"].item()) == (0, pytest.approx(2, rel=1e-9))


def test_a_closed_drain_needs_no_value_at_0():
    """Both pools empty at t = 1, and the share is 1/3 until then."""
    model = sd.parse("dx/dt = -ifelse(x > 0, 1, 0); dz/dt = -ifelse(z > 0, 2, 0); dy/dt = ifelse(x > 0, x/(x + z), 0)")
    assert sd.simulate(model, 3, {"x": 1, "z": 2, "y": 0}, keep=1)["y"].item() == pytest.approx(1 / 3, rel=1e-8)


def test_a_pool_that_a_switch_holds_at_0_attracts():
    model = sd.parse("dx/dt = a*y + x*(1 - x) - ifelse(x > 0, 0.4, 0); dy/dt = 1 - 2*y + x")
    found = sd.attractors(model, {"a": [0, 0.1], "x": [0, 1], "y": 0.2})
    assert (found["kind"] == "equilibrium").all()
    np.testing.assert_allclose(found["multipliers"].real.values.reshape(-1, 2), [[-2, -np.inf]] * 4)
