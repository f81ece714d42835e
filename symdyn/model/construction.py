"""What every way of building one model from others needs."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from symdyn.errors import InputError
from symdyn.model.frozen_dict import FrozenDict
from symdyn.model.jacobian_matrix import Point
from symdyn.model.model import Model, Written, assembled, check_model, origin_of, rebuilt, scope_of
from symdyn.notation import substitute
from symdyn.notation.conditions import UNDEFINED
from symdyn.notation.input.syntax import parse_tree


def built(
    kind: str,
    equations: Point,
    assume: Iterable[Boolean] = (),
    defaults: Point | None = None,
    name: str = "",
    divisors: Iterable[sp.Expr] = (),
) -> Model:
    """A model with those of the defaults that it has a use for. `divisors` are any that have cancelled."""
    parts = sp.Tuple(*equations, *equations.values(), *(assume := list(assume)))
    functions = frozenset(call.func.__name__ for call in parts.atoms(AppliedUndef))
    values = {key: value for key, value in (defaults or {}).items() if key in parts.free_symbols}
    values = {key: value for key, value in values.items() if not value.has(*UNDEFINED)}
    written = Written(divisors=tuple(d for d in dict.fromkeys(divisors) if d.free_symbols), functions=functions)
    return assembled(kind, equations, assume, values, name, written=written)


def numeric_defaults(*models: Model) -> dict[sp.Symbol, sp.Expr]:
    """The defaults that come to numbers. The first model to give one counts."""
    values = {key: value for model in reversed(models) for key, value in model.defaults.items()}
    for _ in values:
        numbers = {key: value for key, value in values.items() if not value.free_symbols}
        if (resolved := {key: substitute(value, numbers) for key, value in values.items()}) == values:
            break
        values = resolved
    return {key: value for key, value in values.items() if not value.free_symbols}


def defaults_of(meanings: Point, *models: Model) -> dict[sp.Symbol, sp.Expr]:
    """The models' defaults, with those of new names that have these meanings."""
    known = numeric_defaults(*models)
    values = known | {name: substitute(meaning, known) for name, meaning in meanings.items()}
    return {name: value for name, value in values.items() if not value.free_symbols}


def in_common_symbols(models: Sequence[Any]) -> list[Model]:
    """The models with one symbol for each name, the first that is met, whatever its sympy assumptions."""
    symbols: dict[str, sp.Symbol] = {}
    found = []
    for model in models:
        check_model(model)
        own = scope_of(model).symbols.values()
        if renamed := {s: symbols[s.name] for s in own if symbols.setdefault(s.name, s) != s}:
            model = with_symbols(model, renamed)
        found.append(model)
    return found


def with_symbols(model: Model, renamed: Mapping[sp.Symbol, sp.Symbol]) -> Model:
    """The model with other symbols in the place of these."""
    equations = {renamed.get(v, v): substitute(right, renamed) for v, right in model.equations.items()}
    defaults = {renamed.get(key, key): substitute(value, renamed) for key, value in model.defaults.items()}
    assume = [substitute(condition, renamed) for condition in model.assume]
    divisors = [substitute(divisor, renamed) for divisor in model._written.divisors]
    return built(model.kind, equations, assume, defaults, model.name, divisors)


def completed(equations: Point, variables: Sequence[sp.Symbol], still: bool) -> dict[sp.Symbol, sp.Expr]:
    """Equations for all the variables. One that has none keeps its value if `still`, or else has the right side 0."""
    return {v: equations.get(v, v if still else sp.S.Zero) for v in variables}


def new_symbol(name: Any, model: Model) -> sp.Symbol:
    """A name that the caller chose. If the model has it already, it is the model's own symbol."""
    if not isinstance(name, str | sp.Symbol) or not str(name).isidentifier() or parse_tree(str(name)).data != "name":
        raise InputError(f"{name!r} is no name; use letters, digits and _, and begin with a letter")
    if str(name) in ("t", "true", "false"):
        raise InputError(f"{name} has a meaning already; choose another name")
    scope = scope_of(model)
    return name if isinstance(name, sp.Symbol) and name.name not in scope.symbols else scope.symbol(str(name))


def with_more_definitions(model: Model, meanings: Point) -> Model:
    """The model with these definitions too, of those names that it has no use for."""
    scope = scope_of(model)
    more = {name.name: meaning for name, meaning in meanings.items() if not scope.spelling(name.name)}
    written = replace(model._written, definitions=FrozenDict({**model.definitions, **more}))
    return rebuilt(model, written=written) if more else model


def with_fixed_names(model: Model) -> Model:
    """The model in which each parameter that `with_values` has fixed is a name for its value."""
    values: dict[sp.Symbol, sp.Expr] = {}
    origin = origin_of(model)
    while origin:
        values = {name: substitute(value, values) for name, value in origin.values.items()} | values
        origin = origin_of(origin.model)
    return with_more_definitions(model, values) if values else model
