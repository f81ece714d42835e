"""The lines of an .ode file, with continuations joined, files included and arrays written out."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from symdyn.errors import InputError
from symdyn.formats.text_files import MAX_TEXT_BYTES, read_text
from symdyn.notation.input.pasted_text import SIGNS

MAX_LINES = 20_000
_MAX_INCLUDES = 20
_RANGE = re.compile(r"\[\s*(-?[0-9]{1,9})\s*\.\.\s*(-?[0-9]{1,9})\s*\]")
_INDEX = re.compile(r"\[(?:j\s*(?:([-+*])\s*([0-9]{1,9})\s*)?|\s*(-?[0-9]{1,9})\s*)\]")
# XPPAUT stops at any command that begins with d.
_DONE = re.compile(r"\s*d[^\s=/'(\[]*+(?:\s*$|\s++[^\s=/'(][^=]*$)|\s*done\s*#", re.IGNORECASE)


@dataclass(frozen=True)
class Line:
    """One line, and the file and the number at which it stands."""

    place: str
    text: str
    # It came from a range on the line itself, as in x[1..9](0) = ...
    is_array: bool = False


def lines_of(path: Path, text: str) -> Iterator[Line]:
    """The file's lines, within the limits on their number and size."""
    size = 0
    for count, line in enumerate(_expanded(_joined(path, text, [])), 1):
        size += len(line.text)
        if count > MAX_LINES or size > MAX_TEXT_BYTES:
            limit = f"{MAX_LINES} lines or {MAX_TEXT_BYTES} characters"
            raise InputError(f"{line.place}: written out, the file is past the limit of {limit}; shorten its arrays")
        yield line


def _joined(path: Path, text: str, included: list[Path]) -> Iterator[Line]:
    """A backslash anywhere cuts its line short and joins the next, even in a comment."""
    pieces: list[str] = []
    for number, piece in enumerate([*text.split("\n"), ""], 1):
        piece, backslash, _ = piece.partition("\\")
        pieces.append(piece)
        if backslash:
            continue
        line = Line(f"{path}, line {number - len(pieces) + 1}", "".join(pieces).translate(SIGNS))
        pieces = []
        if _DONE.match(line.text) or (line.text.startswith("#done") and path in included):
            return
        if line.text.startswith("#include "):
            other = _beside(path, line, included)
            yield from _joined(other, read_text(other), included)
        elif line.text.strip() and line.text.lstrip()[0] not in '#"':
            yield line


def _beside(path: Path, line: Line, included: list[Path]) -> Path:
    name = line.text.removeprefix("#include").strip()
    other = path.parent / name
    if len(name) > 200 or not other.is_file() or not other.resolve().is_relative_to(path.parent.resolve()):
        raise InputError(f"{line.place}: {name[:80]} is no file in this folder or below it; put it beside the model")
    if other in included or len(included) >= _MAX_INCLUDES:
        cause = f"{name} is included twice, or past the limit of {_MAX_INCLUDES} files"
        raise InputError(f"{line.place}: {cause}; remove it")
    included.append(other)
    return other


def _expanded(lines: Iterator[Line]) -> Iterator[Line]:
    for line in lines:
        text = line.text.lstrip()
        span = _RANGE.search(text.partition("#")[0])
        if text[0] == "%" and span and not text[1 : span.start()].strip():
            block = list(_until_percent(line, lines))
            yield from (_at(inner, j) for j in (_indices(span) if block else ()) for inner in block)
        elif text[0] == "%":
            continue
        elif span:
            pattern = Line(line.place, _RANGE.sub("[j]", line.text, count=1), is_array=True)
            yield from (_at(pattern, j) for j in _indices(span))
        else:
            yield _at(line, None)


def _until_percent(opening: Line, lines: Iterator[Line]) -> Iterator[Line]:
    for line in lines:
        if line.text.lstrip()[0] == "%":
            return
        yield line
    raise InputError(f"{opening.place}: this block is never closed; add a line with '%'")


def _indices(span: re.Match[str]) -> range:
    first, last = int(span[1]), int(span[2])
    return range(first, last + 1) if first <= last else range(first, last - 1, -1)


def _at(line: Line, j: int | None) -> Line:
    def index(match: re.Match[str]) -> str:
        if match[3]:
            return str(int(match[3]))
        if j is None:
            return match[0]
        step = int(match[2] or 0)
        return str(j * step if match[1] == "*" else j - step if match[1] == "-" else j + step)

    return Line(line.place, _INDEX.sub(index, line.text), line.is_array)
