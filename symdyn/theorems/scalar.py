"""Models with one variable: monotone maps, the discrete Dulac criterion, and Coppel's theorem."""

import sympy as sp

from symdyn.model import Point
from symdyn.notation import compare, differentiate, substitute
from symdyn.notation.conditions import is_comparison
from symdyn.notation.typesetting.lines import Formula, say
from symdyn.theorems.proof import Proof
from symdyn.theorems.setting import Setting
from symdyn.theorems.shapes import closure, convex_hull, faces_of, is_flat, opened


def increases(setting: Setting, value: sp.Expr) -> bool:
    """Whether a smooth function increases strictly along an interval. Its slope may touch zero at single points."""
    [variable] = setting.variables
    slopes = [differentiate(value, variable)]
    if setting.has(slopes[0], ">"):
        return True
    if not setting.has(slopes[0], ">="):
        return False
    for _ in range(2):
        slopes.append(differentiate(slopes[-1], variable))
        if setting.never(*(compare(slope, "=", 0) for slope in slopes)):
            return True
    return False


def prove_acyclic(setting: Setting) -> Proof | None:
    """That the region holds no cycle. Then every orbit that stays in a compact part of it converges, by Coppel."""
    if not setting.is_map:
        return Proof("the order of the line", ("a solution of one autonomous equation is monotone",))
    interval = convex_hull(setting)
    return _by_monotonicity(interval) or by_dulac(interval) or _by_algebra(interval)


def _smooth_part(interval: Setting) -> Setting | None:
    """The interval, or its inside if the map is only continuous at its ends, as x^b is at 0."""
    inside = interval.on(opened(part) if is_comparison(part) else part for part in interval.region)
    if interval.is_regular("smooth"):
        return interval
    is_plain = all(is_flat(part, interval.variables) for part in interval.region)
    has_slope = is_plain and all(
        interval.on([]).has(face.value.diff(*interval.variables), "!=") and face.operator != "="
        for face in faces_of(interval.region)
    )
    return inside if has_slope and interval.is_regular("continuous") and inside.is_regular("smooth") else None


def _by_monotonicity(whole: Setting) -> Proof | None:
    if (interval := _smooth_part(whole)) is None or not interval.has(interval.slopes[0], ">="):
        return None
    step = say(
        "the map is smooth on the interval ", interval.place, ", and its slope ", interval.short(interval.slopes[0])
    )
    return Proof("the monotonicity of the map", (step + " is never negative, so every orbit is monotone",))


def by_dulac(whole: Setting) -> Proof | None:
    """x + f(x) is the same at both points of a 2-cycle, and any longer cycle forces a 2-cycle between its ends."""
    [(variable, right)] = whole.model.equations.items()
    if (interval := _smooth_part(whole)) is None:
        return None
    for sign, way in ((1, "increases"), (-1, "decreases")):
        if increases(interval, sign * (variable + right)):
            steps = (
                say("the map ", Formula("f"), " is smooth on the interval ", interval.place),
                say(
                    Formula("1 + f' = "),
                    interval.short(1 + interval.slopes[0]),
                    say(" keeps its sign, so ", variable, Formula(" + f"), f" {way} strictly"),
                ),
            )
            return Proof("the discrete Dulac criterion", steps)
    return None


def _by_algebra(interval: Setting) -> Proof | None:
    [(variable, right)] = interval.model.equations.items()
    if not interval.is_regular("continuous"):
        return None
    # Dividing out the fixed points leaves the prover a smaller equation.
    other = sp.Dummy(variable.name)
    back = substitute(right, {variable: other})
    inside = (substitute(part, {variable: other}) for part in interval.region)
    slope = interval.short((right - back) / (variable - other))
    if not interval.never(*inside, variable < other, compare(other, "=", right), compare(slope, "=", -1)):
        return None
    steps = (say("the map is continuous on the interval ", interval.place), "exact algebra leaves no 2-cycle there")
    return Proof("Sharkovskii's theorem", steps)


def prove_attracting(trapped: Setting, point: Point) -> Proof | None:
    """That the equilibrium attracts this invariant set, on which the model is continuous."""
    [rest] = point.values()
    if not all(is_flat(part, trapped.variables) for part in trapped.region):
        return None
    if not trapped.on([]).always(*(substitute(part, point) for part in closure(trapped).region)):
        return None
    if (towards := _moves_towards(trapped, rest)) is None:
        return None
    steps = (say("the model is continuous on that interval, which reaches ", rest), towards)
    if not trapped.is_map:
        return Proof("the signs on the phase line", steps)
    if (settles := _does_not_swing_out(trapped, rest)) is None:
        return None
    return Proof("Coppel's theorem", (*steps, settles))


def _moves_towards(trapped: Setting, rest: sp.Expr) -> str | None:
    [variable] = trapped.variables
    rate = trapped.change(variable)
    below, above = (trapped.where(compare(variable, side, rest)) for side in "<>")
    ways = [way for way, side in (("rises below", below), ("falls above", above)) if not side.never()]
    conclusion = say(variable, " ", " and ".join(ways) or "stays at", " ", rest)
    if trapped.has(variable, ">") and trapped.on([]).has(rest, ">"):
        per_capita = trapped.short(rate / variable)
        if trapped.is_regular("smooth") and increases(trapped, -per_capita) and _holds_at(trapped, rest):
            return say("the growth per capita ", per_capita, " decreases strictly, so ", conclusion)
    return conclusion if below.has(rate, ">") and above.has(rate, "<") else None


def _holds_at(trapped: Setting, rest: sp.Expr) -> bool:
    return trapped.on([]).always(*(substitute(part, {trapped.variables[0]: rest}) for part in trapped.region))


def _does_not_swing_out(trapped: Setting, rest: sp.Expr) -> str | None:
    """That no point below the equilibrium jumps over it and then lands as low again.

    Then each orbit lies in a compact invariant interval that holds no 2-cycle.
    """
    [(variable, right)] = trapped.model.equations.items()
    slope, smooth = trapped.slopes[0], trapped.is_regular("smooth")
    below, above = (trapped.where(compare(variable, side, rest), compare(variable, side, right)) for side in "<>")
    if below.never() or above.never():
        return "orbits lie on one side of it, and so are monotone"
    for side, name in ((above, "above"), (below, "below")):
        if smooth and side.has(slope, ">="):
            return f"the map increases {name} it, so an orbit that is once {name} it stays there"
    if smooth and increases(trapped, variable + right):
        return say(
            Formula("1 + f' = "), trapped.short(1 + slope), " is positive but for single points, so no swing grows"
        )
    if below.has(right + variable - 2 * rest, "<") and above.has(right + variable - 2 * rest, ">"):
        return "each step ends nearer to it"
    if below.where(compare(right, ">", rest)).has(trapped.after(right) - variable, ">"):
        return "a point that jumps over it from below is higher after two steps, so there is no 2-cycle"
    return None
