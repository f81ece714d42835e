"""Proofs that a region holds no periodic orbit: each theorem that may apply, in turn."""

from itertools import combinations

import sympy as sp

from symdyn.algebra.deciding import nonzero
from symdyn.notation import compare, differentiate
from symdyn.notation.typesetting.lines import say, separated
from symdyn.theorems import dulac, linear, monotone, scalar
from symdyn.theorems.comparison import prove_only_limit
from symdyn.theorems.lyapunov import prove_by_boxes, prove_by_sum
from symdyn.theorems.points import explicit_equilibria
from symdyn.theorems.proof import Proof, Step, all_shown, step
from symdyn.theorems.setting import Setting
from symdyn.theorems.shapes import convex_hull, faces_of, is_linear, is_polynomial


def prove_no_cycles(setting: Setting) -> Proof | None:
    setting = setting.where(*nonzero(pole for pole in setting.poles if not setting.has(pole, "!=")))
    if len(setting.variables) == 1:
        return scalar.prove_acyclic(setting)
    return (
        linear.prove_acyclic(setting)
        or (prove_in_plane(setting) if len(setting.variables) == 2 else None)
        or _by_elimination(setting)
        or _by_potential(setting)
        or _by_descent(setting)
    )


def prove_in_plane(setting: Setting) -> Proof | None:
    if setting.is_map:
        return monotone.prove_eventually_monotone(setting)
    convex = dulac.arena(setting)
    return dulac.prove_by_dulac(convex) or monotone.prove_eventually_monotone(setting) or dulac.prove_by_index(convex)


def _by_elimination(setting: Setting) -> Proof | None:
    """A quantity that never rises, or never falls, is constant on a cycle. So is a flow's self-contained variable."""
    variables, steps = setting.variables, list[Step]()
    constant: set[sp.Expr] = set()

    drivers = setting.drivers
    if len(drivers) < len(variables) and (inner := prove_no_cycles(setting.part(drivers))):
        steps += [*inner.steps, step("so there is no cycle in ", *separated(drivers), " alone, by ", inner.theorem)]
        constant.update(drivers)
        setting = setting.where(*(compare(setting.change(variable), "=", 0) for variable in drivers))

    def why_constant(value: sp.Expr) -> Step | None:
        rate, opening = setting.change(value), say(value, " is constant on a cycle, since ")
        if value.is_Symbol and rate.free_symbols.intersection(variables) <= {value, *constant}:
            if not setting.is_map:
                return step(opening, "it obeys a scalar equation there")
            slope = differentiate(rate, value) + 1
            is_affine = not slope.has(value) and is_linear(rate, (value,))
            if is_affine and (no_flip := setting.shows(compare(slope + 1, "!=", 0))):
                return step(opening, "it obeys a linear equation there, whose slope is not -1", by=[no_flip])
        one_way = setting.shows_rate(rate, "<=") or setting.shows_rate(rate, ">=")
        change = "there it changes by " if setting.is_map else "there its derivative is "
        return step(opening, change, one_way) if one_way else None

    guesses = [*variables, sp.Add(*variables), *(a + b for a, b in combinations(variables[:5], 2))]
    guesses += [
        sp.Add(*(v**2 for v in variables)),
        *(f.value for f in faces_of(setting.region) if is_polynomial(f.value, variables)),
    ]
    while True:
        reasons = ((guess, why_constant(guess)) for guess in guesses if guess not in constant)
        found, reason = next(((guess, reason) for guess, reason in reasons if reason), (None, None))
        if reason is None:
            return None
        constant.add(found)
        steps.append(reason)
        setting = setting.where(compare(setting.change(found), "=", 0))
        if at_rest := setting.shows(setting.rests()):
            return Proof("monotone quantities", (*steps, step("that leaves only equilibria", by=[at_rest])))


def _by_potential(setting: Setting) -> Proof | None:
    if setting.is_map:
        return None
    hull, slopes = convex_hull(setting), setting.slopes
    symmetric = all_shown(hull.shows_sign(gap, "=") for gap in slopes - slopes.T)
    if symmetric is None or (smooth := hull.shows_regular("smooth")) is None:
        return None
    gradient = ", and its Jacobian is symmetric, so it is a gradient"
    return Proof("a potential", (step(smooth, " on the convex set ", hull.place, gradient, by=symmetric),))


def _by_descent(setting: Setting) -> Proof | None:
    """A cycle is its own limit set, so what leaves only a point of any limit set in the region leaves no cycle."""
    if (continuous := setting.shows_regular("continuous")) is None:
        return None
    for point in explicit_equilibria(setting):
        if proof := prove_only_limit(setting, point) or prove_by_sum(setting, point) or prove_by_boxes(setting, point):
            return proof.after(step(continuous, " ", setting.place, ", and a cycle is its own limit set"))
    return None
