"""A model as standalone C or as a NumPy module."""

import re
from contextlib import suppress
from pathlib import Path

import sympy as sp

from symdyn.errors import InputError
from symdyn.formats.text_files import write_texts
from symdyn.model import Model, equation_texts
from symdyn.model.name_warnings import warn
from symdyn.numerics.kernels import c_files, computable, numpy_module, switched_pools, system_of
from symdyn.simulation.grid import grid_of


def export_code(model: Model, path: Path) -> list[Path]:
    """Write NAME.py, or NAME.c and NAME.h. Returns what was written."""
    if not model.variables:
        raise InputError(f"{path}: the model has no state variables, which only SBML allows; export to .xml")
    system, header = system_of(model), path.with_suffix(".h")
    about = (model.name or f"A {model.kind}", equation_texts(model))
    with computable():
        defaults = _defaults(model, [*system.variables, *system.parameters])
        if path.suffix.lower() == ".py":
            texts = {path: numpy_module(system, *about, defaults)}
        elif re.search(r"""["'\\?\0-\x1f]""", path.name):
            raise InputError(f"{path}: C cannot include a header of this name; leave out quotes and backslashes")
        else:
            texts = dict(zip((path, header), c_files(system, header.name, *about, defaults), strict=True))
    if pools := ", ".join(system.variables[position].name for position in switched_pools(system)):
        warn(
            f"the equations have a switch where {pools} is 0. If it holds a pool there, simulate follows that, but the "
            f"integrator in {path.name} has no such rule, and may stall or go below 0"
        )
    write_texts(texts)
    return list(texts)


def _defaults(model: Model, symbols: list[sp.Symbol]) -> dict[sp.Symbol, float]:
    found = {}
    for symbol in symbols:
        with suppress(InputError):  # the model gives it no value
            found[symbol] = grid_of(model, None, [symbol], ()).values[symbol].item()
    return found
