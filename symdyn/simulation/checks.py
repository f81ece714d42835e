"""Checks on the options of a simulation, and on its size."""

import math
import numbers
import os
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from symdyn.errors import InputError
from symdyn.model import Model
from symdyn_codegen import Settings

_LEAST_RTOL, _GREATEST_RTOL = 1e-15, 0.1
_GREATEST_WHOLE = 2**53


def number(value: Any, name: str, *, zero: bool = False) -> float:
    """A finite number above zero, or from zero up."""
    try:
        result = math.nan if isinstance(value, bool | str) else float(value)
    except (TypeError, ValueError, OverflowError):
        result = math.nan
    if not (math.isfinite(result) and (result > 0 or (zero and result == 0))):
        raise InputError(f"{name} is {value!r}; give a finite number {'from 0 up' if zero else 'above 0'}")
    return result


def whole(value: Any, name: str, least: int = 1) -> int:
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not (is_number and least <= value <= _GREATEST_WHOLE and value == int(value)):
        raise InputError(f"{name} is {value!r}; give a whole number from {least} up to 2^53")
    return int(value)


def duration(model: Model, value: Any, name: str, *, zero: bool = False) -> float:
    """A span of the model's time, which for a map counts steps."""
    if model.kind == "map":
        return whole(value, f"a map takes whole steps, and {name}", least=int(not zero))
    return number(value, name, zero=zero)


def settings_of(rtol: Any, atol: Any, threads: Any) -> Settings:
    if not _LEAST_RTOL <= number(rtol, "rtol") <= _GREATEST_RTOL:
        raise InputError(f"rtol is {rtol!r}; give a number from {_LEAST_RTOL} to {_GREATEST_RTOL}")
    return Settings(
        rtol=float(rtol),
        atol=None if atol is None else number(atol, "atol", zero=True),
        threads=None if threads is None else min(whole(threads, "threads"), 1024),
    )


def check_fits(size: float, mend: str) -> None:
    """Refuse a result of this many bytes if the machine could not hold it."""
    if size > 0.75 * _memory():
        raise InputError(
            f"the result needs {size / 1e9:,.1f} GB, and this machine has {_memory() / 1e9:.1f} GB; {mend}"
        )


@cache
def _memory() -> float:
    """The bytes of physical memory, or of a container's allowance."""
    limits = []
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(ValueError, OSError):
            limits.append(int(Path("/sys/fs/cgroup", name).read_text()))
    if os.name == "nt":
        import ctypes

        kibibytes = ctypes.c_uint64()
        if getattr(ctypes, "windll").kernel32.GetPhysicallyInstalledSystemMemory(ctypes.byref(kibibytes)):  # noqa: B009
            limits.append(1024 * kibibytes.value)
    return min(limits, default=64e9)
