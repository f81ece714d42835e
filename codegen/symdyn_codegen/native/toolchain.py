"""Finding a C compiler, and building kernels into a cache that processes can share.

The environment may set SYMDYN_CACHE (the folder), SYMDYN_TARGET (the instruction set) and CC (the compiler).
"""

import contextlib
import ctypes
import hashlib
import os
import platform
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import platformdirs

from symdyn_codegen.errors import CompileError, CompilerWarning
from symdyn_codegen.native.trust import exposed_folder, is_private

# No contraction and no fast-math: the generator alone decides every rounding.
_FLAGS = ("-O2", "-ffp-contract=off", "-fno-math-errno", "-fno-strict-aliasing", "-shared", "-w")
# Clang for Windows refuses -fPIC, and there is no separate mathematics library there.
_POSIX_FLAGS = ("-fPIC", "-lm")
# GCC would otherwise undo the interleaving, and spend its time looking for loops to vectorise.
_GCC_FLAGS = ("-fno-tree-ter", "-fno-tree-vectorize")
# A compiler may take this long, and as long again for each megabyte of source. Zig's first call builds its C library.
PATIENCE_SECONDS = 180.0
_TRIAL = "import ctypes, sys; ctypes.CDLL(sys.argv[1])[sys.argv[2]]"

# What went wrong in this process, so that it is not waited for again: by compiler for a hang, and otherwise by entry.
_failures: dict[object, str] = {}


@dataclass(frozen=True)
class Target:
    """An instruction set: its vectors, its compiler flags, and the processor features that it needs."""

    name: str
    lanes: int
    registers: int
    flags: tuple[str, ...] = ()
    needs: tuple[str, ...] = ()


TARGETS = {
    target.name: target
    for target in (
        Target("avx512", 8, 32, ("-mavx512f", "-mavx512dq", "-mavx512vl", "-mfma"), ("AVX512_SKX", "FMA3")),
        Target("avx2", 4, 16, ("-mavx2", "-mfma"), ("AVX2", "FMA3")),
        Target("neon", 2, 32, needs=("ASIMD",)),
        Target("baseline", 2, 16),
    )
}


@cache
def supported_targets() -> tuple[str, ...]:
    """What this processor runs, fastest first."""
    try:
        from numpy._core._multiarray_umath import __cpu_features__ as features
    except ImportError:
        features = {}
    return tuple(name for name, target in TARGETS.items() if all(features.get(need) for need in target.needs))


def current_target() -> Target:
    """The fastest instruction set here, unless SYMDYN_TARGET names another."""
    name = os.environ.get("SYMDYN_TARGET") or supported_targets()[0]
    if name not in supported_targets():
        raise CompileError(f"SYMDYN_TARGET is {name}, and this processor runs {', '.join(supported_targets())}")
    return TARGETS[name]


def compilers() -> tuple[tuple[str, ...], ...]:
    """The commands worth trying, in order. CC, where it is set, is the only one."""
    return _compilers(os.environ.get("CC", ""), os.environ.get("PATH", ""))


@cache
def _compilers(chosen: str, path: str) -> tuple[tuple[str, ...], ...]:
    # GCC on Windows misaligns vectors on the stack.
    usual = ["clang"] if os.name == "nt" else ["gcc", "clang", "cc"]
    try:
        commands = [shlex.split(chosen, posix=os.name != "nt")] if chosen.strip() else [[name] for name in usual]
    except ValueError:  # a quote is left open
        commands = []
    # The compiler runs in another folder, so its path must not be relative.
    programs = [(shutil.which(name, path=path), rest) for name, *rest in commands]
    found = [(os.path.abspath(program), *rest) for program, rest in programs if program]
    if not chosen.strip() and find_spec("ziglang"):
        found.append((sys.executable, "-P", "-m", "ziglang", "cc"))
    return tuple(found)


def load(source: str, target: Target, name: str) -> Any:
    """The function of this name in the compiled source, from the cache if it is there."""
    problems, kernels = [], _cache_folder()
    is_trusted = bool(compilers()) and _is_trusted(kernels)
    for compiler in compilers():
        key = "\0".join([source, *compiler, *_FLAGS, *target.flags, sys.platform, platform.machine()])
        extension = ".dll" if os.name == "nt" else ".so"
        entry = kernels / (hashlib.sha256(key.encode()).hexdigest()[:32] + extension)
        with contextlib.suppress(OSError, AttributeError):
            if is_trusted and is_private(entry) and _digest(entry) == entry.with_suffix(".sum").read_bytes():
                return ctypes.CDLL(str(entry))[name]
        # A cache that is read-only, full or not trusted leaves the system's temporary folder.
        if entry not in _failures:
            for folder in (kernels, None) if is_trusted else (None,):
                try:
                    return _build(source, compiler, target, name, entry, folder)
                except (CompileError, OSError) as error:
                    problem = getattr(error, "strerror", None) or str(error)
            _failures[entry] = problem
        problems.append(f"{' '.join(compiler)} failed: {_failures[entry]}")
    chosen = os.environ.get("CC", "").strip()
    missing = f"CC is {chosen}, which is no program here" if chosen else "no C compiler was found"
    raise CompileError("; ".join(problems) or missing)


def _is_trusted(folder: Path) -> bool:
    """It is made before it is checked, so that nobody else can make it in between."""
    try:
        for part in (folder.parent, folder):
            if not part.is_dir():
                part.mkdir(parents=True, exist_ok=True, mode=0o700)
        exposed = exposed_folder(folder)
    except OSError:
        return False
    if exposed:
        fix = "make it your own (chmod go-w), or set SYMDYN_CACHE to a folder that is"
        message = f"other users can write to {exposed}, so compiled kernels are not kept or loaded there; {fix}"
        warnings.warn(message, CompilerWarning, stacklevel=2)
    return exposed is None


def _digest(library: Path) -> bytes:
    """Loading a library that has been cut short would crash the process, so each is checked against this first."""
    return hashlib.sha256(library.name.encode() + library.read_bytes()).digest()


def _build(source: str, compiler: tuple[str, ...], target: Target, name: str, entry: Path, folder: Path | None) -> Any:
    if compiler in _failures:
        raise CompileError(_failures[compiler])
    with tempfile.TemporaryDirectory(dir=folder, prefix="building-", ignore_cleanup_errors=True) as workshop:
        library = Path(workshop, entry.name)
        try:
            compile_library(source, [*compiler, *target.flags, *(_GCC_FLAGS if _is_gcc(compiler) else ())], library)
            # If it is no library, loading it may kill the process, so another one tries first.
            if _call([sys.executable, "-I", "-S", "-c", _TRIAL, str(library), name], PATIENCE_SECONDS)[0]:
                raise CompileError("what it wrote cannot be loaded")
        except subprocess.TimeoutExpired as error:
            _failures[compiler] = f"it was stopped after {error.timeout:.0f} s"
            raise CompileError(_failures[compiler]) from None
        library.chmod(library.stat().st_mode & 0o755)
        library.with_suffix(".sum").write_bytes(_digest(library))
        # On Windows this fails where another process has built the same entry and loaded it meanwhile.
        with contextlib.suppress(OSError):
            if folder:
                os.replace(library.with_suffix(".sum"), entry.with_suffix(".sum"))
                library = library.replace(entry)
        return ctypes.CDLL(str(library))[name]


def flags_for(system: str) -> tuple[str, ...]:
    """The flags of every build, on the system that `os.name` calls this."""
    return _FLAGS if system == "nt" else (*_FLAGS, *_POSIX_FLAGS)


def compile_library(source: str, command: list[str], library: Path) -> None:
    """Compiles the source into a shared library at this path."""
    library.with_suffix(".c").write_text(source, encoding="utf-8")
    arguments = [*command, library.with_suffix(".c").name, "-o", library.name, *flags_for(os.name)]
    code, output = _call(arguments, PATIENCE_SECONDS * (1 + len(source) / 1e6), library.parent)
    if code or not library.exists():
        lines = output.strip().splitlines() or [f"exit code {code}" if code else "it wrote nothing"]
        raise CompileError(next((line for line in lines if "error" in line), lines[-1])[:300])


@cache
def _is_gcc(compiler: tuple[str, ...]) -> bool:
    if "ziglang" in compiler:
        return False
    return "Free Software Foundation" in _call([*compiler, "--version"], PATIENCE_SECONDS)[1]


def _call(arguments: Sequence[str], seconds: float, folder: Path | None = None) -> tuple[int, str]:
    """A program's exit code and output. If it is given up on, the programs that it started end with it."""
    process = subprocess.Popen(
        arguments,
        cwd=folder,
        env=os.environ | {"TMPDIR": str(folder)} if folder else None,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        process_group=None if os.name == "nt" else 0,
    )
    try:
        output = process.communicate(timeout=seconds)[0]
    except BaseException:
        with contextlib.suppress(OSError):
            if sys.platform != "win32":
                os.killpg(process.pid, signal.SIGKILL)
        process.kill()
        process.wait()
        if process.stdout and os.name != "nt":
            process.stdout.close()
        raise
    return process.returncode, output.decode(errors="replace")


def _cache_folder() -> Path:
    chosen = os.environ.get("SYMDYN_CACHE") or platformdirs.user_cache_path("symdyn")
    return Path(os.path.realpath(Path(chosen, "kernels")))
