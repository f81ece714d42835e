"""Witnesses that some orbit from a region does not tend to a given equilibrium."""

from collections.abc import Iterator
from itertools import product

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.exact.polynomials import is_rational_function
from symdyn.algebra.satisfiability import Example, nonzero, truth_of
from symdyn.model import Point, image
from symdyn.notation import compare, substitute
from symdyn.notation.typesetting.line_parts import say
from symdyn.stability.jury_routh_hurwitz import all_positive
from symdyn.theorems.counterexamples.periodic_orbits import find_cycle, is_smooth, is_solution, stability_values
from symdyn.theorems.invariance.search import prove_invariant
from symdyn.theorems.persistence import groups_of
from symdyn.theorems.proof import Witness
from symdyn.theorems.proof_context import Setting
from symdyn.theorems.state_sets import closure, interior, is_flat
from symdyn.theorems.trial_values import about, in_floats, newton, parameter_samples, state_samples

_MOST_VARIABLES = 4


def find_other_equilibrium(start: Setting, point: Point) -> Witness | None:
    if (found := start.example(start.rests(), start.apart_from(point))) is None:
        return None
    return Witness("the orbit of this point never moves: it is another equilibrium", found)


def find_escape(start: Setting, point: Point) -> Witness | None:
    return (
        _absent_group(start, point)
        or _instability(start, point)
        or _landing(start, point)
        or _other_sink(start, point)
        or _at_samples(start, point)
        or find_cycle(start)
    )


def _absent_group(start: Setting, point: Point) -> Witness | None:
    for group in groups_of(start):
        absent = [compare(variable, "=", 0) for variable in group]
        found = start.example(*absent, sp.Or(*(compare(point[variable], "!=", 0) for variable in group)))
        if found is None:
            continue
        signs = [variable >= 0 for variable in point if truth_of(variable >= 0, found)]
        if any(prove_invariant(start.at(found).on(face)) for face in ([*absent, *signs], absent)):
            return Witness(say("the orbit of this point keeps ", sp.And(*absent), " for ever"), found)
    return None


def _instability(start: Setting, point: Point) -> Witness | None:
    """The orbits that tend to an unstable point have no volume, if the model takes no volume onto a thinner set."""
    if len(point) > _MOST_VARIABLES or not all(
        _is_meromorphic(start, right) for right in start.model.equations.values()
    ):
        return None
    unstable = substitute(sp.Or(*(compare(test, "<", 0) for test in stability_values(start))) & is_smooth(start), point)
    onto = compare(start.slopes.det(method="berkowitz"), "!=", 0) if start.is_map else sp.true
    if (found := start.example(unstable, onto, interior(sp.And(*start.region), start.variables))) is None:
        return None
    values = {name: value for name, value in found.items() if name not in point}
    return Witness("the point has an unstable eigenvalue, so almost no orbit tends to it", values)


def _is_meromorphic(setting: Setting, node: sp.Expr) -> bool:
    if node.is_Symbol or not setting.varies(node):
        return True
    plain = (
        node.is_Add
        or node.is_Mul
        or (node.is_Pow and node.exp.is_Integer)
        or isinstance(node, sp.exp | sp.sin | sp.cos)
    )
    return plain and all(_is_meromorphic(setting, part) for part in node.args)


def _landing(start: Setting, point: Point) -> Witness | None:
    if not start.is_map or not is_rational_function(sp.Tuple(*start.model.equations.values()), start.variables):
        return None
    found = start.example(start.after(sp.And(start.rests(), start.apart_from(point), *nonzero(start.poles))))
    return None if found is None else Witness("one step takes this point to another equilibrium", found)


def _other_sink(start: Setting, point: Point) -> Witness | None:
    """A sink on the edge of a polyhedron that is not empty draws in some of its points."""
    if len(point) > _MOST_VARIABLES or not all(is_flat(part, start.variables) for part in start.region):
        return None
    twin = {variable: sp.Dummy(variable.name) for variable in start.variables}
    inhabited = (substitute(part, twin) for part in start.region)
    sink = start.rests() & is_smooth(start) & all_positive(stability_values(start))
    if (found := closure(start).example(sink, start.apart_from(point), *inhabited)) is None:
        return None
    values = {name: value for name, value in found.items() if name not in twin.values()}
    return Witness("this other equilibrium is a sink, and draws in the points of the region near it", values)


def _at_samples(start: Setting, point: Point) -> Witness | None:
    for values in parameter_samples(start, 4 + 8 * start.effort):
        fixed, target = start.at(values), {variable: substitute(value, values) for variable, value in point.items()}
        states = state_samples(fixed, 4)
        if reason := _numerical_equilibrium(fixed, target, states):
            return Witness(reason, values)
        for state in (
            states if len(point) <= 2 and is_rational_function(sp.Tuple(*fixed.model.equations.values())) else ()
        ):
            for fence in _fences(fixed, state):
                if truth_of(substitute(fence, target), {}) is False and prove_invariant(fixed.on([fence])):
                    reason = say("the orbit of this point is caught in the invariant set where ", fence)
                    return Witness(reason, values | state)
    return None


def _numerical_equilibrium(fixed: Setting, target: Point, states: list[Example]) -> str | None:
    rates = [fixed.change(variable) for variable in fixed.variables]
    if (function := in_floats(fixed, rates)) is None:
        return None
    for state in states:
        found = newton(lambda values: function(*values), [float(value) for value in state.values()])
        if found and is_solution(fixed, rates, [fixed.state], [found], fixed.apart_from(target)):
            return f"there is another equilibrium at about {about(found)}, confirmed in ball arithmetic"
    return None


def _fences(fixed: Setting, state: Example) -> Iterator[Boolean]:
    """Closed orthants with their corner on the orbit."""
    corners = [state, image(fixed.model, state)] if fixed.is_map else [state]
    for corner in (corner for corner in corners if all(value.is_Rational for value in corner.values())):
        for sides in product(("<=", ">="), repeat=len(corner)):
            yield sp.And(*(compare(v, side, value) for side, (v, value) in zip(sides, corner.items(), strict=True)))
