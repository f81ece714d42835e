"""Factors that stand side by side, as in `2x`: which have one reading, and which are refused."""

from collections.abc import Iterator, Sequence
from typing import Any

from lark import Token, Tree

from symdyn.notation.input.known_functions import FORMS, FUNCTIONS
from symdyn.notation.input.syntax import error_at, start_of

_PROSE = frozenset({"for", "where", "with", "if", "then", "else", "when", "in", "per", "of", "times", "all", "is"})
# Names that are refused as factors with no sign between.
AMBIGUOUS = _PROSE | FUNCTIONS.keys() | FORMS.keys()


def factors_of(parts: Sequence[Any], text: str, in_condition: bool) -> Iterator[tuple[bool, Tree]]:
    """Each factor of a product, and whether it divides."""
    operator, previous, divided = "*", parts[0], False
    for part in parts:
        if isinstance(part, Token):
            operator = str(part)
            continue
        if not operator and (problem := _doubt(previous, part, text, divided, in_condition)):
            raise error_at(text, start_of(part), problem)
        divided = operator == "/"
        yield divided, part
        operator, previous = "", part


def _doubt(left: Any, right: Any, text: str, divided: bool, in_condition: bool) -> str:
    while left.data == "signed":
        left = left.children[1]
    spaced = text[start_of(right) - 1].isspace()
    base, head = base_of(left), base_of(right)
    for name in (str(side.children[0]) for side in (base, head) if side.data == "name"):
        if name in FUNCTIONS or name in FORMS:
            return f"{name} is a function; put its argument in brackets straight after it, as in {name}(x)^2"
        if name in _PROSE or name[0] == "_":
            return f"an operator is missing beside {name!r}; remove the word, or write '*' for a product"
    if head.data == "number":
        return "an operator is missing before this number; write '*' for a product or '^' for a power, and no spaces"
    if right.data == "group" and right.children[0].data == "number":
        return "an operator is missing before this bracket; remove an equation's number, or write '*' for a product"
    if left.data == "number" and not spaced and (left.children[0] in ("0", "1") or left.children[0][-1] == "."):
        return "an operator is missing after this number; write '*' for a product"
    if divided:
        return "a/b c has two readings; write a/(b*c) or (a/b)*c"
    if left.data == "power" and not spaced and head.data != "group" and _exponent(left).data != "group":
        return "a^bc has two readings; write a^(b*c) or a^b*c"
    if in_condition and spaced:
        return "an operator is missing here; write ',' between conditions, or '*' for a product"
    return ""


def base_of(factor: Any) -> Any:
    """The base of a power, or else the factor itself."""
    return factor.children[0] if factor.data == "power" else factor


def _exponent(power: Any) -> Any:
    while power.data in ("power", "signed"):
        power = power.children[1]
    return power
