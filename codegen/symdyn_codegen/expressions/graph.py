"""Floating-point operations as a graph in which equal subexpressions are one node.

Every rounding is decided here, fused multiply-adds included, so a compiler has no choice that could change a result.
"""

import copy
import math
import struct
import zlib
from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from typing import Any

# Bits of `Node.depends`. Each bound variable of an integral or a root has a further bit of its own.
TIME, STATE, FIRST_BOUND = 1, 2, 4
BINDERS = ("integral", "bracketed_root")
_FOLDS: dict[str, Callable[..., float]] = {"add": lambda a, b: a + b, "mul": lambda a, b: a * b, "neg": lambda a: -a}


class Node:
    """One operation. A binder's arguments are (body, variable, lower, upper).

    `order` ranks nodes by their form and not by which state variable they read. Operands are arranged by it, so
    a model that is symmetric in its variables rounds symmetrically, and orbits stay on its diagonal.
    `vanishes` says that its form makes it small wherever all state variables are small.
    """

    __slots__ = ("args", "depends", "index", "op", "order", "value", "vanishes")

    def __init__(self, op: str, args: tuple[Node, ...], value: Any, index: int, depends: int) -> None:
        self.op, self.args, self.value, self.index = op, args, value, index
        for argument in args:
            depends |= argument.depends
        self.depends: int = depends & ~args[1].depends if op in BINDERS else depends
        self.vanishes: bool = _vanishes(op, [argument.vanishes for argument in args])
        name = zlib.crc32(op.encode())
        detail = 0 if op in ("state", "bound") or value is None else zlib.crc32(struct.pack("d", value))
        self.order: tuple[int, int, int] = (
            1 + max((argument.order[0] for argument in args), default=0),
            hash((name, *(argument.order[1] for argument in args))),
            hash((name, detail, *(argument.order[2] for argument in args))),
        )

    def equals(self, number: float) -> bool:
        return self.op == "constant" and self.value == number


def _vanishes(op: str, inner: list[bool]) -> bool:
    if op in ("mul", "fma"):
        return any(inner[:2]) and all(inner[2:])
    if op in ("add", "neg", "abs", "sqrt", "whole_power"):
        return all(inner)
    return op == "state"


def rank(node: Node) -> tuple[tuple[int, int, int], int]:
    """The key by which operands are sorted, so that equal sums are one node."""
    return node.order, node.index


class Graph:
    """Makes nodes. `make` adds exactly what it is told, and the other methods simplify and fuse."""

    def __init__(self, fuse: bool = True) -> None:
        self.fuse = fuse
        self._nodes: dict[tuple[Any, ...], Node] = {}
        self._bound = 0
        self.exact_order = math.inf  # of derivatives: a truncated series has only so many
        self.zero, self.one = self.constant(0), self.constant(1)
        self.time = self.make("time", depends=TIME)

    def copy(self) -> Graph:
        """A graph with the same nodes, which grows apart from this one."""
        twin = copy.copy(self)
        twin._nodes = dict(self._nodes)
        return twin

    def make(self, op: str, *args: Node, value: Any = None, depends: int = 0) -> Node:
        if op in _FOLDS and all(argument.op == "constant" for argument in args):
            return self.constant(_FOLDS[op](*(argument.value for argument in args)))
        if op in ("add", "mul", "fma") and rank(args[0]) > rank(args[1]):
            args = (args[1], args[0], *args[2:])
        key = (op, repr(value), *(argument.index for argument in args))
        if key not in self._nodes:
            self._nodes[key] = Node(op, args, value, len(self._nodes), depends)
        return self._nodes[key]

    def constant(self, number: float) -> Node:
        return self.make("constant", value=float(number) + 0.0)

    def parameter(self, position: int) -> Node:
        return self.make("parameter", value=position)

    def state(self, position: int) -> Node:
        return self.make("state", value=position, depends=STATE)

    def bound(self) -> Node:
        self._bound += 1
        return self.make("bound", value=self._bound, depends=FIRST_BOUND << self._bound)

    def neg(self, a: Node) -> Node:
        return a.args[0] if a.op == "neg" else self.make("neg", a)

    def add(self, a: Node, b: Node, fuse: bool = True) -> Node:
        if a.equals(0) or b.equals(0):
            return b if a.equals(0) else a
        # Fusing one of two like products would leave a rounding error where they should cancel.
        alike = unsigned(a).order == unsigned(b).order
        products = [term for term in (a, b) if unsigned(term).op == "mul" and term.depends]
        if not (fuse and self.fuse and products) or alike:
            return self.make("add", a, b)
        product = max(products, key=rank)
        left, right = unsigned(product).args
        return self.make("fma", self.neg(left) if product.op == "neg" else left, right, b if product is a else a)

    def sub(self, a: Node, b: Node) -> Node:
        return self.add(a, self.neg(b))

    def mul(self, a: Node, b: Node) -> Node:
        if a.op == "neg" or b.op == "neg":
            product = self.mul(unsigned(a), unsigned(b))
            return product if a.op == b.op else self.neg(product)
        if (a.depends and not b.depends) or b.op == "constant":
            a, b = b, a
        if a.equals(0):
            return a
        if a.equals(1) or a.equals(-1):
            return b if a.equals(1) else self.neg(b)
        if self.fuse and not a.depends and b.depends and b.op == "mul":
            fixed, varying = sorted(b.args, key=lambda factor: bool(factor.depends))
            if not fixed.depends:
                return self.mul(self.mul(a, fixed), varying)
        return self.make("mul", a, b)

    def div(self, a: Node, b: Node) -> Node:
        if a.op == "neg":
            return self.neg(self.div(a.args[0], b))
        return a if b.equals(1) or a.equals(0) else self.make("div", a, b)

    def share(self, above: Sequence[Node], below: Node) -> Node | None:
        """The product over `below`, with the division first, if that is needed to keep it in range.

        In a population that dies out, x*y underflows long before x*y/(x + y) does.
        """
        factors = [part for factor in above for part in _small_factors(factor)]
        small = [place for place, factor in enumerate(factors) if factor.vanishes]
        if not below.vanishes or len(small) < 2:
            return None
        divisors = _small_factors(below)
        for place in small[:-1]:
            if (divisor := next((node for node in divisors if node.vanishes), None)) is not None:
                divisors.remove(divisor)
                factors[place] = self.div(factors[place], divisor)
        return self.div(self.product(factors), self.product(divisors))

    def scale(self, number: float, a: Node) -> Node:
        return self.mul(self.constant(number), a)

    def sum(self, terms: Iterable[Node]) -> Node:
        return reduce(self.add, terms, self.zero)

    def product(self, factors: Iterable[Node]) -> Node:
        return reduce(self.mul, factors, self.one)

    def chain(self, op: str, nodes: Iterable[Node]) -> Node:
        """One or more nodes, joined from the left by an operation of two arguments."""
        return reduce(lambda a, b: self.make(op, a, b), nodes)

    def finite_or_zero(self, size: Node) -> Node:
        return self.select(self.make("lt", size, self.constant(math.inf)), size, self.zero)

    def select(self, condition: Node, if_true: Node, if_false: Node) -> Node:
        return if_true if if_true is if_false else self.make("select", condition, if_true, if_false)

    def power(self, base: Node, exponent: int) -> Node:
        """A whole power from 0 up. Beyond the fourth, plain products would lose more than 2 ulp."""
        if exponent > 4:
            return self.make("whole_power", base, value=exponent)
        return self.power_by_squaring(base, exponent)

    def power_by_squaring(self, base: Node, exponent: int) -> Node:
        if exponent < 2:
            return base if exponent else self.one
        half = self.power_by_squaring(base, exponent // 2)
        return self.mul(self.mul(half, half), base) if exponent % 2 else self.mul(half, half)

    def replaced(self, outputs: Sequence[Node], replacements: dict[Node, Node]) -> list[Node]:
        """The outputs with some nodes exchanged, and every other operation left as it is."""
        new = dict(replacements)
        for node in schedule(outputs, lambda node: node not in replacements, bodies=True):
            args = [new.get(argument, argument) for argument in node.args]
            if args != list(node.args):
                new[node] = self.make(node.op, *args, value=node.value)
        return [new.get(output, output) for output in outputs]

    def at(self, body: Node, variable: Node, value: Node) -> Node:
        """The body of a binder at one value of its variable."""
        new = {variable: value}
        for node in schedule([body], lambda node: bool(node.depends & variable.depends), bodies=True):
            if node is not variable:
                new[node] = self.make(node.op, *(new.get(a, a) for a in node.args), value=node.value)
        return new.get(body, body)


def _small_factors(node: Node) -> list[Node]:
    is_product = node.op == "mul" and node.vanishes
    return [part for factor in node.args for part in _small_factors(factor)] if is_product else [node]


def unsigned(node: Node) -> Node:
    """The node without its minus sign, if it has one."""
    return node.args[0] if node.op == "neg" else node


def operands(node: Node) -> Sequence[Node]:
    """What must be known before the node is computed. For a binder: its limits, and what its body captures."""
    return (*node.args[2:], *captured(node)) if node.op in BINDERS else node.args


def _body_of(binder: Node) -> list[Node]:
    """The operations that run anew for each value of the bound variable."""
    body, variable = binder.args[:2]
    return schedule([body], lambda node: node is not variable and bool(node.depends & variable.depends))


def captured(binder: Node) -> list[Node]:
    """The nodes from outside that the body of an integral or a root reads."""
    body, variable = binder.args[:2]
    read = [body, *(operand for node in _body_of(binder) for operand in operands(node))]
    return list(dict.fromkeys(node for node in read if not node.depends & variable.depends))


def schedule(
    outputs: Iterable[Node], wanted: Callable[[Node], bool] = lambda node: True, bodies: bool = False
) -> list[Node]:
    """The wanted nodes that the outputs need, each after its operands. `bodies` looks inside binders too."""
    ordered: list[Node] = []
    seen: set[Node] = set()
    stack = [(node, False) for node in reversed(list(outputs))]
    while stack:
        node, ready = stack.pop()
        if ready:
            ordered.append(node)
        elif node not in seen and wanted(node):
            seen.add(node)
            stack.append((node, True))
            stack.extend((operand, False) for operand in reversed(node.args if bodies else operands(node)))
    return ordered


def varying(outputs: Iterable[Node]) -> list[Node]:
    """The operations that run at every step: all but the inputs, and what depends on the parameters alone."""
    return schedule(outputs, lambda node: bool(node.depends and node.args))


_COSTS = {"neg": 0, "add": 1, "mul": 1, "fma": 1, "abs": 1, "div": 6, "sqrt": 8, "exp": 18, "expm1": 22, "log": 30}
_COSTS |= dict.fromkeys(("select", "lt", "le", "eq", "near", "and", "or", "not", "min", "max"), 2)


def cost(outputs: Iterable[Node]) -> int:
    """Roughly how many multiplications' time a step takes."""
    return sum(_COSTS.get(node.op, 50) for node in varying(outputs))
