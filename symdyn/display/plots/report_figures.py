"""The figures that suit a model at its default values, for a report."""

import time
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import sympy as sp
from matplotlib.figure import Figure

from symdyn.display.plots import labels
from symdyn.display.plots.dispatch import plot
from symdyn.display.plots.scenes import Scene, scene_of
from symdyn.errors import InputError
from symdyn.model import Model
from symdyn.model.result_base import assignments
from symdyn.notation.typesetting.line_parts import say

_MOST_LISTED = 12


def figures_of(model: Model, timeout: float) -> Iterator[tuple[str, Figure]]:
    """Each figure after its caption. There are none where values are missing."""
    deadline = time.monotonic() + timeout
    try:
        with warnings.catch_warnings(action="ignore"):
            plans = list(_plans(scene_of(model, None, None, timeout)))
    except InputError:
        return
    for done, (caption, kind, values) in enumerate(plans):
        if (left := deadline - time.monotonic()) <= 0:
            return
        try:
            with warnings.catch_warnings(action="ignore"):
                figure = plot(model, kind, values=values, timeout=left / (len(plans) - done))
        except InputError:
            continue
        yield caption, figure


def _plans(scene: Scene) -> Iterator[tuple[str, str, Any]]:
    """A caption, a kind and values for each figure."""
    model, size, is_map = scene.original, len(scene.model.variables), scene.model.kind == "map"

    def others(*swept: sp.Symbol) -> dict[sp.Symbol, sp.Expr]:
        return {name: value for name, value in scene.fixed.items() if name not in swept}

    def at(*swept: sp.Symbol) -> str:
        return say(", at ", _listed(others(*swept), "the default values"), ".") if others(*swept) else "."

    if scene.initial_condition is not None:
        yield say("The orbit from ", _listed(scene.model.defaults, "the default state"), at()), "series", None
    if size == 1 and is_map:
        yield say("Cobweb diagram", at()), "cobweb", None
    elif size <= 3:
        title = ("Rate of change and phase line", "Phase plane", "The same orbit in the state space")[size - 1]
        yield say(title, at()), "phase", None
    # With more parameters, nothing says which are worth a sweep.
    names = [name for name in model.parameters if sp.Tuple(*model.equations.values()).has(name)]
    has_orbits = is_map and scene.initial_condition is not None
    title, kind = ("Orbit diagram", "orbits") if has_orbits else ("Branches", "branches")
    for name in names if len(names) <= 2 else ():
        yield say(title, " along ", name, at(name)), kind, others(name)
    if len(names) == 2:
        yield say("The linearly stable equilibria, over ", names[0], " and ", names[1], "."), "stability", None


def _listed(values: Mapping[sp.Symbol, sp.Expr], too_many: str) -> str:
    """Decimals where they are exact and short."""
    shown = {name: float(value) if labels.is_decimal(value) else value for name, value in values.items()}
    return say(*assignments(shown)) if len(values) <= _MOST_LISTED else too_many
