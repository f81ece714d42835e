import _thread
import signal
import tracemalloc

import numpy as np
import pytest
import sympy as sp
import xarray as xr

import symdyn as sd
from symdyn.simulation import progress
from symdyn_codegen import CompilerWarning, engine

LOGISTIC = sd.parse("x(t+1) = r*x*(1 - x)")


def test_a_grid_has_its_dimensions_in_the_order_of_the_values():
    run = sd.simulate(LOGISTIC, until=5, values={"x": [0.1, 0.2], "r": np.array([2, 3, 4])}, keep=2)
    assert run["x"].dims == ("x(0)", "r", "t")
    assert run["t"].values.tolist() == [4, 5]
    expected = 0.2
    for _ in range(5):
        expected = 3 * expected * (1 - expected)
    assert run["x"].sel({"x(0)": 0.2, "r": 3, "t": 5}) == pytest.approx(expected, rel=1e-14)


def test_data_arrays_on_one_dimension_are_paired():
    values = {
        "r": xr.DataArray([1, 2, 4], dims="sample"),
        sp.Symbol("x"): xr.DataArray([0.5, 0.5, 0.25], dims="sample"),
    }
    run = sd.simulate(LOGISTIC, 1, values)
    assert run["x"].values.tolist() == [[0.5, 0.25], [0.5, 0.5], [0.25, 0.75]]
    assert run["r"].dims == run["x(0)"].dims == ("sample",)


def test_defaults_follow_the_values_that_they_mention():
    x, r = sp.symbols("x r")
    model = sd.Map({x: r * x * (1 - x)}, defaults={"x": "1 - 1/r", "r": 2})
    assert sd.simulate(model, 1)["x"].values.tolist() == [0.5, 0.5]
    assert sd.simulate(model, 0, {"r": [2, 4]})["x"].values.tolist() == [[0.5], [0.75]]


def test_times():
    decay = sd.parse("dx/dt = -x")
    run = sd.simulate(decay, 1, {"x": 1}, every=0.3)
    assert run["t"].values.tolist() == [0, 0.3, 0.6, 0.9, 1]
    np.testing.assert_allclose(run["x"], np.exp(-run["t"]), rtol=1e-9)
    assert sd.simulate(decay, 3, {"x": 1}, every=3 / 305).sizes["t"] == 306
    assert sd.simulate(sd.parse("x(t+1) = x + t"), 7, {"x": 0}, every=3)["x"].values.tolist() == [0, 3, 15, 21]


def test_columns(tmp_path):
    path = tmp_path / "model.toml"
    path.write_text('define = ["N = x + k*t"]\nequations = ["x(t+1) = 2*x"]\n[parameters]\nk = 10\n[initial]\nx = 1\n')
    run = sd.simulate(sd.load(path), 2, {"k": [10, 20]}, columns=["N", "N - x"])
    assert run["N"].values.tolist() == [[1, 12, 24], [1, 22, 44]]
    assert run["N - x"].values.tolist() == [[0, 10, 20], [0, 20, 40]]


def test_roots_and_comparisons_of_the_notation():
    model = sd.parse(
        "x(t+1) = root(z^3 - x*z, z, 3); y(t+1) = root(z - 1 + exp(-y*z), z, 0, 1); u(t+1) = ifelse(sqrt(u) < 1, 1, 2)"
    )
    last = sd.simulate(model, 1, {"x": 9, "y": 2 * np.log(2), "u": -1}).isel(t=1)
    assert [last["x"], last["y"], last["u"]] == pytest.approx([3, 0.5, 2], rel=1e-14)


@pytest.mark.filterwarnings("ignore::symdyn.SymdynWarning")
def test_singular_points_inside_integrals_and_brackets():
    model = sd.parse(
        "x(t+1) = integral(abs(z)^(-x), z, -1, 1); y(t+1) = root(1/(z^2 - y), z, 0, 2);"
        "u(t+1) = root(exp(u*(z - 1)) - z, z, 0, 1)"
    )
    growth = np.linspace(1.001, 1.05, 20)
    last = sd.simulate(model, 1, {"x": [0.5, 1], "y": 2, "u": growth}).isel(t=1)
    roots = last["u"].values[0]
    assert last["x"].values[0, 0] == pytest.approx(4)
    assert not np.isfinite(last["x"].values[1]).any()
    assert np.isnan(last["y"]).all()
    assert np.log(roots) / (roots - 1) == pytest.approx(growth)


def test_an_overflowing_run_spoils_no_other():
    with pytest.warns(sd.SymdynWarning, match="1 of 3 runs overflowed"):
        run = sd.simulate(LOGISTIC, 100, {"r": [2, 5, 2.5], "x": 0.3}, keep=1)
    assert run["x"].values.ravel() == pytest.approx([0.5, -np.inf, 0.6])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"values": {"r": 3}}, "x has no value; give one with --set x="),
        ({"values": {"R": 3, "x": 0.1}}, "R is no parameter or state variable of the model; did you mean r"),
        ({"values": {"r": np.ones((2, 2)), "x": 0.1}}, "the value of r: the array has 2 dimensions"),
        ({"values": {"r": [], "x": 0.1}}, "the array is empty"),
        ({"values": {"r": np.nan, "x": 0.1}}, "must be finite"),
        ({"values": {"r": 1j, "x": 0.1}}, "give a real number"),
        ({"values": {"r": "x", "x": "r"}}, "depends on itself"),
        ({"values": {"r": xr.DataArray([1, 2], dims="k"), "x": xr.DataArray([1], dims="k")}}, "the same length"),
        ({"until": 2.5}, "a map takes whole steps"),
        ({"until": -1}, "until is -1"),
        ({"keep": 0}, "keep is 0"),
        ({"rtol": 0}, "rtol is 0"),
        ({"columns": ["y"]}, "the model has no y"),
        ({"until": 10**13}, "keep fewer times"),
        ({"values": {"r": np.ones(10**6), "x": np.ones(10**6)}}, "GB.*write to disk"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(sd.InputError, match=message):
        sd.simulate(LOGISTIC, **{"until": 10, "values": {"r": 3, "x": 0.1}} | arguments)


def test_an_unspecified_function_is_refused():
    x = sp.Symbol("x")
    with pytest.raises(sd.InputError, match="the function u is unspecified"):
        sd.simulate(sd.Map({x: sp.Function("u")(x)}), 1, {"x": 1})


def test_memory_follows_the_output():
    sd.simulate(LOGISTIC, 1, {"r": 2, "x": 0.3})
    tracemalloc.start()
    run = sd.simulate(LOGISTIC, 10**7, {"r": 2, "x": 0.3}, keep=3)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10**6
    assert run["x"].values.tolist() == pytest.approx([0.5] * 3)


@pytest.mark.parametrize("text", ["x(t+1) = r*x*(1 - x)", "dx/dt = cos(r*t)"])
def test_an_endless_run_shows_progress_and_stops_at_an_interrupt(text, monkeypatch, request):
    class Terminal:
        def isatty(self):
            return False

        def write(self, text):
            if "simulating:" in text:
                _thread.interrupt_main()

        def flush(self):
            pass

    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    monkeypatch.setattr("sys.stderr", Terminal())
    # A shell starts a background job with interrupts ignored, and this run would then never end.
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, usual))
    with pytest.raises(KeyboardInterrupt):
        sd.simulate(sd.parse(text), 10**11, {"r": 3.9, "x": 0.3}, keep=1)


def test_numpy_stands_in_with_one_warning(monkeypatch):
    monkeypatch.setenv("CC", "no-such-compiler")
    monkeypatch.setattr(engine, "_warned", set())
    with pytest.warns(CompilerWarning, match=r"pip install '\.\[compiler\]'") as caught:
        run = sd.simulate(LOGISTIC, 200, {"r": [2, 2.5], "x": 0.3}, keep=1)
        flow = sd.simulate(sd.parse("dx/dt = -k*(x - cos(t)) - sin(t)"), 2, {"k": [1, 1e6], "x": 1}, every=1)
        exponent = sd.lyapunov_exponents(LOGISTIC, 300, {"r": 2.5, "x": 0.3})
        rates = sd.lyapunov_exponents(sd.parse("dx/dt = -x; dy/dt = -3*y"), 50, {"x": 1, "y": 1})
        outcome = sd.attractors(LOGISTIC, {"r": 3.2, "x": 0.3})
    assert len(caught) == 1
    assert run["x"].values.ravel() == pytest.approx([0.5, 0.6])
    np.testing.assert_allclose(flow["x"], [np.cos([0, 1, 2])] * 2, rtol=1e-7)
    assert exponent.item() == pytest.approx(np.log(0.5))
    assert rates.values == pytest.approx([-1, -3], abs=1e-4)
    assert outcome["period"] == 2


def test_a_factor_that_is_met_twice_counts_twice():
    model = sd.parse("x(t+1) = a*exp(x)*(exp(x) - 1) - a*(exp(x) - 1)")

    assert sd.simulate(model, 1, {"a": 2, "x": 1})["x"].values[1] == pytest.approx(2 * (np.e - 1) ** 2)
