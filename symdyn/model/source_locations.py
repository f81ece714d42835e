"""Where in a model's text an error is."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from symdyn.errors import InputError, located
from symdyn.notation.size_limits import TOO_DEEP

# From a section ("equations", "define", "assume" or "defaults") and a position or key in it, to the place to name.
type Locate = Callable[[str, int | str], str]

_ENTRIES = {"equations": "equation", "define": "definition", "assume": "assumption"}


def by_position(section: str, position: int | str) -> str:
    """A place in a model that came from no file, such as "equation 2"."""
    return f"the value of {position}" if isinstance(position, str) else f"{_ENTRIES[section]} {position + 1}"


@contextmanager
def place_of(locate: Locate, section: str, position: int | str) -> Iterator[None]:
    """`located`, for a place that takes a search to find: it is looked for only after an error."""
    try:
        yield
    except (InputError, RecursionError) as error:
        with located(locate(section, position)):
            raise error if isinstance(error, InputError) else InputError(TOO_DEEP) from None
