"""The branches of a diagram as lines, and its bifurcations as markers."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from symdyn.display.plots import canvas, labels
from symdyn.display.plots.branch_pieces import WITHIN, Diagram, Mark
from symdyn.display.plots.scenes import Scene, span_of
from symdyn.numerics.eigenvalues import STABLE, UNDECIDED, UNSTABLE
from symdyn.numerics.evaluation import values_at
from symdyn.numerics.kernels import Floats
from symdyn.numerics.point_sets import Span, distances, runs_of

LINES: dict[str, dict[str, Any]] = {
    STABLE: {"linestyle": "-", "linewidth": 1.8, "zorder": 3},
    WITHIN: {"linestyle": (0, (6, 1, 1, 1)), "linewidth": 1.8, "zorder": 3},
    UNSTABLE: {"linestyle": (0, (4, 2.5)), "linewidth": 1.1, "zorder": 2.5},
    UNDECIDED: {"linestyle": (0, (1, 2)), "linewidth": 1.4, "zorder": 2.5},
}
_WORDING = {WITHIN: "{}, stable in\nits conserved set", UNDECIDED: "non-hyperbolic or\nundecided {}"}
TYPES = {
    "fold": ("fold", "o"),
    "transcritical": ("transcritical", "s"),
    "pitchfork": ("pitchfork", "^"),
    "branch point": ("branch point", "v"),
    "flip": ("flip", "D"),
    "hopf": ("Hopf", "*"),
    "neimark-sacker": ("Neimark–Sacker", "*"),
    "degenerate": ("degenerate", "X"),
}
_MOST_VALUES = 4


def periods_of(scene: Scene) -> list[int]:
    """The periods whose branches a diagram shows."""
    if scene.period is not None:
        return sorted({1, scene.period})
    return [1, 2] if scene.model.kind == "map" else [1]


def extent_of(heights: Floats) -> Span | None:
    """Their range, without the few that are on their way to infinity."""
    if not (heights := heights[np.isfinite(heights)]).size:
        return None
    low, high = np.quantile(heights, [0.03, 0.97], method="nearest")
    room = 4 * (high - low) or np.inf
    return span_of(heights[(heights >= low - room) & (heights <= high + room)])


def draw_branches(ax: Axes, scene: Scene, diagram: Diagram, limits: Span | None) -> Span | None:
    """Draw the branches, and return the heights to show: those given, widened to the branches near them."""
    names, width = [*scene.model.variables, *scene.sweeps], diagram.span[1] - diagram.span[0]

    def projected(points: Floats) -> Floats:
        heights = values_at([scene.columns[0].expression], dict(zip(names, np.moveaxis(points, -1, 0), strict=True)))
        return np.stack([points[..., -1], heights[0]], axis=-1)

    lines = [(piece, line) for piece in diagram.pieces for line in projected(piece.points)]
    even = np.linspace(*diagram.span, 400)
    rising = (line[np.argsort(line[:, 0])] for _, line in lines)
    samples = [np.interp(even, line[:, 0], line[:, 1], left=np.nan, right=np.nan) for line in rising]
    if (own := extent_of(np.concatenate([np.empty(0), *samples]))) is None:
        return limits
    if limits is not None:
        size = max(limits[1] - limits[0], 0.5 * abs(limits[1])) or np.inf
        rooms = [size * (20 if piece.stability == STABLE else 0.7) for piece, _ in lines]
        near = [s[(s > limits[0] - room) & (s < limits[1] + room)] for s, room in zip(samples, rooms, strict=True)]
        own = span_of([*limits, *np.clip(np.concatenate(near), *own)])
    unit = np.array([width, np.ptp(canvas.padded(own))])
    drawn: dict[str, list[Floats]] = {}
    order = list(LINES)
    for piece, line in sorted(lines, key=lambda p: (len(p[0].points), not p[0].is_exact, order.index(p[0].stability))):
        period = len(piece.points)
        label = _WORDING.get(piece.stability, piece.stability + " {}").format(labels.noun(period))
        label += "" if piece.is_exact else " (numerical)"
        alike = drawn.setdefault(label if piece.stability == STABLE else piece.stability, [])
        line = _uncovered(line / unit, alike) * unit
        if np.isfinite(line).all(axis=1).sum() > 1:
            alike.append(line / unit)
            colour = ((canvas.GREEN, canvas.BLUE), (canvas.PURPLE, canvas.VERMILION))[period > 1][piece.is_exact]
            ax.plot(*line.T, color=colour, label=label, **LINES[piece.stability])
    low, high = canvas.padded(own)
    marks = [replace(mark, points=projected(mark.points)) for mark in diagram.marks]
    _mark(ax, [mark for mark in marks if any(low <= y <= high for y in mark.points[:, 1])], labels.name_of(names[-1]))
    return own


def _uncovered(line: Floats, others: Sequence[Floats]) -> Floats:
    """Without the stretches that lie on the others, since dashes on top of dashes would look solid."""
    is_covered = np.min([np.full(len(line), np.inf), *(distances(line, other) for other in others)], axis=0) < 5e-4
    for run in runs_of(is_covered):
        if is_covered[run.start] and (is_covered.all() or np.ptp(line[run], axis=0).max() > 0.05):
            line[run.start + (run.start > 0) : run.stop - (run.stop < len(line))] = np.nan
    return line


def _mark(ax: Axes, marks: Sequence[Mark], parameter: str) -> None:
    for kind in dict.fromkeys(mark.type for mark in marks):
        own = [mark for mark in marks if mark.type == kind]
        named = {f"{mark.points[0, 0]:.5g}": mark for mark in sorted(own, key=lambda mark: mark.exact is not None)}
        values = [f"${parameter} {_value(named[key])}$" for key in sorted(named, key=float)]
        title, marker = TYPES.get(kind, (kind, "P"))
        label = title if len(values) > _MOST_VALUES else f"{title} at " + labels.listed(values, 1)
        size = {"*": 9, "P": 7, "X": 7}.get(marker, 5)
        style: canvas.Style = {"markersize": size, "markerfacecolor": "white", "markeredgecolor": canvas.INK}
        points = np.concatenate([mark.points for mark in own])
        ax.plot(*points.T, linestyle="none", marker=marker, label=label, zorder=4, **style)


def _value(mark: Mark) -> str:
    if mark.exact is not None and labels.is_short(mark.exact):
        return f"= {labels.formula(mark.exact)}"
    return rf"\approx {labels.decimal(mark.points[0, 0], 5)}"
