"""Cobwebs, phase lines and phase planes, against curves that are known exactly."""

import numpy as np
import pytest
from pytest import approx

import symdyn as sd

AMPLE, NO_TIME = 300, 1e-9
LOGISTIC = sd.parse("x(t+1) = r*x*(1 - x)", ["r > 0", "0 <= x <= 1"], defaults={"r": 3.2, "x": 0.3})


def test_a_cobweb_steps_between_the_graph_and_the_diagonal(drawn):
    figure = sd.plot(LOGISTIC, timeout=AMPLE)

    x, image = drawn(figure, "map").T
    assert image == approx(3.2 * x * (1 - x))
    corners = drawn(figure, "orbit from $0.3$")
    assert corners[:4] == approx(np.array([[0.3, 0.3], [0.3, 0.672], [0.672, 0.672], [0.672, 0.7053312]]))
    assert drawn(figure, "unstable equilibrium")[:, 0] == approx([0, 0.6875])


@pytest.mark.parametrize(
    ("timeout", "label"), [(AMPLE, "non-hyperbolic equilibrium"), (NO_TIME, "equilibrium, not decided")]
)
def test_a_multiplier_of_minus_one_is_not_called_stable(drawn, timeout, label):
    figure = sd.plot(LOGISTIC, values={"r": 3}, timeout=timeout)

    assert drawn(figure, label) == approx(np.array([[2 / 3, 2 / 3]]))
    assert not len(drawn(figure, "stable equilibrium"))


def test_a_kink_is_undecided_and_a_jump_is_not_joined(drawn):
    model = sd.parse("x(t+1) = ifelse(x < 1, max(x/2, 2*x), -1)")
    figure = sd.plot(model, values={"x": (-2, 2.1)}, timeout=NO_TIME)

    assert drawn(figure, "equilibrium, not decided") == approx(np.zeros((1, 2)), abs=1e-9)
    [graph] = [line for line in figure.axes[0].lines if line.get_label() == "map"]
    assert np.nanmax(abs(np.diff(graph.get_ydata()))) < 0.01


def test_arrows_on_a_phase_line_point_the_way_of_the_flow(drawn):
    figure = sd.plot(sd.parse("dx/dt = x*(x - 1)*(3 - x)", "x >= 0"), timeout=AMPLE)

    arrows = {line.get_marker(): line.get_xdata() for line in figure.axes[0].lines}
    assert [np.searchsorted([1, 3], arrows[way]).tolist() for way in "<>"] == [[0, 2], [1]]
    assert drawn(figure, "stable equilibrium")[:, 0].tolist() == [0, 3]


@pytest.mark.parametrize("columns", [["x", "y"], ["y", "x"]])
def test_the_plane_of_two_like_competitors(drawn, columns):
    model = sd.parse("dx/dt = x*(1 - x - 2*y); dy/dt = y*(1 - y - 2*x)", "x, y >= 0")
    figure = sd.plot(model, columns=columns, timeout=AMPLE)

    x, y = drawn(figure, "$dx/dt = 0$").T[:: 1 if columns[0] == "x" else -1]
    assert x * (1 - x - 2 * y) == approx(0, abs=1e-9) and y.max() > 1.2 and x.max() > 0.99 and y.min() > -1e-8
    x, y = drawn(figure, "separatrix").T
    assert x == approx(y, abs=1e-6) and x.min() < 1e-3 and x.max() > 1.25
    assert drawn(figure, "saddle") == approx(np.array([[1 / 3, 1 / 3]]))
    assert sorted(drawn(figure, "stable equilibrium").tolist()) == [[0, 1], [1, 0]]
    assert drawn(figure, "unstable equilibrium").tolist() == [[0, 0]]


@pytest.mark.parametrize("rate", ["1/2", "-1/2"])
def test_a_maps_curved_manifolds(drawn, rate):
    # In x and y - x^2 the map is linear, so the manifolds are y = x^2 and x = 0.
    model = sd.parse(f"x(t+1) = {rate}*x; y(t+1) = 3*(y - x^2) + x^2/4")
    figure = sd.plot(model, values={"x": (-1, 1), "y": (-1, 1)}, timeout=AMPLE)

    x, y = drawn(figure, "separatrix").T
    assert y == approx(x**2, abs=1e-4) and x.min() < -1 and x.max() > 1
    x, y = drawn(figure, "unstable manifold").T
    assert x == approx(0, abs=1e-9) and y.min() < -1 and y.max() > 1


def test_a_pole_is_no_nullcline_and_a_square_is_one(drawn):
    model = sd.parse("dx/dt = 1/x - y; dy/dt = (y - 1/2)^2*(x + 3)")
    figure = sd.plot(model, values={"x": (-2, 2), "y": (-2, 2)}, timeout=AMPLE)

    assert drawn(figure, "$dx/dt = 0$").prod(axis=1) == approx(1)
    x, y = drawn(figure, "$dy/dt = 0$").T
    assert y == approx(0.5) and np.ptp(x) > 4
