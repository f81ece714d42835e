"""One pasted text, sorted into equations, definitions and initial values."""

import re
from collections.abc import Iterable

from symdyn.errors import InputError
from symdyn.notation.input.pasted_text import plain
from symdyn.notation.input.syntax import as_plain

_INITIAL = re.compile(r"([^\W\d]\w*'*\s*[(\[]\s*[-+]?\d+\s*[)\]])\s*=(.*)", re.DOTALL)
_DEFINED = re.compile(
    r"(?:where\s+|with\s+)?(?P<line>(?P<name>[^\W\d]\w*)\s*(?:\([\w\s,]+\)\s*)?=(?P<right>.*))", re.DOTALL
)
_EARLIER_STEP = re.compile(r"[(\[]\s*(\w+)\s*-\s*\d+\s*[)\]]")
_SEPARATORS = re.compile(r"\\begin\{cases\}|\\end\{cases\}|\\\\|(?<!\\);|[\n\r\u2028\u2029；]")
_ENVIRONMENT = re.compile(r"\\(?:begin|end)\{(?:align|aligned|equation|eqnarray|gather|split)\*?\}|\\[\[\]]")


def lines_of(source: str | Iterable[str], relations: str = "=") -> list[str]:
    """The texts, split at `;`, at line ends and at LaTeX's `\\\\`.

    A line with none of the `relations` in it may continue the one before.
    """
    texts = list(source) if isinstance(source, Iterable) and not isinstance(source, str) else [source]
    if not all(isinstance(text, str) for text in texts):
        raise InputError("parse takes texts; for sympy expressions, use Map or Flow")
    lines: list[str] = []
    for text in texts:
        as_plain(text)
        joined: list[list[str]] = []
        for piece in _pieces(_ENVIRONMENT.sub("", text)):
            is_whole = any(sign in plain(piece) for sign in relations)
            if joined and not is_whole and re.search("[-+*/(−]", joined[-1][-1][-1] + piece.lstrip("& ")[:1]):
                joined[-1].append(piece.lstrip("&"))
            else:
                joined.append([piece])
        lines += map(" ".join, joined)
    return lines


def _pieces(text: str) -> list[str]:
    pieces, start, in_cases = [], 0, 0
    for mark in _SEPARATORS.finditer(text):
        if "cases" in mark[0]:
            in_cases += 1 if "begin" in mark[0] else -1
        elif in_cases <= 0:
            pieces.append(text[start : mark.start()])
            start = mark.end()
    return [piece.strip() for piece in [*pieces, text[start:]] if piece.strip("&$ \t\u00a0\ufeff").strip()]


def sorted_lines(lines: list[str]) -> tuple[dict[int, str], dict[int, str], dict[str, str]]:
    """The equations and the definitions, each by its position, and the initial values."""
    equations, definitions, initial = {}, {}, {}
    for index, line in enumerate(lines):
        text = as_plain(line).strip()
        if start := _INITIAL.fullmatch(text):
            initial[start[1]] = start[2].rstrip(", ")
        elif (defined := _DEFINED.fullmatch(text)) and not _is_recurrence(defined):
            definitions[index] = defined["line"]
        else:
            equations[index] = line
    return (equations, definitions, initial) if equations else (dict(enumerate(lines)), {}, {})


def _is_recurrence(defined: re.Match[str]) -> bool:
    """`x(t) = r*x(t-1)` is an equation, while `f(x) = r*x*(x - 1)` is a definition."""
    left = "".join(defined["line"].partition("=")[0].split())
    steps = _EARLIER_STEP.finditer(defined["right"])
    clocks = {step[1] for step in steps if defined["right"][step.start() - 1 : step.start()].isalnum()}
    return left.startswith("diff(") or any(left.endswith((f"({clock})", f"_{clock}")) for clock in clocks)
