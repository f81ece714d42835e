"""Whether runs have reached an equilibrium or a cycle.

A near return is not enough, since an orbit that spirals slowly into a shorter cycle makes those too. Newton's method
estimates the distance to the true cycle from the return and the monodromy matrix, and that distance must be small.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from symdyn.numerics.eigenvalues import eigenvalues_of, largest_exponent
from symdyn.numerics.evaluation import Evaluator
from symdyn.numerics.kernels import Floats, Orbits, Passage, Settings, System, advance, held_pools, throttled_rates
from symdyn.numerics.newton import newton_distance

Mask = NDArray[np.bool_]

# Distances are relative to each variable's scale. Below the noise, a return is exact for all that can be told.
MAP_TOLERANCE, _MAP_NOISE = 1e-9, 1e-14
EQUILIBRIUM_TOLERANCE, _EQUILIBRIUM_NOISE = 1e-7, 1e-15
_CYCLE_TOLERANCE, _CYCLE_NOISE = 1e-6, 1e-8
_CANCELLED = 1e-6
ZERO_EXPONENT = 1e-12  # what rounding leaves of an exponent of 0, for each step or unit of the fastest time scale
_TROUGH_SLACK = 100  # how many times looser a return may be relative to a variable in a trough than to its range
_DISTINCT = 300  # how many tolerances apart the points of a cycle must be
_MOST_CROSSINGS = 32
_LEAST_KEPT = 1e-3  # of the velocity, after one turn
_UNIT = sp.Dummy("unit")


@dataclass
class Findings:
    """For each run: whether it is on a cycle, and if so the cycle's period, which is 0 for a flow's equilibrium.

    Attributes:
        multipliers: shape (runs, variables). For a flow's equilibrium, the Jacobian's eigenvalues.
        exponent: the largest Lyapunov exponent, which is 0 on a stable limit cycle.
        exact: the orbit repeats to the bit, so it will never leave, stable or not.
        anchor: shape (runs, variables); a point of the cycle that is the same whichever run finds it.
        closest: the typical distance of the orbit's closest early return, relative to its extent.
    """

    found: Mask
    period: Floats
    multipliers: NDArray[np.complex128]
    exponent: Floats
    unstable: Mask
    exact: Mask
    anchor: Floats
    closest: Floats

    @classmethod
    def none(cls, orbits: Orbits) -> Findings:
        found, unstable, exact = np.zeros((3, orbits.count), bool)
        period, exponent = np.zeros((2, orbits.count))
        anchor, closest = orbits.state.T.copy(), np.full(orbits.count, np.nan)
        return cls(found, period, np.zeros(anchor.shape, complex), exponent, unstable, exact, anchor, closest)


class Prober:
    """Runs an autonomous system from time 0. Each run of a flow measures time in a unit of its own."""

    def __init__(self, system: System, settings: Settings) -> None:
        self.system, self.settings, self.is_flow = system, settings, system.kind == "flow"
        right_sides = tuple(sp.Mul(_UNIT, side) for side in system.right_sides)
        scaled = replace(system, parameters=(*system.parameters, _UNIT), right_sides=right_sides)
        self._timed = scaled if self.is_flow else system

    def run(self, orbits: Orbits, times: Any, unit: Floats, normalise: bool = True) -> tuple[Orbits, Passage]:
        """Where the orbits get to. Those given are left as they are."""
        moved = replace(orbits, presence=None).select(slice(None))
        moved.parameters = [*orbits.parameters, unit] if self.is_flow else orbits.parameters
        passage = advance(self._timed, moved, np.asarray(times, float), self.settings, normalise=normalise)
        return replace(moved, parameters=orbits.parameters, time=0.0), passage

    def monodromy(self, orbits: Orbits, time: float, unit: Floats) -> Floats:
        identity = np.eye(len(orbits.state))[:, :, None].repeat(orbits.count, axis=2)
        moved, _ = self.run(replace(orbits, tangents=identity), [time], unit, normalise=False)
        assert moved.tangents is not None
        return moved.tangents.T

    def linearise(self, orbits: Orbits) -> tuple[Floats, Floats]:
        """The right sides, with the state's shape, and the Jacobians, with shape (runs, rows, columns)."""
        parameters = dict(zip(self.system.parameters, orbits.parameters, strict=True))
        evaluator = Evaluator(self.system.right_sides, self.system.variables, parameters, self.settings)
        rates, jacobians = evaluator.derivatives(orbits.state.T)
        held = held_pools(self.system, orbits).T
        if (runs := np.flatnonzero(held.any(axis=1))).size:
            throttled, slopes = throttled_rates(self.system, orbits.select(runs))
            rates[runs], jacobians[runs] = throttled.T, np.where(held[runs, None], 0, slopes)
        return rates.T, jacobians


def map_cycles(prober: Prober, orbits: Orbits, floor: Floats, window: int) -> Findings:
    """Cycles of periods up to `window`. `floor` has the state's shape, and is the least scale of each variable."""
    findings, unit = Findings.none(orbits), np.ones(1)
    states = prober.run(orbits, np.arange(window + 1), unit)[1].states
    low, high = states.min(axis=2), states.max(axis=2)
    scale = np.maximum(-low, high) + floor
    gaps = np.zeros((orbits.count, window))
    for row, size in zip(states, scale, strict=True):
        np.maximum(gaps, abs(row[:, 1:] - row[:, :1]) / size[:, None], out=gaps)
    first, returned = _first_return(gaps, MAP_TOLERANCE)
    for period in map(int, np.unique(first[returned]) + 1):
        runs = np.flatnonzero(returned & (first + 1 == period))
        matrix = prober.monodromy(orbits.select(runs), period, unit)
        miss = (states[:, runs, period] - states[:, runs, 0]).T
        findings.exact[runs] = ~miss.any(axis=1)
        gap = newton_distance(np.eye(len(scale)) - matrix, miss, scale[:, runs].T, _MAP_NOISE / MAP_TOLERANCE)
        findings.found[runs] = findings.exact[runs] | (gap <= MAP_TOLERANCE)
        findings.period[runs], findings.multipliers[runs] = period, eigenvalues_of(matrix)
        findings.exponent[runs] = largest_exponent(findings.multipliers[runs], "map") / period
        weights = np.sqrt(np.arange(2, len(scale) + 2) + np.pi)[:, None] / scale[:, runs]
        highest = np.einsum("vr,vrt->rt", weights, states[:, runs, :period]).argmax(axis=1)
        findings.anchor[runs] = states[:, runs, highest].T
    findings.unstable = ~(findings.exponent <= ZERO_EXPONENT)
    if window > 128:
        extent = np.maximum(high - low, 1e-6 * scale)[:, :, None]
        early = states[:, :, : window // 2 : 3]
        lags = (abs(states[:, :, lag : lag + window // 2 : 3] - early) for lag in range(1, 65))
        findings.closest = np.min([(lag / extent).max(axis=0).mean(axis=1) for lag in lags], axis=0)
    return findings


def flow_equilibria(prober: Prober, orbits: Orbits, floor: Floats) -> Findings:
    """Which runs of a flow have reached an equilibrium."""
    findings = Findings.none(orbits)
    rates, jacobians = prober.linearise(orbits)
    eigenvalues = eigenvalues_of(jacobians)
    fastest = np.abs(eigenvalues[:, 0])
    least = fastest[:, None] * (_EQUILIBRIUM_NOISE / EQUILIBRIUM_TOLERANCE)
    # A variable that rests at 0 where others cancel is known no better than they are.
    cancelled = np.einsum("rij,jr->ri", abs(jacobians), abs(orbits.state)) / fastest[:, None]
    scale = (abs(orbits.state) + floor).T + _CANCELLED * np.nan_to_num(cancelled, posinf=0)
    gap = newton_distance(jacobians, rates.T, scale, least)
    findings.exact[:] = ~rates.any(axis=0)
    # A running total, such as cumulative cases, grows ever less for its size, but no nearby state stops it.
    within_reach = _DISTINCT * EQUILIBRIUM_TOLERANCE * np.einsum("rij,rj->ri", abs(jacobians), scale)
    findings.found = findings.exact | ((gap <= EQUILIBRIUM_TOLERANCE) & (abs(rates.T) <= within_reach).all(axis=1))
    # A held pool leaves an eigenvalue of 0, among the last. Nearby orbits reach it in finite time, so it is -inf.
    is_held = np.sort(held_pools(prober.system, orbits).T, axis=1)
    eigenvalues = np.where(is_held, -np.inf, eigenvalues)
    findings.multipliers, findings.exponent = eigenvalues, largest_exponent(eigenvalues, "flow")
    findings.unstable = ~(findings.exponent <= ZERO_EXPONENT * fastest)
    return findings


def limit_cycles(prober: Prober, orbits: Orbits, floor: Floats, unit: Floats, stride: float, window: int) -> Findings:
    """Returns to the plane across the flow at each state, as seen in `window` samples, `stride` units apart."""
    findings, size, spacing = Findings.none(orbits), len(orbits.state), unit * stride
    states = prober.run(orbits, np.arange(window + 1), spacing)[1].states
    extent = np.ptp(states, axis=2)
    scale = extent + 1e-3 * abs(orbits.state) + floor
    velocity = prober.linearise(orbits)[0]
    normal = velocity / scale**2
    times, misses = _crossings(prober, orbits, states, normal, scale, spacing)
    # The depth of a trough decides when the next peak comes, so near a heteroclinic cycle a small miss is no return.
    keeps_sign = (states.min(axis=2) > 0) | (states.max(axis=2) < 0)
    depth = np.where(keeps_sign & (extent > floor), _TROUGH_SLACK * abs(orbits.state), np.inf)
    gaps = np.nan_to_num((abs(misses) / np.minimum(scale, depth)[:, :, None]).max(axis=0), nan=np.inf)
    findings.closest = gaps.min(axis=1)
    first, returned = _first_return(gaps, _CYCLE_TOLERANCE)
    runs = np.flatnonzero(returned & ((extent / scale).max(axis=0) > 0.1))
    if runs.size:
        period = times[runs, first[runs]]
        matrix = prober.monodromy(orbits.select(runs), 1, period)
        along, across = velocity[:, runs].T[:, :, None], normal[:, runs].T[:, None, :]
        on_section = (np.eye(size) - along * across / (across @ along)) @ matrix
        miss = misses[:, runs, first[runs]].T
        gap = newton_distance(np.eye(size) - on_section, miss, scale[:, runs].T, _CYCLE_NOISE / _CYCLE_TOLERANCE)
        # A true cycle carries its velocity round. One of rounding errors, which kick a decaying variable, does not.
        kept = (across @ matrix @ along / (across @ along)).ravel()
        findings.found[runs], findings.period[runs] = (gap <= _CYCLE_TOLERANCE) & ~(abs(kept) < _LEAST_KEPT), period
        findings.multipliers[runs] = eigenvalues_of(matrix)
        growth = largest_exponent(eigenvalues_of(on_section), "map")
        findings.unstable[runs] = ~(growth <= _CYCLE_TOLERANCE)
        findings.exponent[runs] = np.where(findings.unstable[runs], growth / period, 0)
    return findings


def _crossings(
    prober: Prober, orbits: Orbits, states: Floats, normal: Floats, scale: Floats, spacing: Floats
) -> tuple[Floats, Floats]:
    """The first crossings of the plane near the start: their times, and their offsets from it. NaN fills the rest."""
    offsets = states - states[:, :, :1]
    height = np.einsum("vr,vrt->rt", normal, offsets)
    run, sample = np.nonzero((height[:, :-1] < 0) & (height[:, 1:] >= 0))
    before, after = offsets[:, run, sample] / scale[:, run], offsets[:, run, sample + 1] / scale[:, run]
    near = abs(before).max(axis=0) <= 2 * abs(after - before).max(axis=0) + 0.01
    run, sample = run[near], sample[near]
    order = np.arange(len(run)) - np.searchsorted(run, run)
    run, sample, order = (values[order < _MOST_CROSSINGS] for values in (run, sample, order))
    times, misses = np.full((orbits.count, _MOST_CROSSINGS), np.nan), np.full((*scale.shape, _MOST_CROSSINGS), np.nan)
    if run.size:
        start = replace(orbits.select(run), state=states[:, run, sample])
        low, high = np.zeros(len(run)), spacing[run]
        time = high * height[run, sample] / (height[run, sample] - height[run, sample + 1])
        for _ in range(12):  # Newton's method, which falls back on bisection
            moved = prober.run(start, [1], time)[0]
            miss = moved.state - orbits.state[:, run]
            times[run, order], misses[:, run, order] = sample * spacing[run] + time, miss
            above = (normal[:, run] * miss).sum(axis=0)
            step = above / (normal[:, run] * prober.linearise(moved)[0]).sum(axis=0)
            low, high = np.where(above < 0, time, low), np.where(above < 0, high, time)
            guess = np.where((low <= time - step) & (time - step <= high), time - step, (low + high) / 2)
            if (arrived := ~(abs(step) > 1e-11 * spacing[run])).all():
                break
            time = np.where(arrived, time, guess)
    return times, misses


def _first_return(gaps: Floats, tolerance: float) -> tuple[NDArray[np.intp], Mask]:
    """The first return that comes near, and whether it is within the tolerance. If not, a later one proves nothing."""
    first = (gaps <= _DISTINCT * tolerance).argmax(axis=1)
    return first, gaps[np.arange(len(gaps)), first] <= tolerance
