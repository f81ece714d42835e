"""From a name or a path to a model."""

import os
from pathlib import Path
from typing import Any

from symdyn.errors import InputError
from symdyn.formats.catalogue import catalogue_model, catalogue_names
from symdyn.formats.latex import read_latex
from symdyn.formats.model_file import model_of, read_document
from symdyn.model import Model
from symdyn.model.parser import with_assumptions
from symdyn.model.python_input import Assumptions
from symdyn.notation import suggestion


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
    # Readers that are slow to import wait until they are needed.
    match path.suffix.lower():
        case ".csv":
            raise InputError(f"{path}: a CSV file holds no model; write results to .nc or .zarr, which record theirs")
        case ".ode":
            from symdyn.formats.xpp.xpp_import import read_xpp

            return read_xpp(path)
        case ".xml" | ".sbml":
            from symdyn.formats.sbml.sbml_import import read_sbml

            return read_sbml(path)
        case ".tex":
            return read_latex(path)
        case ".nc" | ".zarr":
            from symdyn.formats.result_files import read_result

            return read_result(path)
    return model_of(read_document(path))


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
