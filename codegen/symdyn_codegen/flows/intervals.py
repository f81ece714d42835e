"""Interval arithmetic on the graph: nodes that bound an expression while a variable ranges over an interval.

Rounding is not directed, since the bounds only choose steps.
"""

import math
from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

from symdyn_codegen.expressions.graph import Graph, Node, schedule

_WHOLE_LINE, _HALF_LINE = (-math.inf, math.inf), (0, math.inf)
# Each monotone function, with its domain.
_MONOTONE = dict.fromkeys(("exp", "expm1", "sinh", "tanh", "atan", "asinh", "erf", "erfc"), _WHOLE_LINE)
_MONOTONE |= {"sqrt": _HALF_LINE, "log": _HALF_LINE, "log1p": (-1, math.inf), "acosh": (1, math.inf)}
_MONOTONE |= dict.fromkeys(("asin", "acos", "atanh"), (-1, 1))
BOUNDED = {*_MONOTONE, "add", "neg", "mul", "fma", "div", "select", "whole_power", "pow", "cosh", "sin", "cos", "tan"}


class Interval(NamedTuple):
    """The nodes for a lower and an upper bound."""

    low: Node
    high: Node


class Enclosure:
    """Bounds for nodes while one variable ranges over an interval. No condition of a `select` may depend on it.

    An operation that is not among the BOUNDED ones is only sampled, at the interval's ends.
    """

    def __init__(self, graph: Graph, variable: Node, interval: Interval) -> None:
        self.graph, self.variable, self._known = graph, variable, {variable: interval}

    def of(self, output: Node) -> Interval:
        graph, variable, known = self.graph, self.variable, self._known
        for node in schedule([output], lambda node: node not in known and bool(node.depends & variable.depends)):
            if node.op in BOUNDED:
                known[node] = self._bounds(node, [known.get(arg, Interval(arg, arg)) for arg in node.args])
            else:
                known[node] = hull(graph, [graph.at(node, variable, end) for end in known[variable]])
        return known.get(output, Interval(output, output))

    def _bounds(self, node: Node, args: list[Interval]) -> Interval:
        graph, op, x = self.graph, node.op, args[0]
        if op == "add":
            return self._sum(*args)
        if op == "neg":
            return Interval(graph.neg(x.high), graph.neg(x.low))
        if op in ("mul", "fma"):
            product = self._square(x) if node.args[0] is node.args[1] else self._product(x, args[1])
            return reduce(self._sum, args[2:], product)
        if op == "div":
            return self._product(x, self._reciprocal(args[1]))
        if op == "select":
            return Interval(*(graph.select(node.args[0], *ends) for ends in zip(*args[1:], strict=True)))
        if op in ("sin", "cos"):
            return self._wave(op, x)
        if op == "pow":
            return self._power(x, args[1])
        if op == "cosh" or (op == "whole_power" and node.value % 2 == 0):
            args = [self._size(x)]
        elif op in _MONOTONE:
            args = [self._within(x, *_MONOTONE[op])]
        ends = hull(graph, [graph.make(op, *end, value=node.value) for end in zip(*args, strict=True)])
        return self._unbounded_if(self._reaches(x, math.pi / 2, math.pi), ends) if op == "tan" else ends

    def _sum(self, x: Interval, y: Interval) -> Interval:
        return Interval(self.graph.add(x.low, y.low), self.graph.add(x.high, y.high))

    def _product(self, x: Interval, y: Interval) -> Interval:
        return hull(self.graph, [self.graph.mul(a, b) for a in x for b in y])

    def _size(self, x: Interval) -> Interval:
        graph = self.graph
        least = graph.make("max", graph.zero, graph.make("max", x.low, graph.neg(x.high)))
        return Interval(least, graph.make("max", x.high, graph.neg(x.low)))

    def _square(self, x: Interval) -> Interval:
        return Interval(*(self.graph.mul(end, end) for end in self._size(x)))

    def _holds_zero(self, x: Interval) -> Node:
        graph = self.graph
        return graph.make("and", graph.make("lt", x.low, graph.zero), graph.make("lt", graph.zero, x.high))

    def _reciprocal(self, x: Interval) -> Interval:
        ends = hull(self.graph, [self.graph.div(self.graph.one, end) for end in x])
        return ends if x.low is x.high else self._unbounded_if(self._holds_zero(x), ends)

    def _power(self, base: Interval, exponent: Interval) -> Interval:
        """A power is monotone in each argument on either side of 0. A negative base counts only where that is real."""
        graph = self.graph
        nearest_zero = graph.make("min", base.high, graph.make("max", base.low, graph.zero))
        values = []
        for power in exponent:
            inner = graph.make("pow", nearest_zero, power)
            ends = [graph.make("pow", end, power) for end in base]
            values += [inner, *(graph.select(graph.make("eq", end, end), end, inner) for end in ends)]
        return hull(graph, values)

    def _within(self, x: Interval, least: float, greatest: float) -> Interval:
        graph = self.graph
        low = graph.make("max", x.low, graph.constant(least)) if math.isfinite(least) else x.low
        high = graph.make("min", x.high, graph.constant(greatest)) if math.isfinite(greatest) else x.high
        return Interval(low, high)

    def _reaches(self, x: Interval, phase: float, period: float) -> Node:
        """Whether the interval holds phase + k*period for some whole k."""
        graph = self.graph
        turns = (graph.make("floor", graph.scale(1 / period, graph.sub(end, graph.constant(phase)))) for end in x)
        return graph.make("lt", *turns)

    def _wave(self, op: str, x: Interval) -> Interval:
        graph, crest = self.graph, math.pi / 2 if op == "sin" else 0
        ends = hull(graph, [graph.make(op, end) for end in x])
        low = graph.select(self._reaches(x, crest + math.pi, math.tau), graph.constant(-1), ends.low)
        return Interval(low, graph.select(self._reaches(x, crest, math.tau), graph.one, ends.high))

    def _unbounded_if(self, condition: Node, x: Interval) -> Interval:
        graph = self.graph
        limits = map(graph.constant, _WHOLE_LINE)
        return Interval(*(graph.select(condition, limit, end) for limit, end in zip(limits, x, strict=True)))


def hull(graph: Graph, values: Sequence[Node]) -> Interval:
    """The least interval that holds the values."""
    distinct = dict.fromkeys(values)
    return Interval(graph.chain("min", distinct), graph.chain("max", distinct))
