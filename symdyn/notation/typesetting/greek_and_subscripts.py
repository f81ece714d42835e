"""Names as a paper prints them: `beta_1` with a Greek letter and a subscript, and never two names alike."""

import re
from collections import Counter
from collections.abc import Iterable

from symdyn.notation.names import GREEK
from symdyn.notation.typesetting.boxes import BREAK, COMMA, Atom, Row, Scripts, joined
from symdyn.notation.typesetting.line_parts import printable

# Upsilon's capital would pass for a Y.
_LETTERS = {word: letter for letter, word in GREEK.items() if word != "Upsilon"}
_NAME = re.compile(r"(?P<stem>[^\W\d_]+)(?P<digits>[0-9]*)(?P<labels>(?:_[^\W_]+)*)(?P<primes>'*)")
_LONGEST = 24


def spellings(names: Iterable[str]) -> dict[str, Row]:
    """Each name's boxes. Names that would look the same, such as `R0` and `R_0`, are printed as they were typed."""
    wanted = {name: spelt(name) for name in names}
    counts = Counter(wanted.values())
    return {name: row if counts[row] == 1 else _as_typed(name) for name, row in wanted.items()}


def spelt(name: str) -> Row:
    """The name with its Greek letters and subscripts."""
    if len(name) > _LONGEST or not (found := _NAME.fullmatch(name)):
        return _as_typed(name)
    labels = [label for label in [found["digits"], *found["labels"].split("_")] if label]
    stem = _piece(found["stem"])
    if labels[-1:] == ["hat"] and stem.kind == "letter" and (stem.text.isascii() or stem.text in GREEK):
        stem, labels = Atom("hatted", stem.text), labels[:-1]
    below = joined([(_piece(label),) for label in labels], COMMA)
    above = (Atom("symbol", "′"),) * len(found["primes"])
    return (Scripts(stem, below, above) if below or above else stem,)


def _piece(text: str) -> Atom:
    text = _LETTERS.get(text, text)
    return Atom("number" if text.isascii() and text.isdigit() else "letter" if len(text) == 1 else "word", text)


def _as_typed(name: str) -> Row:
    if len(name) == 1 and name.isalpha():
        return (Atom("letter", name),)
    # Quotation marks keep a name such as `a + b` from being read as a formula.
    text = printable(name if re.fullmatch(r"[^\W\d]\w*'*", name) else f"“{name}”")
    return joined([(Atom("word", text[k : k + _LONGEST]),) for k in range(0, len(text), _LONGEST)], BREAK)


def product_order(name: str) -> int:
    """Letters that are usually parameters come before those that are usually variables: βSI, rN and Dx."""
    stem = re.split(r"[\d_]", name)[0]
    if stem in _LETTERS or stem in GREEK:
        return 0
    return 3 if stem in tuple("uvwxyz") else 1 if stem.islower() else 2
