"""symdyn models"""

import ast
import textwrap
from importlib.util import find_spec

import click

from symdyn.cli import options
from symdyn.errors import InputError

_WIDTH = 80


@click.command("models")
@click.argument("name", required=False)
@options.json_option
def command(name: str | None, as_json: bool) -> None:
    """List the catalogue, or show one of its models."""
    if name is not None:
        _show(name, as_json)
        return
    summaries = {name: text.partition("\n")[0] for name, text in _descriptions().items()}
    if as_json:
        options.echo_json({"models": [{"name": n, "summary": s} for n, s in summaries.items()]})
        return
    width = max(map(len, summaries))
    for name, summary in summaries.items():
        label = f"{name:{width}}  "
        click.echo(textwrap.fill(summary, _WIDTH, initial_indent=label, subsequent_indent=" " * len(label)))


def _descriptions() -> dict[str, str]:
    """The docstrings, read without running the modules: some derive their model."""
    from symdyn.formats.catalogue import catalogue_modules

    found = {}
    for name, module in sorted(catalogue_modules().items()):
        read_source = getattr(getattr(find_spec(module), "loader", None), "get_source", None)
        found[name] = ast.get_docstring(ast.parse((read_source and read_source(module)) or "")) or ""
    return found


def _show(name: str, as_json: bool) -> None:
    from symdyn.formats.catalogue import catalogue_claims, catalogue_model
    from symdyn.formats.save import text_in
    from symdyn.model import equation_texts
    from symdyn.model import result_base as results
    from symdyn.notation import suggestion

    descriptions = _descriptions()
    if name not in descriptions:
        fix = suggestion(name, descriptions) or "run 'symdyn models' for the names"
        raise InputError(f"{name} is not in the catalogue; {fix}")
    model, claims = catalogue_model(name), catalogue_claims(name)
    if as_json:
        facts = {"name": name, "title": model.name, "description": descriptions[name], "kind": model.kind}
        parts = {key: getattr(model, key) for key in ("variables", "parameters", "assume", "defaults")}
        more = {"equations": equation_texts(model), "claims": claims and str(claims)}
        options.echo_json(facts | results.as_json(parts) | more)
        return
    # What is printed is a model file, so that it can be saved and changed.
    for line in [*descriptions[name].splitlines(), *([f"Claims: {claims}"] if claims else [])]:
        click.echo(f"# {line}".rstrip())
    click.echo(text_in(model, ".toml"), nl=False)
