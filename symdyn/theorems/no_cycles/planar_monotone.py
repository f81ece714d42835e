"""Cooperative and competitive systems in the plane (Hirsch, 1982; de Mottoni and Schiaffino, 1981)."""

from dataclasses import dataclass

import sympy as sp

from symdyn.notation import substitute
from symdyn.theorems.no_cycles.search import THEOREMS
from symdyn.theorems.proof import Fact, Proof, Step, all_shown, step
from symdyn.theorems.proof_context import Setting
from symdyn.theorems.state_sets import convex_hull, orthant

_NAMES = {1: "cooperative", -1: "competitive"}
_NO_REVERSAL = ", so no step reverses both signs of the last"


@THEOREMS.register(rank=30, size=2)
def prove_eventually_monotone(setting: Setting) -> Proof | None:
    """That along a planar orbit in the region, both coordinates are monotone in the end.

    So there is no cycle, and a bounded orbit converges.
    """
    states = convex_hull(setting) if setting.is_map else setting
    if (found := _interaction(states)) is None or (smooth := states.shows_regular("smooth")) is None:
        return None
    sign, name = found.sign, _NAMES[found.sign]
    if not setting.is_map:
        line = step(smooth, f" and {name} ", setting.place, ", so the velocity ends in one quadrant", by=found.facts)
        return Proof(f"the theorem on planar {name} flows", (line,))
    reason = _is_dominant(states, sign) or _is_dominant_in_logarithms(states, sign) or _keeps_orientation(states)
    if reason is None:
        return None
    steps = (step(smooth, f" and {name} on ", states.called("the convex set"), by=found.facts), reason)
    return Proof(f"the theorem of de Mottoni and Schiaffino on planar {name} maps", steps)


@dataclass(frozen=True)
class _Interaction:
    """`sign` is 1 where each variable helps the other, and -1 where each harms the other."""

    sign: int
    facts: list[Fact]


def _interaction(setting: Setting) -> _Interaction | None:
    """A map must also keep each variable's own order."""
    jacobian = setting.jacobian
    own = [jacobian[0, 0], jacobian[1, 1]] if setting.is_map else []
    for sign in _NAMES:
        entries = [*own, sign * jacobian[0, 1], sign * jacobian[1, 0]]
        if facts := all_shown(setting.shows_sign(entry, ">=") for entry in entries):
            return _Interaction(sign, facts)
    return None


def _is_dominant(hull: Setting, sign: int) -> Step | None:
    for jacobian, name in ((hull.jacobian, "row"), (hull.jacobian.T, "column")):
        if facts := all_shown(hull.shows_sign(jacobian[i, i] - sign * jacobian[i, 1 - i], ">=") for i in (0, 1)):
            return step(f"the diagonal dominates each {name} of the Jacobian", _NO_REVERSAL, by=facts)
    return None


def _is_dominant_in_logarithms(hull: Setting, sign: int) -> Step | None:
    """The axes must be invariant, and the inside too. On an axis the map is then an increasing scalar one."""
    variables, quadrant = hull.variables, hull.on(orthant(hull, ">="))
    found = _interaction(quadrant) if hull.always(*quadrant.region) else None
    if found is None or found.sign != sign or not quadrant.is_regular("smooth"):
        return None
    facts = []
    for i, (variable, right) in enumerate(hull.model.equations.items()):
        margin = variable * hull.jacobian[i, i] - sign * variables[1 - i] * hull.jacobian[i, 1 - i]
        wanted = [(variable > 0, right, ">"), (sp.Eq(variable, 0), right, "="), (sp.true, margin, ">=")]
        own = all_shown(quadrant.where(place).shows_sign(value, operator) for place, value, operator in wanted)
        if own is None:
            return None
        facts += own
    return step("the axes are invariant, and in logarithms the diagonal dominates each row of the Jacobian", by=facts)


def _keeps_orientation(hull: Setting) -> Step | None:
    twin = {variable: sp.Dummy(variable.name) for variable in hull.variables}
    jacobian, pair = hull.jacobian, hull.where(*(substitute(part, twin) for part in hull.region))
    for lower, upper in ((jacobian[1, 0], jacobian[0, 1]), (jacobian[0, 1], jacobian[1, 0])):
        mixed = jacobian[0, 0] * substitute(jacobian[1, 1], twin) - lower * substitute(upper, twin)
        if kept := pair.shows_sign(mixed, ">="):
            return step("no mean of Jacobians has a negative determinant", _NO_REVERSAL, by=[kept])
    return None
