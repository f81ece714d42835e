"""Users' names: near misses, two spellings of one name, and new names that clash with none."""

import difflib
import unicodedata
from collections.abc import Container, Iterable
from itertools import count


def _word_for(letter: str) -> str:
    word = unicodedata.name(letter).split()[-1].replace("LAMDA", "LAMBDA")
    return word.capitalize() if letter.isupper() else word.lower()


GREEK = {letter: _word_for(letter) for letter in "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ"}
# Cyrillic and Greek letters that look like Latin ones.
_LOOK_ALIKES = dict(zip("аесорхуАВСЕНКМОРТХοΑΒΕΖΗΙΚΜΝΟΡΤΧ", "aecopxyABCEHKMOPTXoABEZHIKMNOPTX", strict=True))
_IN_LATIN = str.maketrans(GREEK | _LOOK_ALIKES)
RESERVED = frozenset({"t", "true", "false", "and", "or", "not"})


def in_latin(name: str) -> str:
    """The name as it is typed on a Latin keyboard: `β_1` is `beta_1`."""
    return name.translate(_IN_LATIN)


def suggestion(name: str, known: Iterable[str]) -> str:
    """A question that offers the nearest known name, or nothing where none is near."""
    by_spelling = {in_latin(candidate).lower(): candidate for candidate in sorted(known)}
    near = difflib.get_close_matches(in_latin(name[:100]).lower(), by_spelling, n=1, cutoff=0.7)
    return f"did you mean {by_spelling[near[0]]}?" if near else ""


def unused_name(wanted: str, taken: Container[str]) -> str:
    """The wanted name, with a number after it if it is taken."""
    numbered = (f"{wanted}_{number}" if number > 1 else wanted for number in count(1))
    return next(name for name in numbered if name not in taken and name not in RESERVED)


def pieces_of(name: str, known: Container[str], variables: Container[str]) -> list[str]:
    """The names that may have run together into this one, as in `rx` or `βSI`; nothing where that is unlikely.

    All are known, or else one letter that is not stands before state variables.
    """
    if len(name) > 20 or name in GREEK.values():
        return []
    if pieces := _split(name, known, whole=False):
        return pieces
    for head in [name[:1], *(word for word in GREEK.values() if name.startswith(word))]:
        if pieces := _split(name[len(head) :], variables):
            return [head, *pieces]
    return []


def _split(name: str, known: Container[str], whole: bool = True) -> list[str]:
    splits: dict[int, list[str]] = {0: []}
    for end in range(1, len(name) + 1):
        for start in list(splits):
            if name[start:end] in known and (whole or end - start < len(name)):
                splits[end] = [*splits[start], name[start:end]]
                break
    return splits.get(len(name), [])
