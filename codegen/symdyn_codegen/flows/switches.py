"""The jumps and kinks that a flow's steps must locate."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from symdyn_codegen.expressions.graph import Graph, Node, schedule, varying

_JUMPS = ("lt", "le", "floor")
_KINKS = ("abs", "min", "max")


class Switch(NamedTuple):
    """A number that tells the branch, and the function whose level sets part the branches."""

    side: Node
    level: Node


def switches(graph: Graph, right_sides: Sequence[Node], forced: Collection[Node]) -> list[Switch]:
    """A kink is left to the error control, unless it is among the `forced` nodes or a jump depends on it."""
    nodes = varying(right_sides)
    jumps = [node for node in nodes if node.op in _JUMPS]
    before_jumps = set(varying(jumps))
    # The choice between two forms of one expression has kinks that the model has not.
    in_model = set(schedule(right_sides, lambda node: node.op != "near"))
    found = []
    for node in nodes:
        kink = node.op in _KINKS and (node in before_jumps or (node in forced and node in in_model))
        if node.op == "floor":
            found.append(Switch(node, node.args[0]))
        elif node.op in _JUMPS or kink:
            left, right = (*node.args, graph.zero)[:2]
            side = graph.make("lt", left, right) if kink else node
            found.append(Switch(graph.select(side, graph.one, graph.zero), graph.sub(left, right)))
    return found


def has_kinks(right_sides: Sequence[Node]) -> bool:
    """Whether a rate may have a kink or a jump."""
    return any(node.op in (*_JUMPS, *_KINKS) for node in varying(right_sides))
