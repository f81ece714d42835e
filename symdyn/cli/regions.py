"""symdyn regions"""

from pathlib import Path

import click

from symdyn.cli import options
from symdyn.cli.plot_output import draw, kind_option, plot_option, split_settings, wants_plot


@click.command("regions")
@options.model_argument
@options.assume_option
@options.fix_option
@options.period_option("Count a map's cycles of this period instead.")
@options.timeout_option(60.0)
@options.json_option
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
    from symdyn.model import result_base as results
    from symdyn.stability.parameter_regions import regions

    model = options.model_from(source, assume)
    fixed, shown = split_settings(model, settings, wants_plot(output, kind))
    found = regions(model.with_values(fixed), period, timeout=timeout)
    if as_json:
        fields = results.as_json(found)
        options.echo_json({"regions": fields.pop("entries"), **fields})
    else:
        click.echo(results.for_terminal(found))
    if output is not None:
        draw(found, output, kind, shown, timeout)
