"""Reproduction and invasion numbers over parameters, against their threshold."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import sympy as sp
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from symdyn.display.plots import canvas, labels
from symdyn.display.plots.kind import Kind, Request
from symdyn.display.plots.partitions import NO_TIME, partition, point_names, spans_for
from symdyn.display.plots.scenes import Scene, scene_for
from symdyn.errors import InputError
from symdyn.model import Model, ranges_of
from symdyn.notation import compare, substitute
from symdyn.numerics.conditions import holds
from symdyn.numerics.evaluation import values_at
from symdyn.reproduction.invasion_numbers import Invasions
from symdyn.reproduction.next_generation import ReproductionNumber

KIND = Kind(
    "threshold", needs="what reproduction_number or invasion_numbers returns, and one or two swept parameters", rank=140
)


@KIND.view(ReproductionNumber, lambda found: found._model is not None)
def reproduction_threshold(found: ReproductionNumber, request: Request) -> Figure:
    """The number along one parameter, or where it is above 1 in the plane of two."""
    scene = _scene(found._model, request)
    if found.value is None or found.condition is None:
        raise InputError("the reproduction number was not found, so it cannot be drawn; print the result to see why")
    _check_closed(scene, found.value, found.condition)
    if len(scene.sweeps) == 1:
        return _curves(scene, request.ax, [("", found.value, found.condition)], "$R_0$", 1)
    sides = [sp.And(found.condition, compare(found.value, sign, 1)) for sign in "<>"]
    return partition(scene, request.ax, sides, lambda members: f"$R_0 {'<>'[members[0]]} 1$" if members else None)


@KIND.view(Invasions, lambda found: found._model is not None)
def invasions(found: Invasions, request: Request) -> Figure:
    """Each invader's growth when rare along one parameter, or who invades where in the plane of two."""
    scene = _scene(found._model, request)
    known = [e for e in found if e.invades is not None and not e.invades.has(*scene.model.variables)]
    is_whole = len(known) == len(found)
    # The empty state says little of an outcome if there are residents to invade.
    known = [entry for entry in known if any(value != 0 for value in entry.point.values())] or known
    if not known:
        raise InputError(f"no condition for an invasion was found; {NO_TIME}")
    places = list({tuple(entry.point.items()): entry.point for entry in known}.values())
    names = point_names(places)
    texts = [f"{', '.join(map(labels.math, e.variables))} at {names[places.index(e.point)]}" for e in known]
    if len(scene.sweeps) == 2:
        heading = "can invade" + ("" if found.complete and is_whole else "\n(there may be others)")
        invades = [entry.invades for entry in known]
        return partition(scene, request.ax, invades, lambda ks: " and\n".join(texts[k] for k in ks) or "none", heading)
    curves = [(text, e.growth_rate, e.exists) for text, e in zip(texts, known, strict=True)]
    if any(part is None for curve in curves for part in curve):
        raise InputError(f"some growth rates were not found; {NO_TIME}")
    _check_closed(scene, *(part for curve in curves for part in curve[1:]))
    is_map = scene.model.kind == "map"
    return _curves(scene, request.ax, curves, f"growth {'factor' if is_map else 'rate'} when rare", int(is_map))


def _scene(model: Model | None, request: Request) -> Scene:
    assert model is not None
    scene = scene_for(model, request, free=2)
    if not scene.sweeps:
        raise InputError("no parameter is swept; give one or two a range, as in values={'r': (0, 4)} or --set r=0:4")
    return scene


def _check_closed(scene: Scene, *parts: sp.Basic) -> None:
    if left := sp.Tuple(*parts).free_symbols - {*scene.fixed, *scene.sweeps}:
        fix = "the equilibrium has no closed form, so draw the model's branches instead"
        raise InputError(f"the number depends on {min(map(str, left))}: {fix}")


def _curves(scene: Scene, ax: Axes | None, curves: Sequence[tuple[str, Any, Any]], label: str, level: int) -> Figure:
    ax, [name], [span] = canvas.axes_for(ax), scene.sweeps, spans_for(scene, [])
    places = {name: np.linspace(*span, 801)}
    ax.axhline(level, color=canvas.GREY, linewidth=0.8, linestyle=(0, (1, 2)), label="threshold")
    for index, (text, value, condition) in enumerate(curves):
        [heights] = values_at([substitute(value, scene.fixed)], places)
        inside = holds([substitute(condition, scene.fixed), *ranges_of(scene.model)], places).all(axis=0)
        ax.plot(places[name], np.where(inside, heights, np.nan), label=text or label, **canvas.line_style(index))
    ax.set(xlim=span)
    return canvas.finish(ax, [labels.math(name), label], scene.title)
