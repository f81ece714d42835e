"""The progress bar that commands and simulations show on a terminal."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.progress import Progress


def progress_bar(label: str, total: float, counts: bool = False) -> Progress:
    """A bar of one task on standard error, which is gone once it stops. It shows a percentage unless it `counts`."""
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TaskProgressColumn, TimeElapsedColumn

    columns = label, BarColumn(), MofNCompleteColumn() if counts else TaskProgressColumn(), TimeElapsedColumn()
    bar = Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
    bar.add_task("", total=total)
    return bar
