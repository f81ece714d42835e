"""Which pools of a flow a switch holds at 0, and the rates and slopes that apply then."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from symdyn_codegen.fallback.numpy_flows import flow_functions
from symdyn_codegen.fallback.numpy_functions import Function, function_of
from symdyn_codegen.flows.pools import with_throttled_drains
from symdyn_codegen.kernels import lowered
from symdyn_codegen.system import Floats, Orbits, System


@lru_cache(maxsize=64)
def _conditions(system: System) -> tuple[list[int], Function]:
    graph, right_sides, _ = lowered(system, plain=True)
    held = with_throttled_drains(graph, right_sides).held
    return list(held), function_of(graph, list(held.values()))


def switched_pools(system: System) -> list[int]:
    """The positions of the variables whose own rate has a switch at their 0."""
    return _conditions(system)[0] if system.kind == "flow" else []


def held_pools(system: System, orbits: Orbits) -> NDArray[np.bool_]:
    """Whether each variable is held at 0, with the state's shape."""
    held = np.zeros(orbits.state.shape, bool)
    if (orbits.state == 0).any() and (positions := switched_pools(system)):
        held[positions] = _conditions(system)[1](orbits.state, orbits.time, orbits.parameters) != 0
    return held


def throttled_rates(system: System, orbits: Orbits) -> tuple[Floats, Floats]:
    """The rates that the integrators follow, and their Jacobians, with shape (runs, rows, columns)."""
    functions, inputs, size = (
        flow_functions(system, 0),
        (orbits.state, orbits.time, orbits.parameters),
        len(orbits.state),
    )
    return functions.rates(*inputs), functions.jacobian(*inputs).T.reshape(-1, size, size)
