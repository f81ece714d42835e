"""Runs that came to rest on something that does not attract, and why."""

from collections import Counter
from dataclasses import replace

import numpy as np

from symdyn.numerics.kernels import Orbits
from symdyn.simulation.attractor_search.classification import Fates, Kind
from symdyn.simulation.attractor_search.cycle_detection import ZERO_EXPONENT, Mask, Prober
from symdyn.simulation.troughs.faces import Face, at_orbits, distances, faces_of
from symdyn.simulation.troughs.underflow import LONG_TRIAL, UNDERFLOWED, Marks, named, regrows

_FELL_TO_ZERO = (
    "fell to exactly 0 in {} where that is unstable; rounding or underflow may be the cause, and not the model"
)
_UNSTABLE = (
    "stayed on an unstable equilibrium or cycle (its exponent is positive), which is no attractor: the initial "
    "condition is on it or in an invariant set that leads to it, as when a species is absent, or rounding led there"
)
_ON_A_FACE = (
    "came within rounding of {0} = 0 and stayed, although that is unstable; rounding may be the cause, and not the "
    "model, as near a heteroclinic cycle. Use simulate, or write the model with {0} as a state variable"
)
_ON_FACE_WITHIN, _FLOW_SAMPLES = 1e-9, 64
_TRIAL_GROWTH = 20  # the logarithm of the factor by which the fastest invader of an equilibrium grows in a trial


def _lost(prober: Prober, initial: Orbits, fates: Fates) -> Marks:
    """The variables that fell to exactly 0, and would grow again from a trace."""
    lost = fates.was_present & (fates.state == 0)
    is_stable = np.isfinite(fates.period) & ~_is_unstable(fates, prober.is_flow)
    runs = np.flatnonzero(lost.any(axis=1) & ~is_stable & (fates.kind != Kind.DIVERGED))
    marks = np.zeros(initial.state.shape, bool)
    if not runs.size:
        return marks
    # The integrator's steps at an equilibrium say nothing of the time that an invader needs.
    at_rest = fates.period[runs] == 0
    unit = np.where(at_rest, _TRIAL_GROWTH / LONG_TRIAL / np.where(at_rest, fates.exponent[runs], 1), fates.unit[runs])
    final = replace(initial.select(runs), state=fates.state[runs].T.copy())
    trial = Prober(prober.system, replace(prober.settings, most_steps=100 * LONG_TRIAL))
    marks[:, runs] = regrows(
        lambda orbits, times: trial.run(orbits, times, unit)[1].states, final, lost[runs].T, LONG_TRIAL
    )
    if not prober.is_flow:  # a first step to 0 is the model's own
        marks[:, runs] &= prober.run(initial.select(runs), [1], unit)[0].state != 0
    return marks


def _stuck_on(face: Face, prober: Prober, initial: Orbits, fates: Fates) -> Mask:
    """The runs that started off the face, and ended on an equilibrium or cycle in it from which the distance grows."""
    stuck = _is_unstable(fates, prober.is_flow) & (distances(face, prober.system, initial) != 0)
    if not (runs := np.flatnonzero(stuck)).size:
        return stuck
    final = replace(initial.select(runs), state=fates.state[runs].T.copy())
    distance, size = at_orbits([face.distance, face.size], prober.system, final)
    steps = np.arange(_FLOW_SAMPLES if prober.is_flow else fates.period[runs].max())
    states = prober.run(final, steps, fates.period[runs] / _FLOW_SAMPLES)[1].states
    total = np.zeros(len(runs))
    for step in range(len(steps)):
        (growth,) = at_orbits([face.growth], prober.system, replace(final, state=states[:, :, step]))
        with np.errstate(divide="ignore", invalid="ignore"):
            total += growth if prober.is_flow else np.where(step < fates.period[runs], np.log(abs(growth)), 0)
    stuck[runs] = (abs(distance) <= _ON_FACE_WITHIN * size) & (total > 0)
    return stuck


def _is_unstable(fates: Fates, is_flow: bool) -> Mask:
    """Whether each run is on an equilibrium or a cycle with a positive exponent, beyond the rounding of a zero one."""
    fastest = np.where(fates.period == 0, np.abs(fates.multipliers[:, 0]), 1)
    is_limit_cycle = (fates.kind == Kind.CYCLE) & is_flow
    return np.isfinite(fates.period) & (fates.exponent > np.where(is_limit_cycle, 0, ZERO_EXPONENT * fastest))


def doubts(prober: Prober, initial: Orbits, fates: Fates) -> Counter[str]:
    """Why some runs are on no attractor. A flow cannot reach 0 where it would grow, so there it has not settled."""
    lost = _lost(prober, initial, fates)
    spoilt = lost.any(axis=0)
    trouble = UNDERFLOWED + "; the outcome is unsettled" if prober.is_flow else _FELL_TO_ZERO
    troubles = named(prober.system, lost, trouble)
    for face in faces_of(prober.system) if _is_unstable(fates, prober.is_flow).any() else ():
        stuck = _stuck_on(face, prober, initial, fates)
        troubles[_ON_A_FACE.format(face.distance)] = int(np.count_nonzero(stuck))
        spoilt |= stuck
    troubles[_UNSTABLE] = int(np.count_nonzero(_is_unstable(fates, prober.is_flow) & ~spoilt))
    if prober.is_flow:
        fates.kind[spoilt], fates.period[spoilt], fates.multipliers[spoilt] = Kind.UNSETTLED, np.nan, np.nan
        for run in np.flatnonzero(spoilt):
            fates.clouds.pop(int(run), None)
    return troubles
