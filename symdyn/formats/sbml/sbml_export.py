"""A flow as SBML level 3 version 2: a rate rule for each variable, and a constraint for each assumption."""

from xml.etree.ElementTree import Element, SubElement, indent, tostring

import sympy as sp

from symdyn.errors import InputError, warn
from symdyn.formats.export_notes import notes_of
from symdyn.formats.export_tools import formulas_of, in_commoner_terms, warn_of_extreme_numbers
from symdyn.formats.model_parts import TIME, Parts, exact_decimal, in_ascii, respelt
from symdyn.formats.sbml import NOTES_NAMESPACE
from symdyn.formats.sbml.content_mathml import COMPARISONS, FUNCTIONS
from symdyn.notation import to_text
from symdyn.notation.conditions import is_comparison, operator_of

_OPERATORS = {function: name for name, function in FUNCTIONS.items()}
_OPERATORS |= {sp.Add: "plus", sp.Mul: "times", sp.Pow: "power", sp.Max: "max", sp.Min: "min"}
_OPERATORS |= {sp.And: "and", sp.Or: "or", sp.Not: "not"}
_RELATIONS = {operator: name for name, operator in COMPARISONS.items()}
_CONSTANTS = {sp.pi: "pi", sp.E: "exponentiale", sp.true: "true", sp.false: "false"}
_LARGEST_INTEGER = 2**31 - 1


def sbml_text(own: Parts) -> str:
    """The model as an SBML document."""
    if own.kind == "map":
        raise InputError("SBML has no maps in discrete time; export to .toml, .ode or .tex")
    names = respelt(own.names(), in_ascii, ["t"])
    parts = own.renamed(names)
    _warn_of_factorials(own)
    warn_of_extreme_numbers(own, "SBML")
    root = Element("sbml", xmlns="http://www.sbml.org/sbml/level3/version2/core", level="3", version="2")
    model = SubElement(root, "model", {"name": "".join(filter(str.isprintable, own.name))} if own.name else {})
    if names:
        notes = SubElement(SubElement(model, "annotation"), "symdyn:notes", {"xmlns:symdyn": NOTES_NAMESPACE})
        notes.text = "\n".join(["", *notes_of(own, names, {}), ""])

    quantities = {sp.Symbol(name): value for name, value in parts.quantities().items()}
    listed = SubElement(model, "listOfParameters")
    for symbol in [*parts.equations, *parts.parameters(), *quantities]:
        varies = symbol in parts.equations or symbol in quantities
        parameter = SubElement(listed, "parameter", id=symbol.name, constant=str(not varies).lower())
        if symbol in parts.defaults and (decimal := exact_decimal(parts.defaults[symbol])):
            parameter.set("value", decimal)
    formulas = {symbol: value for symbol, value in parts.defaults.items() if not exact_decimal(value)}
    lists = {
        "listOfInitialAssignments": [_with_math("initialAssignment", v, symbol=s.name) for s, v in formulas.items()],
        "listOfRules": [_with_math("assignmentRule", value, variable=s.name) for s, value in quantities.items()]
        + [_with_math("rateRule", value, variable=s.name) for s, value in parts.equations.items()],
        "listOfConstraints": [_with_math("constraint", condition) for condition in parts.assume],
    }
    model.extend(_element(tag, *children) for tag, children in lists.items() if children)
    indent(root)
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + tostring(root, encoding="unicode") + "\n"


def _warn_of_factorials(parts: Parts) -> None:
    """MathML defines them for whole numbers alone. Simulators round any other, or refuse it, and we use gamma."""
    whole = {symbol: value for symbol, value in parts.defaults.items() if value.is_Integer and value >= 0}
    counts = {s: sp.Dummy(integer=True, nonnegative=True) for s in whole if s not in parts.equations}
    for call in sp.ordered(formulas_of(parts).atoms(sp.factorial)):
        argument = call.args[0].xreplace(counts)
        if not (argument.is_integer or isinstance(argument, sp.floor | sp.ceiling)):
            cause = f"SBML defines {to_text(call)[:80]} only for a whole number"
            warn(f"{cause}, so other programs may round or refuse it; use floor, or export to another format")


def _element(tag: str, *children: Element, text: str | None = None, **attributes: str) -> Element:
    element = Element(tag, attributes)
    element.text = text
    element.extend(children)
    return element


def _with_math(tag: str, value: sp.Basic, **attributes: str) -> Element:
    math = _element("math", _mathml(value), xmlns="http://www.w3.org/1998/Math/MathML")
    return _element(tag, math, **attributes)


def _apply(operator: str, *arguments: Element) -> Element:
    return _element("apply", Element(operator), *arguments)


def _mathml(value: sp.Basic) -> Element:
    if value == TIME:
        return _element("csymbol", text="t", encoding="text", definitionURL="http://www.sbml.org/sbml/symbols/time")
    if value.is_Symbol:
        return _element("ci", text=value.name)
    if value.is_Rational:
        return _number(value)
    if value in _CONSTANTS:
        return Element(_CONSTANTS[value])
    if value.func in _OPERATORS:
        return _apply(_OPERATORS[value.func], *map(_mathml, value.args))
    if is_comparison(value):
        return _apply(_RELATIONS[operator_of(value)], _mathml(value.lhs), _mathml(value.rhs))
    if isinstance(value, sp.Piecewise):
        return _element("piecewise", *(_case(branch, test) for branch, test in value.args))
    return _mathml(in_commoner_terms(value, "SBML"))


def _case(branch: sp.Expr, test: sp.Basic) -> Element:
    value = _mathml(branch)
    return _element("otherwise", value) if test is sp.true else _element("piece", value, _mathml(test))


def _number(value: sp.Rational) -> Element:
    if value.is_Integer and abs(value) <= _LARGEST_INTEGER:
        return _element("cn", text=str(value), type="integer")
    decimal = exact_decimal(value)
    if not decimal and max(abs(value.p), value.q) < 2**53:
        return _apply("divide", _number(sp.Integer(value.p)), _number(sp.Integer(value.q)))
    mantissa, _, exponent = (decimal or str(value.evalf(17))).partition("e")
    if not exponent:
        return _element("cn", text=mantissa)
    separator = Element("sep")
    separator.tail = str(int(exponent))
    return _element("cn", separator, text=mantissa, type="e-notation")
