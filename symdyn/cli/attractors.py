"""symdyn attractors"""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from symdyn.cli import options
from symdyn.cli.plot_output import wants_plot
from symdyn.cli.simulate import sweep_arguments, sweep_options, write_runs

if TYPE_CHECKING:
    import xarray as xr


@click.command("attractors")
@options.model_argument
@options.assume_option
@click.option("--keep", type=int, metavar="N", help="Give N points of each run's attractor, as for an orbit diagram.")
@click.option("--patience", type=float, metavar="FACTOR", help="Wait this many times as long for runs to settle.")
@click.option("--summary", is_flag=True, help="A row for each attractor, in place of one for each run.")
@sweep_options
def command(
    source: str,
    assume: tuple[str, ...],
    summary: bool,
    output: Path | None,
    kind: str | None,
    cluster: str | None,
    **flags: Any,
) -> None:
    """Say what each run settles on, as CSV. Sweep initial conditions for basins, and parameters for outcomes."""
    from symdyn.simulation import attractors
    from symdyn.simulation.output.files import EXTENSIONS

    model, is_drawn = options.model_from(source, assume), wants_plot(output, kind, EXTENSIONS)
    as_table = output is None or output.suffix.lower() == ".csv"
    if summary and not as_table:
        raise click.UsageError("--summary makes a table; write it to a .csv file, or leave it out")
    if as_table and flags["keep"] is None:
        flags["keep"] = 1
    with sweep_arguments(model, None if is_drawn else output, cluster, flags) as arguments:
        result = attractors(model, **arguments)
    write_runs(_table(result, summary) if as_table else result, model, output, kind, is_drawn)


def _table(result: xr.Dataset, summary: bool) -> xr.Dataset:
    import numpy as np
    import xarray as xr

    result = result.drop_vars("multipliers")
    if summary:
        initial = [name for name in result.coords if str(name).endswith("(0)")]
        labels = result["attractor"].variable
        columns = {name: column.variable for name, column in result.coords.items() if name not in initial}
        keys = [column.set_dims(dict(labels.sizes)).values.ravel() for column in (*columns.values(), labels)]
        _, rows = np.unique(np.column_stack(keys), axis=0, return_index=True)
        places = np.unravel_index(rows, labels.shape or 1)
        picks = {name: xr.Variable("row", place) for name, place in zip(labels.dims, places, strict=False)}
        result = result.isel(picks).drop_vars(initial)
    sizes = {dimension: result.sizes[dimension] for dimension in (*result["attractor"].dims, "point")}
    spread = {name: column.variable.set_dims(sizes) for name, column in result.items()}
    return xr.Dataset(spread, result.coords)
