"""Initial guesses for Newton's method, spread over a model's domain."""

import numpy as np
import sympy as sp

from symdyn.model import Model
from symdyn.numerics.point_sets import Span


def bounds_of(model: Model, name: sp.Symbol) -> Span:
    """The numbers between which the assumptions plainly put a name."""
    low, high = -np.inf, np.inf
    for condition in model.assume:
        if getattr(condition, "rel_op", "") in ("<", "<=", ">", ">=") and condition.free_symbols == {name}:
            below, above = (condition.lhs, condition.rhs)[:: 1 if "<" in condition.rel_op else -1]
            low = max(low, float(below)) if above == name and below.is_number else low
            high = min(high, float(above)) if below == name and above.is_number else high
    return low, high
