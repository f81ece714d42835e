"""The stable and the unstable manifold of a saddle in the plane, grown from its eigenvectors."""

import time
from collections.abc import Callable, Iterator

import numpy as np
from scipy.integrate import LSODA

from symdyn.numerics.conditions import holds
from symdyn.numerics.dynamics import Dynamics
from symdyn.numerics.eigenvalues import real_directions
from symdyn.numerics.kernels import Floats
from symdyn.numerics.newton import newton

# Lengths have the window's sides as units.
_OFFSET, _GAP, _LONGEST, _BEYOND = 1e-5, 4e-3, 5.0, 0.5
_MOST_STEPS, _MOST_GENERATIONS, _MOST_POINTS, _MOST_HALVINGS = 3000, 1500, 4000, 30


def manifolds_of(dynamics: Dynamics, saddle: Floats, window: Floats, deadline: float) -> Iterator[tuple[bool, Floats]]:
    """Each half of each, with whether it is the stable one."""
    scale, is_map = np.ptp(window, axis=1), dynamics.model.kind == "map"
    jacobian = dynamics.step(saddle[None])[1][0]
    if not np.isfinite(jacobian).all():
        return

    def is_near(points: Floats) -> Floats:
        """Whether the curve is to go on through each."""
        inside = (time.monotonic() < deadline) & holds(dynamics.model.assume, dynamics.values(points), 1e-9).all(axis=0)
        return inside & (abs(points - window.mean(axis=1)) <= (0.5 + _BEYOND) * scale).all(axis=1)

    for value, vector, is_stable in real_directions(jacobian, dynamics.model.kind):
        if is_map and abs(value) < 1e-6:
            continue
        for side in (1, -1):
            offset = side * vector / np.linalg.norm(vector / scale)
            if not is_near((saddle + _OFFSET * offset)[None])[0]:
                continue
            if is_map:
                # A negative multiplier swaps the two halves at each step.
                twice = Dynamics(dynamics.model, 1 if value > 0 else 2)
                curve = _of_map(twice, saddle, offset, abs(value) ** twice.period, scale, is_near)
            else:
                curve = _of_flow(dynamics, saddle + _OFFSET * offset, -1 if is_stable else 1, scale, is_near)
            yield is_stable, np.vstack([saddle, curve])


def _of_flow(
    dynamics: Dynamics, initial: Floats, direction: int, scale: Floats, is_near: Callable[[Floats], Floats]
) -> Floats:
    def rate(now: float, state: Floats) -> Floats:
        return direction * dynamics.right_sides.values(state)

    def jacobian(now: float, state: Floats) -> Floats:
        return direction * dynamics.step(state)[1]

    slowest = np.abs(dynamics.spectrum(initial[None]).eigenvalues).min()
    solver = LSODA(rate, 0, initial, 1e4 / slowest, rtol=1e-9, atol=1e-12 * scale, jac=jacobian)
    parts, length = [initial[None]], 0.0
    for _ in range(_MOST_STEPS):
        before = solver.y.copy()
        if solver.step() is not None or not np.isfinite(solver.y).all():
            break
        step = float(np.linalg.norm((solver.y - before) / scale))
        times = np.linspace(solver.t_old, solver.t, min(int(step / _GAP), 200) + 2)[1:]
        points, length = solver.dense_output()(times).T, length + step
        kept = np.logical_and.accumulate(is_near(points))
        parts.append(points[kept])
        if not kept.all() or length > _LONGEST or solver.status != "running":
            break
    return np.concatenate(parts)


def _of_map(
    dynamics: Dynamics,
    saddle: Floats,
    offset: Floats,
    multiplier: float,
    scale: Floats,
    is_near: Callable[[Floats], Floats],
) -> Floats:
    """One piece after another, each the image of the last, or its preimage under the inverse that continues it."""

    def moved(points: Floats, guesses: Floats) -> Floats:
        return dynamics.step(points)[0] if multiplier > 1 else _preimages(dynamics, points, guesses, scale)

    stretch = max(multiplier, 1 / multiplier)
    first = saddle + (_OFFSET if stretch > 1.1 else 30 * _OFFSET) / stretch * offset
    piece = np.array([first, moved(first[None], (saddle + stretch * (first - saddle))[None])[0]])
    parts, length = [piece], 0.0
    for _ in range(_MOST_GENERATIONS):
        piece, is_whole = _next_piece(piece, moved, scale, is_near)
        parts.append(piece)
        step = np.linalg.norm(np.diff(piece, axis=0) / scale, axis=1).sum()
        length += step
        if not is_whole or length > _LONGEST or (step < 1e-5 and length > 1e-2):
            break
    return np.concatenate(parts)


def _next_piece(
    sources: Floats, moved: Callable[[Floats, Floats], Floats], scale: Floats, is_near: Callable[[Floats], Floats]
) -> tuple[Floats, bool]:
    """The piece moved on, with points put in until they lie close; and whether it is unbroken to its end."""
    end = sources[-1]
    points = np.vstack([end, moved(sources[1:], np.tile(end, (len(sources) - 1, 1)))])
    for _ in range(_MOST_HALVINGS):
        is_close = np.linalg.norm(np.diff(points, axis=0) / scale, axis=1) <= _GAP
        near = is_near(points)
        # Past the first point out of view, nothing is wanted.
        last = len(points) - 1 if near.all() else int(near.argmin())
        if not len(gaps := np.flatnonzero(~is_close[:last])) or len(points) > _MOST_POINTS:
            break
        middles = (sources[gaps] + sources[gaps + 1]) / 2
        between = moved(middles, points[gaps])
        # From a nearer guess, a preimage that fell on another branch of the inverse comes back to this one.
        again = moved(sources[gaps + 1], between)
        points[gaps + 1] = np.where(np.isnan(again), points[gaps + 1], again)
        sources, points = np.insert(sources, gaps + 1, middles, axis=0), np.insert(points, gaps + 1, between, axis=0)
    steps = np.linalg.norm(np.diff(points, axis=0) / scale, axis=1)
    unbroken = np.logical_and.accumulate((steps <= _GAP) & is_near(points[1:]))
    strides = np.floor(np.cumsum(steps[unbroken]) / (_GAP / 4))
    kept = np.diff(strides, append=np.inf) > 0
    return np.vstack([end, points[1:][unbroken][kept]]), bool(unbroken.all())


def _preimages(dynamics: Dynamics, targets: Floats, guesses: Floats, scale: Floats) -> Floats:
    def residual(pairs: Floats) -> tuple[Floats, Floats]:
        images, jacobians = dynamics.step(pairs[:, :2])
        return images - pairs[:, 2:], jacobians

    # Each target rides along with its guess, as two coordinates that do not move.
    return newton(residual, np.hstack([guesses, targets]), np.tile(scale, 2), unknowns=2, steps=11)[:, :2]
