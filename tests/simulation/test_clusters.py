"""Chunked sweeps: on disk, resumed, and on a real cluster of two processes on the loopback interface."""

import numpy as np
import psutil
import pytest
import xarray as xr
from distributed import Client, LocalCluster

import symdyn as sd
from symdyn.simulation.output.zarr_stores import ChunkedStore

LOGISTIC = sd.parse("x(t+1) = r*x*(1 - x)")
VALUES = {"r": np.linspace(2.8, 4, 160), "x": [0.2, 0.3, 0.4, 0.6]}


def after_each_write(monkeypatch, action):
    """Returns the list of the regions written."""
    written, write = [], ChunkedStore.write

    def watched(self, region, *rest):
        write(self, region, *rest)
        written.append(region)
        action(len(written))

    monkeypatch.setattr(ChunkedStore, "write", watched)
    return written


def test_an_interrupted_sweep_resumes(tmp_path, monkeypatch):
    def interrupt(count):
        if count == 4:
            raise KeyboardInterrupt

    written, store = after_each_write(monkeypatch, interrupt), tmp_path / "sweep.zarr"
    with pytest.raises(KeyboardInterrupt):
        sd.simulate(LOGISTIC, 100, VALUES, keep=5, store=store)
    assert xr.open_zarr(store, consolidated=False).attrs["complete"] == 0
    result = sd.simulate(LOGISTIC, 100, VALUES, keep=5, store=store)
    assert len(written) == len({region[0].start for region in written}) == 10
    xr.testing.assert_equal(result, sd.simulate(LOGISTIC, 100, VALUES, keep=5))
    with pytest.raises(sd.InputError, match="another model or other options"):
        sd.simulate(LOGISTIC, 101, VALUES, keep=5, store=store)


def test_a_folder_that_is_no_store_is_left_alone(tmp_path):
    (tmp_path / "thesis.tex").write_text("years of work")
    with pytest.raises(sd.InputError, match="holds something else"):
        sd.simulate(LOGISTIC, 1, VALUES, store=tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["thesis.tex"]


def test_a_cluster_outlives_a_worker(tmp_path, monkeypatch, cli):
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster, Client(cluster) as client:
        victim = psutil.Process(cluster.workers[0].pid)
        after_each_write(monkeypatch, lambda count: count == 2 and victim.kill())
        result = sd.simulate(LOGISTIC, 1000, VALUES, keep=5, client=client, store=tmp_path / "sweep.zarr")
        outcomes = sd.attractors(LOGISTIC, VALUES, client=client)
        arguments = ["simulate", "x(t+1) = r*x*(1 - x)", "--set", "r=3:4:200,x=0.3", "--until", 9]
        assert cli(*arguments, "--cluster", cluster.scheduler_address)[:2] == cli(*arguments)[:2]
        assert not victim.is_running()
    xr.testing.assert_equal(result, sd.simulate(LOGISTIC, 1000, VALUES, keep=5))
    xr.testing.assert_equal(outcomes, sd.attractors(LOGISTIC, VALUES))
