"""What each line of an .ode file declares. Where XPPAUT reads a line otherwise than it looks, so do we, and warn."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

import sympy as sp

from symdyn.errors import InputError, located, warn
from symdyn.formats.import_tools import unsupported
from symdyn.formats.xpp.xpp_lines import Line
from symdyn.notation.size_limits import number

_NAME = r"[^\W\d][\w.]*+"
_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_ITEM = re.compile(r"([^\s,=]++)(?:\s*+=\s*+([^\s,]*))?")
_FORMS = [
    (kind, re.compile(rf"{left}\s*=(?P<formula>.*)", re.IGNORECASE))
    for kind, left in (
        ("equation", rf"(?P<name>{_NAME})\s*'"),
        ("equation", rf"d(?P<name>{_NAME})\s*/\s*d?\w+"),
        ("step", rf"(?P<name>{_NAME})\s*\(\s*t\s*\+\s*1\s*\)"),
        ("initial", rf"(?P<name>{_NAME})\s*\(\s*0\s*\)"),
        ("function", rf"(?P<name>{_NAME})\s*\((?P<arguments>\s*{_NAME}\s*(?:,\s*{_NAME}\s*)*)\)"),
        ("derived", rf"!\s*(?P<name>{_NAME})"),
        ("fixed", rf"(?P<name>{_NAME})"),
    )
]
# A keyword is known by its first letters. These are tried in order.
_REFUSED = {
    "w": ("Wiener processes (noise)", "remove the noise terms for the deterministic model"),
    "ma": ("Markov variables (noise)", "replace them by their mean-field equations"),
    "gr": ("groups", "write out their equations"),
    "g": ("events ('global' flags)", "remove them, or use if(...)then(...)else(...) in the equations"),
    "so": ("algebraic equations ('solve')", "solve for the variable, and make it a fixed quantity"),
    "sp": ("'special' sums and convolutions", "write them with sum(a,b)of(...) and shift"),
    "v": ("Volterra integral equations", "rewrite them as differential equations"),
    "ex": ("calls to compiled libraries ('export')", "write the equations in the file"),
}
_WITHOUT_EFFECT = ("b", "se", "on")
_CONTINUOUS_METHODS = "emragvbqsc582y"


@dataclass(frozen=True)
class Declaration:
    """kind: equation, parameter, derived, fixed, function, table, aux or initial."""

    kind: str
    name: str
    formula: str
    place: str
    arguments: tuple[str, ...] = ()


@dataclass
class Statements:
    """All that an .ode file declares."""

    # Names ignore case, so the keys are in lower case.
    declared: dict[str, Declaration] = field(default_factory=dict)
    auxiliary: list[Declaration] = field(default_factory=list)
    initial: list[Declaration] = field(default_factory=list)
    # XPPAUT works out x[1..9](0) = formula last, over any other initial value.
    array_initial: list[Declaration] = field(default_factory=list)
    has_steps: bool = False
    is_discrete: bool = False
    initial_time: sp.Rational = sp.S.Zero

    def declare(self, declaration: Declaration) -> None:
        """Add a name. One that is reserved or taken is an error."""
        key = declaration.name.lower()
        if key in ("t", "pi"):
            raise InputError(f"{declaration.name} has a meaning already in XPPAUT; choose another name")
        if key in self.declared:
            earlier = self.declared[key]
            where = earlier.place.rpartition(", ")[2]
            raise InputError(f"{earlier.name} is declared on {where} already, and XPPAUT ignores case; rename one")
        self.declared[key] = declaration


def statements_of(lines: Iterable[Line]) -> Statements:
    """What these lines declare."""
    statements = Statements()
    for line in lines:
        with located(line.place):
            _read(statements, line)
    return statements


def _read(statements: Statements, line: Line) -> None:
    if line.text.lstrip()[0] == "@":
        _options(statements, line)
        return
    if re.search(r"\bint\s*[{\[]", line.text, re.IGNORECASE):
        raise unsupported(*_REFUSED["v"])
    text = line.text.partition("#")[0].strip()
    if re.match(r"0\s*=", text):
        raise unsupported("algebraic equations ('0 = ...')", _REFUSED["so"][1])
    for kind, pattern in _FORMS:
        if match := pattern.fullmatch(text):
            _formula(statements, line, kind, match)
            return
    if command := re.fullmatch(r"([^\s=/'(]+)\s+([^\s=].*)", text):
        _command(statements, line, command[1].lower(), command[2])
    elif re.search("[=']", text) or text.isdigit():
        fix = "write x' = ..., x(t+1) = ..., f(x) = ... or name = ..., with indices such as [j], [j-1] or [j*2]"
        raise InputError(f"this line is not understood; {'convert it from the old format' if text.isdigit() else fix}")
    else:
        warn(f"{line.place}: this line has no effect, as in XPPAUT; start a comment with #")


def _formula(statements: Statements, line: Line, kind: str, match: re.Match[str]) -> None:
    name, formula = match["name"], match["formula"]
    if kind == "initial" and line.is_array:
        statements.array_initial.append(Declaration(kind, name, formula, line.place))
    elif kind == "initial":
        # XPPAUT takes a sign only if it is a minus, and only straight after the '='.
        loses_sign = re.match(r"\s*\+|\s+-", formula)
        value = _leading_number(line, f"{name}(0)", "".join(formula.split()), is_lost=bool(loses_sign))
        statements.initial.append(Declaration(kind, name, value, line.place))
    else:
        statements.has_steps |= kind == "step"
        arguments = tuple(re.findall(_NAME, match.groupdict().get("arguments") or ""))
        statements.declare(Declaration("equation" if kind == "step" else kind, name, formula, line.place, arguments))


def _command(statements: Statements, line: Line, word: str, rest: str) -> None:
    for start, refusal in _REFUSED.items():
        if word.startswith(start):
            raise unsupported(*refusal)
    if word[0] in "pni":
        _values(statements, line, "initial" if word[0] == "i" else "parameter", rest)
    elif word.startswith("au"):
        name, equals, formula = rest.partition("=")
        if not equals:
            raise InputError("this quantity has no formula; write aux name=formula")
        statements.auxiliary.append(Declaration("aux", "".join(name.split()), formula, line.place))
    elif word.startswith("ta"):
        table = re.fullmatch(rf"({_NAME})\s+%\s+(\S+)\s+(\S+)\s+(\S+)\s+(.+)", rest)
        if not table:
            raise unsupported("tables from files", "give the table by a formula: table name % points low high f(t)")
        sizes = tuple(_leading_number(line, "the table's range", size) for size in table.group(2, 3, 4))
        statements.declare(Declaration("table", table[1], table[5], line.place, sizes))
    elif word[0] == "o" and not word.startswith("on"):
        warn(f"{line.place}: the file of options is not read; if the model is a map, add '@ meth=discrete'")
    elif not word.startswith(_WITHOUT_EFFECT):
        warn(f"{line.place}: {word[:40]!r} is no keyword, so the line has no effect, as in XPPAUT; check its spelling")


def _values(statements: Statements, line: Line, kind: str, items: str) -> None:
    for name, text in _ITEM.findall(items):
        if not re.fullmatch(_NAME, name):
            if kind == "initial":
                raise InputError(f"{name[:40]!r} is no name; write init x=1, y=2")
            warn(f"{line.place}: {name[:40]!r} is no parameter's name, so it has no effect; write par a=1, b=2")
            continue
        declaration = Declaration(kind, name, _leading_number(line, name, text or "0"), line.place)
        if kind == "initial":
            statements.initial.append(declaration)
        else:
            statements.declare(declaration)


def _leading_number(line: Line, name: str, text: str, is_lost: bool = False) -> str:
    """XPPAUT reads as much of a value as is a number, so that 1/2 is 1."""
    found = None if is_lost else _NUMBER.match(text)
    value = found[0] if found else "0"
    if value != text.rstrip(";"):
        fix = "write a plain number straight after the '='"
        warn(f"{line.place}: XPPAUT reads {name}={text[:40]} as {value}, and so does symdyn; {fix}")
    return value


def _options(statements: Statements, line: Line) -> None:
    """XPPAUT reads options only from '@ ' at the line's start, and only as name=value with no spaces."""
    words = re.split(r"[\s,]+", line.text)[1:] if line.text[0] == "@" else []
    options = [(name.lower(), value) for name, _, value in (word.partition("=") for word in words) if value]
    for name, value in options:
        if name.startswith("meth"):
            statements.is_discrete = value[0].lower() not in _CONTINUOUS_METHODS
            if statements.is_discrete and value[0] not in "dD":
                warn(f"{line.place}: XPPAUT knows no method {value[:20]!r}, and takes the model for a map; check it")
        elif name.startswith("t0"):
            statements.initial_time = number(_leading_number(line, "t0", value))
        elif name.startswith("dll_"):
            raise unsupported("calls to compiled libraries", _REFUSED["ex"][1])
    has_method = any(name.startswith("meth") for name, _ in options)
    if not has_method and re.search(r"meth\w{0,9}\s*=\s*d", line.text, re.IGNORECASE):
        fix = "for a map, start the line with '@ meth=discrete'"
        warn(f"{line.place}: XPPAUT overlooks this method because of the spaces, and so does symdyn; {fix}")
