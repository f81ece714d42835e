"""What each derived result says at given values, as a table from question to answer that no spelling shows in.

Numbers are in the units of the original model. A question that the result leaves open is left out, or has None.
"""

import sympy as sp

DIGITS = 40


def rounded(value):
    """A number as a key that equal numbers share."""
    parts = sp.N(value, DIGITS, chop=1e-30).as_real_imag()
    return tuple(float(f"{float(part):.9e}") for part in parts)


def number(expression, values):
    return None if expression is None else rounded(expression.subs(values))


def truth(condition, values):
    return None if condition is None else bool(condition.subs(values))


def place(view, point):
    return tuple(map(rounded, view.back(point)))


def located(view, point, where, values):
    """The values with each real point that a result describes. It raises LookupError if they cannot be listed."""
    choices = [values]
    if where is not None:
        where = where.subs(values)
        equations = [own.lhs - own.rhs for own in where.atoms(sp.Eq) if len(own.free_symbols) == 1]
        if where is not sp.false and (len(where.free_symbols) != 1 or not equations):
            raise LookupError(where)
        roots = [dict.fromkeys(own.free_symbols, x) for own in equations[:1] for x in sp.real_roots(sp.numer(own))]
        choices = [values | root for root in roots if where.subs(dict.fromkeys(equations, 0)).subs(root).simplify()]
    points = [{variable: value.subs(own) for variable, value in point.items()} for own in choices]
    if any(value.free_symbols for own in points for value in own.values()):
        raise LookupError(point)
    return [values | own for own in points if all(rounded(value)[1] == 0 for value in own.values())]


def rate(view, value):
    return value * view.time_unit


def of_jacobian(view, matrix, values, state):
    there, position = matrix.subs(values | state), view.model.variables.index
    return {
        (row, column): rounded(rate(view, there[position(new), position(other)]) * view.unit(column) / view.unit(row))
        for row in view.original.variables
        for column in view.original.variables
        for new, other in [(view.symbols[row], view.symbols[column])]
    }


def of_points(view, found, values, state):
    """Equilibria or cycles. A cycle is known by the least of its points."""
    facts, places = {}, set()
    is_all = found.complete and not any(truth(equation, values) for equation in found.exceptional)
    for entry in found:
        is_all &= entry.exists is not None
        if entry.free or any(truth(border, values) for border in entry.unchecked):
            is_all = False
        elif truth(entry.exists, values):
            for there in located(view, entry.point, entry.where, values):
                key = min(place(view, point) for point in orbit(view.model, there, found.period))
                places.add(key)
                facts["stable", key] = truth(entry.stable, there)
                facts |= {(name, key): truth(condition, there) for name, condition in (entry.types or {}).items()}
                if entry.eigenvalues:
                    facts["eigenvalues", key] = sorted(number(rate(view, own), there) for own in entry.eigenvalues)
    return facts | {"all": places if is_all else None}


def orbit(model, values, length):
    for _ in range(length):
        yield values
        values = values | {variable: right.subs(values) for variable, right in model.equations.items()}


def of_regions(view, found, values, state):
    region = found.at(values)
    return {"equilibria": region.equilibria, "stable": region.stable}


def of_bifurcations(view, found, values, state):
    facts, places = {}, set()
    for entry in found:
        where = entry.when if entry.when.has(*view.model.variables) else None
        if where is None and not truth(entry.when, values):
            continue
        for there in located(view, entry.point, where, values):
            key = place(view, there)
            places.add(key)
            if entry.type != "fold or branch" and not any(truth(c, there) for c in entry.undecided.values()):
                facts["type", key] = entry.type
                for name in ("supercritical", "subcritical", "forward", "backward", "others_stable"):
                    facts[name, key] = truth(getattr(entry, name), there)
    return facts | {"all": places if found.complete else None}


def of_reproduction_number(view, found, values, state):
    if found.value is None:
        return {}
    [there] = located(view, found.point, found.where, values)
    return {"R0": number(found.value, there), "at": place(view, there), "threshold": truth(found.condition, there)}


def of_sensitivities(view, found, values, state):
    return {view.old(name): number(elasticity, values) for name, elasticity in found.elasticity.items()}


def of_invasions(view, found, values, state):
    facts, cases = {}, set()
    for entry in (entry for entry in found if truth(entry.exists, values)):
        for there in located(view, entry.point, entry.where, values):
            key = frozenset(map(view.old, entry.variables)), place(view, there)
            cases.add(key)
            facts["invades", key], facts["number", key] = truth(entry.invades, there), number(entry.value, there)
            if entry.growth_rate is not None:
                facts["growth rate", key] = number(rate(view, entry.growth_rate), there)
    return facts | {"all": cases if found.complete else None}


def of_demography(view, found, values, state):
    shares = view.back({variable: share.subs(values) for variable, share in found.stable_distribution.items()})
    return {
        "growth rate": number(rate(view, found.growth_rate), values),
        "net reproductive number": number(found.net_reproductive_number, values),
        "stable distribution": [rounded(share / sum(shares)) for share in shares],
    }


def of_conserved(view, found, values, state):
    """Quantities mean the same if their gradients span the same space."""

    def span(quantities):
        gradient = [(view.symbols[old], view.unit(old)) for old in view.original.variables]
        rows = [[(own.diff(new) * unit).subs(values | state) for new, unit in gradient] for own in quantities]
        return [rounded(entry) for entry in sp.Matrix(rows).rref()[0]]

    is_all = len(found) == len(view.model.variables) - 1
    return {"linear": span(found.linear) if found.complete else None, "all": span(found) if is_all else None}


def of_global_results(view, found, values, state):
    """What is said of the orbit from the state. The theorems are only sufficient, so all else is open."""
    facts = {}
    for result in (own for own in found if truth(own.condition & own.region, values | state)):
        if result.kind == "attracts":
            limit = place(view, {variable: value.subs(values) for variable, value in result.point.items()})
            facts["limit"] = limit
            facts |= {("persists", old): any(x) for old, x in zip(view.original.variables, limit, strict=True)}
        elif result.kind == "persists" and result.function.is_Symbol:
            facts["persists", view.old(result.function)] = True
        elif result.kind == "bounded":
            facts["bounded"] = True
    return facts


def carried(outer, rates, values):
    """The rate of change of each expression, where its variables change at these rates."""
    return {
        name: sum(value.diff(variable) * own for variable, own in rates.items()).subs(values)
        for name, value in outer.items()
    }


def of_scaling(view, found, values, state):
    """The count of parameters, and the flow that the scaled model stands for."""
    reduced, there = found.reduced, values | state
    meanings = {name: name for name in (*reduced.variables, *reduced.parameters)} | dict(found.variables)
    scaled = {name: value.subs(there) for name, value in (meanings | dict(found.parameters)).items()}
    speed = found.time.diff(view.model.time).subs(there)
    rates = {}
    for old, new in zip(view.model.variables, reduced.variables, strict=True):
        rates[old] = rate(view, reduced.equations[new].subs(scaled) * speed / meanings[new].diff(old).subs(there))
    return {"flow": place(view, rates), "parameters": None if view.rewriting.fixed else len(reduced.parameters)}


def of_aggregation(view, found, values, state):
    """The limit of the fast flow from the state, and how the slow flow moves it."""
    if found.reduced is None:
        return {}
    totals = values | {name: value.subs(values | state) for name, value in found.variables.items()}
    limit = {variable: value.subs(totals) for variable, value in found.equilibrium.items()}
    rates = carried(found.equilibrium, found.reduced.equations, totals)
    verdicts = {name: own.verdict for name, own in found.hypotheses.items() if own.verdict != "assumed"}
    return verdicts | {"limit": place(view, limit), "flow": place(view, {v: rate(view, r) for v, r in rates.items()})}


def of_threshold_series(view, found, values, state):
    [variable] = view.original.variables
    return {
        "equilibrium": [number(own / view.unit(variable), values) for own in found.equilibrium],
        "multiplier": [number(own, values) for own in found.multiplier],
    }


def of_criterion(view, found, values, state):
    return {"stable": all(truth(test, values | state) for test in found)}


def of_change(view, found, values, state):
    """The new variables are defined in the original units, so only their time differs."""
    there = values | {name: value.subs(values | state) for name, value in found.variables.items()}
    return {name.name: number(rate(view, right), there) for name, right in found.reduced.equations.items()}


def of_map(view, found, values, state):
    return {"step": place(view, {name: right.subs(values | state) for name, right in found.equations.items()})}
