"""Orbit diagrams and bifurcation diagrams, against formulas worked out by hand."""

import numpy as np
import pytest
from pytest import approx

import symdyn as sd

LOGISTIC = sd.parse("x(t+1) = r*x*(1 - x)", ["r > 0", "x >= 0"])
AMPLE, NO_TIME = 300, 1e-9


@pytest.fixture(scope="module")
def sweep():
    return sd.simulate(LOGISTIC, 1000, {"r": np.linspace(2.8, 4, 150), "x": 0.3}, keep=20)


@pytest.mark.parametrize(("timeout", "suffix"), [(AMPLE, ""), (NO_TIME, " (numerical)")])
def test_branches_lie_over_an_orbit_diagram(sweep, drawn, legend, timeout, suffix):
    figure = sd.plot(sweep, timeout=timeout)

    assert np.array_equal(drawn(figure, "orbits")[:, 1], sweep["x"].values.ravel())
    r, x = drawn(figure, "stable equilibrium" + suffix).T
    assert x == approx(1 - 1 / r) and (r.min(), r.max()) == approx((2.8, 3), abs=1e-5)
    r, x = drawn(figure, "unstable equilibrium" + suffix).T
    assert x * (x - 1 + 1 / r) == approx(0, abs=1e-9) and r[x > 0.1].min() == approx(3, abs=1e-5)
    for stability, ends in (("stable", (3, 1 + 6**0.5)), ("unstable", (1 + 6**0.5, 4))):
        r, x = drawn(figure, f"{stability} 2-cycle{suffix}").T
        assert r**2 * x**2 - r * (r + 1) * x + r + 1 == approx(0, abs=1e-8)
        assert (r.min(), r.max()) == approx(ends, abs=1e-5)
    [flips] = [text for text in legend(figure) if text.startswith("flip")]
    assert sorted(drawn(figure, flips)[:, 0]) == approx([3, 1 + 6**0.5, 1 + 6**0.5], abs=1e-6)
    assert (r"= 1 + \sqrt{6}" in flips) == (timeout == AMPLE)


def test_arithmetic_on_a_result_gets_no_branches(sweep, legend):
    assert legend(sd.plot(2 * sweep)) == ["orbits"]
    assert "stable equilibrium" in legend(sd.plot(sweep.isel(r=slice(0, 50)), timeout=AMPLE))


def test_branches_follow_a_column(sweep, drawn):
    r, doubled = drawn(sd.plot(sweep, columns="2*x", timeout=AMPLE), "stable equilibrium").T
    assert doubled == approx(2 - 2 / r)


def test_a_curve_with_no_formula_is_followed_round_its_folds(drawn, legend):
    figure = sd.plot(sd.parse("dx/dt = a + x - x^3"), values={"a": (-1, 1)}, timeout=AMPLE)

    for stability, side in (("stable", 1), ("unstable", -1)):
        a, x = drawn(figure, f"{stability} equilibrium (numerical)").T
        assert a == approx(x**3 - x, abs=1e-9) and (side * (3 * x**2 - 1) > -1e-6).all()
    assert (a.min(), a.max()) == approx((-2 / 27**0.5, 2 / 27**0.5), abs=1e-7)
    [folds] = [text for text in legend(figure) if text.startswith("fold")]
    assert abs(drawn(figure, folds)) == approx(np.array([[2 / 27**0.5, 3**-0.5]] * 2), abs=1e-6)


def test_no_line_crosses_a_pole(drawn):
    figure = sd.plot(sd.parse("dx/dt = (a - 1)^2*x - 1"), values={"a": (0, 2.1)}, timeout=AMPLE)

    sides = [np.sign(line.get_xdata()[np.isfinite(line.get_ydata())] - 1) for line in figure.axes[0].lines]
    assert sorted(np.unique(side).tolist() for side in sides) == [[-1], [1]]


def test_a_centre_is_neither_stable_nor_unstable(drawn):
    model = sd.parse("dx/dt = x*(a - y); dy/dt = y*(x - 1)", "a > 0, x, y >= 0")
    figure = sd.plot(model, values={"a": (0.5, 2)}, timeout=AMPLE)

    assert drawn(figure, "non-hyperbolic or\nundecided equilibrium")[:, 1] == approx(1)
    assert not len(drawn(figure, "stable equilibrium")) and not drawn(figure, "unstable equilibrium")[:, 1].any()


def test_a_flows_orbit_diagram_shows_the_extremes_of_its_cycle(drawn, legend):
    model = sd.parse("dx/dt = a*x - y - x*(x^2 + y^2); dy/dt = x + a*y - y*(x^2 + y^2)")
    run = sd.simulate(model, 100, {"a": np.linspace(-0.9, 1, 10), "x": 0.5, "y": 0}, every=0.02, keep=700)
    figure = sd.plot(run, timeout=NO_TIME)

    a, x = drawn(figure, "extremes of orbits").T
    assert abs(x) == approx(np.sqrt(np.maximum(a, 0)), abs=0.02) and x.min() < -0.99
    [hopf] = [text for text in legend(figure) if text.startswith("Hopf")]
    assert drawn(figure, hopf) == approx(np.zeros((1, 2)), abs=1e-6)
