"""Runs that a plot of a model makes for itself."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from symdyn.display.plots.run_metadata import Runs, runs_in
from symdyn.display.plots.scenes import Scene, check_known, samples_of, span_of
from symdyn.errors import SymdynWarning
from symdyn.model import Model
from symdyn.numerics.dynamics import Dynamics
from symdyn.numerics.eigenvalues import eigenvalues_of
from symdyn.numerics.initial_guesses import bounds_of
from symdyn.numerics.kernels import Floats
from symdyn.simulation import attractors, simulate


def check_initial_condition(scene: Scene) -> None:
    """Refuse to go on unless each state variable has a value or a range."""
    check_known([name for name in scene.model.variables if name not in (*scene.model.defaults, *scene.windows)])


def quiet_run(model: Model, until: float, values: Mapping[Any, Any], **options: Any) -> xr.Dataset:
    """Lost runs leave gaps in a plot, which is warning enough."""
    with warnings.catch_warnings(action="ignore", category=SymdynWarning):
        return simulate(model, until, values, progress=False, **options)


def own_orbit(
    model: Model, initial_condition: Floats, seconds: Callable[[], float], laps: int = 12
) -> tuple[Floats, Floats]:
    """Times and states of a run that is long enough to settle, to go round so many times, or to blow up."""
    if model.kind == "map":
        horizons = [30.0, 100.0, 400.0]
    else:
        jacobian = np.nan_to_num(Dynamics(model).step(initial_condition[None])[1], posinf=0, neginf=0)
        rate = np.abs(eigenvalues_of(jacobian)).max() or 1.0
        horizons = [float(f"{5 / rate * 2.5**k:.1g}") for k in range(14)]
    for until in horizons:
        every = None if model.kind == "map" else until / max(4000, 300 * laps)
        run = quiet_run(model, until, dict(zip(model.variables, initial_condition, strict=True)), every=every)
        times, states = run["t"].values, np.column_stack([array.values for array in run.values()])
        if not (is_tame := (abs(states) < 1e12 * (abs(initial_condition).max() + 1)).all(axis=1)).all():
            end = max(int(is_tame.argmin()), 1)
            return times[:end], states[:end]
        rises = np.diff(states, axis=0)
        is_settled = (np.ptp(states[-len(states) // 4 :], axis=0) <= 5e-3 * np.ptp(states, axis=0)).all()
        if is_settled or (rises[1:] * rises[:-1] < 0).sum(axis=0).max() >= 2 * laps or seconds() < 0.1:
            break
    return times, states


def window_of(scene: Scene, points: Floats, orbits: Floats) -> Floats:
    """The lowest and the highest value to show of each variable: its given range, or one round all that there is."""
    spans, sizes = [], abs(orbits).max(axis=1, initial=0)
    usual = max(sizes[:1].max(initial=0), abs(points).max(initial=0)) or 1.0
    # An orbit that runs away must not shrink the rest to a dot.
    if len(sizes) > 2 and not (sizes[-1] < 10 * usual or sizes[-1] <= 1.001 * sizes[:-1].max()):
        orbits = orbits[sizes <= 2 * usual]
    for index, variable in enumerate(scene.model.variables):
        low, high = bounds_of(scene.model, variable)
        marks, path = points[:, index], orbits[np.isfinite(orbits[:, index]), index]
        first, last = span_of([*marks, *path, *(end for end in (low, high) if np.isfinite(end))] or [0])
        margin = 0.25 * (last - first) if last - first > 1e-9 * abs(last) else abs(last) or 1.0
        own = max(low, first - margin), min(high, last + margin)
        spans.append(span_of(scene.windows[variable]) if variable in scene.windows else own)
    return np.array(spans)


def cell_centres(values: Floats, count: int) -> Floats:
    """These miss the edges of the domain, which are often invariant."""
    edges = samples_of(values, count + 1)
    return (edges[1:] + edges[:-1]) / 2 if len(values) == 2 else values


def sweep_values(scene: Scene, count: int) -> dict[Any, Floats]:
    """So many values for each swept parameter, and the ranges of the state variables."""
    spread = samples_of if len(scene.sweeps) == 1 else cell_centres
    return {name: spread(values, count) for name, values in scene.sweeps.items()} | dict(scene.windows)


def attractor_runs(scene: Scene, values: dict[Any, Floats], keep: int) -> Runs:
    """The attractors of a sweep, with no warnings and no progress bar."""
    with warnings.catch_warnings(action="ignore", category=SymdynWarning):
        data = attractors(scene.model, values, keep=keep, progress=False)
    return runs_of_scene(scene, data)


def runs_of_scene(scene: Scene, data: Any) -> Runs:
    """A sweep that was run for this scene, ready to draw."""
    runs = runs_in(data, None, scene.seconds())
    assert runs is not None
    return replace(runs, given=scene)
