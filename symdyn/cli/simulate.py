"""symdyn simulate, and the options that it shares with symdyn attractors."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from symdyn.cli import options
from symdyn.cli.plot_output import draw, kind_option, wants_plot
from symdyn.errors import InputError, require

if TYPE_CHECKING:
    from symdyn.model import Model

_SWEEP_OPTIONS = (
    click.option(
        "--set",
        "settings",
        multiple=True,
        metavar="NAME=VALUE",
        help="A parameter or an initial condition: r=3.2, a list r=3.2,3.5 or a range with its count r=2.8:4:2000.",
    ),
    click.option("--rtol", type=float, help="A flow's relative tolerance."),
    click.option("--atol", type=float, help="A flow's absolute tolerance."),
    click.option("--threads", type=int, help="How many threads to use.  [default: all cores]"),
    click.option("--cluster", metavar="ADDRESS", help="Share the runs among the workers of this Dask scheduler."),
    options.output_option("Write .csv, .nc or .zarr, or draw .png, .pdf or .svg."),
    kind_option,
)


def sweep_options(function: Callable[..., None]) -> Callable[..., None]:
    """Adds the options that `simulate` and `attractors` share."""
    for option in reversed(_SWEEP_OPTIONS):
        function = option(function)
    return function


@click.command("simulate")
@options.model_argument
@options.assume_option
@click.option("--until", type=float, required=True, metavar="T", help="The last time; for a map, the number of steps.")
@click.option("--every", type=float, metavar="DT", help="The time between rows.  [default: a step, or T/1000]")
@click.option("--keep", type=int, metavar="N", help="Keep only the last N times.")
@click.option("--columns", metavar="A,B", help="Named quantities or expressions, in place of the state variables.")
@sweep_options
def command(
    source: str,
    assume: tuple[str, ...],
    columns: str | None,
    output: Path | None,
    kind: str | None,
    cluster: str | None,
    **flags: Any,
) -> None:
    """Run a model, or a grid of runs, and print the orbits as CSV."""
    from symdyn.simulation import simulate
    from symdyn.simulation.output.files import EXTENSIONS

    model, is_drawn = options.model_from(source, assume), wants_plot(output, kind, EXTENSIONS)
    with sweep_arguments(model, None if is_drawn else output, cluster, flags) as arguments:
        result = simulate(model, columns=None if columns is None else options.items_of(columns), **arguments)
    write_runs(result, model, output, kind, is_drawn)


def write_runs(result: Any, model: Model, output: Path | None, kind: str | None, is_drawn: bool) -> None:
    """Print, draw or save the result of a sweep."""
    from symdyn.simulation.output.files import write_csv, write_file

    if output is None:
        write_csv(result, sys.stdout)
    elif is_drawn:
        draw(result, output, kind)
    elif output.suffix.lower() != ".zarr":  # a store is written as the sweep runs
        write_file(result, output, model)


@contextmanager
def sweep_arguments(
    model: Model, output: Path | None, cluster: str | None, flags: dict[str, Any]
) -> Iterator[dict[str, Any]]:
    """The options as the keywords of a simulation, with a client for as long as it runs."""
    from symdyn.simulation.output.files import check_destination

    arguments = {name: value for name, value in flags.items() if value is not None}
    arguments["values"] = options.values_from(model, options.settings_from(arguments.pop("settings")))
    if output is not None:
        check_destination(output)
        arguments |= {"store": output} if output.suffix.lower() == ".zarr" else {}
    if cluster is None:
        yield arguments
        return
    try:
        client = require("distributed", "cluster").Client(cluster, timeout=10)
    except (OSError, ValueError) as error:
        fix = "give the address of a running Dask scheduler, such as tcp://127.0.0.1:8786"
        raise error if isinstance(error, InputError) else InputError(f"--cluster {cluster}: {error}; {fix}") from None
    with client:
        yield arguments | {"client": client}
