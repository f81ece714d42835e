"""Parameter space split by how many equilibria or cycles there are, and how many of them are stable."""

import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.effort import QUICK
from symdyn.algebra.exact.polynomials import TooComplex, is_rational_function
from symdyn.algebra.prover.nlsat import Unknown
from symdyn.algebra.satisfiability import find_example, is_impossible, truth_of
from symdyn.algebra.solving.root_counting import Family
from symdyn.errors import InputError
from symdyn.jobs.pool import run
from symdyn.jobs.time_limit import DEFAULT_TIMEOUT, checked_timeout
from symdyn.model import FrozenDict, Model, Name, ranges_of, scope_of
from symdyn.model.model import symbol_named
from symdyn.model.python_input import as_expression
from symdyn.model.result_base import Line, Listing, Result, Status, assignments, indented, separated, with_decimals
from symdyn.notation import Reader, compare, substitute
from symdyn.notation.conditions import comparisons, operator_of, sharpened
from symdyn.stability.branches import Branch
from symdyn.stability.completeness import is_thin
from symdyn.stability.continuum_ends import as_counted, where_it_shrinks
from symdyn.stability.equilibria import cycles, find
from symdyn.stability.implicit_points import conditions_at_roots, first_of_its_cycle
from symdyn.stability.linearization import coincide
from symdyn.stability.point_conditions import NO_JACOBIAN, decide
from symdyn.stability.results import Equilibria, Equilibrium
from symdyn.stability.tied_parameters import constrained_parameters, tied_parameters, with_equalities_applied

type Counts = tuple[int, int]
_SEARCH_SHARE = 0.6


@dataclass(frozen=True, repr=False)
class Region(Result):
    """All the parameters that give these counts, which need not be connected.

    Attributes:
        condition: the description.
        equilibria: how many isolated equilibria lie in the domain; for a longer period, how many cycles.
        stable: how many of them are linearly stable.
        sample: parameters inside the region.
    """

    condition: Boolean
    equilibria: int
    stable: int
    sample: Mapping[sp.Symbol, sp.Expr]
    period: int = 1

    def _outline(self) -> Iterator[Line]:
        nouns = ("equilibrium", "equilibria") if self.period == 1 else ("cycle", "cycles")
        yield 0, f"{self.equilibria} {nouns[self.equilibria != 1]}, {self.stable} linearly stable"
        yield 1, *(["everywhere"] if self.condition is sp.true else ["for ", *with_decimals(self.condition)])
        if self.sample:
            yield 1, "such as ", *assignments(self.sample)


@dataclass(frozen=True, repr=False)
class Regions(Listing[Region]):
    """A sequence of regions, which do not overlap.

    Attributes:
        complete: the counts are proved to miss nothing, and the regions to cover all but their borders.
        unchecked: equations that cut through regions, on which the counts were not established.
        note: what the counts leave out.
    """

    entries: tuple[Region, ...]
    status: Status
    complete: bool
    unchecked: tuple[Boolean, ...] = ()
    note: str | None = None
    period: int = 1
    _model: Model | None = field(default=None, compare=False)

    def at(self, values: Mapping[Name, Any], *, timeout: float = DEFAULT_TIMEOUT) -> Region:
        """The region that holds these parameters. On a border, it is that one point, counted anew."""
        model = self._model
        assert model is not None
        reader = Reader(scope_of(model))
        point = {symbol_named(k, model.parameters, "parameter"): as_expression(v, reader) for k, v in values.items()}
        if missing := [p.name for p in model.parameters if p not in point or point[p].free_symbols]:
            raise InputError(f"there is no number for {', '.join(missing)}; give one for each parameter")
        fixed = model.with_values(point)
        if all(truth_of(equation, point) is False for equation in self.unchecked):
            for region in self.entries:
                if truth_of(region.condition, point):
                    return region
        found = cycles(fixed, self.period, timeout=timeout)
        if found.status != "done":
            raise TimeoutError(f"the count at this point was not finished within {timeout:g} s")
        try:
            isolated = [own for entry in found if not (own := as_counted(fixed, entry)).free]
        except TooComplex:
            isolated = None
        if isolated is None or not found.complete or not all(map(_is_settled, isolated)):
            raise InputError("the count at this point could not be proved; see what equilibria or cycles find there")
        # Different formulas can meet in one point.
        distinct = {tuple(value.evalf(40) for value in entry.point.values()): entry for entry in isolated}.values()
        here = sp.And(*(compare(name, "=", value) for name, value in point.items()))
        return Region(here, len(distinct), sum(e.stable is sp.true for e in distinct), FrozenDict(point), self.period)

    def _outline(self) -> Iterator[Line]:
        yield 0, "Regions" if self.period == 1 else f"Regions for cycles of period {self.period}"
        for region in self.entries:
            yield from indented(region)
        if self.unchecked:
            yield 1, "Not checked where ", *separated(self.unchecked, ", or ")
        if self.note:
            yield 1, self.note
        if self.status == "out of time":
            yield 1, "Out of time: regions may be missing. Fixing a parameter makes the problem far easier."


def regions(model: Model, period: int = 1, *, timeout: float = DEFAULT_TIMEOUT) -> Regions:
    """The parameters split by the number of equilibria in the domain, or of cycles, and of the stable ones.

    For a slice, fix some parameters first with `model.with_values`.
    """
    deadline = time.monotonic() + checked_timeout(timeout)
    search = find(model, period, None, timeout * _SEARCH_SHARE)
    return regions_of(model, search, max(0.01, deadline - time.monotonic()))


def regions_of(model: Model, search: tuple[Equilibria, list[Branch | None]], seconds: float) -> Regions:
    """The regions of points that `find` has given."""
    found, branches = search
    period = found.period
    if not found.complete:
        note = "No count is given, since the list of points is not proved complete."
        return Regions((), found.status, False, (), note, period, model)
    job = run(_split, model, found, branches, seconds=seconds)
    result = Regions((), "done", False, period=period) if job.latest is None else job.latest
    done = job.state == "done" and (result.complete or found.status == "done")
    return replace(result, status="done" if done else "out of time", _model=model)


def _is_settled(entry: Equilibrium) -> bool:
    """It is one point, which exists and is known to be linearly stable or not."""
    is_known = entry.stable in (sp.true, sp.false) or entry.note == NO_JACOBIAN
    return entry.where is None and entry.exists is sp.true and is_known


def _split(model: Model, found: Equilibria, branches: list[Branch | None]) -> Iterator[Regions]:
    # Assumptions such as a = 2*b leave fewer parameters to split.
    names, tied = model.parameters, tied_parameters(model)
    model = with_equalities_applied(model)
    assume = ranges_of(model)
    result = Regions((), "done", False, period=found.period)
    tallies, borders = [], list(found.exceptional)
    try:
        found = replace(found, entries=tuple(as_counted(model, entry) for entry in found))
        for entry, branch in zip(found, branches, strict=True):
            if entry.free:
                result = replace(result, note="The counts leave out a continuum of points.")
                borders += (decide(border, assume, QUICK) for border in where_it_shrinks(model, entry))
            else:
                tally, own = _tally(model, entry, branch)
                tallies.append(tally)
                borders += own
    except TooComplex:
        yield replace(result, note="No count is given, since the conditions of some points are not known.")
        return
    borders = [border for border in dict.fromkeys(borders) if not is_impossible(*assume, border, effort=QUICK)]
    generic = [*assume, *(~border for border in borders)]
    borders += _meetings(found, generic)
    generic = [*assume, *(~border for border in borders)]
    if not constrained_parameters(model).isdisjoint(sp.Tuple(*borders).free_symbols):
        yield replace(result, note="No count is given, since the assumptions may hold the parameters on a border.")
        return
    by_counts: dict[Counts, Boolean] = {(0, 0): sp.true}
    for tally in tallies:
        by_counts = _combined(by_counts, tally, generic)
    complete = not any(_is_wide(border, assume) for border in borders)
    for (count, stable), condition in sorted(by_counts.items()):
        try:
            sample = find_example(*generic, condition)
        except Unknown:
            complete = False
            continue
        if sample is not None:
            free = {name: sample.get(name, sp.S.One) for name in names if name not in tied}
            sample = FrozenDict({name: substitute(tied.get(name, name), free) for name in names})
            region = Region(sharpened(decide(condition, generic)), count, stable, sample, found.period)
            cutting = (b for b in borders if not is_impossible(*assume, region.condition, b, effort=QUICK))
            unchecked = tuple(dict.fromkeys([*result.unchecked, *cutting]))
            result = replace(result, entries=(*result.entries, region), unchecked=unchecked)
            yield result
    if not complete and not result.entries:
        result = replace(result, note="No count is given, since no region was shown to meet the assumptions.")
    yield replace(result, complete=complete)


def _tally(model: Model, entry: Equilibrium, branch: Branch | None) -> tuple[dict[Counts, Boolean], list[Boolean]]:
    """Where an entry adds each pair of counts, and the equations off which that is sure."""
    if branch and branch.implicit and entry.where is not None:
        found, implicit = conditions_at_roots(model, branch), branch.implicit
        exists = found.exists if branch.period == 1 else found.exists & first_of_its_cycle(branch, found.points)
        family = Family(implicit.polynomial, implicit.variable, [exists, exists & found.stable], ranges_of(model))
        return {(count, stable): where for (count, stable), where in family.tally().items()}, family.borders()
    if entry.exists is None or entry.stable is None or (entry.where is not None and not entry._single):
        raise TooComplex
    exists, stable = entry.exists, entry.stable
    if stable.has(*model.variables):
        raise TooComplex
    borders = [compare(c.lhs, "=", c.rhs) for c in comparisons(sp.Tuple(exists, stable)) if c.lhs != c.rhs]
    return {(0, 0): ~exists, (1, 0): exists & ~stable, (1, 1): stable}, [*borders, *entry.unchecked]


def _meetings(found: Equilibria, assume: list[Boolean]) -> Iterator[Boolean]:
    """Where two formulas give the same point, which would be counted twice."""
    for first, second in combinations((entry for entry in found if entry.where is None and not entry.free), 2):
        meeting = coincide(first.point, second.point)
        if not is_impossible(*assume, first.exists, second.exists, meeting, effort=QUICK):
            yield decide(meeting, assume)


def _is_wide(border: Boolean, assume: list[Boolean]) -> bool:
    """Past a kink, an equation such as max(a, 0) = 0 holds on a whole region."""
    if (is_rational_function(border) and isinstance(border, sp.Eq)) or is_thin(border, assume):
        return False
    short = decide(border, assume, QUICK)
    equations = {part: sp.false for part in comparisons(short) if operator_of(part) == "=" and part.lhs != part.rhs}
    return not is_impossible(*assume, sharpened(short.xreplace(equations)), effort=QUICK)


def _combined(
    first: dict[Counts, Boolean], second: dict[Counts, Boolean], assume: list[Boolean]
) -> dict[Counts, Boolean]:
    sums: dict[Counts, Boolean] = {}
    for (count, stable), condition in first.items():
        for (more, more_stable), other in second.items():
            if not is_impossible(*assume, condition, other):
                key = count + more, stable + more_stable
                sums[key] = sums.get(key, sp.false) | (condition & other)
    return sums
