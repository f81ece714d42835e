"""Lines as one LaTeX formula for a notebook. MathJax and KaTeX do not break lines, so that is done here."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

from symdyn.notation.typesetting.boxes import NEGATIVE, Atom, Row, is_tall, pieces, text_width, width
from symdyn.notation.typesetting.line_parts import Line, Tag
from symdyn.notation.typesetting.paragraphs import Paragraph, Run, add_run, paragraphs, typesetter_for
from symdyn.notation.typesetting.tex import Writer

_LINE_WIDTH, _WIDEST = 52, 44
# Within \text, MathJax prints a backslash where KaTeX obeys it. Outside, they agree.
_ESCAPES = {"\\": r"{\backslash}", "^": r"{\wedge}", "~": r"{\sim}", "<": "{<}", ">": "{>}", "`": r"{\grave{}}"}
_ESCAPES |= {character: "\\" + character for character in "{}$&#%_"}
_SPECIAL = re.compile(f"([{re.escape(''.join(_ESCAPES))}]|(?<=-)(?=-))")


def as_latex(lines: Iterable[Line]) -> str:
    """The lines as one formula, broken to a notebook's width."""
    lines, body = list(lines), ""
    for paragraph in paragraphs(lines, typesetter_for(lines, _WIDEST)):
        for number, row in enumerate(_filled(paragraph)):
            tall = any(isinstance(run, tuple) and is_tall(run) for run in row)
            margin = r"\quad " * min(paragraph.depth, 4) + r"\qquad " * (number > 0)
            body += rf"\displaystyle {margin}{''.join(map(_written, row))} \\[{2 if tall else 0.3}ex]" + "\n"
    return r"$\begin{array}{l}" + "\n" + body.rpartition(r" \\")[0] + "\n" + r"\end{array}$"


def _filled(paragraph: Paragraph) -> Iterator[list[Run]]:
    row: list[Any] = []
    used = float(paragraph.depth)
    for piece, size in _pieces(paragraph):
        is_punctuation = isinstance(piece, str) and piece[0] in ",.:;)"
        if row and used + size > _LINE_WIDTH and not is_punctuation:
            yield row
            row, used = [], paragraph.depth + 2
        add_run(row, piece)
        used += size
    yield row


def _pieces(paragraph: Paragraph) -> Iterator[tuple[Any, float]]:
    for run in paragraph.runs:
        if isinstance(run, Tag):
            yield run, text_width(str(run))
        elif isinstance(run, str):
            yield from ((word, text_width(word)) for word in re.findall(r" ?\S{1,40} ?| ", run))
        else:
            yield from ((piece, width(piece)) for piece in pieces(run))


def _text(text: str) -> str:
    return "".join(_ESCAPES.get(piece, rf"\text{{{piece}}}") for piece in _SPECIAL.split(text) if piece)


def _written(run: str | Tag | Row) -> str:
    if isinstance(run, Tag):
        return rf"\textbf{{{run.word}}}\quad "
    if isinstance(run, str):
        return _text(run)
    # TeX takes a sign after words for an operator, and an operator at the end of a line for a sign.
    formula = Writer(_text).row(run) + " {}" * (isinstance(run[-1], Atom) and run[-1].kind == "operator")
    return "{" + formula + "}" if run[0] == NEGATIVE else formula + " "
