"""Nondimensionalization: each scaling symmetry sets one parameter to 1, which becomes a unit of measurement."""

import heapq
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import count

import sympy as sp
from sympy.core.function import AppliedUndef

from symdyn.algebra.exact.linear import echelon
from symdyn.algebra.exact.lowest_terms import lowest_terms
from symdyn.algebra.satisfiability import nonzero
from symdyn.errors import InputError, located
from symdyn.jobs.time_limit import DEFAULT_TIMEOUT, check_time
from symdyn.model import FrozenDict, Model, Name, Point, ranges_of, scope_of
from symdyn.model.construction import built, defaults_of, in_common_symbols, new_symbol
from symdyn.model.model import symbol_named
from symdyn.notation import compare, denominators, substitute
from symdyn.reduction.inequalities import only_about, proves, readable, sign_of
from symdyn.reduction.jobs import derive
from symdyn.reduction.scaling.change_variables import Transformation, warn_of_condition
from symdyn.reduction.scaling.symmetries import symmetries

# For each unit, its power in the scale of each name.
type Units = dict[sp.Symbol, dict[sp.Symbol, sp.Expr]]
_MOST_CHOICES = 600


def nondimensionalize(
    model: Model,
    *,
    keep: Iterable[Name] = (),
    names: Mapping[Name, Name] | None = None,
    timeout: float = DEFAULT_TIMEOUT,
) -> Transformation:
    """The model with as few parameters as scaling leaves, in the simplest units for its variables and time.

    Args:
        keep: parameters that are not to be scaled away, such as the one that will be varied.
        names: the new name of each variable or parameter. One that is rescaled ends in `_hat` otherwise.
    """
    [model] = in_common_symbols([model])
    with located("keep"):
        keep = [keep] if isinstance(keep, str | sp.Symbol) else keep
        kept = [symbol_named(name, model.parameters, "parameter") for name in keep]
    with located("names"):
        if not isinstance(names, Mapping | None):
            raise InputError('give a dict from old name to new, such as {"N": "u"}')
        olds = [*model.variables, *model.parameters]
        chosen = {symbol_named(old, olds, "name"): new_symbol(new, model) for old, new in (names or {}).items()}
    same = FrozenDict({variable: variable for variable in model.variables})
    fallback = Transformation(model, same, model.time, FrozenDict(), same)
    result = derive(_scaled, model, kept, chosen, timeout=timeout, fallback=fallback)
    warn_of_condition(result)
    return result


def _scaled(model: Model, kept: Sequence[sp.Symbol], chosen: Point) -> Iterator[Transformation]:
    names = [*model.variables, model.time, *model.parameters]
    found = symmetries(model, model.equations, names)
    yield _in_units(model, names, found, kept, chosen)
    # Terms that cancel can hide a symmetry.
    cancelled = symmetries(model, {v: lowest_terms(right) for v, right in model.equations.items()}, names)
    if len(cancelled) > len(found):
        yield _in_units(model, names, cancelled, kept, chosen)


def _in_units(
    model: Model, names: list[sp.Symbol], basis: list[list[sp.Expr]], kept: Sequence[sp.Symbol], chosen: Point
) -> Transformation:
    ranges = ranges_of(model)
    signs = {parameter: sign_of(parameter, ranges) for parameter in model.parameters}
    units = _best_units(model, [dict(zip(names, row, strict=True)) for row in basis], signs, kept)
    ones = {unit: sp.Integer(-1 if (signs[unit] or ">")[0] == "<" else 1) for unit in units}
    scales = {name: sp.Mul(*((ones[u] * u) ** row[name] for u, row in units.items())) for name in names}
    powers = [power for row in units.values() for power in row.values()]
    needs = [compare(ones[unit] * unit, ">", 0) for unit in units]
    needs = [c for c in (*needs, *nonzero(d for p in powers for d in denominators(p))) if not proves(ranges, c)]
    new = _new_names(model, {name: scale for name, scale in scales.items() if name not in units}, chosen)
    meanings = {new[name]: name / scales[name] for name in new}
    equations = {new[v]: substitute(right, {**ones, **new}) for v, right in model.equations.items()}
    # In the new names, with the units still in them, since an assumption need not be free of dimension.
    spare = {unit: sp.Dummy(unit.name) for unit in units}
    inverse = {name: new[name] * substitute(scales[name], {**new, **spare}) for name in new} | spare
    written = [c if c.has(AppliedUndef) else substitute(c, inverse) for c in (*model.assume, *needs)]
    plain = [substitute(c, new) for c in model.assume if all(scales.get(s, 1) == 1 for s in c.free_symbols)]
    assume = only_about(readable(written, plain), new.values())
    defaults = defaults_of({name: value for name, value in meanings.items() if name != model.time}, model)
    divisors = [substitute(divisor, {**ones, **new}) for divisor in model._written.divisors]
    title = f"{model.name}, scaled" if model.name else ""
    return Transformation(
        built(model.kind, equations, assume, defaults, title, divisors),
        FrozenDict({new[variable]: meanings[new[variable]] for variable in model.variables}),
        meanings[model.time],
        FrozenDict({new[p]: meanings[new[p]] for p in model.parameters if p in new and meanings[new[p]] != new[p]}),
        FrozenDict({variable: new[variable] * scales[variable] for variable in model.variables}),
        sp.And(*needs),
        tuple(FrozenDict({n: power for n, power in zip(names, row, strict=True) if power != 0}) for row in basis),
    )


def _new_names(model: Model, scales: Point, chosen: Point) -> dict[sp.Symbol, sp.Symbol]:
    if removed := [name for name in chosen if name not in scales]:
        raise InputError(f"names: {removed[0]} is scaled away; list it in keep, or leave it out of names")
    taken, new = {*scope_of(model).symbols, *map(str, chosen.values())}, {}
    for name, scale in scales.items():
        if name in chosen or scale == 1 or name == model.time:
            new[name] = chosen.get(name, name)
        else:
            new[name] = sp.Symbol(next(text for k in count(1) if (text := name.name + "_hat" * k) not in taken))
            taken.add(new[name].name)
    if len(set(new.values())) < len(new):
        twice = next(name for name in new.values() if list(new.values()).count(name) > 1)
        raise InputError(f"names: {twice} would stand for two things; choose another name")
    return new


def _best_units(
    model: Model,
    basis: list[dict[sp.Symbol, sp.Expr]],
    signs: Mapping[sp.Symbol, str | None],
    kept: Sequence[sp.Symbol],
) -> Units:
    """As many units as there can be, found by exchanging one at a time, the most promising choices first."""
    rights = list(model.equations.values())
    first_use = {p: next((i for i, right in enumerate(rights) if right.has(p)), len(rights)) for p in signs}
    unsure = {parameter for parameter, sign in signs.items() if sign not in ("<", ">")}
    usable = sorted((p for p in model.parameters if p not in kept), key=lambda p: (p in unsure, first_use[p]))
    order = [*usable, model.time, *model.variables, *dict.fromkeys(kept)]
    rows = echelon([[row[name] for name in order] for row in basis])
    start = {order[j]: dict(zip(order, row, strict=True)) for j, row in rows.items() if j < len(usable)}

    def rank(units: Units) -> tuple[int, float, list[int]]:
        return len(unsure & units.keys()), _awkwardness(model, units), sorted(map(usable.index, units))

    best, waiting, seen = start, [(rank(start), start)], {frozenset(start)}
    while waiting and len(seen) < _MOST_CHOICES:
        check_time()
        units = heapq.heappop(waiting)[1]
        for old, new in ((old, new) for old in units for new in usable if units[old][new] != 0 and new != old):
            if (key := frozenset(units) - {old} | {new}) not in seen:
                seen.add(key)
                exchanged = _exchanged(units, old, new)
                heapq.heappush(waiting, (rank(exchanged), exchanged))
        best = min(best, units, *(units for _, units in waiting[:1]), key=rank)
    return best


def _exchanged(units: Units, old: sp.Symbol, new: sp.Symbol) -> Units:
    pivot = {name: lowest_terms(power / units[old][new]) for name, power in units[old].items()}
    others = {
        unit: {n: lowest_terms(power - row[new] * pivot[n]) for n, power in row.items()} if row[new] != 0 else row
        for unit, row in units.items()
        if unit != old
    }
    return others | {new: pivot}


def _awkwardness(model: Model, units: Units) -> float:
    """Modellers like few, whole powers, above all for the variables and time, and units from their own equations."""
    total = 0.0
    for unit, row in units.items():
        for name, power in ((name, power) for name, power in row.items() if power != 0 and name != unit):
            size = abs(power) if power.is_Integer else 4
            is_foreign = name in model.equations and row[model.time] == 0 and not model.equations[name].has(unit)
            total += float(size) * (2 if name in model.equations or name == model.time else 1) + is_foreign / 4
    return total
