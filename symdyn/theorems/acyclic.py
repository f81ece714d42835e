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
from symdyn.theorems.proof import Proof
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
    variables, steps = setting.variables, []
    constant: set[sp.Expr] = set()

    drivers = setting.drivers
    if len(drivers) < len(variables) and (inner := prove_no_cycles(setting.part(drivers))):
        steps += [*inner.steps, say("so ", *separated(drivers), " have no cycle of their own, by ", inner.theorem)]
        constant.update(drivers)
        setting = setting.where(*(compare(setting.change(variable), "=", 0) for variable in drivers))

    def is_constant(value: sp.Expr) -> bool:
        rate = setting.change(value)
        if value.is_Symbol and rate.free_symbols.intersection(variables) <= {value, *constant}:
            slope = differentiate(rate, value)
            if not setting.is_map or (
                not slope.has(value) and setting.has(slope + 2, "!=") and is_linear(rate, (value,))
            ):
                return True
        return setting.has(rate, "<=") or setting.has(rate, ">=")

    guesses = [*variables, sp.Add(*variables), *(a + b for a, b in combinations(variables[:5], 2))]
    guesses += [
        sp.Add(*(v**2 for v in variables)),
        *(f.value for f in faces_of(setting.region) if is_polynomial(f.value, variables)),
    ]
    while found := next((guess for guess in guesses if guess not in constant and is_constant(guess)), None):
        constant.add(found)
        steps.append(say(found, " is monotone along a cycle, and so constant"))
        setting = setting.where(compare(setting.change(found), "=", 0))
        if setting.always(setting.rests()):
            return Proof("monotone quantities", (*steps, "that leaves only equilibria"))
    return None


def _by_potential(setting: Setting) -> Proof | None:
    hull, slopes = convex_hull(setting), setting.slopes
    if setting.is_map or not all(hull.has(gap, "=") for gap in slopes - slopes.T) or not hull.is_regular("smooth"):
        return None
    return Proof(
        "a potential",
        (say("the Jacobian is symmetric on the convex set ", hull.place, ", so the field is a gradient"),),
    )


def _by_descent(setting: Setting) -> Proof | None:
    """A cycle is its own limit set, so what leaves only a point of any limit set in the region leaves no cycle."""
    if not setting.is_regular("continuous"):
        return None
    for point in explicit_equilibria(setting):
        if proof := prove_only_limit(setting, point) or prove_by_sum(setting, point) or prove_by_boxes(setting, point):
            return proof
    return None
