"""Witnesses that some orbit from a region does not tend to a given equilibrium."""

from collections.abc import Iterator
from itertools import product

import numpy as np
import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.exact.polynomials import is_rational_function
from symdyn.algebra.satisfiability import Example, nonzero, truth_of
from symdyn.model import Point, image
from symdyn.notation import compare, substitute
from symdyn.notation.typesetting.line_parts import say
from symdyn.numerics.dynamics import Dynamics
from symdyn.numerics.point_sets import distinct
from symdyn.stability.jury_routh_hurwitz import all_positive
from symdyn.theorems.candidates.trial_values import about, dynamics_at, parameter_samples, sample_points, state_samples
from symdyn.theorems.counterexamples.periodic_orbits import find_cycle, is_smooth, is_solution, stability_values
from symdyn.theorems.invariance.search import prove_invariant
from symdyn.theorems.persistence import groups_of
from symdyn.theorems.proof import Witness
from symdyn.theorems.proof_context import Setting
from symdyn.theorems.state_sets import closure, interior, is_polyhedron

_MOST_VARIABLES, _STATES = 4, 4


def find_other_equilibrium(setting: Setting, point: Point) -> Witness | None:
    """An exact equilibrium in the region that is not the point."""
    if (found := setting.example(setting.at_equilibrium(), setting.apart_from(point))) is None:
        return None
    return Witness("the orbit of this point never moves: it is another equilibrium", found)


def find_escape(setting: Setting, point: Point) -> Witness | None:
    """Any other reason why an orbit from the region misses the point. The cheapest are tried first."""
    return (
        _absent_group(setting, point)
        or _instability(setting, point)
        or _landing(setting, point)
        or _other_sink(setting, point)
        or _at_samples(setting, point)
        or find_cycle(setting)
    )


def _absent_group(setting: Setting, point: Point) -> Witness | None:
    for group in groups_of(setting):
        absent = [compare(variable, "=", 0) for variable in group]
        found = setting.example(*absent, sp.Or(*(compare(point[variable], "!=", 0) for variable in group)))
        if found is None or not setting.is_finite_at(found):
            continue
        signs = [variable >= 0 for variable in point if truth_of(variable >= 0, found)]
        if any(prove_invariant(setting.at(found).on(face)) for face in ([*absent, *signs], absent)):
            return Witness(say("the orbit of this point keeps ", sp.And(*absent), " for ever"), found)
    return None


def _instability(setting: Setting, point: Point) -> Witness | None:
    """The orbits that tend to an unstable point have no volume, if the model takes no volume onto a thinner set."""
    rights = setting.model.equations.values()
    if len(point) > _MOST_VARIABLES or not all(_is_meromorphic(setting, right) for right in rights):
        return None
    fails_a_test = sp.Or(*(compare(test, "<", 0) for test in stability_values(setting)))
    unstable = substitute(fails_a_test & is_smooth(setting), point)
    onto = compare(setting.jacobian.det(method="berkowitz"), "!=", 0) if setting.is_map else sp.true
    if (found := setting.example(unstable, onto, interior(sp.And(*setting.region), setting.variables))) is None:
        return None
    values = {name: value for name, value in found.items() if name not in point}
    return Witness("the point has an unstable eigenvalue, so almost no orbit tends to it", values)


def _is_meromorphic(setting: Setting, node: sp.Expr) -> bool:
    if node.is_Symbol or not setting.varies(node):
        return True
    is_arithmetic = node.is_Add or node.is_Mul or (node.is_Pow and node.exp.is_Integer)
    plain = is_arithmetic or isinstance(node, sp.exp | sp.sin | sp.cos)
    return plain and all(_is_meromorphic(setting, part) for part in node.args)


def _landing(setting: Setting, point: Point) -> Witness | None:
    if not setting.is_map or not is_rational_function(sp.Tuple(*setting.model.equations.values()), setting.variables):
        return None
    at_another = sp.And(setting.at_equilibrium(), setting.apart_from(point), *nonzero(setting.poles))
    found = setting.example(setting.after(at_another))
    return None if found is None else Witness("one step takes this point to another equilibrium", found)


def _other_sink(setting: Setting, point: Point) -> Witness | None:
    """A sink on the edge of a polyhedron that is not empty draws in some of its points."""
    if len(point) > _MOST_VARIABLES or not is_polyhedron(setting):
        return None
    twin = {variable: sp.Dummy(variable.name) for variable in setting.variables}
    inhabited = (substitute(part, twin) for part in setting.region)
    sink = setting.at_equilibrium() & is_smooth(setting) & all_positive(stability_values(setting))
    if (found := closure(setting).example(sink, setting.apart_from(point), *inhabited)) is None:
        return None
    values = {name: value for name, value in found.items() if name not in twin.values()}
    return Witness("this other equilibrium is a sink, and draws in the points of the region near it", values)


def _at_samples(setting: Setting, point: Point) -> Witness | None:
    for values in parameter_samples(setting, 4 + 8 * setting.effort):
        fixed, target = setting.at(values), {variable: substitute(value, values) for variable, value in point.items()}
        dynamics = dynamics_at(setting, values)
        if dynamics and (reason := _numerical_equilibrium(fixed, dynamics, target)):
            return Witness(reason, values)
        has_fences = len(point) <= 2 and is_rational_function(sp.Tuple(*fixed.model.equations.values()))
        for state in state_samples(fixed, _STATES) if has_fences else ():
            for fence in _fences(fixed, state):
                if truth_of(substitute(fence, target), {}) is False and prove_invariant(fixed.on([fence])):
                    reason = say("the orbit of this point is caught in the invariant set where ", fence)
                    return Witness(reason, values | state)
    return None


def _numerical_equilibrium(fixed: Setting, dynamics: Dynamics, target: Point) -> str | None:
    residuals = [fixed.change(variable) for variable in fixed.variables]
    for found in distinct(dynamics.solve(sample_points(fixed, _STATES)), np.ones(dynamics.size), 0):
        if is_solution(fixed, residuals, [fixed.state], found[None], fixed.apart_from(target)):
            return f"there is another equilibrium at about {about(found)}, confirmed in ball arithmetic"
    return None


def _fences(fixed: Setting, state: Example) -> Iterator[Boolean]:
    """Closed orthants with their corner on the orbit."""
    corners = [state, image(fixed.model, state)] if fixed.is_map else [state]
    for corner in (corner for corner in corners if all(value.is_Rational for value in corner.values())):
        for sides in product(("<=", ">="), repeat=len(corner)):
            yield sp.And(*(compare(v, side, value) for side, (v, value) in zip(sides, corner.items(), strict=True)))
