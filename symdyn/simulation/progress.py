"""A line on standard error that tells how far a long run has come."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace

from symdyn.jobs.progress_bar import progress_bar
from symdyn.numerics.kernels import Settings

QUIET_SECONDS = 2.0
_SECONDS_BETWEEN_LINES = 10.0


@contextmanager
def progress_line(wanted: bool) -> Iterator[Callable[[float], None] | None]:
    """A function that takes the share done. A terminal shows it as a bar, and a log or a notebook as lines."""
    started = time.monotonic()
    due, best, bar = started + QUIET_SECONDS, 0.0, None

    def show(share: float) -> None:
        nonlocal due, best, bar
        best, now = max(best, share), time.monotonic()
        if now >= due and sys.stderr.isatty():
            bar = bar or stack.enter_context(progress_bar("simulating", 1))
            bar.update(bar.task_ids[0], completed=best)
        elif now >= due:
            due = now + _SECONDS_BETWEEN_LINES
            print(f"simulating: {best:4.0%} after {now - started:.0f} s", file=sys.stderr, flush=True)

    with ExitStack() as stack:
        yield show if wanted and sys.stderr is not None else None


def for_stage(settings: Settings, start: float, end: float) -> Settings:
    """The settings for a stage that takes the whole from one share done to another."""
    if (report := settings.progress) is None:
        return settings
    report(start)
    return replace(settings, progress=lambda share: report(start + share * (end - start)))
