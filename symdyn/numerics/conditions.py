"""Whether conditions hold, in floating point, at many points at once."""

from collections.abc import Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np
import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.notation.conditions import comparisons, is_comparison, operator_of
from symdyn.numerics.evaluation import values_at


def holds(conditions: Sequence[Boolean], values: Mapping[sp.Symbol, Any], slack: float = 0) -> Any:
    """A row for each condition. With a slack, sides that nearly agree count as equal, and an edge as inside."""
    sides = list({side: 0 for c in conditions for one in comparisons(c) for side in (one.lhs, one.rhs)})
    shape = np.broadcast_shapes(*(np.shape(value) for value in values.values()))
    known = {side: float(side) for side in sides if side.is_Rational} | {s: values[s] for s in sides if s.is_Symbol}
    if rest := [side for side in sides if side not in known]:
        known |= zip(rest, values_at(rest, values), strict=True)

    def truth(node: Boolean) -> Any:
        if is_comparison(node):
            left, right = known[node.lhs], known[node.rhs]
            gap, room = np.subtract(left, right), slack and slack * (1 + np.abs(left) + np.abs(right))
            closed = {"<=": gap <= room, ">=": gap >= -room, "=": abs(gap) <= room}
            return (closed | {"<": gap < room, ">": gap > -room, "!=": abs(gap) > 0})[operator_of(node)]
        if isinstance(node, sp.And | sp.Or):
            return reduce(np.logical_and if isinstance(node, sp.And) else np.logical_or, map(truth, node.args))
        if isinstance(node, sp.Not):
            return ~truth(node.args[0])
        return truth(node.to_nnf(simplify=False)) if node.args else np.bool_(bool(node))

    with np.errstate(all="ignore"):
        return np.array([np.broadcast_to(truth(c), shape) for c in conditions], bool).reshape(len(conditions), *shape)
