"""What each run settles on: attractors and their basins, orbit diagrams, and maps of outcomes."""

from collections import Counter
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import sympy as sp
import xarray as xr

from symdyn.errors import InputError
from symdyn.model import Model, check_model, domain_of
from symdyn.numerics.kernels import Floats, Orbits, Settings, System, computable, system_of
from symdyn.simulation.attractor_search.classification import CLOUD_POINTS, Fates, Kind, settle
from symdyn.simulation.attractor_search.cycle_detection import EQUILIBRIUM_TOLERANCE, MAP_TOLERANCE, Prober
from symdyn.simulation.attractor_search.doubts import doubts
from symdyn.simulation.attractor_search.labels import Catalogue, Labels, label_points
from symdyn.simulation.checks import number, settings_of, whole
from symdyn.simulation.grid import Grid, Values, free_label, grid_of
from symdyn.simulation.sweeps import Outcome, Store, Sweep, carry_out, options_of

_KIND_NAMES = np.array([kind.name.lower().replace("_", "-") for kind in Kind])
_SUMMARY = ("attractor", "kind", "period", "share", "exponent")
_RESERVED = (*_SUMMARY, "multipliers", "multiplier", "point")
_NO_ATTRACTOR = {Kind.DIVERGED: -1, Kind.UNSETTLED: -2}
_NUMBERS_AT_ONCE = 1 << 23


def attractors(
    model: Model,
    values: Values | None = None,
    *,
    keep: int = 64,
    patience: float = 1,
    rtol: float = 1e-10,
    atol: float | None = None,
    threads: int | None = None,
    client: Any = None,
    store: Store = None,
    progress: bool = True,
) -> xr.Dataset:
    """What each run settles on. Sweep initial conditions for basins, and parameters for a bifurcation diagram.

    Cycles are confirmed by Newton's method, and chaos and tori by Lyapunov exponents over a long run.
    The arguments not listed are those of `simulate`.

    Args:
        keep: how many points of its attractor to report for each run.
        patience: multiplies the time that runs get to settle.

    Returns:
        For each run: `kind` ("equilibrium", "cycle", "quasi-periodic", "chaotic", "diverged" or "unsettled");
        `attractor`, which numbers those of the same parameters from 0 by falling share, and is -1 for a diverged run
        and -2 for an unsettled one; `share`, the part of the initial conditions that have this number;
        `period`; `exponent`;
        `multipliers`; and each state variable along `point`.
    """
    check_model(model)
    settings, system = settings_of(rtol, atol, threads, client), system_of(model)
    keep, patience = whole(keep, "keep"), number(patience, "patience")
    if not model.variables:
        raise InputError("the model has no state variables, so it has no attractors; simulate it")
    if any(model.time in side.free_symbols for side in system.right_sides):
        fix = "write a periodic forcing as an oscillator or a counter among the state variables"
        raise InputError(f"the model depends on the time t, and attractors are sought only where it does not; {fix}")
    with computable():
        grid = grid_of(model, values, [*system.variables, *system.parameters], _RESERVED)
    inside = [condition for condition in domain_of(model) if condition.free_symbols <= grid.values.keys()]
    mentioned = sp.Tuple(*system.parameters, *inside).free_symbols
    system = replace(system, parameters=tuple(p for p in model.parameters if p in mentioned), domain=sp.And(*inside))
    initial = [name for name in grid.sizes if name not in grid.dimensions_of(system.parameters)]
    options = options_of("attractors", model, grid, settings, keep=keep, patience=patience)
    bytes_a_run = 8 * (len(model.variables) * (keep + 8) + len(system.parameters) + 24)
    task = partial(_attractors, system, keep, patience, initial)
    return carry_out(Sweep(model, grid, task, settings, options, bytes_a_run, {}, initial), client, store, progress)


def _attractors(
    system: System, keep: int, patience: float, initial: list[str], grid: Grid, settings: Settings
) -> Outcome:
    orbits, size, count = grid.orbits(system), len(system.variables), grid.count
    shape = [1 if name in initial else length for name, length in grid.sizes.items()]
    groups = np.broadcast_to(np.arange(np.prod(shape, dtype=int)).reshape(shape), grid.shape).ravel()
    kind, curves = np.empty(count, np.int8), np.full(count, -1)
    period, exponent, multipliers = np.empty(count), np.empty(count), np.empty((count, size), complex)
    anchor, floor, points = np.empty((count, size)), np.empty((count, size)), np.empty((size, count, keep))
    gathered: dict[str, Any] = {"kind": kind, "period": period, "exponent": exponent, "multipliers": multipliers}
    gathered |= {"anchor": anchor, "floor": floor}

    order, batch = np.argsort(groups, kind="stable"), max(_NUMBERS_AT_ONCE // (size * max(CLOUD_POINTS, 4 * size)), 1)
    catalogue, show = Catalogue(), settings.progress or (lambda share: None)
    troubles: Counter[str] = Counter()
    for first in range(0, count, batch):
        runs = order[first : first + batch]
        some = orbits.select(runs)
        # The kernels know only their own round, so they just keep the line alive.
        quiet = replace(settings, progress=lambda share: show(0))
        fates = settle(system, some, quiet, patience, partial(_report, show, first / count, len(runs) / count))
        prober = Prober(replace(system, domain=sp.true), quiet)
        troubles += doubts(prober, some, fates)
        for name, array in gathered.items():
            array[runs] = getattr(fates, name)
        some.state = fates.state.T.copy()
        points[:, runs] = _points(prober, some, fates, keep)
        if shape != list(grid.shape):
            curves[runs] = _label_curves(catalogue, prober, some, fates, groups[runs])

    tolerance = 100 * (MAP_TOLERANCE if system.kind == "map" else EQUILIBRIUM_TOLERANCE)
    by_point = (kind == Kind.EQUILIBRIUM) | ((kind == Kind.CYCLE) & (system.kind == "map"))
    classes = groups[by_point] * (CLOUD_POINTS + 1) + period[by_point].astype(int)
    labels = curves + count + 1
    labels[by_point] = label_points(classes, anchor[by_point], tolerance * (abs(anchor) + 10 * floor)[by_point])
    attractor, share = _ranked(labels, kind, groups)
    exponent[kind <= Kind.DIVERGED] = np.nan

    def variable(data: Any, *more: str) -> xr.Variable:
        return xr.Variable((*grid.sizes, *more), data.reshape(grid.shape + data.shape[1:]))

    variables = dict(zip(_SUMMARY, map(variable, (attractor, _KIND_NAMES[kind], period, share, exponent)), strict=True))
    variables["multipliers"] = variable(multipliers, "multiplier")
    for symbol, data in zip(system.variables, points, strict=True):
        variables[free_label(symbol.name, {*_RESERVED, *variables})] = variable(data, "point")
    return variables, troubles


def _report(show: Any, before: float, weight: float, share: float) -> None:
    show(before + weight * share)


def _points(prober: Prober, orbits: Orbits, fates: Fates, count: int) -> Floats:
    """Successive points, which for a limit cycle go round it once."""
    unit = np.where(np.isnan(fates.period), fates.unit, fates.period / count)
    points = prober.run(orbits, np.arange(count), unit)[1].states
    points[:, fates.kind == Kind.DIVERGED] = np.nan
    return points


def _label_curves(catalogue: Catalogue, prober: Prober, orbits: Orbits, fates: Fates, groups: Labels) -> Labels:
    """Labels for the runs whose attractors are no finite sets."""
    clouds = dict(fates.clouds)
    if prober.is_flow and (cycles := np.flatnonzero(fates.kind == Kind.CYCLE)).size:
        states = prober.run(orbits.select(cycles), np.arange(256), fates.period[cycles] / 256)[1].states
        clouds |= zip(cycles.tolist(), states.transpose(1, 0, 2), strict=True)
    members: dict[tuple[int, int], list[int]] = {}
    for run in sorted(clouds):
        members.setdefault((int(groups[run]), int(fates.kind[run])), []).append(run)
    labels = np.full(orbits.count, -1)
    for (group, kind), runs in members.items():
        samples = np.array([clouds[run] for run in runs])
        labels[runs] = catalogue.label(group, kind, samples, fates.period[runs], fates.floor[runs])
    return labels


def _ranked(labels: Labels, kind: Any, groups: Labels) -> tuple[Labels, Floats]:
    """Number each group's attractors by falling share, and then by their first run."""
    labels = labels.copy()
    for fate, code in _NO_ATTRACTOR.items():
        labels[kind == fate] = code
    keys = groups * (labels.max() + 3) + labels + 2
    _, firsts, inverse, counts = np.unique(keys, return_index=True, return_inverse=True, return_counts=True)
    order = np.lexsort((firsts, -counts, labels[firsts] < 0, groups[firsts]))
    sorted_groups = groups[firsts][order]
    numbers = np.empty(len(order), np.int64)
    numbers[order] = np.arange(len(order)) - np.searchsorted(sorted_groups, sorted_groups)
    return np.where(labels < 0, labels, numbers[inverse]), counts[inverse] / np.bincount(groups)[groups]
