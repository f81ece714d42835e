"""Sets of points, one to a row: their sizes, their repeats, and their distances from a curve."""

from typing import Any

import numpy as np

from symdyn.numerics.kernels import Floats

type Span = tuple[float, float]


def scale_of(states: Floats) -> Floats:
    """A usual size for each coordinate."""
    states = abs(states[np.isfinite(states).all(axis=1)])
    sizes = np.quantile(states, 0.9, axis=0, method="higher") if len(states) else np.zeros(states.shape[1])
    largest = sizes.max() if sizes.max() > 1e-12 else 1.0
    return np.where(sizes > 1e-9 * largest, sizes, largest)


def distinct(points: Floats, scale: Floats, tolerance: float) -> Floats:
    """The finite points, without those that lie within the tolerance of an earlier one."""
    kept, rest = [], points[np.isfinite(points).all(axis=1)]
    while len(rest):
        kept.append(rest[0])
        rest = rest[abs((rest - rest[0]) / scale).max(axis=1) > tolerance]
    return np.array(kept).reshape(-1, points.shape[1])


def distances(points: Floats, line: Floats) -> Floats:
    """From each point to a polyline, in which NaN is a break."""
    starts, steps = line[:-1], np.diff(line, axis=0)
    offsets = points[:, None] - starts
    shares = np.clip((offsets * steps).sum(axis=2) / ((steps**2).sum(axis=1) + 1e-300), 0, 1)
    return np.fmin.reduce(np.linalg.norm(offsets - shares[..., None] * steps, axis=2), axis=1, initial=np.inf)


def runs_of(keys: Any) -> list[slice]:
    """The stretches along which the keys stay the same."""
    cuts = [0, *(np.flatnonzero(keys[1:] != keys[:-1]) + 1), len(keys)]
    return [slice(cuts[k], cuts[k + 1]) for k in range(len(cuts) - 1) if len(keys)]
