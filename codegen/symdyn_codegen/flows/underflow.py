"""Under a root or below the line, a product such as F*M underflows long before its factors or the term do."""

from collections.abc import Sequence

from symdyn_codegen.expressions.graph import Graph, Node, schedule, varying
from symdyn_codegen.system import SMALLEST


def product_underflows(graph: Graph, right_sides: Sequence[Node]) -> Node | None:
    """A number that is 1 where such a product is below SMALLEST and its factors are not. None if there is none."""
    conditions = []
    for node in varying(right_sides):
        if node.op not in ("sqrt", "pow", "div"):
            continue
        base = node.args[node.op == "div"]
        if not (base.vanishes and any(map(_multiplies_variables, varying([base])))):
            continue
        states = [part for part in schedule([base]) if part.op == "state"]
        units = {state: graph.select(_is_lost(graph, state), graph.zero, graph.one) for state in states}
        is_there = graph.make("not", graph.make("eq", *graph.replaced([base], units), graph.zero))
        is_root = [graph.make("lt", node.args[1], graph.one)] if node.op == "pow" else []
        conditions.append(graph.chain("and", [_is_lost(graph, base), is_there, *is_root]))
    return graph.select(graph.chain("or", conditions), graph.one, graph.zero) if conditions else None


def _multiplies_variables(node: Node) -> bool:
    return node.op == "whole_power" or (node.op in ("mul", "fma") and all(part.vanishes for part in node.args[:2]))


def _is_lost(graph: Graph, node: Node) -> Node:
    return graph.make("lt", graph.make("abs", node), graph.constant(SMALLEST))
