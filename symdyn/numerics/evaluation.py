"""Expressions and their derivatives of any order, at many points at once. What is not real is NaN."""

from collections.abc import Iterable, Mapping
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import sympy as sp

from symdyn.model import FrozenDict
from symdyn.numerics.kernels import Floats, Orbits, Settings, System, computable
from symdyn_codegen import Derivatives, compiled_derivatives, is_exact, numpy_derivatives

# Rough costs in microseconds. They are counted and not timed, so the choice of engine does not depend on the load.
_NUMPY_OPERATION, _NUMPY_ENTRY, _NUMPY_SOLVE = 0.5, 0.002, 300
_KERNEL_START, _COMPILATION = 300, 500_000
_NO_TIME = sp.Dummy("t")


class Evaluator:
    """Expressions as functions of the variables. A point is a row of values of those, and arrays hold one to a row.

    Parameters are arguments of the generated code, so an evaluator with other values costs next to nothing. Each has
    one value, or one for each point. With `settings`, as in a simulation, the bits of a result depend neither on the
    machine nor on what was evaluated before. Without them, the cheaper of NumPy and a compiled kernel is used.
    """

    def __init__(
        self,
        expressions: Iterable[sp.Basic],
        variables: Iterable[sp.Symbol],
        parameters: Mapping[sp.Symbol, Any] = FrozenDict(),
        settings: Settings | None = None,
    ) -> None:
        self._system = System("map", tuple(variables), tuple(parameters), _NO_TIME, tuple(expressions))
        self._parameters = [np.float64(value) for value in parameters.values()]
        self._settings = settings
        self._values = _engine(self._system, 0)

    def values(self, points: Floats) -> Floats:
        """With shape (points, expressions), or (expressions,) for a single point."""
        return self._values.run(points, self._parameters, self._settings)

    def derivatives(self, points: Floats, order: int = 1) -> list[Floats]:
        """The values, the Jacobians, and so on up to this order. They are exact but for rounding.

        That of order k has the shape of the values, and then k axes that run over the variables. An expression
        with a removable singularity has them up to order 3, and higher ones are refused.
        """
        size, count = len(self._system.variables), len(self._system.right_sides)
        flat = _engine(self._system, order).run(points, self._parameters, self._settings)
        tensors, first = [], 0
        for k in range(order + 1):
            last = first + count * size**k
            tensors.append(flat[..., first:last].reshape(*points.shape[:-1], count, *[size] * k))
            first = last
        return tensors


def values_at(
    expressions: Iterable[sp.Basic], values: Mapping[sp.Symbol, Any], settings: Settings | None = None
) -> Floats:
    """A row for each expression, in the shape to which the symbols' values broadcast."""
    expressions, shape = tuple(expressions), np.broadcast_shapes(*map(np.shape, values.values()))
    used = sp.Tuple(*expressions).free_symbols
    names = [name for name in values if name in used]
    with computable():
        columns = np.empty((len(names), *shape))
        for row, name in enumerate(names):
            columns[row] = values[name]
        points = columns.reshape(len(names), np.prod(shape, dtype=int)).T
        return Evaluator(expressions, names, settings=settings).values(points).T.reshape(len(expressions), *shape)


class _Engine:
    """Runs in NumPy until that has cost as much as a compilation, and in a compiled kernel from then on.

    A call that NumPy finishes before a kernel could start stays in NumPy, and does not count.
    """

    def __init__(self, system: System, order: int) -> None:
        self.system, self.order, self.spent = system, order, 0.0

    @cached_property
    def numpy(self) -> Derivatives:
        with computable():
            return numpy_derivatives(self.system, self.order)

    def run(self, points: Floats, parameters: list[Any], settings: Settings | None) -> Floats:
        count = len(points) if points.ndim > 1 else 1
        if not count:
            return np.empty((0, self.numpy.outputs))
        is_compiled = (self.order or not is_exact(self.system)) if settings else self._pays_to_compile(count)
        if not is_compiled:
            return self.numpy.function(np.asarray(points, float).T, 0.0, parameters).T
        orbits = Orbits(np.atleast_2d(points).T.astype(float, copy=False), list(map(np.ravel, parameters)))
        values = compiled_derivatives(self.system, orbits, self.order, settings or Settings())
        return values.T.reshape(*points.shape[:-1], -1)

    def _pays_to_compile(self, count: int) -> bool:
        cost = self.numpy.operations * (_NUMPY_OPERATION + _NUMPY_ENTRY * count)
        cost += self.numpy.solves * _NUMPY_SOLVE * count
        self.spent += cost if cost >= _KERNEL_START else 0
        return cost >= _KERNEL_START and self.spent >= _COMPILATION


_engine = lru_cache(maxsize=256)(_Engine)
