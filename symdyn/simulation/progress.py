"""A line on standard error that tells how far a long run has come."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from symdyn.numerics.kernels import Settings

QUIET_SECONDS = 2.0
# A terminal's line is redrawn. A log gets a new line each time, so less often.
_SECONDS_BETWEEN = {True: 0.2, False: 10.0}


@contextmanager
def progress_line(wanted: bool) -> Iterator[Callable[[float], None] | None]:
    started = time.monotonic()
    due, best, drawn = started + QUIET_SECONDS, 0.0, False

    def show(share: float) -> None:
        nonlocal due, best, drawn
        best, now = max(best, share), time.monotonic()
        if now >= due and sys.stderr is not None:
            drawn = sys.stderr.isatty() or "ipykernel" in sys.modules
            due = now + _SECONDS_BETWEEN[drawn]
            text = f"simulating: {best:4.0%} after {now - started:.0f} s"
            print("\r" + text if drawn else text, end="" if drawn else "\n", file=sys.stderr, flush=True)

    try:
        yield show if wanted else None
    finally:
        if drawn:
            print("\r" + " " * 40 + "\r", end="", file=sys.stderr, flush=True)


def for_stage(settings: Settings, start: float, end: float) -> Settings:
    """The settings for a stage that takes the whole from one share done to another."""
    if (report := settings.progress) is None:
        return settings
    report(start)
    return replace(settings, progress=lambda share: report(start + share * (end - start)))
