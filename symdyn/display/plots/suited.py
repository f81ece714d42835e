"""The figures that suit a model at its default values, for a report."""

import time
import warnings
from collections.abc import Iterator
from typing import Any

import sympy as sp
from matplotlib.figure import Figure

from symdyn.display.plots.choosing import plot
from symdyn.display.plots.scenes import Scene, scene_of
from symdyn.errors import InputError
from symdyn.model import Model
from symdyn.notation import to_text


def figures_of(model: Model, timeout: float) -> Iterator[tuple[str, Figure]]:
    """Each figure after its caption, which is plain text. There are none where values are missing."""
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
    model, size, is_map = scene.original, len(scene.model.variables), scene.model.kind == "map"

    def at(*swept: sp.Symbol) -> str:
        values = [f"{name} = {_number(value)}" for name, value in scene.fixed.items() if name not in swept]
        return f", at {', '.join(values)}." if values else "."

    if scene.start is not None:
        start = ", ".join(f"{name} = {value:g}" for name, value in zip(model.variables, scene.start, strict=True))
        yield f"The orbit from {start if size <= 8 else 'the default state'}{at()}", "series", None
    if size == 1:
        yield (
            f"{'Cobweb diagram' if is_map else 'Rate of change and phase line'}{at()}",
            "cobweb" if is_map else "phase",
            None,
        )
    elif size == 2:
        yield f"Phase plane, with the nullclines and the equilibria{at()}", "phase", None
    elif size == 3:
        yield f"The same orbit in the state space{at()}", "phase", None
    # With more parameters, nothing says which are worth a sweep.
    names = [name for name in model.parameters if sp.Tuple(*model.equations.values()).has(name)]
    if len(names) in (1, 2):
        for name in names:
            others = {other: value for other, value in scene.fixed.items() if other != name}
            title = "Orbit diagram" if is_map and scene.start is not None else "Equilibria"
            caption = f"{title} along {name}{at(name)} Solid branches are stable, and dashed ones are not."
            yield caption, "orbits" if title == "Orbit diagram" else "branches", others
    if len(names) == 2:
        yield f"Which equilibria are linearly stable, over {names[0]} and {names[1]}.", "stability", None


def _number(value: sp.Expr) -> str:
    return min(f"{float(value):.15g}", to_text(value), key=lambda text: len(text) + 3 * ("/" in text))
