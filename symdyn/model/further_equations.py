"""Equations about a model that exists already, such as its fast part or its form in new variables."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from symdyn.errors import InputError
from symdyn.model.model import Model, moving_scope_of, scope_of
from symdyn.model.parser import read_equations
from symdyn.model.python_input import as_expression
from symdyn.model.text_lines import lines_of
from symdyn.notation import Reader, Scope, denominators
from symdyn.notation.input.equation_forms import clock_of, parse_equation
from symdyn.notation.input.syntax import as_plain, names_in, parse_tree


@dataclass(frozen=True)
class FurtherEquations:
    """The right sides, what they divide by and which names they hold as written, and what those names mean."""

    rights: dict[sp.Symbol, sp.Expr]
    divisors: list[sp.Expr]
    names: set[str]
    scope: Scope
    # The names under a derivative, and those that it is taken by.
    differentiated: set[sp.Symbol]


def read_equations_like(
    model: Model,
    source: str | Iterable[str] | Mapping[Any, Any],
    new: Collection[sp.Symbol] = (),
    others: Iterable[sp.Symbol] = (),
) -> FurtherEquations:
    """Equations of the model's kind, as texts or as a table of right sides. They may use its definitions.

    The `new` names hide definitions of the same name. `others` are the symbols to use for further names.
    """
    scope = moving_scope_of(model)
    further = {symbol.name: symbol for symbol in others if not scope.spelling(symbol.name)}
    symbols = {**further, scope.clock: model.time, **scope.symbols, **{symbol.name: symbol for symbol in new}}
    definitions = {name: value for name, value in scope.definitions.items() if name not in map(str, new)}
    scope = replace(scope, symbols=symbols, definitions=definitions, motion=None, clock="t")
    if isinstance(source, Mapping):
        return _from_table(source, scope)
    found = _from_texts(model, lines_of(source), scope)
    clock = found.scope.clock
    is_taken = clock != "t" and clock in {*scope_of(model).symbols, *definitions, *map(str, new)}
    if is_taken and any(right.has(model.time) for right in found.rights.values()) and clock in found.names:
        raise InputError(f"{clock} is the time in these equations, and has another meaning too; call the time t")
    return found


def _with_variables(scope: Scope, names: Iterable[str]) -> Scope:
    variables = {scope.spelling(name) or name for name in names}
    definitions = {name: value for name, value in scope.definitions.items() if name not in variables}
    return replace(scope, variables=scope.variables | variables, definitions=definitions)


def _from_texts(model: Model, texts: list[str], scope: Scope) -> FurtherEquations:
    lines = read_equations(texts)
    if lines[0].kind != model.kind:
        form = "x(t+1) = ..." if model.kind == "map" else "dx/dt = ..."
        raise InputError(f"the model is a {model.kind}, and these equations are not; write them as {form}")
    clock = scope.spelling(clock_of(lines)) or clock_of(lines)
    scope = replace(_with_variables(scope, (line.variable for line in lines)), clock=clock)
    texts, reader = [scope.respelt(as_plain(text)) for text in texts], Reader(scope)
    rights = {scope.symbol(line.variable): reader.expression(line.text, line.right) for line in read_equations(texts)}
    names = {name for text in texts for name in _names_in(parse_equation(text).right)}
    return FurtherEquations(rights, reader.divisors, names, scope, reader.differentiated)


def _from_table(table: Mapping[Any, Any], scope: Scope) -> FurtherEquations:
    scope = _with_variables(scope, map(str, table))
    reader, rights, names = Reader(scope), {}, set()
    for key, right in table.items():
        variable = scope.symbol(scope.spelling(str(key)) or str(key))
        rights[variable] = as_expression(right, reader)
        if isinstance(right, str):
            names |= _names_in(parse_tree(scope.respelt(as_plain(right))))
        elif isinstance(right, sp.Basic):
            names |= {scope.spelling(symbol.name) or symbol.name for symbol in right.free_symbols}
    if not rights or len(rights) < len(table):
        raise InputError("this table must give each of its variables one equation")
    divisors = [divisor for right in rights.values() for divisor in denominators(right)]
    return FurtherEquations(rights, [*reader.divisors, *divisors], names, scope, reader.differentiated)


def _names_in(tree: Any) -> set[str]:
    return names_in(tree) | names_in(tree, "call")
