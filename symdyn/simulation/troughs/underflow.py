"""Variables that fell below the range of doubles and were left at 0, although the model would bring them back."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from symdyn.numerics.evaluation import values_at
from symdyn.numerics.kernels import SMALLEST, Floats, Orbits, Presence, Settings, System, advance, has_fragile_products
from symdyn.simulation.troughs.logarithms import redo_in_logarithms

# An entry for each variable and run.
Marks = NDArray[np.bool_]

LONG_TRIAL = 4096  # steps
_SEED, _TINY = 1e-200, 1e-100
_SHORTEST_TRIAL, _STEPS_AT_ONCE, _RUNS_AT_ONCE, _SAMPLES = 32, 256, 4096, 1000
UNDERFLOWED = "lost {} to underflow: below about 1e-290 a value or a product becomes 0, and the model needs it later"


def named(system: System, marks: Marks, trouble: str) -> Counter[str]:
    """How many runs had the trouble in each set of variables, whose names fill its slot."""
    if not marks.any():
        return Counter()
    sets, counts = np.unique(marks[:, marks.any(axis=0)], axis=1, return_counts=True)
    names = (", ".join(sorted(system.variables[i].name for i in np.flatnonzero(chosen))) for chosen in sets.T)
    return Counter({trouble.format(text): int(count) for text, count in zip(names, counts, strict=True)})


def regrows(run: Callable[[Orbits, Floats], Floats], orbits: Orbits, lost: Marks, steps: int) -> Marks:
    """Which lost variables grow if a trace of them is put back. `run` gives the orbits' states at some times."""
    seeded = replace(orbits, state=np.where(lost, _SEED, orbits.state), tangents=None, presence=None)
    # The first samples catch growth so fast that it ends in another crash. Pairs allow for a group that alternates.
    times = np.array([1, 2, 6, steps // 2 - 1, steps // 2, steps - 1, steps], float)
    first, second, third, *middle, last_but_one, last = abs(run(seeded, times)).transpose(2, 0, 1)
    end = np.maximum(last_but_one, last)
    return lost & ((end > 1.001 * np.maximum(*middle)) | (first + second + third + middle[0] + end > _TINY))


def missed_returns(system: System, initial: Orbits, final: Orbits, settings: Settings) -> Marks:
    """The variables that were lost to underflow between these two states, and should have come back."""
    if system.kind == "map":
        return _missed_by_map(system, initial, final, settings)
    assert final.presence is not None
    marks = final.presence == Presence.MISSED
    if marks.any() and has_fragile_products(system):  # the slopes are wrong too, whether or not it comes back
        return marks
    # The kernel marks a variable that could grow at some time. It may still fall on the whole.
    for first in range(0, len(suspects := np.flatnonzero(marks.any(axis=0))), _RUNS_AT_ONCE):
        runs = suspects[first : first + _RUNS_AT_ONCE]
        times, redone = np.linspace(initial.time, final.time, _SAMPLES), final.select(runs)
        states = np.ones((len(marks), len(runs), _SAMPLES))
        redo_in_logarithms(system, initial.select(runs), redone, times, states, settings)
        comes_back = (np.minimum.accumulate(abs(states), axis=2) < SMALLEST) & (abs(states) > _TINY)
        marks[:, runs] &= (redone.presence == Presence.MISSED) | comes_back.any(axis=2)
    return marks


def _missed_by_map(system: System, initial: Orbits, final: Orbits, settings: Settings) -> Marks:
    def run(orbits: Orbits, times: Floats) -> Floats:
        return advance(system, orbits, orbits.time + times, settings).states

    marks = (final.state == 0) & (initial.state != 0)
    short = min(max(int(final.time - initial.time) // 32, _SHORTEST_TRIAL), LONG_TRIAL)
    for steps in (short, LONG_TRIAL):
        if (runs := np.flatnonzero(marks.any(axis=0))).size:
            marks[:, runs] = regrows(run, final.select(runs), marks[:, runs], steps)
    suspects = np.flatnonzero(marks.any(axis=0))
    for first in range(0, len(suspects), _RUNS_AT_ONCE):
        runs = suspects[first : first + _RUNS_AT_ONCE]
        marks[:, runs] &= _by_underflow(system, initial.select(runs), final.time, settings)
    return marks


def _by_underflow(system: System, orbits: Orbits, until: float, settings: Settings) -> Marks:
    """Which variables of a map step to 0 from next to nothing, or through an exponential that is out of range.

    A map can also give 0 exactly, as the logistic map does from 1.
    """
    found = np.zeros(orbits.state.shape, bool)
    exponents = [[power.args[0] for power in side.atoms(sp.exp)] for side in system.right_sides]
    known = {*system.variables, *system.parameters, system.time}
    while orbits.time < until and not (found & (orbits.state == 0)).any(axis=0).all():
        times = np.arange(orbits.time, min(orbits.time + _STEPS_AT_ONCE, until) + 1)
        states = advance(system, orbits, times, settings).states
        for position, own in enumerate(exponents):
            run, step = np.nonzero((states[position, :, :-1] != 0) & (states[position, :, 1:] == 0))
            is_underflow = abs(states[position, run, step]) < _TINY
            if run.size and (free := [exponent for exponent in own if exponent.free_symbols <= known]):
                values = dict(zip(system.variables, states[:, run, step], strict=True)) | {system.time: times[step]}
                values |= {p: v[run % v.size] for p, v in zip(system.parameters, orbits.parameters, strict=True)}
                is_underflow |= (abs(values_at(free, values, settings)) > -np.log(_TINY)).any(axis=0)
            found[position, run[is_underflow]] = True
    return found
