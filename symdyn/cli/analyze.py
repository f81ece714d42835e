"""symdyn analyze"""

import json
from itertools import tee
from pathlib import Path

import click

from symdyn.cli.options import assume_option, fix_option, json_option, model_argument, timeout_option
from symdyn.cli.plot_output import draw, kind_option, plot_option, split_settings, wants_plot


@click.command("analyze")
@model_argument
@assume_option
@fix_option
@click.option("--period", type=click.IntRange(min=1), default=1, help="Also find a map's cycles of this period.")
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
    """Derive a model's equilibria and cycles, and exactly when each is stable."""
    from symdyn.jobs.pool import warm_up

    warm_up("symdyn.bifurcation.bifurcations", "symdyn.theorems.search_jobs")
    from symdyn.cli.options import model_from
    from symdyn.model.result_base import for_terminal
    from symdyn.summary.analyze import analysis_json, analyze

    model = model_from(source, assume)
    fixed, shown = split_settings(model, settings, wants_plot(output, kind))
    parts, kept = tee(analyze(model.with_values(fixed), period, timeout))
    if as_json:
        click.echo(json.dumps(analysis_json(parts), indent=2))
    else:
        for position, (_, part) in enumerate(parts):
            click.echo("\n" * bool(position) + for_terminal(part))
    if output is not None:
        draw(dict(kept)["equilibria" if period == 1 else "cycles"], output, kind, shown, timeout)
