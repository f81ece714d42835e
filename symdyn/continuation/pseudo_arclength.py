"""Curves of equilibria and cycles that have no formula, by pseudo-arclength continuation from many seeds."""

import time
from collections.abc import Iterator, Sequence

import numpy as np

from symdyn.numerics.dynamics import Dynamics
from symdyn.numerics.initial_guesses import scattered_guesses
from symdyn.numerics.kernels import Floats
from symdyn.numerics.point_sets import Span, distances, distinct

# Steps are measured with the parameter's range, and the usual size of each variable, as units.
_LONGEST_STEP, _SHORTEST_STEP, _STRAIGHT = 0.02, 2e-6, 0.997
_SLICES, _GUESSES, _MOST_STEPS, _MOST_CURVES = 13, 60, 1500, 40
_ON_A_CURVE, _FAR = 2e-3, 8


def seeds_of(dynamics: Dynamics, span: Span, hints: Floats) -> Floats:
    """Points at several values of the parameter. `hints` are guesses, such as points of orbits."""
    # The slices miss round numbers, at which bifurcations tend to lie.
    shares = np.array([1e-3, *((np.arange(_SLICES - 2) + 0.618) / (_SLICES - 2)), 1 - 1e-3])
    states = scattered_guesses(dynamics.model, _SLICES * _GUESSES, [hints])
    guesses = np.column_stack([states, np.tile(span[0] + shares * (span[1] - span[0]), _GUESSES)])
    unit = np.array([*np.ones(dynamics.size), span[1] - span[0]])
    found = dynamics.solve(np.concatenate([guesses, hints]), unit)
    found = found[np.isfinite(found).all(axis=1) & (abs(found[:, :-1]) < 1e12).all(axis=1)]
    sizes = np.maximum(abs(found[:, :-1]).max(axis=1, keepdims=True), 1e-6)
    return distinct(found[dynamics.is_allowed(found, sizes)], unit, 1e-7)


def curves_through(
    dynamics: Dynamics, seeds: Floats, span: Span, scale: Floats, known: Sequence[Floats], deadline: float
) -> Iterator[Floats]:
    """A curve through each seed that lies on none so far."""

    def off(curve: Floats, seeds: Floats) -> Floats:
        for image in dynamics.cycle(curve):
            seeds = seeds[distances(seeds / scale, image / scale) > _ON_A_CURVE]
        return seeds

    seeds = seeds[dynamics.is_allowed(seeds, scale) & (abs(seeds / scale)[:, :-1] < _FAR).all(axis=1)]
    # A seed on a continuum has no one direction to go in.
    singular_values = np.linalg.svd(np.nan_to_num(_scaled_jacobians(dynamics, seeds, scale)), compute_uv=False)
    seeds = seeds[singular_values[:, -1] > 1e-7]
    for curve in known:
        seeds = off(curve, seeds)
    for _ in range(_MOST_CURVES):
        if not len(seeds) or time.monotonic() > deadline:
            return
        seed, seeds = seeds[0], seeds[1:]
        ahead = _tangent(dynamics, seed, scale)
        forward, is_closed = _follow(dynamics, seed, ahead, span, scale, deadline)
        backward = [] if is_closed else _follow(dynamics, seed, -ahead, span, scale, deadline)[0][:0:-1]
        if len(curve := np.array([*backward, *forward])) > 2:
            seeds = off(curve, seeds)
            yield curve


def _scaled_jacobians(dynamics: Dynamics, points: Floats, scale: Floats) -> Floats:
    jacobians = dynamics.residual(points)[1] * scale
    return jacobians / (abs(jacobians).max(axis=2, keepdims=True) + 1e-300)


def _tangent(dynamics: Dynamics, point: Floats, scale: Floats) -> Floats:
    [jacobian] = _scaled_jacobians(dynamics, point[None], scale)
    return np.linalg.svd(jacobian)[2][-1] if np.isfinite(jacobian).all() else np.full(len(point), np.nan)


def _follow(
    dynamics: Dynamics, seed: Floats, heading: Floats, span: Span, scale: Floats, deadline: float
) -> tuple[list[Floats], bool]:
    """The points up to the edge of the range or of the domain, and whether the curve closed instead."""
    points, length, ceiling = [seed], _LONGEST_STEP / 4, _LONGEST_STEP
    for _ in range(_MOST_STEPS):
        if length < _SHORTEST_STEP or time.monotonic() > deadline:
            break
        last = points[-1]
        new = dynamics.solve((last + length * heading * scale)[None], scale, pinned=False, steps=6)[0]
        turned = _tangent(dynamics, new, scale)
        is_smooth = abs(turned @ heading) > _STRAIGHT and (new - last) / scale @ heading > 0.9 * length
        if not (is_smooth and np.linalg.norm((new - last) / scale) < 1.1 * length):
            length /= 2
        elif not _is_inside(dynamics, last, new, span, scale):
            length = ceiling = length / 2
        else:
            points.append(new)
            heading, length = turned * np.sign(turned @ heading), min(1.5 * length, ceiling)
            if len(points) > 8 and distances(seed[None] / scale, np.array([last, new]) / scale)[0] < length / 20:
                return [*points[:-1], seed], True
            if (abs(new / scale)[:-1] > _FAR).any():
                break
    return points, False


def _is_inside(dynamics: Dynamics, last: Floats, new: Floats, span: Span, scale: Floats) -> bool:
    """A cycle ends where it shrinks to one of a shorter period, and does not go on as its own image."""
    gaps = dynamics.shortfalls(np.array([last, new]), scale)
    keeps_its_side = ((gaps[:, 0] * gaps[:, 1]).sum(axis=1) > 0).all()
    return bool(span[0] <= new[-1] <= span[1] and keeps_its_side and dynamics.is_allowed(new[None], scale)[0])
