"""Workers that are killed, threads, and forked children."""

import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import sympy as sp

import symdyn as sd
from misbehaving_jobs import dies, overflows
from symdyn.jobs import pool as workers
from symdyn_codegen import System, kernels
from symdyn_codegen.expressions import graph

r = sp.Symbol("r")


def threshold(scale):
    return sd.equilibria(sd.parse(f"x(t+1) = r*x/{scale}", "r > 0"))[0].stable


def test_a_job_whose_worker_is_killed_at_the_start_goes_to_another(monkeypatch):
    start = workers._Worker.start

    def kill_first(worker, *arguments):
        monkeypatch.undo()
        worker.process.kill()
        start(worker, *arguments)

    monkeypatch.setattr(workers._Worker, "start", kill_first)

    assert threshold(2) == (r < 2)
    assert workers._Worker.start is start


@pytest.mark.parametrize("fault", ["boot", "program"])
def test_workers_that_cannot_start(monkeypatch, tmp_path, fault):
    monkeypatch.setattr(workers, "_idle", workers.deque())
    if fault == "boot":
        monkeypatch.setattr(workers, "_BOOT", "raise SystemExit(7)")
    else:
        monkeypatch.setattr(sys, "executable", str(tmp_path / "gone"))

    with pytest.raises(sd.SymdynError, match="could not start.*" + ("code 7" if fault == "boot" else "gone")):
        threshold(2)


@pytest.mark.parametrize(("job", "cause"), [(dies, "ended with code 9"), (overflows, "ran out of memory")])
def test_a_job_that_is_cut_short_keeps_what_it_gave_and_says_why(job, cause):
    with pytest.warns(sd.SymdynWarning, match=f"worker process {cause}.*not the timeout"):
        ended = workers.run(job, seconds=60)

    assert (ended.latest, ended.state) == ("first", "stopped")


def test_derivations_and_simulations_from_threads():
    model, rates = sd.parse("x(t+1) = r*x*(1 - x); x(0) = 0.3"), np.array([1.5, 2.5, 2.75])
    calls = [
        lambda: threshold(3) == (r < 3),
        lambda: threshold(4) == (r < 4),
        lambda: np.allclose(sd.simulate(model, 500, {"r": rates}, keep=1)["x"][:, 0], 1 - 1 / rates),
        lambda: np.allclose(sd.lyapunov_exponents(model, 2000, {"r": rates})[:, 0], np.log(abs(2 - rates))),
        lambda: np.allclose(sd.attractors(model, {"r": rates})["multipliers"][:, 0], 2 - rates),
    ]
    with ThreadPoolExecutor(len(calls)) as threads:
        assert list(threads.map(lambda call: bool(call()), calls * 2)) == [True] * 10


def test_a_kernel_does_not_depend_on_what_other_threads_build(monkeypatch):
    x, y, t = sp.symbols("x y t")
    system = System("flow", (x, y), (r,), t, (r * x * (1 - x) - x * y / (1 + x), x * y / (1 + x) - y * sp.exp(y)))
    recipes = [kernels.Recipe("taylor", order=order) for order in (8, 10, 12)]
    recipes += [kernels.Recipe(method, 2) for method in ("runge_kutta", "rosenbrock")]

    def text(recipe):
        return kernels.source(system, recipe, kernels.Target("any", 2, 16), frozenset(), True).text

    def forget():
        kernels.program.cache_clear()
        kernels._lowered.cache_clear()
        kernels.lowered(system)

    alone = [forget() or text(recipe) for recipe in recipes]
    forget()
    make = graph.Node.__init__
    # The other threads run between a node's getting its number and its entering the graph.
    monkeypatch.setattr(graph.Node, "__init__", lambda *arguments: time.sleep(1e-5) or make(*arguments))
    with ThreadPoolExecutor(len(recipes)) as threads:
        assert list(threads.map(text, recipes)) == alone


FORKING = """
import os, sys, symdyn as sd
from symdyn_codegen.native.locks import lock_for

def work(who, scale):
    model = sd.parse(f"x(t+1) = r*x/{scale}", "r > 0")
    print(who, sd.equilibria(model)[0].stable, sd.simulate(model, 1, {"r": 6, "x": 1})["x"].values[1], flush=True)

work("parent", 1)
held = lock_for("stack size")
held.acquire()
if not os.fork():
    work("child", 2)
    sys.exit()
held.release()
assert os.wait()[1] == 0
work("parent", 3)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks safely")
def test_a_forked_child_has_workers_of_its_own(tmp_path):
    (tmp_path / "cache").write_text("a file, so that every kernel is built in a temporary folder")
    environment = os.environ | {"SYMDYN_CACHE": str(tmp_path / "cache")}
    ended = subprocess.run(
        [sys.executable, "-c", FORKING], env=environment, capture_output=True, text=True, timeout=300
    )

    assert ended.stdout == "parent r < 1 6.0\nchild r < 2 3.0\nparent r < 3 2.0\n", ended.stderr
