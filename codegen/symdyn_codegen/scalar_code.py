"""From the graph to code that a person can read: plain C on doubles, or Python on NumPy arrays."""

import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import count

from symdyn_codegen.expressions.derivatives import CONDITIONS
from symdyn_codegen.expressions.graph import BINDERS, Node, captured, operands, schedule
from symdyn_codegen.vector_code import c_number

# A text and how tightly it binds.
type Phrase = tuple[str, int]
_LOOSEST, _SUM, _PRODUCT, _SIGN, _ATOM = range(5)
_WIDEST_PHRASE = 80
_COMPARISONS = {"lt": "<", "le": "<=", "near": "<=", "eq": "=="}
# Where Python finds each operation that NumPy does not have under the same name.
_IN_NUMPY = {"min": "minimum", "max": "maximum", "pow": "float_power", "not": "logical_not", "select": "where"}
IN_SCIPY = {"erf": "erf", "erfc": "erfc", "tgamma": "gamma", "lgamma": "gammaln"}
_IN_ROUTINES = ("wrap", "lambertw", "polygamma")


class Printer(ABC):
    """Writes a subexpression in place unless it is shared or long. The subclasses give each language's words."""

    connectives: Mapping[str, str]

    def __init__(self) -> None:
        self.helpers: list[str] = []
        self._numbers = count()

    def block(self, outputs: Sequence[Node], given: Mapping[Node, str]) -> tuple[list[str], list[str]]:
        """The statements to run, and then an expression for each output."""
        nodes = schedule(outputs, lambda node: node not in given)
        uses = Counter([*outputs, *(operand for node in nodes for operand in operands(node))])
        phrases = {node: (name, _ATOM) for node, name in given.items()}
        lines: list[str] = []
        for node in nodes:
            phrases[node] = text, _ = self._phrase(node, [phrases[operand] for operand in operands(node)])
            if node.op not in ("constant", "neg") and (uses[node] > 1 or len(text) > _WIDEST_PHRASE):
                name = f"v{len(lines)}"
                lines.append(self.assignment(name, text, node.op in CONDITIONS))
                phrases[node] = name, _ATOM
        return lines, [phrases[output][0] for output in outputs]

    def _phrase(self, node: Node, parts: list[Phrase]) -> Phrase:
        def at_least(part: Phrase, level: int) -> str:
            return part[0] if part[1] >= level else f"({part[0]})"

        op = node.op
        if op == "constant":
            return self.number(node.value), _SIGN if node.value < 0 else _ATOM
        if op == "neg":
            plain = parts[0][1] >= _PRODUCT and not parts[0][0].startswith("-")
            return ("-" + parts[0][0], min(parts[0][1], _SIGN)) if plain else (f"-({parts[0][0]})", _SIGN)
        if op == "add":
            # Either order rounds alike, so take the one that needs no leading minus and no brackets.
            left, right = sorted(parts, key=lambda part: (part[1] > _SUM, part[0].startswith("-")))
            if right[0].startswith("-") and right[1] > _SUM:
                return f"{at_least(left, _SUM)} - {right[0][1:]}", _SUM
            return f"{at_least(left, _SUM)} + {at_least(right, _PRODUCT)}", _SUM
        if op in ("mul", "div"):
            left, right = sorted(parts, key=lambda part: part[1] != _PRODUCT) if op == "mul" else parts
            return f"{at_least(left, _PRODUCT)} {'*' if op == 'mul' else '/'} {at_least(right, _ATOM)}", _PRODUCT
        if op in _COMPARISONS:
            return f"{at_least(parts[0], _SUM)} {_COMPARISONS[op]} {at_least(parts[1], _SUM)}", _LOOSEST
        if op in self.connectives:
            level = _SUM if op == "select" else _ATOM
            return self.connectives[op].format(*(at_least(part, level) for part in parts)), _LOOSEST
        texts = [text for text, _ in parts]
        if op in BINDERS:
            return self.binder(node, f"body{next(self._numbers)}", texts[:2], texts[2:]), _ATOM
        if op == "polynomial_root":
            return self.polynomial_root(texts, node.value), _ATOM
        if op == "whole_power":
            op, texts = "pow", [*texts, str(node.value)]
        return f"{self.function(op)}({', '.join(texts)})", _ATOM

    @abstractmethod
    def number(self, value: float) -> str: ...

    @abstractmethod
    def function(self, op: str) -> str: ...

    @abstractmethod
    def assignment(self, name: str, text: str, is_condition: bool) -> str: ...

    @abstractmethod
    def binder(self, node: Node, name: str, limits: list[str], captures: list[str]) -> str: ...

    @abstractmethod
    def polynomial_root(self, coefficients: list[str], rank: int) -> str: ...


class CPrinter(Printer):
    """Writes the graph as C on doubles."""

    connectives = {"and": "{} && {}", "or": "{} || {}", "not": "!{}", "select": "{} ? {} : {}"}  # noqa: RUF012

    def number(self, value: float) -> str:
        return c_number(value)

    def function(self, op: str) -> str:
        return {"abs": "fabs", "min": "minimum", "max": "maximum"}.get(op, op)

    def assignment(self, name: str, text: str, is_condition: bool) -> str:
        return f"const {'int' if is_condition else 'double'} {name} = {text};"

    def binder(self, node: Node, name: str, limits: list[str], captures: list[str]) -> str:
        given = {value: f"captured[{k}]" for k, value in enumerate(captured(node))} | {node.args[1]: "z[k]"}
        lines, (value,) = self.block(node.args[:1], given)
        loop = "".join(f"        {line}\n" for line in [*lines, f"values[k] = {value};"])
        self.helpers.append(
            f"static void {name}(const double *captured, const double *z, double *values, int count) {{\n"
            f"    (void)captured, (void)z;\n    for (int k = 0; k < count; k++) {{\n{loop}    }}\n}}\n"
        )
        test = "0, " if node.op == "integral" else ""  # no search for hidden peaks
        return f"{node.op}({name}, {test}(const double[]){{{', '.join(captures) or 0}}}, {', '.join(limits)})"

    def polynomial_root(self, coefficients: list[str], rank: int) -> str:
        return f"polynomial_root((const double[]){{{', '.join(coefficients)}}}, {len(coefficients) - 1}, {rank})"


class NumpyPrinter(Printer):
    """Writes the graph as Python on NumPy arrays."""

    connectives = {"and": "{} & {}", "or": "{} | {}"}  # noqa: RUF012

    def number(self, value: float) -> str:
        return repr(value) if math.isfinite(value) else repr(value).replace("inf", "np.inf").replace("nan", "np.nan")

    def function(self, op: str) -> str:
        if op in IN_SCIPY:
            return f"special.{IN_SCIPY[op]}"
        return f"_{op}" if op in _IN_ROUTINES else f"np.{_IN_NUMPY.get(op, op)}"

    def assignment(self, name: str, text: str, is_condition: bool) -> str:
        return f"{name} = {text}"

    def binder(self, node: Node, name: str, limits: list[str], captures: list[str]) -> str:
        given = {node.args[1]: "z"} | {value: f"c{k}" for k, value in enumerate(captured(node))}
        lines, (value,) = self.block(node.args[:1], given)
        body = "".join(f"    {line}\n" for line in [*lines, f"return {value}"])
        self.helpers.append(f"def _{name}({', '.join(given.values())}):\n{body}")
        return f"_{node.op}({', '.join([f'_{name}', *limits, *captures])})"

    def polynomial_root(self, coefficients: list[str], rank: int) -> str:
        return f"_polynomial_root({rank}, {', '.join(coefficients)})"
