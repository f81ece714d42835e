"""Zarr stores on disks that ignore case or Unicode form, as those of macOS and Windows do."""

import unicodedata

import numpy as np
import pytest
import sympy as sp
import xarray as xr
from zarr.storage import LocalStore

import symdyn as sd
from symdyn.simulation.output import array_names
from symdyn.simulation.output import zarr_stores as stores

MODEL = sd.parse("T(t+1) = T + K; N(t+1) = N + k; n(t+1) = 2*n; T(0) = 5; N(0) = 0; n(0) = 1")
VALUES = {"K": [10, 20], "k": np.arange(70.0)}


@pytest.fixture
def ignore_case(monkeypatch):
    def blind(method):
        return lambda store, key, *rest, **more: method(store, unicodedata.normalize("NFD", key).lower(), *rest, **more)

    def start():
        for name in ("get", "set", "set_if_not_exists", "exists", "delete", "list_dir", "list_prefix", "delete_dir"):
            monkeypatch.setattr(LocalStore, name, blind(getattr(LocalStore, name)))

    return start


def check(run):
    last = run.sel(K=20, k=3)
    found = {name: last[name].values.tolist() for name in ("t", "T", "N", "n")}
    assert found == {"t": [0, 1, 2], "T": [5, 25, 45], "N": [0, 3, 6], "n": [1, 2, 4]}
    assert run["T"].dims == ("K", "k", "t")


def test_names_that_differ_in_case_stay_apart_and_the_store_resumes(tmp_path, ignore_case, monkeypatch):
    ignore_case()
    store = tmp_path / "run.zarr"
    check(sd.simulate(MODEL, 2, VALUES, store=store))
    next((store / ".done").glob("chunk*")).unlink()
    writes, write = [], stores.ChunkedStore.write
    monkeypatch.setattr(stores.ChunkedStore, "write", lambda *arguments: writes.append(1) or write(*arguments))

    check(sd.simulate(MODEL, 2, VALUES, store=store))
    assert writes == [1]
    monkeypatch.undo()
    assert sd.load(store).equations == MODEL.equations


def test_names_that_differ_in_unicode_form_stay_apart(tmp_path, ignore_case):
    ignore_case()
    composed, decomposed = sp.Symbol("\u00e9"), sp.Symbol("e\u0301")
    model = sd.Map({composed: composed + 1, decomposed: 3 * decomposed}, defaults={composed: 1, decomposed: 1})
    run = sd.simulate(model, 1, store=tmp_path / "run.zarr")

    assert [run[symbol.name].values.tolist() for symbol in (composed, decomposed)] == [[1, 2], [1, 3]]


def test_a_disk_that_tells_case_apart_keeps_every_name(tmp_path, ignore_case):
    (tmp_path / "a").touch()
    if (tmp_path / "A").exists():
        pytest.skip("this disk ignores case")
    sd.simulate(MODEL, 2, VALUES, store=tmp_path / "run.zarr")
    check(xr.open_zarr(tmp_path / "run.zarr"))

    ignore_case()
    with pytest.raises(sd.InputError, match="does not tell apart"):
        sd.simulate(MODEL, 2, VALUES, store=tmp_path / "run.zarr")


def test_names_that_a_disk_refuses(tmp_path, monkeypatch):
    monkeypatch.setattr(array_names, "_IS_WINDOWS", True)
    long = " + ".join(["aux"] * 60)
    run = sd.simulate(sd.parse("aux(t+1) = 2*aux; aux(0) = 1"), 1, columns=["aux", "3*aux", long], store=tmp_path / "a")

    assert [run[name].values.tolist() for name in ("aux", "3*aux", long)] == [[1, 2], [3, 6], [60, 120]]
    assert not {"aux", "3*aux"} & {path.name for path in (tmp_path / "a").iterdir()}
