"""Lyapunov functions: linear, quadratic, Volterra and max-norm ones, with LaSalle's principle."""

from collections.abc import Iterator, Sequence
from itertools import combinations, islice

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.model import Point
from symdyn.notation import compare, differentiate, substitute
from symdyn.notation.typesetting.lines import Formula, say, separated
from symdyn.theorems.invariance import limit_set
from symdyn.theorems.proof import Fact, Proof, Step, all_shown, step
from symdyn.theorems.setting import Setting
from symdyn.theorems.shapes import is_polynomial, orthant
from symdyn.theorems.weights import Row, cancelling_rows, positive_weights

_MOST_WEIGHTS = 8


def prove_by_sum(trapped: Setting, point: Point) -> Proof | None:
    """A weighted sum of one term a variable. Each term grows without bound away from the point, and so traps orbits."""
    for terms in _templates(trapped, point):
        logarithmic = [v for v, term in zip(trapped.variables, terms, strict=True) if _is_volterra(term, v)]
        limits = limit_set(trapped).where(*(compare(variable, ">", 0) for variable in logarithmic))
        if not limits.is_regular("continuous" if trapped.is_map else "Lipschitz"):
            continue
        rates = [trapped.change(term) for term in terms]
        rows = [*cancelling_rows(trapped, rates), *_balancing_rows(trapped, point, terms)]
        for weights in islice(positive_weights(trapped, rows, len(terms)), _MOST_WEIGHTS):
            rate = trapped.short(sp.Add(*(weight * own for weight, own in zip(weights, rates, strict=True))))
            falls = limits.shows_sign(rate, "<=")
            if falls and (last := lasalle(limits, rate, trapped.apart_from(point), point)):
                function = sp.Add(*(weight * term for weight, term in zip(weights, terms, strict=True)))
                positive = all_shown(trapped.on([]).shows_sign(weight, ">") for weight in weights) or ()
                shape = say(" is zero at ", point, ", and in the set it is positive elsewhere, with bounded level sets")
                steps = (
                    step(Formula("V = "), function, shape, by=positive),
                    step("it changes by " if trapped.is_map else "its derivative is ", falls, " ", limits.place),
                    last,
                )
                return Proof("a Lyapunov function and LaSalle's principle", steps, function)
    return None


def _is_volterra(term: sp.Expr, variable: sp.Symbol) -> bool:
    return any(logarithm.has(variable) for logarithm in term.atoms(sp.log))


def _templates(trapped: Setting, point: Point) -> list[tuple[sp.Expr, ...]]:
    squares, linear, volterra = [], [], []
    for variable, value in point.items():
        squares.append((variable - value) ** 2)
        linear.append(variable if value == 0 and trapped.has(variable, ">=") else squares[-1])
        positive = not trapped.is_map and trapped.has(variable, ">") and trapped.on([]).has(value, ">")
        volterra.append(variable - value - value * sp.log(variable / value) if positive else linear[-1])
    energy = [_potential(trapped, point, variable) or square for variable, square in zip(point, squares, strict=True)]
    return list(dict.fromkeys(map(tuple, (volterra, linear, energy, squares))))


def _potential(trapped: Setting, point: Point, variable: sp.Symbol) -> sp.Expr | None:
    """The work done against a nonlinear polynomial force that this variable exerts on another."""
    held, parameters = {v: value for v, value in point.items() if v != variable}, trapped.on([])
    for other in held if not trapped.is_map else ():
        force = substitute(trapped.change(other), held)
        if is_polynomial(force, [variable]) and (polynomial := sp.Poly(force, variable)).degree() in (3, 5, 7):
            primitive = polynomial.integrate().as_expr()
            for sign in (1, -1):
                work = sign * (primitive - substitute(primitive, point))
                if parameters.has(sign * polynomial.LC(), ">") and parameters.where(
                    compare(variable, "!=", point[variable])
                ).has(work, ">"):
                    return work
    return None


def _balancing_rows(setting: Setting, point: Point, terms: Sequence[sp.Expr]) -> Iterator[Row]:
    """Equations on the weights that cancel a linear term at the point, or make two cross terms equal or opposite."""
    variables, size = setting.variables, len(terms)
    slopes = growth_matrix(setting, point)
    curvatures = [
        substitute(differentiate(differentiate(t, v), v), point) for t, v in zip(terms, variables, strict=True)
    ]
    linear = [i for i in range(size) if terms[i] == variables[i]]
    for j in linear:
        yield tuple(slopes[i, j] if i in linear else sp.S.Zero for i in range(size))
    for i, j in combinations(range(size), 2):
        for sign in (-1, 1):
            own = {i: curvatures[i] * slopes[i, j], j: sign * curvatures[j] * slopes[j, i]}
            yield tuple(setting.short(own.get(k, sp.S.Zero)) for k in range(size))


def growth_matrix(setting: Setting, point: Point) -> sp.Matrix:
    """The Jacobian of the change at the point, with zeros where it has no value. It only guides guesses."""

    def at_point(slope: sp.Expr) -> sp.Expr:
        value = substitute(slope, point)
        return sp.S.Zero if value.has(sp.nan, sp.zoo) else setting.short(value)

    return setting.slopes.applyfunc(at_point) - sp.eye(len(point)) * int(setting.is_map)


def lasalle(limits: Setting, rate: sp.Expr, unwanted: Boolean, point: Point) -> Step | None:
    """That no orbit along which the rate is zero meets the unwanted condition."""
    still = limits.where(compare(rate, "=", 0))
    is_nowhere = unwanted is sp.true
    if none := still.shows_none(unwanted):
        return step("that is never zero there" if is_nowhere else "that is zero at no other point", by=[none])
    if not limits.is_map and not limits.is_regular("smooth"):
        return None
    offsets = [variable - value for variable, value in point.items()]
    ratios = [variable / value if value != 0 else variable for variable, value in point.items()]
    guesses = [*offsets, *(a - b for a, b in combinations(ratios, 2))]
    zeros: list[sp.Expr] = []
    facts: list[Fact] = []
    # What is zero all along an orbit does not change along it.
    for _ in limits.variables:
        found = [guess for guess in guesses if guess not in zeros and still.has(guess, "=")]
        if not found and rate not in zeros:
            found = [rate]
        if not found:
            break
        zeros += found
        facts += filter(None, (still.shows_sign(zero, "=") for zero in found))
        if rate not in found and not still.is_map:
            # The rate adds nothing to plain equations that imply it, and is much harder.
            plain = limits.where(*(compare(zero, "=", 0) for zero in zeros))
            still = plain.where(*still.region[len(limits.region) + 1 :]) if plain.has(rate, "=") else still
        still = still.where(*(compare(part, "=", 0) for zero in found for part in (zero, limits.change(zero))))
        if none := still.shows_none(unwanted):
            # The rate is zero already, and what is said of two variables follows from what is said of each.
            settled = sp.Tuple(*(zero for zero in zeros if zero in offsets)).free_symbols
            news = [z for z in zeros if z in offsets or (z != rate and not z.free_symbols & {*point} <= settled)]
            kept = separated((compare(zero, "=", 0) for zero in news or zeros), " and ")
            ending = ", which none does there" if is_nowhere else ", which none does but the point itself"
            return step("an orbit along which that is zero keeps ", *kept, ending, by=[*facts, none])
    return None


def prove_by_boxes(trapped: Setting, point: Point) -> Proof | None:
    """A max-norm: its level sets are nested boxes, and the model takes the edge of each strictly inside."""
    size, limits = sp.Dummy("s"), limit_set(trapped)
    distance = sp.Max(*(sp.Abs(variable - value) for variable, value in point.items()))
    families = [(distance, limits, {v: (value - size, value + size) for v, value in point.items()})]
    if trapped.always(*orthant(trapped)) and all(trapped.on([]).has(value, ">") for value in point.values()):
        distance = sp.Max(*(sp.Abs(sp.log(variable / value)) for variable, value in point.items()))
        ends = {variable: (value / (1 + size), value * (1 + size)) for variable, value in point.items()}
        families.append((distance, limits.where(*orthant(trapped)), ends))
    for function, states, ends in families:
        box = [compare(v, side, end) for v, pair in ends.items() for side, end in zip((">=", "<="), pair, strict=True)]
        inside = states.where(size > 0, *box)
        inward = all_shown(fact for v, pair in ends.items() for fact in _enters(inside, v, *pair))
        if inward and (continuous := states.shows_regular("continuous")):
            enters = "it takes each box strictly inside" if trapped.is_map else "it points strictly inward on each face"
            steps = (
                step("the level sets of ", Formula("V = "), function, " are boxes about ", point),
                step(states.place, ", ", continuous, ", and ", enters, by=inward),
            )
            return Proof("a max-norm Lyapunov function", steps, function)
    return None


def _enters(inside: Setting, variable: sp.Symbol, low: sp.Expr, high: sp.Expr) -> Iterator[Fact | None]:
    right = inside.model.equations[variable]
    for end, sign in ((low, ">"), (high, "<")):
        if inside.is_map:
            yield inside.shows_sign(right - end, sign)
        else:
            yield inside.where(compare(variable, "=", end)).shows_sign(right, sign)


def forward_rate(setting: Setting, function: sp.Expr) -> sp.Expr:
    """The derivative along a flow, forward in time, which `abs`, `min` and `max` have at their kinks too."""
    kinked = [node for node in sp.preorder_traversal(function) if isinstance(node, sp.Abs | sp.Max | sp.Min)]
    if not (kinked := [node for node in kinked if setting.varies(node)]):
        return setting.change(function)
    node, name = kinked[0], sp.Dummy()
    if isinstance(node, sp.Abs):
        first, second, choose = node.args[0], -node.args[0], sp.Max
    else:
        first, second, choose = node.args[0], node.func(*node.args[1:]), node.func
    one, other = forward_rate(setting, first), forward_rate(setting, second)
    wins, loses = (">", "<") if choose is sp.Max else ("<", ">")
    own = sp.Piecewise(
        (one, compare(first, wins, second)), (other, compare(first, loses, second)), (choose(one, other), True)
    )
    outer = function.xreplace({node: name})
    return (forward_rate(setting, outer) + differentiate(outer, name) * own).xreplace({name: node})
