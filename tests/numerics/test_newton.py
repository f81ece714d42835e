"""Equilibria, cycles and their stability, against closed forms."""

import numpy as np
import pytest

import symdyn as sd
from symdyn.numerics.dynamics import Dynamics
from symdyn.numerics.eigenvalues import spectrum_of

LOGISTIC = sd.parse("x(t+1) = r*x*(1 - x)")


@pytest.mark.parametrize(("r", "stability"), [(3.2, "stable"), (3.6, "unstable")])
def test_the_two_cycle_of_the_logistic_map(r, stability):
    dynamics = Dynamics(LOGISTIC, 2, parameters={LOGISTIC.parameters[0]: r})
    found = dynamics.solve(np.array([[0.45], [0.9]]))
    root = np.sqrt((r - 3) * (r + 1))

    assert found[:, 0] == pytest.approx([(r + 1 - root) / (2 * r), (r + 1 + root) / (2 * r)], rel=1e-12)
    assert dynamics.spectrum(found).eigenvalues[:, 0] == pytest.approx([4 + 2 * r - r**2] * 2)
    assert dynamics.stability(found, np.ones(1)).tolist() == [stability] * 2


@pytest.mark.parametrize(("right", "guess"), [("x^2 + 1", 0.3), ("x^2 + 1", 0), ("1/x", 1e-12), ("log(x)", -1)])
def test_where_no_zero_is_reached_the_answer_is_nan(right, guess):
    assert np.isnan(Dynamics(sd.parse(f"dx/dt = {right}")).solve(np.array([[guess]]))).all()


def test_on_a_line_of_equilibria_the_nearest_is_found():
    found = Dynamics(sd.parse("dx/dt = y - x; dy/dt = x - y")).solve(np.array([[1.0, 3.0]]))

    assert found[0] == pytest.approx([2, 2])


def test_the_eigenvalue_test_for_maps_and_flows():
    diagonals = [(-0.5, -0.25), (0.5, -2), (2, 3), (np.nan, 1)]
    jacobians = np.array([*map(np.diag, diagonals), [[0, -1], [1, 0]]])
    of_flow, of_map = (spectrum_of(jacobians, kind) for kind in ("flow", "map"))

    for spectrum in (of_flow, of_map):
        assert spectrum.stability.tolist() == ["stable", "saddle", "unstable", "undecided", "undecided"]
    assert of_flow.unstable_dimension.tolist() == [0, 1, 2, -1, 0]
    assert (of_flow.eigenvalues[1, 0], of_map.eigenvalues[1, 0]) == (0.5, -2)
