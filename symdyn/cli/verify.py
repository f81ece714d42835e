"""symdyn verify"""

import sys
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import click

from symdyn.cli import options
from symdyn.jobs.progress_bar import progress_bar

_REFUTED, _UNDECIDED = 1, 3


@click.command("verify")
@click.argument("source", metavar="FILE")
@options.timeout_option(20.0, "The time limit for each claim.")
@click.option("--explain", is_flag=True, help="Print the steps of each proof.")
@options.json_option
def command(source: str, timeout: float, explain: bool, as_json: bool) -> int:
    """Prove or refute each claim of a file, or those that the catalogue has for a model.

    The exit code is 0 if all are proved, 1 if one is refuted, and 3 if none is refuted and some are undecided.
    """
    from symdyn.jobs.pool import warm_up

    warm_up()
    from symdyn.claims.claim_input import claims_in
    from symdyn.claims.verify import verdicts
    from symdyn.model import result_base as results

    claims, found = claims_in(source), []
    with _progress_bar(len(claims)) as (advance, echo):
        for verdict in verdicts(claims, timeout, explain, advance):
            found.append(verdict)
            if not as_json:
                echo(results.for_terminal(verdict))
    counts = Counter(verdict.verdict for verdict in found)
    if as_json:
        options.echo_json({"claims": results.as_json(found)})
    else:
        click.echo(", ".join(f"{counts[word]} {word}" for word in ("proved", "refuted", "undecided")))
    return _REFUTED if counts["refuted"] else _UNDECIDED if counts["undecided"] else 0


@contextmanager
def _progress_bar(total: int) -> Iterator[tuple[Callable[[int], None] | None, Callable[[str], None]]]:
    """How to move a bar on a terminal's standard error, and how to print a line without breaking it."""
    if not sys.stderr.isatty():
        yield None, click.echo
        return
    with progress_bar("checking", total, counts=True) as bar:

        def echo(text: str) -> None:
            bar.stop()
            click.echo(text)
            bar.start()

        yield lambda done: bar.update(bar.task_ids[0], completed=done), echo
