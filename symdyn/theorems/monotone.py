"""Cooperative and competitive systems in the plane, and monotone concave ones in any dimension."""

import sympy as sp

from symdyn.model import Point
from symdyn.notation import compare, substitute
from symdyn.notation.typesetting.lines import Formula, say
from symdyn.theorems.proof import Proof
from symdyn.theorems.setting import Setting
from symdyn.theorems.shapes import convex_hull, orthant

_NAMES = {1: "cooperative", -1: "competitive"}


def prove_eventually_monotone(setting: Setting) -> Proof | None:
    """That along a planar orbit in the region, both coordinates are monotone in the end.

    So there is no cycle, and a bounded orbit converges.
    """
    if not setting.is_map:
        if (sign := _interaction(setting)) is None or not setting.is_regular("smooth"):
            return None
        step = say(
            "the flow is smooth and ", _NAMES[sign], " ", setting.place, ", so its velocity keeps to one quadrant"
        )
        return Proof(f"the theorem on planar {_NAMES[sign]} flows", (step,))
    hull = convex_hull(setting)
    if (sign := _interaction(hull)) is None or not hull.is_regular("smooth"):
        return None
    if (
        reason := _is_dominant(hull, sign) or _is_dominant_in_logarithms(hull, sign) or _keeps_orientation(hull)
    ) is None:
        return None
    steps = (say("the map is smooth and ", _NAMES[sign], " on the convex set ", hull.place), reason)
    return Proof(f"the theorem of de Mottoni and Schiaffino on planar {_NAMES[sign]} maps", steps)


def _interaction(setting: Setting) -> int | None:
    """1 where each variable helps the other, and -1 where each harms the other. A map must keep each one's order."""
    slopes = setting.slopes
    if setting.is_map and not (setting.has(slopes[0, 0], ">=") and setting.has(slopes[1, 1], ">=")):
        return None
    return next(
        (s for s in _NAMES if setting.has(s * slopes[0, 1], ">=") and setting.has(s * slopes[1, 0], ">=")), None
    )


# Successive steps of an orbit are linked by a mean of Jacobians. Each test below shows that such a mean cannot reverse
# both signs of a step that the order does not compare.


def _is_dominant(hull: Setting, sign: int) -> str | None:
    for slopes, name in ((hull.slopes, "row"), (hull.slopes.T, "column")):
        if all(hull.has(slopes[i, i] - sign * slopes[i, 1 - i], ">=") for i in (0, 1)):
            return f"the diagonal dominates each {name} of the Jacobian, so no step reverses both signs of the last"
    return None


def _is_dominant_in_logarithms(hull: Setting, sign: int) -> str | None:
    """The axes must be invariant, and the inside too. On an axis the map is then an increasing scalar one."""
    variables, quadrant = hull.variables, hull.on(orthant(hull, ">="))
    if not hull.always(*quadrant.region) or _interaction(quadrant) != sign or not quadrant.is_regular("smooth"):
        return None
    for i, (variable, right) in enumerate(hull.model.equations.items()):
        keeps_sign = quadrant.where(variable > 0).has(right, ">") and quadrant.where(sp.Eq(variable, 0)).has(right, "=")
        margin = variable * hull.slopes[i, i] - sign * variables[1 - i] * hull.slopes[i, 1 - i]
        if not keeps_sign or not quadrant.has(margin, ">="):
            return None
    return "the axes are invariant, and in logarithms the diagonal dominates each row of the Jacobian"


def _keeps_orientation(hull: Setting) -> str | None:
    twin = {variable: sp.Dummy(variable.name) for variable in hull.variables}
    slopes, pair = hull.slopes, hull.where(*(substitute(part, twin) for part in hull.region))
    for lower, upper in ((slopes[1, 0], slopes[0, 1]), (slopes[0, 1], slopes[1, 0])):
        if pair.has(slopes[0, 0] * substitute(slopes[1, 1], twin) - lower * substitute(upper, twin), ">="):
            return "no mean of Jacobians has a negative determinant, so no step reverses both signs of the last"
    return None


def prove_concave_attracting(trapped: Setting, point: Point) -> Proof | None:
    """Multiples of a positive equilibrium enclose each positive orbit, and themselves converge to it."""
    positive, variables, slopes = trapped.on(orthant(trapped)), trapped.variables, trapped.slopes
    indices = range(len(variables))
    if not trapped.always(*positive.region) or not trapped.on([]).always(*(compare(v, ">", 0) for v in point.values())):
        return None
    if not all(positive.has(slopes[i, j], ">=") for i in indices for j in indices if trapped.is_map or i != j):
        return None
    rights = trapped.model.equations.values()
    margins = [right - sum(slopes[i, j] * variables[j] for j in indices) for i, right in enumerate(rights)]
    if not all(positive.has(margin, ">=") for margin in margins) or not positive.is_regular("smooth"):
        return None
    strict = {i for i in indices if positive.has(margins[i], ">")}
    for _ in indices:
        strict |= {i for i in indices if i not in strict and any(positive.has(slopes[i, j], ">") for j in strict)}
    if len(strict) < len(variables):
        return None
    steps = (
        say("the model is smooth and order-preserving ", positive.place, ", and the equilibrium is positive"),
        say(Formula("f(x) >= J(x)*x"), ", so that ", Formula("f(s*x) <= s*f(x)"), " for ", Formula("s > 1"))
        + "; each variable depends on one for which that is strict",
    )
    return Proof("Krasnoselskii's theorem on monotone concave systems", steps)
