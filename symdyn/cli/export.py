"""symdyn export"""

from pathlib import Path

import click

from symdyn.cli.options import assume_option, model_argument, model_from, output_option
from symdyn.errors import InputError


@click.command("export")
@model_argument
@assume_option
@output_option("The extension picks the format: .c (with a header), .py, .toml, .ode, .xml or .tex.", required=True)
def command(source: str, assume: tuple[str, ...], output: Path) -> None:
    """Write a model as C, NumPy, a model file, XPPAUT, SBML or LaTeX."""
    from symdyn.formats.save import WRITERS, save

    if output.suffix.lower() not in (extensions := [".c", ".py", *WRITERS]):
        raise InputError(f"{output}: the name's extension gives no format; end it in one of {', '.join(extensions)}")
    model = model_from(source, assume)
    if output.suffix.lower() in (".c", ".py"):
        from symdyn.simulation.exports import export_code

        written = export_code(model, output)
    else:
        save(model, output)
        written = [output]
    click.echo(f"wrote {' and '.join(map(str, written))}", err=True)
