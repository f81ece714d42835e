"""Aggregation of models with two time scales: Sanz, Bravo de la Parra and Sánchez's for maps, Tikhonov's for flows."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, count, takewhile
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from symdyn.algebra.effort import QUICK
from symdyn.algebra.exact.lowest_terms import lowest_terms
from symdyn.algebra.exact.polynomials import is_rational_function
from symdyn.algebra.matrices import tidy
from symdyn.algebra.prover.nlsat import Unknown
from symdyn.algebra.prover.relaxation import bearing_on
from symdyn.algebra.satisfiability import find_example, nonzero
from symdyn.errors import InputError, located, warn
from symdyn.jobs.time_limit import DEFAULT_TIMEOUT
from symdyn.model import (
    FrozenDict,
    Model,
    Name,
    Point,
    change_in,
    check_timeless,
    derivative_along,
    divisors_of,
    image,
    ranges_of,
    scope_of,
)
from symdyn.model.construction import built, defaults_of, new_symbol
from symdyn.model.model import symbol_named
from symdyn.model.python_input import as_expression
from symdyn.notation import Reader, compare, conjuncts, denominators, substitute
from symdyn.notation.conditions import UNDEFINED
from symdyn.notation.typesetting.line_parts import say
from symdyn.reduction.aggregation import global_variables
from symdyn.reduction.aggregation.fast_limit import Branch, FastLimit, is_nowhere
from symdyn.reduction.aggregation.global_variables import Coordinates
from symdyn.reduction.aggregation.hypotheses import dynamics_of, hypotheses_of, note_on, unexamined, without_globals
from symdyn.reduction.aggregation.result import Aggregation
from symdyn.reduction.aggregation.slow_fast_split import parts_of
from symdyn.reduction.inequalities import is_affine, only_about, readable
from symdyn.reduction.jobs import derive
from symdyn.stability.conserved_quantities import nonlinear_quantities

_MOST_DENOMINATORS_TO_JOIN = 4
_MOST_VARIABLES_TO_SEARCH = 6
_MOST_VARIABLES_TO_POLISH = 30


def aggregate(
    slow: Model,
    fast: Any = None,
    variables: Mapping[Name, Any] | Sequence[Name] | None = None,
    *,
    epsilon: Name | None = None,
    at: Mapping[Name, Any] | None = None,
    timeout: float = DEFAULT_TIMEOUT,
) -> Aggregation:
    """The reduced system of X' = S(F^k(X)) for large k, or of the flow dX/dt = k*F(X) + S(X).

    Whatever is not proved, or holds only for some of the allowed values, comes with a warning.

    Args:
        slow: S. With the names of fast variables, or with `epsilon` alone, the whole model.
        fast: F, as a model or as equations in text, or the names of the fast variables.
        variables: the global variables, `{"y": "x1 + x2"}`, or just their names. By default they are found.
        epsilon: a name for the small parameter of F + epsilon*S, where a map's S is an increment.
        at: the fast variables' limit in the global ones, to choose among several or where none is found.
    """
    parts = parts_of(slow, fast, epsilon)
    reader = Reader(replace(scope := scope_of(slow), symbols={**scope_of(parts.fast).symbols, **scope.symbols}))
    with located("variables"):
        named = _named(variables, slow, reader)
        check_timeless("a global variable", *filter(None, named.values()))
    with located("at"):
        if not isinstance(at, Mapping | None):
            raise InputError('give a dict from fast variable to value, such as {"x": "sqrt(y)"}')
        state = parts.slow.variables
        point = {symbol_named(v, state, "state variable"): as_expression(x, reader) for v, x in (at or {}).items()}
        check_timeless("the fast limit", *point.values())
    fallback = replace(parts, hypotheses=unexamined(slow.kind))
    result = derive(aggregation_of, parts, named, point, timeout=timeout, fallback=fallback)
    # Without global variables, only H2 has been looked at.
    ordered = sorted(result.hypotheses.items(), key=lambda item: not result.dynamics and item[0] != "H2")
    worst_first = [(n, h) for verdict in ("violated", "assumed") for n, h in ordered if h.verdict == verdict]
    doubts = [f"{name} is {hypothesis.verdict}: " + hypothesis.reason for name, hypothesis in worst_first]
    for doubt in (*doubts[:1], *filter(None, [result.note])):
        warn(doubt)
    return result


def _named(variables: Any, model: Model, reader: Reader) -> dict[sp.Symbol, sp.Expr | None]:
    if variables is None:
        return {}
    if isinstance(variables, Mapping):
        named = {new_symbol(name, model): as_expression(value, reader) for name, value in variables.items()}
    elif isinstance(variables, str | sp.Symbol | Sequence):
        names = [variables] if isinstance(variables, str | sp.Symbol) else variables
        named = dict.fromkeys(new_symbol(name, model) for name in names)
    else:
        raise InputError('give a dict such as {"y": "x1 + x2"}, or a list of names')
    for name, value in named.items():
        if name.name in reader.scope.symbols and value != name:
            raise InputError(f"{name} is a name in the model already; choose another")
    return named


def aggregation_of(
    parts: Aggregation, named: Mapping[sp.Symbol, sp.Expr | None], at: Point | None = None
) -> Iterator[Aggregation]:
    """Better and better results: the likely limit, then the one that is proved, then shorter equations."""
    slow, assume = parts.slow, conjuncts(*parts.slow.assume, *parts.fast.assume)
    fast = global_variables.under_equalities(parts.fast, assume)
    given = {name: value for name, value in named.items() if value is not None}
    initial = [*(c for c in assume if not c.has(AppliedUndef)), *nonzero(divisors_of(parts.fast))]
    for value in given.values():
        if doubt := _unconserved(value, fast, initial):
            yield without_globals(parts, *doubt)
            return
    sums = global_variables.conserved_sums(fast)
    if not sums and not given and len(fast.variables) <= _MOST_VARIABLES_TO_SEARCH:
        sums = [quantity for quantity in nonlinear_quantities(fast, []) if is_rational_function(quantity)]
    coordinates = global_variables.coordinates_of(fast, [*given.values(), *sums])
    if lost := [name for name, value in given.items() if value not in coordinates.conserved.values()]:
        raise InputError(f"{lost[0]} follows from the other global variables, or cannot be solved for a state variable")
    names = _names(coordinates, named, parts)
    parts = replace(parts, variables=FrozenDict({names[y]: value for y, value in coordinates.conserved.items()}))
    if not coordinates.conserved:
        yield without_globals(parts, "nothing was found that the fast dynamics conserve; if they do, name it", False)
        return
    if fault := _fault_of_globals(coordinates, named, names):
        yield without_globals(parts, fault, True)
        return
    initial = bearing_on(sp.Tuple(*fast.variables, *parts.fast.equations.values(), *(at or {}).values()), initial)
    limit = FastLimit(coordinates, initial, _chosen(coordinates, at, names) if at else None)
    if at and all(is_nowhere(limit, branch) for branch in limit.candidates):
        raise InputError("at is no equilibrium of the fast dynamics; check it, or leave it out")
    parts = replace(parts, dynamics=dynamics_of(limit), hypotheses=unexamined(slow.kind))
    # Writing out a large system takes longer than the proofs, so it is done only once.
    is_small = len(fast.variables) <= _MOST_VARIABLES_TO_POLISH
    likely = len(limit.candidates) == 1 and is_small
    yield _with_systems(parts, limit, limit.candidates, names, sp.true, False) if likely else parts
    branches = limit.branches()
    condition = sp.true if limit.covers(branches) else limit.short(sp.Or(*(branch.where for branch in branches)))
    hypotheses, is_unique, is_uniform = hypotheses_of(limit, branches, condition, names)
    complete = all(hypothesis.verdict != "assumed" for hypothesis in hypotheses.values())
    parts = replace(parts, hypotheses=FrozenDict(hypotheses), complete=complete, _is_justified=is_uniform)
    if not branches or not is_unique:
        yield parts
        return
    parts = replace(parts, converges=all(branch.proved for branch in branches), note=note_on(limit, branches))
    yield _with_systems(parts, limit, branches, names, condition, False)
    if is_small:
        yield _with_systems(parts, limit, branches, names, condition, True)


def _unconserved(quantity: sp.Expr, fast: Model, initial: Sequence[Boolean]) -> tuple[str, bool] | None:
    """Why the quantity is no global variable, and whether that is proved. None where it is proved to be conserved."""
    if (change := lowest_terms(change_in(fast, quantity))) == 0:
        return None
    try:
        example = find_example(*initial, ~compare(change, "=", 0), effort=QUICK)
    except Unknown:
        return say("the fast dynamics were not shown to conserve ", quantity), False
    return None if example is None else (say("the fast dynamics do not conserve ", quantity), True)


def _chosen(coordinates: Coordinates, at: Point, names: Point) -> Point:
    """The caller's limit, as values of the moving variables."""
    at = {v: substitute(value, {name: y for y, name in names.items()}) for v, value in at.items()}
    if missing := [z.name for z in coordinates.moving if z not in at]:
        raise InputError(f"at has no value for {', '.join(missing)}; give one for each fast variable")
    if used := sp.Tuple(*(at[z] for z in coordinates.moving)).free_symbols & set(coordinates.state):
        raise InputError(f"at uses {min(map(str, used))}; write it in {', '.join(map(str, names.values()))}")
    return at


def _names(coordinates: Coordinates, named: Mapping[sp.Symbol, Any], parts: Aggregation) -> dict[sp.Symbol, sp.Symbol]:
    """The caller's names, or a variable's own, or what a sum's variables have in common, as in H = H1 + H2."""
    taken = {*scope_of(parts.slow).symbols, *scope_of(parts.fast).symbols, str(parts.epsilon), *map(str, named)}
    by_value = {value: name for name, value in named.items()}
    spare = [name for name, value in named.items() if value is None]
    names = {}
    for y, quantity in coordinates.conserved.items():
        if quantity in by_value or quantity.is_Symbol or spare:
            names[y] = by_value.get(quantity) or (quantity if quantity.is_Symbol else spare.pop(0))
            continue
        columns = zip(*(v.name for v in coordinates.state if v in quantity.free_symbols), strict=False)
        stem = "".join(letters[0] for letters in takewhile(lambda letters: len(set(letters)) == 1, columns)).rstrip("_")
        options = chain([stem, "y"], (f"y{i}" for i in count(1)))
        names[y] = sp.Symbol(next(name for name in options if name and name not in taken))
        taken.add(names[y].name)
    if spare:
        raise InputError(f"the fast dynamics conserve no sum that {spare[0]} could name; give fewer names, or formulas")
    return names


def _fault_of_globals(coordinates: Coordinates, named: Mapping[sp.Symbol, Any], names: Point) -> str | None:
    if not coordinates.moving:
        return "the fast dynamics conserve everything, so there is nothing to reduce"
    further = [q for y, q in coordinates.conserved.items() if named and names[y] not in named and not q.is_Symbol]
    if named and not further:
        # A variable that the fast step leaves alone is global of itself, unless it is a part of a named total.
        totals = sp.Tuple(*(q for q in coordinates.conserved.values() if not q.is_Symbol)).free_symbols
        further = [q for y, q in coordinates.conserved.items() if q in totals and names[y] not in named]
    if further:
        return say("the fast dynamics are reducible: they also conserve ", further[0], ", on which the limit depends")
    return None


def _with_systems(
    parts: Aggregation, limit: FastLimit, branches: Sequence[Branch], names: Point, condition: Boolean, shortest: bool
) -> Aggregation:
    slow, fast, coordinates = parts.slow, parts.fast, limit.coordinates
    facts = [*ranges_of(slow), *(substitute(fact, names) for fact in limit.region.constant)]

    def short(value: sp.Expr) -> sp.Expr:
        poles = {divisor for divisor in denominators(value) if not divisor.free_symbols.isdisjoint(names.values())}
        if not shortest or (len(poles) > _MOST_DENOMINATORS_TO_JOIN and not value.is_Add):
            return value
        plain = [fact for fact in facts if fact.free_symbols <= value.free_symbols]
        by_terms = sp.Add(*(tidy(term, plain) for term in value.args)) if value.is_Add else value
        return by_terms if len(poles) > _MOST_DENOMINATORS_TO_JOIN else tidy(by_terms, plain)

    def in_cases(points: Sequence[Point]) -> dict[sp.Symbol, sp.Expr]:
        tests = [*(substitute(branch.where, names) for branch in branches[:-1]), sp.true]
        return {v: sp.Piecewise(*((p[v], test) for p, test in zip(points, tests, strict=True))) for v in points[0]}

    limits = [{v: short(substitute(x, names)) for v, x in coordinates.at(b.point).items()} for b in branches]
    equations = in_cases([{y: short(right) for y, right in _reduced_at(parts, point).items()} for point in limits])
    if sp.Tuple(*equations.values()).has(*UNDEFINED):
        return replace(parts, note=f"{parts.note or ''} The slow step divides by zero at the fast equilibrium.".strip())
    equilibrium, condition = FrozenDict(in_cases(limits)), substitute(condition, names)
    written = conjuncts(*slow.assume, *fast.assume)
    used = sp.Tuple(*equations, *equations.values()).free_symbols
    inward = [substitute(coordinates.inward(c), names) for c in written]
    positive = [parts.epsilon > 0] if parts.epsilon else []
    assume = only_about([*inward, condition, *positive], used | condition.free_symbols)
    defaults = defaults_of(parts.variables, slow, fast, *(parts._whole or ())[:1])
    title = f"{slow.name}, reduced" if slow.name else ""
    reduced = built(slow.kind, equations, readable(assume, slow.assume) if shortest else assume, defaults, title)
    auxiliary = None
    if parts._is_iterated:
        settled = {variable: substitute(value, parts.variables) for variable, value in equilibrium.items()}
        assume = [*written, substitute(condition, parts.variables)]
        auxiliary = built("map", image(slow, settled), assume, defaults, f"{slow.name}, auxiliary" if slow.name else "")
    return replace(parts, reduced=reduced, equilibrium=equilibrium, auxiliary=auxiliary, condition=condition)


def _reduced_at(parts: Aggregation, limit: Point) -> dict[sp.Symbol, sp.Expr]:
    """G(S(E(Y))) for maps. For flows and increments, G changes as its gradient says."""
    moved = image(parts.slow, limit)
    if parts._is_iterated:
        return {y: substitute(quantity, moved) for y, quantity in parts.variables.items()}
    found = {}
    for y, quantity in parts.variables.items():
        if is_affine(quantity, limit):
            rate = derivative_along(quantity, moved)
        else:
            rate = substitute(derivative_along(quantity, parts.slow.equations), limit)
        found[y] = (y if parts.slow.kind == "map" else 0) + (parts.epsilon or 1) * rate
    return found
