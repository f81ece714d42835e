"""From a model to a file."""

import os
from importlib import import_module
from pathlib import Path

import sympy as sp

from symdyn.errors import InputError, located
from symdyn.formats.model_parts import Parts, parts_of
from symdyn.formats.text_files import write_text
from symdyn.model import Model
from symdyn.notation import Reader, Scope, suggestion, to_text

# extension -> the module and the function that write it
WRITERS = {
    ".toml": ("model_file", "model_file_text"),
    ".ode": ("xpp.xpp_export", "xpp_text"),
    ".xml": ("sbml.sbml_export", "sbml_text"),
    ".sbml": ("sbml.sbml_export", "sbml_text"),
    ".tex": ("latex", "latex_text"),
}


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
    module, function = WRITERS[extension]
    if not model.equations and module != "sbml.sbml_export":
        raise InputError("the model has no state variables, which only SBML allows; export to .xml")
    parts = parts_of(model)
    if extension in (".toml", ".tex"):
        _check_in_notation(parts)
    return getattr(import_module(f"symdyn.formats.{module}"), function)(parts)


def _check_in_notation(parts: Parts) -> None:
    """A model made in Python may hold any of sympy's functions."""
    vouched = {name: sp.Symbol(name) for name in ("e", "pi")}  # so that neither draws a warning
    reader = Reader(Scope(vouched, functions=parts.functions))
    with located("this cannot be written in the notation"):
        for value in [*parts.equations.values(), *parts.quantities().values(), *parts.defaults.values()]:
            reader.expression(to_text(value))
        for condition in parts.assume:
            reader.condition(to_text(condition))
