"""The kinds of plot. Each is a module of this folder with a `KIND` in it."""

from functools import cache

from symdyn.discovery import modules_of
from symdyn.display.plots.kind import Kind


@cache
def all_kinds() -> dict[str, Kind]:
    """The kinds by name, from the lowest rank up."""
    kinds = [module.KIND for module in modules_of(__name__)]
    return {kind.name: kind for kind in sorted(kinds, key=lambda kind: kind.rank)}
