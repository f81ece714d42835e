"""The way to the code generator: its names, a model as its `System`, and its errors as ours."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache

import sympy as sp

from symdyn.errors import InputError
from symdyn.model import Model
from symdyn_codegen import Floats, Orbits, Passage, Presence, Settings, Status, System, UnsupportedExpression, advance
from symdyn_codegen.engine import has_fragile_products
from symdyn_codegen.export import c_files, numpy_module
from symdyn_codegen.fallback.held_pools import held_pools, switched_pools, throttled_rates
from symdyn_codegen.system import SMALLEST


@lru_cache(maxsize=64)
def system_of(model: Model) -> System:
    """The equations, with only the parameters that they use."""
    right_sides = tuple(model.equations.values())
    used = sp.Tuple(*right_sides).free_symbols
    return System(model.kind, model.variables, tuple(p for p in model.parameters if p in used), model.time, right_sides)


@contextmanager
def computable() -> Iterator[None]:
    """Report an expression that has no numerical value, or a lack of memory, as an InputError."""
    try:
        yield
    except UnsupportedExpression as error:
        fix = "give it a formula under define" if "unspecified" in str(error) else "write the model without it"
        raise InputError(f"the model cannot be simulated: {error}; {fix}") from None
    except MemoryError:
        raise InputError("the memory ran out; sweep fewer values, keep fewer times, or write to a Zarr store") from None
