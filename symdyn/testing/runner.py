"""The job that draws values, runs every check at each, and shrinks what fails."""

import tempfile
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from random import Random
from typing import Any

import sympy as sp
from hypothesis import HealthCheck, Phase, Verbosity, find, settings
from hypothesis.configuration import set_hypothesis_home_dir
from hypothesis.errors import Flaky, NoSuchExample, Unsatisfiable
from mpmath import mp

from symdyn.jobs.time_limit import seconds_left
from symdyn.model import FrozenDict
from symdyn.notation.typesetting.line_parts import say
from symdyn.testing.check_results import Check, Checks
from symdyn.testing.checks import bifurcations, equilibria, proof_steps, reductions, simulator, trajectories
from symdyn.testing.checks import global_results as orbits
from symdyn.testing.checks import reproduction_numbers as thresholds
from symdyn.testing.reference.mpmath_eval import Unsure
from symdyn.testing.space import DIGITS, Values
from symdyn.testing.strategies import allowed_values
from symdyn.testing.trial import Comparison, Derived, Trial

CHECKS: dict[str, Callable[[Trial], Iterator[Comparison]]] = {
    "jacobian": equilibria.jacobian,
    "existence": equilibria.existence,
    "completeness": equilibria.completeness,
    "stability": equilibria.stability,
    "nudges": simulator.nudges,
    "regions": equilibria.regions,
    "bifurcations": bifurcations.bifurcations,
    "reproduction": thresholds.reproduction_numbers,
    "invasion": thresholds.invasions,
    "conserved": orbits.conserved,
    "global": orbits.theorems,
    "proofs": proof_steps.proofs,
    "scaling": reductions.scaling,
    "aggregation": reductions.aggregation,
    "simulator": simulator.simulator,
    "trajectories": trajectories.trajectories,
}
# A long trajectory takes as much time as many examples of the other checks.
_MOST_TRAJECTORIES = 3
# A near tie passes for a tie, so a disagreement counts only if it lasts at each of these precisions.
_CONFIRMING_DIGITS = (180, 720)
_FIRST_BATCH = 8
# Left for sending the result, since the worker is killed at its deadline.
_RESERVE_SECONDS = 0.3


class _Stop(BaseException):
    """The time is up. Hypothesis lets only such exceptions through."""


class _Tally:
    def __init__(self, derived: Derived, examples: int) -> None:
        self.derived, self.examples = derived, examples
        self.counts: Counter[str] = Counter()
        self.failures: dict[str, tuple[str, Values]] = {}
        self.tried: dict[Any, list[str]] = {}
        self.closed: set[str] = set()

    def shows_a_fault(self, drawn: Values) -> bool:
        """While one failure is being shrunk, only that check is run."""
        if (key := tuple(drawn.values())) not in self.tried:
            shrinking = self.failures.keys() - self.closed
            if not shrinking and len(self.tried) >= self.examples:
                return False
            skipped = self.closed | ({"trajectories"} if len(self.tried) >= _MOST_TRAJECTORIES else set())
            names = shrinking or CHECKS.keys() - skipped
            self.tried[key] = self._failing(drawn, [name for name in CHECKS if name in names])
        return any(name not in self.closed for name in self.tried[key])

    def close_failures(self) -> None:
        """End the shrinking. Values that fail one check often fail others, which have not been run on them."""
        while fresh := sorted(self.failures.keys() - self.closed):
            self.closed.update(fresh)
            self._failing(self.failures[fresh[0]][1], [name for name in CHECKS if name not in self.closed])

    def _failing(self, drawn: Values, names: list[str]) -> list[str]:
        with mp.workdps(DIGITS):
            trial = Trial(self.derived, drawn)
            for name in names:
                if seconds_left() < _RESERVE_SECONDS:
                    raise _Stop
                count, reason = compared(name, trial)
                self.counts[name] += count
                if reason and (reason := confirmed(name, self.derived, drawn)):
                    self.failures[name] = reason, drawn
                    return [name]
        return []

    def result(self, done: bool) -> Checks:
        checks = []
        for name in CHECKS:
            if name in self.failures:
                reason, drawn = self.failures[name]
                checks.append(Check(name, "failed", self.counts[name], reason, FrozenDict(drawn)))
            else:
                checks.append(Check(name, "passed" if self.counts[name] else "skipped", self.counts[name]))
        return Checks(tuple(checks), "done" if done else "out of time", len(self.tried))


def compared(name: str, trial: Trial) -> tuple[int, str | None]:
    """How many comparisons a check made, and the first disagreement."""
    count = 0
    with suppress(Unsure):
        for count, (agrees, *words) in enumerate(CHECKS[name](trial), 1):
            if not agrees:
                return count, say(*words)
    return count, None


def confirmed(name: str, derived: Derived, drawn: Mapping[sp.Symbol, Any]) -> str | None:
    """The reason for a failure, if it stands at higher precisions too."""
    for digits in _CONFIRMING_DIGITS:
        with mp.workdps(digits):
            if not (reason := compared(name, Trial(derived, drawn))[1]):
                break
    return reason


def try_out(derived: Derived, examples: int, seed: int) -> Iterator[Checks]:
    """The tally after each batch. Batches double, so that little is lost if one example overruns the time."""
    tally, random = _Tally(derived, examples), Random(seed)
    strategy = allowed_values(derived.space, derived.conditions())
    quiet = settings(database=None, deadline=None, verbosity=Verbosity.quiet, suppress_health_check=list(HealthCheck))
    with tempfile.TemporaryDirectory() as scratch:
        set_hypothesis_home_dir(scratch)
        try:
            while (missing := examples - len(tally.tried)) > 0:
                before = len(tally.tried)
                size = min(missing, max(before, _FIRST_BATCH))
                batch = settings(quiet, max_examples=size + 1, phases=[Phase.generate, Phase.shrink])
                with suppress(NoSuchExample, Unsatisfiable, Flaky):
                    find(strategy, tally.shows_a_fault, settings=batch, random=random)
                tally.close_failures()
                if len(tally.tried) == before:
                    break
                yield tally.result(done=False)
        except _Stop:
            yield tally.result(done=False)
            return
    yield tally.result(done=True)
