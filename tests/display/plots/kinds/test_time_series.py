"""Time series, exponents, and a full system against its reduction."""

import numpy as np
from pytest import approx

import symdyn as sd


def test_a_few_runs_get_a_line_each(drawn):
    figure = sd.plot(sd.simulate(sd.parse("x(t+1) = r*x"), 5, {"r": [0.5, 2], "x": 1}))

    for r in (0.5, 2):
        t, x = drawn(figure, f"$r = {r}$").T
        assert x == approx(r ** np.arange(6)) and t.tolist() == list(range(6))


def test_the_last_values_of_two_sweeps():
    r, start = np.linspace(1, 2, 4), np.linspace(1, 3, 3)
    ax = sd.plot(sd.simulate(sd.parse("x(t+1) = r*x"), 5, {"r": r, "x": start}), "last").axes[0]

    assert np.asarray(ax.collections[0].get_array()) == approx(np.outer(start, r**5))
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("$r$", "$x(0)$")


def test_exponents_along_a_parameter(drawn):
    model = sd.parse("x(t+1) = r*x; y(t+1) = y/10")
    figure = sd.plot(sd.lyapunov_exponents(model, 200, {"r": [0.9, 0.3, 0.5], "x": 0, "y": 0}))

    assert approx(np.array([[0.3, 0.5, 0.9], np.log([0.3, 0.5, 0.9])])) == drawn(figure, r"$\lambda_{1}$").T
    assert drawn(figure, r"$\lambda_{2}$")[:, 1] == approx(np.log(0.1))


def test_a_full_system_against_its_reduction(drawn):
    slow = sd.parse("x(t+1) = x/2; y(t+1) = y", "x, y >= 0", defaults={"x": 1, "y": 0})
    fast = sd.parse("x(t+1) = 3*x/4 + y/4; y(t+1) = x/4 + 3*y/4")
    result = sd.aggregate(slow, fast, ["n"])
    figure = sd.plot(result, values={"k": [1, 3]})

    t, total = drawn(figure, "reduced system").T
    assert total == approx(0.75**t)
    for k in (1, 3):
        step = np.diag([0.5, 1]) @ np.linalg.matrix_power([[0.75, 0.25], [0.25, 0.75]], k)
        expected = [np.linalg.matrix_power(step, int(n))[:, 0].sum() for n in t]
        assert drawn(figure, f"full system, $k = {k}$")[:, 1] == approx(expected)
        errors = drawn(sd.plot(result, "errors", values={"k": [k]}), "along the orbit")
        assert errors == approx(np.array([[k, abs(expected - total).max()]]))
