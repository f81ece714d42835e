"""Krasnoselskii's theorem on monotone concave systems, in any dimension (see Smith, 1986)."""

from symdyn.notation import compare
from symdyn.notation.typesetting.line_parts import Formula, say
from symdyn.theorems.attraction.search import THEOREMS
from symdyn.theorems.basin import Basin
from symdyn.theorems.proof import Proof, all_shown, step
from symdyn.theorems.state_sets import orthant


@THEOREMS.register(rank=10, min_size=2)
def _prove(basin: Basin) -> Proof | None:
    """Multiples of a positive equilibrium enclose each positive orbit, and themselves converge to it."""
    trapped, point = basin.trapped, basin.point
    positive, variables, jacobian = trapped.on(orthant(trapped)), trapped.variables, trapped.jacobian
    indices = range(len(variables))
    if not trapped.always(*positive.region):
        return None
    if (inside := trapped.on([]).shows(*(compare(value, ">", 0) for value in point.values()))) is None:
        return None
    entries = (jacobian[i, j] for i in indices for j in indices if trapped.is_map or i != j)
    if (ordered := all_shown(positive.shows_sign(entry, ">=") for entry in entries)) is None:
        return None
    rights = trapped.model.equations.values()
    margins = [right - sum(jacobian[i, j] * variables[j] for j in indices) for i, right in enumerate(rights)]
    concave = all_shown(positive.shows_sign(margin, ">=") for margin in margins)
    if concave is None or (smooth := positive.shows_regular("smooth")) is None:
        return None
    strict = {i for i in indices if positive.has(margins[i], ">")}
    for _ in indices:
        strict |= {i for i in indices if i not in strict and any(positive.has(jacobian[i, j], ">") for j in strict)}
    if len(strict) < len(variables):
        return None
    sublinear = say(Formula("f(x) >= J(x)*x"), ", so that ", Formula("f(s*x) <= s*f(x)"), " for ", Formula("s > 1"))
    steps = (
        step(smooth, " and the model preserves order ", positive.place, by=ordered),
        step("the equilibrium is positive", by=[inside]),
        step(sublinear, "; for each variable, or for one that drives it, that is strict", by=concave),
    )
    return Proof("Krasnoselskii's theorem on monotone concave systems", steps)
