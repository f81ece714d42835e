"""Models with one variable: monotone maps, the discrete Dulac criterion, and Coppel's theorem."""

import sympy as sp

from symdyn.model import Point
from symdyn.notation import compare, differentiate, substitute
from symdyn.notation.conditions import is_comparison
from symdyn.notation.typesetting.lines import Formula, say
from symdyn.theorems.proof import Proof, Step, all_shown, step
from symdyn.theorems.setting import Setting
from symdyn.theorems.shapes import closure, convex_hull, faces_of, is_flat, opened


def increases(setting: Setting, value: sp.Expr) -> Step | None:
    """That a smooth function increases strictly along an interval, as the sign of its slope, which may touch zero."""
    [variable] = setting.variables
    slopes = [differentiate(value, variable)]
    if strict := setting.shows_rate(slopes[0], ">"):
        return step(strict)
    if (weak := setting.shows_rate(slopes[0], ">=")) is None:
        return None
    for _ in range(2):
        slopes.append(differentiate(slopes[-1], variable))
        if isolated := setting.shows_none(*(compare(slope, "=", 0) for slope in slopes)):
            return step(weak, ", with isolated zeros", by=[isolated])
    return None


def prove_acyclic(setting: Setting) -> Proof | None:
    """That the region holds no cycle. Then every orbit that stays in a compact part of it converges, by Coppel."""
    if not setting.is_map:
        return Proof("the order of the line", (step("a solution of one autonomous equation is monotone"),))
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


def _smoothness(whole: Setting, interval: Setting) -> Step:
    """What `_smooth_part` has shown."""
    ends = [] if interval == whole else [", and continuous at its ends"]
    continuous = filter(None, [whole.shows_regular("continuous")] if ends else [])
    return step(interval.shows_regular("smooth"), " on the interval ", interval.place, *ends, by=continuous)


def _by_monotonicity(whole: Setting) -> Proof | None:
    if (interval := _smooth_part(whole)) is None or (rises := interval.shows_rate(interval.slopes[0], ">=")) is None:
        return None
    steps = (_smoothness(whole, interval), step("its slope is ", rises, ", so every orbit is monotone"))
    return Proof("the monotonicity of the map", steps)


def by_dulac(whole: Setting) -> Proof | None:
    """x + f(x) is the same at both points of a 2-cycle, and any longer cycle forces a 2-cycle between its ends."""
    [(variable, right)] = whole.model.equations.items()
    if (interval := _smooth_part(whole)) is None:
        return None
    for sign, slope, way in ((1, "1 + f' = ", "increases"), (-1, "-1 - f' = ", "decreases")):
        if rises := increases(interval, sign * (variable + right)):
            strictly = say(", so ", variable, Formula(" + f"), f" {way} strictly, where ", Formula("f"), " is the map")
            steps = (_smoothness(whole, interval), step(Formula(slope), rises, strictly))
            return Proof("the discrete Dulac criterion", steps)
    return None


def _by_algebra(interval: Setting) -> Proof | None:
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
    steps = (
        step(continuous, " on the interval ", interval.place),
        step("exact algebra leaves no 2-cycle there", by=[none]),
    )
    return Proof("Sharkovskii's theorem", steps)


def prove_attracting(trapped: Setting, point: Point) -> Proof | None:
    """That the equilibrium attracts this invariant set, on which the model is continuous."""
    [rest] = point.values()
    if not all(is_flat(part, trapped.variables) for part in trapped.region):
        return None
    reaches = trapped.on([]).shows(*(substitute(part, point) for part in closure(trapped).region))
    if reaches is None or (continuous := trapped.shows_regular("continuous")) is None:
        return None
    if (towards := _moves_towards(trapped, rest)) is None:
        return None
    steps = (step(continuous, " on the interval ", trapped.place, ", which reaches ", rest, by=[reaches]), towards)
    if not trapped.is_map:
        return Proof("the signs on the phase line", steps)
    if (settles := _does_not_swing_out(trapped, rest)) is None:
        return None
    return Proof("Coppel's theorem", (*steps, settles))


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


def _does_not_swing_out(trapped: Setting, rest: sp.Expr) -> Step | None:
    """That no point below the equilibrium jumps over it and then lands as low again.

    Then each orbit lies in a compact invariant interval that holds no 2-cycle.
    """
    [(variable, right)] = trapped.model.equations.items()
    slope, smooth = trapped.slopes[0], trapped.is_regular("smooth")
    below, above = (trapped.where(compare(variable, side, rest), compare(variable, side, right)) for side in "<>")
    if empty := below.shows_none() or above.shows_none():
        return step("orbits lie on one side of it, and so are monotone", by=[empty])
    for side, name in ((above, "above"), (below, "below")):
        if smooth and (rises := side.shows_rate(slope, ">=")):
            return step(f"{name} it the slope is ", rises, f", so an orbit that is once {name} it never crosses")
    if smooth and (grows := increases(trapped, variable + right)):
        return step(Formula("1 + f' = "), grows, ", so no swing grows")
    overshoot = right + variable - 2 * rest
    if nearer := all_shown(side.shows_sign(overshoot, sign) for side, sign in ((below, "<"), (above, ">"))):
        return step("each step ends nearer to it", by=nearer)
    if higher := below.where(compare(right, ">", rest)).shows_sign(trapped.after(right) - variable, ">"):
        words = "a point that jumps over it from below is higher after two steps, so there is no 2-cycle"
        return step(words, by=[higher])
    return None
