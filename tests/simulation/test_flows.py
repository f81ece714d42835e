"""Flows with known solutions, each of which needs a different method or guard."""

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import solve_ivp
from scipy.special import sici

import symdyn as sd
from symdyn_codegen import Orbits, Settings, System, advance


def last(text, until, values, **options):
    run = sd.simulate(sd.parse(text), until, values, every=until, **options)
    return [run[name].values[..., -1] for name in run]


def test_robertsons_stiff_problem():
    model = sd.parse("dx/dt = -0.04*x + 1e4*y*z; dy/dt = 0.04*x - 1e4*y*z - 3e7*y^2; dz/dt = 3e7*y^2")
    start = {"x": 1, "y": 0, "z": 0}
    early = sd.simulate(model, 40, start, keep=1).to_dataarray().values.ravel()
    late = sd.simulate(model, 1e11, start, keep=1, atol=1e-20).to_dataarray().values.ravel()

    rate = sp.lambdify([model.time, model.variables], list(model.equations.values()))
    reference = solve_ivp(rate, (0, 40), [1, 0, 0], "Radau", rtol=1e-10, atol=1e-14).y[:, -1]
    assert early == pytest.approx(reference, rel=1e-7)
    # In the end y = 4e-6*x and x' = -3e7*y^2, so x = 1/(4.8e-4*t).
    assert late == pytest.approx([1 / 4.8e7, 4e-6 / 4.8e7, 1 - 1 / 4.8e7], rel=1e-4)


def test_each_orbit_gets_the_method_that_it_needs():
    x, k, t = sp.symbols("x k t")
    system = System("flow", (x,), (k,), t, (-k * (x - sp.cos(t)) - sp.sin(t),))
    times = np.linspace(0, 10, 11)
    passage = advance(system, Orbits(np.ones((1, 3)), [np.array([1, 1e6, 1e12])]), times, Settings(rtol=1e-8))
    np.testing.assert_allclose(passage.states[0], [np.cos(times)] * 3, atol=1e-7)
    assert passage.steps.max() < 20000


def test_a_fast_variable_follows_a_slow_one():
    x, y = last("dx/dt = y - x; dy/dt = -1e9*(y - x/2)", 4, {"x": 1, "y": 0.5})
    assert [x, y] == pytest.approx([np.exp(-2), np.exp(-2) / 2], rel=1e-7)


def test_a_series_whose_first_terms_vanish():
    assert last("dx/dt = 31*t^30", 2, {"x": 0}) == pytest.approx([2.0**31], rel=1e-8)


def test_a_power_that_has_no_series_at_the_start():
    assert last("dx/dt = 1; dy/dt = x^n", 4, {"x": 0, "y": 0, "n": 1.5})[1] == pytest.approx(12.8, rel=1e-8)


@pytest.mark.parametrize(
    ("forcing", "area"),
    [
        ("ifelse(50 < t < 50.001, 1, 0)", 0.001),
        ("ifelse(mod(t, 10) < 0.01, 1, 0)", 0.1),
        ("ifelse(abs(s - 70) < 0.01, 1, 0)", 0.02),
        ("ifelse(sin(t) > 0.99, 1, 0)", 16 * 2 * np.arccos(0.99)),
        ("max(0, 1 - 100*abs(t - 30))", 0.01),
        ("exp(-100*(t - 50)^2)", np.sqrt(np.pi) / 10),
    ],
)
def test_no_pulse_is_missed(forcing, area):
    assert last(f"dx/dt = {forcing}; ds/dt = 1", 100, {"x": 0, "s": 0})[0] == pytest.approx(area, rel=1e-6)


def test_a_jump_in_the_state():
    # Each quarter of a swing from x = 1 takes sqrt(2).
    x, v = last("dx/dt = v; dv/dt = -sign(x)", 40 * np.sqrt(2) + 1, {"x": 1, "v": 0})
    assert [x, v] == pytest.approx([0.5, -1], abs=1e-7)


def test_sliding_along_a_jump_ends_and_is_reported():
    with pytest.warns(sd.SymdynWarning, match="slid along a jump"):
        x, y = last("dx/dt = 1/2 - sign(x - 1); dy/dt = sign(x - 1)", 4, {"x": 2, "y": 0})
    assert [x, y] == pytest.approx([1, 3], abs=1e-4)


def test_a_blow_up_leaves_nan_from_then_on():
    with pytest.warns(sd.SymdynWarning, match="1 of 2 runs"):
        run = sd.simulate(sd.parse("dx/dt = x^2"), 2, {"x": [0.8, -1]}, every=0.5)
    np.testing.assert_allclose(run["x"], [[0.8, 4 / 3, 4, np.nan, np.nan], -1 / (1 + run["t"])], rtol=1e-8)


def test_a_population_comes_back_from_a_deep_trough():
    # x = exp(t^2/2 - 15*t), which falls to 1e-49.
    assert last("dx/dt = (s - 15)*x; ds/dt = 1", 30, {"x": 1, "s": 0})[0] == pytest.approx(1, rel=1e-6)


def test_an_absent_species_stays_absent_in_a_stiff_flow():
    text = "du/dt = u*(x - 1/3); dx/dt = y - x; dy/dt = -1e9*(y - x/2 + 0.7*u)"
    u, x, _ = last(text, 4, {"u": [0, 1e-60], "x": 1, "y": 0.5})
    assert x == pytest.approx([np.exp(-2)] * 2, rel=1e-7)
    assert u == pytest.approx([0, 1e-60 * np.exp(2 - 2 * np.exp(-2) - 4 / 3)], rel=1e-6, abs=0)


def test_a_stiff_orbit_on_the_brink_of_overflow_is_given_up():
    # y follows 2*x ever more closely, so x grows like exp(5.5*t), and y^2 overflows near t = 65.
    model = sd.parse("dx/dt = 3*x/2 + 2*y; dy/dt = y*(2*x - y)")
    with pytest.warns(sd.SymdynWarning, match="overflowed"):
        x = sd.simulate(model, 90, {"x": 1, "y": 2}, every=10)["x"].values

    assert np.log(x[6] / x[5]) == pytest.approx(55)
    assert np.isnan(x[-1])


@pytest.mark.parametrize("rate", [1e-5, 1e-6, 5e-8])
def test_a_gain_and_a_loss_that_nearly_cancel_do_not_loosen_the_tolerance(rate):
    # x grows as exp(rate*t) up to 6, and then rests at 3/a.
    model, a = sd.parse("dx/dt = min(3, x/2) - a*x"), 0.5 - rate
    run = sd.simulate(model, 30 / rate, {"a": a, "x": 1}, every=1.5 / rate)["x"].values

    assert run[1] == pytest.approx(np.exp(1.5), rel=1e-7)
    assert run[2:] == pytest.approx(3 / a, rel=1e-7)


def test_like_patches_with_fast_dispersal_keep_their_accuracy():
    # With x = y the dispersal cancels exactly, and each patch is logistic.
    text = "dx/dt = x*(1 - x) + m*(y - x); dy/dt = y*(1 - y) + m*(x - y)"
    run = sd.simulate(sd.parse(text), 20, {"m": np.array([1e5, 1e6, 1e13]), "x": 1e-3, "y": 1e-3}, every=2)

    assert run["x"].values * (1 + 999 * np.exp(-run["t"].values)) == pytest.approx(1, rel=1e-7)


@pytest.mark.parametrize(("inflow", "gained"), [("max(z, 0)", 1 + np.exp(-2)), ("max(z, 0)^2", 2 - 2 * np.exp(-2))])
def test_a_variable_that_has_dwindled_takes_up_an_inflow_at_a_kink(inflow, gained):
    # From t = 100, w solves w' = s - w or w' = s^2 - w from 1e-43, with s = t - 100.
    _, w = last(f"dz/dt = 1; dw/dt = {inflow} - w", 102, {"z": -100, "w": 1})

    assert w == pytest.approx(gained, rel=1e-7)


def test_a_kink_at_a_variable_that_is_all_rounding_noise_stops_no_run():
    # y = 3*x throughout, so z and w stay at 0.
    patches = "dx/dt = x*(1 + sin(t)/2 - x); dy/dt = y*(1 + sin(t)/2 - y/3)"
    *_, z, w = last(f"{patches}; dz/dt = 3*x - y - z; dw/dt = max(z, 0) - w", 1000, {"x": 1, "y": 3, "z": 0, "w": 0})

    assert abs(z) + abs(w) < 1e-12


@pytest.mark.parametrize(
    ("rate", "initial", "rest"),
    [
        ("1/2 - x/(K + x)", 10, lambda K: K),
        ("1/2 - x^2/(K^2 + x^2)", 10, lambda K: K),
        # Near x = 1 the loss is 1/2, and the gain equals it at 1 - x = K.
        ("(1 - x)/(K + 1 - x) - x/(K + x)/2", 0.1, lambda K: 1 - K),
    ],
)
def test_no_step_leaps_the_thin_layer_in_which_a_term_saturates(rate, initial, rest):
    widths = np.array([1e-7, 1e-9, 1e-12])
    [x] = last(f"dx/dt = {rate}", 100, {"K": widths, "x": initial})

    assert x == pytest.approx(rest(widths), rel=1e-8, abs=0)


def test_an_orbit_ends_at_a_pole_and_passes_a_quotient_that_has_a_limit():
    with pytest.warns(sd.SymdynWarning, match="undefined"):
        assert np.isnan(last("dx/dt = 1; dy/dt = 1/(x - 1)", 10, {"x": -5, "y": 0})[1])

    # The integral of sin(s)/s from -6 to 4.
    _, y = last("dx/dt = 1; dy/dt = sin(x - 1)/(x - 1)", 10, {"x": -5, "y": 0})
    assert y == pytest.approx(sici(4)[0] + sici(6)[0], rel=1e-7)
