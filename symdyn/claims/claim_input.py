"""Claims from the [[claim]] tables of a file, and from Python."""

import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.claims.allowed_values import tied_to_the_state
from symdyn.claims.claim import Claim, FieldReader, parts_of
from symdyn.claims.fields import choice, condition, equations, new_names
from symdyn.claims.kinds import kind_named, kind_names
from symdyn.claims.new_equations import fresh_names, read_field
from symdyn.errors import InputError, located
from symdyn.formats.catalogue import catalogue_claims, catalogue_names
from symdyn.formats.load import existing_file
from symdyn.formats.model_file import Document, check_keys, model_of, read_document
from symdyn.model import FrozenDict, Model, check_analysable, check_model, check_timeless
from symdyn.model.construction import with_fixed_names
from symdyn.model.model import moving_scope_of
from symdyn.model.python_input import as_new_symbol
from symdyn.notation import Reader, denominators, suggestion
from symdyn.notation.conditions import comparisons, operator_of
from symdyn.notation.differentiation import InfiniteSlope, Kink
from symdyn.notation.input.pasted_text import plain
from symdyn.notation.symbol_assumptions import sign_assumptions

_COMMON = ["label", "kind", "given", "expect", "note"]


def claim(model: Model, kind: str, /, *, label: str | None = None, **fields: Any) -> Claim:
    """A claim for `verify`, with the fields of a claims file as sympy objects or text. Write `is_` for `is`.

    For example, `claim(logistic, "stable", at={x: 1 - 1/r}, iff=(1 < r) & (r < 3))`.
    """
    check_model(model)
    known = ["given", *kind_named(choice(kind, kind_names(), "kind of claim")).fields]
    table = {key.removesuffix("_"): value for key, value in fields.items()}
    if strange := [key for key in table if key not in known]:
        fix = suggestion(strange[0], known) or f"use {', '.join(known)}"
        raise InputError(f"a {kind} claim has no field {strange[0]}; {fix}")
    return _built(model, kind, table | {"label": label or kind}, lambda key: key)


def claims_in(source: str | os.PathLike[str]) -> list[Claim]:
    """Those of a file, or those that the catalogue has for the model of this name."""
    if isinstance(source, str) and source in catalogue_names():
        if (path := catalogue_claims(source)) is None:
            raise InputError(f"the catalogue has no claims about {source}; name a claims file instead")
        return read_claims(read_document(path))
    return read_claims(read_document(existing_file(source)))


def read_claims(document: Document) -> list[Claim]:
    """The claims of a claims file, in order."""
    model, tables = model_of(document), document.table.get("claim")
    if not tables or not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise InputError(f"{document.path}: there are no claims; add a [[claim]] table with a label and a kind")
    return [_read_claim(document, index, model) for index in range(len(tables))]


def _read_claim(document: Document, index: int, model: Model) -> Claim:
    table, start = document.table["claim"][index], document.claim_start(index)

    def place(key: str) -> str:
        return document.place_of_key(key, start) if key else document.place(r"\[\[", start)

    if "kind" not in table:
        check_keys(document, table, {*_COMMON, *(key for n in kind_names() for key in kind_named(n).fields)}, start)
        raise InputError(f"{place('')}: this claim has no kind; give one of {', '.join(kind_names())}")
    with located(place("kind")):
        name = choice(table["kind"], kind_names(), "kind of claim")
    readers = {"given": condition, **kind_named(name).fields}
    check_keys(document, table, [*_COMMON, *kind_named(name).fields], start)
    # TOML's true and false are conditions, though Python's are an error.
    truths = [key for key, value in table.items() if isinstance(value, bool) and readers.get(key) is condition]
    return _built(model, name, table | {key: sp.S(table[key]) for key in truths}, place)


def _built(model: Model, name: str, table: Mapping[str, Any], place: Callable[[str], str]) -> Claim:
    kind = kind_named(name)
    with located(place("")):
        if missing := [key for key in ["label", *kind.needed] if key not in table]:
            wanted = ", ".join(["label", *kind.needed])
            raise InputError(f"this claim lacks {' and '.join(missing)}; a {name} claim needs {wanted}")
        if not kind.allows_time:
            check_analysable(model)
    readers = {key: read for key, read in {"given": condition, **kind.fields}.items() if key in table}
    reader, fields = Reader(moving_scope_of(with_fixed_names(model))), {}
    with located(place("")):
        declared = _declare_new_names(reader, {key: table[key] for key in readers}, readers)
    for key, read in readers.items():
        with located(place(key)):
            fields[key] = read(table[key], model, reader)
            if not kind.allows_time:
                check_timeless(f"{key} of a {name} claim", *parts_of(fields[key]))
    given, values = fields.pop("given", sp.true), list(parts_of(tuple(fields.values())))
    with located(place("given")):
        for tied in tied_to_the_state(model, reader.held_constant, given):
            problem = f"given ties {tied} to the state, but {tied} is a new name, which does not change with the time t"
            raise InputError(f"{problem}; name it with define, or write it out")
    kinks = _kinks_of(reader, values)
    # Sympy objects have not been through the reader.
    unread = (divisor for value in (given, *values) for divisor in denominators(value))
    divisors = dict.fromkeys([*reader.divisors, *unread, *(kink.switch for kink in kinks)])
    mentioned = sp.Tuple(given, *values, *declared).free_symbols
    signs = (fact for symbol in mentioned - {*model.variables, *model.parameters} for fact in sign_assumptions(symbol))
    typed = FrozenDict({key: table[key] for key in fields if isinstance(table[key], str)})
    listed = [key for key, read in readers.items() if read is equations]
    result = Claim(
        model,
        str(table["label"]),
        name,
        sp.And(given, *signs),
        FrozenDict(fields),
        kind,
        _divisors=tuple(divisors),
        _kinks=tuple(dict.fromkeys(kink.switch for kink in kinks)),
        _jumps=sp.Or(*(kink.jumps for kink in kinks)),
        _unsimplified=tuple(reader.unsimplified),
        _typed=typed,
        _new_symbols=tuple(reader.new_symbols.values()),
        _tables=FrozenDict({key: FrozenDict(table[key]) for key in listed if isinstance(table[key], Mapping)}),
    )
    for key in sorted(listed):
        with located(place(key)):
            read_field(result, key)
    with located(place("")):
        for name_held in sp.ordered(reader.differentiated & fresh_names(result).keys() if listed else ()):
            raise InputError(
                f"the new name {name_held} would count as a constant in a derivative or step; write it out"
            )
        return kind.prepare(result) if kind.prepare else result


def _kinks_of(reader: Reader, values: Sequence[sp.Basic]) -> list[Kink]:
    """Those that the claim must hold on. It leaves out one that it divides by, and an identity an infinite slope."""
    found = [k for k in reader.singularities if isinstance(k, Kink) and k.switch not in reader.singularities]
    parts = (part for value in values if isinstance(value, Boolean) for part in comparisons(value))
    is_identity = all(operator_of(part) == "=" for part in parts)
    return [kink for kink in found if not (is_identity and isinstance(kink, InfiniteSlope))]


def _declare_new_names(
    reader: Reader, values: Mapping[str, Any], readers: Mapping[str, FieldReader]
) -> list[sp.Symbol]:
    """Gives the reader the claim's own names before any field is read, so that each means the same in all fields."""
    symbols = {symbol for part in parts_of(values) for symbol in part.free_symbols}
    for symbol in (symbol for symbol in symbols if symbol.is_extended_real is False):
        raise InputError(f"the sympy assumptions of {symbol} say that it is not real; a claim's names are real")
    # One with sympy assumptions goes first, and a plain one of that name then stands for it.
    ordered = sorted(sp.ordered(symbols), key=lambda symbol: symbol == sp.Symbol(symbol.name))
    new = [
        s if s.is_Dummy else as_new_symbol(s, reader)
        for s in ordered
        if s.is_Symbol and not reader.scope.spelling(s.name)
    ]
    for key in (key for key in values if readers[key] is new_names and isinstance(values[key], Mapping)):
        for name in values[key]:
            reader.symbol(reader.scope.spelling(str(name)) or plain(str(name)).strip())
    return new
