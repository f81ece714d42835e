"""Equilibria and cycles along one parameter, in pieces of one stability each, and the bifurcations between them.

A branch comes from its formula where it has one, and from continuation where it has none. Exact conditions and
eigenvalues are held against each other, and a piece on which they differ is undecided.
"""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import sympy as sp

from symdyn.bifurcation.bifurcations import bifurcations_of
from symdyn.bifurcation.results import Bifurcation
from symdyn.continuation.pseudo_arclength import curves_through, seeds_of
from symdyn.display.plots.scenes import Scene, span_around, span_of
from symdyn.model import ranges_of
from symdyn.notation.conditions import comparisons, conjuncts
from symdyn.numerics.conditions import holds
from symdyn.numerics.dynamics import Dynamics
from symdyn.numerics.eigenvalues import SADDLE, STABLE, UNDECIDED, UNSTABLE
from symdyn.numerics.evaluation import values_at
from symdyn.numerics.kernels import Floats
from symdyn.numerics.point_sets import Span, runs_of, scale_of
from symdyn.stability.equilibria import find
from symdyn.stability.results import Equilibria, Equilibrium

WITHIN = "stable in its conserved set"
_VAGUE = {"map": "eigenvalue 1", "flow": "eigenvalue 0", "open": "type not decided"}
_SAMPLES, _PARTS, _ROUNDS, _MOST_CHANGES = 401, 16, 5, 40
_LEAST_SECONDS_TO_CONTINUE = 10


@dataclass(frozen=True)
class Piece:
    """`points` has the shape (period, points, coordinates), and the parameter is the last coordinate."""

    points: Floats
    stability: str
    is_exact: bool


@dataclass(frozen=True)
class Mark:
    """A bifurcation. `points` has the shape (period, coordinates), and `exact` is the parameter's value if derived."""

    type: str
    points: Floats
    exact: sp.Expr | None = None


@dataclass(frozen=True)
class Diagram:
    """The branches and the bifurcations over a range of one parameter."""

    span: Span
    pieces: list[Piece]
    marks: list[Mark]


def diagram_of(scene: Scene, periods: Sequence[int], hints: Floats | None = None) -> Diagram:
    """`hints` are points of orbits. They seed the continuation, and tell it how large the variables are."""
    [(parameter, values)] = scene.sweeps.items()
    derived = [_derived(scene, period, is_last=period == periods[-1]) for period in periods]
    if not len(values):
        thresholds = [value for found, _ in derived for value in _thresholds_of(found, parameter)]
        values = np.array(span_around(scene.original, parameter, thresholds))
    span, hints = span_of(values), np.empty((0, len(scene.model.variables) + 1)) if hints is None else hints
    deadline = time.monotonic() + max(scene.seconds(), _LEAST_SECONDS_TO_CONTINUE)
    diagram, seen = Diagram(span, [], []), [hints]
    for found, bifurcations in derived:
        dynamics = Dynamics(scene.model, found.period, parameter)
        explicit = [entry for entry in found if has_formula(entry)]
        is_whole = found.complete and all(entry.free or has_formula(entry) for entry in found)
        formulas = [_from_formula(dynamics, entry, span) for entry in explicit]
        seeds = hints[:0] if is_whole else seeds_of(dynamics, span, hints)
        seen += [seeds, *(points[::20] for points in formulas)]
        scale = np.append(scale_of(np.concatenate(seen)[:, :-1]), span[1] - span[0])
        marks = [mark for entry in bifurcations if (mark := _exact_mark(dynamics, entry))]
        traced: list[tuple[Floats, Any, Equilibrium | None]] = [
            (points, partial(_on_formula, dynamics, e), e) for points, e in zip(formulas, explicit, strict=True)
        ]
        between = partial(dynamics.solve, scale=scale, pinned=False, steps=12)
        for curve in curves_through(dynamics, seeds, span, scale, formulas, deadline):
            traced.append((curve, between, None))
        for points, settle, entry in traced:
            points, changes = _refined(points, settle, partial(_unstable_dimension, dynamics))
            diagram.pieces.extend(_pieces(dynamics, points, scale, entry))
            marks += [mark for change in changes if (mark := _numerical_mark(dynamics, *change))]
        for mark in sorted(marks, key=lambda mark: (mark.exact is None, mark.type in _VAGUE.values())):
            if span[0] <= mark.points[0, -1] <= span[1] and not any(_meet(mark, m, scale) for m in diagram.marks):
                diagram.marks.append(mark)
    return diagram


def spanned(scene: Scene) -> Scene:
    """The scene with a range for each swept parameter that has none, round the thresholds of its equilibria."""
    if all(len(values) for values in scene.sweeps.values()):
        return scene
    found = find(scene.model, 1, None, scene.seconds(0.25))[0] if scene.is_autonomous else ()
    unset = [name for name, values in scene.sweeps.items() if not len(values)]
    return scene.spanning({name: span_around(scene.original, name, _thresholds_of(found, name)) for name in unset})


def has_formula(entry: Equilibrium) -> bool:
    """Whether the entry is one explicit point, whose condition of existence is known."""
    return entry.where is None and not entry.free and entry.exists is not None


def thresholds_in(conditions: Sequence[Any], parameter: sp.Symbol) -> list[float]:
    """The numbers with which the conditions compare the bare parameter."""
    sides = [(c.lhs, c.rhs) for condition in conditions for c in comparisons(condition)]
    numbers = [b.evalf(17) for pair in sides for a, b in (pair, pair[::-1]) if a == parameter and b.is_number]
    return [float(number) for number in numbers if number.is_Number]


def _thresholds_of(entries: Iterable[Equilibrium], parameter: sp.Symbol) -> list[float]:
    return thresholds_in([c for entry in entries for c in (entry.exists, entry.stable) if c is not None], parameter)


def _derived(scene: Scene, period: int, is_last: bool) -> tuple[Equilibria, Sequence[Bifurcation]]:
    found, sources = find(scene.model, period, None, scene.seconds(0.4))
    if not (pairs := [pair for pair in zip(found, sources, strict=True) if pair[0].exists is not None]):
        return found, ()
    entries, branches = zip(*pairs, strict=True)
    seconds = scene.seconds(0.5 if is_last else 0.3)
    return found, bifurcations_of(scene.model, (replace(found, entries=entries), branches), seconds)


def _on_formula(dynamics: Dynamics, entry: Equilibrium, guesses: Floats) -> Floats:
    """The entry's points at these values of the parameter, and NaN where it does not exist."""
    values = {dynamics.names[-1]: guesses[:, -1]}
    states = values_at([entry.point[variable] for variable in dynamics.model.variables], values).T
    exists = holds([entry.exists, *ranges_of(dynamics.model)], values).all(axis=0) & np.isfinite(states).all(axis=1)
    return np.column_stack([np.where(exists[:, None], states, np.nan), guesses[:, -1]])


def _from_formula(dynamics: Dynamics, entry: Equilibrium, span: Span) -> Floats:
    edges = np.add.outer(_thresholds_of([entry], dynamics.names[-1]), np.array([-1e-9, 1e-9]) * (span[1] - span[0]))
    values = np.unique(np.clip([*np.linspace(*span, _SAMPLES), *edges.flat], *span))
    settle = partial(_on_formula, dynamics, entry)
    points = _refined(settle(values[:, None]), settle, lambda points: np.isnan(points[:, 0]))[0]
    # At a pole or a jump, the point halfway is not near the middle of the chord.
    chords, middles = np.diff(points, axis=0), (points[1:] + points[:-1]) / 2
    is_long = abs(chords) > 0.01 * scale_of(points)
    breaks = np.flatnonzero((is_long & ~(abs(settle(middles) - middles) < 0.45 * abs(chords)))[:, :-1].any(axis=1))
    middles[:, :-1] = np.nan
    return np.insert(points, breaks + 1, middles[breaks], axis=0)


def _unstable_dimension(dynamics: Dynamics, points: Floats) -> Any:
    return dynamics.spectrum(points).unstable_dimension


def _refined(
    points: Floats, settle: Callable[[Floats], Floats], key: Callable[[Floats], Any]
) -> tuple[Floats, list[tuple[Floats, Floats, Floats]]]:
    """The curve with more and more points wherever the key changes; and each change, between points well off it."""
    coarse, places = points, np.arange(len(points), dtype=float)
    shares = np.arange(1, _PARTS)[:, None] / _PARTS
    for _ in range(_ROUNDS):
        keys = key(points)
        if not len(gaps := np.flatnonzero(keys[1:] != keys[:-1])[:_MOST_CHANGES]):
            break
        added = settle(np.concatenate([points[k] + shares * (points[k + 1] - points[k]) for k in gaps]))
        more = np.concatenate([places[k] + shares[:, 0] * (places[k + 1] - places[k]) for k in gaps])
        kept = np.isfinite(added[:, -1])
        places, order = np.unique(np.concatenate([places, more[kept]]), return_index=True)
        points = np.concatenate([points, added[kept]])[order]
    keys, last = key(points), len(coarse) - 1
    gaps = np.flatnonzero(keys[1:] != keys[:-1])[:_MOST_CHANGES]
    changes = [(coarse[max(int(places[k]) - 2, 0)], points[k], coarse[min(int(places[k]) + 3, last)]) for k in gaps]
    return points, changes


def _pieces(dynamics: Dynamics, points: Floats, scale: Floats, entry: Equilibrium | None) -> Iterator[Piece]:
    verdicts, counts = dynamics.stability(points, scale).astype(object), _unstable_dimension(dynamics, points)
    verdicts[verdicts == SADDLE] = UNSTABLE
    # Close to a bifurcation the eigenvalue is small, but the pieces on either side vouch for its sign.
    for run in runs_of(verdicts):
        extent = np.ptp(points[run] / scale, axis=0)
        is_crossing = run.start > 0 and run.stop < len(points) and counts[run.start - 1] != counts[run.stop]
        if verdicts[run.start] == UNDECIDED and (is_crossing or extent[-1] < 2e-3) and extent.max() < 0.05:
            verdicts[run] = np.select([counts[run] > 0, counts[run] == 0], [UNSTABLE, STABLE], "")
    if entry is not None and entry.stable is not None:
        within = sp.false if entry.stable_within is None else entry.stable_within
        stable, confined = holds([entry.stable, within], dynamics.values(points))
        differ = np.where(stable, verdicts == UNSTABLE, verdicts == STABLE)
        verdicts = np.select([differ, stable, confined], [UNDECIDED, STABLE, WITHIN], verdicts)
    verdicts[np.isnan(points).any(axis=1)] = ""
    cycle = dynamics.cycle(points)
    for run in runs_of(verdicts):
        # A piece also ends at a turn, so that it never lies over itself.
        for part in runs_of(np.diff(points[run, -1]) > 0) if verdicts[run.start] else ():
            piece = cycle[:, run][:, part.start : part.stop + 1]
            if np.ptp(piece[0] / scale, axis=0).max() > (2e-3 if verdicts[run.start] == UNDECIDED else 1e-5):
                yield Piece(piece, str(verdicts[run.start]), entry is not None)


def _exact_mark(dynamics: Dynamics, entry: Bifurcation) -> Mark | None:
    equations = [c for c in conjuncts(entry.when) if isinstance(c, sp.Eq) and c.lhs == dynamics.moving]
    values = [equation.rhs for equation in equations if equation.rhs.is_number]
    if entry.value is None or not entry.occurs or not values:
        return None
    point = np.array([[*(entry.value[variable] for variable in dynamics.model.variables), float(values[0])]])
    is_open = holds(list(entry.undecided.values()), dynamics.values(point), 1e-9).any()
    name = _VAGUE[dynamics.model.kind] if entry.type == "fold or branch" else _VAGUE["open"] if is_open else entry.type
    return Mark(name, dynamics.cycle(point)[:, 0], values[0])


def _numerical_mark(dynamics: Dynamics, before: Floats, point: Floats, after: Floats) -> Mark | None:
    """The type that the critical eigenvalue shows. Where stability jumps with none, as at a kink, there is no mark."""
    spectrum = dynamics.spectrum(np.array([before, point, after]))
    eigenvalues, margins = spectrum.eigenvalues, spectrum.margins
    if not np.isfinite(margins).all():
        return None
    critical = abs(margins[1]).argmin()
    value, is_map = eigenvalues[1, critical], dynamics.model.kind == "map"
    if abs(margins[1, critical]) > 1e-2 * abs(margins[::2, critical]).max():
        return None
    if abs(value.imag) > 1e-4 * (1 if is_map else abs(eigenvalues).max()):
        name = "neimark-sacker" if is_map else "hopf"
    elif is_map and value.real < 0:
        name = "flip"
    else:
        name = "fold" if (point[-1] - before[-1]) * (after[-1] - point[-1]) < 0 else "branch point"
    return Mark(name, dynamics.cycle(point[None])[:, 0])


def _meet(new: Mark, old: Mark, scale: Floats) -> bool:
    gaps = abs(new.points[:, None] - old.points) / scale
    is_near = ((gaps[..., -1] < 1e-4) & (gaps.max(axis=2) < 1e-2)).any()
    is_repeat = new.exact is None or (new.exact == old.exact and new.type in (old.type, *_VAGUE.values()))
    return bool(is_near and is_repeat)
