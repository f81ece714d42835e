"""Initial guesses for Newton's method, spread over a model's domain."""

from collections.abc import Iterable

import numpy as np
import sympy as sp

from symdyn.model import Model
from symdyn.numerics.kernels import Floats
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


@np.errstate(invalid="ignore")
def scattered_guesses(model: Model, count: int, hints: Iterable[Floats] = ()) -> Floats:
    """States of many sizes within the plain bounds, some with variables at zero. They are the same every time."""
    random = np.random.default_rng(0)
    low, high = np.array([bounds_of(model, variable) for variable in model.variables]).T
    shape = (count, len(model.variables))
    sizes = 10 ** random.uniform(-1.5, 3, (count, 1)) * random.random(shape)
    sizes[::2] = 4 * random.random(shape)[::2]
    known = [hint[np.isfinite(hint).all(axis=1), : len(model.variables)] for hint in hints]
    if len(near := np.concatenate([np.empty((0, len(model.variables))), *known])):
        sizes[::3] = 1.5 * abs(near).max(axis=0) * random.random(shape)[::3]
    open_ended = np.where(low > -np.inf, low + sizes, np.where(high < np.inf, high - sizes, sizes))
    open_ended *= np.where(np.isinf(low) & np.isinf(high), random.choice([-1, 1], shape), 1)
    states = np.where(np.isfinite(high - low), low + (high - low) * random.random(shape), open_ended)
    return np.where(random.random(shape) < 0.15, 0, states)
