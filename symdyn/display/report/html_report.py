"""A report as one HTML file, with MathML for its formulas and its figures inside it. It loads nothing."""

import base64
import io
from itertools import count
from pathlib import Path
from typing import Any

from markupsafe import Markup, escape
from matplotlib.figure import Figure

from symdyn.display.report.document import Document, SetBlock, filled
from symdyn.formats.text_files import write_text
from symdyn.notation.typesetting.line_parts import Tag, printable
from symdyn.notation.typesetting.mathml import as_mathml
from symdyn.notation.typesetting.paragraphs import Run

_VERDICTS = ("proved", "refuted", "undecided")


def write_html(document: Document, path: Path) -> None:
    """Writes the report whole or not at all."""
    numbers = {"section": count(1), "figure": count(1)}
    blocks = [_slots(block, next(numbers.get(block.style, count()))) for block in document.typeset()]
    write_text(path, filled("report.html", {"autoescape": True}, title=printable(document.title), blocks=blocks))


def _slots(block: SetBlock, number: int) -> dict[str, Any]:
    return {
        "style": block.style,
        "depth": min(block.depth, 3),
        "number": number,
        "content": _content(block.runs),
        "words": block.text,
        "image": block.figure and _svg(block.figure),
    }


def _content(runs: tuple[Run, ...]) -> Markup:
    written: list[Markup] = []
    for before, run in zip((None, *runs), runs, strict=False):
        if isinstance(run, Tag):
            css_class = run.word if run.word in _VERDICTS else "tag"
            written.append(Markup('<b class="{}">{}</b> ').format(css_class, run.word))
        elif isinstance(run, tuple):
            written += map(Markup, as_mathml(run))
        else:
            if isinstance(before, tuple) and run[0] in ",.:;)":
                # Punctuation stays on the line of the formula that it follows.
                written[-1], run = Markup('<span class="whole">{}{}</span>').format(written[-1], run[0]), run[1:]
            written.append(escape(run))
    return Markup("").join(written)


def _svg(figure: Figure) -> str:
    drawing = io.BytesIO()
    figure.savefig(drawing, format="svg", dpi=200, metadata={"Date": None})
    return base64.b64encode(drawing.getvalue()).decode("ascii")
