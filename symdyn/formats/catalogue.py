"""Named models, from every package with a `symdyn.models` entry point.

The entry point names a package. Each of its public modules is one model: it has a `model`, and a docstring.
A file beside it with the same name and the extension `.toml` holds claims about that model.
"""

import importlib
import pkgutil
from functools import cache
from importlib.metadata import entry_points
from pathlib import Path
from typing import TYPE_CHECKING

from symdyn.errors import warn

if TYPE_CHECKING:
    from symdyn.model import Model


@cache
def catalogue_modules() -> dict[str, str]:
    """From each name to the module that holds its model."""
    # Ours come last, so that another package cannot change what a built-in name means.
    packages = sorted({entry.module for entry in entry_points(group="symdyn.models")} - {"symdyn_models"})
    return {
        module.name: f"{package}.{module.name}"
        for package in [*packages, "symdyn_models"]
        for module in pkgutil.iter_modules(_folders_of(package))
        if not module.name.startswith("_")
    }


def _folders_of(package: str) -> list[str]:
    try:
        return list(importlib.import_module(package).__path__)
    except Exception as error:  # another's package may fail in any way, and should not take the rest with it
        advice = f"the models of {package} are left out of the catalogue ({error}); fix or uninstall that package"
        warn(advice)
        return []


def catalogue_names() -> list[str]:
    """The names of the models, in alphabetical order."""
    return sorted(catalogue_modules())


def catalogue_model(name: str) -> Model:
    """The model of this name, which must be in the catalogue."""
    return importlib.import_module(catalogue_modules()[name]).model


def catalogue_fast(name: str) -> Model | None:
    """The fast part that goes with a slow step, if this names a model of the catalogue that has one."""
    module = catalogue_modules().get(name)
    return getattr(importlib.import_module(module), "fast", None) if module else None


def catalogue_claims(name: str) -> Path | None:
    """The claims file that stands beside the model, if there is one."""
    path = Path(importlib.import_module(catalogue_modules()[name]).__file__ or "").with_suffix(".toml")
    return path if path.is_file() else None
