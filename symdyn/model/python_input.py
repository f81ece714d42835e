"""What a Python caller passes, as exact sympy objects."""

import math
import numbers
import re
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean, BooleanAtom

from symdyn.errors import InputError
from symdyn.model.bound_variables import check_bound_names, with_private_bounds, with_sums_written_out
from symdyn.notation import Comparison, Reader, compare, exact_decimals, is_real, substitute, to_text
from symdyn.notation.conditions import RELATIONS, UNDEFINED, always_real, operator_of, unfolded, with_real_names
from symdyn.notation.input.scope import common_spelling
from symdyn.notation.size_limits import LimitError
from symdyn.notation.text_printer import OTHER_CONNECTIVES, in_and_or_not
from symdyn.notation.time_derivatives import TimeError

type Assumptions = Iterable[Boolean | str] | Boolean | str
_KNOWN_CONDITIONS = (sp.Expr, sp.Rel, Comparison, BooleanAtom, sp.And, sp.Or, sp.Not, *OTHER_CONNECTIVES)
_OTHER_SHAPE = re.compile(r"\\(?:var|math|text)|[ϕϵϑϱϰ\U0001d400-\U0001d7ff]")


def as_expression(value: Any, reader: Reader) -> sp.Expr:
    """A number, a sympy expression or a text. A float counts as the decimal that it prints as."""
    if isinstance(value, str):
        return reader.expression(value)
    if isinstance(value, sp.Expr) and not value.is_Matrix:
        if value.has(*UNDEFINED):
            raise InputError(f"{to_text(value)} is not finite; check it for a division by zero")
        return _as_if_typed(with_real_names(value), reader)
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        return sp.Rational(int(value.numerator), int(value.denominator))
    if isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool) and math.isfinite(value):
        return sp.Rational(str(value))
    raise InputError(f"{value!r} is no finite number, sympy expression or text")


def conditions_in(assume: Assumptions) -> list[Any]:
    """One condition or several, as a list. A text may hold several, split by `;`."""
    given = assume if isinstance(assume, Iterable) and not isinstance(assume, str) else [assume]
    split = (filter(str.strip, re.split(r"(?<!\\);", item)) if isinstance(item, str) else [item] for item in given)
    return [condition for parts in split for condition in parts]


def as_condition(value: Any, reader: Reader) -> Boolean:
    """A sympy condition or a text, with exact numbers."""
    if isinstance(value, str):
        return reader.condition(value)
    if isinstance(value, bool):
        # `r == 2` in Python compares the two objects.
        raise InputError(f"the condition is Python's {value}; write sympy.Eq(a, b) or sympy.Ne(a, b), or a text")
    if isinstance(value, Boolean) and not isinstance(value, sp.Expr):
        return _as_if_typed(value, reader)
    raise InputError(f"{value!r} is no condition; compare it, as in r > 0")


def _as_if_typed(value: sp.Basic, reader: Reader) -> sp.Basic:
    """A sympy object in the form that the reader gives to the same text."""
    for part in sp.preorder_traversal(value):
        if isinstance(part, Boolean) and not isinstance(part, _KNOWN_CONDITIONS):
            raise InputError(f"{part} is no comparison; write it with <, <=, Eq or Ne")
    value = value.replace(lambda node: isinstance(node, sp.Rel), _own_comparison)
    # sympy's own rewriting of these rejects a `Comparison`.
    value = value.replace(lambda node: type(node) in OTHER_CONNECTIVES and node.has(Comparison), in_and_or_not)
    value = _with_names_read(exact_decimals(value), reader)
    check_bound_names(value, reader.scope)
    return with_private_bounds(_with_choices(_in_time(with_sums_written_out(value), reader)))


def _with_names_read(value: sp.Basic, reader: Reader) -> sp.Basic:
    """Each symbol means what its name would in a text: a definition, the time, or a name spelt in another way."""
    scope = reader.scope
    for call in value.atoms(AppliedUndef):
        if scope.spelling(call.name) in scope.definitions.keys() - scope.symbols.keys():
            raise InputError(f"the model defines {call.name}, so it is no unknown function; give {call} as a text")
    for indexed in (
        part for part in value.atoms(sp.Indexed) if scope.is_complete and part not in scope.symbols.values()
    ):
        raise InputError(f"{indexed} is an Indexed of sympy; use a Symbol, or a text such as x(t+1) for a later step")
    by = {name for derivative in value.atoms(sp.Derivative) for name in derivative.variables if name.is_Symbol}
    named = (s for s in sp.ordered(value.free_symbols | by) if not s.is_Dummy and s != scope.symbols.get(s.name))
    meanings = {symbol: new for symbol in named if (new := _meaning(symbol, reader)) != symbol}
    renamed = {symbol: meanings.pop(symbol) for symbol in by if symbol in meanings}
    for symbol in (symbol for symbol, meaning in renamed.items() if not meaning.is_Symbol):
        raise InputError(f"{symbol} stands for an expression, so there is no derivative by it")
    value = value.xreplace(renamed)
    return substitute(value, meanings) if meanings else value


def _meaning(symbol: sp.Symbol, reader: Reader) -> sp.Expr:
    if not reader.scope.is_complete:
        is_defined = symbol.name in reader.scope.definitions and symbol.name not in reader.scope.symbols
        return reader.expression(symbol.name) if is_defined else symbol
    meaning = reader.meaning_of(symbol.name)
    if meaning is None:
        return as_new_symbol(symbol, reader)
    _check_same_letter(symbol.name, reader.scope.spelling(symbol.name) or symbol.name)
    is_plain_alias = symbol == sp.Symbol(symbol.name) and symbol.name != str(meaning)
    if meaning.is_Symbol and not is_plain_alias and symbol.assumptions0 != meaning.assumptions0:
        raise InputError(f"this {symbol} is not the model's, which has other sympy assumptions; use the model's own")
    return meaning


def as_new_symbol(symbol: sp.Symbol, reader: Reader) -> sp.Symbol:
    """The symbol that the reader uses for this name, which the model does not have."""
    first = reader.new_symbols.setdefault(common_spelling(symbol.name), symbol)
    _check_same_letter(symbol.name, first.name)
    if symbol != sp.Symbol(symbol.name) and symbol.assumptions0 != first.assumptions0:
        raise InputError(f"two different symbols are named {symbol}; make it once, with one set of assumptions")
    return first


def _check_same_letter(first: str, second: str) -> None:
    """A paper may tell φ from ϕ, or x from a bold x, though a text does not."""
    if first != second and _OTHER_SHAPE.search(first + second):
        raise InputError(f"{first} and {second} may be one name or two; use one symbol, or names that differ more")


def _own_comparison(relation: sp.Rel) -> Boolean:
    """sympy negates `a < b` to `a >= b`, which is wrong where a side is not real or has no value."""
    lhs, operator, rhs = relation.lhs, operator_of(relation), relation.rhs
    if not all(isinstance(side, sp.Expr) and not side.is_Matrix for side in (lhs, rhs)):
        raise InputError(f"{relation} does not compare two numbers; compare matrices entry by entry")
    finite = [side for side in (lhs, rhs) if side not in (sp.oo, -sp.oo)]
    if any(side.has(*UNDEFINED) for side in finite):
        raise InputError(f"{relation} is not finite, or has an infinite limit; write its value in closed form")
    if len(finite) == 1:
        # sympy writes an unbounded interval as 0 < a < oo.
        return is_real(*finite) & RELATIONS[operator](*(0 if side in finite else side for side in (lhs, rhs)))
    if always_real(lhs) and always_real(rhs):
        return relation
    comparison = compare(lhs, operator, rhs)
    has_gaps = any(cases.args[-1].cond is not sp.true for cases in relation.atoms(sp.Piecewise))
    return unfolded(comparison) if has_gaps else comparison


def _in_time(value: sp.Basic, reader: Reader) -> sp.Basic:
    """sympy's `x(t + 1)` and `Derivative(V, t)`, read as their text would be."""

    def is_time(symbol: sp.Basic) -> bool:
        return bool(symbol.is_Symbol and symbol.name == "t")

    def state_named(name: str) -> str:
        spelling = reader.scope.spelling(name) if reader.scope.is_complete else name
        return spelling if spelling in reader.scope.variables else ""

    def followed(node: sp.Basic) -> sp.Basic:
        if not node.has(AppliedUndef, sp.Derivative):
            return node
        if isinstance(node, AppliedUndef) and state_named(node.name):
            steps, time = node.args[0].as_coeff_Add()
            if len(node.args) > 1 or not is_time(time) or not steps.is_Integer:
                raise InputError(f"{node.name} is a state variable, so {node} has no meaning; write {node.name}")
            return reader.at_step(reader.scope.symbol(state_named(node.name)), int(steps))
        if isinstance(node, sp.Derivative) and (reader.scope.is_complete or any(map(is_time, node.variables))):
            result = followed(node.expr)
            for name in node.variables:
                if not (variable := followed(name)).is_Symbol:
                    raise InputError(f"there is no derivative by {name}; differentiate by a symbol")
                result = reader.derivative(result, variable)
            return result
        changed = {part: new for part in node.args if (new := followed(part)) != part}
        return substitute(node, changed) if changed else node

    try:
        return followed(value)
    except (TimeError, LimitError) as error:
        raise InputError(str(error)) from None


def _with_choices(value: sp.Basic) -> sp.Basic:
    """sympy's step function as the `ifelse` that it stands for, so that every analysis sees where it switches."""

    def choice(argument: sp.Expr, at_zero: sp.Expr) -> sp.Expr:
        signs = (unfolded(compare(argument, operator, 0)) for operator in "><")
        return sp.Piecewise(*zip((1, 0), signs, strict=True), (at_zero, True))

    while steps := [step for step in value.atoms(sp.Heaviside) if not step.args[0].has(sp.Heaviside)]:
        value = substitute(value, {step: choice(*step.args) for step in steps})
    return value
