"""The reference page names all that is public, and nothing that is gone."""

import dataclasses
import inspect
import json
import re
from pathlib import Path

import pytest

import symdyn as sd
from symdyn.cli import _symdyn as commands
from symdyn.model.result_base import Listing, Result

PAGE = (Path(__file__).parent.parent / "docs" / "reference.md").read_text(encoding="utf-8")
PUBLIC = {name: getattr(sd, name) for name in sd.__all__ if name != "testing"}
PUBLIC |= {f"testing.{name}": getattr(sd.testing, name) for name in sd.testing.__all__}


def section(title):
    return PAGE.split(f"\n## {title}\n")[1].split("\n## ")[0]


def quoted(text):
    return set(re.findall(r"`([^`]+)`", text))


def as_called(name, function):
    signature = inspect.signature(function)
    arguments = [p.replace(annotation=p.empty) for p in signature.parameters.values() if p.name != "self"]
    return name + str(signature.replace(parameters=arguments, return_annotation=signature.empty))


def subclasses(base):
    return {found for child in base.__subclasses__() for found in (child, *subclasses(child))}


def members(kind):
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    own = {as_called(n, v) if inspect.isfunction(v) else n for n, v in vars(kind).copy().items()}
    return {name for name in {*fields, *own} if not name.startswith("_")}


def test_every_function_stands_with_its_arguments():
    bare = {name for name, value in PUBLIC.items() if value is sd.Model or name.endswith(("Error", "Warning"))}
    calls = {as_called(name, value) for name, value in PUBLIC.items() if name not in bare}
    first_cells = " ".join(re.findall(r"(?m)^\| (.*?) \|", section("Functions")))

    assert bare <= quoted(section("Functions"))
    assert {text for text in quoted(first_cells) if "(" in text} - members(sd.Model) == calls
    assert members(sd.Model) <= quoted(first_cells)


def test_every_result_stands_with_its_fields():
    common, *parts = section("Results").split("\n### ")
    kinds = {
        kind
        for kind in subclasses(Result) - {Listing}
        if not kind.__module__.startswith(("symdyn.display", "symdyn.summary"))
    }

    assert len(kinds) > 20
    for kind in kinds:
        own = [part for part in parts if kind.__name__ in quoted(part)]
        assert kind.__name__ in quoted(PAGE)
        assert members(kind) - quoted(" ".join([common, *own])) == set(), kind


@pytest.mark.parametrize("name", commands.list_commands(None))
def test_every_command_stands_with_its_flags(name):
    [row] = re.findall(rf"(?m)^\| `{name} .*\|(.*)\|$", section("Commands"))
    options = [option for option in commands.get_command(None, name).params if option.opts[0].startswith("-")]

    assert quoted(row) == {option.opts[0] for option in options}
    assert all(flag in section("Commands") for option in options for flag in option.opts)


@pytest.mark.parametrize(
    "arguments",
    [
        ["analyze", "x(t+1) = x/2", "--timeout", "0.1"],
        ["regions", "x(t+1) = x/2", "--timeout", "0.1"],
        ["verify", "lorenz_as_printed", "--timeout", "0.1"],
        ["check", "x(t+1) = x/2", "--timeout", "0.1", "--examples", "1"],
        ["reduce", "x(t+1) = x/2", "--change", "u = 2*x"],
        ["models"],
        ["models", "logistic"],
    ],
    ids=lambda arguments: arguments[0],
)
def test_every_json_key_stands_under_its_command(cli, arguments):
    [row] = re.findall(rf"(?m)^\| `{arguments[0]}` \|(.*)", section("JSON"))
    named = quoted(row) | {
        name for kind in subclasses(Result) if kind.__name__ in quoted(row) for name in members(kind)
    }

    assert json.loads(cli(*arguments, "--json")[1]).keys() <= named
