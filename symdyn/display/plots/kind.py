"""A kind of plot as `plot` sees it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from matplotlib.axes import Axes
from matplotlib.figure import Figure

Subject = TypeVar("Subject")


@dataclass(frozen=True)
class Request:
    """The options that were given to `plot`."""

    values: Any
    columns: Any
    ax: Axes | None
    timeout: float


@dataclass(frozen=True)
class View(Generic[Subject]):
    """How a kind draws one type of subject: the `Scene` of a model, the `Runs` of a simulation, or another result.

    Attributes:
        applies: whether this subject has such a plot.
        preferred: whether it then comes before the kinds of lower rank.
    """

    subject: type[Subject]
    draw: Callable[[Subject, Request], Figure]
    applies: Callable[[Subject], bool] = lambda subject: True
    preferred: Callable[[Subject], bool] = lambda subject: False


@dataclass(frozen=True)
class Kind:
    """The registration of a kind of plot, as `KIND` in a module of `kinds`.

    Attributes:
        name: as the user gives it.
        needs: what it takes, for whoever asks it of a result that does not have it.
        rank: of the kinds that apply, the lowest is drawn unless another is named.
        free_in_model, free_in_result: up to so many parameters with no value given are swept.
    """

    name: str
    needs: str
    rank: int
    views: list[View[Any]]
    free_in_model: int = 0
    free_in_result: int = 2
