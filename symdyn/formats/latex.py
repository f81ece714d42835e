"""A model as LaTeX for a paper, in the part of LaTeX that the notation reads back.

`notation.typesetting` writes LaTeX for the eye, with hats, tall brackets and line breaks that no reader could undo.
So this writer is separate, and works from the notation's own syntax tree.
"""

import re
from itertools import pairwise
from pathlib import Path
from typing import Any

import sympy as sp

from symdyn.errors import InputError, located
from symdyn.formats.export_notes import notes_of, with_notes
from symdyn.formats.model_parts import Parts, in_ascii, parts_of, respelt
from symdyn.formats.text_files import read_text
from symdyn.model import Model
from symdyn.model.parser import read_model
from symdyn.model.text_lines import lines_of, sorted_lines
from symdyn.notation import to_text
from symdyn.notation.input.implicit_products import AMBIGUOUS, base_of
from symdyn.notation.input.pasted_text import LATEX_FUNCTIONS
from symdyn.notation.input.syntax import parse_tree
from symdyn.notation.names import GREEK, RESERVED

_SIGNS = {"<=": r"\leq", ">=": r"\geq", "!=": r"\neq", "and": r"\land"}
_DOT = r" \cdot "
_WRAPPERS = {"abs": (r"\left\lvert ", r"\right\rvert"), "floor": (r"\left\lfloor ", r"\right\rfloor")}
_WRAPPERS |= {"ceil": (r"\left\lceil ", r"\right\rceil"), "sqrt": (r"\sqrt{", "}")}
_EQUATIONS = re.compile(r"\\begin\{(align|equation|eqnarray|gather)\*?\}|\\end\{(align|equation|eqnarray|gather)\*?\}")


def latex_text(own: Parts) -> str:
    """An `align*` of the equations and the definitions, and a display of the assumptions. It needs amsmath."""
    names = respelt(own.names(), _spelt, RESERVED)
    parts = own.renamed(names)
    left = "{}(t+1)" if parts.kind == "map" else r"\frac{{d{}}}{{dt}}"
    rows = [(left.format(_name(variable.name)), right) for variable, right in parts.equations.items()]
    rows += [(_name(name), value) for name, value in parts.quantities().items()]
    body = " \\\\\n".join(f"  {name} &= {_latex(parse_tree(to_text(value)))}" for name, value in rows)
    notes = notes_of(own, names, dict.fromkeys(own.defaults, "-"))
    lines = [f"% {note}" for note in notes] + [f"% symdyn function {name}" for name in sorted(parts.functions)]
    lines += [r"\begin{align*}", body, r"\end{align*}"]
    if parts.assume:
        lines += [rf"\[ {_latex(parse_tree(to_text(sp.And(*parts.assume))))} \]"]
    return "\n".join([*lines, ""])


def read_latex(path: Path) -> Model:
    """The equations in the file's displayed environments, and the conditions in its `\\[ ... \\]`."""
    source = read_text(path)
    text = re.sub(r"(?<!\\)%.*", "", source)
    marks = list(_EQUATIONS.finditer(text))
    displays = [text[begin.end() : end.start()] for begin, end in zip(marks[::2], marks[1::2], strict=False)]
    assume: list[str] = []
    for display in (piece.partition("\\]")[0] for piece in re.split(r"(?<!\\)\\\[", text)[1:]):
        is_condition = re.search(r"[<>]|\\(?:[lg]eq?|neq?|in)(?![a-z])", display) and "{cases}" not in display
        (assume if marks or is_condition else displays).append(display)
    with located(str(path)):
        if not displays:
            raise InputError("there are no equations; put them between \\begin{align} and \\end{align}")
        # A line break in LaTeX's source is a space.
        rows = lines_of([display.replace("\n", " ") for display in displays])
        equations, definitions, initial = sorted_lines(rows)
        functions = re.findall(r"(?m)^% symdyn function (\w+)", source)
        valued = re.findall(r"(?m)^% symdyn value (e|pi) ", source)
        conditions = [condition.replace("\n", " ").strip(" .,") for condition in assume]
        defaults: dict[Any, Any] = {**dict.fromkeys(valued, 0), **initial}
        model = read_model(list(equations.values()), conditions, list(definitions.values()), functions, defaults)
        return with_notes(parts_of(model), source).model()


def _spelt(name: str) -> str:
    """The name that its LaTeX reads back as."""
    name = in_ascii(name).strip("_")
    stem, *labels = re.findall(r"[^_]+", re.sub(r"^([a-zA-Z]+)(\d+)", r"\1_\2", name)) or ["x"]
    return "_".join([stem, *labels] if stem[0].isalpha() else ["x", stem, *labels])


def _name(name: str) -> str:
    def word(text: str, font: str) -> str:
        if text in GREEK.values():
            return "\\" + text
        return text if len(text) == 1 or text.isdigit() else f"\\{font}{{{text}}}"

    stem, *labels = _spelt(name).split("_")
    return word(stem, "mathit") + (f"_{{{','.join(word(label, 'mathrm') for label in labels)}}}" if labels else "")


def _bracketed(text: str) -> str:
    return rf"\left({text}\right)"


def _latex(tree: Any, times: str = " ") -> str:
    """`times` stands between factors. In a condition it is a dot, since a space there could be a lost comma."""
    if isinstance(tree, str):
        return _SIGNS.get(tree, tree)
    match tree.data, tree.children:
        case "number", [digits]:
            return str(digits)
        case "name", [name]:
            return _name(name)
        case "group", [inner]:
            return _bracketed(_latex(inner, times))
        case "signed", [sign, operand]:
            return sign + _latex(operand, times)
        case "power", [base, exponent]:
            return f"{_factor(base, times)}^{{{_latex(_ungrouped(exponent), times)}}}"
        case "product", parts:
            return _product(parts, times)
        case "call", [name, *parts]:
            return _call(name, parts[::2], times)
        case "negated", [operand]:
            return rf"\lnot {_latex(operand)}"
        case "any", parts:
            return r" \lor ".join(map(_latex, parts))
    return " ".join(_latex(part, _DOT if tree.data == "chain" else times) for part in tree.children)


def _factor(tree: Any, times: str) -> str:
    is_cases = tree.data == "call" and tree.children[0] == "ifelse"
    return _bracketed(_latex(tree, times)) if is_cases else _latex(tree, times)


def _ungrouped(tree: Any) -> Any:
    return tree.children[0] if tree.data == "group" else tree


def _product(parts: list[Any], times: str) -> str:
    sign, first = (parts[0].children[0], parts[0].children[1]) if parts[0].data == "signed" else ("", parts[0])
    factors = list(zip(["*", *parts[1::2]], [first, *parts[2::2]], strict=True))
    above, below = ([factor for operator, factor in factors if operator == wanted] for wanted in "*/")
    if not below:
        return sign + _side_by_side(above, times)
    top, bottom = (_side_by_side(side if side[1:] else [_ungrouped(side[0])], times) for side in (above, below))
    return rf"{sign}\frac{{{top}}}{{{bottom}}}"


def _side_by_side(factors: list[Any], times: str) -> str:
    """A dot goes where a space would make a call, as in r(1 - x), or one long number."""
    text = (_factor if factors[1:] else _latex)(factors[0], times)
    for before, factor in pairwise(factors):
        piece = _factor(factor, times)
        is_call = before.data == "name" and piece.startswith(r"\left(")
        is_word = any(side.data == "name" and side.children[0] in AMBIGUOUS for side in map(base_of, (before, factor)))
        text += (_DOT if is_call or is_word or piece[0].isdigit() else times) + piece
    return text


def _call(name: str, arguments: list[Any], times: str) -> str:
    if name == "ifelse":
        rows = []
        while True:
            test, value, otherwise = arguments
            rows.append(rf"{_latex(value, times)} & \text{{if }} {_latex(test)}")
            if otherwise.data != "call" or otherwise.children[0] != "ifelse":
                break
            arguments = otherwise.children[1::2]
        rows.append(rf"{_latex(otherwise, times)} & \text{{otherwise}}")
        return r"\begin{cases} " + r" \\ ".join(rows) + r" \end{cases}"
    inside = ", ".join(_latex(argument, times) for argument in arguments)
    if name in _WRAPPERS:
        return _WRAPPERS[name][0] + inside + _WRAPPERS[name][1]
    name, prime, more = name.partition("'")
    head = f"\\{name}" if name in LATEX_FUNCTIONS else rf"\operatorname{{{name}}}".replace("_", r"\_")
    return head + prime + more + _bracketed(inside)
