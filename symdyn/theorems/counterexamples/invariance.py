"""Witnesses that some orbit of a flow leaves a region."""

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.notation.conditions import comparisons
from symdyn.notation.typesetting.line_parts import say
from symdyn.theorems.invariance.lie_derivatives import HIGHEST_ORDER, holds_soon
from symdyn.theorems.proof import Witness
from symdyn.theorems.proof_context import Setting
from symdyn.theorems.state_sets import closure, smooth_in


def find_exit(setting: Setting, *initial: Boolean) -> Witness | None:
    """A point at which an orbit of a flow leaves the region. `initial` narrows the orbits that count."""
    region, variables = sp.And(*setting.region), set(setting.variables)
    values = [*setting.model.equations.values(), *(c.lhs - c.rhs for c in comparisons(region))]
    smooth = sp.And(*(smooth_in(value, variables) for value in values))
    for order in range(1, min(setting.effort + 2, HIGHEST_ORDER) + 1):
        for part in setting.region:
            if (found := setting.example(smooth, *initial, holds_soon(setting, ~part, order, 1))) is not None:
                return Witness(say("the orbit of this point breaks ", part, " at once"), found)
        for part in () if initial else setting.region:
            arrives = holds_soon(setting, region, order, -1)
            if (found := closure(setting).example(smooth, ~part, arrives)) is not None:
                return Witness(say("an orbit from inside reaches this point, which breaks ", part), found)
    return None
