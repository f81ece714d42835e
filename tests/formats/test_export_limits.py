"""Exports that the other program would not run as we do."""

import shutil
import subprocess
import warnings

import pytest

import symdyn as sd
from symdyn.formats.xpp import xpp_export as writing


def total_of(count):
    names = [f"p{i}" for i in range(count)]
    return sd.parse(f"x(t+1) = {' + '.join(names)}", defaults={"x": 0} | dict.fromkeys(names, 1))


def doubts(model, path):
    with warnings.catch_warnings(record=True, action="always") as caught:
        sd.save(model, path)
    return " ".join(str(warning.message) for warning in caught)


@pytest.mark.parametrize("count", [294, 295])
def test_the_warning_on_parameters_starts_where_xppaut_fails(tmp_path, count):
    is_warned = "295 parameters" in doubts(total_of(count), tmp_path / "model.ode")
    assert is_warned == (count == 295)
    if shutil.which("xppaut"):
        subprocess.run(["xppaut", "model.ode", "-silent"], cwd=tmp_path, capture_output=True, timeout=60)
        output = tmp_path / "output.dat"
        assert (output.exists() and output.read_text().split()[2:4] == ["1", str(count)]) != is_warned


@pytest.mark.parametrize(("limit", "words"), [("_MOST_QUANTITIES", "3 variables and named"), ("_MOST_LINES", "lines")])
def test_other_sizes_in_xppaut(tmp_path, monkeypatch, limit, words):
    model = sd.parse("dx/dt = y; dy/dt = -x; energy = x^2 + y^2", defaults={"x": 1, "y": 0})
    assert not doubts(model, tmp_path / "model.ode")
    monkeypatch.setattr(writing, limit, 2)
    assert words in doubts(model, tmp_path / "model.ode")


@pytest.mark.parametrize(
    ("argument", "value", "is_warned"),
    [("n", "5/2", True), ("x", 3, True), ("n/2", 3, True), ("n + 1", 3, False), ("floor(x)", 3, False)],
)
def test_factorials_in_sbml(tmp_path, argument, value, is_warned):
    model = sd.parse(f"dx/dt = n - factorial({argument})", defaults={"x": 1, "n": value})
    assert ("only for a whole number" in doubts(model, tmp_path / "model.xml")) == is_warned


@pytest.mark.parametrize("extension", [".ode", ".xml"])
@pytest.mark.parametrize("number", ["1e400", "1e-400"])
def test_numbers_that_no_double_holds(tmp_path, extension, number):
    assert "outside their range" in doubts(sd.parse(f"dx/dt = {number}*x; x(0) = 1"), tmp_path / f"model{extension}")
