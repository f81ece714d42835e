"""Equilibria and cycles against residuals, eigenvalues and a search of their own."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import sympy as sp
from mpmath import mp

from symdyn.model import domain_of
from symdyn.model.result_base import assignments
from symdyn.stability.results import Equilibrium
from symdyn.testing.reference.mpmath_eval import Number, Unsure, is_near, loose
from symdyn.testing.reference.mpmath_model import State, Undefined, coincide, differences
from symdyn.testing.reference.smoothness import flaw_at
from symdyn.testing.trial import Comparison, Trial


def jacobian(trial: Trial) -> Iterator[Comparison]:
    """The derived Jacobian against finite differences."""
    if (derived := trial.derived.jacobian) is not None:
        estimate = differences(trial.dynamics.right_side, trial.state)
        yield _same_matrix(trial, derived, estimate, trial.state), "the Jacobian differs from the model's differences"


def existence(trial: Trial) -> Iterator[Comparison]:
    """Each point's `exists` against its residual and the domain."""
    for entry in trial.entries():
        with suppress(Unsure):
            yield from _existence(trial, entry)


def _existence(trial: Trial, entry: Equilibrium) -> Iterator[Comparison]:
    states, is_all = trial.points(entry)
    true = [state for state in states if trial.dynamics.has(state, entry.period)]
    if entry.where is not None:
        yield len(true) == len(states), *_named(entry), " selects a point that is none"
    if entry.exists is None:
        return
    if not trial.at.holds(entry.exists):
        unlisted = [state for state in true if not trial.is_left_to_another(entry, state)]
        yield not unlisted, *_named(entry), " exists, though ", entry.exists, " is false"
    elif is_all:
        yield bool(true), *_named(entry), " does not exist, though ", entry.exists, " holds"
    if entry.value and true:
        close = all(abs(x - y) <= 1e-14 * abs(y) for x, y in zip(entry.value.values(), true[0], strict=True))
        yield close, *_named(entry), " has other decimals"


def completeness(trial: Trial) -> Iterator[Comparison]:
    """A list that is called complete against a numerical search."""
    for found in trial.derived.points:
        if found.complete and not any(trial.is_exceptional(equation) for equation in found.exceptional):
            for state in [*trial.search(found.period), *trial.dynamics.singular_points(trial.state, found.period)]:
                orbit = trial.dynamics.orbit(state, found.period)
                listed = any(trial.selects(entry, point) for entry in found for point in orbit)
                yield listed, "a list that is said to be complete lacks ", *trial.shown(state)


def stability(trial: Trial) -> Iterator[Comparison]:
    """Each point's `stable` and types against its eigenvalues."""
    for entry in trial.entries():
        with suppress(Unsure):
            yield from _stability(trial, entry)


def _stability(trial: Trial, entry: Equilibrium) -> Iterator[Comparison]:
    states, is_all = trial.points(entry)
    true = [state for state in states if trial.dynamics.has(state, entry.period)]
    true = [state for state in true if not trial.is_left_to_another(entry, state)]
    if entry.where is None and not true and entry.stable is not None:
        yield not trial.at.holds(entry.stable), *_named(entry), " does not exist, though it is said to be stable"
    for state in true:
        if flaw := flaw_at(trial.dynamics, state, entry.period):
            for said in (condition for condition in (entry.stable, entry.stable_within) if condition is not None):
                is_said = trial.dynamics.at(state).holds(said)
                yield not is_said, *trial.shown(state), " is said to be linearly stable for ", said, f", but {flaw}"
        else:
            with suppress(Undefined):
                yield from _linearization(trial, entry, state)
    if entry.some_stable is not None:
        some, is_said = any(trial.growth(s, entry.period) < 0 for s in true), trial.at.holds(entry.some_stable)
        if is_all or some:
            yield some == is_said, *_named(entry), f" has {'a' if some else 'no'} stable point, against its word"


def _linearization(trial: Trial, entry: Equilibrium, state: State) -> Iterator[Comparison]:
    at, spectrum = trial.dynamics.at(state), trial.spectrum(state, entry.period)
    growths = [trial.dynamics.growth(value) for value in spectrum]
    place = [*trial.shown(state), f" has the eigenvalues {', '.join(mp.nstr(value, 7) for value in spectrum)}, but "]
    if entry.stable is not None:
        yield at.holds(entry.stable) == (max(growths) < 0), *place, "is said to be stable for ", entry.stable
    if entry.tests is not None:
        yield all(map(at.holds, entry.tests)) == (max(growths) < 0), *place, "its tests are ", sp.And(*entry.tests)
    if entry.eigenvalues is not None:
        yield _same_values([at(value) for value in entry.eigenvalues], spectrum), *place, "others are given"
    if entry.jacobian is not None:
        estimate = differences(trial.dynamics.iterate(entry.period), state)
        yield _same_matrix(trial, entry.jacobian, estimate, state), *place, "its Jacobian is given as ", entry.jacobian
    for name, condition in (entry.types or {}).items():
        yield at.holds(condition) == (name in types_of(growths, spectrum)), *place, f"is a {name} for ", condition
    if entry.stable_within is not None:
        neutral = len(entry.free) + sum(isinstance(condition, sp.Eq) for condition in domain_of(trial.model))
        others = sorted(spectrum, key=lambda value: abs(value - (trial.model.kind == "map")))[neutral:]
        within = all(trial.dynamics.growth(value) < 0 for value in others)
        yield at.holds(entry.stable_within) == within, *place, "is stable within its set for ", entry.stable_within


def types_of(growths: Sequence[Number], spectrum: Sequence[Number]) -> set[str]:
    """The names of a point's type, from its eigenvalues."""
    signs = {mp.sign(growth) for growth in growths}
    shape = "focus" if any(abs(mp.im(value)) > loose() for value in spectrum) else "node"
    if signs == {-1}:
        return {"sink", f"stable {shape}"}
    return {"source", f"unstable {shape}"} if signs == {1} else {"saddle"} if signs == {1, -1} else set()


def regions(trial: Trial) -> Iterator[Comparison]:
    """The counts of the region that holds the values against the points that are there."""
    split = trial.derived.regions
    if split is None or any(map(trial.at.holds, split.unchecked)):
        return
    if not (holding := [region for region in split if trial.at.holds(region.condition)]):
        return
    yield len(holding) == 1, "the regions ", holding[0].condition, " and ", holding[-1].condition, " overlap"
    entries = [entry for entry in trial.derived.entries() if entry.period == 1]
    described = [trial.points(entry) for entry in entries if not entry.free]
    states: list[State] = []
    for state in [*(state for own, _ in described for state in own), *trial.search()]:
        if trial.dynamics.has(state) and not any(coincide(state, other) for other in states):
            states.append(state)
    smooth = [state for state in states if not flaw_at(trial.dynamics, state)]
    counts = len(states), sum(trial.growth(state) < 0 for state in smooth)
    said = holding[0].equilibria, holding[0].stable
    is_all = trial.derived.points[0].complete and all(is_all for _, is_all in described)
    # The domain may leave one point of a continuum, which no search is sure to find.
    is_all = is_all and len(described) == len(entries)
    agree = counts == said if is_all else counts[0] <= said[0] and counts[1] <= said[1]
    yield agree, "there are {} equilibria and {} stable ones, not {} and {}".format(*counts, *said)


def _named(entry: Equilibrium) -> list[Any]:
    return assignments(entry.point) if entry.where is None else ["the entry where ", entry.where]


def _same_matrix(trial: Trial, derived: sp.MatrixBase, estimate: Any, state: State) -> bool:
    at = trial.dynamics.at(state)
    if any(mp.isnan(at(entry)) for entry in derived):
        raise Undefined
    return all(is_near(at(entry), slope) for entry, slope in zip(derived, estimate, strict=True))


def _same_values(first: Sequence[Number], second: Sequence[Number]) -> bool:
    left = list(second)
    for value in first:
        if not left or not is_near(value, nearest := min(left, key=lambda other: abs(other - value))):
            return False
        left.remove(nearest)
    return not left
