"""Folders with one module for each theorem, kind of claim or kind of plot, which need no list of their files."""

import pkgutil
from importlib import import_module
from types import ModuleType


def module_names(package: str) -> list[str]:
    """The names of the package's modules, in alphabetical order. None of them is loaded."""
    return [module.name for module in pkgutil.iter_modules(import_module(package).__path__)]


def modules_of(package: str) -> list[ModuleType]:
    """The modules themselves, in that order."""
    return [import_module(f"{package}.{name}") for name in module_names(package)]
