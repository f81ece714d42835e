"""Where a worker looks for modules. A user's own signal.py must not take the place of Python's."""

import os
import sys
from dataclasses import dataclass
from pathlib import Path

_PACKAGES = ("symdyn", "sympy", "mpmath", "flint", "z3")


@dataclass(frozen=True)
class SearchPath:
    """`libraries` serve from the start. The user's `folders` follow once those are loaded, for the user's classes."""

    libraries: list[str]
    folders: list[str]


def search_path() -> SearchPath:
    """This process's own, with the current folder and the script's set apart."""
    entries = [os.path.realpath(entry) for entry in map(str, sys.path) if os.path.isabs(entry) or _current_folder()]
    local = {_current_folder(), *(() if sys.flags.safe_path else entries[:1])}
    standard = [entry for entry in entries if _is_standard(entry)]
    folders = [entry for entry in entries if entry in local and entry not in standard and not _holds_packages(entry)]
    return SearchPath(list(dict.fromkeys([*standard, *(e for e in entries if e not in folders)])), folders)


def _current_folder() -> str | None:
    try:
        return os.path.realpath(os.getcwd())
    except OSError:  # it was deleted
        return None


def _is_standard(entry: str) -> bool:
    library = Path(os.path.realpath(os.path.dirname(os.__file__)))
    return Path(entry) in (library, library / "lib-dynload", library.with_name("DLLs"))


def _holds_packages(entry: str) -> bool:
    return any(os.path.isfile(os.path.join(entry, name, "__init__.py")) for name in _PACKAGES)
