"""Files of the first release, which every later one must open."""

import csv
import os
import shutil
import tomllib
from pathlib import Path

import h5netcdf
import numpy as np
import pytest
import sympy as sp
import xarray as xr
import zarr

import symdyn as sd
from symdyn.claims.kinds import kind_named, kind_names

FILES = Path(__file__).parent / "files"
CLAIMS = ["map_claims.toml", "flow_claims.toml", "patch_claims.toml"]
ENGINES = {".nc": "h5netcdf", ".zarr": "zarr"}
x, y, z, r, K, h = sp.symbols("x y z r K h")


def test_a_model_file():
    model, u = sd.load(FILES / "model.toml"), sp.Function("u")
    signs = {"r > 0", "K > 0", "0 <= h", "h < 1", "x >= 0", "y >= 0", "diff(u(z), z) > 0"}

    assert (model.kind, model.name, model.parameters) == ("flow", "Harvested grazers", (h, K, r))
    assert model.equations == {x: r * x * (1 - x / K) - x * y / (1 + x), y: u(x) * y - h * y}
    assert model.definitions == {"crowding": 1 - x / K, "eaten": sp.Lambda(z, z / (1 + z))}
    assert set(map(sd.to_text, model.assume)) == signs
    assert model.defaults == {r: sp.Rational(1, 10), K: 8, h: r / 3, x: K / 2, y: sp.Rational(1, 1000)}


def claims_in(name):
    return tomllib.loads((FILES / name).read_text())["claim"]


@pytest.mark.parametrize("name", CLAIMS)
def test_a_claims_file(name):
    verdicts = sd.verify(FILES / name, timeout=120)

    assert [(v.label, v.verdict) for v in verdicts] == [(claim["label"], claim["expect"]) for claim in claims_in(name)]


def test_the_files_use_every_kind_of_claim_and_every_field():
    used = {(claim["kind"], key) for name in CLAIMS for claim in claims_in(name) for key in claim}

    assert used >= {(kind, key) for kind in kind_names() for key in kind_named(kind).fields}


def unpacked_store(folder):
    if os.name == "nt":
        pytest.skip("Windows does not allow the name of one of this store's folders")
    shutil.unpack_archive(FILES / "orbits.zarr.zip", folder)
    return folder / "orbits.zarr"


@pytest.mark.parametrize("extension", ENGINES)
def test_orbits(extension, tmp_path):
    """dx/dt = -r*x from x = 1/r."""
    path = unpacked_store(tmp_path) if extension == ".zarr" else FILES / "orbits.nc"
    model, arguments = sd.load(path), {"until": 2, "every": 0.5, "keep": 3, "rtol": 1e-10, "atol": 1e-14}
    options = arguments | {"function": "simulate", "values": "x=1/r", "columns": "x, 2*x"}
    with xr.open_dataset(path, engine=ENGINES[extension]) as run:
        rates, times = run["r"], run["t"]

        assert (rates.values.tolist(), times.values.tolist()) == ([1, 2], [1, 1.5, 2])
        assert run["x"].dims == run["2*x"].dims == ("r", "t")
        np.testing.assert_allclose(run["x"], np.exp(-rates * times) / rates, rtol=1e-7)
        np.testing.assert_allclose(run["2*x"], 2 * np.exp(-rates * times) / rates, rtol=1e-7)
        assert (model.kind, model.equations, model.assume) == ("flow", {x: -r * x}, (r > 0,))
        assert (run.attrs["format_version"], run.attrs["symdyn_version"]) == (1, "0.1.0")
        assert {key: run.attrs[key] for key in options} == options
        recorded = {key: run.attrs[key] for key in arguments}
        again = sd.simulate(model, values={"r": rates, "x": "1/r"}, columns=["x", "2*x"], **recorded)
        np.testing.assert_allclose(again["x"], run["x"], rtol=1e-9)
        assert again.attrs.items() >= options.items()


@pytest.mark.parametrize("extension", ENGINES)
def test_attractors(extension):
    """The logistic map has the multiplier 2 - r at its equilibrium, and 4 + 2r - r^2 on its 2-cycle."""
    path = FILES / f"attractors{extension}"
    with xr.open_dataset(path, engine=ENGINES[extension]) as found:
        multipliers = (
            found["multipliers"] if extension == ".zarr" else found.multipliers_real + 1j * found.multipliers_imag
        )

        assert found["r"].values.tolist() == [2.5, 3.2, 4.5]
        assert found["kind"].values.tolist() == ["equilibrium", "cycle", "diverged"]
        assert (found["attractor"].values.tolist(), found["share"].values.tolist()) == ([0, 0, -1], [1, 1, 1])
        np.testing.assert_allclose(found["period"], [1, 2, np.nan])
        np.testing.assert_allclose(multipliers[:2, 0], [-0.5, 0.16], rtol=1e-6)
        np.testing.assert_allclose(found["exponent"], [np.log(0.5), np.log(0.16) / 2, np.nan], rtol=1e-6)
        np.testing.assert_allclose(found["x"].sum("point", skipna=False), [1.2, 4.2 / 3.2, np.nan])
        assert [found.attrs[key] for key in ("function", "values", "keep", "patience")] == ["attractors", "x=0.3", 2, 1]
    assert sd.load(path).equations == {x: r * x * (1 - x)}


ORBITS = [["r", "t", "x"], [2, 0, 1 / 4], [2, 1, 3 / 8], [2, 2, 15 / 32], [4, 0, 1 / 4], [4, 1, 3 / 4], [4, 2, 3 / 4]]
OUTCOMES = [
    ["r", "attractor", "kind", "period", "share", "exponent", "x"],
    [2.5, 0, "equilibrium", 1, 1, np.log(0.5), 0.6],
    [4.5, -1, "diverged", np.nan, 1, np.nan, np.nan],
]


@pytest.mark.parametrize(
    ("name", "command", "expected"),
    [
        ("orbits.csv", ["simulate", "--until", 2, "--set", "r=2,4"], ORBITS),
        ("attractors.csv", ["attractors", "--set", "r=2.5,4.5"], OUTCOMES),
    ],
)
def test_csv_keeps_its_columns(cli, name, command, expected):
    for text in (FILES / name).read_text(), cli(*command, "x(t+1) = r*x*(1 - x)", "--set", "x=1/4")[1]:
        for row, wanted in zip(csv.reader(text.splitlines()), expected, strict=True):
            cells = [cell if isinstance(own, str) else float(cell) for cell, own in zip(row, wanted, strict=True)]
            assert cells == pytest.approx(wanted, nan_ok=True)


@pytest.mark.parametrize(("name", "read"), [("model.toml", sd.load), ("map_claims.toml", sd.verify)])
def test_a_later_model_or_claims_file_is_refused(tmp_path, name, read):
    (tmp_path / name).write_text((FILES / name).read_text().replace("format = 1", "format = 2\nnoise = true"))

    with pytest.raises(sd.InputError, match=r"line 1: this is format 2.*upgrade symdyn"):
        read(tmp_path / name)


def test_a_later_result_is_refused(tmp_path):
    file = shutil.copy(FILES / "orbits.nc", tmp_path)
    store = unpacked_store(tmp_path)
    with h5netcdf.File(file, "r+") as opened:
        opened.attrs["format_version"] = 2
    zarr.open_group(store, mode="r+", use_consolidated=False).attrs["format_version"] = 2

    for call in lambda: sd.load(file), lambda: sd.load(store), lambda: sd.simulate(sd.load("logistic"), 1, store=store):
        with pytest.raises(sd.InputError, match=r"this is format 2.*upgrade symdyn"):
            call()


def test_what_is_no_result_is_refused(tmp_path):
    cut, other = tmp_path / "cut.nc", tmp_path / "other.nc"
    cut.write_bytes((FILES / "orbits.nc").read_bytes()[:3000])
    xr.Dataset({"x": 1}).to_netcdf(other, engine="h5netcdf")

    for path, cause in (cut, "damaged"), (other, "other than"), (FILES / "orbits.csv", "no model"):
        with pytest.raises(sd.InputError, match=cause):
            sd.load(path)
