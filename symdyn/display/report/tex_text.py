"""Any text as ASCII that pdfLaTeX prints as that text, with the fonts of a basic installation."""

import re
import unicodedata

from symdyn.notation.typesetting.tex import SYMBOLS

_NAMED = {
    "\\": "textbackslash",
    "^": "textasciicircum",
    "~": "textasciitilde",
    "<": "textless",
    ">": "textgreater",
    "|": "textbar",
    '"': "textquotedbl",
    "`": "textasciigrave",
    "“": "textquotedblleft",
    "”": "textquotedblright",
    "‘": "textquoteleft",
    "’": "textquoteright",
    "–": "textendash",
    "—": "textemdash",
    "…": "dots",
    "§": "S",
    "ß": "ss",
    "æ": "ae",
    "Æ": "AE",
    "œ": "oe",
    "Œ": "OE",
    "ø": "o",
    "Ø": "O",
    "ł": "l",
    "Ł": "L",
    "ı": "i",
    "ð": "dh",
    "Ð": "DH",
    "þ": "th",
    "Þ": "TH",
    "đ": "dj",
    "Đ": "DJ",
    "°": "textdegree",
    "€": "texteuro",
    "£": "pounds",
    "©": "copyright",
    "«": "guillemotleft",
    "»": "guillemotright",
    "·": "textperiodcentered",
    "¿": "textquestiondown",
    "¡": "textexclamdown",
}
_FIXED = {character: rf"\{name}{{}}" for character, name in _NAMED.items()} | {c: "\\" + c for c in "{}$&#%_"}
# Greek letters that TeX takes from the Latin alphabet.
_FIXED |= dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True))
_COMBINING = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327\u0328"
_ACCENTS = dict(zip(_COMBINING, "`'^~=u.\"rHvdck", strict=True))
# Positions in the Cyrillic font of the AMS. Each capital's small letter lies 32 places on, or 8 below the 32nd place.
_CAPITALS = dict(zip("АБВГДЕЗИКЛМНОПРСТУФХЦЧШЩЫЪЬ", map(ord, "ABVGDEZIKLMNOPRSTUFHCQXWY_^"), strict=True))
_CAPITALS |= {"Э": 3, "І": 4, "Є": 5, "Ю": 16, "Ж": 17, "Й": 18, "Ё": 19, "Я": 23}
_CYRILLIC = _CAPITALS | {letter.lower(): place + (32 if place > 32 else 8) for letter, place in _CAPITALS.items()}
_LONGEST_WORD = 20


class TextWriter:
    """It notes the characters that no font holds, which it writes as their numbers in Unicode."""

    def __init__(self) -> None:
        self.missing: set[str] = set()
        self.uses_cyrillic = False

    def write(self, text: str) -> str:
        """The text as LaTeX's source, with places to break in very long words."""
        written, unbroken = [], 0
        for character, following in zip(text := unicodedata.normalize("NFC", text), [*text[1:], ""], strict=False):
            piece = self._character(character)
            # TeX would join these pairs into one sign.
            if character + following in ("--", "''", ",,"):
                piece += "{}"
            unbroken = 0 if character == " " else unbroken + (8 if character in self.missing else 1)
            if unbroken > _LONGEST_WORD:
                piece, unbroken = piece + r"\allowbreak {}", 0
            written.append(piece)
        return "".join(written)

    def _character(self, character: str) -> str:
        if character in _FIXED:
            return _FIXED[character]
        if character.isascii():
            return character
        if character in SYMBOLS:
            return rf"\ensuremath{{{SYMBOLS[character]}}}"
        if character in _CYRILLIC:
            self.uses_cyrillic = True
            return rf"\cyrillic{{{_CYRILLIC[character]}}}"
        base, *marks = list(unicodedata.normalize("NFD", character))
        if marks and re.fullmatch("[a-zA-Z]", base) and all(mark in _ACCENTS for mark in marks):
            for mark in marks:
                base = rf"\{_ACCENTS[mark]}{{{base}}}"
            return base
        kind, plain = unicodedata.decomposition(character).split(" ")[0], unicodedata.normalize("NFKC", character)
        if kind in ("<sub>", "<super>"):
            return rf"\text{kind[1:-1]}script{{{self.write(plain)}}}"
        if kind == "<compat>" and plain != character:
            return self.write(plain)
        self.missing.add(character)
        return rf"\textup{{[U+{ord(character):04X}]}}"
