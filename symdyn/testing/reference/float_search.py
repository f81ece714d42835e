"""Searches in floating point, for whole arrays at once. What they find is only a guess, until mpmath confirms it."""

from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any

import numpy as np
import sympy as sp
from mpmath import mp

from symdyn.model import Model
from symdyn.testing.reference.mpmath_eval import At, Unsure

_UFUNCS: dict[type, Any] = {
    sp.Add: np.add,
    sp.Mul: np.multiply,
    sp.Pow: np.power,
    sp.Min: np.minimum,
    sp.Max: np.maximum,
    sp.Mod: np.mod,
    sp.Heaviside: np.heaviside,
    sp.And: np.logical_and,
    sp.Or: np.logical_or,
    sp.Lt: np.less,
    sp.Le: np.less_equal,
    sp.Gt: np.greater,
    sp.Ge: np.greater_equal,
}
_UNARY_NAMES = ("exp", "log", "Abs", "sin", "cos", "tanh", "sign", "floor")
_UNARY: dict[type, Any] = {getattr(sp, name): getattr(np, name.lower()) for name in _UNARY_NAMES}
_GUESSES, _STEPS, _MOST_GUESSES = 96, 45, 40
_MAGNITUDES = np.geomspace(1e-3, 1e3, 49) * 1.0123
_GRID = np.concatenate([-_MAGNITUDES[::-1], _MAGNITUDES])
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)


def rough(expression: sp.Expr, known: dict[sp.Basic, Any]) -> Any:
    """The value where names have these numbers or arrays. Each part is added to `known`."""
    if expression not in known:
        kind = type(expression)
        if kind in _UFUNCS:
            value = reduce(_UFUNCS[kind], (rough(part, known) for part in expression.args))
        elif kind in _UNARY:
            value = _UNARY[kind](rough(expression.args[0], known))
        elif kind is sp.Piecewise:
            conditions = [np.asarray(rough(condition, known), bool) for _, condition in expression.args]
            value = np.select(conditions, [rough(piece, known) for piece, _ in expression.args], np.nan)
        elif kind is sp.Integral and len(expression.limits) == 1:
            value = _integral(expression, known)
        elif expression.is_Rational or expression.is_NumberSymbol:
            value = float(expression)
        else:
            value = _one_by_one(expression, known)
        known[expression] = value
    return known[expression]


def _integral(integral: sp.Integral, known: dict[sp.Basic, Any]) -> Any:
    [(variable, *ends)] = integral.limits
    low, high = (np.asarray(rough(end, known))[..., None] for end in ends)
    inner = {name: np.asarray(known[name])[..., None] for name in integral.free_symbols}
    heights = rough(integral.function, inner | {variable: low + (high - low) * (_NODES + 1) / 2})
    return np.sum(heights * _WEIGHTS * (high - low) / 2, axis=-1)


def _one_by_one(expression: sp.Expr, known: dict[sp.Basic, Any]) -> Any:
    names = list(expression.free_symbols)

    def one(*values: float) -> float:
        try:
            at = At(dict(zip(names, map(float, values), strict=True)))
            value = at.real(expression) if isinstance(expression, sp.Expr) else at.holds(expression)
        except Unsure:
            return np.nan
        return np.nan if value is None else float(value)

    with mp.workdps(20):
        return np.vectorize(one, otypes=[float])(*(known[name] for name in names)) if names else one()


def crossings(gap: sp.Expr, name: sp.Symbol, values: Mapping[sp.Symbol, Any]) -> list[float]:
    """Where an expression changes sign as one name varies, between 0.001 and 1000 in size."""
    others: dict[sp.Basic, Any] = {other: float(value) for other, value in values.items()}

    def changes(grid: Any) -> Any:
        signs = np.sign(np.broadcast_to(rough(gap, others | {name: grid}), grid.shape))
        return (signs[..., :-1] * signs[..., 1:] <= 0) & (signs[..., :-1] != 0)

    with np.errstate(all="ignore"):
        [places] = np.nonzero(changes(_GRID))
        low, high = _GRID[places[:6]], _GRID[places[:6] + 1]
        for _ in range(16 if len(low) else 0):
            grid, rows = np.linspace(low, high, 9, axis=-1), np.arange(len(low))
            first = np.argmax(changes(grid), axis=-1)
            low, high = grid[rows, first], grid[rows, first + 1]
    return high.tolist()


def guesses(model: Model, parameters: Mapping[sp.Symbol, Any], period: int) -> list[list[float]]:
    """Where Newton's method ends from initial guesses of all sizes and signs, as it looks for points of this period."""
    size, random = len(model.variables), np.random.default_rng(0)
    fixed: dict[sp.Basic, Any] = {name: float(value) for name, value in parameters.items()}

    def gap(states: Any) -> Any:
        moved = states
        for _ in range(period):
            known = fixed | dict(zip(model.variables, np.moveaxis(moved, -1, 0), strict=True))
            rights = (np.broadcast_to(rough(right, known), states.shape[:-1]) for right in model.equations.values())
            moved = np.stack(list(rights), axis=-1)
        return moved - states * (model.kind == "map")

    shape = (_GUESSES, size)
    states = 10 ** random.normal(0, 0.9, shape) * random.choice([1, -1, 0], shape, p=[0.75, 0.15, 0.1])
    with np.errstate(all="ignore"):
        states, steps = _newton(gap, states)
    settled = states[np.all(np.abs(steps) <= 1e-8 * (1 + np.abs(states)), axis=1)]
    rounded = np.round(np.arcsinh(1e3 * settled), 4) + 0.0
    return settled[np.sort(np.unique(rounded, axis=0, return_index=True)[1])][:_MOST_GUESSES].tolist()


def _newton(gap: Callable[[Any], Any], states: Any) -> tuple[Any, Any]:
    identity = np.eye(states.shape[1])
    for _ in range(_STEPS):
        widths = 1e-7 * (1e-2 + np.abs(states))
        gaps = gap(np.concatenate([states[:, None], states[:, None] + widths[:, None] * identity], axis=1))
        jacobians = np.swapaxes(gaps[:, 1:] - gaps[:, :1], 1, 2) / widths[:, None]
        is_regular = np.abs(np.linalg.det(np.nan_to_num(jacobians))) > 1e-200
        usable = np.all(np.isfinite(jacobians), axis=(1, 2)) & is_regular
        states, steps = states[usable], np.linalg.solve(jacobians[usable], -gaps[usable, 0, :, None])[..., 0]
        # A species that is absent stays so, although rounding would push it to where a root of it is not real.
        steps[(states == 0) & (gaps[usable, 0] == 0)] = 0
        lengths = np.max(np.abs(steps) / (1 + np.abs(states)), axis=1, keepdims=True, initial=0)
        states = states + steps / np.maximum(lengths / 2, 1)
        if np.all(lengths < 1e-11):
            break
    return states, steps
