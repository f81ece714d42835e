"""The public interface, one fact to a line, against the list in `interface.txt`.

Programs rely on every line of that list, so lines may be added to it and never removed or changed.
"""

import dataclasses
import inspect
import json
import pkgutil
from importlib import import_module
from pathlib import Path

import click
import pytest

import symdyn as sd
from symdyn.cli import _symdyn
from symdyn.formats.catalogue import catalogue_names
from symdyn.model.result_base import Result

PINNED = Path(__file__).with_name("interface.txt").read_text(encoding="utf-8").splitlines()
LOGISTIC = ["x(t+1) = r*x*(1 - x)", "--assume", "0 < r <= 4, 0 <= x <= 1"]
PATIENT = ["--timeout", "300"]
COMMANDS = [
    ["analyze", *LOGISTIC, "--period", "2", *PATIENT],
    ["regions", *LOGISTIC, *PATIENT],
    ["verify", "verhulst", *PATIENT],
    ["reduce", *LOGISTIC, *PATIENT],
    ["reduce", "malthus_beverton_holt", "--errors", "1,2", "--full", "2", *PATIENT],
    ["check", "x(t+1) = x/2", "--examples", "1", *PATIENT],
    ["models"],
    ["models", "logistic"],
]
# Tables whose keys are the model's own names.
BY_NAME = {"point", "value", "equilibrium", "sample", "counterexample", "compared", "types", "undecided", "defaults"}
BY_NAME |= {"variables", "parameters", "inverse", "symmetries", "equations", "correct"}


def signature_facts(name, function):
    yield name
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for position, p in enumerate(parameters):
        place = p.kind.description if p.kind > p.POSITIONAL_OR_KEYWORD else f"position {position}"
        yield f"{name} {p.name}, {place}" + ("" if p.default is p.empty else f", default {p.default!r}")


def member_facts(name, kind):
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    own = {key: v for base in kind.__mro__ if base.__module__.startswith("symdyn") for key, v in vars(base).items()}
    for member in (member for member in {*fields, *own} if member[0] != "_"):
        is_method = inspect.isfunction(own.get(member))
        yield from signature_facts(f"{name}.{member}", own[member]) if is_method else [f"{name}.{member}"]


def python_facts():
    for module in (sd, sd.testing):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            if inspect.isclass(value) and issubclass(value, Exception):
                yield from (f"{path} is a {base.__name__}" for base in value.__mro__[1:-2])
            elif callable(value):
                yield from signature_facts(path, value)
                yield from member_facts(path, value) if inspect.isclass(value) else ()


def result_facts():
    for module in pkgutil.walk_packages(sd.__path__, "symdyn."):
        if not module.name.endswith("__main__"):
            import_module(module.name)
    kinds = [Result]
    for kind in kinds:
        kinds += kind.__subclasses__()
        if not kind.__module__.startswith(("symdyn.display", "symdyn.summary")):
            yield from member_facts(kind.__name__, kind)


def flag_facts():
    context = click.Context(_symdyn)
    for name in _symdyn.list_commands(context):
        for parameter in _symdyn.get_command(context, name).params:
            if isinstance(parameter, click.Option):
                form = "" if parameter.is_flag else " VALUE..." if parameter.multiple else " VALUE"
                yield from (f"{name} {flag}{form}" for flag in parameter.opts)
            else:
                yield f"{name} {parameter.human_readable_name}"


def dataset_facts():
    model, values = sd.load("logistic"), {"r": [2, 3.2], "x": [0.2, 0.3]}
    exponents = sd.lyapunov_exponents(model, 10, values)
    for name, data in {
        "simulate": sd.simulate(model, 3, values),
        "attractors": sd.attractors(model, values),
        "lyapunov_exponents": exponents.to_dataset(promote_attrs=True),
    }.items():
        yield from (f"{name} {key} has {', '.join(variable.dims)}" for key, variable in data.data_vars.items())
        yield from (f"{name} attribute {key}" for key in data.attrs)


def key_paths(path, value):
    for key, item in value.items() if isinstance(value, dict) else ():
        yield f"{path}.{key}"
        yield from () if key in BY_NAME else key_paths(f"{path}.{key}", item)
    for item in value if isinstance(value, list) else ():
        yield from key_paths(f"{path}[]", item)


def assert_pinned(section, facts):
    found = {f"{section}: {fact}" for fact in facts}
    pinned = {line for line in PINNED if line.startswith(f"{section}: ")}
    assert not pinned - found, "these would break programs:\n" + "\n".join(sorted(pinned - found))
    assert not found - pinned, "add these to interface.txt, if they are to stay:\n" + "\n".join(sorted(found - pinned))


SECTIONS = {
    "python": python_facts,
    "result": result_facts,
    "command": flag_facts,
    "dataset": dataset_facts,
    "catalogue": catalogue_names,
}


@pytest.mark.parametrize("section", SECTIONS)
def test_names(section):
    assert_pinned(section, SECTIONS[section]())


def test_json_keys(cli):
    outputs = [(command[0], json.loads(cli(*command, "--json")[1])) for command in COMMANDS]

    assert_pinned("json", (path for name, output in outputs for path in key_paths(name, output)))
