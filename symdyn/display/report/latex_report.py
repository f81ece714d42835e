"""A report as LaTeX for pdfLaTeX, with a PDF file beside it for each figure."""

import re
import textwrap
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from symdyn.display.report.document import Document, SetBlock, filled
from symdyn.display.report.tex_text import TextWriter
from symdyn.errors import warn
from symdyn.formats.text_files import drafted
from symdyn.notation.typesetting.boxes import is_tall
from symdyn.notation.typesetting.line_parts import Tag, printable
from symdyn.notation.typesetting.paragraphs import Run
from symdyn.notation.typesetting.tex import Writer

_SYNTAX = {"block_start_string": "<%", "block_end_string": "%>", "comment_start_string": "<#"}
_SYNTAX |= {"variable_start_string": "<<", "variable_end_string": ">>", "comment_end_string": "#>"}


def write_latex(document: Document, path: Path) -> None:
    """No file is replaced until all are written."""
    text, blocks = TextWriter(), list(document.typeset())
    # TeX cannot be given every name that a file can have.
    stem = re.sub(r"[^A-Za-z0-9-]", lambda found: f"-{ord(found[0]):x}-", path.stem.replace("_", "--"))
    drawn = [(position, block.figure) for position, block in enumerate(blocks) if block.figure]
    files = {position: f"{stem}-figure-{number}.pdf" for number, (position, _) in enumerate(drawn, 1)}
    slots = [_slots(block, text) | {"file": files.get(position)} for position, block in enumerate(blocks)]
    title = text.write(printable(document.title))
    source = filled("report.tex", _SYNTAX, title=title, blocks=slots, cyrillic=text.uses_cyrillic)
    with ExitStack() as drafts:
        drafts.enter_context(drafted(path)).write_text(source, encoding="ascii", newline="\n")
        for position, figure in drawn:
            draft = drafts.enter_context(drafted(path.with_name(files[position])))
            figure.savefig(draft, format="pdf", dpi=300, metadata={"CreationDate": None})
    if text.missing:
        characters = " ".join(sorted(text.missing)[:10])
        message = f"pdfLaTeX has no font for {characters}, so such characters are given by number; HTML shows them"
        warn(message)


def _slots(block: SetBlock, text: TextWriter) -> dict[str, Any]:
    content = "".join(_written(run, text) for run in block.runs).strip()
    # TeX reads a line end as a space, and has a limit on the length of a line.
    lines = textwrap.wrap(content, 100, break_long_words=False, break_on_hyphens=False)
    return {"style": block.style, "depth": min(block.depth, 3), "content": "\n  ".join(lines)}


def _written(run: Run, text: TextWriter) -> str:
    if isinstance(run, Tag):
        return rf"\textbf{{{text.write(run.word)}}}\enspace{{}}"
    if isinstance(run, str):
        return text.write(run)
    formula = Writer(lambda words: rf"\text{{{text.write(words)}}}").row(run, breakable=True)
    return "$" + r"\displaystyle " * is_tall(run) + formula + "$"
