"""The kinds of claim. Each is a module of this folder, named as claims files name it, with a `KIND` in it."""

from importlib import import_module

from symdyn.claims.claim import Kind
from symdyn.discovery import module_names


def kind_names() -> list[str]:
    """The names, in alphabetical order."""
    return module_names(__name__)


def kind_named(name: str) -> Kind:
    """One of those kinds. It is loaded only now, since some bring the theorems or the reductions with them."""
    return import_module(f"{__name__}.{name}").KIND
