"""Matrix population models: the net reproductive number, the growth rate and the stable stage distribution."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import gcd
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.exact.linear import solve_linear
from symdyn.algebra.exact.lowest_terms import factored
from symdyn.algebra.matrices import tidy
from symdyn.algebra.satisfiability import implies, is_impossible
from symdyn.errors import InputError
from symdyn.jobs.pool import run
from symdyn.jobs.time_limit import DEFAULT_TIMEOUT, checked_timeout
from symdyn.model import FrozenDict, Model, Name, check_analysable, ranges_of
from symdyn.model.result_base import Line, Result, Status, assignments
from symdyn.notation import Root, compare, substitute
from symdyn.reproduction.f_v_split import Split, splits
from symdyn.reproduction.next_generation import (
    Generations,
    ReproductionNumber,
    Site,
    given_split,
    shortened,
    with_value,
)
from symdyn.reproduction.perron_frobenius import largest, leading_eigenvalues, named_roots
from symdyn.stability.linearization import has_jacobian, is_defined, returns
from symdyn.stability.point_conditions import decide


@dataclass(frozen=True, repr=False)
class Demography(Result):
    """A structured population at low density. Whatever time did not allow is None.

    Attributes:
        matrix: the projection matrix, which is the Jacobian at extinction.
        condition: no entry of it is negative (for a flow, off the diagonal). The rest holds there.
        growth_rate: its leading eigenvalue: a factor for a map, and a rate for a flow.
        stable_distribution: the right eigenvector, summing to 1, wherever the growth rate is a simple eigenvalue.
        reproductive_values: the left eigenvector, likewise, with 1 for the first stage whose value is not zero.
            Where the growth rate is the largest of several, they sum to 1.
        next_generation: what lies behind `net_reproductive_number`. None where births cannot be set against losses.
    """

    matrix: sp.ImmutableMatrix | None = None
    condition: Boolean | None = None
    growth_rate: sp.Expr | None = None
    stable_distribution: Mapping[sp.Symbol, sp.Expr] | None = None
    reproductive_values: Mapping[sp.Symbol, sp.Expr] | None = None
    next_generation: ReproductionNumber | None = None
    note: str | None = None
    status: Status = "done"
    complete: bool = False
    _model: Model | None = field(default=None, compare=False)

    @property
    def net_reproductive_number(self) -> sp.Expr | None:
        return None if self.next_generation is None else self.next_generation.value

    def _outline(self) -> Iterator[Line]:
        if self.next_generation is not None:
            yield 0, "Net reproductive number ", *with_value(self.next_generation.value)
            yield from self.next_generation._working("births")
        if self.growth_rate is not None:
            short, meanings = named_roots(self.growth_rate)
            is_named = self.growth_rate in meanings.values()
            yield 0, "Growth rate ", *((*meanings, " = ") if is_named else ()), *with_value(self.growth_rate)
            vectors = {"Stable stage distribution": self.stable_distribution}
            for title, vector in (vectors | {"Reproductive values": self.reproductive_values}).items():
                if vector:
                    yield 0, title
                    yield from ((1, v, ": ", _shown(value, short)) for v, value in vector.items())
            if meanings and not is_named:
                yield 0, "where ", *assignments(meanings)
        if self.condition is not None and self.condition is not sp.true:
            yield 0, "All this needs ", self.condition
        if self.note:
            yield 0, self.note
        if self.status == "out of time":
            yield 0, "Out of time: the rest was not found."


def _shown(value: sp.Expr, short: Mapping[sp.Expr, sp.Expr]) -> Any:
    return float(value.evalf(15)) if value.has(Root) and not value.free_symbols else value.xreplace(short)


def demography(
    model: Model, *, births: Mapping[Name, Any] | None = None, timeout: float = DEFAULT_TIMEOUT
) -> Demography:
    """The net reproductive number, growth rate and stable stage distribution of a model with ages or stages.

    A model with density dependence is taken at extinction, which gives its inherent values.

    Args:
        births: for some stages, the terms of the equation that are births. By default these are the gains that the
            assumptions do not mark as survival, or else those of the first stage.
        timeout: seconds, after which the result holds what is known by then.
    """
    check_analysable(model)
    job = run(_derive, model, given_split(model, model.variables, births, "births"), seconds=checked_timeout(timeout))
    found = replace(job.latest or Demography(), _model=model)
    return replace(found, complete=True) if job.state == "done" else replace(found, status="out of time")


def _derive(model: Model, split: Split | None) -> Iterator[Demography]:
    stages, ranges = model.variables, ranges_of(model)
    origin = dict.fromkeys(stages, sp.S.Zero)
    regular = sp.And(is_defined(model, [origin]), has_jacobian(model, [origin]))
    if is_impossible(*ranges, regular) or not implies([*ranges, regular], returns(model, origin)):
        raise InputError("extinction is no equilibrium with a Jacobian, so this is no matrix model; drop any inflow")
    site = Site(model, stages, origin, regular)
    matrix, indices = site.jacobian(model.equations, stages), range(len(stages))
    signed = (matrix[i, j] for i in indices for j in indices if i != j or model.kind == "map")
    if (valid := decide(sp.And(regular, *(compare(entry, ">=", 0) for entry in signed)), ranges, 0)) is sp.false:
        raise InputError("the projection matrix has a negative entry, so this is no matrix model; use equilibria")
    found = Demography(matrix, valid)
    yield found

    generations = Generations(site, split or next(splits(model, stages, by_contact=False)), "births")
    if (failure := generations.failure()) is None:
        found = replace(found, next_generation=generations.number())
        yield found
    elif split is not None:
        raise InputError(f"with these births, {failure}, so they give no threshold; name other terms")
    notes = [f"There is no net reproductive number: with the births found, {failure}."] if failure else []

    assume = [*ranges, valid]
    rates = leading_eigenvalues(matrix, assume)
    if model.kind == "map":
        rates = {members: rate for members, rate in rates.items() if rate != 0} or rates
    rate = largest(list(rates.values()), assume)
    leaders = [members for members, own in rates.items() if own == rate] or list(rates)
    if model.kind == "map" and len(leaders) == 1 and (period := _period(matrix, leaders[0])) > 1:
        notes.append(f"The stages' shares cycle with period {period}, and do not settle on that distribution.")
    found = replace(found, growth_rate=rate, note=" ".join(notes) or None)
    yield found

    if len(leaders) == 1 or rate not in rates.values():
        seeds = [members[0] for members in leaders]
        right = _eigenvector(matrix, seeds, rate, assume, as_shares=True)
        found = replace(found, stable_distribution=FrozenDict(zip(stages, right, strict=True)))
        yield found
        left = _eigenvector(matrix.T, seeds, rate, assume, as_shares=False)
        found = replace(found, reproductive_values=FrozenDict(zip(stages, left, strict=True)))
        yield found
    if found.next_generation is not None:
        yield replace(found, next_generation=shortened(found.next_generation, assume))


def _eigenvector(
    matrix: sp.MatrixBase, seeds: Sequence[int], rate: sp.Expr, assume: Sequence[Boolean], as_shares: bool
) -> list[sp.Expr]:
    """As z tends to a simple eigenvalue, (z - matrix)^-1 turns towards its eigenvector whatever feeds into it."""
    z, size = sp.Dummy("z"), matrix.rows
    column = solve_linear(z * sp.eye(size) - matrix, sp.Matrix([int(i in seeds) for i in range(size)]))
    assert column is not None
    # With several candidates for the leading class, no one stage is sure to have a value.
    scale = sum(column) if as_shares or len(seeds) > 1 else next(entry for entry in column if entry != 0)
    entries = [tidy(factored(entry / scale)) for entry in column]
    if rate.has(Root, sp.Max):
        return [entry.xreplace({z: rate}) for entry in entries]
    return [tidy(substitute(entry, {z: rate}), assume) for entry in entries]


def _period(matrix: sp.MatrixBase, members: Sequence[int]) -> int:
    """The greatest common divisor of the lengths of a class's loops."""
    depth, waiting, period = {members[0]: 0}, [members[0]], 0
    while waiting:
        source = waiting.pop()
        for target in (i for i in members if matrix[i, source] != 0):
            if target not in depth:
                depth[target] = depth[source] + 1
                waiting.append(target)
            period = gcd(period, depth[source] + 1 - depth[target])
    return period
