"""From the graph to C functions on packs. Only numbered names are written, so no text of a user's reaches the source.

Every function has the form `void name(const pack *fixed, const pack *in, pack *out)`. What depends on the parameters
alone is computed once a block by `prepare`, and read from `fixed`.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from symdyn_codegen.expressions.graph import BINDERS, Graph, Node, captured, operands, schedule
from symdyn_codegen.flows.forcing import peak_test
from symdyn_codegen.template import fill, scalar_routines

ON_PACKS = ("exp", "expm1", "log", "pow", "sin", "cos")
GATHERING = (*BINDERS, "polynomial_root")
_FROM_LIBRARY = {
    *("tan", "asin", "acos", "atan", "atan2", "sinh", "cosh", "tanh", "asinh", "acosh", "atanh"),
    *("log1p", "erf", "erfc", "tgamma", "lgamma"),
}
_INFIX = {"add": "{} + {}", "mul": "{} * {}", "div": "{} / {}", "neg": "-{}"}
_LONGEST_STRAIGHT_CODE = 4500


@dataclass(frozen=True)
class Function:
    """A C function from these inputs to these outputs."""

    name: str
    inputs: Sequence[Node]
    outputs: Sequence[Node]
    inline: bool = False


def c_number(value: float) -> str:
    """The double as a C literal that keeps every bit."""
    if math.isfinite(value):
        return repr(value)
    return "NAN" if math.isnan(value) else "INFINITY" if value > 0 else "-INFINITY"


class Writer:
    """Writes the functions of one kernel. `swept` are the positions of the parameters that differ between orbits."""

    def __init__(self, graph: Graph, functions: Sequence[Function], swept: frozenset[int], ways: int) -> None:
        self.functions, self.ways = functions, ways
        outputs = [output for function in functions for output in function.outputs]
        read = [*outputs, *(a for node in schedule(outputs, lambda n: bool(n.depends)) for a in operands(node))]
        self.fixed = list(dict.fromkeys(node for node in read if not node.depends and node.op != "constant"))
        self.nodes = schedule(outputs, bodies=True)
        graph = graph.copy()
        self._peak_tests = {node: peak_test(graph, node) for node in self.nodes if node.op == "integral"}
        self._differing: set[Node] = set()
        for node in self.nodes:
            if node.value in swept if node.op == "parameter" else not self._differing.isdisjoint(node.args):
                self._differing.add(node)
        self._helpers: dict[Node, str] = {}
        self._texts: list[str] = []

    def source(self) -> str:
        # A peak test holds the integrand's derivative, which may need other functions, as tanh needs cosh.
        tests = [test.result for test in self._peak_tests.values() if test is not None]
        operations = {node.op for node in (*self.nodes, *schedule(tests, bodies=True))}
        self._texts = [fill("lanewise.h"), *scalar_routines(operations)]
        for name in sorted(operations & {*_FROM_LIBRARY, "lambertw", "polygamma"}):
            arity = 2 if name in ("atan2", "lambertw", "polygamma") else 1
            declaration = f"double {name}({', '.join(['double'] * arity)});\n" if name in _FROM_LIBRARY else ""
            self._texts.append(f"{declaration}LANEWISE_{arity}(v_{name}, {name})")
        parameters = {node: f"in[{node.value}][u]" for node in self.nodes if node.op == "parameter"}
        self._function("OUTLINE", "prepare", parameters, self.fixed)
        # One vector serves all the ways where they agree, which saves registers.
        fixed = {node: f"fixed[{k}][{'u' if node in self._differing else 0}]" for k, node in enumerate(self.fixed)}
        for function in self.functions:
            given = fixed | {node: f"in[{k}][u]" for k, node in enumerate(function.inputs)}
            self._function("INLINE" if function.inline else "OUTLINE", function.name, given, function.outputs)
        return "\n\n".join(self._texts)

    def _function(self, kind: str, name: str, given: Mapping[Node, str], outputs: Sequence[Node]) -> None:
        nodes = schedule(outputs, lambda node: node not in given and node.op != "constant")
        if len(nodes) + len(outputs) > _LONGEST_STRAIGHT_CODE and not any(node.op in GATHERING for node in nodes):
            self._texts.append(_Table(given, outputs).source(name, nodes))
            return
        names = {**given, **{node: f"v{k}[u]" for k, node in enumerate(nodes)}}

        def read(node: Node) -> str:
            return f"splat({c_number(node.value)})" if node.op == "constant" else names[node]

        lines = []
        for k, node in enumerate(nodes):
            arguments = [read(operand) for operand in operands(node)]
            if node.op in GATHERING:
                statement = f"EACH(v{k}[u] = {self._helper(node)}((vec[]){{{', '.join(arguments)}}}));"
            else:
                statement = _statement(node, f"v{k}", arguments)
            lines.append(f"    pack v{k}; {statement}")
        if self.ways > 1 and any(node.op == "div" for node in nodes) and not any(node.op in ON_PACKS for node in nodes):
            lines = _staggered(lines, self.ways)
        lines += [f"    EACH(out[{k}][u] = {read(node)});" for k, node in enumerate(outputs)]
        signature = f"{kind} void {name}(const pack *fixed, const pack *in, pack *restrict out)"
        self._texts.append("\n".join([signature + " {", *lines, "}"]))

    def _helper(self, node: Node) -> str:
        """Defines the function that works out an integral or a root, lane by lane."""
        if node not in self._helpers:
            name = self._helpers[node] = f"helper{len(self._helpers)}"
            call = f"polynomial_root(a, {len(node.args) - 1}, {node.value})"
            if node.op in BINDERS:
                given = {value: f"fixed[{k}][u]" for k, value in enumerate(captured(node))}
                self._function("INLINE", f"{name}_lanes", given | {node.args[1]: "in[0][u]"}, node.args[:1])
                self._texts.append(f"DEFINE_BODY({name}_body, {name}_lanes, {len(given)})")
                test = f"{self._peak_function(name, node)}, " if node.op == "integral" else ""
                call = f"{node.op}({name}_body, {test}a + 2, a[0], a[1])"
            self._texts.append(f"DEFINE_LANEWISE({name}, {len(operands(node))}, {call})")
        return self._helpers[node]

    def _peak_function(self, name: str, integral: Node) -> str:
        """Defines the function that tells whether a piece of an integral may hide a peak. Returns its name, or 0."""
        if (test := self._peak_tests.get(integral)) is None:
            return "0"
        given = {value: f"fixed[{k}][u]" for k, value in enumerate(test.captures)}
        given |= {integral.args[1]: "in[0][u]", test.width: "in[1][u]"}
        self._function("INLINE", f"{name}_peak_lanes", given, [test.result])
        self._texts.append(f"DEFINE_PEAK_TEST({name}_peak, {name}_peak_lanes, {len(test.captures)})")
        return f"{name}_peak"


def _statement(node: Node, target: str, arguments: Sequence[str]) -> str:
    if node.op in ON_PACKS:
        copies = "; ".join(f"given[{k}][u] = {argument}" for k, argument in enumerate(arguments))
        packs = ", ".join(f"given[{k}]" for k in range(len(arguments)))
        return f"{{ pack given[{len(arguments)}]; EACH({copies}); pack_{node.op}({target}, {packs}); }}"
    if node.op in _INFIX:
        return f"EACH({target}[u] = {_INFIX[node.op].format(*arguments)});"
    extra = [str(node.value)] if node.op == "whole_power" else []
    return f"EACH({target}[u] = v_{node.op}({', '.join([*arguments, *extra])}));"


def _staggered(lines: list[str], ways: int) -> list[str]:
    """Each way starts some statements after the last, so that one multiplies while another divides."""
    lag = 0.3 * len(lines)
    declarations, statements = zip(*(line.split(" EACH(") for line in lines), strict=True)
    turns = sorted((k + u * lag, u, k) for k in range(len(lines)) for u in range(ways))
    return [*declarations, *(f"    WAY({u}, {statements[k]}" for _, u, k in turns)]


class _Table:
    """A function as rows (case, target, operands) over numbered slots, each of which is reused once it is dead."""

    def __init__(self, given: Mapping[Node, str], outputs: Sequence[Node]) -> None:
        self.given, self.outputs = given, outputs
        self.cases: dict[str, int] = {}
        self.rows: list[tuple[int, ...]] = []
        self.constants: list[str] = ["0"]
        self.slots: dict[Node, int] = {}
        self.free: list[int] = []
        self.slot_count = 0

    def source(self, name: str, nodes: Sequence[Node]) -> str:
        last_use = {argument: node for node in nodes for argument in node.args}
        kept = set(self.outputs)
        for node in nodes:
            arguments = [self._slot_of(argument) for argument in node.args]
            statement = _statement(node, "work[to]", [f"work[{letter}][u]" for letter in "abc"[: len(arguments)]])
            self._row(statement, self._new_slot(node), *arguments)
            self.free += [self.slots[a] for a in dict.fromkeys(node.args) if last_use[a] is node and a not in kept]
        for k, node in enumerate(self.outputs):
            self._row("EACH(out[to][u] = work[a][u]);", k, self._slot_of(node))
        return fill(
            "table.c",
            name=name,
            constants=", ".join(self.constants),
            table=",\n".join("{" + ",".join(map(str, row)) + "}" for row in self.rows),
            slots=self.slot_count,
            cases="\n".join(f"        case {k}: {statement} break;" for statement, k in self.cases.items()),
        )

    def _row(self, statement: str, *numbers: int) -> None:
        self.rows.append((self.cases.setdefault(statement, len(self.cases)), *numbers))

    def _new_slot(self, node: Node) -> int:
        if not self.free:
            self.free.append(self.slot_count)
            self.slot_count += 1
        self.slots[node] = self.free.pop()
        return self.slots[node]

    def _slot_of(self, node: Node) -> int:
        if node in self.slots:
            return self.slots[node]
        if node.op == "constant":
            self.constants.append(c_number(node.value))
            self._row("EACH(work[to][u] = splat(constants[a]));", self._new_slot(node), len(self.constants) - 1)
        else:
            array, place, _ = self.given[node].split("[")
            self._row(f"EACH(work[to][u] = {array}[a][u]);", self._new_slot(node), int(place[:-1]))
        return self.slots[node]
