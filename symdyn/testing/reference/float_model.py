"""A model's right sides as a quick function of doubles, for the many steps of a long trajectory."""

import math
import operator
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import sympy as sp
from mpmath import mp

from symdyn.model import Model
from symdyn.testing.reference.mpmath_eval import At, Unsure

type Rates = Callable[[float, Any], list[float]]
_FUNCTIONS: dict[type, Callable[..., Any]] = {
    **{getattr(sp, name): getattr(math, name) for name in ("exp", "log", "sin", "cos", "tanh", "floor")},
    **{getattr(sp, name): getattr(operator, name.lower()) for name in ("Lt", "Le", "Gt", "Ge")},
    sp.Pow: math.pow,
    sp.Abs: abs,
    sp.sign: lambda x: math.copysign(1, x) if x else 0,
    sp.Heaviside: lambda x, at_zero: float(x > 0) if x else at_zero,
    sp.Mod: operator.mod,
}
_CHAINS: dict[type, Callable[..., Any]] = {
    sp.Add: operator.add,
    sp.Mul: operator.mul,
    sp.Min: min,
    sp.Max: max,
    sp.And: operator.and_,
    sp.Or: operator.or_,
}


def rates_of(model: Model, parameters: dict[sp.Symbol, float]) -> Rates:
    """The right sides as a function of the time and an array of the state."""
    names = [model.time, *model.variables, *parameters]
    sides = [_in_floats(right, names) for right in model.equations.values()]
    fixed = list(parameters.values())

    def rates(time: float, state: Any) -> list[float]:
        values = [time, *state.tolist(), *fixed]
        return [side(values) for side in sides]

    return rates


def _in_floats(node: sp.Basic, names: Sequence[sp.Symbol]) -> Callable[[list[float]], Any]:
    """The expression or condition as a quick function of the values of the names."""
    kind = type(node)
    if node.is_Symbol:
        return operator.itemgetter(names.index(node))
    if node.is_Rational or node.is_NumberSymbol or node is sp.true:
        constant = True if node is sp.true else float(node)
        return lambda values: constant
    if kind is sp.Piecewise:
        pieces = [(_in_floats(piece, names), _in_floats(condition, names)) for piece, condition in node.args]
        return lambda values: next((piece(values) for piece, applies in pieces if applies(values)), math.nan)
    if kind in _CHAINS:
        return reduce(lambda a, b: _applied(_CHAINS[kind], a, b), (_in_floats(part, names) for part in node.args))
    if kind in _FUNCTIONS:
        return _applied(_FUNCTIONS[kind], *(_in_floats(part, names) for part in node.args))
    if node.has(sp.Integral):
        # Quadrature in mpmath at every step would take minutes.
        raise Unsure

    def precisely(values: list[float]) -> Any:
        with mp.workdps(17):
            at = At(dict(zip(names, values, strict=True)))
            value = at.real(node) if isinstance(node, sp.Expr) else at.holds(node)
        return math.nan if value is None else value if isinstance(value, bool) else float(value)

    return precisely


def _applied(function: Callable[..., Any], *parts: Callable[[list[float]], Any]) -> Callable[[list[float]], Any]:
    if len(parts) == 1:
        [only] = parts
        return lambda values: function(only(values))
    first, second = parts
    return lambda values: function(first(values), second(values))
