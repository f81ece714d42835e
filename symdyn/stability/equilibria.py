"""Equilibria and cycles within a time budget: one job solves, and others describe each branch as it arrives."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import sympy as sp

from symdyn.algebra.effort import QUICK
from symdyn.algebra.exact.polynomials import TooComplex
from symdyn.algebra.exact.short_forms import length
from symdyn.algebra.satisfiability import is_impossible
from symdyn.errors import InputError
from symdyn.jobs.pool import Job, Pool
from symdyn.jobs.time_limit import DEFAULT_TIMEOUT, checked_timeout
from symdyn.model import (
    FrozenDict,
    Model,
    Name,
    Point,
    as_point,
    check_analysable,
    check_period,
    domain_of,
    orbit,
    ranges_of,
)
from symdyn.notation import is_real, substitute, to_text
from symdyn.stability.branches import Branch, Coverage
from symdyn.stability.find_branches import find_branches
from symdyn.stability.implicit_points import describe_implicit, describe_unsolved
from symdyn.stability.linearization import is_defined, returns
from symdyn.stability.point_conditions import describe_explicit
from symdyn.stability.results import Equilibria, Equilibrium
from symdyn.stability.tied_parameters import tied_parameters, with_equalities_applied
from symdyn.stability.unknown_jacobian import without_unknown_stability

_FIRST_SHARE = 1 / 20
_SHORTEST_TURN = 1.0


def equilibria(model: Model, *, at: Mapping[Name, Any] | None = None, timeout: float = DEFAULT_TIMEOUT) -> Equilibria:
    """Every equilibrium in the domain, with the exact conditions for it to exist and to be linearly stable.

    Args:
        at: a point that you know, to be analysed in place of a search.
        timeout: seconds, after which the result holds what is known by then.
    """
    return cycles(model, 1, at=at, timeout=timeout)


def cycles(
    model: Model, period: int, *, at: Mapping[Name, Any] | None = None, timeout: float = DEFAULT_TIMEOUT
) -> Equilibria:
    """Every cycle of a map with exactly this period, each by one of its points. See `equilibria`."""
    return find(model, period, at, timeout)[0]


def find(
    model: Model, period: int, at: Mapping[Name, Any] | None, timeout: float
) -> tuple[Equilibria, list[Branch | None]]:
    """The result, and the branch from which each of its entries came."""
    check_analysable(model)
    check_period(model, period)
    seconds, period = checked_timeout(timeout), int(period)
    point = None if at is None else FrozenDict(as_point(model, at))
    search = _Search(model, seconds)
    search.run(period, point)
    return search.result(period)


class _Search:
    def __init__(self, model: Model, seconds: float) -> None:
        self.model, self.seconds = model, seconds
        self.coverage, self.solved = Coverage(False), False
        self.settled: list[Equilibrium] = []
        self.jobs: dict[Branch, Job] = {}
        # For each branch, how many stages its description reached, and the entries at that stage.
        self.best: dict[Branch, tuple[int, tuple[Equilibrium, ...]]] = {}

    def run(self, period: int, point: Point | None) -> None:
        with Pool(self.seconds) as pool:
            solver = pool.submit(_solve, self.model, period, point)
            resumed: set[Branch] = set()
            for job in pool.updates():
                if job is solver and not job.ended:
                    self._take(pool, job.latest)
                elif job is not solver and job.latest:
                    branch = job.arguments[1]
                    self.best[branch] = max(self.best.get(branch, job.latest), job.latest, key=lambda pair: pair[0])
                if job.ended and all(other.state != "waiting" for other in self.jobs.values()):
                    self._resume(pool, resumed, busy=not solver.ended)
            self.solved = solver.state == "done"

    def _take(self, pool: Pool, found: Branch | Equilibrium | Coverage) -> None:
        if isinstance(found, Coverage):
            self.coverage = found
        elif isinstance(found, Equilibrium):
            self.settled.append(found)
        else:
            for earlier in found.replaces:
                self.jobs.pop(earlier, None)
            # A short first turn for each branch keeps a hard one from starving the rest.
            first_turn = max(_SHORTEST_TURN, self.seconds * _FIRST_SHARE)
            self.jobs[found] = pool.submit(
                _describe, self.model, found, seconds=first_turn, until_needed=True, size=_size(found)
            )

    def _resume(self, pool: Pool, resumed: set[Branch], busy: bool) -> None:
        """Give the smallest unfinished branch a second turn, with its share of the time that is left."""
        waiting = [b for b, job in self.jobs.items() if job.state == "stopped" and b not in resumed]
        if waiting and pool.seconds_left() > _SHORTEST_TURN:
            branch = min(waiting, key=_size)
            share = pool.seconds_left() * (pool.size - busy) / len(waiting)
            resumed.add(branch)
            turn = max(share, 2 * self.jobs[branch].seconds)
            self.jobs[branch] = pool.submit(_describe, self.model, branch, seconds=turn, until_needed=True)

    def result(self, period: int) -> tuple[Equilibria, list[Branch | None]]:
        pairs: list[tuple[Equilibrium, Branch | None]] = [(entry, None) for entry in self.settled]
        for branch in self.jobs:
            if branch in self.best:
                pairs += [(entry, branch) for entry in self.best[branch][1]]
            elif not branch.implicit:
                pairs.append((Equilibrium(branch.point, branch.where, period=period, free=branch.free), branch))
        pairs.sort(key=lambda pair: _order(pair[0]))
        done = self.solved and all(job.state == "done" for job in self.jobs.values())
        complete = self.coverage.complete and all(b in self.best or not b.implicit for b in self.jobs)
        entries, exceptional = tuple(entry for entry, _ in pairs), self.coverage.exceptional if complete else ()
        result = Equilibria(entries, "done" if done else "out of time", complete, exceptional, period, self.model)
        return result, [branch for _, branch in pairs]


def _size(branch: Branch) -> int:
    return length(sp.Tuple(*branch.point.values(), branch.implicit.polynomial if branch.implicit else 0))


def _order(entry: Equilibrium) -> tuple[Any, ...]:
    """Extinction first, then by which variables are present, and then from short to long or from small to large."""
    values = list(entry.point.values())
    absent = [value == 0 for value in values]
    size = list(entry.value.values()) if entry.value else [length(sp.Tuple(*values))]
    return -sum(absent), absent, entry.where is not None, entry.value is None, size, to_text(sp.Tuple(*values))[::-1]


def _solve(model: Model, period: int, point: Point | None) -> Iterator[Branch | Equilibrium | Coverage]:
    if is_impossible(*ranges_of(model), *domain_of(model), effort=QUICK):
        raise InputError("the assumptions allow no value at all; check them for a contradiction")
    tied, model = tied_parameters(model), with_equalities_applied(model)
    if point is None:
        for found in find_branches(model, period):
            yield without_unknown_stability(model, found) if isinstance(found, Equilibrium) else found
        return
    point = {variable: substitute(value, tied) for variable, value in point.items()}
    is_periodic_point = sp.And(is_defined(model, orbit(model, point, period)), returns(model, point, period))
    if is_impossible(*ranges_of(model), is_periodic_point, is_real(*point.values())):
        wanted = "equilibrium" if period == 1 else f"point of period {period}"
        raise InputError(f"({', '.join(map(to_text, point.values()))}) is never a real {wanted}; check it with verify")
    free = tuple(variable for variable in model.variables if variable in sp.Tuple(*point.values()).free_symbols)
    yield Branch(FrozenDict(point), period, is_periodic_point, free=free)


def _describe(model: Model, branch: Branch) -> Iterator[tuple[int, tuple[Equilibrium, ...]]]:
    describe = (
        describe_implicit if branch.implicit else describe_explicit if branch.where is None else describe_unsolved
    )
    model = with_equalities_applied(model)
    with suppress(TooComplex):
        for stage, entries in enumerate(describe(model, branch)):
            yield stage, tuple(without_unknown_stability(model, entry) for entry in entries)
