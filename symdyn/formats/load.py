"""From a name or a path to a model."""

import os
from importlib import import_module
from pathlib import Path
from typing import Any

from symdyn.errors import InputError
from symdyn.formats.catalogue import catalogue_model, catalogue_names
from symdyn.formats.model_file import model_of, read_document
from symdyn.model import Model
from symdyn.model.parser import with_assumptions
from symdyn.model.python_input import Assumptions
from symdyn.notation import suggestion

# extension -> the module and the function that read it. Any other file is a model file.
_READERS = {
    ".ode": ("xpp.xpp_import", "read_xpp"),
    ".xml": ("sbml.sbml_import", "read_sbml"),
    ".sbml": ("sbml.sbml_import", "read_sbml"),
    ".tex": ("latex", "read_latex"),
    ".nc": ("result_files", "read_result"),
    ".zarr": ("result_files", "read_result"),
}


def load(source: str | os.PathLike[str], assume: Assumptions = ()) -> Model:
    """The model of this name in the catalogue, or in this model file, .ode, SBML, LaTeX, netCDF or Zarr file.

    `assume` adds to the model's own assumptions.
    """
    return with_assumptions(_loaded(source), assume)


def _loaded(source: Any) -> Model:
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"{source!r} is neither a name nor a path; for sympy expressions, use Map or Flow")
    if isinstance(source, str) and source in catalogue_names():
        return catalogue_model(source)
    if isinstance(source, str) and "=" in source and not os.path.exists(source):
        raise InputError(f"{source}: there is no such file; for equations, use parse")
    path = Path(source)
    if not (path.suffix.lower() == ".zarr" and os.path.isdir(path)):
        path = existing_file(source)
    if path.suffix.lower() == ".csv":
        raise InputError(f"{path}: a CSV file holds no model; write results to .nc or .zarr, which record theirs")
    if path.suffix.lower() not in _READERS:
        return model_of(read_document(path))
    module, function = _READERS[path.suffix.lower()]
    return getattr(import_module(f"symdyn.formats.{module}"), function)(path)


def existing_file(source: str | os.PathLike[str]) -> Path:
    """The path, or an error that says why it names no file."""
    path = Path(source)
    if os.path.isfile(path):
        return path
    if os.path.isdir(path):
        raise InputError(f"{source}: this is a folder; name the model's file in it")
    can_list = os.path.isdir(path.parent) and os.access(path.parent, os.R_OK)
    neighbours = [str(entry) for entry in path.parent.iterdir()] if can_list else []
    fix = suggestion(str(source), [*catalogue_names(), *(name for name in neighbours if name != str(path))])
    fix = fix or "check the path, or run 'symdyn models' for the names"
    raise InputError(f"{source}: there is no such file, and no such model in the catalogue; {fix}")
