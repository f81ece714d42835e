"""The plane of two parameters, or the line of one, split by exact conditions."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import sympy as sp
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from sympy.logic.boolalg import Boolean

from symdyn.display.plots import labels
from symdyn.display.plots.branch_pieces import thresholds_in
from symdyn.display.plots.canvas import FILLS, GREY, INK, axes_for, finish
from symdyn.display.plots.contours import Mesh
from symdyn.display.plots.scenes import Scene, span_around, span_of
from symdyn.errors import InputError
from symdyn.model import Model, ranges_of
from symdyn.notation import substitute
from symdyn.numerics.conditions import holds
from symdyn.numerics.kernels import Floats
from symdyn.numerics.point_sets import Span
from symdyn.stability.results import Equilibria, Equilibrium

_OUTSIDE, _MOST_CONDITIONS, _LONGEST_COORDINATE = -1, 60, 7
_HATCHES = ("", "..", "xx", "--")
NO_TIME = "fix more parameters, or give a longer timeout"


def stable_conditions(model: Model, found: Equilibria) -> list[tuple[Equilibrium, Boolean]]:
    """For each entry where it is known, the condition on the parameters that one of its points is stable."""
    pairs = []
    for entry in found:
        stable = entry.stable if entry.some_stable is None else entry.some_stable
        is_known = not entry.free and entry.exists is not None and stable is not None
        if is_known and not (condition := sp.And(entry.exists, stable)).has(*model.variables):
            pairs.append((entry, condition))
    return pairs


def point_names(points: Sequence[Any]) -> list[str]:
    """Short coordinates as they are, and long ones as starred names. Points that look alike get their numbers."""
    texts = []
    for point in points:
        stars: dict[sp.Expr, str] = {}
        parts = [
            labels.formula(value)
            if len(str(value)) <= _LONGEST_COORDINATE and not value.has(*point)
            else stars.setdefault(value, labels.name_of(variable) + "^*")
            for variable, value in point.items()
        ]
        texts.append("(" + r",\ ".join(parts) + ")" if len(parts) > 1 else f"{labels.name_of(*point)} = {parts[0]}")
    numbers = [f"_{{{texts[: k + 1].count(text)}}}" if texts.count(text) > 1 else "" for k, text in enumerate(texts)]
    return [f"${{{text}}}{number}$" for text, number in zip(texts, numbers, strict=True)]


def spans_for(scene: Scene, conditions: Sequence[Boolean], samples: Sequence[Any] = ()) -> list[Span]:
    """The given ranges, or ones that hold the conditions' plain thresholds and the samples."""

    def around(name: sp.Symbol) -> Span:
        landmarks = [*thresholds_in(conditions, name), *(float(s[name]) for s in samples if name in s)]
        return span_around(scene.original, name, landmarks)

    return [span_of(values) if len(values) else around(name) for name, values in scene.sweeps.items()]


def partition(
    scene: Scene,
    ax: Axes | None,
    conditions: Sequence[Boolean],
    text: Callable[[Sequence[int]], str | None],
    heading: str | None = None,
    samples: Sequence[Any] = (),
) -> Figure:
    """Colour by which conditions hold. `text` names each such set of them, and None means that it is not decided."""
    if len(conditions) > _MOST_CONDITIONS:
        raise InputError(f"there are over {_MOST_CONDITIONS} conditions to tell apart; fix more parameters")
    ax, names, assumed = axes_for(ax), list(scene.sweeps), sp.And(*ranges_of(scene.model))
    conditions = [substitute(condition, scene.fixed) for condition in conditions]
    spans = [*spans_for(scene, conditions, samples), (0.0, 1.0)][:2]
    mesh = Mesh(spans)

    def code_at(x: Floats, y: Floats) -> Any:
        allowed, *truths = holds([assumed, *conditions], dict(zip(names, (x, y), strict=False)))
        return np.where(allowed, sum(truth.astype(np.int64) << k for k, truth in enumerate(truths)), _OUTSIDE)

    codes, colours = code_at(mesh.x, mesh.y), 0
    for code in sorted(np.unique(codes).tolist(), key=lambda code: (code == _OUTSIDE, code.bit_count(), code)):
        members = [k for k in range(len(conditions)) if code >> k & 1]
        style: dict[str, Any] = {"facecolor": "white", "edgecolor": GREY, "hatch": "\\\\" if code < 0 else "//"}
        if (label := "outside the assumptions" if code == _OUTSIDE else text(members)) and code != _OUTSIDE:
            # With few conditions, each outcome keeps its colour from one plot to the next.
            hatch, shade = _HATCHES[colours // len(FILLS) % len(_HATCHES)], code if len(conditions) <= 2 else colours
            style = {"facecolor": FILLS[shade % len(FILLS)], "edgecolor": INK, "hatch": hatch}
            colours += 1
        path = mesh.area(lambda x, y, code=code: code_at(x, y) == code, codes == code)  # type: ignore[misc]
        ax.add_patch(PathPatch(path, linewidth=0.8, label=label or "not decided", **style))
    ax.set(xlim=spans[0], ylim=spans[1])
    if len(names) == 1:
        _label_thresholds(ax, names[0], conditions, spans[0])
    return finish(ax, [labels.math(name) for name in names], scene.title, heading=heading)


def _label_thresholds(ax: Axes, name: sp.Symbol, conditions: Sequence[Boolean], span: Span) -> None:
    """A strip has no second axis. The values at which its conditions change stand above it."""
    ax.set_yticks([])
    ax.set_box_aspect(0.2)
    room, marks = 1e-7 * (span[1] - span[0]), []  # type: ignore[var-annotated]
    for value in sorted(set(thresholds_in(conditions, name))):
        before, after = holds(conditions, {name: np.array([value - room, value + room])}).T
        if (before != after).any() and span[0] < value < span[1] and (not marks or value - marks[-1] > 1e6 * room):
            marks.append(value)
    ax.secondary_xaxis("top").set_xticks(marks, [f"${labels.decimal(value)}$" for value in marks])
