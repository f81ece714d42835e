"""Time limits and processes. The bounds on time are loose: they tell a stop from a hang, and measure nothing."""

import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

import symdyn as sd
from misbehaving_jobs import fails, sticks
from symdyn.jobs.pool import Pool, run

DENSE = """
import sympy as sp, symdyn as sd
n, r, a = sp.symbols("n:5", nonnegative=True), sp.symbols("r:5", positive=True), sp.symbols("a:5:5", positive=True)
model = sd.Flow({n[i]: n[i]*(r[i] - sum(a[5*i + j]*n[j] for j in range(5))) for i in range(5)})
"""


def test_a_job_stuck_in_flint_is_killed_and_keeps_what_it_gave():
    """A job's own seconds count from when it begins, so a slow start takes nothing from them."""
    with Pool() as pool:
        job = pool.submit(sticks, seconds=3)
        list(pool.updates())

    assert (job.latest, job.state) == ("first", "stopped")
    assert sd.equilibria(sd.load("logistic")).status == "done"


def test_a_fault_in_a_worker_is_not_taken_for_an_answer():
    with pytest.raises(RuntimeError, match="ZeroDivisionError"):
        run(fails, seconds=60)


def test_a_script_needs_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text('import symdyn as sd\nprint("once")\nprint(sd.equilibria(sd.load("logistic"))[0].stable)\n')

    assert subprocess.run([sys.executable, script], capture_output=True, text=True).stdout == "once\nr < 1\n"


def test_five_species_give_true_partial_results():
    names = {}
    exec(DENSE, names)
    n, r, a = names["n"], names["r"], names["a"]
    found = sd.equilibria(names["model"], timeout=15)
    # Nobody can invade species 0, and it is neutral against each other. How many points there is time for varies.
    values = dict.fromkeys([*r, *a], 1) | dict.fromkeys(a[5::5], 2)
    known = [e for e in found if e.stable is not None and sum(x != 0 for x in e.point.values()) <= 1]

    assert found.status == "out of time" and known
    assert all(bool(e.stable.subs(values)) == (e.point[n[0]] != 0) for e in known)


@pytest.mark.skipif(os.name == "nt", reason="sends a POSIX signal")
@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM])
def test_no_process_outlives_its_caller(ending):
    code = f"import signal; signal.signal(2, signal.default_int_handler)\n{DENSE}sd.equilibria(model, timeout=20)"
    with psutil.Popen([sys.executable, "-c", code], stderr=subprocess.DEVNULL) as caller:
        while len(workers := caller.children()) < 2 and caller.poll() is None:
            time.sleep(0.1)
        caller.send_signal(ending)
    deadline = time.monotonic() + 40
    while any(map(_is_alive, workers)) and time.monotonic() < deadline:
        time.sleep(0.1)

    assert workers
    assert not any(map(_is_alive, workers))


def _is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
