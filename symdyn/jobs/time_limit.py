"""The time limit as seen from inside a job. Work that ignores it is killed from outside, by `pool`."""

import math
import numbers
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, cast

from symdyn.errors import InputError, quoted_value

DEFAULT_TIMEOUT = 60.0
_deadline: ContextVar[float] = ContextVar("deadline", default=math.inf)
# What a worker calls between jobs, so that none depends on the one before.
AFTER_EACH_JOB: list[Callable[[], None]] = []


class OutOfTime(Exception):
    """The budget is spent. Whoever set it returns what is known by then."""


@contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    """Set the deadline that `check_time` enforces within the block. It never extends an outer one."""
    token = _deadline.set(min(_deadline.get(), time.monotonic() + seconds))
    try:
        yield
    finally:
        _deadline.reset(token)


def seconds_left() -> float:
    """Until the nearest deadline: infinite with none, and negative after it."""
    return _deadline.get() - time.monotonic()


def check_time() -> None:
    """Raise `OutOfTime` once the deadline has passed. Long loops call this."""
    if seconds_left() <= 0:
        raise OutOfTime


def checked_timeout(timeout: Any) -> float:
    """A user's timeout in seconds. Raises `InputError` unless it is a positive number."""
    if isinstance(timeout, bool) or not isinstance(timeout, numbers.Real) or not cast(float, timeout) > 0:
        raise InputError(f"the timeout is {quoted_value(timeout)}; give a positive number of seconds")
    return float(timeout) if timeout < sys.float_info.max else math.inf
