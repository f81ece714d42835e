"""The standing of aggregation's three hypotheses, and what else is worth saying about the fast dynamics."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.model import FrozenDict, Point
from symdyn.model.result_base import assignments
from symdyn.notation import BracketedRoot, Root, substitute
from symdyn.notation.typesetting.line_parts import say, separated
from symdyn.reduction.aggregation.fast_limit import Branch, FastLimit, attracts_everywhere
from symdyn.reduction.aggregation.non_convergence import escapes
from symdyn.reduction.aggregation.result import Aggregation
from symdyn.reduction.inequalities import example_of, is_affine
from symdyn.reduction.jobs import Hypothesis
from symdyn.stability.linearization import coincide, returns

_STATEMENTS = {
    "map": {
        "H1": "H1, the fast map's iterates converge to a smooth map",
        "H2": "H2, the limit depends only on the global variables",
        "H3": "H3, the iterates' derivatives converge too",
    },
    "flow": {
        "H1": "H1, the fast flow converges to a smooth map",
        "H2": "H2, the limit depends only on the global variables",
        "H3": "H3, the quasi-steady state attracts exponentially",
    },
}


def unexamined(kind: str, reason: str = "time ran out before it was examined") -> FrozenDict[str, Hypothesis]:
    """The three hypotheses, all marked as assumed for this reason."""
    return FrozenDict({name: Hypothesis(text, "assumed", reason) for name, text in _STATEMENTS[kind].items()})


def without_globals(parts: Aggregation, reason: str, is_proved: bool) -> Aggregation:
    """With no global variables to go on. H2 is violated only if the reason is proved."""
    found = unexamined(parts.slow.kind, "it was not examined, for lack of global variables")
    h2 = replace(found["H2"], verdict="violated" if is_proved else "assumed", reason=reason)
    return replace(parts, hypotheses=FrozenDict(found | {"H2": h2}))


class Examination(NamedTuple):
    """The hypotheses, whether the branches give one limit, and whether all three hold where the condition does."""

    hypotheses: dict[str, Hypothesis]
    is_unique: bool
    is_uniform: bool


def hypotheses_of(limit: FastLimit, branches: Sequence[Branch], condition: Boolean, names: Point) -> Examination:
    """H1 to H3 for these branches of the fast limit."""
    is_proved = bool(branches) and all(branch.proved for branch in branches)
    is_uniform = is_proved and all(attracts_everywhere(limit, branch) for branch in branches)
    h1, h2, h3 = unexamined(limit.coordinates.fast.kind, _doubt(limit, branches, condition, names)).values()
    if is_proved and condition is sp.true:
        h2 = replace(h2, verdict="proved", reason="")
        if is_uniform:
            h1 = replace(h1, verdict="proved", reason=_method(limit))
            h3 = replace(h3, verdict="proved", reason="the fast equilibrium is linearly stable")
        return Examination({"H1": h1, "H2": h2, "H3": h3}, True, is_uniform)
    rest = say("; it holds where ", substitute(condition, names), ", which the reduced system assumes")
    rest = rest if is_uniform else ""
    for escape, reason in escapes(limit):
        if (example := example_of(*limit.region.initial, escape)) is not None:
            h1 = replace(h1, verdict="violated", reason=reason + rest, counterexample=FrozenDict(example))
            h3 = replace(h3, verdict="violated", reason="there is no limit where H1 fails")
            h2 = h2 if branches else replace(h2, reason="it was not examined, since H1 fails")
            break
    is_unique = True
    for first, second in combinations(branches, 2):
        both = limit.coordinates.outward(first.where & second.where & ~coincide(first.point, second.point))
        if (example := example_of(*limit.region.initial, both)) is not None:
            options = separated((_point_text(branch, names) for branch in (first, second)), " and ")
            reason = say("two fast equilibria attract, ", *options, "; narrow the domain, or choose one with at")
            h2, is_unique = replace(h2, verdict="violated", reason=reason, counterexample=FrozenDict(example)), False
            break
    if is_unique and (example := _other_resting_state(limit, branches)):
        reason = "the fast dynamics also rest at another state with the same global variables" + rest
        h2 = replace(h2, verdict="violated", reason=reason, counterexample=FrozenDict(example))
    return Examination({"H1": h1, "H2": h2, "H3": h3}, is_unique, is_uniform)


def _other_resting_state(limit: FastLimit, branches: Sequence[Branch]) -> dict[sp.Symbol, sp.Expr] | None:
    """A state that is its own limit, while another with the same global variables has another."""
    coordinates, initial = limit.coordinates, limit.region.initial
    state = {variable: variable for variable in coordinates.fast.variables}
    is_equilibrium = returns(coordinates.fast, state)
    for branch in (b for b in branches if not sp.Dict(dict(b.point)).has(Root, BracketedRoot)):
        near = limit.attracts_some_start(branch)
        if example := example_of(*initial, is_equilibrium, coordinates.outward(near & ~coincide(branch.point, state))):
            return example
    twin = {variable: sp.Dummy(variable.name) for variable in state}
    same = coincide(coordinates.conserved, {y: substitute(q, twin) for y, q in coordinates.conserved.items()})
    others = (substitute(condition, twin) for condition in (*initial, is_equilibrium))
    example = example_of(*initial, is_equilibrium, *others, same, ~coincide(state, twin))
    return example and {name: value for name, value in example.items() if name not in twin.values()}


def _point_text(branch: Branch, names: Point) -> str:
    return say(*assignments({z: substitute(value, names) for z, value in branch.point.items()}))


def _doubt(limit: FastLimit, branches: Sequence[Branch], condition: Boolean, names: Point) -> str:
    if not branches:
        return "no attracting fast equilibrium was found in closed form; if there is one, give it with at"
    where = "" if condition is sp.true else say(" where ", substitute(condition, names))
    if not all(branch.proved for branch in branches):
        nearby = say("the fast equilibrium attracts nearby orbits", where)
        return nearby + ", but no proof was found that it attracts them all"
    stable = limit.short(sp.Or(*(branch.where & branch.attracts for branch in branches)))
    if stable == condition:
        return "every orbit is proved to converge" + where
    rate = "for no values" if stable is sp.false else say("only where ", substitute(stable, names))
    return say("every orbit is proved to converge", where, ", but the limit is smooth and linearly stable ", rate)


def _method(limit: FastLimit) -> str:
    if limit.is_affine:
        return "with the totals fixed, each fast block is affine and tends to a stable one"
    return "the domain is invariant, and in it every orbit is drawn to the fast equilibrium"


def dynamics_of(limit: FastLimit) -> str:
    """The class of the fast dynamics, in words."""
    coordinates = limit.coordinates
    if not limit.is_affine:
        return "nonlinear"
    if all(is_affine(right, coordinates.state) for right in coordinates.fast.equations.values()):
        return "linear"
    if all(is_affine(right, coordinates.moving) for right in coordinates.equations.values()):
        return "dependent on the global variables"
    return "triangular"


def note_on(limit: FastLimit, branches: Sequence[Branch]) -> str | None:
    """That the fast matrix is reducible, where the reduction holds all the same."""
    coordinates = limit.coordinates
    if not limit.is_affine:
        return None
    counted = sp.Tuple(*coordinates.conserved.values()).free_symbols
    emptied = [v.name for v, value in coordinates.at(branches[0].point).items() if value == 0 and v in counted]
    return f"The fast matrix is reducible: it empties {', '.join(emptied)}." if emptied else None
