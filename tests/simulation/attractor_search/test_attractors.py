import numpy as np
import pytest
import xarray as xr

import symdyn as sd

LOGISTIC = sd.parse("x(t+1) = r*x*(1 - x)")
TWO_PATCHES = sd.parse(
    "x(t+1) = (1 - D)*r*x*(1 - x) + D*r*y*(1 - y); y(t+1) = D*r*x*(1 - x) + (1 - D)*r*y*(1 - y)",
)


def random_starts(count, *names):
    generator = np.random.default_rng(0)
    return {name: xr.DataArray(generator.random(count), dims="start") for name in names}


def distinct(result):
    """One run for each attractor, by falling share."""
    return [result.isel(start=place) for place in np.unique(result["attractor"], return_index=True)[1]]


def test_the_basins_of_two_patches():
    result = sd.attractors(TWO_PATCHES, {"r": 3.8, "D": 0.15} | random_starts(100_000, "x", "y"), keep=4)
    four, two = distinct(result)
    assert (four["period"], two["period"]) == (4, 2)
    assert [four["share"], two["share"]] == pytest.approx([0.723, 0.277], abs=0.006)
    assert np.sort(four["x"]) == pytest.approx([0.301335, 0.510132, 0.822460, 0.927172], abs=1e-6)
    assert np.sort(two["x"][:2]) == pytest.approx([0.504605, 0.871335], abs=1e-6)
    assert two["multipliers"].values == pytest.approx([0.30635, 0.01561], abs=1e-5)
    assert np.sort(four["multipliers"]) == pytest.approx([0.08840 - 0.44454j, 0.08840 + 0.44454j], abs=1e-5)


def test_chaos_on_the_diagonal_is_reached_only_from_it():
    result = sd.attractors(TWO_PATCHES, {"r": 3.8, "D": 0.15, "x": [0.2, 0.87], "y": [0.2, 0.5]})
    assert (result["kind"][0, 0], result["kind"][1, 1]) == ("chaotic", "cycle")
    assert result["exponent"][0, 0] == pytest.approx(0.432, abs=0.02)


# r: (kind, period, in phase, share) for each attractor. The shares are of 200 starts, so good to about 3 points.
TABLE = {
    3.3: [("cycle", 2, True, 1)],
    3.4: [("cycle", 2, True, 0.92), ("cycle", 2, False, 0.08)],
    3.5: [("cycle", 4, True, 0.79), ("cycle", 2, False, 0.21)],
    3.6: [("chaotic", 0, True, 0.69), ("cycle", 2, False, 0.31)],
    3.675: [("cycle", 4, False, 0.75), ("cycle", 2, False, 0.25)],
    3.75: [("cycle", 2, False, 1)],
    3.825: [("quasi-periodic", 0, False, 1)],
    3.9: [("chaotic", 0, False, 1)],
    4.0: [("chaotic", 0, False, 1)],
}


def test_the_attractors_of_two_patches():
    result = sd.attractors(TWO_PATCHES, {"r": list(TABLE), "D": 0.1} | random_starts(500, "x", "y"))
    for r, expected in TABLE.items():
        runs = distinct(result.sel(r=r))
        found = [(run["kind"].item(), run["period"].fillna(0).item(), np.allclose(run["x"], run["y"])) for run in runs]
        assert found == [row[:3] for row in expected], r
        assert [run["share"] for run in runs] == pytest.approx([row[3] for row in expected], abs=0.07)
    exponents = result["exponent"].sel(r=[3.825, 3.9, 4]).mean("start")
    assert exponents.values == pytest.approx([0, 0.07, 0.40], abs=0.005)


def test_slow_transients_do_not_pass_for_cycles():
    periods = {2.999: 1, 3: 0, 3.001: 2, 3.4494: 2, 3.4496: 4, 3.56: 8, 3.6266: 6, 3.83: 3}
    result = sd.attractors(LOGISTIC, {"r": list(periods), "x": 0.3})
    assert result["period"].fillna(0).values.tolist() == list(periods.values())
    assert result["kind"].sel(r=3) == "unsettled"
    assert result["multipliers"].sel(r=3.83).item() == pytest.approx(0.3299, abs=1e-4)


def test_a_rare_invader_is_waited_for():
    with pytest.warns(sd.SymdynWarning, match="1 of 3 runs stayed on an unstable equilibrium"):
        result = sd.attractors(LOGISTIC, {"r": 1.01, "x": [1e-200, 0, 0.5]})
    assert result["x"][:, 0].values == pytest.approx([1 - 1 / 1.01, 0, 1 - 1 / 1.01])
    assert result["attractor"].values.tolist() == [0, 1, 0]


def test_a_slow_spiral_is_no_torus():
    # The equilibrium turns into a closed curve at r = 2.
    result = sd.attractors(sd.parse("x(t+1) = r*x*(1 - y); y(t+1) = x"), {"r": [1.99999, 2, 2.1], "x": 0.3, "y": 0.3})
    assert result["kind"].values.tolist() == ["unsettled", "unsettled", "quasi-periodic"]


def test_runs_that_leave_the_domain_or_overflow_are_marked():
    model = sd.parse("x(t+1) = a*x + b", assume=["x > 0"])
    result = sd.attractors(model, {"a": [0.5, -0.5, 1.002], "b": 0, "x": 1})
    assert result["kind"].values.tolist() == ["equilibrium", "diverged", "diverged"]
    assert result["attractor"].values.tolist() == [0, -1, -1]


def test_a_limit_cycle_with_its_period_and_floquet_multipliers():
    # In polar form, r' = r*(m - r^2) and the angle turns at the rate 2.
    hopf = sd.parse("dx/dt = x*(m - x^2 - y^2) - 2*y; dy/dt = y*(m - x^2 - y^2) + 2*x")
    result = sd.attractors(hopf, {"m": [-0.001, 0, 0.25], "x": [0.1, 2], "y": 0})
    assert result["kind"][:, 0].values.tolist() == ["equilibrium", "unsettled", "cycle"]
    cycle = result.sel(m=0.25)
    assert cycle["attractor"].values.tolist() == [0, 0]
    np.testing.assert_allclose(cycle["period"], np.pi, rtol=1e-8)
    np.testing.assert_allclose(cycle["multipliers"], [[1, np.exp(-np.pi / 2)]] * 2, atol=1e-5)
    np.testing.assert_allclose(np.hypot(cycle["x"], cycle["y"]), 0.5, atol=2e-6)


def test_the_lorenz_flow():
    lorenz = sd.parse("dx/dt = 10*(y - x); dy/dt = x*(r - z) - y; dz/dt = x*y - 8/3*z")
    mirrored = {name: xr.DataArray([1, -1], dims="start") for name in "xy"}
    result = sd.attractors(lorenz, {"r": [10, 28, 100.5, 350], "z": 20} | mirrored)
    assert result["kind"][:, 0].values.tolist() == ["equilibrium", "chaotic", "cycle", "cycle"]
    assert result["attractor"][:, 1].values.tolist() == [1, 0, 1, 0]


def test_a_model_that_depends_on_time_is_refused():
    with pytest.raises(sd.InputError, match="depends on the time"):
        sd.attractors(sd.parse("x(t+1) = x/2 + sin(t)"), {"x": 0})


def test_extinction_by_underflow_comes_with_a_warning():
    with pytest.warns(sd.SymdynWarning) as caught:
        sd.attractors(sd.parse("x(t+1) = x*exp(r*(1 - x))"), {"r": [1.5, 50], "x": [0, 0.3]})
    lost, unstable = sorted(str(warning.message) for warning in caught)
    assert lost.startswith("1 of 4 runs fell to exactly 0 in x")
    assert unstable.startswith("2 of 4 runs stayed on an unstable equilibrium")


def test_a_running_total_never_comes_to_rest():
    """Cases add up at the rate 1 for ever."""
    model = sd.parse("dI/dt = I*(2 - I) - I; dC/dt = I*(2 - I)")
    assert sd.attractors(model, {"I": 0.1, "C": 0}, patience=0.01)["kind"].item() in ("unsettled", "diverged")


def test_rounding_errors_at_a_threshold_make_no_limit_cycle():
    # x rises to 1 and never passes it, so y stays at 0.
    model = sd.parse("dx/dt = -k*(x - 1); dy/dt = max(x - 1, 0) - y")
    found = sd.attractors(model, {"k": np.array([0.01, 0.1]), "x": 0, "y": 0})

    assert (found["kind"] == "equilibrium").all()
