"""LaSalle's invariance principle (1960), and the derivative of a Lyapunov function along a flow."""

from itertools import combinations

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.model import Point
from symdyn.notation import compare, differentiate
from symdyn.notation.typesetting.line_parts import separated
from symdyn.theorems.proof import Fact, Step, step
from symdyn.theorems.proof_context import Setting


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
