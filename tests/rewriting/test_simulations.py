"""A simulation belongs to the model, and not to its spelling, its units or the times that are kept."""

from itertools import product

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import symdyn as sd
from rewriting.specimens import SPECIMENS
from rewriting.ways import EXAMPLES, FEW, WAYS, Rewriting, View, rewritings

QUIET = {"threads": 1, "progress": False}
UNTIL = {"logistic": 60, "switch": 8, "measles": 4000, "seasonal": 3600, "births": 7300}
OUTPUTS = 20


def floats(view, specimen):
    values = view.values(specimen.points[0] | specimen.state)
    return {name: float(value) for name, value in values.items()}


def columns(view, result):
    """The state variables in their original order and units."""
    arrays = [result[view.symbols[old].name].values / float(view.unit(old)) for old in view.original.variables]
    return np.stack(arrays, axis=-1)


def trajectory(name, rewriting, outputs=OUTPUTS, keep=None):
    specimen = SPECIMENS[name]
    view = View(specimen.model, rewriting)
    until = float(UNTIL[name] * view.time_unit)
    every = None if outputs is None else until / outputs
    return columns(view, sd.simulate(view.model, until, floats(view, specimen), every=every, keep=keep, **QUIET))


def assert_close(found, expected, whole):
    """Within the error that builds up at the default tolerances, next to each variable's range."""
    np.testing.assert_allclose(found / np.max(whole, axis=0), expected / np.max(whole, axis=0), rtol=1e-4, atol=1e-6)


def drawn(data, name, way):
    specimen = SPECIMENS[name]
    return data.draw(rewritings(way, specimen.model, specimen.points[:1]))


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("name", ["switch", "measles", "seasonal"])
@FEW
@given(data=st.data())
def test_trajectories(name, way, data):
    expected = trajectory(name, Rewriting())

    assert_close(trajectory(name, drawn(data, name, way)), expected, expected)


@pytest.mark.parametrize("name", UNTIL)
@settings(FEW, max_examples=8 * EXAMPLES)
@given(outputs=st.sampled_from([None, 1, 2, 5, OUTPUTS]), keep=st.sampled_from([1, 2, None]))
def test_keep_and_every(name, outputs, keep):
    dense = trajectory(name, Rewriting(), UNTIL[name] if name == "logistic" else 8000)
    found = trajectory(name, Rewriting(), outputs, keep)
    # A flow has a thousand intervals unless `every` is given.
    intervals = outputs or min(1000, len(dense) - 1)
    expected = dense[:: (len(dense) - 1) // intervals][-(keep or intervals + 1) :]

    assert_close(found, expected, dense)


def exponents(name, rewriting):
    specimen = SPECIMENS[name]
    view = View(specimen.model, rewriting)
    found = sd.lyapunov_exponents(view.model, float(5000 * view.time_unit), floats(view, specimen), **QUIET)
    return found.values * float(view.time_unit)


@pytest.mark.parametrize("way", WAYS)
@FEW
@given(data=st.data())
def test_lyapunov_exponents(way, data):
    """Over a finite time T, a change of units by the factor c may move an exponent by log(c)/T."""
    found = exponents("predator", drawn(data, "predator", way))

    np.testing.assert_allclose(found, exponents("predator", Rewriting()), atol=0.01)


def attractors(name, rewriting):
    specimen = SPECIMENS[name]
    view = View(specimen.model, rewriting)
    values, first = floats(view, specimen), view.symbols[specimen.model.variables[0]]
    values[first] = xr.DataArray(values[first] * np.array([1, 3, 300 if name == "switch" else 5]), dims="start")
    found = sd.attractors(view.model, values, **QUIET)
    labels, points = found["attractor"].values, columns(view, found)
    return {
        "kinds": found["kind"].values.tolist(),
        "shared": np.equal.outer(labels, labels).tolist(),
        "periods": found["period"].values / float(view.time_unit),
        "exponents": found["exponent"].values * float(view.time_unit),
        "means": np.mean(points, axis=1),
    }


# The kernels of a limit cycle take seconds to compile, so it is rewritten in one way only.
@pytest.mark.parametrize(("name", "way"), [*product(["switch", "logistic"], WAYS), ("predator", "units")])
@FEW
@given(data=st.data())
def test_attractors(name, way, data):
    expected, found = attractors(name, Rewriting()), attractors(name, drawn(data, name, way))

    assert "unsettled" not in expected["kinds"]
    if "unsettled" not in found["kinds"]:
        assert (found["kinds"], found["shared"]) == (expected["kinds"], expected["shared"])
        assert found["periods"] == pytest.approx(expected["periods"], rel=1e-4)
        assert found["exponents"] == pytest.approx(expected["exponents"], abs=1e-3)
        assert found["means"] == pytest.approx(expected["means"], rel=0.03)
