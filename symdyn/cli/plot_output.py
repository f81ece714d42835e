"""What the commands share for `-o FILE` where the file is a plot."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from symdyn.cli.options import output_option, settings_from, values_from
from symdyn.errors import InputError, located

if TYPE_CHECKING:
    from symdyn.model import Model

PLOT_EXTENSIONS = (".png", ".pdf", ".svg")
# Of the command's timeout, on top of it.
_DRAWING_SHARE = 1 / 3

plot_option = output_option("Also draw it, as .png, .pdf or .svg. --set then takes ranges too: r=2.8:4.")
kind_option = click.option("--kind", metavar="KIND", help="Another plot for -o, such as phase, branches or basins.")


def wants_plot(output: Path | None, kind: str | None, others: Sequence[str] | None = ()) -> bool:
    """Refuse before the work what would fail after it. `others` are the command's other extensions; None is any."""
    is_plot = output is not None and output.suffix.lower() in PLOT_EXTENSIONS
    if output is not None and not is_plot and others is not None and output.suffix.lower() not in others:
        extensions = ", ".join([*others, *PLOT_EXTENSIONS])
        raise InputError(f"{output}: the name's extension gives no format; end it in one of {extensions}")
    if output is None or not is_plot:
        if kind is not None:
            extensions = ", ".join(PLOT_EXTENSIONS)
            raise InputError(f"--kind chooses a plot; name its file with -o and one of the extensions {extensions}")
        return False
    if output.is_dir() or not os.access(output.absolute().parent, os.W_OK):
        raise InputError(f"{output}: cannot be written; check the folder")
    if kind is not None:
        from symdyn.display.plots.dispatch import kind_named

        kind_named(kind)
    return True


def split_settings(model: Model, settings: Iterable[str], is_drawn: bool) -> tuple[dict[Any, str], dict[Any, Any]]:
    """The parameters to fix, and what is only for the plot: ranges and initial conditions."""
    texts, states = settings_from(settings), {variable.name for variable in model.variables}
    if not is_drawn and (ranges := [name for name, text in texts.items() if ":" in text]):
        raise InputError(f"--set {ranges[0]}={texts[ranges[0]]}: a range is for a plot; name its file with -o")
    shown = {n: t for n, t in texts.items() if is_drawn and (":" in t or n.removesuffix("(0)") in states)}
    return {name: text for name, text in texts.items() if name not in shown}, values_from(model, shown, ends_only=True)


def draw(result: Any, output: Path, kind: str | None, values: Any = None, timeout: float = 60.0) -> None:
    """Plots the result into the file."""
    from symdyn.display.plots import plot
    from symdyn.display.plots.figure_files import save_figure

    with located(str(output)):
        figure = plot(result, kind, values=values or None, timeout=timeout * _DRAWING_SHARE)
    save_figure(figure, output)
