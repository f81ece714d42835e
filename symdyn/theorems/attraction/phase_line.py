"""A scalar flow that points towards an equilibrium tends to it."""

import sympy as sp

from symdyn.notation import compare, substitute
from symdyn.notation.typesetting.line_parts import say
from symdyn.theorems.attraction.search import THEOREMS
from symdyn.theorems.basin import Basin
from symdyn.theorems.intervals import increases
from symdyn.theorems.proof import Proof, Step, all_shown, step
from symdyn.theorems.proof_context import Setting
from symdyn.theorems.state_sets import closure, is_polyhedron


@THEOREMS.register(rank=10, size=1, kind="flow")
def prove_moving_towards(basin: Basin) -> Proof | None:
    """That the set is an interval in which each point moves towards the equilibrium. For a flow, that is enough."""
    trapped, point = basin.trapped, basin.point
    [rest] = point.values()
    if not is_polyhedron(trapped):
        return None
    reaches = trapped.on([]).shows(*(substitute(part, point) for part in closure(trapped).region))
    if reaches is None or (continuous := trapped.shows_regular("continuous")) is None:
        return None
    if (towards := _moves_towards(trapped, rest)) is None:
        return None
    steps = (step(continuous, " on ", trapped.called("the interval"), ", which reaches ", rest, by=[reaches]), towards)
    return Proof("the signs on the phase line", steps)


def _moves_towards(trapped: Setting, rest: sp.Expr) -> Step | None:
    [variable] = trapped.variables
    rate = trapped.change(variable)
    below, above = (trapped.where(compare(variable, side, rest)) for side in "<>")
    ways = [way for way, side in (("rises below", below), ("falls above", above)) if not side.never()]
    conclusion = say(variable, " ", " and ".join(ways) or "stays at", " ", rest)
    if trapped.has(variable, ">") and trapped.on([]).has(rest, ">"):
        per_capita = trapped.short(rate / variable)
        falls = trapped.is_regular("smooth") and increases(trapped, -per_capita)
        if falls and _holds_at(trapped, rest):
            return step("the growth per capita ", per_capita, " decreases strictly, so ", conclusion, by=falls.facts)
    signs = all_shown(side.shows_sign(rate, sign) for side, sign in ((below, ">"), (above, "<")))
    return step(conclusion, by=signs) if signs else None


def _holds_at(trapped: Setting, rest: sp.Expr) -> bool:
    return trapped.on([]).always(*(substitute(part, {trapped.variables[0]: rest}) for part in trapped.region))
