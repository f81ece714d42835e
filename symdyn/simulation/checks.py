"""Checks on the options of a simulation, and on its size."""

import math
import numbers
from typing import Any

from symdyn.errors import InputError, quoted_value
from symdyn.jobs.pool import core_count
from symdyn.model import Model
from symdyn.numerics.kernels import Settings
from symdyn.simulation.memory import memory_limit

_LEAST_RTOL, _GREATEST_RTOL = 1e-15, 0.1
_GREATEST_WHOLE = 2**53


def number(value: Any, name: str, *, zero: bool = False) -> float:
    """A finite number above zero, or from zero up."""
    try:
        result = math.nan if isinstance(value, bool | str) else float(value)
    except TypeError, ValueError, OverflowError:
        result = math.nan
    if not (math.isfinite(result) and (result > 0 or (zero and result == 0))):
        raise InputError(f"{name} is {quoted_value(value)}; give a finite number {'from 0 up' if zero else 'above 0'}")
    return result


def whole(value: Any, name: str, least: int = 1) -> int:
    """The value as a whole number, or an error that names the option."""
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not (is_number and least <= value <= _GREATEST_WHOLE and value == int(value)):
        raise InputError(f"{name} is {quoted_value(value)}; give a whole number from {least} up to 2^53")
    return int(value)


def duration(model: Model, value: Any, name: str, *, zero: bool = False) -> float:
    """A span of the model's time, which for a map counts steps."""
    if model.kind == "map":
        return whole(value, f"a map takes whole steps, and {name}", least=int(not zero))
    return number(value, name, zero=zero)


def settings_of(rtol: Any, atol: Any, threads: Any, client: Any) -> Settings:
    """The checked options. Unless told, a run takes all cores, or one thread for each chunk on a cluster."""
    usual_threads = core_count() if client is None else 1
    if not _LEAST_RTOL <= number(rtol, "rtol") <= _GREATEST_RTOL:
        raise InputError(f"rtol is {rtol!r}; give a number from {_LEAST_RTOL} to {_GREATEST_RTOL}")
    return Settings(
        rtol=float(rtol),
        atol=None if atol is None else number(atol, "atol", zero=True),
        threads=usual_threads if threads is None else min(whole(threads, "threads"), 1024),
    )


def check_fits(size: float, fix: str) -> None:
    """Refuse a result of this many bytes if the machine could not hold it."""
    if size > 0.75 * (limit := memory_limit()):
        sizes = f"the result needs {size / 1e9:,.1f} GB, and this process may use {limit / 1e9:.1f} GB"
        raise InputError(f"{sizes}; {fix}")
