"""Two-dimensional notation, as a tree that says nothing of LaTeX or MathML."""

from dataclasses import dataclass
from typing import Literal

type Kind = Literal[
    "letter",  # italic
    "hatted",  # a letter under a circumflex
    "word",  # a name of several letters, upright
    "function",
    "number",
    "symbol",
    "sign",
    "operator",
    "relation",
    "comma",
    "connective",  # "and", "or" or "if", with a space on each side
    "bracket",  # one on its own, so that a line can break between a pair
    "tall bracket",
    "space",
    "break",
]


@dataclass(frozen=True)
class Atom:
    """A name, a number or a sign."""

    kind: Kind
    text: str = ""


@dataclass(frozen=True)
class Fraction:
    """One row over another."""

    top: Row
    bottom: Row
    small: bool = False


@dataclass(frozen=True)
class Scripts:
    """A base with a subscript and a superscript."""

    base: Box
    below: Row = ()
    above: Row = ()


@dataclass(frozen=True)
class Radical:
    """A square root."""

    inner: Row


@dataclass(frozen=True)
class Fenced:
    """A row between brackets."""

    left: str
    inner: Row
    right: str


@dataclass(frozen=True)
class Table:
    """Rows in columns, as in a matrix."""

    rows: tuple[tuple[Row, ...], ...]
    align: Literal["center", "left"]


type Box = Atom | Fraction | Scripts | Radical | Fenced | Table
type Row = tuple[Box, ...]

MINUS, PLUS, DOT = Atom("operator", "−"), Atom("operator", "+"), Atom("operator", "⋅")
NEGATIVE, COMMA, SPACE, BREAK = Atom("sign", "−"), Atom("comma", ","), Atom("space"), Atom("break")
OPENING = "([{⌊⌈"
# In ems, as are all widths. They are a little above those of Computer Modern, so that what seems to fit does.
_WIDTHS = {"operator": 1.25, "relation": 1.4, "comma": 0.5, "sign": 0.8, "space": 0.2, "tall bracket": 0.8}
_SHORT = 12
_BREAKS_AFTER = (("connective",), ("relation", "comma"), ("operator", "break"))


def text_width(text: str) -> float:
    """An estimate of the text's width in ems."""
    return sum(
        0.35 if c in " .,:;()[]iljt'" else 0.85 if c.isupper() or c in "mw" else 0.55 if c < "ԯ" else 1 for c in text
    )


def width(row: Row) -> float:
    """An estimate of the row's width in ems."""
    return sum(map(_width, row))


def _width(box: Box) -> float:
    match box:
        case Atom(kind, text):
            return _WIDTHS.get(kind, text_width(text) + {"connective": 0.8, "letter": 0.05}.get(kind, 0))
        case Fraction(top, bottom):
            return max(width(top), width(bottom)) + 0.3
        case Scripts(base, below, above):
            return _width(base) + 0.8 * max(width(below), width(above)) + 0.05
        case Radical(inner):
            return width(inner) + 1
        case Fenced(_, inner, _):
            return width(inner) + (1.8 if is_tall(inner) else 0.8)
    return sum(max(map(width, column)) + 1 for column in zip(*box.rows, strict=True))


def is_tall(row: Row) -> bool:
    """Whether brackets round the row must grow."""
    return any(map(_is_tall, row))


def _is_tall(box: Box) -> bool:
    match box:
        case Atom(kind, text):
            return kind == "tall bracket" or text == "∫"
        case Fraction():
            return not box.small
        case Scripts():
            return _is_tall(box.base)
        case Radical() | Fenced():
            return is_tall(box.inner)
    return True


def fenced(inner: Row, widest: float, left: str = "(", right: str = ")") -> Row:
    """The row in brackets: as one box if it is short, or if it is tall and fits, and otherwise free to break."""
    tall = is_tall(inner)
    if width(inner) + 2 <= (widest if tall else min(widest, _SHORT)):
        return (Fenced(left, inner, right),)
    kind: Kind = "tall bracket" if tall else "bracket"
    return (Atom(kind, left), *inner, Atom(kind, right))


def with_brackets_to_size(row: Row) -> Row:
    """Brackets that came apart from what they hold grow tall if it is."""
    boxes, opened = list(row), []
    for position, box in enumerate(row):
        if box == Atom("bracket", "("):
            opened.append(position)
        elif opened and (box.base if isinstance(box, Scripts) else box) == Atom("bracket", ")"):
            start = opened.pop()
            if isinstance(box, Atom) and is_tall(row[start:position]):
                boxes[start], boxes[position] = Atom("tall bracket", "("), Atom("tall bracket", ")")
    return tuple(boxes)


def joined(rows: list[Row], between: Box) -> Row:
    """The rows in one, with a box between each two."""
    return tuple(box for row in rows for box in (between, *row))[1:]


def pieces(row: Row, level: int = 0) -> list[Row]:
    """The row cut wherever a line may break, at the loosest signs first, until the pieces are short."""
    if level == len(_BREAKS_AFTER) or (level and width(row) <= _SHORT):
        return [row]
    found: list[list[Box]] = [[]]
    for box in row:
        found[-1].append(box)
        if isinstance(box, Atom) and box.kind in _BREAKS_AFTER[level]:
            found.append([])
    return [piece for part in found if part for piece in pieces(tuple(part), level + 1)]
