"""Telling attractors apart: cycles by a point on them, and the others by whether their samples overlap."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from symdyn.numerics.kernels import Floats

Labels = NDArray[np.int64]

# A conservative system has a curve through every start. Past this many of a kind, further ones are not compared.
_MOST_COMPARED = 64
_PROBES = 32


def label_points(classes: Labels, points: Floats, tolerances: Floats) -> Labels:
    """Split each class wherever its points, of shape (runs, variables), leave a gap wider than their tolerances."""
    labels = classes.copy()
    for values, tolerance in zip(points.T, tolerances.T, strict=True):
        order = np.lexsort((values, labels))
        apart = np.diff(values[order]) > np.maximum(tolerance[order][1:], tolerance[order][:-1])
        labels[order] = np.concatenate([[0], np.cumsum(apart | (np.diff(labels[order]) != 0))])[: len(order)]
    return labels


@dataclass(frozen=True)
class _Known:
    label: int
    period: float
    dimension: int
    scale: Floats
    tree: Any
    reach: float


class Catalogue:
    """The curves and strange attractors met so far, for one set of parameters after another."""

    def __init__(self) -> None:
        self._count = 0
        self._group = -1
        self._known: dict[int, list[_Known]] = {}

    def label(self, group: int, kind: int, clouds: Floats, periods: Floats, floors: Floats) -> Labels:
        """Labels for runs of one kind, from samples of shape (runs, variables, points). A period may be NaN."""
        if group != self._group:
            self._group, self._known = group, {}
        known = self._known.setdefault(kind, [])
        scales = np.ptp(clouds, axis=2) + 1e-4 * abs(clouds[:, :, 0]) + floors
        probes = clouds[:, :, :: max(clouds.shape[2] // _PROBES, 1)] / scales[:, :, None]
        # An attractor on the diagonal is not the wider one that may surround it.
        spreads = np.linalg.svd(probes - probes.mean(axis=2, keepdims=True), compute_uv=False)
        dimensions = (spreads > 1e-5 * spreads[:, :1]).sum(axis=1)
        labels = np.full(len(clouds), -1)
        for place in range(_MOST_COMPARED):
            if not (waiting := np.flatnonzero(labels < 0)).size:
                break
            if place == len(known):
                first = waiting[0]
                known.append(self._entry(clouds[first], scales[first], periods[first], dimensions[first]))
                labels[first] = known[-1].label
            entry = known[place]
            other_period = abs(periods[waiting] / entry.period - 1) > 1e-5
            alike = waiting[(dimensions[waiting] == entry.dimension) & ~other_period]
            if alike.size:
                points = probes[alike].transpose(0, 2, 1) * (scales[alike] / entry.scale)[:, None, :]
                distances, _ = entry.tree.query(points, distance_upper_bound=entry.reach)
                labels[alike[np.isfinite(distances).mean(axis=1) > 0.5]] = entry.label
        rest = np.flatnonzero(labels < 0)
        labels[rest] = self._count + np.arange(len(rest))
        self._count += len(rest)
        return labels

    def _entry(self, cloud: Floats, scale: Floats, period: float, dimension: int) -> _Known:
        from scipy.spatial import KDTree

        tree = KDTree(cloud.T / scale)
        # Points of the same attractor lie about as near to this sample as its own points lie to one another.
        reach = 2 * np.quantile(tree.query(tree.data, k=2)[0][:, 1], 0.95) + 1e-6
        self._count += 1
        return _Known(self._count - 1, period, dimension, scale, tree, reach)
