"""Regions, bifurcation curves, basins and outcome maps, against areas and edges that are known exactly."""

import numpy as np
import pytest
from pytest import approx

import symdyn as sd

AMPLE = 300
DELAYED = sd.parse("x(t+1) = a*x - b*y; y(t+1) = x")
WIDE = {"a": (-3, 3), "b": (-2, 2)}


def areas(figure):
    def signed(ring):
        x, y = ring.T
        return (x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2

    return {patch.get_label(): sum(map(signed, patch.get_path().to_polygons())) for patch in figure.axes[0].patches}


def test_the_stability_triangle():
    figure = sd.plot(sd.equilibria(DELAYED), values=WIDE)

    assert areas(figure) == approx({"none": 20, r"${(0,\ 0)}$": 4}, abs=2e-3)
    a, b = figure.axes[0].patches[1].get_path().vertices.T
    assert np.minimum(1 - b, 1 + b - abs(a)) == approx(0, abs=1e-9)


def test_regions_stop_at_the_assumptions():
    model = sd.parse("dx/dt = a - b^2 - x^2", "a > -1/2")
    found = areas(sd.plot(sd.regions(model), values={"a": (-1, 1), "b": (-1, 1)}))

    expected = {"2 equilibria, 1 stable": 4 / 3, "0 equilibria, 0 stable": 5 / 3, "outside the assumptions": 1}
    assert found == approx(expected, abs=1e-3)


def test_a_slice_within_a_border_is_counted_anew():
    found = sd.regions(sd.parse("dx/dt = x*(a - b*x)"))

    expected = {"1 equilibrium, 1 stable": 1, "1 equilibrium, 0 stable": 2}
    assert areas(sd.plot(found, values={"a": (-1, 2), "b": 0}, timeout=AMPLE)) == approx(expected, abs=1e-4)


def test_a_curve_ends_where_its_bifurcation_does(drawn):
    model = sd.parse("x(t+1) = 1 - a*x^2 + y; y(t+1) = b*x")
    figure = sd.plot(sd.bifurcations(model), values={"a": (-2, 4), "b": (-1.5, 0.5)})

    a, b = drawn(figure, "Neimark–Sacker").T
    assert b == approx(-1) and (a.min(), a.max()) == approx((-1, 3), abs=0.02)
    a, b = drawn(figure, "flip").T
    assert a == approx(0.75 * (1 - b) ** 2)


def cell_labels(figure, legend):
    [cells] = figure.axes[0].collections
    corners = cells.get_coordinates()
    centres = (corners[1:, 1:] + corners[:-1, :-1]) / 2
    return centres[..., 0], centres[..., 1], np.array(legend(figure))[cells.get_array().astype(int)]


def test_basins_of_a_grid_in_any_order(legend):
    model = sd.parse("x(t+1) = x^2; y(t+1) = y/2")
    figure = sd.plot(sd.attractors(model, {"y": np.linspace(1, -1, 5), "x": np.linspace(-0.9, 1.8, 10)}))

    _, x, texts = cell_labels(figure, legend)
    assert figure.axes[0].get_ylabel() == "$x(0)$"
    assert (texts == np.where(x < 1, r"equilibrium, $70.0\%$", r"diverged, $30.0\%$")).all()


def test_an_outcome_map_shows_all_that_the_starts_reach(drawn, legend):
    model = sd.parse("x(t+1) = 2*x/(1 + x + a*y); y(t+1) = 2*y/(1 + y + b*x)", "a, b > 0, x, y >= 0")
    values = {"a": [0.4, 0.8, 1.2, 1.6], "b": [0.3, 0.8, 1.3], "x": [0.001, 1], "y": [0.002, 0.9]}
    figure = sd.plot(sd.attractors(model, values, keep=1), timeout=AMPLE)

    a, b, texts = cell_labels(figure, legend)
    assert (np.char.count(texts, "$x = 0$") == (a > 1)).all() and (np.char.count(texts, "$y = 0$") == (b > 1)).all()
    edge = drawn(figure, "exact edge of stability\nof an equilibrium")
    assert len(edge) > 100 and abs(edge - 1).min(axis=1) == approx(0, abs=1e-9)


@pytest.fixture(scope="module")
def number():
    model = sd.parse("dS/dt = 1 - b*S*I - S; dI/dt = b*S*I - (g + 1)*I", "b, g > 0, S, I >= 0")
    return sd.reproduction_number(model, infected=["I"])


def test_a_reproduction_number(number, drawn):
    b, value = drawn(sd.plot(number, values={"b": (0, 4), "g": 1}), "$R_0$").T
    assert value == approx(b / 2)
    assert areas(sd.plot(number, values={"b": (0, 4), "g": (0, 2)}))["$R_0 > 1$"] == approx(4, abs=1e-3)


def test_elasticities(number):
    ax = sd.plot(sd.sensitivities(number), values={"b": 2, "g": 3}).axes[0]

    bars = {tick.get_text(): bar.get_width() for tick, bar in zip(ax.get_yticklabels(), ax.patches, strict=True)}
    assert bars == approx({"$b$": 1, "$g$": -0.75})
