"""A line as words and formulas in turn, ready to be written in LaTeX or in HTML."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import sympy as sp

from symdyn.notation.typesetting.boxes import Row, width, with_brackets_to_size
from symdyn.notation.typesetting.line_parts import Formula, Group, Line, Rate, Tag, by_entries, flattened, printable
from symdyn.notation.typesetting.typesetter import Typesetter

type Run = str | Tag | Row
# Words that only join formulas, such as " = " or " <= 0".
_JOINT = re.compile(r" (?:[<>!]?=|[<>+]) (?:\d+ ?)?")


@dataclass(frozen=True)
class Paragraph:
    """One line's words and formulas, at a depth of indentation."""

    depth: int
    runs: tuple[Run, ...]


def typesetter_for(lines: Iterable[Line], widest: float) -> Typesetter:
    """A typesetter that knows all the names in these lines, so that no two print alike."""
    return Typesetter((part for line in lines for part in flattened(line[1:])), widest)


def paragraphs(lines: Iterable[Line], typesetter: Typesetter) -> Iterator[Paragraph]:
    """One for each line, and one more for each entry of a matrix that is too wide."""
    for depth, *parts in lines:
        line = (depth, *flattened(parts))
        wide = (k for k, part in enumerate(line) if isinstance(part, sp.MatrixBase) and not fits(part, typesetter))
        if position := next(wide, None):
            yield from paragraphs(by_entries(line, position), typesetter)
        else:
            yield Paragraph(depth, runs(line[1:], typesetter))


def fits(matrix: sp.MatrixBase, typesetter: Typesetter) -> bool:
    """Whether the matrix is narrow enough to print as one."""
    return width(typesetter.row(matrix)) <= typesetter.widest + 2


def runs(parts: Iterable[Any], typesetter: Typesetter) -> tuple[Run, ...]:
    """The parts as words and formulas. Neighbours of one sort are joined."""
    found: list[Any] = []
    for part in flattened(parts):
        follows = bool(found) and isinstance(found[-1], tuple)
        run: Any
        if isinstance(part, Formula) or (follows and isinstance(part, str) and _JOINT.fullmatch(part)):
            run = typesetter.formula(part, follows)
        elif isinstance(part, sp.Basic | sp.MatrixBase | Rate | Group | float):
            run = typesetter.row(part)
        else:
            run = part if isinstance(part, Tag) else printable(str(part))
        add_run(found, run)
    return tuple(map(_finished, found))


def add_run(line: list[Any], run: Any) -> None:
    """Append the run, or join it to the last one if both are words or both are formulas."""
    if line and type(run) is type(line[-1]) is not Tag:
        line[-1] += run
    else:
        line.append(run)


def _finished(run: Run) -> Run:
    if isinstance(run, str):
        return re.sub(" +", " ", run)
    return run if isinstance(run, Tag) else with_brackets_to_size(run)
