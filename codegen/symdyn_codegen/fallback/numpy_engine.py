"""The same work as the kernels', in NumPy and SciPy, for machines with no C compiler."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from symdyn_codegen.errors import UnsupportedExpression
from symdyn_codegen.expressions.derivatives import tangent_images
from symdyn_codegen.expressions.graph import schedule
from symdyn_codegen.fallback.numpy_flows import Trajectory, flow_functions
from symdyn_codegen.fallback.numpy_functions import Function, function_of, orthonormalise
from symdyn_codegen.kernels import confined, lowered, with_derivatives
from symdyn_codegen.system import Floats, Orbits, Passage, Settings, System
from symdyn_codegen.vector_code import GATHERING


@dataclass(frozen=True)
class Derivatives:
    """A function and its size. `solves` counts the integrals and roots, which are found one point at a time."""

    function: Function
    outputs: int
    operations: int
    solves: int


@lru_cache(maxsize=256)
def numpy_derivatives(system: System, order: int) -> Derivatives:
    """The right sides and their derivatives up to this order, laid out as by `with_derivatives`."""
    graph, right_sides, _ = lowered(system, plain=True)
    outputs = with_derivatives(graph, right_sides, len(system.variables), order)
    nodes = schedule(outputs)
    solves = sum(node.op in GATHERING for node in nodes)
    return Derivatives(function_of(graph, outputs), len(outputs), len(nodes) + len(outputs), solves)


@lru_cache(maxsize=64)
def _stepper(system: System, tangents: int) -> Function:
    graph, outputs, domain = lowered(system, plain=True)
    extended = outputs + tangent_images(graph, outputs, tangents)
    return function_of(graph, confined(graph, extended, len(outputs), domain))


def evaluate(system: System, orbits: Orbits, order: int) -> Floats:
    """The derivatives up to this order, with shape (outputs, orbits)."""
    return numpy_derivatives(system, order).function(orbits.state, orbits.time, orbits.parameters)


def advance(
    system: System, orbits: Orbits, times: Floats, settings: Settings, normalise: bool, passage: Passage, clock: Floats
) -> None:
    """Moves the orbits on through the times, as a kernel does."""
    size = len(orbits.state)
    rows = np.concatenate([orbits.state, *(() if orbits.tangents is None else orbits.tangents)])
    if system.kind == "map":
        rows = _iterate(system, orbits, rows, times, settings, normalise, passage)
    else:
        functions = flow_functions(system, len(passage.growth))
        if len(passage.growth) and functions.jumps_in_state:
            raise UnsupportedExpression("tangents across the jumps of a flow need a C compiler")
        assert orbits.presence is not None
        for orbit in range(orbits.count):
            parameters = [values[orbit % values.size] for values in orbits.parameters]
            trajectory = Trajectory(functions, parameters, settings, rows[:, orbit], orbits.presence[:, orbit])
            growth = passage.growth[:, orbit] if normalise else None
            with np.errstate(all="ignore"):
                passage.status[orbit] = trajectory.follow(clock[orbit], times, passage.states[:, orbit], growth)
            rows[:, orbit], clock[orbit], passage.steps[orbit] = trajectory.rows, trajectory.time, trajectory.steps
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
                passage.growth[:] += orthonormalise(rows[size:].reshape(-1, size, orbits.count))
            if settings.progress and t % 64 == 0:
                settings.progress((t - orbits.time) / (times[-1] - orbits.time))
        passage.states[:, :, k] = rows[:size]
    return rows
