"""Exact derivatives of the graph, by the chain rule run forwards."""

import math
from collections.abc import Mapping, Sequence

from symdyn_codegen.expressions.graph import BINDERS, Graph, Node, cost, schedule

CONDITIONS = ("lt", "le", "eq", "near", "and", "or", "not")
_LARGEST_EXPLICIT_JACOBIAN = 16


def slope(graph: Graph, node: Node) -> Node:
    """The derivative of a smooth function of one argument, at that argument."""
    x, one = node.args[0], graph.one

    def over_root(square: Node) -> Node:
        return graph.div(one, graph.make("sqrt", square))

    def gaussian(sign: int) -> Node:
        return graph.scale(sign * 2 / math.sqrt(math.pi), graph.make("exp", graph.neg(graph.mul(x, x))))

    rules = {
        "exp": lambda: node,
        "expm1": lambda: graph.make("exp", x),
        "log": lambda: graph.div(one, x),
        "log1p": lambda: graph.div(one, graph.add(one, x)),
        "sqrt": lambda: graph.div(graph.constant(0.5), node),
        "sin": lambda: graph.make("cos", x),
        "cos": lambda: graph.neg(graph.make("sin", x)),
        "tan": lambda: graph.add(one, graph.mul(node, node)),
        "sinh": lambda: graph.make("cosh", x),
        "cosh": lambda: graph.make("sinh", x),
        "tanh": lambda: graph.power(graph.div(one, graph.make("cosh", x)), 2),
        "asin": lambda: over_root(graph.sub(one, graph.mul(x, x))),
        "acos": lambda: graph.neg(over_root(graph.sub(one, graph.mul(x, x)))),
        "atan": lambda: graph.div(one, graph.add(one, graph.mul(x, x))),
        "asinh": lambda: over_root(graph.add(graph.mul(x, x), one)),
        "acosh": lambda: over_root(graph.sub(graph.mul(x, x), one)),
        "atanh": lambda: graph.div(one, graph.sub(one, graph.mul(x, x))),
        "erf": lambda: gaussian(1),
        "erfc": lambda: gaussian(-1),
        "lambertw": lambda: graph.div(graph.make("exp", graph.neg(node)), graph.add(one, node)),
        "tgamma": lambda: graph.mul(node, graph.make("polygamma", x, graph.zero)),
        "lgamma": lambda: graph.make("polygamma", x, graph.zero),
        "polygamma": lambda: graph.make("polygamma", x, graph.add(node.args[1], one)),
        "whole_power": lambda: graph.scale(node.value, graph.power(x, node.value - 1)),
    }
    return rules[node.op]()


def along(graph: Graph, outputs: Sequence[Node], direction: Mapping[Node, Node]) -> list[Node]:
    """The derivatives of the outputs when each input moves at the rate given. A jump counts as flat."""
    moving = 0
    for node in direction:
        moving |= node.depends
    rates = dict(direction)
    for node in schedule(outputs, lambda node: bool(node.depends & moving), bodies=True):
        inner = [rates.get(argument, graph.zero) for argument in node.args]
        if node.op == "mul" and node.args[1].op == "exp":
            # d(a*exp(u)) = exp(u)*da + a*exp(u)*du, and a*exp(u) is at hand.
            du = rates.get(node.args[1].args[0], graph.zero)
            rates[node] = graph.add(graph.mul(node.args[1], inner[0]), graph.mul(node, du))
        elif not all(rate.equals(0) for rate in inner) and node.op not in (*CONDITIONS, "floor"):
            rates[node] = _of_binder(graph, node, inner) if node.op in BINDERS else chain_rule(graph, node, inner)
    return [rates.get(output, graph.zero) for output in outputs]


def chain_rule(graph: Graph, node: Node, rates: list[Node]) -> Node:
    """The rate of one operation, from those of its arguments."""
    op, (a, *others), da = node.op, node.args, rates[0]
    if op in ("add", "neg", "wrap"):
        return graph.add(da, rates[1]) if op == "add" else graph.neg(da) if op == "neg" else da
    if op == "mul" and a is others[0]:
        return graph.scale(2, graph.mul(a, da))
    if op in ("mul", "fma"):
        return graph.sum([*rates[2:], graph.mul(da, others[0]), graph.mul(a, rates[1])])
    if op == "div":
        return graph.mul(graph.sub(da, graph.mul(node, rates[1])), graph.div(graph.one, others[0]))
    if op == "select":
        return graph.select(a, *rates[1:])
    if op == "abs":
        return graph.select(graph.make("lt", a, graph.zero), graph.neg(da), da)
    if op in ("min", "max"):
        return graph.select(graph.make("lt", a, others[0]), *(rates if op == "min" else reversed(rates)))
    if op == "pow":
        by_base = graph.mul(others[0], graph.make("pow", a, graph.sub(others[0], graph.one)))
        by_exponent = graph.mul(node, graph.make("log", a))
        return graph.add(graph.mul(by_base, da), graph.mul(by_exponent, rates[1]))
    if op == "atan2":
        radius = graph.add(graph.mul(a, a), graph.mul(others[0], others[0]))
        return graph.div(graph.sub(graph.mul(others[0], da), graph.mul(a, rates[1])), radius)
    if op == "polynomial_root":
        degree = len(node.args) - 1
        steepness = [graph.scale(degree - k, coefficient) for k, coefficient in enumerate(node.args[:-1])]
        return graph.neg(graph.div(_horner(graph, rates, node), _horner(graph, steepness, node)))
    return graph.mul(slope(graph, node), da)


def _horner(graph: Graph, coefficients: Sequence[Node], x: Node) -> Node:
    total = graph.zero
    for coefficient in coefficients:
        total = graph.add(graph.mul(total, x), coefficient)
    return total


def _of_binder(graph: Graph, node: Node, rates: list[Node]) -> Node:
    """Leibniz's rule for an integral, and the implicit function theorem for a root."""
    body, z, lower, upper = node.args
    if node.op == "bracketed_root":
        (steepness,) = along(graph, [body], {z: graph.one})
        return graph.neg(graph.div(graph.at(rates[0], z, node), graph.at(steepness, z, node)))
    inside = rates[0] if rates[0].equals(0) else graph.make("integral", rates[0], z, lower, upper)
    ends = graph.sub(graph.mul(graph.at(body, z, upper), rates[3]), graph.mul(graph.at(body, z, lower), rates[2]))
    return graph.add(inside, ends)


def jacobian_columns(graph: Graph, outputs: Sequence[Node], inputs: Sequence[Node]) -> list[list[Node]]:
    """For each input, the derivative of every output."""
    leaves = {output: {node for node in schedule([output], bodies=True) if not node.args} for output in set(outputs)}
    columns = []
    for x in inputs:
        touched = [output for output in outputs if x in leaves[output]]
        rates = dict(zip(touched, along(graph, touched, {x: graph.one}), strict=True))
        columns.append([rates.get(output, graph.zero) for output in outputs])
    return columns


def tangent_images(graph: Graph, outputs: Sequence[Node], count: int) -> list[Node]:
    """The Jacobian times each of `count` vectors, whose entries are the states that follow the outputs' own."""
    size = len(outputs)
    state = [graph.state(position) for position in range(size)]
    vectors = [[graph.state(size * (k + 1) + position) for position in range(size)] for k in range(count)]
    candidates = [[rate for v in vectors for rate in along(graph, outputs, dict(zip(state, v, strict=True)))]]
    if count and size <= _LARGEST_EXPLICIT_JACOBIAN:
        rows = list(zip(*jacobian_columns(graph, outputs, state), strict=True))
        products = [[graph.mul(a, b) for a, b in zip(row, v, strict=True)] for v in vectors for row in rows]
        candidates.append([graph.sum(sorted(terms, key=lambda term: term.order)) for terms in products])
    return min(candidates, key=lambda images: cost([*outputs, *images]))
