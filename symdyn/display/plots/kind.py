"""A kind of plot as `plot` sees it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure


@dataclass(frozen=True)
class Request:
    """The options that were given to `plot`."""

    values: Any
    columns: Any
    ax: Axes | None
    timeout: float


type Draw[Subject] = Callable[[Subject, Request], Figure]


@dataclass(frozen=True)
class View[Subject]:
    """How a kind draws one type of subject: the `Scene` of a model, the `Runs` of a simulation, or another result.

    Attributes:
        applies: whether this subject has such a plot.
        preferred: whether it then comes before the kinds of lower rank.
    """

    subject: type[Subject]
    draw: Draw[Subject]
    applies: Callable[[Subject], bool]
    preferred: Callable[[Subject], bool]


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
    free_in_model: int = 0
    free_in_result: int = 2
    views: list[View[Any]] = field(default_factory=list, init=False)

    def view[Subject](
        self,
        subject: type[Subject],
        applies: Callable[[Subject], bool] = lambda subject: True,
        preferred: Callable[[Subject], bool] = lambda subject: False,
    ) -> Callable[[Draw[Subject]], Draw[Subject]]:
        """A decorator that adds a `View` with this function as its `draw`. Of two that apply, the later is drawn."""

        def add(draw: Draw[Subject]) -> Draw[Subject]:
            self.views.append(View(subject, draw, applies, preferred))
            return draw

        return add
