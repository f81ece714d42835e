"""The least time in which this processor could do a kernel's multiplications and divisions."""

import ctypes
import time
from pathlib import Path

import numpy as np

import symdyn as sd
from simulators.workloads import Workload
from symdyn.numerics.kernels import system_of
from symdyn.simulation.grid import grid_of
from symdyn_codegen import Settings, advance
from symdyn_codegen.expressions.graph import varying
from symdyn_codegen.flows.taylor import order_for
from symdyn_codegen.kernels import Recipe, program
from symdyn_codegen.native import toolchain
from symdyn_codegen.template import fill

_MULTIPLICATIONS = {"mul": 1, "fma": 1, "exp": 15}


_best: dict[str, float] = {}


def _seconds(name: str) -> float:
    """For one operation on one lane. Every call measures again, since a busy machine can only make it look slower."""
    target = toolchain.current_target()
    text = f"#define LANES {target.lanes}\n#define WAYS 1\n{fill('vector.h')}\n"
    function = toolchain.load(text + Path(__file__).with_suffix(".c").read_text(), target, name)
    function.restype = ctypes.c_double
    for _ in range(15):
        started = time.process_time()
        operations = function()
        _best[name] = min(_best.get(name, np.inf), (time.process_time() - started) / operations)
    return _best[name]


def least_seconds(work: Workload, rtol: float) -> float:
    """For the whole workload on one core. Additions are taken to be free."""
    model = sd.parse(work.model)
    system = system_of(model)
    orbits = grid_of(model, work.values, [*system.variables, *system.parameters], ()).orbits(system)
    if orbits.count == 1:
        return 2 * _seconds("dependent_products") * work.until
    recipe = Recipe("taylor", order=order_for(rtol)) if work.is_flow else Recipe("map", int(bool(work.extra)), True)
    found = program(system, recipe)
    assert found is not None
    nodes = varying(next(function.outputs for function in found.functions if function.name in ("series", "step")))
    products = sum(_MULTIPLICATIONS.get(node.op, 0) for node in nodes) + recipe.order * len(system.variables)
    steps = orbits.count * work.until
    if work.is_flow:
        steps = advance(system, orbits, np.array([work.until]), Settings(rtol=rtol)).steps.sum()
    return steps * max(products * _seconds("products"), sum(node.op == "div" for node in nodes) * _seconds("quotients"))
