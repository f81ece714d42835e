"""Claims from the [[claim]] tables of a file, and from Python."""

import os
import re
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.claims.claim import Claim, parts_of
from symdyn.claims.time import KINDS_WITH_TIME, check_held_constant, with_clock
from symdyn.errors import InputError, located
from symdyn.formats.catalogue import catalogue_claims, catalogue_names
from symdyn.formats.loading import existing_file
from symdyn.formats.model_file import Document, check_keys, model_of, read_document
from symdyn.model import FrozenDict, Model, as_point, check_analysable, check_model, check_period, check_timeless
from symdyn.model.building import read_equations_like
from symdyn.model.model import moving_scope_of
from symdyn.model.values import as_condition, as_expression
from symdyn.notation import Reader, denominators, substitute, suggestion, to_text
from symdyn.notation.symbols import sign_assumptions

# kind -> (the fields that it needs, those that it may have)
FIELDS = {
    "holds": (["statement"], []),
    "equivalent": (["left", "right"], []),
    "equilibrium": (["point"], []),
    "equilibria": (["points"], []),
    "cycle": (["point", "period"], []),
    "jacobian": (["matrix"], ["at", "period"]),
    "eigenvalues": (["at", "values"], ["period"]),
    "stable": (["at"], ["period", "iff"]),
    "type": (["at", "is"], ["period"]),
    "transform": (["variables", "equations"], ["time", "rename"]),
    "reduction": (["fast", "variables", "equations"], []),
    "invariant": (["region"], []),
    "lyapunov": (["function", "at"], ["region"]),
    "no_cycles": ([], ["region"]),
    "attracts": (["at"], ["region"]),
    "bifurcation": (["at", "type", "when"], ["period"]),
}
_COMMON = ["label", "kind", "given", "expect", "note"]
_CHOICES = {"is": ["sink", "source", "saddle"], "type": ["fold", "branch", "flip", "neimark-sacker", "hopf"]}
_CONDITIONS = ("given", "statement", "left", "right", "iff", "region", "when")


def claim(model: Model, kind: str, /, *, label: str | None = None, **fields: Any) -> Claim:
    """A claim for `verify`, with the fields of a claims file as sympy objects or text. Write `is_` for `is`.

    For example, `claim(logistic, "stable", at={x: 1 - 1/r}, iff=(1 < r) & (r < 3))`.
    """
    check_model(model)
    needed, optional = FIELDS[_choice(kind, list(FIELDS), "kind of claim")]
    table = {key.removesuffix("_"): value for key, value in fields.items()}
    if strange := [key for key in table if key not in ["given", *needed, *optional]]:
        known = ["given", *needed, *optional]
        mend = suggestion(strange[0], known) or f"use {', '.join(known)}"
        raise InputError(f"a {kind} claim has no field {strange[0]}; {mend}")
    return _built(model, kind, table | {"label": label or kind}, lambda key: key)


def claims_in(source: str | os.PathLike[str]) -> list[Claim]:
    """Those of a file, or those that the catalogue has for the model of this name."""
    if isinstance(source, str) and source in catalogue_names():
        if (path := catalogue_claims(source)) is None:
            raise InputError(f"the catalogue has no claims about {source}; name a claims file instead")
        return read_claims(read_document(path))
    return read_claims(read_document(existing_file(source)))


def read_claims(document: Document) -> list[Claim]:
    model, tables = model_of(document), document.table.get("claim")
    if not tables or not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise InputError(f"{document.path}: there are no claims; add a [[claim]] table with a label and a kind")
    return [_read_claim(document, index, model) for index in range(len(tables))]


def _read_claim(document: Document, index: int, model: Model) -> Claim:
    table, start = document.table["claim"][index], document.claim_start(index)

    def place(key: str) -> str:
        return document.place_of_key(key, start) if key else document.place(r"\[\[", start)

    if "kind" not in table:
        check_keys(document, table, {*_COMMON, *(f for pair in FIELDS.values() for f in pair[0] + pair[1])}, start)
        raise InputError(f"{place('')}: this claim has no kind; give one of {', '.join(FIELDS)}")
    with located(place("kind")):
        kind = _choice(table["kind"], list(FIELDS), "kind of claim")
    check_keys(document, table, [*_COMMON, *FIELDS[kind][0], *FIELDS[kind][1]], start)
    # TOML's true and false are conditions, though Python's are a slip.
    conditions = {key: sp.S(value) for key, value in table.items() if isinstance(value, bool) and key in _CONDITIONS}
    return _built(model, kind, table | conditions, place)


def _built(model: Model, kind: str, table: Mapping[str, Any], place: Callable[[str], str]) -> Claim:
    needed, optional = FIELDS[kind]
    with located(place("")):
        if missing := [key for key in ["label", *needed] if key not in table]:
            wanted = ", ".join(["label", *needed])
            raise InputError(f"this claim lacks {' and '.join(missing)}; a {kind} claim needs {wanted}")
        if kind not in KINDS_WITH_TIME or (kind == "invariant" and not model.variables):
            check_analysable(model)
    reader, fields = Reader(moving_scope_of(model)), {}
    for key in (key for key in ["given", *needed, *optional] if key in table):
        with located(place(key)):
            fields[key] = _read_field(key, table[key], model, reader)
            _check_names(model, fields[key])
            if kind not in KINDS_WITH_TIME:
                check_timeless(f"{key} of a {kind} claim", *parts_of(fields[key]))
    for key in (key for key in ("fast", "equations") if key in fields):
        with located(place(key)):
            read_equations_like(model, fields[key], fields["variables"])
    given, values = fields.pop("given", sp.true), list(parts_of(tuple(fields.values())))
    with located(place("given")):
        check_held_constant(model, reader.held_constant, given)
    # Sympy objects have not been through the reader, and their symbols may carry signs.
    divisors = [*reader.divisors, *(d for value in (given, *values) for d in denominators(value))]
    names = sp.Tuple(given, *values).free_symbols - {*model.variables, *model.parameters}
    given = sp.And(given, *(fact for name in names for fact in sign_assumptions(name)))
    links = tuple(_links(table.get("statement"), model))
    typed = table["statement"] if isinstance(table.get("statement"), str) else ""
    label = str(table["label"])
    if kind == "invariant" and sp.Tuple(given, *values, *model.equations.values(), *model.assume).has(model.time):
        time, (model, clock, given) = model.time, with_clock(model, given)
        fields["region"] = substitute(fields["region"], {time: clock})
        divisors = [substitute(divisor, {time: clock}) for divisor in divisors]
    return Claim(model, label, kind, given, FrozenDict(fields), tuple(dict.fromkeys(divisors)), links, typed)


def _check_names(model: Model, value: Any) -> None:
    own = {symbol.name: symbol for symbol in (*model.variables, *model.parameters, model.time)}
    for symbol in sp.Tuple(*parts_of(value)).free_symbols:
        if own.get(symbol.name, symbol) != symbol:
            raise InputError(
                f"this {symbol} is not the model's, which has other sympy assumptions; use the model's own"
            )


def _links(statement: Any, model: Model) -> Iterator[tuple[str, Boolean]]:
    """Each link of `a = b <= c and ...` in the author's words, so that a refutation can quote it."""
    for clause in _split(statement, r"\band\b")[::2] if isinstance(statement, str) else ():
        pieces = _split(clause, r"[<>!=]=|[<>=≤≥≠]")
        for start in range(0, len(pieces) - 2, 2):
            text = " ".join(pieces[start : start + 3])
            with suppress(InputError), warnings.catch_warnings(action="ignore"):
                yield text, Reader(moving_scope_of(model)).condition(text)


def _split(text: str, separator: str) -> list[str]:
    """The pieces between separators that stand outside brackets, with those separators between them."""
    pieces, start = [], 0
    for match in re.finditer(separator, text):
        if text.count("(", 0, match.start()) == text.count(")", 0, match.start()):
            pieces += [text[start : match.start()].strip(), match.group()]
            start = match.end()
    return [*pieces, text[start:].strip()]


def _read_field(key: str, value: Any, model: Model, reader: Reader) -> Any:
    size = len(model.variables)

    def expression(item: Any) -> sp.Expr:
        return as_expression(item, reader)

    def point(item: Any) -> FrozenDict[sp.Symbol, sp.Expr]:
        return FrozenDict(as_point(model, item, reader, may_move=True))

    match key:
        case _ if key in _CONDITIONS:
            return as_condition(value, reader)
        case "function" | "time":
            return expression(value)
        case "point" | "at":
            return point(value)
        case "points":
            return _list_of(point, value, key)
        case "values":
            return _list_of(expression, value, key, size)
        case "matrix":
            return sp.ImmutableMatrix(_list_of(lambda row: _list_of(expression, row, "a row", size), value, key, size))
        case "period":
            check_period(model, value)
            return value
        case "is" | "type":
            return _choice(value, _CHOICES[key], "type")
        case "variables" | "rename":
            if not isinstance(value, Mapping):
                raise InputError(f'{key} must be a table of new names, such as {{ u = "N/K" }}')
            return FrozenDict({reader.scope.symbol(str(name)): expression(item) for name, item in value.items()})
    if isinstance(value, Mapping):
        left = "{}(t+1)" if model.kind == "map" else "d{}/dt"
        return tuple(f"{left.format(name)} = {to_text(expression(right))}" for name, right in value.items())
    return _list_of(str, value, key)


def _list_of(read: Callable[[Any], Any], items: Any, what: str, size: int | None = None) -> tuple[Any, ...]:
    items = items.tolist() if hasattr(items, "tolist") else items
    if not isinstance(items, list | tuple):
        raise InputError(f"{what} must be a list; put it in square brackets")
    if size is not None and len(items) != size:
        raise InputError(f"{what} has {len(items)} entries; give one for each of the {size} state variable(s)")
    return tuple(map(read, items))


def _choice(value: Any, choices: list[str], what: str) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{value!r} is no {what}; {suggestion(str(value), choices) or 'use ' + ', '.join(choices)}")
    return value
