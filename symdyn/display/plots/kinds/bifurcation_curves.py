"""The curves of bifurcations in the plane of two parameters."""

from typing import Any

import numpy as np
import sympy as sp
from matplotlib.figure import Figure

from symdyn.bifurcation.bifurcations import bifurcations
from symdyn.bifurcation.results import Bifurcation, Bifurcations
from symdyn.display.plots import branch_lines, canvas, labels, partitions
from symdyn.display.plots.contours import Mesh
from symdyn.display.plots.kind import Kind, Request
from symdyn.display.plots.scenes import Scene
from symdyn.errors import InputError, warn
from symdyn.model import ranges_of
from symdyn.notation import conjuncts
from symdyn.numerics.conditions import holds
from symdyn.numerics.evaluation import values_at
from symdyn.numerics.kernels import Floats
from symdyn.numerics.point_sets import distances

_ON_THE_CURVE = 1e-7

KIND = Kind("bifurcations", needs="a model or its points, and two swept parameters", rank=50, free_in_model=2)


@KIND.view(Scene, lambda scene: scene.is_analysable(2), preferred=lambda scene: isinstance(scene.result, Bifurcations))
def bifurcation_curves(scene: Scene, request: Request) -> Figure:
    """Each type has its own style. Only the part of a boundary on which the bifurcation happens is drawn."""
    found = scene.result
    if not isinstance(found, Bifurcations) or scene.fixed:
        found = bifurcations(scene.model, scene.period or 1, timeout=scene.seconds())
    if not len(found):
        cause = "the model has none" if found.complete else f"none were found; {partitions.NO_TIME}"
        raise InputError(f"there are no bifurcations to draw: {cause}")
    ax, spans = canvas.axes_for(request.ax), partitions.spans_for(scene, [entry.when for entry in found])
    mesh, unit = Mesh(spans), np.ptp(spans, axis=1)
    drawn: dict[str, Floats] = {}
    left_out = 0
    for entry in found:
        if (line := _curve(scene, entry, mesh)) is None:
            left_out += 1
            continue
        line[~((line >= np.array(spans)[:, 0] - unit) & (line <= np.array(spans)[:, 1] + unit)).all(axis=1)] = np.nan
        is_open = any(condition is sp.true for condition in entry.undecided.values())
        title = branch_lines.TYPES.get(entry.type, (entry.type,))[0] + (", type not decided" if is_open else "")
        earlier = drawn.get(title, np.empty((0, 2)))
        # Two points that meet list the same curve, and dashes that lie on one another would look solid.
        if len(earlier) and len(line) * len(earlier) < 2e7:
            line[distances(line / unit, earlier / unit) < 1e-5] = np.nan
        drawn[title] = np.concatenate([earlier, line, [[np.nan, np.nan]]])
    for index, (title, line) in enumerate(pair for pair in drawn.items() if np.isfinite(pair[1]).any()):
        ax.plot(*line.T, label=title, **canvas.line_style(index))
    if left_out:
        warn(f"{left_out} of the boundaries have no form that can be drawn")
    ax.set(xlim=spans[0], ylim=spans[1])
    heading = None if found.complete and not left_out else "there may be others"
    return canvas.finish(ax, [labels.math(name) for name in scene.sweeps], scene.title, heading=heading)


def _curve(scene: Scene, entry: Bifurcation, mesh: Mesh) -> Floats | None:
    (across, up), conditions = scene.sweeps, [entry.when, *ranges_of(scene.model)]
    states = list(entry.when.free_symbols & set(scene.model.variables))
    values: dict[sp.Symbol, Any] = {}
    if not states and isinstance(entry.boundary, sp.Eq):
        gap = entry.boundary.lhs - entry.boundary.rhs
        line = mesh.zeros(lambda x, y: values_at([gap], {across: x, up: y})[0])
    elif len(states) == 1 and (formulas := _along_the_state(entry, across, up)):
        sizes = np.geomspace(1e-4, 1e5, 6000)
        values[states[0]] = np.concatenate([-sizes[::-1], sizes])
        line = values_at(formulas, values).T
        # Across a pole, the curve leaves by one side and comes back by another.
        line[1:][(abs(np.diff(line, axis=0)) > 0.3 * np.array([np.ptp(mesh.xs), np.ptp(mesh.ys)])).any(axis=1)] = np.nan
    else:
        return None
    line[~holds(conditions, values | {across: line[:, 0], up: line[:, 1]}, _ON_THE_CURVE).all(axis=0)] = np.nan
    return line[np.isfinite(line[:, 0]) | np.isfinite(np.roll(line[:, 0], 1))]


def _along_the_state(entry: Bifurcation, *names: sp.Symbol) -> list[sp.Expr]:
    """Both parameters as formulas in the state, if the entry gives them so."""
    given = {c.lhs: c.rhs for c in conjuncts(entry.when) if getattr(c, "rel_op", "") in ("=", "==")}
    formulas = [given[name].xreplace({k: given[k] for k in names if k in given}) for name in names if name in given]
    return formulas if len(formulas) == 2 and not sp.Tuple(*formulas).has(*names) else []
