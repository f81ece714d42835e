"""What a line of output is made of: words, sympy objects, numbers, and the few special parts below."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import sympy as sp

from symdyn.notation.text_printer import to_text

# A depth of indentation, then the parts in the order in which they are read.
type Line = tuple[Any, ...]
_TAG_WIDTH = len("undecided  ")


class Formula(str):
    """Fixed notation that is typeset as it is written, such as `R0` or `(n - 1)^2 + ...`. Never a user's text."""


@dataclass(frozen=True)
class Rate:
    """The derivative of a variable in time."""

    variable: sp.Symbol

    def __str__(self) -> str:
        return f"d{self.variable}/dt"


@dataclass(frozen=True)
class Group:
    """An expression in brackets."""

    value: sp.Expr

    def __str__(self) -> str:
        return f"({to_text(self.value)})"


@dataclass(frozen=True)
class Tag:
    """A verdict in one word, which opens a line. What follows it lines up in a column."""

    word: str

    def __str__(self) -> str:
        return self.word.ljust(_TAG_WIDTH)


class Sentence(str):
    """Text that remembers its parts, so that the mathematics in it can be typeset. `say` and `+` make it."""

    parts: tuple[Any, ...] = ()

    def __add__(self, other: str) -> str:
        return say(self, other)

    def __radd__(self, other: str) -> str:
        return say(other, self)


def say(*parts: Any) -> str:
    """A sentence from words, sympy objects and points. An f-string or `join` would turn it into mere words."""
    flat = tuple(flattened(parts))
    sentence = Sentence("".join(map(text_of, flat)))
    sentence.parts = flat
    return sentence


def separated(items: Iterable[Any], separator: str = ", ") -> list[Any]:
    """The items of a line with the separator between them. An item may be a tuple of parts."""
    parts = [part for item in items for part in (separator, *(item if isinstance(item, tuple) else [item]))]
    return parts[1:]


def flattened(parts: Iterable[Any]) -> Iterator[Any]:
    """The parts, with each sentence opened and each point written as its coordinates."""
    for part in parts:
        if isinstance(part, Sentence):
            yield from part.parts
        elif isinstance(part, Mapping):
            values = list(flattened(separated(part.values(), Formula(", "))))
            yield from [Formula("("), *values, Formula(")")] if len(part) > 1 else values
        elif not (isinstance(part, str) and not part):
            yield part


def text_of(part: Any) -> str:
    """One part of a line as plain text."""
    if isinstance(part, sp.MatrixBase):
        return f"[{', '.join('[' + ', '.join(map(to_text, row)) + ']' for row in part.tolist())}]"
    return to_text(part) if isinstance(part, sp.Basic) else f"{part:.7g}" if isinstance(part, float) else str(part)


def printable(text: str) -> str:
    """The text on one line, with nothing that could steer a terminal or reverse the direction of what follows."""
    if text.isprintable():
        return text
    text = re.sub(r"\s", " ", text)
    controls = {c for c in text if unicodedata.category(c) in ("Cc", "Cf", "Cs") and c not in "\u200c\u200d"}
    return "".join("\ufffd" if c in controls else c for c in text)


def by_entries(line: Line, position: int) -> Iterator[Line]:
    """The line with the matrix at this position, which is too wide, written below it one entry to a line."""
    depth, matrix = line[0], line[position]
    before = line[1:position]
    if before and isinstance(before[-1], str) and before[-1].endswith(" = "):
        before = (*before[:-1], type(before[-1])(before[-1].removesuffix(" = ")), " ")
    entries = [(i, j, matrix[i, j]) for i in range(matrix.rows) for j in range(matrix.cols) if matrix[i, j] != 0]
    which = "entries" if len(entries) == len(matrix) else "nonzero entries"
    yield depth, *before, f"({matrix.rows} by {matrix.cols}, with the {which} below)", *line[position + 1 :]
    yield from ((depth + 1, f"row {i + 1}, column {j + 1}: ", entry) for i, j, entry in entries)
