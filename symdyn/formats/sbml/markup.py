"""Faults in MathML that libSBML passes over, and then reads as another formula: `1,5` as 1, a root as its inverse."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

_SEPARATOR = "<sep/>"
_WHOLE = r"\s*[-+]?[0-9]+(\.0*)?\s*"
_DECIMAL = r"\s*[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?\s*"
_NUMBERS = {
    "real": _DECIMAL,
    "integer": _WHOLE,
    "rational": f"{_WHOLE}({_SEPARATOR}{_WHOLE})?",
    "e-notation": f"{_DECIMAL}({_SEPARATOR}{_WHOLE})?",
}
_QUALIFIERS = {"root": "degree", "log": "logbase"}
_REMARKS = ("annotation", "annotation-xml", "notes", "message")


@dataclass
class _Element:
    name: str
    attributes: dict[str, str]
    children: list[str] = field(default_factory=list)
    text: list[str] = field(default_factory=list)


class MathChecker:
    """Follows an XML parser through a document, and calls `refuse` at a fault. Names come without their prefixes."""

    def __init__(self, refuse: Callable[[str], None]) -> None:
        self._refuse = refuse
        self._open: list[_Element] = []
        self._depth_in_remark = 0

    def start(self, name: str, attributes: dict[str, str]) -> None:
        """An element opens."""
        if self._depth_in_remark or name in _REMARKS:
            self._depth_in_remark += 1
        elif self._open or name == "math":
            if name == "sep":
                self.text(_SEPARATOR)
            elif self._open:
                self._open[-1].children.append(name)
            self._open.append(_Element(name, attributes))

    def text(self, text: str) -> None:
        """Characters stand within the open element."""
        if self._open and self._open[-1].name == "cn" and not self._depth_in_remark:
            self._open[-1].text.append(text)

    def end(self) -> None:
        """The open element closes, and is checked."""
        if self._depth_in_remark:
            self._depth_in_remark -= 1
        elif self._open and (fault := _fault(self._open.pop())):
            self._refuse(f"this is not valid MathML: {fault}")


def _fault(element: _Element) -> str | None:
    if element.name == "cn":
        return _fault_in_number("".join(element.text).strip(), element.attributes)
    if element.name == "apply" and element.children:
        return _fault_in_application(element.children[0], element.children[1:])
    if element.name in _QUALIFIERS.values() and len(element.children) != 1:
        return f"<{element.name}> must hold one value; export the model again"
    return None


def _fault_in_number(text: str, attributes: dict[str, str]) -> str | None:
    kind = attributes.get("type", "real")
    if attributes.get("base", "10").strip() != "10":
        return "SBML's numbers are in base 10; write this one so"
    if kind in _NUMBERS and not re.fullmatch(_NUMBERS[kind], text):
        return f"{text[:40]!r} is no number of the type {kind}; write it like <cn>1.5</cn>"
    return None


def _fault_in_application(operator: str, rest: list[str]) -> str | None:
    if operator in ("apply", "piecewise"):
        return "<apply> must begin with an operator or a function; add it"
    arguments = rest[1:] if rest and rest[0] == _QUALIFIERS.get(operator) else rest
    has_stray_qualifier = any(name in _QUALIFIERS.values() for name in arguments)
    if operator in _QUALIFIERS and (has_stray_qualifier or len(arguments) != 1):
        return f"<{operator}/> takes one argument, after its <{_QUALIFIERS[operator]}> if it has one; write it so"
    return f"<{operator[:40]}> takes no <degree> or <logbase>; remove it" if has_stray_qualifier else None
