"""symdyn analyze"""

from itertools import tee
from pathlib import Path

import click

from symdyn.cli import options
from symdyn.cli.plot_output import draw, kind_option, plot_option, split_settings, wants_plot


@click.command("analyze")
@options.model_argument
@options.assume_option
@options.fix_option
@options.period_option()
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
    """Derive a model's equilibria and cycles, and exactly when each is stable."""
    from symdyn.jobs.pool import warm_up

    warm_up("symdyn.bifurcation.bifurcations", "symdyn.theorems.search_jobs")
    from symdyn.model.result_base import for_terminal
    from symdyn.summary.analyze import analysis_json, analyze

    model = options.model_from(source, assume)
    fixed, shown = split_settings(model, settings, wants_plot(output, kind))
    parts, kept = tee(analyze(model.with_values(fixed), period, timeout))
    if as_json:
        options.echo_json(analysis_json(parts))
    else:
        for position, (_, part) in enumerate(parts):
            click.echo("\n" * bool(position) + for_terminal(part))
    if output is not None:
        draw(dict(kept)["equilibria" if period == 1 else "cycles"], output, kind, shown, timeout)
