"""Equations and definitions as people write them: which variable each is for, and in what kind of time."""

import re
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

from lark import Tree

from symdyn.errors import InputError
from symdyn.notation.input.syntax import as_plain, error_at, parse_tree, start_of, tree_of
from symdyn.notation.names import GREEK
from symdyn.notation.size_limits import MAX_ORDER

EQUATION_FORMS = "write 'x(t+1) = ...' for a map, or 'dx/dt = ...' for a flow"

_NAME = r"[^\W\d]\w*"
_CLOCK = rf"(?P<clock>[^\W\d_]|{'|'.join(GREEK.values())})(?!\w)"
_ORDER = r"\s?(?:\^[({]?(?P<order>[1-9])[)}]?)?\s?"
_AGAIN = r"(?(order)\s?\^[({]?(?P=order)[)}]?)"
_OF = rf"(?P<open>[(\[])?(?P<name>{_NAME})(?P<at>\(\w+\))?(?(open)[)\]])"
LEIBNIZ = [
    re.compile(pattern)
    for pattern in (
        rf"(?<![^\W\d])(?<![/^])d{_ORDER}{_OF}\s{{0,3}}/\s{{0,3}}d\s?{_CLOCK}{_AGAIN}(?!\s{{0,3}}(?:\^|\*\*))",
        rf"\\frac\{{\s?d{_ORDER}{_OF}\s?\}}\{{\s?d\s?{_CLOCK}{_AGAIN}\s?\}}",
        rf"(?<![\w/^])d{_ORDER}/\s?d{_CLOCK}{_AGAIN}\s{{0,3}}{_OF}",
        rf"\\frac\{{d{_ORDER}\}}\{{d\s?{_CLOCK}{_AGAIN}\}}\s{{0,3}}{_OF}",
        rf"(?<!\w)diff\((?P<name>{_NAME})(?P<at>\(\w+\))?,\s?{_CLOCK}(?:,\s?(?P<order>[1-9]))?\)",
    )
]


@dataclass(frozen=True)
class Equation:
    """One equation as it was written, and the variable that it is for."""

    kind: Literal["map", "flow"]
    variable: str
    text: str
    right: Tree
    left: Tree
    # The highest derivative, or the latest step: 2 for x'' and for x(t+2), and 0 for x(t) = f(x(t-1)).
    order: int = 1
    # What the equation calls time, if it names it.
    clock: str = ""


@dataclass(frozen=True)
class Definition:
    """One line of `define`: a named expression, or a function if it has arguments."""

    name: str
    arguments: tuple[str, ...]
    text: str
    right: Tree


def parse_equation(text: str, taken: Container[str] = ()) -> Equation:
    """The equation, for the variable that goes furthest on its left. Among equals, one that is not taken."""
    text = _without_stop(as_plain(text))
    left_text, equals, right_text = text.partition("=")
    primed, clocks = _with_primes(left_text)
    left, right = _sides(tree_of(primed + equals + right_text, text, "symdyn.notation.input"), text, EQUATION_FORMS)
    found = _derivatives(left, clocks) or _steps(left, right)
    if not found:
        raise error_at(text, 0, f"the left side names no state variable; {_question(left_text) or EQUATION_FORMS}")
    kind, variable, order, clock = max(found, key=lambda item: (item.order, item.variable not in taken))
    if variable in ("t", "true", "false", clock):
        raise error_at(text, 0, f"{variable} has a meaning already; give the state variable another name")
    if order > MAX_ORDER:
        raise error_at(text, 0, f"this is past the limit of order {MAX_ORDER}; lower it")
    return Equation(kind, variable, text, right, left, order, clock)


def with_derivatives(line: Equation, variables: Container[str], clock: str) -> Equation:
    """The equation with each `dy/dt` on its right read as the derivative, where y is one of the variables."""
    left_text, equals, right_text = line.text.partition("=")
    primed, _ = _with_primes(right_text, variables, clock)
    if primed == right_text:
        return line
    tree: Any = tree_of(_with_primes(left_text)[0] + equals + primed, line.text, "symdyn.notation.input")
    return replace(line, right=tree.children[2])


def _with_primes(text: str, variables: Container[str] | None = None, clock: str = "") -> tuple[str, dict[str, str]]:
    """The text with `dx/dt` and its like as `x'`, each in its old place, and what they call time."""
    clocks = {}

    def primed(match: re.Match[str]) -> str:
        if variables is not None and (match["name"] not in variables or match["clock"] != clock):
            return match[0]
        clocks[match["name"]] = match["clock"]
        # In a\frac{dx}{dt}, the name must not run into the one before.
        gap = " " * match[0].startswith("\\")
        at = match["at"] if variables is not None and match["at"] not in (None, f"({clock})") else ""
        return (gap + match["name"] + "'" * int(match["order"] or 1) + at).ljust(len(match[0]))

    for pattern in LEIBNIZ if "d" in text else ():
        text = pattern.sub(primed, text)
    return text, clocks


def parse_definition(text: str) -> Definition:
    """The name, the arguments and the tree of a definition."""
    fix = "write 'n = ...' for an expression, or 'f(x) = ...' for a function"
    text = _without_stop(as_plain(text))
    left, right = _sides(parse_tree(text), text, fix)
    match _shape(left):
        case ("name", name) if name[-1] != "'":
            return Definition(name, (), text, right)
        case ("call", name, *parts) if all(part[0] == "name" for part in parts[::2]):
            arguments = tuple(part[1] for part in parts[::2])
            if len(set(arguments)) == len(arguments) and all(n[-1] != "'" for n in (name, *arguments)):
                return Definition(name, arguments, text, right)
    raise error_at(text, 0, f"the left side is neither a name nor a function of distinct names; {fix}")


def step_of(call: Any) -> tuple[str, int] | None:
    """The clock and the offset in `x(t)`, `x[n-1]` or `x(1+t)`."""
    if call.data != "call" or len(call.children) != 2 or len(call.children[1].children) > 3:
        return None
    match [_shape(part, depth=1) for part in call.children[1].children] if call.children[1].data == "sum" else []:
        case [("name", clock), sign, ("number", steps)] | [("number", steps), "+" as sign, ("name", clock)]:
            return (clock, int(sign + steps)) if steps.isdigit() and len(steps) < 10 else None
    return (str(call.children[1].children[0]), 0) if call.children[1].data == "name" else None


def clock_of(lines: Iterable[Equation]) -> str:
    """What the equations call time."""
    return next((line.clock for line in lines if line.clock), "t")


def check_alike(line: Equation, earlier: Sequence[Equation]) -> None:
    """One model has one kind of time."""
    first = earlier[0] if earlier else line
    if line.kind != first.kind:
        fix = "write them all as 'x(t+1) = ...' or all as 'dx/dt = ...'"
        raise InputError(f"this is a {line.kind}'s equation, and the first is a {first.kind}'s; {fix}")
    if (line.order == 0) != (first.order == 0):
        raise InputError("some equations give x(t) and others x(t+1); write them all in one way")


def _without_stop(text: str) -> str:
    """A displayed equation ends in the sentence's comma or full stop."""
    return text.rstrip().rstrip(",;").removesuffix(".").rstrip()


def _sides(tree: Any, text: str, fix: str) -> tuple[Tree, Tree]:
    if tree.data == "all" and "," in tree.children:
        problem = "a comma has no meaning here; split equations with ';', and write decimals with a point"
        raise error_at(text, start_of(tree.children[tree.children.index(",")]), problem)
    if tree.data != "chain" or len(tree.children) != 3 or tree.children[1] != "=":
        raise error_at(text, 0, f"exactly one '=' is needed; {fix}")
    return tree.children[0], tree.children[2]


class _Candidate(NamedTuple):
    """A variable on the left side, which the equation may be for."""

    kind: Literal["map", "flow"]
    variable: str
    order: int
    clock: str


def _derivatives(left: Tree, clocks: dict[str, str]) -> list[_Candidate]:
    found = []
    for node in left.iter_subtrees_topdown():
        if node.data in ("name", "call") and (primed := str(node.children[0]))[-1] == "'":
            name, step = primed.rstrip("'"), step_of(node)
            # In dx/dt (1 + x), the bracket is a factor.
            clock = clocks.get(name) or (step[0] if step and step[1] == 0 else "")
            found.append(_Candidate("flow", name, len(primed) - len(name), clock))
    return found


def _steps(left: Tree, right: Tree) -> list[_Candidate]:
    steps = [(str(n.children[0]), *step) for n in left.iter_subtrees_topdown() if (step := step_of(n))]
    if later := [_Candidate("map", name, offset, clock) for name, clock, offset in steps if offset > 0]:
        return later
    # x(t) or x_n, given by earlier steps.
    clocks = {step[0] for node in right.find_data("call") if (step := step_of(node)) and step[1] < 0}
    if left.data == "name":
        name, _, clock = str(left.children[0]).rpartition("_")
        return [_Candidate("map", name, 0, clock)] if name and clock in clocks else []
    if (step := step_of(left)) and step[1] == 0 and step[0] in clocks:
        return [_Candidate("map", str(left.children[0]), 0, step[0])]
    return []


def _question(left_text: str) -> str:
    """Subscripts lose their braces when they are pasted."""
    lost = re.fullmatch(r"(\w+?)_?([ntk])\+(\d)", "".join(left_text[:80].split()))
    return f"did you mean {lost[1]}_{{{lost[2]}+{lost[3]}}}, with {lost[1]}_{lost[2]} on the right?" if lost else ""


def _shape(node: Any, depth: int = 3) -> Any:
    if not isinstance(node, Tree):
        return str(node)
    return (str(node.data), *(_shape(child, depth - 1) for child in node.children)) if depth else (str(node.data),)
