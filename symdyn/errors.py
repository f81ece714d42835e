"""What symdyn raises, and warns with."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any


class SymdynError(Exception):
    """The base of every error that symdyn raises on purpose."""


class InputError(SymdynError, ValueError):
    """A model, a claim or an option cannot be used. The message gives the place, the cause and the fix."""


class SymdynWarning(UserWarning):
    """The input was accepted, but may not mean what its author intended."""


def warn(advice: str) -> None:
    """Issues a `SymdynWarning`."""
    warnings.warn(advice, SymdynWarning, stacklevel=3)


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put the place in front of any InputError from the block."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}" if place else str(error)) from None


def quoted_value(value: Any) -> str:
    """A wrong argument, for a message. Python's `repr` refuses an integer of thousands of digits."""
    try:
        return repr(value)
    except ValueError:
        return "a number too long to show"


def require(module: str, extra: str) -> Any:
    """A module that comes with one of the extras."""
    try:
        return import_module(module)
    except ImportError:
        raise InputError(
            f"this needs the package {module}; in your clone of symdyn, run: pip install '.[{extra}]'"
        ) from None
