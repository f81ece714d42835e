"""What a report is made of, whatever its format."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Literal

import jinja2
import sympy as sp
from matplotlib.figure import Figure

import symdyn
from symdyn.algebra.exact.short_forms import length
from symdyn.notation.typesetting.line_parts import Formula, Line, flattened, printable, say
from symdyn.notation.typesetting.paragraphs import Run, paragraphs, typesetter_for
from symdyn.notation.typesetting.typesetter import Typesetter

# A "lead" opens the "item"s that follow it, a "display" is set off from the text, and a "notice" says what is missing.
type Style = Literal["section", "subsection", "text", "lead", "item", "display", "notice", "figure"]
# In ems. An A4 page holds 41, less the indentation.
_WIDEST = 32
# About two pages.
_LONGEST = 4000


@dataclass(frozen=True)
class Block:
    """One paragraph. For a figure, the line is its caption."""

    style: Style
    line: Line
    figure: Figure | None = None


@dataclass(frozen=True)
class SetBlock:
    """The same with its formulas typeset."""

    style: Style
    depth: int
    runs: tuple[Run, ...]
    figure: Figure | None = None
    # A figure's caption as plain text.
    text: str = ""


@dataclass(frozen=True)
class Document:
    """A title and its blocks."""

    title: str
    blocks: tuple[Block, ...]

    def typeset(self) -> Iterator[SetBlock]:
        """The blocks with their formulas laid out, all by one typesetter."""
        typesetter = typesetter_of(block.line for block in self.blocks)
        for block in self.blocks:
            first, *entries = paragraphs([block.line], typesetter)
            text = printable(say(*block.line[1:])) if block.figure else ""
            yield SetBlock(block.style, first.depth, first.runs, block.figure, text)
            yield from (SetBlock("item", entry.depth, entry.runs) for entry in entries)


def typesetter_of(lines: Iterable[Line]) -> Typesetter:
    """A typesetter for these lines, at a page's width."""
    return typesetter_for(lines, _WIDEST)


def block(style: Style, *parts: Any, depth: int = 0) -> Block:
    """A block of this style, without formulas that are too long to print."""
    return Block(style, (depth, *map(_unless_too_long, flattened(parts))))


def sentence(style: Style, *parts: Any, depth: int = 0) -> Block:
    """A block with a capital letter and a full stop."""
    first, *rest = flattened(parts)
    if isinstance(first, str) and not isinstance(first, Formula) and not first[1:2].isupper():
        first = first[0].upper() + first[1:] if first[:2].isalpha() or first.startswith("a ") else first
    last = rest[-1] if rest else first
    ended = isinstance(last, str) and last.endswith((".", ":"))
    return block(style, first, *rest, "" if ended else ".", depth=depth)


def _unless_too_long(part: Any) -> Any:
    if isinstance(part, sp.MatrixBase):
        size = sum(map(length, part))
    else:
        size = length(part) if isinstance(part, sp.Basic) else 0
    return f" [a formula of {size} symbols, too long to print] " if size > _LONGEST else part


def filled(template: str, syntax: dict[str, Any], **slots: Any) -> str:
    """The template with its slots filled. One that is not is an error."""
    loader = jinja2.PackageLoader("symdyn.display.report")
    environment = jinja2.Environment(
        loader=loader, undefined=jinja2.StrictUndefined, trim_blocks=True, keep_trailing_newline=True, **syntax
    )
    return environment.get_template(template).render(version=symdyn.__version__, **slots)
