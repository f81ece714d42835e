"""Model files: TOML, with the line of every entry at hand for errors."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import sympy as sp

from symdyn.errors import InputError, located, warn
from symdyn.formats.model_parts import Parts, exact_decimal
from symdyn.formats.text_files import read_text
from symdyn.formats.toml_text import key_text, quoted, read_toml
from symdyn.model import Model
from symdyn.model.model import LEFT_SIDES
from symdyn.model.name_warnings import names_of
from symdyn.model.parser import read_model
from symdyn.model.text_lines import lines_of
from symdyn.notation import suggestion, to_text

FORMAT = 1
_LISTS = ("equations", "assume", "define", "functions")
_TABLES = ("parameters", "initial")
_KEYS = ("format", "name", *_LISTS, *_TABLES, "claim")
_CLAIM_HEADER = r"(?im)^[ \t]*\[\[[ \t]*claim[ \t]*\]\]"


@dataclass(frozen=True)
class Document:
    """A model or claims file, decoded."""

    path: Path
    text: str
    table: dict[str, Any]

    def place(self, pattern: str, start: int = 0) -> str:
        """The file, and the line on which the pattern first stands outside a comment, from `start` on."""
        for match in re.compile(pattern).finditer(self.text, start):
            if "#" not in self.text[self.text.rfind("\n", 0, match.start()) + 1 : match.start()]:
                return f"{self.path}, line {self.text.count(chr(10), 0, match.end()) + 1}"
        return str(self.path)

    def place_of_key(self, key: str, start: int = 0) -> str:
        """Where the key stands: in this very case if it does, or else in another."""
        pattern = rf"(?m)(?:^|[\[{{,.])[ \t]*([\"']?){re.escape(key[:200])}\1[ \t]*[=\]]"
        exact = self.place(pattern, start)
        return exact if exact != str(self.path) else self.place(f"(?i){pattern}", start)

    def claim_start(self, index: int) -> int:
        """Where the text of a [[claim]] table begins."""
        return self._claim_starts[index] if index < len(self._claim_starts) else 0

    @cached_property
    def _claim_starts(self) -> list[int]:
        return [header.start() for header in re.finditer(_CLAIM_HEADER, self.text)]


def read_document(path: Path) -> Document:
    """The TOML file at this path."""
    return document_of(path, read_text(path))


def document_of(path: Path, text: str) -> Document:
    """The format's own keys come in lower case, however they were typed. Users' names keep their case."""
    # [[Claim]] beside [[claim]] would make two lists, and lose their order.
    text, table = read_toml(path, re.sub(_CLAIM_HEADER, "[[claim]]", text))
    document = Document(path, text, table)
    table = _in_lower_case(document, table, _KEYS)
    if isinstance(claims := table.get("claim"), list):
        table["claim"] = [
            _in_lower_case(document, claim, start=document.claim_start(index)) if isinstance(claim, dict) else claim
            for index, claim in enumerate(claims)
        ]
    for key in _LISTS:
        if isinstance(table.get(key), str):
            with located(document.place_of_key(key)):
                lines = lines_of(table[key], "=<>∈" if key == "assume" else "=")
                table[key] = re.findall(r"[^\s,;]+", table[key]) if key == "functions" else lines
    return Document(path, text, table)


def _in_lower_case(
    document: Document, table: dict[str, Any], known: Iterable[str] | None = None, start: int = 0
) -> dict[str, Any]:
    lowered = {}
    for key, value in table.items():
        name = key.strip().lower() if known is None or key.strip().lower() in known else key
        if name in lowered:
            raise InputError(f"{document.place_of_key(key, start)}: {name} is given twice; remove one of the two")
        lowered[name] = value
    return lowered


def model_of(document: Document) -> Model:
    """The model that the file describes."""
    table = document.table
    _check_layout(document)

    def locate(section: str, position: int | str) -> str:
        if isinstance(position, str):
            return document.place_of_key(position)
        entry = table[section][position]
        start = re.search(rf"(?im)^[ \t]*{section}[ \t]*=", document.text)
        # An entry may stand in quotes of its own, or be one line of a longer text.
        for pattern in (f"[\"']{re.escape(entry[:200])}[\"']", re.escape(entry[:200])):
            if (place := document.place(pattern, start.end() if start else 0)) != str(document.path):
                return place
        return f"{document.place_of_key(section)}, entry {position + 1}"

    parameters, initial = (table.get(key, {}) for key in _TABLES)
    if both := sorted(parameters.keys() & initial.keys()):
        raise InputError(f"{locate('defaults', both[0])}: {both[0]} is in [parameters] and in [initial]; remove one")
    model = read_model(
        **{key: table.get(key, []) for key in _LISTS},
        defaults=parameters | initial,
        name=table.get("name", "").strip(),
        locate=locate,
        used_elsewhere=re.findall(r"[^\W\d]\w*", document.text[document.claim_start(0) :]) if "claim" in table else (),
    )
    _check_values(document, model)
    return model


def check_keys(document: Document, table: Mapping[str, Any], known: Iterable[str], start: int = 0) -> None:
    """Refuses a key that is not known, with its line and the nearest match."""
    known = list(known)
    for key in table:
        if key not in known:
            fix = suggestion(key, known) or f"the keys here are {', '.join(known)}"
            raise InputError(f"{document.place_of_key(key, start)}: unknown key {key!r}; {fix}")


def _check_layout(document: Document) -> None:
    table = document.table
    version = table.get("format", FORMAT)
    if isinstance(version, bool) or str(version).strip() not in (str(FORMAT), f"{FORMAT}.0"):
        fix = "upgrade symdyn" if str(version).isdigit() and version else f"write format = {FORMAT}"
        with located(document.place_of_key("format")):
            raise InputError(f"this is format {str(version)[:40]}, and this symdyn reads format {FORMAT}; {fix}")
    check_keys(document, table, _KEYS)
    for key, value in table.items():
        with located(document.place_of_key(key)):
            if key in _LISTS and not (isinstance(value, list) and all(isinstance(item, str) for item in value)):
                raise InputError(f'{key} must be a list of texts, as in {key} = ["..."]')
            if key in _TABLES and not isinstance(value, dict):
                raise InputError(f"{key} must be a table: write [{key}], then one 'name = value' a line")
            if key in _TABLES and (misplaced := [k for k in _LISTS if isinstance(value.get(k), list)]):
                raise InputError(f"{misplaced[0]} stands inside [{key}]; move it above the first table")
            if key == "name" and not isinstance(value, str):
                raise InputError("name must be a text in quotes")
    if not table.get("equations"):
        raise InputError(f'{document.path}: there are no equations; add equations = ["x(t+1) = ..."]')


def _check_values(document: Document, model: Model) -> None:
    variables = {variable.name for variable in model.variables}
    in_model = names_of([*model.parameters, *model.definitions.values()])
    parameters = (in_model | names_of(model.defaults.values())) - variables
    # The model holds the values in the order of the two tables, each under its name's own spelling.
    entries = [(key, name) for key in _TABLES for name in document.table.get(key, {})]
    for (key, name), (symbol, value) in zip(entries, model.defaults.items(), strict=True):
        known, elsewhere = (parameters, variables) if key == "parameters" else (variables, parameters)
        if symbol.name not in known:
            other = "initial" if key == "parameters" else "parameters"
            fix = f"move it to [{other}]" if symbol.name in elsewhere else suggestion(name, known) or "remove it"
            role = "parameter" if key == "parameters" else "state variable"
            raise InputError(f"{document.place_of_key(name)}: {name} is no {role} of the model; {fix}")
        for stranger in sorted(s.name for s in value.free_symbols if s not in model.defaults):
            if stranger not in in_model and stranger not in variables:
                fix = suggestion(stranger, in_model) or "give it a value, or remove it"
                warn(f"{document.place_of_key(name)}: {name} uses {stranger}, which is not in the model; {fix}")


def model_file_text(parts: Parts) -> str:
    """The model as a model file."""
    left = LEFT_SIDES[parts.kind]
    used = names_of([*parts.equations, *parts.expressions()])
    # A model file has no place for the value of a parameter that nothing uses, so that becomes a definition.
    spare = {symbol.name: value for symbol, value in parts.defaults.items() if symbol.name not in used}
    lists = {
        "functions": sorted(parts.functions),
        "define": [_definition_text(name, value) for name, value in (spare | parts.definitions).items()],
        "equations": [f"{left.format(variable)} = {to_text(right)}" for variable, right in parts.equations.items()],
        "assume": [to_text(condition) for condition in parts.assume],
    }
    lines = [f"format = {FORMAT}", *([f"name = {quoted(parts.name)}"] if parts.name else [])]
    for key, texts in lists.items():
        lines += [f"{key} = [", *(f"  {quoted(text)}," for text in texts), "]"] if texts else []
    for key, is_state in (("parameters", False), ("initial", True)):
        values = {s.name: v for s, v in parts.defaults.items() if (s in parts.equations) == is_state}
        entries = [f"{key_text(name)} = {_value_text(value)}" for name, value in values.items() if name not in spare]
        lines += ["", f"[{key}]", *entries] if entries else []
    return "\n".join(lines) + "\n"


def _definition_text(name: str, value: sp.Expr) -> str:
    if isinstance(value, sp.Lambda):
        return f"{name}({', '.join(map(to_text, value.variables))}) = {to_text(value.expr)}"
    return f"{name} = {to_text(value)}"


def _value_text(value: sp.Expr) -> str:
    return exact_decimal(value) or quoted(to_text(value))
