"""Arguments and options that several commands share."""

import os
import re
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

import click

from symdyn.errors import InputError

if TYPE_CHECKING:
    from symdyn.model import Model

model_argument = click.argument("source", metavar="MODEL")
assume_option = click.option(
    "--assume",
    multiple=True,
    metavar="CONDITION",
    help="The parameters' range and the state's domain: 'r > 0, x >= 0'.",
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
fix_option = click.option("--set", "settings", multiple=True, metavar="NAME=VALUE", help="Fix a parameter: r=3.2.")


def timeout_option(
    default: float, help: str = "Stop after this many seconds, and print what is known by then."
) -> Callable[[Any], Any]:
    seconds = click.FloatRange(min=0, min_open=True)
    return click.option("--timeout", type=seconds, default=default, show_default=True, metavar="SECONDS", help=help)


def model_from(source: str, assume: Iterable[str] = ()) -> "Model":
    """The model that MODEL names or spells out. `--assume` adds to a file's own assumptions."""
    from symdyn.formats.load import load
    from symdyn.model import parse

    if "=" in source and not os.path.exists(source):
        return parse(source, assume)
    return load(source, assume)


def settings_from(settings: Iterable[str]) -> dict[str, str]:
    """The texts of `--set`, by name. One option may hold several, split by commas."""
    values: dict[str, str] = {}
    for setting in (part for text in settings for part in _outside_brackets(text)):
        name, equals, value = (part.strip() for part in setting.partition("="))
        if not (name and equals and value):
            raise InputError(f"--set {setting}: write NAME=VALUE, such as r=3.2")
        if name in values:
            raise InputError(f"--set gives {name} twice; remove one")
        values[name] = value
    return values


def settings_by_part(fixed: dict[str, str], slow: "Model", fast: "Model") -> tuple[dict[str, str], dict[str, str]]:
    """The settings for each of two time scales. The slow part gets the names that neither has, and reports them."""
    of_slow, of_fast = (set(map(str, part.parameters)) for part in (slow, fast))
    return (
        {name: value for name, value in fixed.items() if name in of_slow or name not in of_fast},
        {name: value for name, value in fixed.items() if name in of_fast},
    )


def _outside_brackets(text: str) -> list[str]:
    """Split at each comma, `;` or space that comes before a new NAME=."""
    parts: list[str] = []
    for piece in re.split(r"(?<=[\s,;])(?=[^\W\d]\w*(?:\(0\))?\s*=)", text.strip()):
        if parts and parts[-1].count("(") > parts[-1].count(")"):
            parts[-1] += piece
        else:
            parts.append(piece)
    return [part.rstrip().rstrip(",;") for part in parts]
