"""The same work as the kernels', in NumPy and SciPy, for machines with no C compiler."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from symdyn_codegen import numpy_routines
from symdyn_codegen.derivatives import tangent_images
from symdyn_codegen.errors import UnsupportedExpression
from symdyn_codegen.graph import STATE, Graph, Node, schedule
from symdyn_codegen.kernels import confined, flat_jacobian, lowered
from symdyn_codegen.locks import lock_for
from symdyn_codegen.scalar_code import NumpyPrinter
from symdyn_codegen.switches import longest_step, switches
from symdyn_codegen.system import Floats, Orbits, Passage, Settings, Status, System
from symdyn_codegen.tolerances import absolute_tolerances

# (rows, time, parameters) -> outputs, with the orbits along the last axis
Function = Callable[[Floats, float, Sequence[Any]], Floats]
_STEPS_A_STRETCH = 50
_FEWEST_STEPS_WITH_JUMPS = 2000


def _function(graph: Graph, outputs: Sequence[Node]) -> Function:
    """The text that is run holds numbers and numbered names, and nothing that a user wrote."""
    given = {graph.time: "t"}
    for node in schedule(outputs, bodies=True):
        if node.op in ("state", "parameter"):
            given[node] = f"{node.op}[{node.value}]"
    printer = NumpyPrinter()
    lines, values = printer.block(outputs, given)
    body = "".join(f"    {line}\n" for line in [*lines, f"return [{', '.join(values)}]"])
    text = "\n".join([*printer.helpers, f"def function(state, t, parameter):\n{body}"])
    namespace = dict(vars(numpy_routines))
    exec(("from scipy import special\n" if "special." in text else "") + text, namespace)

    def call(state: Floats, time: float, parameters: Sequence[Any]) -> Floats:
        result = np.empty((len(outputs), *state.shape[1:]))
        with np.errstate(all="ignore"):
            for k, value in enumerate(namespace["function"](state, np.float64(time), parameters)):
                result[k] = value
        return result

    return call


@lru_cache(maxsize=256)
def _evaluator(system: System, with_jacobian: bool) -> Function:
    graph, outputs, _ = lowered(system, plain=True)
    return _function(graph, outputs + (flat_jacobian(graph, outputs) if with_jacobian else []))


@lru_cache(maxsize=64)
def _stepper(system: System, tangents: int) -> Function:
    graph, outputs, domain = lowered(system, plain=True)
    extended = outputs + tangent_images(graph, outputs, tangents)
    return _function(graph, confined(graph, extended, len(outputs), domain if system.kind == "map" else None))


def evaluate(system: System, orbits: Orbits, with_jacobian: bool) -> Floats:
    return _evaluator(system, with_jacobian)(orbits.state, orbits.time, orbits.parameters)


def advance(
    system: System, orbits: Orbits, times: Floats, settings: Settings, normalise: bool, passage: Passage, clock: Floats
) -> None:
    size = len(orbits.state)
    rows = np.concatenate([orbits.state, *(() if orbits.tangents is None else orbits.tangents)])
    if system.kind == "map":
        rows = _iterate(system, orbits, rows, times, settings, normalise, passage)
    else:
        solver = _Solver(system, times, settings, normalise, passage)
        for orbit in range(orbits.count):
            parameters = [values[orbit % values.size] for values in orbits.parameters]
            with lock_for("LSODA"):  # older releases of SciPy keep its state in global variables
                rows[:, orbit], clock[orbit] = solver.solve(orbit, rows[:, orbit], clock[orbit], parameters)
            if settings.progress:
                settings.progress((orbit + 1) / orbits.count)
    orbits.state[:] = rows[:size]
    if orbits.tangents is not None:
        orbits.tangents[:] = rows[size:].reshape(orbits.tangents.shape)


def _iterate(
    system: System, orbits: Orbits, rows: Floats, times: Floats, settings: Settings, normalise: bool, passage: Passage
) -> Floats:
    step, size, t = _stepper(system, len(passage.growth)), len(orbits.state), orbits.time
    for k, due in enumerate(times):
        while t < due:
            rows, t = step(rows, t, orbits.parameters), t + 1
            if normalise:
                passage.growth[:] += _orthonormalise(rows[size:].reshape(-1, size, orbits.count))
            if settings.progress and t % 64 == 0:
                settings.progress((t - orbits.time) / (times[-1] - orbits.time))
        passage.states[:, :, k] = rows[:size]
    return rows


def _orthonormalise(vectors: Floats) -> Floats:
    """Gram-Schmidt in place on (vectors, variables, ...). Returns the logs of the lengths."""
    growth = np.empty((len(vectors), *vectors.shape[2:]))
    with np.errstate(all="ignore"):
        for k, vector in enumerate(vectors):
            for earlier in [*vectors[:k], *vectors[:k]]:
                vector -= (vector * earlier).sum(axis=0) * earlier
            length = np.hypot.reduce(abs(vector), axis=0)
            vector /= np.where(length == 0, 1, length)
            growth[k] = np.log(length)
    return growth


class _Solver:
    """LSODA, orbit by orbit. It moves between a stiff and a non-stiff method by itself."""

    def __init__(self, system: System, times: Floats, settings: Settings, normalise: bool, passage: Passage) -> None:
        self.times, self.settings, self.normalise, self.passage = times, settings, normalise, passage
        graph, outputs, domain = lowered(system, plain=True)
        self.size, self.rate = len(outputs), _stepper(system, len(passage.growth))
        self.atol = absolute_tolerances(system, settings.atol)
        self.jumps = bool(found := switches(graph, outputs))
        if len(passage.growth) and any(side.depends & STATE for side, _ in found):
            raise UnsupportedExpression("tangents across the jumps of a flow need a C compiler")
        pace = longest_step(graph, outputs, turn=0.25) or graph.constant(np.inf)
        self.limits = _function(graph, [pace, domain or graph.one])

    def solve(self, orbit: int, rows: Floats, t: float, parameters: list[Any]) -> tuple[Floats, float]:
        from scipy.integrate import LSODA

        times, passage, settings, size = self.times, self.passage, self.settings, self.size
        atol = np.append(self.atol, np.full(len(rows) - size, settings.rtol)) / 10
        longest = (times[-1] - t) / _FEWEST_STEPS_WITH_JUMPS if self.jumps else np.inf
        passage.states[:, orbit, times == t] = rows[:size, None]
        passage.status[orbit], solver, stalls, limit = 0, None, 0, longest

        def rate(time: float, state: Floats) -> Floats:
            return self.rate(state, time, parameters)

        while t < times[-1]:
            pace, within = self.limits(rows, t, parameters)
            if not (within and np.isfinite(rows).all()) or stalls > 1000 or passage.steps[orbit] > settings.most_steps:
                passage.status[orbit] = (
                    Status.EXHAUSTED if passage.steps[orbit] > settings.most_steps else Status.FAILED
                )
                break
            if solver is None or not limit / 2 <= min(pace, longest) <= 4 * limit:
                limit = min(pace, longest)
                solver = LSODA(rate, t, rows, times[-1], rtol=max(settings.rtol / 10, 3e-14), atol=atol, max_step=limit)
            solver.step()
            if solver.status == "failed" or not np.isfinite(solver.y).all():
                passage.status[orbit] = Status.FAILED
                break
            due = slice(*np.searchsorted(times, [t, solver.t], side="right"))
            if due.stop > due.start:
                passage.states[:, orbit, due] = solver.dense_output()(times[due])[:size]
            stalls = stalls + 1 if solver.t - t <= 1e-11 * abs(t) else 0
            rows, t = solver.y.copy(), solver.t
            passage.steps[orbit] += 1
            if self.normalise and (passage.steps[orbit] % _STEPS_A_STRETCH == 0 or t == times[-1]):
                passage.growth[:, orbit] += _orthonormalise(rows[size:].reshape(-1, size))
                solver = None
        return rows, t
