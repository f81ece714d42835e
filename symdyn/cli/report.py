"""symdyn report"""

import os
from pathlib import Path
from typing import TYPE_CHECKING

import click

from symdyn.cli import options
from symdyn.errors import InputError

if TYPE_CHECKING:
    from symdyn.claims.claim import Claim

_HTML, _LATEX = (".html", ".htm"), (".tex",)


@click.command("report")
@options.model_argument
@click.option("-o", "--output", required=True, type=Path, metavar="FILE", help="An .html or a .tex file.")
@options.assume_option
@options.fix_option
@options.period_option()
@options.timeout_option(120.0, "Stop deriving after this many seconds, and report what is known by then.")
def command(
    source: str, output: Path, assume: tuple[str, ...], settings: tuple[str, ...], period: int, timeout: float
) -> None:
    """Write the analysis, its working, the verdicts on the model's claims and figures, as HTML or LaTeX.

    The HTML is one file that needs no network. The LaTeX has a PDF file beside it for each figure.
    """
    _check_output(output, source)
    from symdyn.jobs.pool import warm_up

    warm_up("symdyn.bifurcation.bifurcations", "symdyn.theorems.search_jobs", "symdyn.display.report.worked_conditions")
    from symdyn.display.report.findings import gather
    from symdyn.display.report.html_report import write_html
    from symdyn.display.report.latex_report import write_latex
    from symdyn.display.report.sections import document_of

    model, fixed = options.model_from(source, assume), options.settings_from(settings)
    findings = gather(model.with_values(fixed), _claims_of(source), period, timeout)
    write = write_html if output.suffix.lower() in _HTML else write_latex
    write(document_of(findings, fixed), output)


def _check_output(output: Path, source: str) -> None:
    """Refuse before the derivations, which may take minutes."""
    if output.suffix.lower() not in _HTML + _LATEX:
        raise InputError(f"{output}: a report is HTML or LaTeX; end the name in .html or .tex")
    if os.path.isdir(output):
        raise InputError(f"{output}: this is a folder; name a file")
    if not os.path.isdir(output.parent):
        raise InputError(f"{output}: its folder does not exist; make it first")
    if os.path.exists(output) and os.path.exists(source) and output.samefile(source):
        raise InputError(f"{output}: this is the model's own file; write the report to another")


def _claims_of(source: str) -> list[Claim]:
    """Those of a claims file or of a catalogue model. Any other source has none."""
    from symdyn.claims.claim_input import read_claims
    from symdyn.formats.catalogue import catalogue_claims, catalogue_names
    from symdyn.formats.model_file import read_document

    path = catalogue_claims(source) if source in catalogue_names() else Path(source)
    if path is None or path.suffix.lower() != ".toml" or not os.path.isfile(path):
        return []
    document = read_document(path)
    return read_claims(document) if "claim" in document.table else []
