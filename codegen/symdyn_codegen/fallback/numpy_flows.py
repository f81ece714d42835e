"""Flows without a C compiler: SciPy's DOP853 and Radau, orbit by orbit, with the guards that the kernels have.

Both are one-step methods, so the tolerances, the end and the state itself may change between steps.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

import numpy as np

from symdyn_codegen.expressions.derivatives import tangent_images
from symdyn_codegen.expressions.graph import STATE
from symdyn_codegen.fallback.numpy_functions import Function, function_of, orthonormalise
from symdyn_codegen.flows.forcing import HAZARD, forcing_of, obstacle
from symdyn_codegen.flows.poles import polynomial_divisors
from symdyn_codegen.flows.pools import pools_of, with_guarded_roots, with_throttled_drains
from symdyn_codegen.flows.rounding import EPSILON, rate_errors
from symdyn_codegen.flows.underflow import product_underflows
from symdyn_codegen.kernels import lowered, with_derivatives
from symdyn_codegen.system import SMALLEST, Floats, Presence, Settings, Status, System

_REVIEW_EVERY = 8
_FEWEST_STEPS_WITH_JUMPS, _FEWEST_STEPS_AFTER_UNDERFLOW = 2000, 256
_MOST_STALLS = 1000
# Stability holds DOP853's step near 6 over the fastest rate. Radau pays if many such steps are left.
_STABILITY_LIMIT, _STEPS_WORTH_A_SWITCH = 2, 500
_FAINT, _TRACE, _DWINDLED = 1e20 * SMALLEST, 1e-140, 1e-50
# The shortest step, and one in which only pools and variables just born change much, as parts of the time.
_FINEST, _BRIEF = 2.0**-46, 2.0**-36
_SLIGHT_CHANGE, _MOSTLY_NOISE, _LEAP = 1e-6, 1e-3, 1e3


@dataclass(frozen=True)
class FlowFunctions:
    """What the solver evaluates. `obstacle` takes a step's length after the state, and `errors` the state's errors."""

    rates: Function
    jacobian: Function
    errors: Function
    obstacle: Function | None
    inside: Function
    lost_product: Function
    divisors: Function
    pools: list[int]
    longest_share: float
    jumps_in_state: bool


@lru_cache(maxsize=64)
def flow_functions(system: System, tangents: int) -> FlowFunctions:
    """The flow's right sides and guards, as NumPy functions."""
    graph, written, domain = lowered(system, plain=True)
    written = with_throttled_drains(graph, written).right_sides
    sides, forcing = with_guarded_roots(graph, written), forcing_of(graph, written)
    jumps_in_state = any(switch.side.depends & STATE for switch in forcing.switches)
    in_the_way, outputs = obstacle(graph, forcing), sides + tangent_images(graph, sides, tangents)
    return FlowFunctions(
        rates=function_of(graph, outputs),
        jacobian=function_of(graph, with_derivatives(graph, outputs, len(outputs), 1)[len(outputs) :]),
        errors=function_of(graph, rate_errors(graph, written)[1]),
        obstacle=None if in_the_way is None else function_of(graph, [in_the_way]),
        inside=function_of(graph, [domain or graph.one]),
        lost_product=function_of(graph, [product_underflows(graph, written) or graph.zero]),
        divisors=function_of(graph, polynomial_divisors(written) or [graph.one]),
        pools=pools_of(written),
        longest_share=min(forcing.longest_share, 1 / _FEWEST_STEPS_WITH_JUMPS if jumps_in_state else 1),
        jumps_in_state=jumps_in_state,
    )


@dataclass(frozen=True)
class Step:
    """Where a step ended, the rows at times on the way, and the length to try next."""

    arrival: float
    rows: Floats
    rows_at: Callable[[Floats], Floats]
    wish: float


class Trajectory:
    """One orbit. `rows` holds the state and then the tangent vectors. `presence` is updated in place."""

    def __init__(
        self, functions: FlowFunctions, parameters: list[Any], settings: Settings, rows: Floats, presence: Floats
    ) -> None:
        self.functions, self.parameters, self.settings = functions, parameters, settings
        self.rows, self.presence, self.size = rows.copy(), presence, len(presence)
        self.time, self.steps, self._span, self._longest, self._blind_step = 0.0, 0, 0.0, 0.0, 0.0
        self._floors, self._is_stiff = np.full(self.size, settings.least_error), False
        self._solver: Any = None
        self._young_until = np.full(self.size, -np.inf)
        presence[(self.state != 0) & (presence == Presence.ABSENT)] = Presence.PRESENT

    @property
    def state(self) -> Floats:
        return self.rows[: self.size]

    def follow(self, start: float, times: Floats, states: Floats, growth: Floats | None) -> Status:
        """Fill in the states at these times. With `growth`, keep the tangents orthonormal and add their growth."""
        self.time, self._span, end = start, times[-1] - start, times[-1]
        self._longest = self.functions.longest_share * self._span
        states[:, times == start] = self.state[:, None]
        wish, stalls = 1e-8 * self._span, 0
        while self.time < end:
            before = self.time
            if self.steps > self.settings.most_steps:
                return Status.EXHAUSTED
            if stalls > _MOST_STALLS or not self.functions.inside(self.rows, before, self.parameters)[0]:
                return Status.FAILED
            self._young_until[self.state == 0] = before + 4 * self._part(_BRIEF)
            # Radau's interpolant is far less accurate than its steps, so those end at the output times.
            stop = times[np.searchsorted(times, before, side="right")] if self._is_stiff else end
            length = self._clear_length(min(max(wish, self._part(_FINEST)), self._longest, stop - before))
            step = self._step(stop if length >= stop - before else before + length, wish)
            step = step or self._euler_step(min(before + self._part(_BRIEF), end), wish)
            if step is None or self._passes_pole(step):
                return Status.FAILED
            due = slice(*np.searchsorted(times, [before, step.arrival], side="right"))
            if due.stop > due.start:
                states[:, due] = step.rows_at(times[due])[: self.size]
            self.rows, self.time, wish, self.steps = step.rows, step.arrival, step.wish, self.steps + 1
            stalls = stalls + 1 if step.arrival - before <= 2 * _BRIEF * abs(self.time) else 0
            if growth is not None:
                growth += orthonormalise(self.rows[self.size :].reshape(-1, self.size))
            if self.steps % _REVIEW_EVERY == 0 or self.time == end:
                self._review(min(wish, end - self.time), end)
        states[:, -1] = self.state
        return Status(0)

    def _part(self, share: float) -> float:
        """A share of the time, which at the start is that of a small part of the run."""
        return share * max(abs(self.time), 1e-6 * self._span)

    def _rates(self, time: float, rows: Floats) -> Floats:
        return self.functions.rates(rows, time, self.parameters)

    def _jacobian(self, rows: Floats, time: float) -> Floats:
        """An infinite slope, as of a root at 0, counts as none."""
        jacobian = self.functions.jacobian(rows, time, self.parameters).reshape(len(rows), len(rows))
        return np.nan_to_num(jacobian, posinf=0, neginf=0)

    def _step(self, bound: float, wish: float) -> Step | None:
        """One step of the method, to `bound` at most. None if no step is short enough."""
        length, brief = bound - self.time, self._part(_BRIEF)
        if length <= 8 * self._part(_FINEST):  # across a switch
            return self._euler_step(bound, wish)
        atol = np.append(self._floors, np.full(len(self.rows) - self.size, self.settings.rtol))
        if length <= 2 * brief:
            self._note_wakings(bound)
            atol[: self.size][self._young_until >= self.time] = 1e100
        solver = self._solver_for(bound, atol)
        try:
            solver.step()
        except ValueError:  # Radau met a value that is not finite
            solver.status = "failed"
        least = brief if length > 2 * brief else self._part(_FINEST)
        if solver.status == "failed" or solver.t - self.time < least or not np.isfinite(solver.y).all():
            self._solver = None
            self._set_floors(min(length, brief))
            return self._step(self.time + brief, brief) if length > 2 * brief else None
        if solver.t - self.time > 4 * brief and self._misses_layer(solver.t, solver.y):
            half = (solver.t - self.time) / 2
            return self._step(self.time + half, half)
        # A step that was cut short says nothing against a longer one.
        wish = max(solver.h_abs, wish if solver.t == bound and length < 0.99 * wish else 0)
        return Step(solver.t, solver.y.copy(), lambda times: solver.dense_output()(times), wish)

    def _misses_layer(self, arrival: float, rows: Floats) -> bool:
        """As in accuracy.h, whether the step leaps a pole, or takes a variable through 0 against its rate there."""
        after = rows[: self.size]
        if self._passes_divisor(arrival, rows):
            return True
        for i in np.flatnonzero(np.sign(self.state) * after < -self._floors):
            at_zero = rows.copy()
            at_zero[i] = 0
            if self._rates(arrival, at_zero)[i] * np.sign(after[i]) <= 0:
                return True
        return False

    def _passes_divisor(self, arrival: float, rows: Floats) -> bool:
        before = self.functions.divisors(self.rows, self.time, self.parameters)
        return bool((np.sign(before) * self.functions.divisors(rows, arrival, self.parameters) < 0).any())

    def _passes_pole(self, step: Step) -> bool:
        """Whether a divisor changes sign in a brief step, and a large rate with it. At a mere 0/0 none does."""
        if not self._passes_divisor(step.arrival, step.rows):
            return False
        before, after = self._rates(self.time, self.rows), self._rates(step.arrival, step.rows)
        is_large = (step.arrival - self.time) * abs(before) > self.settings.rtol * abs(self.rows)
        return bool((is_large & (np.sign(before) * after < 0)).any())

    def _note_wakings(self, arrival: float) -> None:
        """As in stepper.c, a variable whose rate leaps within a brief step is born again."""
        rate = self._rates(self.time, self.rows)
        later = self._rates(arrival, self.rows + (arrival - self.time) * rate)
        youth = 4 * self._part(_BRIEF)
        wakes = (_LEAP * abs(rate) < abs(later)) & (_LEAP * abs(rate) * youth <= abs(self.rows))
        self._young_until[wakes[: self.size]] = self.time + youth

    def _solver_for(self, bound: float, atol: Floats) -> Any:
        """A solver about to try the step to `bound`. The last one serves again if it stands where the orbit does."""
        from scipy.integrate import DOP853, Radau

        solver, length = self._solver, bound - self.time
        if solver is not None and solver.t == self.time and np.array_equal(solver.y, self.rows):
            solver.t_bound, solver.h_abs, solver.atol, solver.status = bound, length, atol, "running"
            return solver
        method = partial(Radau, jac=lambda time, rows: self._jacobian(rows, time)) if self._is_stiff else DOP853
        rtol = max(self.settings.rtol, 3e-14)
        self._solver = method(self._rates, self.time, self.rows.copy(), bound, rtol=rtol, atol=atol, first_step=length)
        return self._solver

    def _euler_step(self, arrival: float, wish: float) -> Step | None:
        """A very short step, as in pools.h. None if a variable changes too fast for it, as in a blow-up."""
        length, rows = arrival - self.time, self.rows.copy()
        for pool in self.functions.pools:
            rows[pool] = self._implicit_content(rows, pool, arrival)
        change = length * self._rates(arrival, rows)
        if not np.isfinite(change).all() or not np.isfinite(rows).all():
            return None
        change[self.functions.pools] = 0
        is_slight = abs(change[: self.size]) <= _SLIGHT_CHANGE * abs(self.state)
        # A variable near 0 changes by much of itself, though a steady rate makes Euler's step exact.
        by_first_rate = length * self._rates(self.time, self.rows)
        is_steady = (abs(change - by_first_rate) <= _SLIGHT_CHANGE * abs(change))[: self.size]
        self._note_wakings(arrival)
        is_young = self._young_until >= self.time
        # A variable that a switch stops draining at 0 is not left just below it.
        after = rows + change
        is_past, emptied = np.sign(self.state) * after[: self.size] < 0, after.copy()
        emptied[: self.size][is_past] = 0
        is_stopped = is_past & (self._rates(arrival, emptied)[: self.size] == 0)
        if not (is_slight | is_steady | is_young | is_past).all():
            return None
        after[: self.size][is_stopped], self.presence[is_stopped] = 0, Presence.ABSENT
        wish = max(wish, self._part(_BRIEF))
        return Step(arrival, after, lambda times: np.repeat(after[:, None], len(times), axis=1), wish)

    def _implicit_content(self, rows: Floats, pool: int, arrival: float) -> float:
        """The pool after a step of the implicit Euler method. NaN if it is drained below 0, or blows up."""
        length, start, trial = arrival - self.time, self.rows[pool], rows.copy()

        def euler(content: float) -> float:
            trial[pool] = content
            return start + length * self._rates(arrival, trial)[pool]

        if abs(euler(start) - start) <= _SLIGHT_CHANGE * abs(start):
            return euler(start)
        if euler(0) == start and euler(start) <= 0 <= start:
            return 0
        low, high = SMALLEST, 2 * euler(0)
        if not (0 <= start <= euler(0) and euler(high) <= high):
            return np.nan
        for _ in range(64):
            middle = np.sqrt(low) * np.sqrt(high)
            low, high = (low, middle) if euler(middle) <= middle else (middle, high)
        return high

    def _clear_length(self, length: float) -> float:
        """How much of a step leaps over nothing. A switch is approached by bisection, and then crossed by itself."""
        function, finest = self.functions.obstacle, self._part(_FINEST)
        if function is None:
            return length

        def found_in(step: float) -> float:
            return function(np.append(self.state, step), self.time, self.parameters)[0]

        found = found_in(length)
        if not found:
            self._blind_step = 0
            return length
        if found == HAZARD and found_in(min(1e-9 * self._span, length)) == HAZARD:
            # A hazard that no step clears is set aside, in steps that grow.
            return self._blind(length, 2, finest)
        low, high = 0.0, length
        while high - low > max(finest, _FINEST * high):
            middle = (low + high) / 2
            found = found_in(middle)
            low, high = (low, middle) if found else (middle, high)
            if low and high - low < low / 4 and found_in(high) == HAZARD:
                # Rounding can clear such a hazard in very short steps, so there is a floor that grows slowly.
                return max(low, self._blind(length, 1.05, finest))
        if low > 5 * finest:
            return low - finest / 2
        return self._blind(length, 1.05, 1e-9 * self._span) if found_in(high) == HAZARD else low + 2 * finest

    def _blind(self, length: float, growth: float, least: float) -> float:
        """The next of the steps that the bounds have not cleared."""
        self._blind_step = min(max(growth * self._blind_step, least), self._span / _FEWEST_STEPS_WITH_JUMPS)
        return min(self._blind_step, length)

    def _review(self, step: float, end: float) -> None:
        """What accuracy.h does, and the choice of a method."""
        self._watch_underflow()
        self._set_floors(step)
        if not self._is_stiff and step * _STEPS_WORTH_A_SWITCH < end - self.time:
            fastest = np.abs(np.linalg.eigvals(self._jacobian(self.rows, self.time))).max()
            if step * fastest > _STABILITY_LIMIT:
                self._is_stiff, self._solver = True, None

    def _set_floors(self, step: float) -> None:
        state, jacobian = self.state, self._jacobian(self.rows, self.time)[: self.size, : self.size]
        memory, noisy = np.fmin(step, 4 / abs(jacobian.diagonal())), np.zeros(self.size)
        # As in accuracy.h, a noisy variable with digits to lose takes no more noise, lest a feedback loop amplify it.
        for _ in range(4):
            is_settled = (noisy > 0) & (EPSILON * noisy < _MOSTLY_NOISE * abs(state))
            errors = self.functions.errors(np.append(state, abs(state) + noisy), self.time, self.parameters)
            noise = np.where(is_settled, noisy, np.nan_to_num(errors * memory, posinf=0))
            noisy = np.where(EPSILON * noise > 0.01 * self.settings.rtol * abs(state), noise, 0)
        # Unlike the kernels' methods, these magnify the noise in their estimates of the error.
        self._floors = 100 * EPSILON * noise + self.settings.least_error
        # NumPy's products lose their digits one by one as they underflow, and no step is short enough for that.
        self._floors += 1e-3 * abs(state) * self._spoilt()

    def _spoilt(self) -> Any:
        """The variables that have dwindled, once a product has underflowed."""
        size, is_lost = abs(self.state), self.functions.lost_product(self.rows, self.time, self.parameters)[0] != 0
        return is_lost & (size > 0) & (size < _DWINDLED)

    def _watch_underflow(self) -> None:
        size, presence = abs(self.state), self.presence
        presence[self._spoilt()] = Presence.MISSED
        fades = (presence != Presence.ABSENT) & (size < SMALLEST)
        is_back = size > np.where(presence == Presence.ABSENT, SMALLEST, _FAINT)
        presence[is_back & (presence != Presence.MISSED)] = Presence.PRESENT
        presence[fades & (presence == Presence.PRESENT)] = Presence.UNDERFLOWED
        self.state[fades] = 0
        faint = np.isin(presence, [Presence.PRESENT, Presence.UNDERFLOWED]) & (size <= _FAINT)
        if (presence[faint] == Presence.UNDERFLOWED).any():
            self._longest = min(self._longest, self._span / _FEWEST_STEPS_AFTER_UNDERFLOW)
            seeded = self.rows.copy()
            seeded[: self.size][faint] = np.min(size[size > _FAINT] * (SMALLEST / _FAINT), initial=_TRACE)
            block = self._jacobian(seeded, self.time)[np.ix_(*[np.flatnonzero(faint)] * 2)]
            if np.linalg.eigvals(block).real.max() * self._span > 1:
                presence[faint] = Presence.MISSED
