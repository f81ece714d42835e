"""A continuum of equilibria may only touch the domain, and its point there is then an isolated equilibrium."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import combinations

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.effort import QUICK
from symdyn.algebra.exact.polynomials import TooComplex, is_rational_function
from symdyn.algebra.prover.nlsat import Unknown
from symdyn.algebra.satisfiability import find_example, implies, is_impossible, solve_plain_equations
from symdyn.model import FrozenDict, Model, ranges_of
from symdyn.notation import compare, substitute
from symdyn.notation.conditions import comparisons, operator_of
from symdyn.stability.linearization import coincide, in_domain
from symdyn.stability.point_conditions import decide
from symdyn.stability.results import Equilibrium


def as_counted(model: Model, entry: Equilibrium) -> Equilibrium:
    """The entry, or the one point that the domain leaves of it. Raises `TooComplex` if it may leave other lone ones."""
    if not entry.free or entry.exists is None:
        return entry
    ranges, inside = ranges_of(model), _inside(model, entry)
    names = {v: v for v in model.variables if sp.Tuple(inside, *entry.point.values()).has(v)}
    twins = {name: sp.Dummy(name.name) for name in names}
    if is_impossible(*ranges, inside, substitute(inside, twins), ~coincide(names, twins), effort=QUICK):
        places = [solve_plain_equations([inside], rearrange=True)[1]]
        with suppress(Unknown):
            places.append(find_example(*ranges, inside, effort=QUICK) or {})
        for values in (values for values in places if names.keys() <= values.keys()):
            place = {name: values[name] for name in names}
            if implies([*ranges, inside], coincide(names, place), effort=QUICK):
                point = FrozenDict({variable: substitute(value, place) for variable, value in entry.point.items()})
                exists = decide(substitute(inside, place), ranges)
                return replace(entry, point=point, where=None, free=(), exists=exists, stable=sp.false)
        raise TooComplex
    equations = (c for c in comparisons(entry.exists) if operator_of(c) == "=" and c.lhs != c.rhs)
    if len(names) == 1 and any(equation.has(*names) for equation in equations):
        raise TooComplex
    return entry


def where_it_shrinks(model: Model, entry: Equilibrium) -> Iterator[Boolean]:
    """Equations of the parameters on which two ends of a curve of equilibria meet."""
    if len(entry.free) != 1 or entry.exists is None or entry.where is not None:
        return
    [name], inside = entry.free, _inside(model, entry)
    closed = (c for c in comparisons(inside) if operator_of(c) in ("<=", ">=") and is_rational_function(c))
    ends = [top for c in closed if (top := sp.numer(sp.cancel(c.lhs - c.rhs))).has(name)]
    for first, second in [*combinations(ends, 2), *((end, end.diff(name)) for end in ends)]:
        if (border := sp.resultant(first, second, name)).free_symbols:
            met = compare(first, "=", 0) & compare(second, "=", 0)
            if not is_impossible(*ranges_of(model), inside, met, effort=QUICK):
                yield compare(border, "=", 0)


def _inside(model: Model, entry: Equilibrium) -> Boolean:
    return sp.And(in_domain(model, [entry.point]), *(c for c in (entry.exists, entry.where) if c is not None))
