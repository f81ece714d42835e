"""The kinds of plot. Each is a module of this folder with a `KIND` in it."""

import pkgutil
from functools import cache
from importlib import import_module

from symdyn.display.plots.kind import Kind


@cache
def all_kinds() -> dict[str, Kind]:
    """The kinds by name, from the lowest rank up."""
    kinds = [import_module(f"{__name__}.{module.name}").KIND for module in pkgutil.iter_modules(__path__)]
    return {kind.name: kind for kind in sorted(kinds, key=lambda kind: kind.rank)}
