"""The Taylor coefficients of a flow's solution, by the recurrences of automatic differentiation.

Coefficient k of each operation follows from the lower ones of its operands, and x[k + 1] = f[k]/(k + 1).
"""

import math
from collections.abc import Sequence

from symdyn_codegen.expressions.derivatives import slope
from symdyn_codegen.expressions.graph import Graph, Node, varying

_ANALYTIC = {
    *("add", "neg", "mul", "fma", "div", "pow", "whole_power", "sqrt", "exp", "expm1", "log", "log1p"),
    *("sin", "cos", "tan", "sinh", "cosh", "tanh", "asin", "acos", "atan", "asinh", "acosh", "atanh", "erf", "erfc"),
}
# Longer code takes the compiler seconds, and no longer fits the processor's instruction cache.
_MOST_OPERATIONS = 3000


def order_for(rtol: float) -> int:
    """The series cost least at order -log(rtol)/2. A few more terms spread the fixed cost of each step."""
    return min(max(math.ceil(3.5 - math.log(rtol) / 2), 8), 20)


def convolutions(outputs: Sequence[Node]) -> int:
    """How many operations cost a sum over the lower coefficients."""

    def price(node: Node) -> int:
        if node.op in ("mul", "fma"):
            return bool(node.args[0].depends and node.args[1].depends)
        return bool(node.args[1].depends) if node.op == "div" else 0 if node.op in ("add", "neg") else 2

    return sum(map(price, varying(outputs)))


def taylor_coefficients(graph: Graph, right_sides: Sequence[Node], order: int) -> list[Node] | None:
    """Coefficients 1 to `order` of every variable, lowest first. None if the flow is rough, or the code too long."""
    nodes = varying(right_sides)
    if not all(node.op in _ANALYTIC or (node.op == "select" and not node.args[0].depends) for node in nodes):
        return None
    if convolutions(right_sides) * order**2 // 2 + len(nodes) * order > _MOST_OPERATIONS:
        return None
    series = _Series(graph, right_sides)
    for k in range(order):  # in this order, the recursion stays shallow
        for node in nodes:
            series.at(node, k)
    return [series.at(graph.state(i), k) for k in range(1, order + 1) for i in range(len(right_sides))]


class _Series:
    def __init__(self, graph: Graph, right_sides: Sequence[Node]) -> None:
        self.graph, self.right_sides = graph, right_sides
        self._known: dict[tuple[Node, int], Node] = {}

    def at(self, node: Node, k: int) -> Node:
        if k == 0 or not node.depends:
            return self.graph.zero if k else node
        if (node, k) not in self._known:
            self._known[node, k] = self._coefficient(node, k)
        return self._known[node, k]

    def _coefficient(self, node: Node, k: int) -> Node:
        graph, op, args = self.graph, node.op, node.args
        if op == "time":
            return graph.one if k == 1 else graph.zero
        if op == "state":
            return graph.scale(1 / k, self.at(self.right_sides[node.value], k - 1))
        if op == "add":
            return graph.add(self.at(args[0], k), self.at(args[1], k))
        if op == "neg":
            return graph.neg(self.at(args[0], k))
        if op == "select":
            return graph.select(args[0], self.at(args[1], k), self.at(args[2], k))
        if op == "mul" and args[0] is args[1]:
            pairs = [(self.at(args[0], j), self.at(args[0], k - j)) for j in range((k + 1) // 2)]
            twice = graph.scale(2, self._sum(pairs))
            return twice if k % 2 else graph.add(graph.power(self.at(args[0], k // 2), 2), twice)
        if op in ("mul", "fma"):
            pairs = [(self.at(args[0], j), self.at(args[1], k - j)) for j in range(k + 1)]
            return self._sum(pairs + [(graph.one, self.at(addend, k)) for addend in args[2:]])
        if op == "div":
            pairs = [(graph.neg(self.at(args[1], j)), self.at(node, k - j)) for j in range(1, k + 1)]
            return graph.mul(self._sum([*pairs, (graph.one, self.at(args[0], k))]), graph.div(graph.one, args[1]))
        if op == "whole_power":
            return self.at(graph.power_by_squaring(args[0], node.value), k)
        if op == "pow" and args[1].depends:
            return self._chain(graph.mul(args[1], graph.make("log", args[0])), node, k)
        if op == "pow":
            return self._chain(args[0], graph.mul(args[1], graph.div(node, args[0])), k)
        return self._chain(args[0], slope(graph, node), k)

    def _chain(self, inner: Node, outer_slope: Node, k: int) -> Node:
        """Coefficient k of w, where w' = outer_slope * inner'."""
        pairs = [(self.graph.scale(j, self.at(inner, j)), self.at(outer_slope, k - j)) for j in range(1, k + 1)]
        return self.graph.scale(1 / k, self._sum(pairs))

    def _sum(self, pairs: list[tuple[Node, Node]]) -> Node:
        """A sum of products. Those whose factors are ready last come last, so that the rest need not wait."""
        total = self.graph.zero
        for a, b in sorted(pairs, key=lambda pair: max(pair[0].order[0], pair[1].order[0])):
            plain = any(factor.equals(0) or factor.equals(1) for factor in (a, b)) or total.equals(0)
            total = self.graph.add(total, self.graph.mul(a, b)) if plain else self.graph.make("fma", a, b, total)
        return total
