"""From claims to verdicts, on all cores."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

from symdyn.claims.claim import Claim, Verdict, Verdicts
from symdyn.claims.claim_input import claims_in
from symdyn.errors import InputError
from symdyn.jobs.pool import Job, Pool
from symdyn.jobs.time_limit import checked_timeout

DEFAULT_TIMEOUT = 20.0


def verify(
    source: str | os.PathLike[str] | Claim | Iterable[Claim], *, timeout: float = DEFAULT_TIMEOUT, explain: bool = False
) -> Verdicts:
    """The verdict on each claim, in order. The result is true only if all are proved, so a test can assert it.

    Args:
        source: a claims file, a catalogue name, or claims made by `claim`.
        timeout: seconds, for each claim.
        explain: whether to fill in the steps of each proof.
    """
    if isinstance(source, str | os.PathLike):
        return Verdicts(tuple(verdicts(claims_in(source), timeout, explain)))
    claims = list(source) if isinstance(source, Iterable) else [source]
    if not claims or not all(isinstance(claim, Claim) for claim in claims):
        raise InputError(
            "verify takes a claims file, a catalogue name, or claims made by symdyn.claim(model, kind, ...)"
        )
    return Verdicts(tuple(verdicts(claims, timeout, explain)))


def verdicts(
    claims: Sequence[Claim], timeout: float, explain: bool = False, on_progress: Callable[[int], None] | None = None
) -> Iterator[Verdict]:
    """The verdicts in order, each as soon as it and those before it are known. `on_progress` hears how many are."""
    seconds, reported = checked_timeout(timeout), 0
    with Pool() as pool:
        jobs = [pool.submit(_check, claim, explain, seconds=seconds) for claim in claims]
        for _ in pool.updates():
            if on_progress:
                on_progress(sum(job.ended for job in jobs))
            while reported < len(jobs) and jobs[reported].ended:
                yield _verdict_of(jobs[reported])
                reported += 1


def _check(claim: Claim, explain: bool) -> Iterator[Verdict]:
    # Only the workers need to load the prover.
    from symdyn.claims.verdict import check

    return check(claim, explain)


def _verdict_of(job: Job) -> Verdict:
    verdict = job.latest
    if verdict is None:
        verdict = Verdict(job.arguments[0].label, "undecided", f"out of time after {job.seconds:g} s")
    return verdict if job.state == "done" else replace(verdict, status="out of time")
