"""Groups of variables that fall very low and come back, against SciPy in logarithms or a closed form."""

import warnings

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import expm
from scipy.special import gammainc

import symdyn as sd

MEASLES = {"mu": 1 / (70 * 365), "sigma": 1 / 8, "gamma": 1 / 5, "S": 0.99, "E": 1e-6, "I": 1e-6}
SEIR = "dS/dt = mu*N - beta*S*I/N - mu*S; dE/dt = beta*S*I/N - (sigma + mu)*E; dI/dt = sigma*E - (gamma + mu)*I"

pytestmark = pytest.mark.filterwarnings("error::symdyn.SymdynWarning")


def in_logarithms(relative_rates, initial, times):
    """`relative_rates` takes the logarithms of the variables, and gives their rates."""
    options = {"method": "LSODA", "rtol": 1e-12, "atol": 1e-12, "t_eval": times}
    return solve_ivp(lambda _, u: relative_rates(*u), (0, times[-1]), np.log(initial), **options).y


def measles(s, e, i, beta=3.4, mu=MEASLES["mu"]):
    return [
        mu * np.exp(-s) - beta * np.exp(i) - mu,
        beta * np.exp(s + i - e) - 1 / 8 - mu,
        np.exp(e - i) / 8 - 0.2 - mu,
    ]


def final(text, until, values, name):
    return sd.simulate(sd.parse(text), until, values, keep=1)[name].item()


@pytest.mark.parametrize(("people", "day"), [(1, 1), (1e9, 86400), (1e-9, 1 / 365)])
def test_the_second_measles_epidemic_in_any_units(people, day):
    days = np.arange(0, 15 * 365 + 1, 5.0)
    rates = {name: value / day for name, value in (MEASLES | {"beta": 3.4}).items() if name not in "SEI"}
    values = rates | {name: MEASLES[name] * people for name in "SEI"} | {"N": people}
    run = sd.simulate(sd.parse(SEIR), days[-1] * day, values, every=5 * day)
    expected = in_logarithms(measles, [0.99, 1e-6, 1e-6], days)
    np.testing.assert_allclose(np.log(run.to_dataarray() / people), expected, atol=1e-4)
    assert days[365 + run["I"].values[365:].argmax()] / 365 == pytest.approx(9.75, abs=0.02)


def test_a_bounded_epidemic_does_not_diverge():
    found = sd.attractors(sd.load("seir"), MEASLES | {"beta": 0.6})
    mu = MEASLES["mu"]
    assert found["kind"] == "equilibrium"
    assert found["S"][0] == pytest.approx((1 / 8 + mu) * (1 / 5 + mu) * 8 / 0.6, rel=1e-6)


def test_an_sir_trough_below_1e_100():
    text = "dS/dt = mu*N - b*S*I/N - mu*S; dI/dt = b*S*I/N - (g + mu)*I; dR/dt = g*I - mu*R; N = S + I + R"
    mu, times = 1 / (75 * 365), [0, 12000]

    def rates(s, i):
        return [mu * 1000 * np.exp(-s) - 6e-4 * np.exp(i) - mu, 6e-4 * np.exp(s) - 0.125 - mu]

    found = final(text, 12000, {"b": 0.6, "g": 0.125, "mu": mu, "S": 999, "I": 1, "R": 0}, "S")
    assert found == pytest.approx(np.exp(in_logarithms(rates, [999, 1], times)[0, -1]), rel=1e-6)


def test_two_strains_of_a_vector_borne_disease_with_a_trickle_of_imports():
    strains = (
        f"dI{k}/dt = {b}*S*V{k} - I{k}/5; dV{k}/dt = I{k}*(1 - V1 - V2) - V{k}/7" for k, b in ((1, 0.3), (2, 0.2))
    )
    model = sd.parse(f"dS/dt = 3e-5*(1 - S) - S*(0.3*V1 + 0.2*V2); {'; '.join(strains)} + 1e-60")
    run = sd.simulate(model, 12000, {"S": 0.9, "I1": 1e-4, "V1": 0, "I2": 1e-3, "V2": 0}, every=100)

    def rates(s, i1, v1, i2, v2):
        free = 1 - np.exp(v1) - np.exp(v2)
        first = [0.3 * np.exp(s + v1 - i1) - 0.2, free * np.exp(i1 - v1) - 1 / 7]
        second = [0.2 * np.exp(s + v2 - i2) - 0.2, free * np.exp(i2 - v2) - 1 / 7 + 1e-60 * np.exp(-v2)]
        return [3e-5 * (np.exp(-s) - 1) - 0.3 * np.exp(v1) - 0.2 * np.exp(v2), *first, *second]

    expected = in_logarithms(rates, [0.9, 1e-4, 1e-16, 1e-3, 1e-16], run["t"].values)
    assert expected[1].min() < np.log(1e-40)
    np.testing.assert_allclose(np.log(run.to_dataarray()[:, 1:]), expected[:, 1:], atol=1e-4)


@pytest.mark.parametrize(
    ("exchange", "until"), [(1, 60), (1e6, 40), (1, 200)], ids=["plain", "stiff", "beyond doubles"]
)
def test_two_patches_of_which_one_starts_empty(exchange, until):
    # The total is 2*exp(t*(t - T)/2), which falls to 1e-195, 1e-87 and 1e-2171. The patches even out.
    text = "dx/dt = k*(y - x) + (t - T/2)*x; dy/dt = k*(x - y) + (t - T/2)*y"
    assert final(text, until, {"k": exchange, "T": until, "x": 2, "y": 0}, "y") == pytest.approx(1, rel=1e-6)


def test_a_saturating_rate_goes_on_in_logarithms():
    text = "dx/dt = (t - 51)*x + 1 - exp(-x)"
    assert final(text, 100, {"x": 1e-20}, "x") == pytest.approx(1e-20, rel=1e-6, abs=0)


def test_a_variable_with_no_logarithm_is_named():
    with pytest.warns(sd.SymdynWarning, match="1 of 2 runs lost debt to underflow"):
        run = sd.simulate(sd.parse("ddebt/dt = (t - 50)*debt"), 100, {"debt": [-1, 1]}, keep=1)
    assert run["debt"][1].item() == pytest.approx(1)


def test_extinction_is_no_cause_for_a_warning():
    # It grows for part of each period, and falls on the whole.
    model = sd.parse("dx/dt = -x*(1 + 3*sin(t))")
    assert sd.simulate(model, 2000, {"x": 1}, keep=1)["x"].item() == 0
    assert sd.lyapunov_exponents(model, 2000, {"x": 1}).item() == pytest.approx(-1, abs=0.005)


def test_a_chain_of_empty_stages_keeps_its_relative_accuracy():
    text = "da0/dt = ifelse(t > 50, 1, 0) - a0; " + "; ".join(f"da{k}/dt = a{k - 1} - a{k}" for k in range(1, 10))
    found = final(text, 50.1, {f"a{k}": 0 for k in range(10)}, "a9")
    assert found == pytest.approx(gammainc(10, 0.1), rel=1e-6, abs=0)


def test_a_variable_that_is_all_rounding_error_does_not_hold_the_steps_down():
    text = "dx/dt = cos(t) - x; dy/dt = 3*cos(t) - y; dz/dt = x - y/3 - z; dw/dt = abs(z) - w"
    run = sd.simulate(sd.parse(text), 100, {"x": 0.1, "y": 0.3, "z": 0, "w": 0}, keep=1)
    assert run["x"].item() == pytest.approx((np.cos(100) + np.sin(100)) / 2, rel=1e-8)
    assert abs(run["w"].item()) < 1e-14


def test_the_period_of_a_cycle_whose_prey_sinks_to_1e_122():
    def rates(_, u):
        prey, predator = np.exp(u)
        return [1 - prey / 40 - predator / (1 + prey), 0.5 * prey / (1 + prey) - 0.1]

    def recovery(_, u):
        return u[0]

    recovery.direction = 1
    events = solve_ivp(rates, (0, 2000), np.log([2, 1]), "DOP853", rtol=1e-11, atol=1e-11, events=recovery).t_events[0]
    model = sd.parse("dN/dt = N*(1 - N/40) - N*P/(1 + N); dP/dt = 0.5*N*P/(1 + N) - 0.1*P")
    assert sd.attractors(model, {"N": 2, "P": 1})["period"].item() == pytest.approx(events[-1] - events[-2], rel=1e-6)


def test_a_heteroclinic_cycle_is_no_equilibrium():
    model = sd.parse("dx/dt = x*(1 - x - y/2 - 2*z); dy/dt = y*(1 - y - z/2 - 2*x); dz/dt = z*(1 - z - x/2 - 2*y)")
    with pytest.warns(sd.SymdynWarning, match="lost [xyz] to underflow"):
        assert sd.attractors(model, {"x": 0.6, "y": 0.3, "z": 0.1})["kind"] == "unsettled"


@pytest.mark.parametrize("function", [sd.simulate, sd.lyapunov_exponents])
def test_a_map_names_what_it_lost_to_underflow(function):
    with pytest.warns(sd.SymdynWarning, match="1 of 3 runs lost x to underflow"):
        function(sd.parse("x(t+1) = x*exp(r*(1 - x))"), 3000, {"r": [-0.5, 1.5, 50], "x": 0.3})


def test_a_map_that_reaches_0_exactly_has_lost_nothing():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert sd.simulate(sd.parse("x(t+1) = 4*x*(1 - x)"), 9, {"x": 0.5})["x"][-1] == 0


def test_a_virus_rebounds_after_therapy_from_a_stiff_trough():
    # Therapy blocks infection for 300 days. Virions are counted in units 1e5 times smaller than cells are.
    text = "dT/dt = 10 - T/100 - f; dI/dt = f - I; dV/dt = 1e5*c*I - c*V; f = ifelse(t < 300, 0, 2e-8)*T*V"
    run = sd.simulate(sd.parse(text), 560, {"c": 2e4, "T": 1000, "I": 1, "V": 0}, keep=1)
    # While the virus is rare, T stays at 1000 and the rest is linear.
    during, after = (np.array([[-1, infection], [2e9, -2e4]]) for infection in (0, 2e-5))
    expected = expm(260 * after) @ expm(300 * during) @ [1, 0]
    assert [run["I"].item(), run["V"].item()] == pytest.approx(expected, rel=1e-5, abs=0)


@pytest.mark.parametrize(("matings", "turn"), [("2*F*M/(F + M)", 1000), ("2*F*M/(F + M)", 2000), ("sqrt(F*M)", 1000)])
def test_a_product_of_two_small_classes_does_not_underflow_before_they_do(matings, turn):
    """On F = M, the population falls at the rate 1/2 until the turn, and then grows at that rate."""
    model = sd.parse(f"dF/dt = B - F; dM/dt = B - M; B = {matings}*ifelse(t < T, 1/2, 3/2)")
    run = sd.simulate(model, 2 * turn, {"F": 1, "M": 1, "T": turn}, keep=1)
    assert run["F"].item() == pytest.approx(1, rel=1e-5)


def test_a_map_keeps_a_share_of_a_small_population():
    model = sd.parse("F(t+1) = F*M/(F + M) + F/4; M(t+1) = F*M/(F + M) + M/4")
    found = sd.simulate(model, 1500, {"F": 1, "M": 1}, keep=1)["F"].item()
    assert found == pytest.approx(0.75**1500, rel=1e-10, abs=0)


def test_ratio_dependent_predation_drives_both_species_out():
    """Once prey are far fewer than predators, they fall at the rate 1, and predators at 1/2."""
    model = sd.parse("dx/dt = x*(1 - x) - 2*x*y/(x + y); dy/dt = 1.5*x*y/(x + y) - y/2")
    run = sd.simulate(model, 2000, {"x": 0.5, "y": 0.5}, every=100)
    steps = np.diff(np.log([run["x"][4:7], run["y"][4:7]]))
    np.testing.assert_allclose(steps, [[-100, -100], [-50, -50]], rtol=1e-6)
    assert run["x"][-1] == run["y"][-1] == 0


@pytest.mark.parametrize("births", ["sqrt(F*M)", "2*F^2*M/(F^2 + M^2)"])
def test_a_product_that_underflows_before_its_factors(births):
    """F = M throughout, so both fall at the rate 1."""
    model, initial = sd.parse(f"dF/dt = {births} - 2*F; dM/dt = -M"), {"F": 1, "M": 1}
    found = sd.simulate(model, 500, initial, keep=1)["F"].item()
    assert found == pytest.approx(np.exp(-500), rel=1e-6, abs=0)


def test_exponents_warn_of_a_product_that_underflows():
    with pytest.warns(sd.SymdynWarning, match="lost F, M to underflow"):
        sd.lyapunov_exponents(sd.parse("dF/dt = sqrt(F*M) - 2*F; dM/dt = -M"), 600, {"F": 1, "M": 1})


@pytest.mark.parametrize("treated", ["min(x, c)", "ifelse(x < c, x, c)", "x - max(x - c, 0)"])
def test_a_trough_under_a_cap_that_is_a_parameter(treated):
    # The cap is never reached, so log(x) = log(x0) + t^2/2 - 50*t, which falls by 1250.
    run = sd.simulate(sd.parse(f"dx/dt = (t - 49)*x - ({treated})"), 100, {"x": 0.5, "c": 1}, keep=1)

    assert run["x"].item() == pytest.approx(0.5, rel=1e-6)


def test_a_variable_that_is_fed_while_it_underflows_holds_no_step_down():
    # All substrate becomes product. On the way, the complex c is below 1e-290 while s still feeds it.
    model = sd.parse("ds/dt = c - k*s*e; de/dt = 2*c - k*s*e; dc/dt = k*s*e - 2*c; dp/dt = c")
    run = sd.simulate(model, 1e8, {"k": np.array([1, 1e8]), "s": 1, "e": 1e-3, "c": 0, "p": 0}, keep=1)

    assert run["p"].values == pytest.approx(1, rel=1e-8)
    assert run["e"].values == pytest.approx(1e-3, rel=1e-8)
