"""The records that go into a kernel and come out of it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from enum import IntEnum, IntFlag
from typing import Literal

import numpy as np
import sympy as sp
from numpy.typing import NDArray

type Floats = NDArray[np.float64]

# Below this, a flow's variable is set to 0: its errors and its rate would be too small for doubles.
SMALLEST = 1e-290


@dataclass(frozen=True)
class System:
    """A map x' = f(x, t), or a flow dx/dt = f(x, t).

    Besides sympy's own classes, the expressions may hold any condition with `lhs`, `rel_op` and `rhs`, and any
    function whose first argument is a `Lambda`. That stands for a zero of it: the k-th distinct real one, with one
    more argument k, or the one between a and b, with two. An orbit for which `domain` fails turns into NaN.
    """

    kind: Literal["map", "flow"]
    variables: tuple[sp.Symbol, ...]
    parameters: tuple[sp.Symbol, ...]
    time: sp.Symbol
    right_sides: tuple[sp.Expr, ...]
    domain: sp.Basic = sp.true


@dataclass(frozen=True)
class Settings:
    """How to run. `progress` hears the share done several times a second, and only during long runs.

    Without `atol`, errors are relative to each variable, as far as rounding and the range of doubles allow.
    `most_steps` bounds what each of a flow's methods may spend on one orbit.
    """

    rtol: float = 1e-9
    atol: float | None = None
    threads: int = 1
    most_steps: float = math.inf
    progress: Callable[[float], None] | None = None

    @property
    def least_error(self) -> float:
        """The absolute error that is always allowed."""
        return max(self.atol or 0, 1e-10 * SMALLEST)


class Status(IntFlag):
    """What befell an orbit of a flow. The values are those of flow.h."""

    SINGULAR = 1  # the Taylor series cannot go on; the Runge-Kutta method takes over
    STIFF = 2  # the explicit methods crawl; the Rosenbrock method takes over
    FAILED = 4  # no method can go on, and the rest of the orbit is NaN
    SLID = 8  # the orbit slid along a jump, where the tolerances do not hold
    EXHAUSTED = 16  # the steps ran out, and the rest of the orbit is NaN


class Presence(IntEnum):
    """What has become of one variable in one orbit of a flow. The values are those of flow.h."""

    ABSENT = 0  # it has always been 0
    PRESENT = 1
    UNDERFLOWED = 2  # it fell below SMALLEST, and was set to 0
    MISSED = 3  # it underflowed, and could have grown since, so the orbit may be wrong


@dataclass
class Orbits:
    """Many orbits at one time. Arrays have the orbit as their last axis, and `advance` updates them in place.

    Attributes:
        state: shape (variables, orbits).
        parameters: for each parameter an array of one value, or of one an orbit.
        tangents: shape (vectors, variables, orbits), or None.
        presence: for a flow that has been advanced, a `Presence` for each entry of the state.
    """

    state: Floats
    parameters: Sequence[Floats]
    time: float = 0.0
    tangents: Floats | None = None
    presence: Floats | None = None

    @property
    def count(self) -> int:
        return self.state.shape[1]

    def select(self, chosen: NDArray[np.intp] | NDArray[np.bool_] | slice) -> Orbits:
        """A copy of some of the orbits."""
        parameters = [values if values.size == 1 else values[chosen].copy() for values in self.parameters]
        tangents = None if self.tangents is None else self.tangents[..., chosen].copy()
        presence = None if self.presence is None else self.presence[:, chosen].copy()
        return Orbits(self.state[:, chosen].copy(), parameters, self.time, tangents, presence)


@dataclass(frozen=True)
class Passage:
    """What `advance` saw.

    Attributes:
        states: shape (variables, orbits, times).
        growth: shape (vectors, orbits); the log of how much each tangent vector grew, orthogonally to those before it.
        steps: how many steps each orbit of a flow took; empty for a map.
        status: a `Status` for each orbit of a flow; empty for a map.
    """

    states: Floats
    growth: Floats
    steps: NDArray[np.int64] = field(repr=False)
    status: NDArray[np.int64] = field(repr=False)
