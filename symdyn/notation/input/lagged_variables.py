"""A state variable at another step, or its derivative, as a name of its own: `x(t-1)` is `x_lag1`."""

from collections.abc import Container, Iterable, Sequence
from typing import Any

from lark import Token, Tree

from symdyn.notation.input.equation_forms import Equation, clock_of, step_of
from symdyn.notation.input.syntax import error_at, names_in, start_of
from symdyn.notation.names import unused_name
from symdyn.notation.size_limits import MAX_ORDER


class Samples:
    """Renames the samples of one model's state in its texts, and its clock to `t`."""

    def __init__(self, lines: Sequence[Equation], taken: Iterable[str] = ()) -> None:
        self.kind = lines[0].kind
        self.orders = {line.variable: line.order for line in lines}
        self.clock = clock_of(lines)
        # Where the left sides are x_{n+1} or x[n+1], x_n is x. Elsewhere it is a name like any other.
        self.has_subscripts = self.kind == "map" and any("[" in line.text or line.order == 0 for line in lines)
        self.names: dict[tuple[str, int], str] = {}
        self.reads_clock = False
        self._taken = {*taken, *self.orders}
        self._text = ""
        self._hidden: Container[str] = ()
        self._split: dict[int, Tree] = {}

    def name(self, variable: str, offset: int) -> str:
        """The name of the variable so many steps on, or of that derivative."""
        if offset == 0:
            return variable
        if (variable, offset) not in self.names:
            if offset >= self.orders[variable]:
                wanted = variable + "'" * offset
            elif self.kind == "map":
                wanted = f"{variable}_{'lag' if offset < 0 else 'lead'}{abs(offset)}"
            else:
                wanted = f"{variable}_{({1: 'dot', 2: 'ddot'}).get(offset, f'd{offset}')}"
            self.names[variable, offset] = unused_name(wanted, self._taken)
            self._taken.add(self.names[variable, offset])
        return self.names[variable, offset]

    def resolved(self, text: str, tree: Tree, hidden: Container[str] = ()) -> Tree:
        """The tree with plain names for samples. A function's arguments hide the model's names."""
        self._text, self._hidden, self._split = text, hidden, {}
        return self._resolve(tree)

    def _resolve(self, node: Any) -> Any:
        if not isinstance(node, Tree):
            return node
        if node.data in ("name", "call") and (found := self._sample(node)):
            return found
        children = [self._resolve(child) for child in node.children]
        return self._regrouped(Tree(node.data, children, node.meta))

    def _sample(self, node: Any) -> Tree | None:
        token = node.children[0]
        if token in self._hidden:
            return None
        if token == self.clock and node.data == "name":
            self.reads_clock = True
            return _named("t", node)
        variable, offset = self._parts(token)
        if variable not in self.orders:
            return None
        is_bare = token == variable
        step = step_of(node)
        if node.data == "call" and step and step[0] == self.clock and (is_bare or self.kind == "flow"):
            if self.kind == "flow" and step[1]:
                raise self._delay(node)
            return _named(self._checked_name(node, variable, offset + step[1]), node)
        name = _named(self._checked_name(node, variable, offset), node)
        return name if node.data == "name" else self._product(node, name, is_bare)

    def _parts(self, token: str) -> tuple[str, int]:
        if token in self.orders:
            return token, 0
        if self.kind == "flow":
            return token.rstrip("'"), token.count("'")
        return (token.removesuffix("_" + self.clock) if self.has_subscripts else token), 0

    def _checked_name(self, node: Tree, variable: str, offset: int) -> str:
        if offset > self.orders[variable]:
            problem = f"this goes further than the equation for {variable}; put it on the left of that equation"
            raise error_at(self._text, start_of(node), problem)
        if offset < -MAX_ORDER:
            raise error_at(self._text, start_of(node), f"this is past the limit of {MAX_ORDER} steps back; shorten it")
        return self.name(variable, offset)

    def _product(self, call: Any, name: Tree, is_bare: bool) -> Tree | None:
        """`x_n(1 - x_n)` and `x (1 - x)` are products. `x(1 - x)` is left for the reader to refuse."""
        token, argument = call.children[:2]
        if self.clock in names_in(argument) and (is_bare or self.kind == "flow"):
            raise self._delay(call)
        if len(call.children) > 2 or (is_bare and not self._text[token.end_pos].isspace()):
            return None
        group = Tree("group", [self._resolve(argument)], argument.meta)
        return self._marked([name, group], call)

    def _regrouped(self, node: Any) -> Tree:
        """The grammar took such a product for a call, which binds tighter than a power or a quotient."""
        split = [child for child in node.children if id(child) in self._split]
        if not split:
            return node
        if node.data == "product":
            parts = [part for c in node.children for part in (c.children if id(c) in self._split else [c])]
            return Tree("product", parts, node.meta)
        first, second = split[-1].children
        if node.data == "signed":
            return self._marked([Tree("signed", [node.children[0], first], node.meta), second], node)
        if node.data == "power" and split[-1] is node.children[1]:
            raise error_at(self._text, start_of(second), "a^b(c) has two readings; write a^(b*c) or a^b*c")
        if node.data == "power":
            return self._marked([first, Tree("power", [second, node.children[1]], second.meta)], node)
        return node

    def _marked(self, factors: list[Any], place: Tree) -> Tree:
        product = Tree("product", factors, place.meta)
        self._split[id(product)] = product
        return product

    def _delay(self, call: Tree) -> Exception:
        if self.kind == "flow":
            problem = "this is a delay, and delay differential equations are not supported; use a chain of stages"
        else:
            problem = f"a delay must be a whole number of steps; write it as in x({self.clock}-2)"
        return error_at(self._text, start_of(call), problem)


def _named(name: str, node: Any) -> Tree:
    return Tree("name", [Token.new_borrow_pos("NAME", name, node.children[0])], node.meta)
