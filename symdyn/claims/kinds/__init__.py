"""The kinds of claim. Each is a module of this folder, named as claims files name it, with a `KIND` in it."""

import pkgutil
from importlib import import_module

from symdyn.claims.claim import Kind


def kind_names() -> list[str]:
    """The names, in alphabetical order."""
    return [module.name for module in pkgutil.iter_modules(__path__)]


def kind_named(name: str) -> Kind:
    """One of those kinds. It is loaded only now, since some bring the theorems or the reductions with them."""
    return import_module(f"{__name__}.{name}").KIND
