"""What the package does: advance orbits, and evaluate expressions. NumPy stands in where nothing can be compiled."""

import warnings
from functools import lru_cache

import numpy as np

from symdyn_codegen.errors import CompileError, CompilerWarning
from symdyn_codegen.expressions.graph import schedule
from symdyn_codegen.fallback import numpy_engine
from symdyn_codegen.flows.taylor import order_for
from symdyn_codegen.flows.underflow import product_underflows
from symdyn_codegen.kernels import Method, Recipe, lowered
from symdyn_codegen.native.runner import Kernel, kernel_for, run
from symdyn_codegen.system import Floats, Orbits, Passage, Settings, Status, System

# IEEE 754 fixes the results of these, so NumPy gives the same bits on any machine, and nothing need be compiled.
_EXACT = {
    *("constant", "parameter", "state", "time", "add", "mul", "div", "neg", "abs", "sqrt", "floor", "min", "max"),
    *("select", "lt", "le", "eq", "and", "or", "not"),
}
_USUAL = Settings()
_warned: set[str] = set()


def advance(
    system: System, orbits: Orbits, times: Floats, settings: Settings = _USUAL, *, normalise: bool = True
) -> Passage:
    """Move the orbits on to the last of the rising times, and report their states at each.

    Tangent vectors follow the linearised system. They are kept orthonormal unless `normalise` is off.
    """
    times = np.ascontiguousarray(times, dtype=float)
    size, count = orbits.state.shape
    tangents = 0 if orbits.tangents is None else len(orbits.tangents)
    normalise = normalise and tangents > 0
    orbits.state = np.ascontiguousarray(orbits.state, dtype=float)
    if orbits.tangents is not None:
        orbits.tangents = np.ascontiguousarray(orbits.tangents, dtype=float)
    if system.kind == "flow":
        known = np.zeros((size, count)) if orbits.presence is None else orbits.presence
        orbits.presence = np.ascontiguousarray(known, dtype=float)
    counters = np.zeros((2, count if system.kind == "flow" else 0), dtype=np.int64)
    passage = Passage(np.empty((size, count, len(times))), np.zeros((tangents, count)), *counters)
    if size and count:
        clock = np.full(count, float(orbits.time)) if system.kind == "flow" else np.empty(0)
        try:
            _advance(system, orbits, times, settings, normalise, passage, clock)
        except CompileError as error:
            _warn(error)
            numpy_engine.advance(system, orbits, times, settings, normalise, passage, clock)
        if system.kind == "flow":
            _blank_lost(orbits, times, passage, clock)
    orbits.time = float(times[-1])
    return passage


def _advance(
    system: System, orbits: Orbits, times: Floats, settings: Settings, normalise: bool, passage: Passage, clock: Floats
) -> None:
    arrays = {"state": orbits.state, "times": times, "clock": clock, **vars(passage)}
    if orbits.tangents is not None:
        arrays["tangents"] = orbits.tangents

    def kernel(method: Method, count: int, order: int = 0) -> Kernel | None:
        return kernel_for(system, Recipe(method, len(passage.growth), normalise, order), orbits.parameters, count)

    if system.kind == "map":
        first = kernel("map", orbits.count)
    else:
        assert orbits.presence is not None
        arrays["presence"] = orbits.presence
        first = kernel("taylor", orbits.count, order_for(settings.rtol)) or kernel("runge_kutta", orbits.count)
    assert first is not None
    run(first, arrays, orbits.parameters, settings, start=orbits.time)
    successors: dict[Status, Method] = {Status.SINGULAR: "runge_kutta", Status.STIFF: "rosenbrock"}
    for status, method in successors.items() if system.kind == "flow" else ():
        chosen = np.flatnonzero(passage.status & int(status)).astype(np.int64)
        if chosen.size and (successor := kernel(method, chosen.size)):
            run(successor, arrays | {"chosen": chosen}, orbits.parameters, settings, start=orbits.time)


def _blank_lost(orbits: Orbits, times: Floats, passage: Passage, clock: Floats) -> None:
    lost = np.flatnonzero(passage.status & int(Status.FAILED | Status.EXHAUSTED))
    for orbit, first in zip(lost, np.searchsorted(times, clock[lost]), strict=True):
        # The start is on record even if no step could be taken from it.
        passage.states[:, orbit, max(first, int(times[0] == orbits.time)) :] = np.nan
    orbits.state[:, lost] = passage.growth[:, lost] = np.nan


@lru_cache(maxsize=256)
def is_exact(system: System) -> bool:
    """Whether NumPy gives the same bits for the right sides on every machine."""
    return all(node.op in _EXACT for node in schedule(lowered(system, plain=True)[1]))


@lru_cache(maxsize=64)
def has_fragile_products(system: System) -> bool:
    """Whether a flow has a product of variables under a root or below the line, which underflows before they do."""
    return product_underflows(*lowered(system)[:2]) is not None


def compiled_derivatives(system: System, orbits: Orbits, order: int, settings: Settings = _USUAL) -> Floats:
    """The right sides and their derivatives up to this order, a row for each, laid out as by `with_derivatives`."""
    try:
        kernel = kernel_for(system, Recipe("evaluate", order=order), orbits.parameters, count=3)
    except CompileError as error:
        _warn(error)
        return numpy_engine.evaluate(system, orbits, order)
    assert kernel is not None
    outputs = len(system.right_sides) * sum(len(system.variables) ** k for k in range(order + 1))
    values = np.empty((outputs, orbits.count))
    arrays = {"state": np.ascontiguousarray(orbits.state), "states": values}
    run(kernel, arrays, orbits.parameters, settings, start=orbits.time)
    return values


def _warn(error: CompileError) -> None:
    if str(error) not in _warned:
        _warned.add(str(error))
        install = "install gcc or clang, or run in your clone: pip install '.[compiler]'"
        fix = f"check CC and the disk's free space, {install}"
        warnings.warn(f"{error}, so NumPy stands in, which is far slower; {fix}", CompilerWarning, stacklevel=4)
