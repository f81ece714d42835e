"""Readers for the fields of a claim. Each takes the value, the model, and a reader of text in its names."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.errors import InputError
from symdyn.model import FrozenDict, Model, as_point, check_period
from symdyn.model.model import LEFT_SIDES
from symdyn.model.python_input import as_condition, as_expression
from symdyn.notation import Reader, suggestion, to_text
from symdyn.notation.input.syntax import as_plain
from symdyn.notation.names import RESERVED


def condition(value: Any, model: Model, reader: Reader) -> Boolean:
    """A comparison, or several joined."""
    return as_condition(value, reader)


def expression(value: Any, model: Model, reader: Reader) -> sp.Expr:
    """One expression."""
    return as_expression(value, reader)


def point(value: Any, model: Model, reader: Reader) -> FrozenDict[sp.Symbol, sp.Expr]:
    """An expression for each state variable."""
    return FrozenDict(as_point(model, value, reader, may_move=True))


def points(value: Any, model: Model, reader: Reader) -> tuple[Any, ...]:
    """A list of points."""
    return _list_of(lambda item: point(item, model, reader), value, "points")


def vector(value: Any, model: Model, reader: Reader, name: str = "values") -> tuple[Any, ...]:
    """A list with as many expressions as there are state variables."""
    return _list_of(lambda item: as_expression(item, reader), value, name, len(model.variables))


def matrix(value: Any, model: Model, reader: Reader) -> sp.ImmutableMatrix:
    """A list of rows, with the size of the Jacobian."""
    rows = _list_of(lambda row: vector(row, model, reader, "a row"), value, "matrix", len(model.variables))
    return sp.ImmutableMatrix(rows)


def period(value: Any, model: Model, reader: Reader) -> int:
    """A number of steps of a map."""
    check_period(model, value)
    return value


def one_of(types: list[str], value: Any, model: Model, reader: Reader) -> str:
    """One of these words. Bind them with `functools.partial`."""
    return choice(value, types, "type")


def new_names(value: Any, model: Model, reader: Reader) -> FrozenDict[sp.Symbol, sp.Expr]:
    """A table from each new name to its meaning."""
    if not isinstance(value, Mapping):
        raise InputError('this must be a table of new names, such as { u = "N/K" }')
    table = {_new_name(name, reader): as_expression(item, reader) for name, item in value.items()}
    if len(table) < len(value):
        raise InputError("two of these are spellings of one name; give each new name once")
    return FrozenDict(table)


def _new_name(key: Any, reader: Reader) -> sp.Symbol:
    name = reader.scope.spelling(str(key)) or as_plain(str(key)).strip()
    if name in RESERVED:
        fix = "give the new time as time" if name == "t" else "choose another name"
        raise InputError(f"{name} has a meaning already; {fix}")
    if name not in reader.scope.symbols and not name.rstrip("'").isidentifier():
        raise InputError(f"{str(key)!r} is no name; use letters, digits and _, and begin with a letter")
    return reader.symbol(name)


def equations(value: Any, model: Model, reader: Reader) -> tuple[str, ...]:
    """Equations as texts, which are read once the new names are known."""
    if not isinstance(value, Mapping):
        return _list_of(str, value, "the equations")
    # Definitions stay names here, since a new name may hide one.
    bare = Reader(replace(reader.scope, definitions={}, motion=None, clock="t"))
    rights = (right if isinstance(right, str) else to_text(as_expression(right, bare)) for right in value.values())
    return tuple(f"{LEFT_SIDES[model.kind].format(name)} = {right}" for name, right in zip(value, rights, strict=True))


def _list_of(read: Callable[[Any], Any], items: Any, what: str, size: int | None = None) -> tuple[Any, ...]:
    items = items.tolist() if hasattr(items, "tolist") else items
    if not isinstance(items, list | tuple):
        raise InputError(f"{what} must be a list; put it in square brackets")
    if size is not None and len(items) != size:
        raise InputError(f"{what} has {len(items)} entries; give one for each of the {size} state variable(s)")
    return tuple(map(read, items))


def choice(value: Any, choices: list[str], what: str) -> str:
    """The value, which must be one of the choices."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{value!r} is no {what}; {suggestion(str(value), choices) or 'use ' + ', '.join(choices)}")
    return value
