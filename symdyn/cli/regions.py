"""symdyn regions"""

import json
from pathlib import Path

import click

from symdyn.cli.options import assume_option, fix_option, json_option, model_argument, timeout_option
from symdyn.cli.plot_output import draw, kind_option, plot_option, split_settings, wants_plot


@click.command("regions")
@model_argument
@assume_option
@fix_option
@click.option("--period", type=click.IntRange(min=1), default=1, help="Count a map's cycles of this period instead.")
@timeout_option(60.0)
@json_option
@plot_option
@kind_option
def command(
    source: str,
    assume: tuple[str, ...],
    settings: tuple[str, ...],
    period: int,
    timeout: float,
    as_json: bool,
    output: Path | None,
    kind: str | None,
) -> None:
    """Split the parameters by the number of equilibria, and of stable ones."""
    from symdyn.jobs.pool import warm_up

    warm_up("symdyn.stability.parameter_regions")
    from symdyn.cli.options import model_from
    from symdyn.model import result_base as results
    from symdyn.stability.parameter_regions import regions

    model = model_from(source, assume)
    fixed, shown = split_settings(model, settings, wants_plot(output, kind))
    found = regions(model.with_values(fixed), period, timeout=timeout)
    if as_json:
        fields = results.as_json(found)
        click.echo(json.dumps({"regions": fields.pop("entries"), **fields}, indent=2))
    else:
        click.echo(results.for_terminal(found))
    if output is not None:
        draw(found, output, kind, shown, timeout)
