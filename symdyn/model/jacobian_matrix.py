"""Orbits and Jacobians as expressions."""

from collections.abc import Mapping
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from symdyn.errors import InputError, located
from symdyn.model.bound_variables import check_written_out
from symdyn.model.model import Model, Name, check_model, is_forced, scope_of, symbol_named
from symdyn.model.python_input import as_expression
from symdyn.notation import Reader, differentiate, substitute, to_text

type Point = Mapping[sp.Symbol, sp.Expr]


def jacobian(model: Model, at: Mapping[Name, Any] | None = None, period: int = 1) -> sp.ImmutableMatrix:
    """The Jacobian of the right side, or of a map's iterate, at a point if one is given.

    Where `abs`, `min`, `max` or `ifelse` switches there is no derivative, and the entries say nothing.
    """
    check_model(model)
    check_period(model, period)
    size = len(model.variables)
    entries = [differentiate(right, variable) for right in model.equations.values() for variable in model.variables]
    initial = {v: v for v in model.variables} if at is None else as_point(model, at, may_move=True)
    result = None
    for point in orbit(model, initial, period):
        step = sp.ImmutableMatrix(size, size, [substitute(entry, point) for entry in entries])
        result = step if result is None else step * result
    return result


def image(model: Model, point: Point) -> dict[sp.Symbol, sp.Expr]:
    """The right sides at the point."""
    return {variable: substitute(right, point) for variable, right in model.equations.items()}


def derivative_along(value: sp.Expr, rates: Point) -> sp.Expr:
    """The Lie derivative along a vector field."""
    used = value.free_symbols
    return sp.Add(*(differentiate(value, name) * rate for name, rate in rates.items() if name in used))


def change_in(model: Model, value: sp.Expr) -> sp.Expr:
    """The derivative along a flow, or the difference that one step of a map makes. The value may hold the time."""
    t = model.time
    if model.kind == "map":
        return substitute(value, {**model.equations, t: t + 1}) - value
    return derivative_along(value, {**model.equations, t: sp.S.One})


def orbit(model: Model, initial: Point, length: int) -> list[Point]:
    """The point and its first images, `length` points in all."""
    points = [initial]
    while len(points) < length:
        points.append(image(model, points[-1]))
    return points


def as_point(
    model: Model, values: Mapping[Name, Any], reader: Reader | None = None, may_move: bool = False
) -> dict[sp.Symbol, sp.Expr]:
    """A value for every state variable, in the model's order. Only a point that `may_move` may hold the time t."""
    if not isinstance(values, Mapping):
        example = ", ".join(f"{variable} = ..." for variable in model.variables)
        raise InputError(f"a point is a table from state variable to value, such as {{ {example} }}")
    reader = reader or Reader(scope_of(model))
    point = {}
    for key, value in values.items():
        variable = symbol_named(key, model.variables, "state variable")
        if variable in point:
            raise InputError(f"the point gives {variable} twice; remove one of the two")
        with located(f"the value of {variable}"):
            point[variable] = as_expression(value, reader)
    if missing := [variable.name for variable in model.variables if variable not in point]:
        raise InputError(f"the point has no value for {', '.join(missing)}; give one for each state variable")
    check_written_out(*point.values())
    if not may_move:
        check_timeless("the point", *point.values())
    return {variable: point[variable] for variable in model.variables}


def check_period(model: Model, period: Any) -> None:
    """Refuses a period that is not a positive whole number, or that this model cannot have."""
    if isinstance(period, bool) or not hasattr(period, "__index__") or period < 1:
        raise InputError(f"the period is {period!r}; give a whole number from 1 up")
    if period > 1 and model.kind == "flow":
        raise InputError("only a map has periods; leave the period out for a flow")
    if period > 1:
        check_autonomous(model)


def check_analysable(model: Any) -> None:
    """Refuses what has no equilibria to derive: no model, no state, a sum that is not written out, or time."""
    check_model(model)
    if not model.variables:
        raise InputError("the model has no state variables, so there is nothing to analyse; simulate it instead")
    check_written_out(*model.equations.values(), *model.assume)
    check_autonomous(model)


def check_autonomous(model: Model) -> None:
    """Refuses a model whose equations or domain depend on time."""
    if is_forced(model):
        raise InputError("the model depends on the time t, so it has no equilibria; simulate it, or rename t")
    for condition in model.assume:
        # In an assumption on an unspecified function, t only names its argument.
        if len(condition.free_symbols) > 1 and not condition.has(AppliedUndef):
            check_timeless(f"the assumption {to_text(condition)}", condition)


def check_timeless(what: str, *values: sp.Basic) -> None:
    """Refuses values that hold the time t, where it would be taken for a constant."""
    if any(symbol.name == "t" for symbol in sp.Tuple(*values).free_symbols):
        raise InputError(f"{what} holds the time t, which has no meaning here; if it is a constant, rename it")
