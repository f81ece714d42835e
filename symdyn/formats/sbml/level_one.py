"""Level 1's formulas, which are text."""

import re
from collections.abc import Callable

from symdyn.errors import InputError
from symdyn.formats.import_tools import unsupported
from symdyn.formats.sbml.content_mathml import Formula, formula_of
from symdyn.formats.sbml.sbml_document import libsbml

_TOKEN = re.compile(r"(?P<number>[0-9.]+([eE][-+]?[0-9]+)?)|(?P<name>[A-Za-z_]\w*)(?P<call>\s*\()?")
# Level 1 has no constants, but libSBML writes these, and reads them in any case: phosphate, Pi, would be 3.14.
_CONSTANTS = ("pi", "exponentiale", "true", "false", "inf", "nan")
_MARK = "_"


def formula_in(text: str, is_defined: Callable[[str], bool]) -> Formula:
    """A name that the model defines beats a constant."""

    def protected(token: re.Match[str]) -> str:
        if token["number"]:
            # A long integer would be cut down to the machine's largest.
            return token[0] + ".0" if token[0].isdigit() and len(token[0]) > 9 else token[0]
        is_constant = token[0].lower() in _CONSTANTS and not is_defined(token[0])
        return token[0] if token["call"] or is_constant else _MARK + token[0]

    node = libsbml().parseFormula(_TOKEN.sub(protected, text))
    if node is None:
        raise InputError(f"{text[:80]!r} is no formula of level 1; use only numbers, names, functions and + - * / ^")
    return _unmarked(formula_of(node))


def _unmarked(formula: Formula) -> Formula:
    if formula.operator == "call":
        feature = f"level 1's predefined rate laws and unknown functions, such as {formula.detail[:80]},"
        raise unsupported(feature, "write out the formula")
    if formula.operator == "name":
        return formula._replace(detail=formula.detail.removeprefix(_MARK))
    return formula._replace(parts=tuple(map(_unmarked, formula.parts)))
