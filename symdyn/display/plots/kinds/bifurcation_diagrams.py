"""Orbit diagrams and bifurcation diagrams: where orbits end up along one parameter, and the branches behind that."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from symdyn.display.plots import labels
from symdyn.display.plots.branch_pieces import WITHIN, Diagram, Mark, diagram_of
from symdyn.display.plots.canvas import BLUE, GREEN, INK, PURPLE, VERMILION, Style, axes_for, dots, finish, padded
from symdyn.display.plots.run_metadata import Runs
from symdyn.display.plots.scenes import Scene, span_of
from symdyn.numerics.dynamics import MOST_VARIABLES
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
_MOST_HINTS, _MOST_VALUES = 120, 4


def orbit_diagram(runs: Runs, ax: Axes | None) -> Figure:
    """The late points of each run of a map, or the turning points of a flow's, with the branches laid over them."""
    ax, [name], column = axes_for(ax), runs.parameters, runs.columns[0]
    heights, values = runs.series(column), runs.spread(runs.data[name])
    late = slice(None)
    if runs.along == "t" and runs.data["t"][0] == 0:
        late = slice(heights.shape[-1] // 2, None)
    heights, values = heights[..., late], values[..., late]
    if runs.along == "point":
        heights = np.where(runs.spread(runs.data["attractor"]) >= 0, heights, np.nan)
    if not runs.is_map:
        # The points of a strange attractor lie too far apart in time to show its turns.
        is_scattered = runs.along == "point" and np.isnan(runs.spread(runs.data["period"]))
        heights = np.where(_turns(heights) | is_scattered, heights, np.nan)
    label = "attractors" if runs.along == "point" else "orbits" if runs.is_map else "extremes of orbits"
    dots(ax, values, heights, label=label)
    span, limits = span_of(values), _extent(heights)
    scene = runs.scene()
    if scene is not None and _can_overlay(scene):
        states, hints = runs.states(), None
        if states is not None:
            hints = np.column_stack([states[..., -1, :].reshape(-1, states.shape[-1]), values[..., -1].ravel()])
            hints = hints[np.isfinite(hints).all(axis=1) & (abs(hints) < 1e12).all(axis=1)]
            hints = hints[:: len(hints) // _MOST_HINTS + 1]
        diagram = diagram_of(scene, _periods(scene), hints)
        limits = _draw(ax, scene, diagram, limits)
    ax.set(xlim=span if span[0] < span[1] else padded(span), ylim=padded(limits or (0, 1)))
    return finish(ax, [runs.label(name), column.label], runs.title)


def bifurcation_diagram(scene: Scene, ax: Axes | None) -> Figure:
    ax, diagram = axes_for(ax), diagram_of(scene, _periods(scene))
    limits = _draw(ax, scene, diagram, None)
    if not diagram.pieces:
        ax.text(0.5, 0.5, "no isolated points were found", transform=ax.transAxes, ha="center")
    ax.set(xlim=diagram.span, ylim=padded(limits or (0, 1)))
    return finish(ax, [labels.math(*scene.sweeps), scene.columns[0].label], scene.title)


def _periods(scene: Scene) -> list[int]:
    if scene.period is not None:
        return sorted({1, scene.period})
    return [1, 2] if scene.model.kind == "map" else [1]


def _can_overlay(scene: Scene) -> bool:
    known = {*scene.model.variables, *scene.sweeps}
    expression = scene.columns[0].expression
    return len(scene.model.variables) <= MOST_VARIABLES and expression is not None and expression.free_symbols <= known


def _turns(heights: Floats) -> Any:
    """The local extremes of each run, or its last point if it has none."""
    rises, turns = np.diff(heights, axis=-1), np.zeros(heights.shape, bool)
    turns[..., 1:-1] = (rises[..., :-1] * rises[..., 1:] <= 0) & (rises[..., :-1] != 0)
    # One lap of a limit cycle may begin at an extreme.
    is_lap = abs(heights[..., -1] - heights[..., 0]) <= 2 * abs(rises).max(axis=-1, initial=0)
    is_lap &= turns.sum(axis=-1) == 1
    for pick in (np.argmax, np.argmin):
        turns |= is_lap[..., None] & (np.arange(heights.shape[-1]) == pick(heights, axis=-1)[..., None])
    turns[..., -1] |= ~turns.any(axis=-1)
    return turns


def _extent(heights: Floats) -> Span | None:
    """Their range, without the few that are on their way to infinity."""
    if not (heights := heights[np.isfinite(heights)]).size:
        return None
    low, high = np.quantile(heights, [0.03, 0.97], method="nearest")
    room = 4 * (high - low) or np.inf
    return span_of(heights[(heights >= low - room) & (heights <= high + room)])


def _draw(ax: Axes, scene: Scene, diagram: Diagram, limits: Span | None) -> Span | None:
    """Draw the branches, and return the heights to show: those given, widened to the branches near them."""
    names, width = [*scene.model.variables, *scene.sweeps], diagram.span[1] - diagram.span[0]

    def projected(points: Floats) -> Floats:
        heights = values_at([scene.columns[0].expression], dict(zip(names, np.moveaxis(points, -1, 0), strict=True)))
        return np.stack([points[..., -1], heights[0]], axis=-1)

    lines = [(piece, line) for piece in diagram.pieces for line in projected(piece.points)]
    even = np.linspace(*diagram.span, 400)
    rising = (line[np.argsort(line[:, 0])] for _, line in lines)
    samples = [np.interp(even, line[:, 0], line[:, 1], left=np.nan, right=np.nan) for line in rising]
    if (own := _extent(np.concatenate([np.empty(0), *samples]))) is None:
        return limits
    if limits is not None:
        size = max(limits[1] - limits[0], 0.5 * abs(limits[1])) or np.inf
        rooms = [size * (20 if piece.stability == STABLE else 0.7) for piece, _ in lines]
        near = [s[(s > limits[0] - room) & (s < limits[1] + room)] for s, room in zip(samples, rooms, strict=True)]
        own = span_of([*limits, *np.clip(np.concatenate(near), *own)])
    unit = np.array([width, np.ptp(padded(own))])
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
            colour = ((GREEN, BLUE), (PURPLE, VERMILION))[period > 1][piece.is_exact]
            ax.plot(*line.T, color=colour, label=label, **LINES[piece.stability])
    low, high = padded(own)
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
        style: Style = {
            "markersize": {"*": 9, "P": 7, "X": 7}.get(marker, 5),
            "markerfacecolor": "white",
            "markeredgecolor": INK,
        }
        points = np.concatenate([mark.points for mark in own])
        ax.plot(*points.T, linestyle="none", marker=marker, label=label, zorder=4, **style)


def _value(mark: Mark) -> str:
    if mark.exact is not None and labels.is_short(mark.exact):
        return f"= {labels.formula(mark.exact)}"
    return rf"\approx {labels.decimal(mark.points[0, 0], 5)}"
