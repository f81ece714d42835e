"""SBML's MathML as sympy. A condition is the number 1 or 0, as level 3 version 2 allows."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache, reduce
from itertools import pairwise
from typing import Any, NamedTuple

import sympy as sp

from symdyn.errors import InputError
from symdyn.formats.import_tools import indicator, quotient, truncated, truth, unsupported
from symdyn.formats.sbml.sbml_document import libsbml
from symdyn.notation import differ
from symdyn.notation import size_limits as limits
from symdyn.notation.conditions import RELATIONS
from symdyn.notation.input.known_functions import CIRCULAR, logarithm

# Stands for a rate of change until all the equations are known.
RATE_OF = sp.Function("rateOf")
_AVOGADRO = sp.Rational("6.02214179e23")
TIME_NAME = "the time"

_TRIGONOMETRIC = [name + h for name in CIRCULAR for h in ("", "h")]
# MathML's name -> sympy's function of one argument
FUNCTIONS = {
    **{("arc" + name[1:] if name[0] == "a" else name): getattr(sp, name) for name in _TRIGONOMETRIC},
    "abs": sp.Abs,
    "ceiling": sp.ceiling,
    "floor": sp.floor,
    "exp": sp.exp,
    "ln": sp.log,
    "factorial": sp.factorial,
}
COMPARISONS = {"eq": "=", "neq": "!=", "gt": ">", "geq": ">=", "lt": "<", "leq": "<="}


class Formula(NamedTuple):
    """`operator` is MathML's name, or "number", "name" or "call", for which `detail` holds the value or the name."""

    operator: str
    parts: tuple[Formula, ...] = ()
    detail: Any = None

    def names(self) -> Iterator[str]:
        """The names and the functions that it uses, with repeats."""
        if self.operator in ("name", "call"):
            yield self.detail
        for part in self.parts:
            yield from part.names()


def exact(value: float) -> sp.Expr:
    """The decimal that the file had."""
    return sp.Rational(repr(value)) if math.isfinite(value) else sp.Float(value)


@cache
def _operators() -> dict[int, str]:
    prefixes = ("AST_FUNCTION_", "AST_LOGICAL_", "AST_RELATIONAL_", "AST_CONSTANT_", "AST_")
    return {
        getattr(libsbml(), name): next(name.removeprefix(p) for p in prefixes if name.startswith(p)).lower()
        for name in dir(libsbml())
        if name.startswith("AST_")
    }


def formula_of(node: Any, depth: int = 0) -> Formula:
    """A copy of libSBML's tree, with its chains of sums and products as single lists."""
    if depth > limits.MAX_DEPTH:
        raise InputError(limits.TOO_DEEP)
    operator = _operators().get(node.getType(), "unknown")
    if (value := _constant(operator, node)) is not None:
        return Formula("number", detail=limits.checked(value))
    if operator in ("name", "name_time"):
        return Formula("name", detail=(node.getName() or "") if operator == "name" else TIME_NAME)
    if operator == "delay":
        raise unsupported("delays", "replace each by a chain of stages")
    if operator.startswith("distrib_"):
        raise noise_refused()
    is_chain = operator in ("plus", "minus") and node.getNumChildren() > 1
    parts = tuple(
        Formula("minus", (formula_of(child, depth + 1),)) if negated else formula_of(child, depth + 1)
        for negated, child in (_terms(node, ("plus", "minus") if is_chain else ("times",)))
    )
    if operator == "function":
        return Formula("call", parts, node.getName() or "")
    return Formula("plus" if is_chain else operator, parts)


def noise_refused() -> InputError:
    """The error for a formula with a random draw."""
    return unsupported("noise and random draws", "replace each draw by a parameter")


def _terms(node: Any, chained: tuple[str, ...]) -> list[tuple[bool, Any]]:
    """The children, each with whether it is subtracted, and with those of a chained first child in its place."""
    later: list[tuple[bool, Any]] = []
    while True:
        operator = _operators().get(node.getType())
        children = [node.getChild(index) for index in range(node.getNumChildren())]
        later += [(operator == "minus", child) for child in reversed(children[1:])]
        if not children:
            return later[::-1]
        first = children[0]
        if operator not in chained or _operators().get(first.getType()) not in chained or first.getNumChildren() < 2:
            return [(False, first), *later[::-1]]
        node = first


def _constant(operator: str, node: Any) -> sp.Expr | None:
    match operator:
        case "integer":
            return sp.Integer(node.getInteger())
        case "rational":
            return quotient(sp.Integer(node.getNumerator()), sp.Integer(node.getDenominator()))
        case "real":
            return exact(node.getReal())
        case "real_e":
            return exact(node.getMantissa()) * limits.number(f"1e{node.getExponent()}")
    return {"e": sp.E, "pi": sp.pi, "true": sp.S.One, "false": sp.S.Zero, "name_avogadro": _AVOGADRO}.get(operator)


def evaluate(
    formula: Formula, value_of: Callable[[str], sp.Expr], call: Callable[[str, list[sp.Expr]], sp.Expr]
) -> sp.Expr:
    """The formula as sympy, given the meaning of its names and of its calls."""
    if formula.operator in ("number", "name"):
        return formula.detail if formula.operator == "number" else value_of(formula.detail)
    values = [evaluate(part, value_of, call) for part in formula.parts]
    return call(formula.detail, values) if formula.operator == "call" else _operation(formula.operator, values)


def _operation(operator: str, values: list[sp.Expr]) -> sp.Expr:
    match operator, values:
        case "plus", _:
            return limits.total(values)
        case "times", _:
            return limits.product(values)
        case "minus", [x]:
            return -x
        case "divide", [x, y]:
            return quotient(x, y)
        case "power", [x, y]:
            return limits.power(x, y)
        case ("root", [x]) | ("root", [_, x]):
            degree = values[0] if values[1:] else sp.Integer(2)
            is_odd_root = x.is_negative and degree.is_odd
            return (-1 if is_odd_root else 1) * limits.power(-x if is_odd_root else x, quotient(sp.S.One, degree))
        case ("log", [x]) | ("log", [_, x]):
            return logarithm(x, values[0] if values[1:] else sp.Integer(10))
        case "quotient", [x, y]:
            return truncated(quotient(x, y))
        case "rem", [x, y]:
            return limits.total([x, -limits.product([y, truncated(quotient(x, y))])])
        case (("max" | "min"), [_, *_]):
            return limits.applied(sp.Max if operator == "max" else sp.Min, *values)
        case "piecewise", [_, *_]:
            cases = [(value, truth(test)) for value, test in zip(values[::2], values[1::2], strict=False)]
            otherwise = [(values[-1], sp.true)] if len(values) % 2 and values[-1] is not sp.nan else []
            return limits.choice(cases + otherwise) if cases or otherwise else sp.nan
        case "rate_of", [x]:
            return RATE_OF(x)
        case _, [x] if operator in FUNCTIONS:
            return limits.applied(FUNCTIONS[operator], x)
    return indicator(_condition(operator, values))


def _condition(operator: str, values: Sequence[sp.Expr]) -> sp.Basic:
    # Alone among the comparisons, neq makes no chains.
    if operator in COMPARISONS and (operator != "neq" or len(values) == 2):
        return sp.And(*(_compared(left, COMPARISONS[operator], right) for left, right in pairwise(values)))
    match operator, [truth(value) for value in values]:
        case "and", parts:
            return sp.And(*parts)
        case "or", parts:
            return sp.Or(*parts)
        case "xor", parts:
            return reduce(lambda left, right: limits.checked(differ(left, right)), parts, sp.false)
        case "not", [part]:
            return sp.Not(part)
        case "implies", [premise, conclusion]:
            return sp.Or(sp.Not(premise), conclusion)
    raise InputError(f"<{operator}> with {len(values)} argument(s) has no meaning in a formula; export the model again")


def _compared(left: sp.Expr, operator: str, right: sp.Expr) -> sp.Basic:
    ends = [side if side in (sp.oo, -sp.oo) else sp.S.Zero for side in (left, right)]
    return RELATIONS[operator](*ends) if any(ends) else limits.compared(left, operator, right)
