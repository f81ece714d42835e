"""TOML as people type it. What strict TOML refuses is repaired where it has one meaning."""

import re
import tomllib
from decimal import Decimal
from pathlib import Path
from typing import Any

from symdyn.errors import InputError
from symdyn.notation.input.pasted_text import SIGNS
from symdyn.notation.size_limits import MAX_DIGITS, LimitError, number

_PIECES = re.compile(
    r"""(?P<kept>\#[^\n]*|\"\"\".*?(?:\"\"\"|\Z)|'''.*?(?:'''|\Z)
        |(?<!\\)"(?:[^"\\\n]|\\.)*+"(?=\s*(?:[,\]}=.\#]|$))|'[^'\n]*')
    |[“”„"](?P<curly>[^“”„"\n]*)[“”"]|[‘‚’](?P<single>[^\n]*?)[’‘](?=[^\S\n]*(?:[,\]}\#]|$))
    |(?P<unclosed>["‘‚’][^\n]*)
    |(?P<key>(?<![\w'])\w+'*(?:\(-?\d+\))?)(?=[^\S\n]*=)
    |(?<==)[^\S\n]*+(?P<value>[-+−–.(\d][-+−–*×·/^().\deE⁻⁰¹²³⁴⁵⁶⁷⁸⁹ \u00a0\t]*+
        (?:,\d+(?=[^\S\n]*(?:\#|$)))?)(?=[,}\#]|$)
    |(?P<space>[^\S\n\t ]|[\u200b-\u200f\u2060])""",
    re.VERBOSE | re.DOTALL | re.MULTILINE,
)
_LONG_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.){0,99}+"|'[^'\n]{0,99}+')[ \t]*+){100}""")
_TOML_NUMBER = re.compile(r"[-+]?(0|[1-9]\d*)(\.\d+)?([eE][-+]?\d+)?", re.ASCII)
_FIXES = {
    "Invalid value": "put each equation and expression in straight quotes",
    "Unclosed array": "put a comma between the entries, and ']' after the last",
    "Cannot": "give each key once",
    "Unescaped": "put LaTeX in single quotes",
    "Illegal character": "close the quote",
    "Expected '='": "write 'key = value', and start a comment with #",
}


def read_toml(path: Path, text: str) -> tuple[str, dict[str, Any]]:
    """The text as it was understood, line for line, and its table. Decimals stay exact."""
    # tomllib takes quadratic time and memory in the parts of a dotted key.
    if _LONG_KEY.search(text):
        raise InputError(f"{path}: a key is past the limit of 100 parts; check that this is a model file")
    try:
        try:
            return text, tomllib.loads(text, parse_float=_decimal)
        except tomllib.TOMLDecodeError:
            text = _PIECES.sub(_repaired, text)
            return text, tomllib.loads(text, parse_float=_decimal)
    except tomllib.TOMLDecodeError as error:
        cause, line = re.split(r" \(at (?:line (\d+), column \d+|end of document)\)$", str(error))[:2]
        fix = next((fix for start, fix in _FIXES.items() if cause.startswith(start)), "check the quotes and commas")
        line = line or text.rstrip().count("\n") + 1
        raise InputError(f"{path}, line {line}: this is not valid TOML: {cause[:200]}; {fix}") from None
    except RecursionError:
        raise InputError(f"{path}: lists are nested past any limit; check that this is a model file") from None
    except LimitError, ValueError:
        raise InputError(f"{path}: a number is past the limit of {MAX_DIGITS} digits; shorten it") from None


def _decimal(text: str) -> Decimal:
    if text.lstrip("+-") not in ("inf", "nan"):
        number(text.replace("_", ""))
    return Decimal(text)


def _repaired(piece: re.Match[str]) -> str:
    text = piece[piece.lastgroup or 0]
    match piece.lastgroup:
        case "curly" | "single":
            return quoted(text)
        case "key":
            return key_text(text)
        case "value":
            value = text.translate(SIGNS).strip()
            return value if _TOML_NUMBER.fullmatch(value) else quoted(value)
        case "space":
            return " " * text.isspace()
    return text


def quoted(text: str) -> str:
    """The text as a TOML string."""
    escaped = re.sub(r'["\\\0-\x1f\x7f]', lambda c: "\\" + (c[0] if c[0] in '"\\' else f"u{ord(c[0]):04x}"), text)
    return f'"{escaped}"'


def key_text(name: str) -> str:
    """The name as a TOML key."""
    return name if re.fullmatch(r"\w+", name, re.ASCII) else quoted(name)
