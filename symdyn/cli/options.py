"""Arguments and options that several commands share."""

import json
import os
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from symdyn.errors import InputError, located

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


def output_option(help: str, required: bool = False) -> Callable[[Any], Any]:
    """The option `-o FILE`."""
    return click.option("-o", "--output", type=click.Path(path_type=Path), required=required, metavar="FILE", help=help)


def period_option(help: str = "Also find a map's cycles of this period.") -> Callable[[Any], Any]:
    """The option `--period`."""
    return click.option("--period", type=click.IntRange(min=1), default=1, help=help)


def timeout_option(
    default: float, help: str = "Stop after this many seconds, and print what is known by then."
) -> Callable[[Any], Any]:
    """The option `--timeout`, in seconds."""
    seconds = click.FloatRange(min=0, min_open=True)
    return click.option("--timeout", type=seconds, default=default, show_default=True, metavar="SECONDS", help=help)


def echo_json(value: Any) -> None:
    """Print what `--json` asks for."""
    click.echo(json.dumps(value, indent=2))


def model_from(source: str, assume: Iterable[str] = ()) -> Model:
    """The model that MODEL names or spells out. `--assume` adds to a file's own assumptions."""
    from symdyn.formats.load import load
    from symdyn.model import parse

    if "=" in source and not os.path.exists(source):
        return parse(source, assume)
    return load(source, assume)


def settings_from(settings: Iterable[str], option: str = "--set") -> dict[Any, str]:
    """The texts of an option that takes NAME=VALUE, by name. One option may hold several, split by commas."""
    values: dict[str, str] = {}
    for setting in (part for text in settings for part in _outside_brackets(text)):
        name, equals, value = (part.strip() for part in setting.partition("="))
        if not (name and equals and value):
            raise InputError(f"{option} {setting}: write NAME=VALUE, such as r=3.2")
        if name in values:
            raise InputError(f"{option} gives {name} twice; remove one")
        values[name] = value
    return values


def settings_by_part(fixed: dict[str, str], slow: Model, fast: Model) -> tuple[dict[str, str], dict[str, str]]:
    """The settings for each of two time scales. The slow part gets the names that neither has, and reports them."""
    of_slow, of_fast = (set(map(str, part.parameters)) for part in (slow, fast))
    return (
        {name: value for name, value in fixed.items() if name in of_slow or name not in of_fast},
        {name: value for name, value in fixed.items() if name in of_fast},
    )


def _outside_brackets(text: str) -> list[str]:
    """Split at each comma, `;` or space that comes before a new NAME=."""
    pieces = re.split(r"(?<=[\s,;])(?=[^\W\d]\w*(?:\(0\))?\s*=)", text.strip())
    return [part.rstrip().rstrip(",;") for part in _rejoined(pieces, "", "(", ")")]


def values_from(model: Model, texts: dict[str, str], ends_only: bool = False) -> dict[str, Any]:
    """Numbers, formulas, lists and ranges. With `ends_only`, a range needs no count."""
    if not texts:
        return {}
    import numpy as np

    from symdyn.model import scope_of
    from symdyn.notation import Reader
    from symdyn.simulation.checks import check_fits, whole

    def number(text: str) -> float:
        value = Reader(scope_of(model)).expression(text)
        if not (value.is_number and value.is_real):
            raise InputError(f"{text} is no real number, and a list or a range needs numbers")
        return float(value)

    values: dict[str, Any] = {}
    for name, text in texts.items():
        with located(f"--set {name}={text}"):
            if len(ends := text.split(":")) == 3:
                count = whole(number(ends[2]), "the count")
                check_fits(24 * count, "sweep fewer values")
                values[name] = np.linspace(number(ends[0]), number(ends[1]), count)
            elif len(ends) == 2 and ends_only:
                values[name] = [number(end) for end in ends]
            elif len(ends) > 1:
                raise InputError("a range is FIRST:LAST:COUNT, such as 2.8:4:2000")
            else:
                values[name] = [number(item) for item in items] if len(items := items_of(text)) > 1 else text
    return values


def items_of(text: str) -> list[str]:
    """Split at the commas outside brackets."""
    return [item.strip() for item in _rejoined(text.split(","), ",", "([", ")]")]


def _rejoined(pieces: list[str], separator: str, opening: str, closing: str) -> list[str]:
    """The pieces of a split text, with each split that fell within brackets undone."""
    parts: list[str] = []
    for piece in pieces:
        if parts and sum(map(parts[-1].count, opening)) > sum(map(parts[-1].count, closing)):
            parts[-1] += separator + piece
        else:
            parts.append(piece)
    return parts
