"""Witnesses that a region does hold a periodic orbit: exact ones, confirmed numerical ones, and those of theorems."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np
import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.calculus.closed_integrals import without_integrals
from symdyn.algebra.enclosures.krawczyk import has_zero_near
from symdyn.algebra.exact.polynomials import is_rational_function
from symdyn.algebra.matrices import characteristic_polynomial, determinant
from symdyn.algebra.satisfiability import Example, nonzero
from symdyn.model import Point, orbit
from symdyn.model.result_base import assignments
from symdyn.notation import compare, differentiate, substitute
from symdyn.notation.typesetting.line_parts import Formula, say
from symdyn.numerics.dynamics import Dynamics
from symdyn.numerics.kernels import Floats
from symdyn.stability.jury_routh_hurwitz import all_positive, hurwitz_minor, stability_tests
from symdyn.theorems.affine import constant_spectrum
from symdyn.theorems.candidates.dulac_functions import Multiplier, multipliers
from symdyn.theorems.candidates.trial_values import about, dynamics_at, parameter_samples, sample_points
from symdyn.theorems.counterexamples.limit_cycles import find_limit_cycle, find_trapping_set
from symdyn.theorems.explicit_equilibria import explicit_equilibria
from symdyn.theorems.no_cycles.bendixson_dulac import enclosing_set
from symdyn.theorems.proof import Witness
from symdyn.theorems.proof_context import Setting
from symdyn.theorems.state_sets import interior, smooth_in

_LONGEST_PERIOD, _TRANSIENT = 24, 2000
_LARGEST_EXACT = 400  # operations in an iterate


def find_cycle(setting: Setting) -> Witness | None:
    """A periodic orbit in the region, at some allowed parameters."""
    if len(setting.variables) == 1 and not setting.is_map:
        return None
    if constant_spectrum(setting) is not None:
        return _rotation(setting) or (_exact_cycle(setting) if setting.is_map else None)
    if setting.is_map:
        return _numerical_cycle(setting) or _exact_cycle(setting)
    if len(setting.variables) > 2:
        return _hopf_point(setting)
    return _centre(setting) or _hopf_point(setting) or _limit_cycle(setting)


def is_smooth(setting: Setting) -> Boolean:
    """A condition under which the model is smooth about a state."""
    rights, variables = setting.model.equations.values(), set(setting.variables)
    return sp.And(*(smooth_in(right, variables) for right in rights), *nonzero(setting.poles))


def stability_values(setting: Setting) -> list[sp.Expr]:
    """They are all positive at a sink. Where one is negative, an eigenvalue is unstable."""
    return stability_tests(setting.model.kind, characteristic_polynomial(setting.jacobian))


def _equilibrium_inside(setting: Setting) -> Boolean:
    return setting.at_equilibrium() & interior(sp.And(*setting.region), setting.variables) & is_smooth(setting)


def _in_region(setting: Setting, points: list[Point]) -> list[Boolean]:
    return [substitute(part, point) for point in points for part in (*setting.region, *nonzero(setting.poles))]


def _rotation(setting: Setting) -> Witness | None:
    """An affine model turns a plane about an equilibrium: a flow always in cycles, and a map at rational angles."""
    spectrum, inside = constant_spectrum(setting), _equilibrium_inside(setting)
    assert spectrum is not None
    if (found := setting.example(inside, spectrum.critical_pair())) and not setting.is_map:
        return Witness("this equilibrium has imaginary eigenvalues, so ellipses about it are orbits", found)
    z, trace = sp.Dummy("z"), sp.Dummy("trace")
    polynomial = sp.Poly(characteristic_polynomial(setting.jacobian), z).as_expr()
    divides = [compare(c, "=", 0) for c in sp.Poly(sp.rem(polynomial, z**2 - trace * z + 1, z), z).all_coeffs()]
    for period in sorted(range(3, 2 * _LONGEST_PERIOD), key=sp.totient) if found is not None and setting.is_map else ():
        angle = compare(sp.minimal_polynomial(2 * sp.cos(2 * sp.pi / period), trace), "=", 0)
        if (values := setting.example(inside, angle, *divides)) is not None:
            reason = f"the map turns a plane about this equilibrium, and nearby points of it have period {period}"
            return Witness(reason, {name: value for name, value in values.items() if name != trace})
    return None


def _exact_cycle(setting: Setting) -> Witness | None:
    for period in range(2, 3 + setting.effort):
        points = orbit(setting.model, setting.state, period + 1)
        if sp.count_ops(sp.Tuple(*points[-1].values())) > _LARGEST_EXACT:
            break
        closes = [compare(points[-1][variable], "=", variable) for variable in setting.variables]
        inside = _in_region(setting, points[1:-1])
        if found := setting.example(*closes, *inside, setting.apart_from(points[1])):
            return Witness(f"this point returns after {period} steps, and is no equilibrium", found)
    return None


def _samples(setting: Setting, count: int) -> Iterator[tuple[Example, Setting]]:
    """Cycles are likeliest where an equilibrium is unstable."""
    tests = stability_values(setting) if len(setting.variables) <= 3 else []
    hasty = setting.with_effort(0)
    unstable = (hasty.example(_equilibrium_inside(setting), compare(test, "<", 0)) for test in tests[::-1])
    for values in parameter_samples(setting, count * (1 + 2 * setting.effort), list(filter(None, unstable))):
        yield values, setting.at(values)


def _numerical_cycle(setting: Setting) -> Witness | None:
    for values, fixed in _samples(setting, 16):
        if (dynamics := dynamics_at(setting, values)) is None:
            return None
        for state in sample_points(fixed, 3):
            for points in _cycle_guesses(dynamics, state):
                if _is_cycle(fixed, points):
                    reason = f"there is a cycle of period {len(points)} through about {about(points[0])}"
                    return Witness(f"{reason}, confirmed in ball arithmetic", values)
    return None


def _cycle_guesses(dynamics: Dynamics, state: Floats) -> Iterator[Floats]:
    """Cycles by Newton's method, from the initial condition and from the end of its orbit."""
    late = _late_orbit(dynamics, state)
    # Orbits from afar may escape, where those from beside an equilibrium stay.
    if late is None and np.isfinite(equilibrium := dynamics.solve(state[None])[0]).all():
        state = 1.01 * equilibrium + 1e-3
        late = _late_orbit(dynamics, state)
    late = np.tile(state, (_LONGEST_PERIOD + 1, 1)) if late is None else late
    gaps = abs(late - late[0]).max(axis=1)
    nearest = min(range(2, _LONGEST_PERIOD + 1), key=lambda period: period * gaps[period])
    for period in dict.fromkeys([2, nearest, 3, 4]):
        iterate = replace(dynamics, period=period)
        found = iterate.solve(np.array([late[0], state] if period == 2 else [late[0]]), steps=25)
        for points in iterate.cycle(found).swapaxes(0, 1):
            if abs(points[1] - points[0]).max() > 1e-6 * (1 + abs(points[0]).max()):
                yield points


def _late_orbit(dynamics: Dynamics, state: Floats) -> Floats | None:
    """A stretch of the orbit after its transient, or None if it escapes."""
    stretch = replace(dynamics, period=_LONGEST_PERIOD + 1)
    for _ in range(_TRANSIENT // _LONGEST_PERIOD):
        late = stretch.cycle(state)
        if not (abs(late) < 1e100).all():
            return None
        if abs(late[-1] - state).max() <= 1e-13 * (1 + abs(state).max()):
            break
        state = late[-1]
    return late


def _is_cycle(fixed: Setting, points: Floats) -> bool:
    copies: list[Point] = [{variable: sp.Dummy(variable.name) for variable in fixed.variables} for _ in points]
    equations = [
        substitute(right, copy) - following[variable]
        for copy, following in zip(copies, [*copies[1:], copies[0]], strict=True)
        for variable, right in fixed.model.equations.items()
    ]
    moves = substitute(fixed.apart_from(copies[1]), copies[0])
    return is_solution(fixed, equations, copies, points, moves)


def is_solution(fixed: Setting, equations: list[sp.Expr], copies: list[Point], points: Floats, *more: Boolean) -> bool:
    """Whether the equations are confirmed to hold near these values for the copies of the state, all in the region."""
    names = [name for copy in copies for name in copy.values()]
    guess = dict(zip(names, map(float, points.flat), strict=True))
    inside = _in_region(fixed, copies)
    equations = [without_integrals(equation, inside) for equation in equations]
    smooth = (smooth_in(equation, set(guess)) for equation in equations)
    return has_zero_near(equations, guess, sp.And(*inside, *smooth, *more))


def _hopf_point(setting: Setting) -> Witness | None:
    """Hopf's theorem, with Liu's criterion: a simple pair crosses the axis as one parameter moves within its range."""
    variables, rights = setting.variables, list(setting.model.equations.values())
    if len(variables) > 4:
        return None
    polynomial = characteristic_polynomial(setting.jacobian)
    *lower, last = (hurwitz_minor(polynomial, order) for order in range(1, len(variables)))
    critical = sp.And(setting.at_equilibrium(), compare(last, "=", 0), all_positive([*lower, polynomial[-1]]))
    if setting.never(critical):
        return None
    # Among transcendental functions, the prover finds an equilibrium only if it is told where.
    points = [] if is_rational_function(sp.Tuple(*rights), variables) else explicit_equilibria(setting)
    places = [*(sp.And(*(compare(v, "=", point[v]) for v in point)) for point in points), sp.true]
    for parameter in setting.model.parameters:
        names = {*variables, parameter}
        room = interior(sp.And(*setting.facts, *setting.region), names)
        smooth = [smooth_in(value, names) for value in (*rights, *setting.poles)]
        rows = [[differentiate(value, name) for name in (*variables, parameter)] for value in (*rights, last)]
        crossing = critical, room, *smooth, compare(determinant(rows), "!=", 0)
        if found := next(filter(None, (setting.example(place, *crossing) for place in places)), None):
            # The cycles are at values nearby, so these are no counterexample themselves.
            reason = say("by Hopf's theorem there are small cycles at allowed values near ", *assignments(found))
            cause = say(", where a pair of eigenvalues crosses the imaginary axis as ", parameter, " varies")
            return Witness(reason + cause)
    return None


def _centre(setting: Setting) -> Witness | None:
    """Where B*f has no divergence, a quantity is conserved, and a positive determinant makes its level sets closed."""
    rotates = compare(setting.jacobian.det(method="berkowitz"), ">", 0)
    if setting.example(_equilibrium_inside(setting), rotates, compare(setting.jacobian.trace(), "=", 0)) is None:
        return None
    convex, variables = enclosing_set(setting), setting.variables
    if not is_rational_function(sp.Tuple(*setting.model.equations.values()), variables):
        free = [Multiplier(sp.S.One, convex.short(setting.jacobian.trace()))]
    else:
        free = list(islice(multipliers(convex), 40))
    for multiplier in free:
        if not is_rational_function(multiplier.divergence, variables):
            continue
        top = sp.together(multiplier.divergence).as_numer_denom()[0]
        vanishes = [compare(coefficient, "=", 0) for coefficient in sp.Poly(top, *variables).coeffs()]
        regular = [*convex.region, *setting.needs("smooth", multiplier.function), compare(multiplier.function, ">", 0)]
        if setting.on([]).never(*vanishes):
            continue
        if found := setting.example(*vanishes, _equilibrium_inside(setting), rotates, *regular):
            field = say("with ", Formula("B = "), multiplier.function, " the field ", Formula("B*f"))
            return Witness(field + " has no divergence, so this equilibrium is a centre", found)
    return None


def _limit_cycle(setting: Setting) -> Witness | None:
    for values, fixed in _samples(setting, 8):
        dynamics = dynamics_at(setting, values)
        if reason := find_trapping_set(fixed) or (dynamics and find_limit_cycle(fixed.with_effort(0), dynamics)):
            return Witness(reason, values)
    return None
