"""From a model to a file."""

import os
from pathlib import Path

import sympy as sp

from symdyn.errors import InputError, located
from symdyn.formats.latex import latex_text
from symdyn.formats.model_file import model_file_text
from symdyn.formats.model_parts import Parts, parts_of
from symdyn.formats.sbml.sbml_export import sbml_text
from symdyn.formats.text_files import write_text
from symdyn.formats.xpp.xpp_export import xpp_text
from symdyn.model import Model
from symdyn.notation import Reader, Scope, suggestion, to_text

WRITERS = {".toml": model_file_text, ".ode": xpp_text, ".xml": sbml_text, ".sbml": sbml_text, ".tex": latex_text}


def save(model: Model, path: str | os.PathLike[str]) -> None:
    """Write the model as a model file (.toml), for XPPAUT (.ode), as SBML (.xml or .sbml) or as LaTeX (.tex).

    `load` reads each back as the same model. The file appears whole or not at all.
    """
    if not isinstance(model, Model) or not isinstance(path, str | os.PathLike):
        raise InputError("save takes a model and then a path, as in save(model, 'model.toml')")
    path = Path(path)
    with located(str(path)):
        text = text_in(model, path.suffix.lower())
    write_text(path, text)


def text_in(model: Model, extension: str) -> str:
    """What `save` writes to a file with this extension."""
    if extension not in WRITERS:
        fix = suggestion(extension, WRITERS) or f"end it in one of {', '.join(WRITERS)}"
        raise InputError(f"the name's extension gives no format; {fix}")
    if not model.equations and WRITERS[extension] is not sbml_text:
        raise InputError("the model has no state variables, which only SBML allows; export to .xml")
    parts = parts_of(model)
    if extension in (".toml", ".tex"):
        _check_in_notation(parts)
    return WRITERS[extension](parts)


def _check_in_notation(parts: Parts) -> None:
    """A model made in Python may hold any of sympy's functions."""
    vouched = {name: sp.Symbol(name) for name in ("e", "pi")}  # so that neither draws a warning
    reader = Reader(Scope(vouched, functions=parts.functions))
    with located("this cannot be written in the notation"):
        for value in [*parts.equations.values(), *parts.quantities().values(), *parts.defaults.values()]:
            reader.expression(to_text(value))
        for condition in parts.assume:
            reader.condition(to_text(condition))
