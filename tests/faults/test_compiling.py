"""A cache or a compiler at fault. x(t+1) = 2x + 1 goes 0, 1, 3, 7, by whatever means it is run."""

import errno
import os
import shlex
import subprocess
import sys
import warnings
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

import symdyn as sd
from symdyn_codegen import CompilerWarning
from symdyn_codegen.native import runner, toolchain

MODEL, ORBIT = sd.parse("x(t+1) = 2*x + 1; x(0) = 0"), [0, 1, 3, 7]
SOURCE = "int answer(void) { return 42; }"
pytestmark = pytest.mark.skipif(os.name == "nt", reason="uses POSIX file names and processes")


def orbit():
    return sd.simulate(MODEL, 3)["x"].values.tolist()


def compiled_orbit():
    with warnings.catch_warnings(action="error"):
        return orbit()


def answer():
    return toolchain.load(SOURCE, toolchain.current_target(), "answer")()


@pytest.fixture
def use_compiler(tmp_path, monkeypatch, cache):
    """Make CC a Python script, which knows the real compiler and the file to write, and logs each call."""
    real, log = list(toolchain.compilers()[0]), tmp_path / "calls"

    def use(body):
        start = f"""import os, pathlib, subprocess, sys, time
if "--version" in sys.argv: sys.exit()
with open({str(log)!r}, "a") as log: print(os.getpid(), file=log)
real, output = {real!r} + sys.argv[1:], pathlib.Path(sys.argv[sys.argv.index("-o") + 1])
"""
        (tmp_path / "cc.py").write_text(start + body)
        monkeypatch.setenv("CC", shlex.join([sys.executable, "-S", str(tmp_path / "cc.py")]))
        return log

    return use


def test_a_cache_that_cannot_be_a_folder(cache):
    cache.parent.write_text("a file")

    assert compiled_orbit() == ORBIT


@pytest.mark.parametrize("code", [errno.EROFS, errno.ENOSPC])
def test_a_read_only_or_full_cache(cache, monkeypatch, code):
    write_text = Path.write_text

    def refuse(path, *arguments, **options):
        if cache in path.parents:
            raise OSError(code, os.strerror(code))
        return write_text(path, *arguments, **options)

    monkeypatch.setattr(Path, "write_text", refuse)

    assert answer() == 42
    assert list(cache.iterdir()) == []


def test_a_read_only_cache_is_still_read(cache, use_compiler):
    log = use_compiler("subprocess.run(real)")
    answer()
    cache.chmod(0o500)

    assert answer() == 42
    assert len(log.read_text().split()) == 1
    cache.chmod(0o700)


def test_no_room_anywhere(cache, file_size_limit):
    with pytest.warns(CompilerWarning, match="File too large.*free space"), file_size_limit(1000):
        found = orbit()

    assert found == ORBIT
    assert list(cache.iterdir()) == []


@pytest.mark.parametrize("ending", [".so", ".sum"])
@pytest.mark.parametrize("damage", ["cut short", "garbage", "lost", "a folder"])
def test_a_corrupt_entry_is_built_again(cache, monkeypatch, ending, damage):
    # Built and never loaded here, since a loaded library would be found again by its name.
    with monkeypatch.context() as patch:
        patch.setattr(toolchain.ctypes, "CDLL", lambda path: {"answer": int})
        answer()
    (path,) = cache.glob(f"*{ending}")
    content = path.read_bytes()
    path.unlink()
    if damage == "a folder":
        path.mkdir()
    elif damage != "lost":
        path.write_bytes(content[: len(content) // 8] if damage == "cut short" else content[::-1])

    assert answer() == 42
    assert damage == "a folder" or len(path.read_bytes()) == len(content)


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("sys.exit('cc: error: no licence')", "no licence"),
        ("os.kill(os.getpid(), 9)", "exit code -9"),
        ("", "wrote nothing"),
        ("output.write_text('rubbish')", "cannot be loaded"),
        ("output.with_suffix('.c').write_text('int other;'); subprocess.run(real)", "cannot be loaded"),
        (
            "output.with_suffix('.c').write_text('void run(void) {}'); subprocess.run(real); os.truncate(output, 2000)",
            "cannot be loaded",
        ),
    ],
)
def test_a_compiler_at_fault_is_named_and_not_tried_again(cache, use_compiler, body, cause):
    log = use_compiler(body)
    with pytest.warns(CompilerWarning, match=f"{cause}.*NumPy stands in"):
        assert orbit() == ORBIT
    calls = log.read_text()

    assert orbit() == ORBIT
    assert log.read_text() == calls
    assert list(cache.iterdir()) == []


@pytest.mark.parametrize("name", ["no-such-compiler", "'gcc"])
def test_a_missing_compiler(cache, monkeypatch, name):
    monkeypatch.setenv("CC", name)
    with pytest.warns(CompilerWarning, match=f"CC is {name}"):
        assert orbit() == ORBIT


def test_a_compiler_that_hangs_is_stopped_with_its_children(cache, use_compiler, monkeypatch):
    log = use_compiler("if not os.fork(): print(os.getpid(), file=open(log.name, 'a'), flush=True)\ntime.sleep(60)")
    monkeypatch.setattr(toolchain, "PATIENCE_SECONDS", 1)
    with pytest.warns(CompilerWarning, match="stopped after 1 s"):
        assert orbit() == ORBIT
    runner._kernel.cache_clear()

    assert sd.simulate(sd.parse("x(t+1) = 3*x"), 1, {"x": 1})["x"].values.tolist() == [1, 3]
    started = [int(pid) for pid in log.read_text().split()] if log.exists() else []
    assert len(started) <= 2
    for pid in started:
        with suppress(psutil.NoSuchProcess):
            assert psutil.Process(pid).status() != psutil.STATUS_SLEEPING


def test_two_processes_build_one_entry_at_once(cache, use_compiler):
    # Each compiler waits until the other has started.
    use_compiler("while len(open(log.name).read().split()) < 2: time.sleep(0.01)\nsubprocess.run(real)")
    script = "import symdyn as sd; print(sd.simulate(sd.parse('x(t+1) = 2*x + 1'), 3, {'x': 0})['x'].values)"
    command = [sys.executable, "-W", "error::UserWarning", "-c", script]
    processes = [subprocess.Popen(command, stdout=subprocess.PIPE, text=True) for _ in range(2)]

    assert [process.communicate()[0] for process in processes] == ["[0. 1. 3. 7.]\n"] * 2
    assert sorted(path.suffix for path in cache.iterdir()) == [".so", ".sum"]
