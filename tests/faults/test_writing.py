"""A disk that fills, and result stores that a crash has damaged."""

import shutil

import numpy as np
import pytest

import symdyn as sd
from symdyn.simulation.output import zarr_stores as stores

DOUBLING = "x(t+1) = 2*x + r; x(0) = 0"
RATES = np.arange(1.0, 193)


@pytest.mark.parametrize(
    "command",
    [
        *(["export", "logistic", "-o", name] for name in ("out.toml", "out.ode", "out.tex", "out.py", "out.c")),
        *(["simulate", "logistic", "--until", 10_000, "-o", name] for name in ("out.csv", "out.nc")),
    ],
    ids=lambda command: command[-1],
)
def test_a_full_disk_leaves_the_old_file_whole(cli, tmp_path, monkeypatch, file_size_limit, command):
    monkeypatch.chdir(tmp_path)
    assert cli(*command)[0] == 0
    size = (tmp_path / command[-1]).stat().st_size
    for path in (paths := sorted(tmp_path.iterdir())):
        path.write_text("old")
    with file_size_limit(size // 2):
        code, _, errors = cli(*command)

    assert code == 2
    assert f"{command[-1]}: cannot be written" in errors and "make room" in errors
    assert {path: path.read_text() for path in tmp_path.iterdir()} == dict.fromkeys(paths, "old")


def sweep(path, until=2):
    return sd.simulate(sd.parse(DOUBLING), until, {"r": RATES}, store=path)["x"].values[:, 2]


def test_a_store_resumes_once_there_is_room(tmp_path, file_size_limit):
    sweep(None)
    with pytest.raises(sd.InputError, match="make room"), file_size_limit(4000):
        sweep(tmp_path / "run.zarr", until=200)

    assert (sweep(tmp_path / "run.zarr", until=200) == 3 * RATES).all()


def test_only_the_damaged_chunks_of_a_store_are_done_again(tmp_path, monkeypatch):
    path, written, write = tmp_path / "run.zarr", [], stores.ChunkedStore.write
    sweep(path)
    monkeypatch.setattr(stores.ChunkedStore, "write", lambda *args: written.append(args[1][0].start) or write(*args))
    (path / ".done" / "chunk-0").write_bytes(b"\xff{")
    shutil.rmtree(path / "x" / "c" / "2")
    assert (sweep(path) == 3 * RATES).all()
    chunk = path / "x" / "c" / "1" / "0"
    chunk.write_bytes(chunk.read_bytes()[:20])

    assert (sweep(path) == 3 * RATES).all()
    assert written == [0, 128, 64]


def test_a_whole_store_of_attractors_is_not_done_again(tmp_path, monkeypatch):
    arguments = sd.load("logistic"), {"r": [2.5, 3.2, 4.5]}
    sd.attractors(*arguments, store=tmp_path / "run.zarr")
    monkeypatch.delattr(stores.ChunkedStore, "write")

    found = sd.attractors(*arguments, store=tmp_path / "run.zarr")
    assert found["kind"].values.tolist() == ["equilibrium", "cycle", "diverged"]


def test_a_store_whose_description_is_damaged_is_refused(tmp_path):
    sweep(tmp_path / "run.zarr")
    (tmp_path / "run.zarr" / "zarr.json").write_text("{")

    with pytest.raises(sd.InputError, match="damaged"):
        sweep(tmp_path / "run.zarr")
