"""Expressions, and a model's right sides and Jacobians, at many points at once; and one bare orbit."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import sympy as sp

from symdyn.model import Model
from symdyn.numerics.kernels import (
    Floats,
    Orbits,
    Settings,
    computable,
    evaluate,
    linearise,
    system_of,
)

_ONE_THREAD = Settings(threads=1)


def values_at(expressions: Sequence[sp.Expr], values: Mapping[sp.Symbol, Any]) -> Floats:
    """A row for each expression, in the shape to which the values broadcast. What is not real is NaN."""
    arrays = np.broadcast_arrays(*(np.asarray(value, float) for value in values.values()))
    shape = (len(expressions), *(arrays[0].shape if arrays else ()))
    if 0 in shape:
        return np.empty(shape)
    with computable():
        return evaluate(expressions, dict(zip(values, arrays, strict=True))).reshape(shape)


def slopes_at(
    model: Model, values: Mapping[sp.Symbol, float], points: Floats, moving: sp.Symbol | None = None
) -> tuple[Floats, Floats]:
    """The right sides and the Jacobian at each row of `points`.

    A `moving` parameter is a last coordinate, whose right side is itself.
    """
    system = system_of(model)
    if moving is not None:
        variables, sides = (*system.variables, moving), (*system.right_sides, moving)
        parameters = tuple(name for name in system.parameters if name != moving)
        system = replace(system, variables=variables, right_sides=sides, parameters=parameters)
    if not len(points):
        return points.copy(), np.empty((0, points.shape[1], points.shape[1]))
    orbits = Orbits(np.array(points.T, float), [np.array([values[name]], float) for name in system.parameters])
    with computable():
        sides_there, jacobians = linearise(system, orbits, _ONE_THREAD)
    return sides_there.T, jacobians
