"""What the reductions share: the time limit, and hypotheses with their standing."""

import math
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

import sympy as sp

from symdyn.jobs.pool import run
from symdyn.jobs.time_limit import checked_timeout
from symdyn.model.result_base import Line, Result, assignments
from symdyn.notation.typesetting.line_parts import Tag


@dataclass(frozen=True, repr=False)
class Hypothesis(Result):
    """One hypothesis of a theorem. It is "assumed" where neither a proof nor a counterexample was found."""

    statement: str
    verdict: Literal["proved", "assumed", "violated"]
    reason: str = ""
    counterexample: Mapping[sp.Symbol, sp.Expr] | None = None

    def _outline(self) -> Iterator[Line]:
        yield 0, Tag(self.verdict), self.statement, *([": ", self.reason] if self.reason else [])
        if self.counterexample:
            yield 1, "at ", *assignments(self.counterexample)


def last_of[Outcome](
    job: Callable[..., Iterator[Outcome]], *arguments: Any, timeout: float
) -> tuple[Outcome | None, bool]:
    """The job's last result, and whether it ended. With no limit there is nothing to kill, so it needs no worker."""
    if (seconds := checked_timeout(timeout)) == math.inf:
        return deque(job(*arguments), maxlen=1).pop(), True
    ended = run(job, *arguments, seconds=seconds)
    return ended.latest, ended.state == "done"


def derive[Outcome](
    job: Callable[..., Iterator[Outcome]], *arguments: Any, timeout: float, fallback: Outcome
) -> Outcome:
    """The job's last result, or the fallback if it gave none, with its status."""
    latest, ended = last_of(job, *arguments, timeout=timeout)
    result: Any = fallback if latest is None else latest
    return result if ended else replace(result, status="out of time", complete=False)
