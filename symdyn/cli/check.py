"""symdyn check"""

import click

from symdyn.cli import options

_FAILED, _NOTHING_COMPARED = 1, 3


@click.command("check")
@options.model_argument
@options.assume_option
@options.fix_option
@options.period_option("Also check a map's cycles of this period.")
@click.option("--fast", metavar="FAST", help="The fast part of a model with two time scales, given as MODEL is.")
@click.option("--infected", metavar="E,I", help="The infected classes, whose R0 is to be checked.")
@click.option("--examples", type=click.IntRange(min=1), default=50, show_default=True, help="Sets of values to try.")
@click.option("--seed", type=click.IntRange(min=0), default=0, help="Another seed draws other values.")
@options.timeout_option(60.0)
@options.json_option
def command(
    source: str,
    assume: tuple[str, ...],
    settings: tuple[str, ...],
    period: int,
    fast: str | None,
    infected: str | None,
    examples: int,
    seed: int,
    timeout: float,
    as_json: bool,
) -> int:
    """Hold all that is derived for a model against independent numerics.

    The exit code is 0 if they agree, 1 if they do not, and 3 if nothing could be compared.
    """
    from symdyn.jobs.pool import warm_up

    warm_up()
    from symdyn.formats.catalogue import catalogue_fast
    from symdyn.model import result_base as results
    from symdyn.testing import check

    model, fixed = options.model_from(source, assume), options.settings_from(settings)
    if (quick := catalogue_fast(source) if fast is None else options.model_from(fast)) is not None:
        fixed, of_fast = options.settings_by_part(fixed, model, quick)
        quick = quick.with_values(of_fast)
    model = model.with_values(fixed)
    classes = None if infected is None else [name.strip() for name in infected.split(",")]
    checks = check(model, period, fast=quick, infected=classes, examples=examples, seed=seed, timeout=timeout)
    if as_json:
        summary = {"checks": list(checks), "status": checks.status, "examples": checks.examples}
        options.echo_json(results.as_json(summary))
    else:
        click.echo(results.for_terminal(checks))
    return 0 if checks else _NOTHING_COMPARED if all(checks) else _FAILED
