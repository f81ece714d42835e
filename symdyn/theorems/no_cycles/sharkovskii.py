"""Sharkovskii's theorem (1964): a continuous map of an interval with no 2-cycle has no longer cycle."""

import sympy as sp

from symdyn.notation import compare, substitute
from symdyn.theorems.no_cycles.search import THEOREMS
from symdyn.theorems.proof import Proof, step
from symdyn.theorems.proof_context import Setting
from symdyn.theorems.state_sets import convex_hull


@THEOREMS.register(rank=30, size=1, kind="map")
def _prove(setting: Setting) -> Proof | None:
    interval = convex_hull(setting)
    [(variable, right)] = interval.model.equations.items()
    if (continuous := interval.shows_regular("continuous")) is None:
        return None
    # Dividing out the fixed points leaves the prover a smaller equation.
    other = sp.Dummy(variable.name)
    back = substitute(right, {variable: other})
    inside = (substitute(part, {variable: other}) for part in interval.region)
    slope = interval.short((right - back) / (variable - other))
    none = interval.shows_none(*inside, variable < other, compare(other, "=", right), compare(slope, "=", -1))
    if none is None:
        return None
    regular = step(continuous, " on ", interval.called("the interval"))
    return Proof("Sharkovskii's theorem", (regular, step("exact algebra leaves no 2-cycle there", by=[none])))
