"""Folders, streams and limits that differ between ordinary machines."""

import io
import os
import subprocess
import sys
from pathlib import Path

import pytest
import sympy as sp

import symdyn as sd
from symdyn.cli import main
from symdyn.jobs import pool as workers
from symdyn.simulation import memory
from symdyn_codegen import CompilerWarning
from symdyn_codegen.native import toolchain

GIB = 2**30
LOGISTIC = "import symdyn as sd; print(sd.to_text(sd.equilibria(sd.load('logistic'))[1].stable))"
on_posix = pytest.mark.skipif(os.name == "nt", reason="uses POSIX modes and limits")


def python(*arguments, **options):
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True, timeout=120, **options)


@pytest.mark.parametrize(
    "arguments",
    [
        ["-m", "symdyn", "analyze", "logistic"],
        # As in a notebook, which has loaded Python's own modules before it looks in the current folder.
        [
            "-P",
            "-c",
            f"import symdyn.stability.equilibria, sys; sys.path.insert(0, ''); sys.modules['z3'] = None; {LOGISTIC}",
        ],
    ],
    ids=["command", "notebook"],
)
def test_files_named_like_modules_are_not_run(tmp_path, arguments):
    for name in ("signal", "random", "pickle", "queue", "z3", "sympy"):
        (tmp_path / f"{name}.py").write_text("open('ran', 'w').close()")
    ended = python(*arguments, cwd=tmp_path)

    assert "1 < r < 3" in ended.stdout, ended.stderr
    assert not (tmp_path / "ran").exists()


@pytest.fixture
def boot(monkeypatch):
    """Have new workers run this code first."""
    monkeypatch.setattr(workers, "_idle", workers.deque())
    return lambda code: monkeypatch.setattr(workers, "_BOOT", f"{code}; {workers._BOOT}")


def stable_range():
    return sd.to_text(sd.equilibria(sd.parse("x(t+1) = r*x", "r > 0"))[0].stable)


def test_a_worker_that_cannot_load_a_library_says_which(boot):
    boot("import sys; sys.modules['z3'] = None")
    with pytest.raises(sd.SymdynError, match=r"could not start.*ModuleNotFoundError.*z3"):
        stable_range()


def test_a_worker_that_hangs_as_it_starts_is_no_timeout(boot, monkeypatch):
    boot("import time; time.sleep(60)")
    monkeypatch.setattr(workers, "_START_SECONDS", 0.1)
    with pytest.raises(sd.SymdynError, match=r"could not start.*still loading"):
        stable_range()


def test_a_worker_may_print_as_it_starts(boot):
    boot("print('welcome to the cluster', end='', flush=True)")
    assert stable_range() == "r < 1"


@pytest.mark.parametrize("encoding", ["cp1252", "cp437"])
@pytest.mark.parametrize(
    ("arguments", "code", "stream"),
    [
        (["regions", "dx/dt = β*x", "--assume", "x >= 0"], 0, "stdout"),
        (["simulate", "β(t+1) = β; β(0) = 1", "--until", "1"], 0, "stdout"),
        (["simulate", "x(t+1) = β*x; x(0) = 1", "--until", "1"], 2, "stderr"),
    ],
)
def test_a_code_page_without_greek(monkeypatch, encoding, arguments, code, stream):
    pipe = io.TextIOWrapper(io.BytesIO(), encoding=encoding)
    monkeypatch.setattr(sys, stream, pipe)

    assert main(arguments) == code
    pipe.flush()
    assert rb"\u03b2" in pipe.buffer.getvalue()
    assert pipe.errors == "strict"


def test_a_process_with_no_streams(monkeypatch):
    monkeypatch.setattr(sys, "stdout", None)
    monkeypatch.setattr(sys, "stderr", None)
    assert main(["simulate", "logistic", "--until", "2"]) == 0


def test_integers_past_the_limit_of_str(cli):
    equations, digits = "dx/dt = y^3 - x; dy/dt = z^3 - y; dz/dt = 1e900 - z", "1" + "0" * 8100
    found = sd.equilibria(sd.parse(equations))

    assert sd.to_text(found[0].point[sp.Symbol("x")]) == digits
    assert sd.to_text(sp.Rational(-3, 10**8100)) == f"-3/{digits}"
    assert str(found).count("0") > 8100 and found._repr_latex_().count("0") > 1000
    code, output, _ = cli("analyze", equations, "--json")
    assert code == 0 and f'"{digits}"' in output


def test_arguments_past_the_limit_of_str():
    with pytest.raises(sd.InputError, match="until is a number too long"):
        sd.simulate(sd.load("logistic"), 10**5000)
    with pytest.raises(sd.InputError, match="timeout is a number too long"):
        sd.equilibria(sd.load("logistic"), timeout=-(10**5000))


@pytest.mark.parametrize(
    ("groups", "mounts", "limits"),
    [
        ("0::/jobs/7/step", [("/", "cgroup2 none rw")], {"jobs/7/step": "max", "jobs/7": GIB, "jobs": 2 * GIB}),
        ("4:cpu,memory:/jobs/7\n1:pids:/", [("/", "cgroup none rw,cpu,memory")], {"jobs/7": 2**63, "jobs": GIB}),
        ("0::/box/inner", [("/box", "cgroup2 none rw")], {"inner": GIB, ".": "max"}),
        ("0::/elsewhere", [("/box", "cgroup2 none rw")], {".": GIB}),
    ],
    ids=["v2", "v1", "container", "hidden"],
)
def test_limits_of_nested_control_groups(tmp_path, groups, mounts, limits):
    [(root, system)] = mounts
    (tmp_path / "cgroup").write_text(groups)
    (tmp_path / "mountinfo").write_text(f"40 36 0:36 {root} {tmp_path / 'top'} rw shared:1 - {system}\n")
    for group, limit in {"neighbour": 1, **limits}.items():
        (tmp_path / "top" / group).mkdir(parents=True, exist_ok=True)
        name = "memory.max" if "cgroup2" in system else "memory.limit_in_bytes"
        (tmp_path / "top" / group / name).write_text(f"{limit}\n")

    assert min(memory.group_limits(tmp_path)) == GIB


@on_posix
@pytest.mark.parametrize("kind", ["RLIMIT_AS", "RLIMIT_DATA"])
def test_a_result_past_the_limit_of_the_process(monkeypatch, cli, kind):
    import resource

    capped, unlimited = getattr(resource, kind), resource.RLIM_INFINITY
    monkeypatch.setattr(resource, "getrlimit", lambda asked: (GIB // 10 if asked == capped else unlimited, unlimited))
    code, _, errors = cli("simulate", "logistic", "--until", 10_000_000)

    assert code == 2 and "this process may use" in errors


def test_memory_that_runs_out_late_is_no_internal_error(monkeypatch, cli):
    def refuse(*arguments):
        raise MemoryError

    monkeypatch.setattr("symdyn.simulation.output.files.write_csv", refuse)
    code, _, errors = cli("simulate", "logistic", "--until", 2)

    assert code == 2 and "memory ran out" in errors and "Traceback" not in errors


def answer(value):
    return toolchain.load(f"int answer(void) {{ return {value}; }}", toolchain.current_target(), "answer")()


@on_posix
@pytest.mark.parametrize(
    ("exposed", "mode"), [("folder", 0o777), ("folder", 0o770), ("parent", 0o777), ("file", 0o666)]
)
def test_a_cache_that_others_can_write_to_is_not_loaded(cache, monkeypatch, recwarn, exposed, mode):
    assert answer(1) == 1
    [entry] = cache.glob("*.so")
    {"folder": cache, "parent": cache.parent, "file": entry}[exposed].chmod(mode)
    builds, build = [], toolchain._build
    monkeypatch.setattr(toolchain, "_build", lambda *arguments: builds.append(arguments[-1]) or build(*arguments))

    assert answer(1) == 1
    assert builds == [Path(os.path.realpath(cache)) if exposed == "file" else None]
    assert [w.category for w in recwarn if "other users" in str(w.message)] == [CompilerWarning] * (exposed != "file")


@on_posix
def test_a_generous_umask_and_a_sticky_parent_leave_the_cache_usable(cache, monkeypatch):
    usual = os.umask(0)
    try:
        assert answer(2) == 2
    finally:
        os.umask(usual)
    cache.parent.chmod(0o1777)
    monkeypatch.delattr(toolchain, "_build")

    assert answer(2) == 2
