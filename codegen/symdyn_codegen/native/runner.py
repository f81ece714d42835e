"""Running a kernel on several threads. The calling thread only waits, so it can show progress and hear Ctrl-C."""

import ctypes
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from symdyn_codegen.kernels import Recipe, source
from symdyn_codegen.native import toolchain
from symdyn_codegen.native.locks import lock_for
from symdyn_codegen.system import Floats, Settings, System

_POLL_SECONDS, _PATIENCE_SECONDS = 0.1, 0.3
_SPARE_STACK_BYTES = 8 << 20


class Job(ctypes.Structure):
    """The same fields as Job in job.h."""

    _fields_ = (
        *((name, ctypes.c_int64) for name in ("runs", "count")),
        *((name, ctypes.c_void_p) for name in ("chosen", "state", "tangents", "growth", "clock", "presence")),
        *((name, ctypes.c_void_p) for name in ("steps", "status", "parameters", "strides", "times")),
        ("time_count", ctypes.c_int64),
        ("states", ctypes.c_void_p),
        *((name, ctypes.c_double) for name in ("start", "rtol", "atol", "most_steps")),
        *((name, ctypes.c_int64) for name in ("claimed", "stop")),
        ("reached", ctypes.c_double),
    )


@dataclass(frozen=True)
class Kernel:
    """A loaded kernel, the orbits that it takes at once, and the stack that it needs."""

    run: Callable[[Any], None]
    block: int
    stack_bytes: int


def kernel_for(system: System, recipe: Recipe, parameters: Sequence[Floats], count: int) -> Kernel | None:
    """None where the method does not suit the system. Raises CompileError where nothing can be built."""
    swept = frozenset(position for position, values in enumerate(parameters) if values.size > 1)
    return _kernel(system, recipe, toolchain.current_target(), swept, count <= 2, toolchain.compilers())


@lru_cache(maxsize=256)
def _kernel(
    system: System, recipe: Recipe, target: toolchain.Target, swept: frozenset[int], lone: bool, compilers: object
) -> Kernel | None:
    if (code := source(system, recipe, target, swept, lone)) is None:
        return None
    function = toolchain.load(code.text, target, "run")
    function.argtypes, function.restype = [ctypes.POINTER(Job)], None
    return Kernel(function, code.block, code.stack_bytes)


def run(
    kernel: Kernel, arrays: dict[str, NDArray[Any]], parameters: Sequence[Floats], settings: Settings, **numbers: float
) -> None:
    """Run the job whose fields are these arrays and numbers."""
    parameters = [np.ascontiguousarray(values, dtype=float) for values in parameters]
    arrays = arrays | {
        "parameters": np.array([values.ctypes.data for values in parameters], dtype=np.uintp),
        "strides": np.array([values.size > 1 for values in parameters], dtype=np.int64),
    }
    if not all(array.flags.c_contiguous for array in arrays.values()):
        raise ValueError("a kernel needs contiguous arrays")
    job = Job(**{name: array.ctypes.data for name, array in arrays.items()}, **numbers)
    job.runs = arrays["state"].shape[1]
    job.count = len(arrays["chosen"]) if "chosen" in arrays else job.runs
    job.time_count, job.reached = len(arrays.get("times", ())), job.start
    job.rtol, job.atol, job.most_steps = settings.rtol, settings.least_error, settings.most_steps
    end = arrays["times"][-1] if "times" in arrays else job.start

    # The threads hold the arrays, since one may outlive this call after an interrupt.
    def work(*held: object) -> None:
        kernel.run(job)

    wanted = min(settings.threads, -(-job.count // kernel.block))
    threads = [threading.Thread(target=work, args=(arrays, parameters), daemon=True) for _ in range(wanted)]
    try:
        _start(threads, kernel.stack_bytes)
        for thread in threads:
            while thread.is_alive():
                thread.join(_POLL_SECONDS)
                if settings.progress and thread.is_alive():
                    settings.progress(_share_done(job, wanted * kernel.block, end))
    except BaseException:
        job.stop = 1
        deadline = time.monotonic() + _PATIENCE_SECONDS
        for thread in filter(threading.Thread.is_alive, threads):
            thread.join(max(deadline - time.monotonic(), 0))
        raise


def _start(threads: list[threading.Thread], stack_bytes: int) -> None:
    with lock_for("stack size"):
        usual = threading.stack_size((stack_bytes + _SPARE_STACK_BYTES) >> 20 << 20)
        try:
            for thread in threads:
                thread.start()
        finally:
            threading.stack_size(usual)


def _share_done(job: Job, in_hand: int, end: float) -> float:
    finished = min(max(job.claimed - in_hand, 0), job.count)
    elapsed = (job.reached - job.start) / (end - job.start) if end > job.start else 0
    return (finished + min(in_hand, job.count - finished) * elapsed) / job.count
