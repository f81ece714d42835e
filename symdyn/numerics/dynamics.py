"""A model in floating point: conditions, equilibria and cycles by Newton's method, and their stability."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp

from symdyn.model import Model
from symdyn.numerics.conditions import holds
from symdyn.numerics.evaluation import slopes_at
from symdyn.numerics.initial_guesses import bounds_of
from symdyn.numerics.kernels import Floats

STABLE, SADDLE, UNSTABLE, UNDECIDED = "stable", "saddle", "unstable", "undecided"
MOST_VARIABLES = 30
_NUDGE, _ROUNDING, _SLACK, _APART = 1e-5, 1e-9, 1e-9, 1e-3


@dataclass(frozen=True)
class Field:
    """The points of one period. A point is a row of state variables, followed by the `moving` parameter if any."""

    model: Model
    period: int = 1
    moving: sp.Symbol | None = None

    @property
    def size(self) -> int:
        return len(self.model.variables)

    @property
    def names(self) -> list[sp.Symbol]:
        return [*self.model.variables, *([] if self.moving is None else [self.moving])]

    def values(self, points: Floats) -> dict[sp.Symbol, Floats]:
        return dict(zip(self.names, np.moveaxis(points, -1, 0), strict=True))

    def step(self, points: Floats) -> tuple[Floats, Floats]:
        """The right sides and their Jacobians; for a cycle, those of the iterate."""
        images, product = slopes_at(self.model, {}, points, self.moving)
        for _ in range(self.period - 1):
            images, jacobians = slopes_at(self.model, {}, images, self.moving)
            product = jacobians @ product
        return images, product

    def drift(self, points: Floats) -> tuple[Floats, Floats]:
        """What vanishes at the points sought, and its derivatives in all the coordinates."""
        images, jacobians = self.step(points)
        if self.model.kind == "map":
            images, jacobians = images - points, jacobians - np.eye(points.shape[1])
        return images[:, : self.size], jacobians[:, : self.size]

    def cycle(self, points: Floats) -> Floats:
        """The points and their images, with shape (period, points, coordinates)."""
        found = [points]
        while len(found) < self.period:
            found.append(slopes_at(self.model, {}, found[-1], self.moving)[0])
        return np.array(found)

    def shortfalls(self, points: Floats, scale: Floats) -> Floats:
        """How far each point is from closing after each shorter period, with shape (periods, points, coordinates)."""
        cycle = self.cycle(points)
        return (cycle[[self.period // prime for prime in sp.primefactors(self.period)]] - points) / scale

    def is_allowed(self, points: Floats, scale: Floats) -> Any:
        """The assumptions hold, up to rounding, and the period is no shorter."""
        inside = holds(self.model.assume, self.values(self.cycle(points)), _SLACK).all(axis=(0, 1))
        return inside & (abs(self.shortfalls(points, scale)).max(axis=2) > _APART).all(axis=0)

    def solve(self, guesses: Floats, scale: Floats, *, pinned: bool = True, steps: int = 40) -> Floats:
        """Newton's method, with the parameter `pinned` or by the shortest steps. What does not converge is NaN."""
        points, width = guesses.astype(float), self.size if pinned else guesses.shape[1]
        active, done = np.arange(len(points)), np.zeros(len(points), bool)
        for _ in range(steps):
            drift, slopes = self.drift(points[active])
            slopes = slopes[:, :, :width] * scale[:width]
            finite = np.isfinite(drift).all(axis=1) & np.isfinite(slopes).all(axis=(1, 2))
            if not (active := active[finite]).size:
                break
            weights = abs(slopes[finite]).max(axis=2, keepdims=True) + 1e-300
            matrices, sides = slopes[finite] / weights, drift[finite, :, None] / weights
            moves = np.linalg.pinv(matrices, rcond=1e-13) @ sides
            points[active, :width] -= moves[..., 0] * scale[:width]
            room = 1e-10 * (1 + abs(points[active] / scale).max(axis=1))
            resting = abs(moves).max(axis=(1, 2)) < room
            # Where the Jacobian is singular, a small step does not mean a small drift.
            done[active[resting & (abs(sides).max(axis=(1, 2)) < 100 * room)]] = True
            if not (active := active[~resting]).size:
                break
        # Steps are small beside a pole too, but there they grow.
        drift, slopes = self.drift(points[done])
        moved = abs(self.drift(points[done] + _NUDGE * scale * np.linspace(1, 0.5, len(scale)))[0]).max(axis=1)
        done[done] = ~(abs(drift).max(axis=1) > np.maximum(moved, 1e-12 * scale[: self.size].max()))
        points[~done] = np.nan
        return points

    def spectrum(self, points: Floats) -> tuple[Any, Floats, Floats]:
        """The eigenvalues from the least stable down, how far each is past the critical line, and the rounding."""
        jacobians = self.step(points)[1][:, : self.size, : self.size]
        finite = np.isfinite(jacobians).all(axis=(1, 2))
        eigenvalues = np.full((len(points), self.size), np.nan, complex)
        eigenvalues[finite] = np.linalg.eigvals(jacobians[finite])
        margins = abs(eigenvalues) - 1 if self.model.kind == "map" else eigenvalues.real
        order = np.argsort(-margins, axis=1)
        rounding = _ROUNDING * abs(eigenvalues).max(axis=1, keepdims=True)
        return np.take_along_axis(eigenvalues, order, 1), np.take_along_axis(margins, order, 1), rounding

    def verdicts(self, points: Floats, scale: Floats) -> Any:
        """Each point's stability. It is undecided unless it is the same all round, as it is not at a kink or a jump."""
        _, margins, doubt = self.spectrum(points)
        images, jacobians = self.step(points)
        sizes = (abs(points) + scale) * (np.arange(len(scale)) < self.size)
        for direction in (np.ones(len(scale)), np.cos(2.0 + 2.4 * np.arange(len(scale)))):
            for nudge in (_NUDGE * sizes * direction, -_NUDGE * sizes * direction):
                doubt = np.fmax(doubt, 10 * abs(self.spectrum(points + nudge)[1] - margins))
                reach = (abs(jacobians) @ abs(nudge)[..., None])[..., 0].max(axis=1)
                jump = abs(self.step(points + nudge)[0] - images).max(axis=1) > 10 * (reach + abs(nudge).max(axis=1))
                doubt[jump] = np.inf
        out, inside = margins > doubt, margins < -doubt
        is_saddle = out.any(axis=1) & inside.any(axis=1) & (out | inside).all(axis=1)
        return np.select([inside.all(axis=1), is_saddle, out.any(axis=1)], [STABLE, SADDLE, UNSTABLE], UNDECIDED)

    def guesses(self, count: int, hints: Iterable[Floats] = ()) -> Floats:
        """States of many sizes within the plain bounds, some with variables at zero. They are the same every time."""
        random = np.random.default_rng(0)
        low, high = np.array([bounds_of(self.model, variable) for variable in self.model.variables]).T
        shape = (count, self.size)
        sizes = 10 ** random.uniform(-1.5, 3, (count, 1)) * random.random(shape)
        sizes[::2] = 4 * random.random(shape)[::2]
        known = [hint[np.isfinite(hint).all(axis=1), : self.size] for hint in hints]
        if len(near := np.concatenate([np.empty((0, self.size)), *known])):
            sizes[::3] = 1.5 * abs(near).max(axis=0) * random.random(shape)[::3]
        open_ended = np.where(low > -np.inf, low + sizes, np.where(high < np.inf, high - sizes, sizes))
        open_ended *= np.where(np.isinf(low) & np.isinf(high), random.choice([-1, 1], shape), 1)
        states = np.where(np.isfinite(high - low), low + (high - low) * random.random(shape), open_ended)
        return np.where(random.random(shape) < 0.15, 0, states)
