"""Whether a model is real near a state and has a Jacobian there, judged from its values in the domain."""

import math
from contextlib import suppress
from itertools import pairwise

from mpmath import mp

from symdyn.testing.reference.mpmath_eval import Number, loose
from symdyn.testing.reference.mpmath_model import Dynamics, State, Undefined, moved

_DIRECTIONS = 3


def is_real_at(dynamics: Dynamics, state: State) -> bool:
    """A pole does not count as a value that is not real."""
    at = dynamics.at(state)
    at.reals(dynamics.model.equations.values())
    return not at.has_met_complex()


def flaw_at(dynamics: Dynamics, state: State, period: int = 1) -> str | None:
    """Why linearisation says nothing about this equilibrium or cycle, or None if no reason is seen."""
    if all(right.is_rational_function() for right in dynamics.model.equations.values()):
        return None
    for point in dynamics.orbit(state, period):
        step = loose() ** 2
        directions = [d for d in _directions(point) if dynamics.contains(moved(point, d, step))]
        # One side is enough, as for x^(3/2) at 0. Only on a line do these directions stand for all.
        real = [direction for direction in directions if is_real_at(dynamics, moved(point, direction, step))]
        if directions and not real and len(point) == 1:
            return "the model is not real next to it"
        for first, second in pairwise([*real[:1], *real]):
            with suppress(Undefined):
                # For x^1.001 the defect is large too, but it shrinks with the step.
                coarse = _defect(dynamics, point, first, second, step)
                if coarse > loose() and _defect(dynamics, point, first, second, loose() ** 3) > coarse * (1 - loose()):
                    return "the model has no Jacobian there"
    return None


def _directions(state: State) -> list[State]:
    """A few in general position: to both sides, and to the positive side of each coordinate that is zero."""
    found = []
    for n in range(_DIRECTIONS):
        sizes = [mp.mpf(0.1 + math.sqrt(2 + 3 * k + 17 * n) % 1) for k in range(len(state))]
        signed = [size * (-1) ** (k >> (n - 1) if n else 0) for k, size in enumerate(sizes)]
        for direction in (signed, [-d for d in signed]):
            found += [direction, [d if x else abs(d) for x, d in zip(state, direction, strict=True)]]
    return [list(direction) for direction in dict.fromkeys(map(tuple, found))]


def _defect(dynamics: Dynamics, state: State, first: State, second: State, step: Number) -> Number:
    """How far the change in the right side is from additive, over the step. It tends to 0 if there is a Jacobian."""
    with mp.extradps(mp.dps // 2):
        one, other = moved(state, first, step), moved(state, second, step)
        corners = [dynamics.right_side(corner) for corner in (state, one, other, moved(one, second, step))]
        return max(abs(mp.fdot((1, -1, -1, 1), values)) for values in zip(*corners, strict=True)) / step
