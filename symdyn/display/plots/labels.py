"""Names, expressions and numbers as matplotlib's mathtext. Whatever it cannot set is shown as plain text.

mathtext knows only a part of LaTeX, and no `array`, so formulas go through sympy's own printer and are then tried out.
"""

import re
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any

import sympy as sp
from matplotlib.mathtext import MathTextParser

from symdyn.notation import BracketedRoot, Root, to_text
from symdyn.notation.names import GREEK

_GREEK_NAMES = frozenset(GREEK.values())
_ACCENTS = ("hat", "bar", "tilde")
_LONGEST_NAME, _LONGEST_FORMULA, _LONGEST_EXACT, _LONGEST_TITLE = 40, 70, 22, 62


def plain(text: str) -> str:
    """Text in which a dollar sign starts no mathematics."""
    return " ".join(text.split()).replace("$", r"\$")


def name_of(name: Any) -> str:
    """`mu1` as mu with a subscript, `birth_rate` upright, and `x(0)` as an initial value. It has no dollar signs."""
    text = _cut(str(name), _LONGEST_NAME)
    if text.endswith("(0)") and len(text) > 3:
        return name_of(text[:-3]) + "(0)"
    stem, *labels = re.sub(r"^([^\W\d_]+)(\d\w*)$", r"\1_\2", text).split("_")
    if not (stem.isalnum() and all(label.isalnum() for label in labels)) or (labels and _is_word(stem, 4)):
        return _upright(text)
    head = _letters(stem)
    if labels and labels[-1] in _ACCENTS:
        head = rf"\{labels.pop()}{{{head}}}"
    return f"{head}_{{{','.join(map(_letters, labels))}}}" if labels else head


def formula(value: sp.Basic) -> str:
    """An expression, without dollar signs."""
    if value.is_Symbol:
        return name_of(value)
    text = to_text(value)
    if len(text) <= _LONGEST_FORMULA:
        names = {symbol: f"{{{name_of(symbol)}}}" for symbol in value.free_symbols}
        if _parses(latex := sp.latex(value, symbol_names=names, fold_short_frac=True)):
            return latex
    return _upright(_cut(text, _LONGEST_FORMULA))


def math(value: Any) -> str:
    """A name or an expression as a whole label."""
    return f"${formula(value) if isinstance(value, sp.Basic) else name_of(value)}$"


def decimal(value: float, digits: int = 4) -> str:
    """A number to so many significant digits, without dollar signs."""
    mantissa, _, exponent = f"{value + 0.0:.{digits}g}".partition("e")
    if not exponent:
        return mantissa
    return ("" if mantissa == "1" else rf"{mantissa} \times ") + f"10^{{{int(exponent)}}}"


def is_short(value: sp.Expr) -> bool:
    """Whether the exact value fits in a label."""
    return not value.has(Root, BracketedRoot) and len(to_text(value)) <= _LONGEST_EXACT


def equation(name: Any, value: sp.Expr | float) -> str:
    """`r = 3.8` or `r = 1 + sqrt(6)`, and the sign for "about" where digits are left out."""
    if isinstance(value, sp.Expr) and (value.free_symbols or (is_short(value) and not is_decimal(value))):
        return f"${name_of(name)} = {formula(value)}$"
    exact = is_decimal(value)
    return f"${name_of(name)} {'=' if exact else chr(92) + 'approx'} {decimal(float(value), 6 if exact else 4)}$"


def setting(values: Mapping[Any, Any]) -> str:
    """The fixed values as a title, or nothing where there are too many."""
    texts = {name: f"{float(v):g}" if sp.S(v).is_number else str(v) for name, v in values.items()}
    length = sum(len(str(name)) + 4 + min(len(text), 12) for name, text in texts.items())
    return ", ".join(equation(*pair) for pair in values.items()) if length <= _LONGEST_TITLE else ""


def listed(items: Iterable[str], each_line: int = 2, separator: str = ", ") -> str:
    """The items joined, with so many on each line."""
    items = list(items)
    lines = [separator.join(items[k : k + each_line]) for k in range(0, len(items), each_line)]
    return (separator.rstrip() + "\n").join(lines)


def noun(period: int) -> str:
    """What a point of this period is called."""
    return "equilibrium" if period == 1 else f"{period}-cycle"


def is_decimal(value: sp.Expr | float) -> bool:
    """Whether six digits give the value exactly."""
    digits = f"{float(value):.6g}"
    return sp.Rational(digits) == value if isinstance(value, sp.Expr) else float(digits) == value


def _is_word(text: str, letters: int = 2) -> bool:
    return len(text) >= letters and text not in _GREEK_NAMES and not text.isdigit()


def _letters(text: str) -> str:
    text = GREEK.get(text, text)
    if text in _GREEK_NAMES:
        return rf"{{\{text}}}"
    return text if text.isascii() and not _is_word(text, 3) else _upright(text)


def _upright(text: str) -> str:
    signs = {" ": r"\ ", "\\": r"\backslash ", "^": r"\wedge ", "~": r"\sim "} | {c: "\\" + c for c in "{}$#%_"}
    escaped = rf"\mathrm{{{''.join(signs.get(c, c) for c in text if c.isprintable())}}}"
    return escaped if text and _parses(escaped) else rf"\mathrm{{{re.sub('[^a-zA-Z0-9]', '?', text) or '?'}}}"


def _cut(text: str, length: int) -> str:
    return text if len(text) <= length else text[: length - 3] + "..."


@lru_cache(maxsize=512)
def _parses(text: str) -> bool:
    try:
        MathTextParser("path").parse(f"${text}$")
    except ValueError, RecursionError:
        return False
    return True
