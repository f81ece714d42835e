"""All that symdyn derives for a model, each part within its share of the time."""

import math
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import combinations, islice
from random import Random

import sympy as sp

from symdyn.bifurcation.bifurcations import bifurcations_of
from symdyn.errors import InputError
from symdyn.model import Model
from symdyn.model.construction import in_common_symbols
from symdyn.notation.size_limits import LimitError, within_effort
from symdyn.reduction.aggregation.aggregate import aggregate
from symdyn.reduction.scaling.nondimensionalize import nondimensionalize
from symdyn.reproduction.implicit_susceptibles import BY_BRACKET
from symdyn.reproduction.invasion_numbers import invasion_numbers
from symdyn.reproduction.next_generation import ReproductionNumber
from symdyn.reproduction.reproduction_number import reproduction_number
from symdyn.stability.conserved_quantities import conserved_quantities
from symdyn.stability.equilibria import find
from symdyn.stability.parameter_regions import regions_of
from symdyn.summary.analyze import analyze
from symdyn.testing.space import Space
from symdyn.testing.trial import Derived, Respelling
from symdyn.theorems.global_results import global_results

_MOST_SUBSETS, _MOST_GROUPS, _MOST_DRAWS = 500, 2, 20


@dataclass(frozen=True)
class Budget:
    """The seconds for each derivation. One that has none is left out."""

    points: float = 0
    regions: float = 0
    bifurcations: float = 0
    conserved: float = 0
    theorems: float = 0
    reproduction: float = 0
    invasions: float = 0
    reductions: float = 0

    @classmethod
    def within(cls, timeout: float) -> Budget:
        """Few models use every share, and what is not used is left to the numerics."""
        return cls(
            points=timeout / 4,
            regions=timeout / 16,
            bifurcations=timeout / 16,
            conserved=timeout / 90,
            theorems=timeout / 30,
            reproduction=timeout / 10,
            invasions=timeout / 16,
            reductions=timeout / 12,
        )


def derive(
    model: Model,
    budget: Budget,
    period: int = 1,
    fast: Model | None = None,
    infected: Sequence[sp.Symbol] | None = None,
) -> Derived:
    """Without `infected`, reproduction numbers are sought for the smallest groups of classes that can be absent."""
    if any(right.has(model.time) for right in model.equations.values()):
        return Derived(model)
    derived = _local(model, period, budget) if budget.points else Derived(model)
    if budget.conserved:
        derived = replace(derived, conserved=tuple(conserved_quantities(model, timeout=budget.conserved)))
    if budget.theorems:
        derived = replace(derived, theorems=tuple(global_results(model, timeout=budget.theorems)))
    groups = _absent_groups(model)
    if budget.invasions and groups:
        with suppress(InputError):
            derived = replace(derived, invasions=tuple(invasion_numbers(model, timeout=budget.invasions)))
    if budget.reproduction and infected:
        derived = _with_number(derived, infected, budget.reproduction)
    for group in groups if budget.reproduction and not infected else ():
        with suppress(InputError):
            derived = _with_number(derived, group, budget.reproduction / len(groups))
    if budget.reductions:
        with suppress(InputError):
            derived = replace(derived, scaling=nondimensionalize(model, timeout=budget.reductions))
    if fast is not None:
        slow, fast = in_common_symbols([model, fast])
        derived = replace(derived, aggregation=aggregate(slow, fast, timeout=budget.reductions))
    return derived


def _local(model: Model, period: int, budget: Budget) -> Derived:
    _, heading = next(analyze(model, period, budget.points))
    periods = sorted({1, period})
    searches = [find(model, own, None, budget.points / len(periods)) for own in periods]
    derived = Derived(model, heading.jacobian, tuple(found for found, _ in searches))
    if budget.regions and model.parameters:
        derived = replace(derived, regions=regions_of(model, searches[0], budget.regions))
    if budget.bifurcations:
        derived = replace(derived, bifurcations=tuple(bifurcations_of(model, searches[-1], budget.bifurcations)))
    return derived


def _absent_groups(model: Model) -> list[tuple[sp.Symbol, ...]]:
    """The last few minimal sets of variables whose right sides vanish with them. Infected classes tend to come last."""
    sizes = range(1, len(model.variables) + 1)
    groups: list[tuple[sp.Symbol, ...]] = []
    for group in islice((own for size in sizes for own in combinations(model.variables, size)), _MOST_SUBSETS):
        zeros = dict.fromkeys(group, sp.S.Zero)
        if not any(set(smaller) <= set(group) for smaller in groups):
            with suppress(ValueError, TypeError, ZeroDivisionError):  # sympy refuses to compare what is undefined
                if all(model.equations[variable].xreplace(zeros) == 0 for variable in group):
                    groups.append(group)
    return groups[-_MOST_GROUPS:]


def _with_number(derived: Derived, infected: Sequence[sp.Symbol], seconds: float) -> Derived:
    deadline = time.monotonic() + seconds
    number = reproduction_number(derived.model, infected, timeout=seconds / 2)
    respellings = tuple(_respellings(derived.model, number, deadline)) if number.value is not None else ()
    return replace(derived, numbers=(*derived.numbers, number), respellings=derived.respellings + respellings)


def _respellings(model: Model, number: ReproductionNumber, deadline: float) -> Iterator[Respelling]:
    def respelled(change: str, other: Model, fixed: dict[sp.Symbol, sp.Rational]) -> Iterator[Respelling]:
        if (seconds := deadline - time.monotonic()) > 0 and (fixed or _spelling(other) != _spelling(model)):
            yield Respelling(change, number, reproduction_number(other, number.variables, timeout=seconds), fixed)

    with suppress(InputError, LimitError):
        equations = {v: within_effort(sp.expand_mul, model.equations[v]) for v in reversed(model.variables)}
        # Where numbers merge a gain with a loss, as in 3*I*(1 - I) - I, the split is lost with them.
        is_merged = any(_count_terms(equations[v]) != _count_terms(model.equations[v]) for v in number.variables)
        if not is_merged and BY_BRACKET not in (number.note or ""):
            other = type(model)(equations, model.assume)
            yield from respelled("with the terms expanded and the order reversed", other, {})
    with suppress(InputError):
        if fixed := _general_values(model):
            yield from respelled("if the parameters are fixed first", model.with_values(fixed), fixed)


def _count_terms(expression: sp.Expr) -> int:
    """How many terms there are once the products are multiplied out, before like terms are added."""
    counts = map(_count_terms, expression.args)
    return sum(counts) if expression.is_Add else math.prod(counts) if expression.is_Mul else 1


def _spelling(model: Model) -> list[sp.Expr]:
    return list(model.equations.values())


def _general_values(model: Model) -> dict[sp.Symbol, sp.Rational]:
    """Allowed parameters that differ from 0, from 1 and from each other, so that no term drops out."""
    space, random = Space.of(model), Random(0)
    for _ in range(_MOST_DRAWS):
        drawn = space.choose(random.choice) or {}
        values = {name: value for name, value in drawn.items() if name in model.parameters}
        if values and len({0, 1, *values.values()}) == len(values) + 2:
            return values
    return {}
