"""What a netCDF or Zarr result records of how it was made, and its model read back."""

from collections.abc import Mapping
from numbers import Integral
from pathlib import Path
from typing import Any

import symdyn
from symdyn.errors import InputError, require
from symdyn.formats.model_file import document_of, model_of
from symdyn.formats.save import text_in
from symdyn.model import Model

FORMAT_VERSION = 1
_UNWRITABLE = "# The notation cannot hold this model.\n"


def record_of(model: Model) -> dict[str, Any]:
    """The attributes that a file has beyond those of the result in it."""
    try:
        text = text_in(model, ".toml")
    except InputError:  # it has no state variables, or uses a function that the notation lacks
        parts = {"equations": model.equations, "define": model.definitions, "defaults": model.defaults}
        text = _UNWRITABLE + "\n".join(f"# {model.kind}, {name}: {dict(part)}" for name, part in parts.items())
    return {"format_version": FORMAT_VERSION, "symdyn_version": symdyn.__version__, "model": text}


def read_result(path: Path) -> Model:
    """The model that a netCDF or Zarr result records."""
    text = recorded_in(path)["model"]
    if text.startswith(_UNWRITABLE):
        raise InputError(f"{path}: the notation cannot hold this result's model; read the attribute 'model' instead")
    return model_of(document_of(path, text))


def recorded_in(path: Path) -> Mapping[str, Any]:
    """The attributes of a result file in a format that this symdyn reads."""
    is_zarr = path.is_dir()
    library = require("zarr" if is_zarr else "h5netcdf", "files")
    try:
        if is_zarr:
            attributes = dict(library.open_group(path, mode="r", use_consolidated=False).attrs)
        else:
            with library.File(path, "r") as file:
                attributes = dict(file.attrs)
    except OSError, ValueError, TypeError, KeyError:
        attributes = {}
    found = attributes.get("format_version")
    if isinstance(found, Integral) and int(found) > FORMAT_VERSION:
        cause = f"this is format {found}, and this symdyn reads format {FORMAT_VERSION}"
        raise InputError(f"{path}: {cause}; upgrade symdyn")
    if not isinstance(found, Integral) or not isinstance(attributes.get("model"), str):
        raise InputError(f"{path}: this is damaged, or holds something other than a result of symdyn's; check the name")
    return attributes
