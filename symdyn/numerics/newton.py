"""Newton's method, from many initial guesses at once."""

from collections.abc import Callable
from typing import Any

import numpy as np

from symdyn.numerics.kernels import Floats

# Points, one to a row -> their residuals, and the Jacobians of those
type Residual = Callable[[Floats], tuple[Floats, Floats]]

# Lengths have each coordinate's scale as their unit.
_TOLERANCE, _NUDGE = 1e-10, 1e-5
_CLEARLY_REGULAR, _SINGULAR = 1e-6, 1e-13


def newton(residual: Residual, guesses: Floats, scale: Floats, unknowns: int | None = None, steps: int = 40) -> Floats:
    """A zero of the residual for each guess, or a row of NaN where the method does not converge.

    `scale` is a usual size of each coordinate. Only the first `unknowns` coordinates move, if that is given. Where
    the Jacobian is singular, or there are fewer equations than unknowns, the shortest step is taken (Moore-Penrose).
    """
    points, moving = guesses.astype(float), slice(unknowns)
    active, converged = np.arange(len(points)), np.zeros(len(points), bool)
    with np.errstate(all="ignore"):
        for _ in range(steps):
            residuals, jacobians = residual(points[active])
            jacobians = jacobians[:, :, moving] * scale[moving]
            row_sizes = abs(jacobians).max(axis=2) + 1e-300
            finite = np.isfinite(residuals).all(axis=1) & np.isfinite(row_sizes).all(axis=1)
            active, row_sizes = active[finite], row_sizes[finite]
            residuals = residuals[finite] / row_sizes
            moves = _least_squares(jacobians[finite] / row_sizes[..., None], residuals)
            points[active, moving] -= moves * scale[moving]
            tolerance = _TOLERANCE * (1 + abs(points[active] / scale).max(axis=1))
            stopped = abs(moves).max(axis=1) < tolerance
            # Where the Jacobian is singular, a small step does not mean a small residual.
            converged[active[stopped & (abs(residuals).max(axis=1) < 100 * tolerance)]] = True
            active = active[~stopped]
            if not active.size:
                break
        converged[converged] = ~_is_beside_a_pole(residual, points[converged], scale)
    points[~converged] = np.nan
    return points


def newton_distance(jacobians: Floats, residuals: Floats, scale: Floats, least: Any) -> Floats:
    """The scaled length of one step from each point, with no singular value counted as below `least`."""
    scaled = jacobians * scale[:, None, :] / scale[:, :, None]
    finite = np.asarray(np.isfinite(scaled).all(axis=(1, 2)))
    directions, values, _ = np.linalg.svd(np.where(finite[:, None, None], scaled, 0))
    parts = np.einsum("rij,ri->rj", directions, residuals / scale) / np.maximum(values, least + 1e-300)
    return np.where(finite, abs(parts).max(axis=1), np.inf)


def _least_squares(matrices: Floats, sides: Floats) -> Floats:
    """Gaussian elimination is far quicker than the pseudo-inverse, so it is used where it is safe."""
    is_square = matrices.shape[1] == matrices.shape[2]
    if is_square and (abs(np.linalg.det(matrices)) > _CLEARLY_REGULAR).all():
        return np.linalg.solve(matrices, sides[..., None])[..., 0].astype(float)
    return (np.linalg.pinv(matrices, rcond=_SINGULAR) @ sides[..., None])[..., 0]


def _is_beside_a_pole(residual: Residual, points: Floats, scale: Floats) -> Any:
    """Steps are small beside a pole too, but there the residual falls as one moves away."""
    here = abs(residual(points)[0])
    nearby = abs(residual(points + _NUDGE * scale * np.linspace(1, 0.5, len(scale)))[0])
    return here.max(axis=1) > np.maximum(nearby.max(axis=1), 1e-12 * scale[: here.shape[1]].max())
