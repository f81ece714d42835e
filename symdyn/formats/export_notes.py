"""Notes in an exported file, for what its format cannot say: users' own names, assumptions and exact values.

Other programs take them for comments. Each is one line, `symdyn KIND ...`, and `symdyn +` continues one.
"""

import re
from collections.abc import Iterable, Mapping
from urllib.parse import quote, unquote

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.errors import InputError, located
from symdyn.formats.model_parts import Parts
from symdyn.notation import Reader, Scope, to_text
from symdyn.notation.names import RESERVED
from symdyn.notation.size_limits import number

_WIDTH = 200
_NOTE = re.compile(r"^[#%]?[ \t]*symdyn (title|name|helper|assume|value|\+) (.*)$", re.MULTILINE)


def notes_of(
    parts: Parts,
    names: Mapping[str, str],
    values: Mapping[sp.Symbol, str],
    assume: Iterable[Boolean] = (),
    helpers: Iterable[str] = (),
) -> list[str]:
    """`names` are the file's for the model's, and `values` what the file has where that is not the exact default."""
    notes = [("title", parts.name)] if parts.name else []
    notes += [("name", f"{written} {own}") for own, written in names.items()]
    notes += [("helper", " ".join(helpers))] if helpers else []
    notes += [("assume", to_text(condition)) for condition in assume]
    for symbol, written in values.items():
        exact = to_text(parts.defaults[symbol]) if symbol in parts.defaults else ""
        notes.append(("value", f"{symbol} {written} {exact}".strip()))
    lines = []
    for kind, text in notes:
        # A backslash would join two lines in XPPAUT, and editors drop spaces at a line's end.
        text = "".join(c if c.isprintable() and c not in "\\%" else quote(c, errors="replace") for c in text)
        pieces = [re.sub(" $", "%20", text[start : start + _WIDTH]) for start in range(0, len(text), _WIDTH)]
        lines += [f"symdyn {'+' if index else kind} {piece}" for index, piece in enumerate(pieces)]
    return lines


def with_notes(parts: Parts, text: str) -> Parts:
    """The parts as the notes in this text restore them. A value that was edited since keeps the edit."""
    notes: list[tuple[str, list[str]]] = []
    for kind, piece in _NOTE.findall(text):
        if kind == "+" and notes:
            notes[-1][1].append(piece.rstrip())
        else:
            notes.append((kind, [piece.rstrip()]))
    if not notes:
        return parts

    def all_of(wanted: str) -> list[str]:
        return [unquote("".join(pieces)) for kind, pieces in notes if kind == wanted]

    with located("a 'symdyn' note"):
        for helper in " ".join(all_of("helper")).split():
            parts.definitions.pop(helper, None)
        parts = parts.renamed(_own_names(parts, all_of("name")))
        parts.name = "".join(all_of("title")) or parts.name
        symbols = {symbol.name: symbol for symbol in [*parts.equations, *parts.parameters()]}
        reader = Reader(Scope(symbols))
        parts.assume += map(reader.condition, all_of("assume"))
        for note in all_of("value"):
            _restore_value(parts, note, reader)
    return parts


def _own_names(parts: Parts, notes: list[str]) -> dict[str, str]:
    present = parts.names()
    names = {written: own for written, _, own in (note.partition(" ") for note in notes)}
    restored = {names.get(name, name) for name in present}
    if len(restored) < len(present) or not all(n.isidentifier() and n not in RESERVED for n in names.values()):
        raise InputError("its names no longer fit the file; remove the 'symdyn name' lines")
    return names


def _restore_value(parts: Parts, note: str, reader: Reader) -> None:
    fields = re.fullmatch(r"(\w+) (-|-?[0-9]+\.?[0-9]*(?:e[-+]?[0-9]+)?)(?: (.+))?", note)
    if not fields:
        raise InputError(f"'symdyn value {note[:40]}' is damaged; remove it")
    symbol = sp.Symbol(fields[1])
    if fields[2] == "-" or parts.defaults.get(symbol) == number(fields[2]):
        parts.defaults.pop(symbol, None)
        parts.defaults |= {symbol: reader.expression(fields[3])} if fields[3] else {}
