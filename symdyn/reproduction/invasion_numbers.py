"""Whether what is absent from a boundary equilibrium can grow there."""

import time
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.effort import QUICK
from symdyn.algebra.exact.polynomials import TooComplex
from symdyn.algebra.exact.short_forms import length
from symdyn.algebra.satisfiability import implies, is_impossible
from symdyn.errors import InputError
from symdyn.jobs.pool import Pool
from symdyn.jobs.time_limit import DEFAULT_TIMEOUT, checked_timeout
from symdyn.model import Model, Name, Point, check_analysable, domain_of, ranges_of, rebuilt
from symdyn.model.result_base import Line, Listing, Result, Status, indented, separated, with_decimals
from symdyn.notation import compare, substitute
from symdyn.reproduction.f_v_split import Split, splits
from symdyn.reproduction.next_generation import Generations, ReproductionNumber, Site, place, shortened, with_value
from symdyn.reproduction.perron_frobenius import classes, largest, leading_eigenvalues
from symdyn.stability.equilibria import equilibria
from symdyn.stability.linearization import closed_domain, has_jacobian, in_domain, is_defined
from symdyn.stability.point_conditions import decide
from symdyn.stability.results import Equilibrium

_SHARE_FOR_EQUILIBRIA = 0.6


@dataclass(frozen=True, repr=False)
class Invasion(Result):
    """A species or strain, with all its classes, at an equilibrium from which it is absent.

    Attributes:
        variables: its classes.
        point: the equilibrium; `where` and `exists` are as in `equilibria`.
        growth_rate: its leading eigenvalue when rare: a rate for a flow, and a factor for a map.
        invades: the equilibrium exists, the absent classes have a Jacobian there, and the invader grows when rare.
        next_generation: the analysis behind `value`. None where gains and losses cannot be set against each other.
    """

    variables: tuple[sp.Symbol, ...]
    point: Point
    where: Boolean | None
    exists: Boolean | None
    growth_rate: sp.Expr | None = None
    invades: Boolean | None = None
    next_generation: ReproductionNumber | None = None

    @property
    def value(self) -> sp.Expr | None:
        """The invasion number."""
        return None if self.next_generation is None else self.next_generation.value

    def _outline(self) -> Iterator[Line]:
        yield 0, *separated(self.variables), " at ", *place(self.point, self.where)
        if self.growth_rate is not None:
            yield 1, "growth rate ", *with_value(self.growth_rate)
        if self.invades is None or self.invades in (sp.true, sp.false):
            yield 1, {None: "invades: not known", sp.true: "always invades", sp.false: "never invades"}[self.invades]
        else:
            yield 1, "invades for ", *with_decimals(self.invades)
        if self.next_generation is not None:
            yield 1, "invasion number ", *with_value(self.next_generation.value)
            yield from ((depth + 1, *parts) for depth, *parts in self.next_generation._working("gains"))


@dataclass(frozen=True, repr=False)
class Invasions(Listing[Invasion]):
    """A sequence of invasions. `complete` says that it is proved that no boundary equilibrium is missing."""

    entries: tuple[Invasion, ...]
    status: Status
    complete: bool
    _model: Model | None = field(default=None, compare=False)

    def _outline(self) -> Iterator[Line]:
        yield 0, "Invasions"
        for entry in self.entries:
            yield from indented(entry)
        if self.status == "out of time":
            yield 1, "Out of time: some may be missing, or longer than they need be."
        elif not self.complete:
            yield 1, "There may be other boundary equilibria."
        elif not self.entries:
            yield 1, "No equilibrium with a Jacobian lacks a species that could invade it."


def invasion_numbers(
    model: Model, *, at: Mapping[Name, Any] | None = None, timeout: float = DEFAULT_TIMEOUT
) -> Invasions:
    """For each boundary equilibrium and each species or strain absent from it, whether that grows when rare.

    Args:
        at: an equilibrium that you know, to be analysed in place of a search.
        timeout: seconds, after which the result holds what is known by then.
    """
    deadline = time.monotonic() + checked_timeout(timeout)
    given, model = model, _with_edges(model)
    found = equilibria(model, at=at, timeout=timeout * _SHARE_FOR_EQUILIBRIA)
    boundary = [entry for entry in found if 0 in entry.point.values()]
    with Pool(seconds := deadline - time.monotonic()) as pool:
        share = seconds * pool.size / max(1, len(boundary))
        jobs = [pool.submit(_derive, model, given, entry, seconds=share, until_needed=True) for entry in boundary]
        pool.finish()
    done = all(job.state == "done" for job in jobs)
    entries = tuple(entry for job in jobs for entry in job.latest or ())
    return Invasions(entries, found.status if done else "out of time", found.complete and done, given)


def _with_edges(model: Model) -> Model:
    check_analysable(model)
    if signed := [variable.name for variable in model.variables if variable.is_nonzero]:
        raise InputError(f"the symbol {signed[0]} cannot be zero, so it is never absent; make it with nonnegative=True")
    others = [condition for condition in model.assume if condition not in domain_of(model)]
    return rebuilt(model, assume=[*others, *closed_domain(model)])


def _derive(model: Model, given: Model, entry: Equilibrium) -> Iterator[tuple[Invasion, ...]]:
    points, absent = [entry.point], _kept_out(model, entry.point)
    # A kink in a resident's equation does not touch the growth of what is absent.
    invaders = rebuilt(model, equations={v: right if v in absent else 0 for v, right in model.equations.items()})
    exists = sp.And(is_defined(model, points), in_domain(model, points), has_jacobian(invaders, points))
    exists = sp.And(exists, *(condition for condition in (entry.exists, entry.where) if condition is not None))
    if is_impossible(*ranges_of(model), exists, effort=QUICK):
        return
    whole = Site(model, absent, entry.point, exists, entry.where)
    groups = classes(whole.jacobian(model.equations, whole.rare)) if whole.rare else []
    sites = [replace(whole, rare=tuple(whole.rare[i] for i in group)) for group in groups]
    found = [Invasion(site.rare, entry.point, entry.where, entry.exists) for site in sites]
    yield tuple(found)
    for position, site in enumerate(sites):
        with suppress(TooComplex):
            for stage in _stages(site, given, found[position]):
                found[position] = stage
                yield tuple(found)


def _kept_out(model: Model, point: Point) -> tuple[sp.Symbol, ...]:
    """The largest set of the point's zero variables that stay zero together, whatever the others do."""
    absent = [variable for variable, value in point.items() if value == 0]
    while True:
        zeros = dict.fromkeys(absent, 0)
        assume = [*ranges_of(model), *(substitute(condition, zeros) for condition in domain_of(model))]
        rights = {v: substitute(model.equations[v], zeros) for v in absent}
        kept = [v for v, right in rights.items() if implies(assume, compare(right, "=", 0), effort=QUICK)]
        if kept == absent:
            return tuple(kept)
        absent = kept


def _surest_first(options: Iterator[Split]) -> Iterator[Split]:
    """A split whose transitions may grow by themselves gives a threshold only for some parameters."""
    doubtful = []
    for split in options:
        if split.may_grow:
            doubtful.append(split)
        else:
            yield split
    yield from doubtful


def _stages(site: Site, given: Model, invasion: Invasion) -> Iterator[Invasion]:
    model, size = site.model, len(site.rare)
    block, ranges = site.jacobian(model.equations, site.rare), ranges_of(model)
    options = (Generations(site, split) for split in _surest_first(splits(given, site.rare)))
    if (generations := next((option for option in options if option.failure() is None), None)) is not None:
        number = generations.number()
        invasion = replace(invasion, next_generation=number)
        yield invasion
        invasion = replace(invasion, next_generation=shortened(number, site.context))
        yield invasion
    signed = (block[i, j] for i in range(size) for j in range(size) if i != j or model.kind == "map")
    if size > 1 and not implies(site.context, sp.And(*(compare(entry, ">=", 0) for entry in signed))):
        return
    rate = largest(list(leading_eigenvalues(block, site.context).values()), site.context)
    invasion = replace(invasion, growth_rate=rate)
    yield invasion
    grows = compare(rate, ">", int(model.kind == "map"))
    if size == 1 and model.kind == "map" and not implies(site.context, compare(rate, ">=", -1), effort=QUICK):
        grows |= compare(rate, "<", -1)
    if size > 1 and (known := invasion.next_generation) and known.condition is sp.true:
        grows = min(grows, compare(known.value, ">", 1), key=length)
    invasion = replace(invasion, invades=sp.And(site.exists, grows))
    yield invasion
    granted = [c for c in domain_of(model) if all(site.point[v] == v for v in c.free_symbols & site.point.keys())]
    assume = [*ranges, *granted, *([] if site.where is None else [site.where])]
    yield replace(invasion, invades=decide(sp.And(site.exists, grows), assume))
