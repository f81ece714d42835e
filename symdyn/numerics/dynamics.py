"""A model in floating point: its iterates, its equilibria and cycles, and their stability."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from symdyn.model import FrozenDict, Model
from symdyn.numerics.conditions import holds
from symdyn.numerics.eigenvalues import Spectrum, spectrum_of
from symdyn.numerics.evaluation import Evaluator
from symdyn.numerics.kernels import Floats
from symdyn.numerics.newton import newton

# Past this, a search for all equilibria from scattered guesses is not worth its time.
MOST_VARIABLES = 30
_NUDGE, _SLACK, _APART = 1e-5, 1e-9, 1e-3


@dataclass(frozen=True)
class Dynamics:
    """A model, for points of one period. A point is a row of state variables, and then the `moving` parameter if any.

    `parameters` has a number for each other parameter. The time is 0 unless it is one of those, or is `moving`.
    """

    model: Model
    period: int = 1
    moving: sp.Symbol | None = None
    parameters: Mapping[sp.Symbol, float] = FrozenDict()

    @property
    def size(self) -> int:
        """The number of state variables."""
        return len(self.model.variables)

    @property
    def names(self) -> list[sp.Symbol]:
        """What a point's coordinates stand for."""
        return [*self.model.variables, *([] if self.moving is None else [self.moving])]

    @cached_property
    def right_sides(self) -> Evaluator:
        """The model's, with their derivatives of any order. That of the moving parameter is itself."""
        sides = [*self.model.equations.values(), *self.names[self.size :]]
        given = {self.model.time: 0.0, **self.parameters}
        return Evaluator(sides, self.names, {name: value for name, value in given.items() if name != self.moving})

    def values(self, points: Floats) -> dict[sp.Symbol, Any]:
        """The points by name, as `values_at` and `holds` take them."""
        return {**self.parameters, **dict(zip(self.names, np.moveaxis(points, -1, 0), strict=True))}

    def step(self, points: Floats) -> tuple[Floats, Floats]:
        """The right sides and their Jacobians; for a cycle, those of the iterate."""
        return composition([self] * self.period, points)

    def residual(self, points: Floats) -> tuple[Floats, Floats]:
        """What vanishes at the points sought, and its derivatives in all the coordinates."""
        return residual_of([self] * self.period, points)

    def cycle(self, points: Floats) -> Floats:
        """The points and their images, with shape (period, points, coordinates)."""
        found = [points]
        while len(found) < self.period:
            found.append(self.right_sides.values(found[-1]))
        return np.array(found)

    def shortfalls(self, points: Floats, scale: Floats) -> Floats:
        """How far each point is from closing after each shorter period, with shape (periods, points, coordinates)."""
        cycle = self.cycle(points)
        return (cycle[[self.period // prime for prime in sp.primefactors(self.period)]] - points) / scale

    def is_allowed(self, points: Floats, scale: Floats) -> Any:
        """The assumptions hold, up to rounding, and the period is no shorter."""
        inside = holds(self.model.assume, self.values(self.cycle(points)), _SLACK).all(axis=(0, 1))
        return inside & (abs(self.shortfalls(points, scale)).max(axis=2) > _APART).all(axis=0)

    def solve(self, guesses: Floats, scale: Floats | None = None, *, pinned: bool = True, steps: int = 40) -> Floats:
        """An equilibrium, or a point of a cycle, from each guess, or NaN. Unless `pinned`, the parameter moves too."""
        scale = np.ones(guesses.shape[1]) if scale is None else scale
        return newton(self.residual, guesses, scale, self.size if pinned else None, steps)

    def spectrum(self, points: Floats) -> Spectrum:
        """The eigenvalues at equilibria, or the multipliers of cycles."""
        return spectrum_of(self.step(points)[1][:, : self.size, : self.size], self.model.kind)

    def stability(self, points: Floats, scale: Floats) -> Any:
        """Each point's. It is undecided unless it is the same all round, as it is not at a kink or a jump."""
        spectrum = self.spectrum(points)
        images, jacobians = self.step(points)
        sizes, error = (abs(points) + scale) * (np.arange(len(scale)) < self.size), spectrum.error
        for direction in (np.ones(len(scale)), np.cos(2.0 + 2.4 * np.arange(len(scale)))):
            for nudge in (_NUDGE * sizes * direction, -_NUDGE * sizes * direction):
                error = np.fmax(error, 10 * abs(self.spectrum(points + nudge).margins - spectrum.margins))
                reach = (abs(jacobians) @ abs(nudge)[..., None])[..., 0].max(axis=1)
                jump = abs(self.step(points + nudge)[0] - images).max(axis=1) > 10 * (reach + abs(nudge).max(axis=1))
                error[jump] = np.inf
        return replace(spectrum, error=error).stability


def composition(maps: Iterable[Dynamics], points: Floats) -> tuple[Floats, Floats]:
    """The images after one step of each map in turn, and their Jacobians by the chain rule."""
    first, *others = maps
    images, product = first.right_sides.derivatives(points)
    for following in others:
        images, jacobians = following.right_sides.derivatives(images)
        product = jacobians @ product
    return images, product


def residual_of(maps: Sequence[Dynamics], points: Floats) -> tuple[Floats, Floats]:
    """What vanishes at the equilibria of a flow, or at the fixed points of maps in turn, and its derivatives."""
    images, jacobians = composition(maps, points)
    if maps[0].model.kind == "map":
        images, jacobians = images - points, jacobians - np.eye(points.shape[1])
    return images[:, : maps[0].size], jacobians[:, : maps[0].size]
