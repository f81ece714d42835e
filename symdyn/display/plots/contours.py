"""Edges of sets in the plane. A mesh finds them, and bisection then puts each vertex on the true edge."""

from collections.abc import Callable
from typing import Any

import numpy as np
from contourpy import contour_generator
from matplotlib.path import Path

from symdyn.numerics.kernels import Floats
from symdyn.numerics.point_sets import Span

type OfPlane = Callable[[Floats, Floats], Any]
_HALVINGS = 36


class Mesh:
    """A grid over a rectangle, on which curves and areas are traced."""

    def __init__(self, spans: Any, count: int = 400) -> None:
        across, up = spans
        self.xs, self.ys = _lines(across, count, 0.137), _lines(up, count, 0.291)
        self.x, self.y = np.meshgrid(self.xs, self.ys)

    def edges(self, inside: OfPlane, mask: Any = None) -> Floats:
        """The edge of a set as one polyline, with NaN between its parts. `mask` is the set on the mesh, if known."""
        mask = inside(self.x, self.y) if mask is None else mask
        parts: Any = contour_generator(z=mask.astype(float), line_type="Separate").lines(0.5)
        if not parts:
            return np.empty((0, 2))
        vertices = self._settled(np.concatenate(parts), inside, mask)
        return np.insert(vertices, np.cumsum([len(part) for part in parts]), np.nan, axis=0)

    def area(self, inside: OfPlane, mask: Any) -> Path:
        """A set as a path to fill. `mask` is the set on the mesh."""
        parts: Any = contour_generator(z=mask.astype(float), fill_type="OuterCode").filled(0.5, 1.5)
        return Path(self._settled(np.concatenate(parts[0]), inside, mask), np.concatenate(parts[1]))

    def zeros(self, function: OfPlane) -> Floats:
        """The curves along which a function passes through zero, as it does not at a pole or a jump."""
        line = self.edges(lambda x, y: function(x, y) > 0)
        cell = np.array([self.xs[2] - self.xs[1], self.ys[2] - self.ys[1]])
        around = np.fmax.reduce([abs(function(*(line + cell * way).T)) for way in ([1, 0], [-1, 0], [0, 1], [0, -1])])
        line[~(abs(function(*line.T)) <= 1e-3 * around)] = np.nan
        return line

    def _settled(self, places: Floats, inside: OfPlane, mask: Any) -> Floats:
        """Each place is halfway between a node in the set and one outside it, or else on a node of the frame."""
        ends = [np.floor(places + 0.25).astype(int), np.ceil(places - 0.25).astype(int)]
        first, second = (np.column_stack([self.xs[end[:, 0]], self.ys[end[:, 1]]]) for end in ends)
        is_first = mask[ends[0][:, 1], ends[0][:, 0]][:, None]
        within, without = np.where(is_first, first, second), np.where(is_first, second, first)
        for _ in range(_HALVINGS):
            middle = (within + without) / 2
            is_in = inside(*middle.T)[:, None]
            within, without = np.where(is_in, middle, within), np.where(is_in, without, middle)
        return within


def _lines(span: Span, count: int, shift: float) -> Floats:
    """The nodes miss round numbers and diagonals, and the ends of the span, which strict conditions leave out."""
    shares = np.array([1e-7, *((np.arange(1, count) + shift) / count), 1 - 1e-7])
    return span[0] + shares * (span[1] - span[0])
