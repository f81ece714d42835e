"""Following runs, in ever longer rounds, until it is clear what each has settled on."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from enum import IntEnum
from functools import partial
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from symdyn.numerics.kernels import SMALLEST, Floats, Orbits, Settings, Status, System
from symdyn.simulation.attractor_search import cycle_detection
from symdyn.simulation.attractor_search.cycle_detection import Findings, Mask, Prober
from symdyn.simulation.confinement import confined_orbits, confined_system

# Lengths in steps, whether of a map or of a flow's integrator, so no time scale need be known.
_SHORT_ROUNDS = {"map": (500, 1000, 2000, 4000), "flow": (50, 100, 250, 500, 1000, 2000, 4000)}
_LONG_ROUNDS = {"map": (16000, 32000, 64000, 128000, 256000), "flow": (16000, 32000, 64000, 128000)}
_SHORTEST_FOR_A_TORUS = 64000
_LONGEST_PERIOD = CLOUD_POINTS = 1024
_QUARTERS = 4
_NEGLIGIBLE = 1e-6  # of a variable's initial size
_MOST_EARLY_STEPS = 20000


class Kind(IntEnum):
    """What a run has settled on."""

    UNSETTLED, DIVERGED, EQUILIBRIUM, CYCLE, QUASI_PERIODIC, CHAOTIC = range(6)


@dataclass
class Fates:
    """What each run has settled on. Arrays have the run as their first axis.

    Attributes:
        state: the last state.
        unit: about the length of the integrator's steps there.
        floor: for each variable, the size below which it counts as zero.
        was_present: for each variable, whether it has been seen away from 0.
        clouds: for each chaotic or quasi-periodic run, a sample of its points, with shape (variables, points).
    """

    kind: NDArray[np.int8]
    period: Floats
    exponent: Floats
    multipliers: NDArray[np.complex128]
    anchor: Floats
    state: Floats
    unit: Floats
    floor: Floats
    was_present: Mask
    clouds: dict[int, Floats]


def settle(
    system: System, orbits: Orbits, settings: Settings, patience: float, report: Callable[[float], None]
) -> Fates:
    """`patience` multiplies the length of every round. `report` hears the share of the runs that are done."""
    watch = _Watch(system, orbits, settings)
    with np.errstate(all="ignore"):
        for length in (*_SHORT_ROUNDS[system.kind], *_LONG_ROUNDS[system.kind]):
            if watch.pending.size:
                report(1 - watch.pending.size / orbits.count)
                steps = _QUARTERS * max(round(length * patience / _QUARTERS), 1)
                watch.prober.settings = replace(settings, most_steps=100 * steps + 20000)
                watch.play(length, steps)
    return watch.fates


class _Watch:
    def __init__(self, system: System, orbits: Orbits, settings: Settings) -> None:
        self.prober = Prober(replace(system, domain=sp.true), settings)
        self.is_flow, self.pending = system.kind == "flow", np.arange(orbits.count)
        state = orbits.state.T.copy()
        unit = self._time_scales(orbits) if self.is_flow else np.ones(orbits.count)
        early = self._early_sizes(orbits, unit)
        floor = _NEGLIGIBLE * np.where(state == 0, early.T, abs(state)) + SMALLEST
        self.prober, self.initial = Prober(confined_system(system), settings), confined_orbits(system, orbits, early)
        unknown, kind = np.full(orbits.count, np.nan), np.zeros(orbits.count, np.int8)
        multipliers = np.full(state.shape, np.nan, complex)
        self.fates = Fates(kind, unknown, unknown.copy(), multipliers, state.copy(), state, unit, floor, state != 0, {})
        self.closest = unknown.copy()

    def _time_scales(self, orbits: Orbits) -> Floats:
        """The time in which each run changes fastest. The variables' own units cancel in it."""
        rates, jacobians = self.prober.linearise(orbits)
        sizes = np.nan_to_num(abs(jacobians), posinf=0)
        loops = np.sqrt(sizes * sizes.transpose(0, 2, 1)).sum(axis=2).max(axis=1)
        with np.errstate(all="ignore"):
            speed = np.where(loops > 0, loops, np.nan_to_num(abs(rates / orbits.state), posinf=0).max(axis=0))
        return 1 / np.where((speed > 0) & np.isfinite(speed), speed, 1)

    def _early_sizes(self, orbits: Orbits, unit: Floats) -> Floats:
        """The size of each variable in the first few steps, which tells its unit even if it starts at 0."""
        self.prober.settings = replace(self.prober.settings, most_steps=_MOST_EARLY_STEPS)
        early = self.prober.run(orbits, np.arange(9), unit)[1].states
        # A run that explodes must not widen its own domain: each variable's first two values away from 0 count.
        sizes = np.nan_to_num(abs(early), posinf=0)
        return np.where(np.cumsum(sizes > 0, axis=2) <= 2, sizes, 0).max(axis=2)

    def _orbits(self, runs: Any) -> Orbits:
        return replace(self.initial.select(runs), state=self.fates.state[runs].T.copy())

    def _close(self, runs: Any, kind: Any) -> None:
        self.fates.kind[runs] = kind
        self.pending = self.pending[self.fates.kind[self.pending] == Kind.UNSETTLED]

    def play(self, length: int, steps: int) -> None:
        before = self.fates.state.copy()
        if length not in _LONG_ROUNDS["map"]:
            self._advance(self.pending, [steps])
            self._look_for_cycles(before, window=min(length, 256) if self.is_flow else 64, at_rest=False)
            return
        runs = self.pending
        clouds, growth, elapsed = self._stretch(runs, steps)
        alive = self.fates.kind[runs] == Kind.UNSETTLED
        first, second = np.split(clouds, 2, axis=2)
        extent = np.ptp(clouds, axis=2)
        least = 1e-5 * abs(clouds[:, :, 0]) + self.fates.floor[runs].T
        moving = alive & (extent > least).any(axis=0)
        shift = np.maximum(abs(first.min(2) - second.min(2)), abs(first.max(2) - second.max(2))) / (extent + least)
        self.fates.exponent[runs] = growth[0].sum(axis=0) / elapsed
        # Exponential growth parts orbits too, but then the two halves of the run cover different ranges.
        chaotic = moving & (growth[0] > 2).all(axis=0) & (growth[0].sum(axis=0) > 20) & (shift.max(axis=0) < 0.9)
        chaotic &= len(extent) > 2 or not self.is_flow
        was_closest, self.closest[runs] = self.closest[runs], np.nan
        self._look_for_cycles(before, 256 if self.is_flow else 64, at_rest=True, runs=runs[chaotic])
        self._look_for_cycles(before, _LONGEST_PERIOD, at_rest=True, runs=runs[alive & ~chaotic], coarse=steps / 4096)
        # On a torus, as many exponents vanish as were measured, and neither its size nor its fine structure drifts.
        torus = moving & (abs(growth.sum(axis=1)) < 4).all(axis=0) & (shift.max(axis=0) < 0.02)
        torus &= (self.closest[runs] > 1e-4) & (length >= _SHORTEST_FOR_A_TORUS)
        torus &= len(extent) > 2 if self.is_flow else abs(self.closest[runs] / was_closest - 1) < 0.1
        for chosen, kind in ((chaotic, Kind.CHAOTIC), (torus, Kind.QUASI_PERIODIC)):
            places = np.flatnonzero(chosen & (self.fates.kind[runs] == Kind.UNSETTLED))
            self.fates.clouds |= {int(runs[place]): clouds[:, place] for place in places}
            self._close(runs[places], kind)

    def _advance(self, runs: Any, times: Any, tangents: Floats | None = None) -> tuple[Floats, Floats, Floats | None]:
        """Move the runs on, mark those that diverge, and fit each flow's unit of time to the steps that it took."""
        fates = self.fates
        moved, passage = self.prober.run(replace(self._orbits(runs), tangents=tangents), times, fates.unit[runs])
        exhausted = (passage.status & int(Status.EXHAUSTED)) != 0 if self.is_flow else np.zeros(len(runs), bool)
        fates.state[runs[~exhausted]] = moved.state.T[~exhausted]
        fates.was_present[runs] |= (moved.state if moved.presence is None else moved.presence).T != 0
        if self.is_flow:
            factor = np.clip(times[-1] / np.maximum(passage.steps, 1), 1 / 64, 16)
            fates.unit[runs] *= np.where(exhausted, 1 / 64, factor)
        self._close(runs[~np.isfinite(fates.state[runs]).all(axis=1)], Kind.DIVERGED)
        return passage.states, passage.growth, moved.tangents

    def _stretch(self, runs: Any, steps: int) -> tuple[Floats, Floats, Floats]:
        """A sample of each orbit, the tangents' growth in each quarter but the first, and those quarters' time.

        The tangents start as differences of the orbit's own points. So if it lies in an invariant subspace, as when
        a species is absent, they do too, and being open to invasion does not pass for chaos.
        """
        count = 2 if self.is_flow and len(self.initial.state) > 2 else 1
        nearby = self.prober.run(self._orbits(runs), [0, 3, 10][: count + 1], self.fates.unit[runs])[1].states
        tangents: Any = np.moveaxis(nearby[:, :, 1:] - nearby[:, :, :1], 2, 0)
        tangents /= abs(tangents).max(axis=1, keepdims=True) + 1e-300
        # Irregular times, since regular ones could keep meeting the same band of an attractor.
        places = np.arange(CLOUD_POINTS // _QUARTERS)
        shares = (places + np.random.Generator(np.random.PCG64(0)).random(len(places))) / len(places)
        times = np.ceil(np.append(shares[:-1], 1) * (steps // _QUARTERS))
        clouds, growths, elapsed = [], [], []
        times, repeats = np.unique(times, return_inverse=True)
        for _ in range(_QUARTERS):
            elapsed.append(self.fates.unit[runs] * times[-1])
            states, growth, tangents = self._advance(runs, times, tangents)
            clouds.append(states[:, :, repeats])
            growths.append(growth)
        return np.concatenate(clouds, axis=2), np.stack(growths[1:], axis=1), np.sum(elapsed[1:], axis=0)

    def _look_for_cycles(self, before: Floats, window: int, at_rest: bool, runs: Any = None, coarse: float = 0) -> None:
        """`at_rest` says that enough time has passed for a run to have left an unstable cycle, if it ever will."""
        prober, fates = self.prober, self.fates
        searches: list[Callable[[Orbits, Floats, Floats], Findings]] = [
            lambda orbits, floor, unit: cycle_detection.map_cycles(prober, orbits, floor, window)
        ]
        if self.is_flow:
            searches = [lambda orbits, floor, unit: cycle_detection.flow_equilibria(prober, orbits, floor)]
            for stride in ([1, coarse] if coarse > 1 else [1]) if len(self.initial.state) > 1 else []:
                searches.append(partial(cycle_detection.limit_cycles, prober, stride=stride, window=window))
        for search in searches:
            chosen = self.pending if runs is None else runs[fates.kind[runs] == Kind.UNSETTLED]
            if chosen.size:
                findings = search(self._orbits(chosen), fates.floor[chosen].T, fates.unit[chosen])
                self._accept(chosen, findings, before, at_rest)

    def _accept(self, runs: Any, findings: Findings, before: Floats, at_rest: bool) -> None:
        fates = self.fates
        size = abs(fates.state[runs])
        invading = ((size < 1e3 * fates.floor[runs]) & (size > abs(before[runs]) * (1 + 1e-6))).any(axis=1)
        accepted: Mask = findings.found & (~findings.unstable | findings.exact | (at_rest & ~invading))
        self.closest[runs] = np.fmin(self.closest[runs], findings.closest)
        for name in {field.name for field in fields(Fates)} & {field.name for field in fields(Findings)}:
            getattr(fates, name)[runs[accepted]] = getattr(findings, name)[accepted]
        is_point = findings.period[accepted] == (0 if self.is_flow else 1)
        self._close(runs[accepted], np.where(is_point, Kind.EQUILIBRIUM, Kind.CYCLE))
