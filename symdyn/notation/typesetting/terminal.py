"""Lines as text of a given width: broken where the mathematics is loosest, with matrices in columns."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import sympy as sp

from symdyn.notation.typesetting.line_parts import Line, Tag, by_entries, flattened, printable, text_of

WIDTH = 80
_HANG = 4
_BOLD, _PLAIN = "\x1b[1m", "\x1b[0m"
_COLOURS = dict.fromkeys(["proved", "passed"], "\x1b[32m")
_COLOURS |= dict.fromkeys(["refuted", "violated", "failed"], "\x1b[31m")
_IN_DOUBT = "\x1b[33m"
# Where a line may start, and what that costs beside the cost of a line and of each bracket that is open there.
_BREAKS = re.compile(
    r"(?P<comma>(?<=[,;:] ))|(?<= )(?:(?P<or>(?=or ))|(?P<and>(?=and ))|(?P<relation>(?=[<>!]?=? ))|(?P<sum>(?=[-+] ))"
    r"|(?P<space>(?<![-+<>=] )(?<! or )(?<! and )))|(?P<quotient>(?=/))|(?P<product>(?=\*))"
)
_COSTS = {"comma": 0, "or": 0, "and": 5, "space": 8, "relation": 20, "sum": 30, "quotient": 35, "product": 150}
_LINE_COST, _BRACKET_COST, _ANYWHERE_COST = 40, 50, 5000


def as_text(lines: Iterable[Line], width: int = WIDTH, emphasis: bool = False) -> str:
    """`emphasis` makes headings bold and verdicts coloured, with a terminal's escape codes."""
    flat = [(depth, *flattened(parts)) for depth, *parts in lines]
    rows: list[str] = []
    # The depth of the last tagged line, while the lines that follow lie under it, and the width of its tag.
    tagged, shift = -1, 0
    for line, following in zip(flat, [*flat[1:], (0,)], strict=False):
        tag = next((part for part in line[1:2] if isinstance(part, Tag)), None)
        shift = shift if line[0] > tagged else 0
        own = [" " * shift + row for row in _rows(line, width - shift)]
        if tag and not shift:
            tagged, shift = line[0], len(str(tag))
        if emphasis and tag:
            own[0] = own[0].replace(tag.word, _COLOURS.get(tag.word, _IN_DOUBT) + tag.word + _PLAIN, 1)
        elif emphasis and line[0] == 0 < following[0] and all(isinstance(part, str) for part in line[1:]):
            own = [_BOLD + row + _PLAIN for row in own]
        rows += own
    return "\n".join(rows)


def _rows(line: Line, width: int) -> Iterator[str]:
    margin = "  " * line[0]
    position = next((k for k, part in enumerate(line) if isinstance(part, sp.MatrixBase) and len(part) > 1), None)
    if position is None:
        hang = len(str(line[1])) if line[1:] and isinstance(line[1], Tag) else _HANG
        yield from wrapped(margin + _joined(line[1:]), len(margin) + hang, width)
        return
    before, after = margin + _joined(line[1:position]), _joined(line[position + 1 :])
    grid = _in_columns(line[position])
    if _columns(before) + _columns(grid[-1] + after) <= width:
        starts = [before, *[" " * _columns(before)] * (len(grid) - 1)]
        yield from (start + row for start, row in zip(starts, [*grid[:-1], grid[-1] + after], strict=True))
    elif before.strip() and len(margin) + 2 + _columns(grid[-1]) <= width:
        yield from wrapped(before, len(margin) + _HANG, width)
        yield from (f"{margin}  {row}" for row in grid)
        yield from _rows((line[0] + 1, after.lstrip(", ")), width) if after else ()
    else:
        for shorter in by_entries(line, position):
            yield from _rows(shorter, width)


def _joined(parts: Sequence[Any]) -> str:
    return printable("".join(map(text_of, parts)))


def _in_columns(matrix: sp.MatrixBase) -> list[str]:
    """Nested lists, a row to a line."""
    cells = [[_joined([entry]) for entry in row] for row in matrix.tolist()]
    widths = [max(map(_columns, column)) for column in zip(*cells, strict=True)]
    rows = [", ".join(" " * (w - _columns(cell)) + cell for cell, w in zip(row, widths, strict=True)) for row in cells]
    return [f"{' ' if k else '['}[{row}]{',' if k < len(rows) - 1 else ']'}" for k, row in enumerate(rows)]


def _columns(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(0 if unicodedata.combining(c) else 2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in text)


def wrapped(text: str, hang: int, width: int = WIDTH) -> list[str]:
    """The text on the lines that cost least in all, those after the first indented by `hang`."""
    text = text.rstrip()
    if _columns(text) <= width:
        return [text]
    hang = min(hang, width // 2)
    costs = _break_costs(text, width - hang)
    edges = [0]
    for character in text:
        edges.append(edges[-1] + _columns(character))
    # For each place at which a line may start: the least cost of what precedes it, and the start before it.
    best: dict[int, tuple[float, int]] = {0: (0, 0)}
    starts = [0]
    for end, cost in [*sorted(costs.items()), (len(text), 0)]:
        right = edges[end - (text[end - 1] == " ")]
        options = []
        for start in reversed(starts):
            slack = width - (hang if start else 0) - (right - edges[start])
            if slack >= 0:
                options.append((best[start][0] + _LINE_COST + cost + (end < len(text)) * slack**2 / 100, start))
            elif right - edges[start] > width:
                break
        if options:
            best[end] = min(options)
            starts.append(end)
    rows, end = [], len(text)
    while end:
        start = best[end][1]
        rows.append(" " * (hang if start else 0) + text[start:end].rstrip())
        end = start
    return rows[::-1]


def _break_costs(text: str, room: int) -> dict[int, int]:
    first = len(text) - len(text.lstrip())
    kinds = {found.start(): found.lastgroup or "" for found in _BREAKS.finditer(text)}
    costs, depth, unbroken = {}, 0, first
    for position, character in enumerate(text[first:], first):
        if position > first and position in kinds and character != " ":
            costs[position], unbroken = _COSTS[kinds[position]] + _BRACKET_COST * min(depth, 8), 0
        elif unbroken >= min(room // 2, 30) and position > first:
            # Within a very long number or word, as a last resort.
            costs[position] = _ANYWHERE_COST
        unbroken += _columns(character)
        depth = max(0, depth + (character in "([") - (character in ")]"))
    return costs
