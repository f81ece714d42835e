"""Everything that a report says, derived within one time limit."""

import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from matplotlib.figure import Figure

from symdyn.claims.claim import Claim, Verdict
from symdyn.claims.verdict import check
from symdyn.claims.verify import DEFAULT_TIMEOUT as CLAIM_TIMEOUT
from symdyn.display.plots.report_figures import figures_of
from symdyn.display.report.worked_conditions import Working, work_out
from symdyn.errors import InputError
from symdyn.jobs.pool import Pool
from symdyn.model import Model, check_analysable, check_period
from symdyn.stability.results import Equilibrium
from symdyn.summary.analyze import analyze

# Each of the time that is left when it starts. The figures have the rest.
_ANALYSIS_SHARE, _WORKING_SHARE, _CLAIMS_SHARE = 1 / 2, 1 / 4, 2 / 3


@dataclass(frozen=True)
class Worked:
    """A point with its working, which is None if there is none, or none was found in time."""

    entry: Equilibrium
    working: Working | None
    in_time: bool


@dataclass(frozen=True)
class Findings:
    """What was derived.

    Attributes:
        parts: those of `analyze`, by name. One that is missing was not reached in time.
        obstacle: why the model has no analysis at all.
    """

    model: Model
    period: int
    parts: Mapping[str, Any]
    obstacle: str | None
    worked: tuple[Worked, ...]
    verdicts: tuple[tuple[Claim, Verdict], ...]
    figures: tuple[tuple[str, Figure], ...]
    figures_in_time: bool


def gather(model: Model, claims: Sequence[Claim], period: int, timeout: float) -> Findings:
    """Derives all that the report says, within the timeout."""
    check_period(model, period)
    deadline = time.monotonic() + timeout

    def left(share: float = 1) -> float:
        return max(0.01, (deadline - time.monotonic()) * share)

    obstacle = _obstacle(model)
    parts = {} if obstacle else dict(analyze(model, period, left(_ANALYSIS_SHARE), in_full=True))
    entries = [entry for name in ("equilibria", "cycles") for entry in parts.get(name, ())]
    worked = tuple(_worked(model, entries, left(_WORKING_SHARE)))
    verdicts = tuple(zip(claims, _verdicts(claims, left(_CLAIMS_SHARE)), strict=True))
    figures = tuple(figures_of(model, left())) if time.monotonic() < deadline else ()
    return Findings(model, period, parts, obstacle, worked, verdicts, figures, time.monotonic() < deadline)


def _obstacle(model: Model) -> str | None:
    try:
        check_analysable(model)
    except InputError as error:
        return str(error).partition(";")[0]
    return None


def _worked(model: Model, entries: Sequence[Equilibrium], seconds: float) -> Iterator[Worked]:
    with Pool(seconds) as pool:
        share = seconds * pool.size / max(1, len(entries))
        jobs = [pool.submit(work_out, model, entry, seconds=share, until_needed=True) for entry in entries]
        pool.finish()
    return (Worked(entry, job.latest, job.state == "done") for entry, job in zip(entries, jobs, strict=True))


def _verdicts(claims: Sequence[Claim], seconds: float) -> list[Verdict]:
    with Pool(seconds) as pool:
        # One hard claim must not take the time of all the rest.
        each = min(CLAIM_TIMEOUT, seconds if len(claims) <= pool.size else seconds / 3)
        jobs = [pool.submit(check, claim, seconds=each) for claim in claims]
        pool.finish()
    unreached = partial(Verdict, verdict="undecided", reason="out of time", status="out of time")
    return [unreached(job.arguments[0].label) if job.latest is None else job.latest for job in jobs]
