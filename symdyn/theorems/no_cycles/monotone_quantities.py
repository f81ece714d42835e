"""Quantities that must be constant on a cycle, one after another, until only equilibria are left."""

from itertools import combinations

import sympy as sp

from symdyn.notation import compare, differentiate
from symdyn.notation.typesetting.line_parts import say, separated
from symdyn.theorems.no_cycles.search import THEOREMS, prove_no_cycles
from symdyn.theorems.proof import Proof, Step, step
from symdyn.theorems.proof_context import Setting
from symdyn.theorems.state_sets import faces_of, is_linear, is_polynomial


@THEOREMS.register(rank=50, min_size=2)
def _prove(setting: Setting) -> Proof | None:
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
    guesses.append(sp.Add(*(v**2 for v in variables)))
    guesses += [face.value for face in faces_of(setting.region) if is_polynomial(face.value, variables)]
    while True:
        reasons = ((guess, why_constant(guess)) for guess in guesses if guess not in constant)
        found, reason = next(((guess, reason) for guess, reason in reasons if reason), (None, None))
        if reason is None:
            return None
        constant.add(found)
        steps.append(reason)
        setting = setting.where(compare(setting.change(found), "=", 0))
        if at_rest := setting.shows(setting.at_equilibrium()):
            return Proof("monotone quantities", (*steps, step("that leaves only equilibria", by=[at_rest])))
