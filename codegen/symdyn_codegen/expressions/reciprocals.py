"""One division for up to four denominators: 1/a = b/(a*b)."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from symdyn_codegen.expressions.graph import Graph, Node, rank, varying

# Beyond this many other operations for each division, the divider is not what a step waits for.
_OPERATIONS_A_DIVISION = 9


@dataclass(frozen=True)
class Shared:
    """Two forms of the same outputs, which agree to the bit wherever no product of denominators leaves the range.

    Attributes:
        fast: assumes that none does.
        checks: pairs whose products are 1, to rounding, exactly when that is so.
        careful: divides one by one where it is not.
    """

    fast: list[Node]
    checks: list[tuple[Node, Node]]
    careful: list[Node]


def share_reciprocals(graph: Graph, outputs: Sequence[Node], basis: Sequence[Node]) -> Shared:
    """Share among the denominators of `basis`, so that further outputs do not change how those round."""
    sums = {node: terms for node in varying(basis) if (terms := _two_fractions(graph, node))}
    groups = _groups(basis, [(a, b) for (_, a), (_, b) in sums.values()]) if graph.fuse else []
    fast: dict[Node, Node] = {}
    careful: dict[Node, Node] = {}
    checks: list[tuple[Node, Node]] = []
    quotients = [node for node in varying(outputs) if node.op == "div"]
    for group in groups:
        reciprocals, pairs = _reciprocals(graph, group)
        shared = {q: graph.mul(q.args[0], reciprocals[group.index(q.args[1])]) for q in quotients if q.args[1] in group}
        for node, ((m, a), (n, b)) in sums.items():
            # m/a + n/b = (m*b + n*a)/(a*b), whose numerator is ready before the division ends.
            if a in group and b in group and (pair := group.index(a) // 2) == group.index(b) // 2:
                shared[node] = graph.mul(graph.add(graph.mul(m, b), graph.mul(n, a)), pairs[pair][1])
        in_range = _all_near_one(graph, pairs)
        careful |= {node: graph.select(in_range, quick, node) for node, quick in shared.items()}
        fast |= shared
        checks += pairs
    return Shared(graph.replaced(outputs, fast), checks, graph.replaced(outputs, careful))


def _two_fractions(graph: Graph, node: Node) -> tuple[tuple[Node, Node], tuple[Node, Node]] | None:
    """((m, a), (n, b)) where the node is m/a + n/b, and m and n depend on the parameters alone."""

    def fraction(*factors: Node) -> tuple[Node, Node] | None:
        fixed = graph.product(factor for factor in factors if not factor.depends)
        match [factor for factor in factors if factor.depends]:
            case [Node(op="neg", args=(inner,))]:
                return fraction(graph.neg(fixed), inner)
            case [Node(op="mul", args=inner_factors)]:
                return fraction(fixed, *inner_factors)
            case [Node(op="div", args=(numerator, denominator))] if not numerator.depends:
                return graph.mul(fixed, numerator), denominator
        return None

    if node.op not in ("add", "fma"):
        return None
    first, second = fraction(*node.args[:-1]), fraction(node.args[-1])
    return (first, second) if first and second and first[1] is not second[1] else None


def _groups(outputs: Sequence[Node], partners: Sequence[tuple[Node, Node]]) -> list[list[Node]]:
    """Denominators that wait for no other division. Those of one form are all treated alike, to keep symmetry."""
    nodes = varying(outputs)
    late: set[Node] = set()
    for node in nodes:
        if node.op == "div" or any(argument in late for argument in node.args):
            late.add(node)
    quotients = [node for node in nodes if node.op == "div"]
    if len(nodes) > _OPERATIONS_A_DIVISION * len(quotients):
        return []
    waiting = {node.args[1] for node in quotients if any(argument in late for argument in node.args)}
    by_form: dict[tuple[int, int, int], list[Node]] = defaultdict(list)
    for denominator in sorted({node.args[1] for node in quotients if node.args[1].depends} - waiting, key=rank):
        by_form[denominator.order].append(denominator)
    singles = [alike[0] for alike in by_form.values() if len(alike) == 1]
    paired: list[Node] = []
    for pair in partners:
        if all(denominator in singles and denominator not in paired for denominator in pair):
            paired += pair
    singles = list(dict.fromkeys(paired + singles))
    groups = [singles[start : start + 4] for start in range(0, len(singles), 4)]
    for alike in by_form.values():
        size = 4 if len(alike) % 4 == 0 else 2 if len(alike) % 2 == 0 else 1
        groups += [alike[start : start + size] for start in range(0, len(alike), size)]
    return [group for group in groups if len(group) > 1]


def _reciprocals(graph: Graph, denominators: list[Node]) -> tuple[list[Node], list[tuple[Node, Node]]]:
    pairs = [denominators[start : start + 2] for start in range(0, len(denominators), 2)]
    products = [graph.make("mul", *pair) if len(pair) == 2 else pair[0] for pair in pairs]
    if len(products) == 1:
        inverses = [graph.div(graph.one, products[0])]
    else:
        whole = graph.div(graph.one, graph.make("mul", *products))
        inverses = [graph.make("mul", whole, other) for other in reversed(products)]
    reciprocals = []
    for pair, inverse in zip(pairs, inverses, strict=True):
        reciprocals += [graph.make("mul", inverse, other) for other in reversed(pair)] if len(pair) == 2 else [inverse]
    return reciprocals, list(zip(products, inverses, strict=True))


def _all_near_one(graph: Graph, pairs: list[tuple[Node, Node]]) -> Node:
    total = graph.sum([graph.constant(-len(pairs)), *(graph.make("mul", *pair) for pair in pairs)])
    return graph.make("near", graph.make("abs", total), graph.constant(0.5))
