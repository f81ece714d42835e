"""The equilibria of a model with every parameter fixed, and their markers."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp
from matplotlib.axes import Axes

from symdyn.display.plots import labels
from symdyn.display.plots.canvas import INK, Style
from symdyn.display.plots.scenes import Scene
from symdyn.numerics.dynamics import Dynamics
from symdyn.numerics.eigenvalues import SADDLE, STABLE, UNDECIDED, UNSTABLE
from symdyn.numerics.initial_guesses import scattered_guesses
from symdyn.numerics.kernels import Floats
from symdyn.numerics.point_sets import distinct, scale_of
from symdyn.stability.equilibria import cycles
from symdyn.stability.point_conditions import NOT_HYPERBOLIC
from symdyn.stability.results import Equilibrium

NEUTRAL = "non-hyperbolic"
_MARKERS: dict[str, dict[str, Any]] = {
    STABLE: {"marker": "o", "markerfacecolor": INK},
    SADDLE: {"marker": "o", "markerfacecolor": INK, "fillstyle": "left", "markerfacecoloralt": "white"},
    UNSTABLE: {"marker": "o", "markerfacecolor": "white"},
    NEUTRAL: {"marker": "D", "markerfacecolor": "#BBBBBB", "markersize": 6},
    UNDECIDED: {"marker": "X", "markerfacecolor": "white", "markersize": 8},
}
_GUESSES, _MOST_UNDECIDED = 600, 8


@dataclass(frozen=True)
class Points:
    """`states` has a row for each isolated equilibrium, or for one point of each cycle."""

    states: Floats
    verdicts: list[str]
    continua: list[Equilibrium]
    period: int


def points_of(scene: Scene, hints: Iterable[Floats] = (), period: int = 1) -> Points:
    """The derived points, and those that Newton's method adds if the list is not proved complete."""
    found, dynamics = cycles(scene.model, period, timeout=scene.seconds(0.5)), Dynamics(scene.model, period)
    exact = [entry for entry in found if entry.value is not None and entry.exists is sp.true and entry.where is None]
    continua = [entry for entry in found if entry.free]
    states = np.array([[(e.value or {})[v] for v in scene.model.variables] for e in exact]).reshape(-1, dynamics.size)
    hints, more = [*hints, states], states[:0]
    if not found.complete or len(exact) + len(continua) < len(found):
        more = dynamics.solve(scattered_guesses(dynamics.model, _GUESSES, hints), steps=80)
        more = more[(abs(more) < 1e12).all(axis=1)]
    scale = scale_of(np.concatenate([*hints, distinct(more, np.ones(dynamics.size), 1e-6)]))
    verdicts = [_exact_verdict(*pair) for pair in zip(exact, dynamics.stability(states, scale), strict=True)]
    more = distinct(more[dynamics.is_allowed(more, scale)], scale, 1e-5)
    judged = dynamics.stability(more, scale)
    # On a continuum, Newton's method stops anywhere.
    is_crowded = bool(continua) or np.count_nonzero(judged == UNDECIDED) > _MOST_UNDECIDED
    is_isolated = abs(np.linalg.det(np.nan_to_num(dynamics.residual(more)[1]))) > 1e-12
    for point, verdict, isolated in zip(more, judged, is_isolated, strict=True):
        is_new = not (abs(dynamics.cycle(states) - point) / scale < 1e-5).all(axis=2).any()
        if is_new and (not is_crowded or (isolated and verdict != UNDECIDED)):
            states, verdicts = np.vstack([states, point]), [*verdicts, str(verdict)]
    return Points(states, verdicts, continua, period)


def _exact_verdict(entry: Equilibrium, numerical: str) -> str:
    if entry.stable is sp.true:
        return STABLE
    if entry.note == NOT_HYPERBOLIC:
        return NEUTRAL
    types = [name for name, condition in (entry.types or {}).items() if condition is sp.true]
    if types and entry.stable is sp.false:
        return SADDLE if types == ["saddle"] else UNSTABLE
    return UNDECIDED if entry.stable is sp.false and numerical == STABLE else str(numerical)


def mark_points(ax: Axes, scene: Scene, found: Points, project: Callable[[Floats], Floats], view: Any) -> None:
    """Mark each point of each cycle: filled if stable, half filled if a saddle, and open if unstable.

    `project` gives places for states. `view` has the span that is shown along each of the first axes.
    """
    places = project(np.concatenate(Dynamics(scene.model, found.period).cycle(found.states)))
    low, high = np.transpose(view)
    bounded = places[:, : len(view)]
    is_shown = np.isfinite(places).all(axis=1) & ((low <= bounded) & (bounded <= high)).all(axis=1)
    verdicts, noun = np.array(found.verdicts * found.period, str), labels.noun(found.period)
    wording = {SADDLE: "saddle" if found.period == 1 else f"saddle {noun}", UNDECIDED: f"{noun}, not decided"}
    for verdict, marker in _MARKERS.items():
        chosen = places[is_shown & (verdicts == verdict)]
        if len(chosen):
            style: Style = {"markersize": 7, "markeredgecolor": INK, "linestyle": "none", "zorder": 6} | marker
            if found.period > 1 and style["marker"] == "o":
                style |= {"marker": "s", "markersize": 6}
            ax.plot(*chosen.T, label=wording.get(verdict, f"{verdict} {noun}"), **style)
