"""Pictures of a model that rest on a sweep: it is run here, and drawn as any other."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from symdyn.display.plots.branch_pieces import spanned
from symdyn.display.plots.equilibrium_markers import points_of
from symdyn.display.plots.kinds.basins import basins
from symdyn.display.plots.kinds.bifurcation_diagrams import orbit_diagram
from symdyn.display.plots.kinds.lyapunov_exponents import exponents
from symdyn.display.plots.kinds.outcome_maps import outcome_map
from symdyn.display.plots.run_metadata import Runs, runs_in
from symdyn.display.plots.scenes import Scene, samples_of
from symdyn.display.plots.trial_runs import check_start, quiet_run, window_of
from symdyn.errors import SymdynWarning
from symdyn.numerics.kernels import Floats
from symdyn.simulation import attractors, lyapunov_exponents


def orbits_of_model(scene: Scene, ax: Axes | None) -> Figure:
    check_start(scene)
    scene = spanned(scene)
    if scene.model.kind == "map":
        data = quiet_run(scene.model, 1200, _values(scene, 1200), keep=200)
    elif any(right.has(scene.model.time) for right in scene.model.equations.values()):
        data = quiet_run(scene.model, 1000, _values(scene, 200), every=0.05, keep=6000)
    else:
        data = _attractors(scene, _values(scene, 160), 128)
    return orbit_diagram(_runs(scene, data), ax)


def outcomes_of_model(scene: Scene, ax: Axes | None) -> Figure:
    check_start(scene)
    scene = spanned(scene)
    return outcome_map(
        _runs(scene, _attractors(scene, _values(scene, 120 if scene.model.kind == "map" else 50), 8)), ax
    )


def basins_of_model(scene: Scene, ax: Axes | None) -> Figure:
    if not scene.windows or len(scene.model.variables) == 2:
        seen = np.empty((0, len(scene.model.variables))) if scene.start is None else scene.start[None]
        is_given = len(scene.windows) == len(scene.model.variables)
        window = window_of(scene, seen[:0] if is_given else points_of(scene, [seen]).states, seen)
        scene = replace(scene, windows={**dict(zip(scene.model.variables, window, strict=True)), **scene.windows})
    check_start(scene)
    count = 400 if len(scene.windows) == 1 else 200 if scene.model.kind == "map" else 80
    # Unequal counts keep the starts off the diagonals, which a symmetry may make invariant.
    starts = {name: _cell_centres(values, count + k) for k, (name, values) in enumerate(scene.windows.items())}
    return basins(_runs(scene, _attractors(scene, starts, 64)), ax)


def exponents_of_model(scene: Scene, ax: Axes | None) -> Figure:
    check_start(scene)
    scene, is_map = spanned(scene), scene.model.kind == "map"
    is_line = len(scene.sweeps) == 1
    values = _values(scene, (1000 if is_map else 150) if is_line else (200 if is_map else 40))
    with warnings.catch_warnings(action="ignore", category=SymdynWarning):
        count = min(len(scene.model.variables), 3) if is_line else 1
        data = lyapunov_exponents(scene.model, 3000 if is_map else 500, values, count=count, progress=False)
    return exponents(_runs(scene, data), ax)


def _cell_centres(values: Floats, count: int) -> Floats:
    """These miss the edges of the domain, which are often invariant."""
    edges = samples_of(values, count + 1)
    return (edges[1:] + edges[:-1]) / 2 if len(values) == 2 else values


def _values(scene: Scene, count: int) -> dict[Any, Floats]:
    spread = samples_of if len(scene.sweeps) == 1 else _cell_centres
    return {name: spread(values, count) for name, values in scene.sweeps.items()} | dict(scene.windows)


def _attractors(scene: Scene, values: dict[Any, Floats], keep: int) -> xr.Dataset:
    with warnings.catch_warnings(action="ignore", category=SymdynWarning):
        return attractors(scene.model, values, keep=keep, progress=False)


def _runs(scene: Scene, data: Any) -> Runs:
    runs = runs_in(data, None, scene.seconds())
    assert runs is not None
    return replace(runs, given=scene)
