"""Boxes as LaTeX, in the part of it that pdfLaTeX with amsmath and amssymb, MathJax and KaTeX share."""

import re
from collections.abc import Callable

from symdyn.notation.names import GREEK
from symdyn.notation.typesetting import boxes
from symdyn.notation.typesetting.boxes import Atom, Box, Fenced, Fraction, Radical, Row, Scripts, Table, is_tall

SYMBOLS = {letter: "\\" + word for letter, word in GREEK.items()} | {
    "ε": r"\varepsilon",
    "ϵ": r"\epsilon",
    "φ": r"\varphi",
    "ϕ": r"\phi",
    "ϑ": r"\vartheta",
    "ς": r"\varsigma",
    "−": "-",
    "⋅": r"\cdot",
    "×": r"\times",
    "±": r"\pm",
    "≤": r"\leq",
    "≥": r"\geq",
    "≠": r"\neq",
    "≈": r"\approx",
    "∈": r"\in",
    "ℝ": r"\mathbb{R}",
    "∞": r"\infty",
    "∂": r"\partial",
    "∫": r"\int",
    "⋯": r"\cdots",
    "′": r"\prime",
    "⌊": r"\lfloor",
    "⌋": r"\rfloor",
    "⌈": r"\lceil",
    "⌉": r"\rceil",
    "{": r"\{",
    "}": r"\}",
    "→": r"\to",
    "…": r"\ldots",
}


class Writer:
    """`text` writes any text, for use within a formula."""

    def __init__(self, text: Callable[[str], str]) -> None:
        self._text = text

    def row(self, row: Row, breakable: bool = False) -> str:
        """`breakable` marks the places, beside operators and relations, at which TeX may end a line."""
        written: list[str] = []
        for box in row:
            piece = self._box(box)
            if written and re.search(r"\\[a-zA-Z]+$", written[-1][-20:]) and piece[:1].isalpha():
                written.append(" ")
            if breakable and isinstance(box, Fenced) and not is_tall(box.inner) and " " in piece:
                piece = "{" + piece + "}"
            elif breakable and isinstance(box, Atom) and box.kind in ("connective", "comma", "break"):
                piece += r"\allowbreak "
            written.append(piece)
        return "".join(written).rstrip(" ")

    def _box(self, box: Box) -> str:
        match box:
            case Atom():
                return self._atom(box)
            case Fraction(top, bottom, small):
                return rf"\{'t' * small}frac{{{self.row(top)}}}{{{self.row(bottom)}}}"
            case Scripts(base, below, above):
                scripts = (f"{mark}{{{self.row(row)}}}" for mark, row in (("_", below), ("^", above)) if row)
                return self._box(base) + "".join(scripts)
            case Radical(inner):
                return rf"\sqrt{{{self.row(inner)}}}"
            case Fenced(left, inner, right):
                left, right = (SYMBOLS.get(side, side or ".") for side in (left, right))
                inside = " " * left[-1].isalpha() + self.row(inner)
                return rf"\left{left}{inside}\right{right}" if is_tall(inner) or left == "|" else left + inside + right
        return self._table(box)

    def _table(self, table: Table) -> str:
        tall = any(is_tall(cell) for row in table.rows for cell in row)
        rows = (" & ".join(r"\displaystyle " * is_tall(cell) + self.row(cell) for cell in row) for row in table.rows)
        # After a bare line end, an opening square bracket would be read as its option.
        body = (r" \\[2.5ex] " if tall else r" \\[0.3ex] ").join(rows)
        return rf"\begin{{array}}{{{table.align[0] * len(table.rows[0])}}} {body} \end{{array}}"

    def _atom(self, atom: Atom) -> str:
        text = SYMBOLS.get(atom.text, atom.text)
        match atom.kind:
            case "operator" | "relation":
                return f" {text} "
            case "comma":
                return f"{text} "
            case "connective":
                return rf"\;\text{{ {text} }}\;"
            case "hatted":
                return rf"\hat{{{text}}}"
            case "space":
                return r"\,"
            case "tall bracket":
                return rf"\bigg{'l' if atom.text in boxes.OPENING else 'r'}{text}"
            case "word" | "function":
                plain = re.fullmatch("[a-zA-Z0-9]+", atom.text)
                return rf"\mathrm{{{atom.text}}}" if plain else "{" + self._text(atom.text) + "}"
            case "letter" if not text.isascii():
                return "{" + self._text(text) + "}"
        return text
