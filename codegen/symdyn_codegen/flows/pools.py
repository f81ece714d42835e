"""Under dx/dt = -sqrt(x), or a drain that a switch closes at 0, x reaches 0 in finite time, and must stay there."""

from collections.abc import Sequence
from typing import NamedTuple

from symdyn_codegen.expressions.graph import STATE, Graph, Node, schedule, varying
from symdyn_codegen.flows.forcing import dependents
from symdyn_codegen.flows.rounding import EPSILON, rounding_errors
from symdyn_codegen.system import SMALLEST

_ZERO_AT_ZERO = ("neg", "div", "abs", "whole_power", "sqrt", "pow", "expm1", "log1p", "sin", "tanh")
# How far below 0 a step may carry a root's argument, relative to the terms that cancel in it.
_OVERSHOOT = 2**20 * EPSILON
# Drains that all feed one another double the graph with each pool.
_LARGEST_TO_THROTTLE = 5000


def _roots(outputs: Sequence[Node]) -> list[Node]:
    return [node for node in varying(outputs) if node.op in ("sqrt", "pow") and node.args[0].depends & STATE]


def pools_of(right_sides: Sequence[Node]) -> list[int]:
    """The positions of the variables whose own rate holds a root, or a power, of a multiple of themselves."""
    if not _roots(right_sides):
        return []
    # For each node, the variables that are a factor of it.
    factors: dict[Node, set[int]] = {}
    for node in schedule(right_sides):
        inner = [factors.get(argument, set()) for argument in node.args]
        if node.op == "state":
            factors[node] = {node.value}
        elif node.op in ("mul", "fma"):
            factors[node] = (inner[0] | inner[1]).intersection(*inner[2:])
        elif node.op in ("add", "select"):
            factors[node] = inner[-1] & inner[-2]
        elif node.op in ("min", "max"):
            factors[node] = inner[0] | inner[1]
        elif node.op in _ZERO_AT_ZERO:
            factors[node] = inner[0]
    return [i for i, side in enumerate(right_sides) if any(i in factors[root] for root in _roots([side]))]


def with_guarded_roots(graph: Graph, right_sides: Sequence[Node]) -> list[Node]:
    """The right sides, in which a root is 0 with slope 0 where its argument is 0, or below it by rounding alone.

    An empty pool stays empty while its inflow could not keep it above SMALLEST.
    """
    guarded: dict[Node, Node] = {}
    for root in _roots(right_sides):
        base, *exponent = graph.replaced(root.args, guarded)
        sizes = {node: graph.make("abs", node) for node in schedule([base]) if node.op == "state"}
        lowest = graph.scale(-_OVERSHOOT, rounding_errors(graph, [base], sizes)[0])
        # "near" compares as "le" does, but is not taken for a switch.
        vanishes = graph.make("and", graph.make("near", lowest, base), graph.make("near", base, graph.zero))
        for power in exponent:
            is_linear = graph.make("eq", power, graph.one)
            is_root = graph.make("not", graph.make("or", graph.make("near", power, graph.zero), is_linear))
            vanishes = graph.make("and", vanishes, is_root)
        guarded[root] = graph.select(vanishes, graph.zero, graph.make(root.op, base, *exponent))
    sides = graph.replaced(right_sides, guarded) if guarded else list(right_sides)
    for position in pools_of(right_sides):
        pool, rate = graph.state(position), sides[position]
        (rate_above,) = graph.replaced([rate], {pool: graph.constant(SMALLEST)})
        is_fed = graph.make("not", graph.make("near", rate, graph.zero))
        is_drained = graph.make("and", graph.make("eq", pool, graph.zero), graph.make("near", rate_above, graph.zero))
        sides[position] = graph.select(graph.make("and", is_fed, is_drained), graph.zero, rate)
    return sides


class Throttled(NamedTuple):
    """The right sides, and for the position of each pool that a switch can hold at 0, the condition that it does."""

    right_sides: list[Node]
    held: dict[int, Node]


def with_throttled_drains(graph: Graph, right_sides: Sequence[Node]) -> Throttled:
    """A pool stays at 0 while the branches on both sides of a switch there lead back to it.

    All rates are then the mean of the two branches that keeps it still, as in Filippov's solution.
    """
    sides = list(right_sides)
    held: dict[int, Node] = {}
    if not any(node.op in ("lt", "le") for node in varying(sides)):
        return Throttled(sides, held)
    # The model's own rates, with some of their tests decided. Only these are averaged, not another pool's rule.
    rates = list(right_sides)
    for position in range(len(sides)):
        pool = graph.state(position)
        if not any(_tests_sign_of(node, pool) for node in varying([sides[position]])):
            continue
        if len(nodes := varying(sides)) > _LARGEST_TO_THROTTLE:
            break
        tests = [node for node in nodes if _tests_sign_of(node, pool)]
        switched = dependents(sides, dict.fromkeys(tests, graph.one))
        mixed = [rate for rate in dict.fromkeys(rates) if rate in switched]
        (rate_below, *below), (rate_above, *above) = (
            graph.replaced(
                [sides[position], *mixed], dict(zip(tests, graph.replaced(tests, {pool: near}), strict=True))
            )
            for near in (graph.constant(-SMALLEST), graph.constant(SMALLEST))
        )
        # This is a switch of its own, so that the moment at which the pool fills again is located.
        is_drained = graph.make(
            "lt", graph.select(graph.make("eq", pool, graph.zero), rate_above, graph.one), graph.zero
        )
        is_held = graph.make("and", is_drained, graph.make("near", graph.zero, rate_below))
        opening = graph.div(rate_below, graph.sub(rate_below, rate_above))
        # With no inflow the open branch plays no part, and may have no value, as M/V at V = 0.
        is_shut, means = graph.make("eq", rate_below, graph.zero), {}
        for rate, closed, full in zip(mixed, below, above, strict=True):
            mean = graph.add(closed, graph.mul(opening, graph.sub(full, closed)))
            means[rate] = graph.select(is_held, graph.select(is_shut, closed, mean), rate)
        sides, rates = graph.replaced(sides, means), [*rates, *below, *above]
        held = dict(zip(held, graph.replaced(list(held.values()), means), strict=True)) | {position: is_held}
        sides[position] = graph.select(is_held, graph.zero, sides[position])
    return Throttled(sides, held)


def _tests_sign_of(node: Node, pool: Node) -> bool:
    if node.op not in ("lt", "le") or not all(side.vanishes or side.equals(0) for side in node.args):
        return False
    return [part for part in schedule([node]) if part.op == "state"] == [pool]
