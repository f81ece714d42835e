"""How much of a rate is rounding error. No step, however short, can be more accurate than that."""

from collections.abc import Mapping, Sequence

from symdyn_codegen.expressions.derivatives import CONDITIONS, chain_rule
from symdyn_codegen.expressions.graph import BINDERS, Graph, Node, varying

EPSILON = 2.0**-52
# Integrals and roots are found by iteration, to about this many times EPSILON.
_ITERATION_ERROR = 512
# Two values count as tied within this many times their errors.
_NEAR_TIE = 16


def rounding_errors(graph: Graph, outputs: Sequence[Node], given: Mapping[Node, Node]) -> list[Node]:
    """A first-order running bound on each output's error, from those `given` for the inputs, in units of EPSILON."""
    errors = dict(given)
    for node in varying(outputs):
        if node.op not in (*CONDITIONS, "floor"):
            errors[node] = _error_of(graph, node, [errors.get(argument, graph.zero) for argument in node.args])
    return [errors.get(output, graph.zero) for output in outputs]


def _error_of(graph: Graph, node: Node, inner: list[Node]) -> Node:
    def size(value: Node) -> Node:
        return graph.constant(abs(value.value)) if value.op == "constant" else graph.make("abs", value)

    op, args = node.op, node.args
    if op in ("neg", "abs", "wrap"):
        return inner[0]
    if op == "add":
        return graph.sum([*inner, size(node)])
    if op in ("mul", "fma"):
        products = [graph.mul(size(args[0]), inner[1]), graph.mul(size(args[1]), inner[0])]
        return graph.sum(products if op == "mul" else [inner[2], size(node), *products])
    if op == "select":
        return graph.select(args[0], inner[1], inner[2])
    if op in ("min", "max"):
        # Near a tie, the error of the argument that loses can make it win.
        both, gap = graph.sum(inner), size(graph.sub(args[0], args[1]))
        is_near_tie = graph.make("lt", gap, graph.scale(_NEAR_TIE * EPSILON, both))
        return graph.select(is_near_tie, both, chain_rule(graph, node, inner))
    if op in (*BINDERS, "polynomial_root"):
        return graph.scale(_ITERATION_ERROR, size(node))
    total = size(node)
    for place, error in enumerate(inner):
        if not error.equals(0):
            alone = [error if other == place else graph.zero for other in range(len(inner))]
            passed_on = size(chain_rule(graph, node, alone))
            # An infinite slope, as of a root at 0, gives no first-order bound.
            total = graph.add(total, graph.finite_or_zero(passed_on))
    return total


def rate_errors(graph: Graph, right_sides: Sequence[Node]) -> tuple[list[Node], list[Node]]:
    """The inputs (state, the state's errors, time), and the error of each right side. All errors are in EPSILONs."""
    size = len(right_sides)
    inputs = [*map(graph.state, range(2 * size)), graph.time]
    given = dict(zip(inputs[:size], inputs[size:-1], strict=True)) | {graph.time: graph.make("abs", graph.time)}
    return inputs, rounding_errors(graph, right_sides, given)
