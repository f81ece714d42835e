"""A model taken apart: what importers fill in, and what exporters write out."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Literal, Self

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from symdyn.errors import InputError, warn
from symdyn.model import FrozenDict, Model
from symdyn.model.model import Written, assembled
from symdyn.model.name_warnings import names_of
from symdyn.notation.input.known_functions import BUILT_IN
from symdyn.notation.input.pasted_text import plain
from symdyn.notation.names import RESERVED, in_latin, unused_name
from symdyn.notation.size_limits import measure

TIME = sp.Symbol("t")


@dataclass
class Parts:
    """A model's equations, definitions, assumptions and values, each on its own."""

    kind: Literal["map", "flow"] = "flow"
    equations: dict[sp.Symbol, sp.Expr] = field(default_factory=dict)
    definitions: dict[str, sp.Expr] = field(default_factory=dict)
    defaults: dict[sp.Symbol, sp.Expr] = field(default_factory=dict)
    assume: list[Boolean] = field(default_factory=list)
    functions: frozenset[str] = frozenset()
    name: str = ""

    def expressions(self) -> list[sp.Basic]:
        """The right sides, the definitions, the default values and the assumptions."""
        return [*self.equations.values(), *self.definitions.values(), *self.defaults.values(), *self.assume]

    def names(self) -> list[str]:
        """Every name but time: the state, then the parameters, then the definitions."""
        parameters = sorted(names_of([*self.expressions(), *self.defaults]) - {"t"})
        return list(dict.fromkeys([*map(str, self.equations), *parameters, *self.definitions]))

    def quantities(self) -> dict[str, sp.Expr]:
        """The definitions that are no functions."""
        return {name: value for name, value in self.definitions.items() if not isinstance(value, sp.Lambda)}

    def parameters(self) -> list[sp.Symbol]:
        """The names that are neither state variables nor defined."""
        return [sp.Symbol(name) for name in self.names()[len(self.equations) :] if name not in self.definitions]

    def renamed(self, names: Mapping[str, str]) -> Self:
        """With these names changed. Every symbol loses sympy's assumptions, which `assume` holds too."""
        found = set().union(*(value.free_symbols for value in [*self.equations, *self.defaults, *self.expressions()]))
        symbols = {old: new for old in found if (new := sp.Symbol(names.get(old.name, old.name))) != old}
        return replace(
            self,
            equations={key.xreplace(symbols): value.xreplace(symbols) for key, value in self.equations.items()},
            definitions={names.get(key, key): _renamed(value, symbols) for key, value in self.definitions.items()},
            defaults={key.xreplace(symbols): value.xreplace(symbols) for key, value in self.defaults.items()},
            assume=[condition.xreplace(symbols) for condition in self.assume],
        )

    def model(self) -> Model:
        """The model. A named quantity or a value that is no finite real number is left out, with a warning."""
        parts = self
        if "pi" in (names := self.names()) and any(value.has(sp.pi) for value in self.expressions()):
            other = unused_name("pi", names)
            parts = self.renamed({"pi": other})
            parts.definitions["pi"] = parts.definitions.get(other, sp.Symbol(other))
            warn(f"pi is both a name and the constant, so in the equations the name is {other}")
        for variable, right in parts.equations.items():
            if not _has_value(right):
                raise InputError(f"the equation for {variable} has no finite real value; look for a division by zero")
        definitions = {name: _with_own_arguments(value) for name, value in _with_values(parts.definitions).items()}
        written = Written(FrozenDict(definitions), functions=parts.functions)
        defaults = _with_values(parts.defaults)
        return assembled(parts.kind, parts.equations, parts.assume, defaults, parts.name, written=written)


def parts_of(model: Model) -> Parts:
    """The model's parts, under names that the notation reads back."""
    # An importer keeps a name that it had to change as a definition, for the columns of a simulation.
    changed = RESERVED | ({"pi"} if model.definitions.get("pi", sp.S.One).is_Symbol else set())
    definitions = {name: value for name, value in model.definitions.items() if name not in changed}
    parts = Parts(model.kind, dict(model.equations), definitions, dict(model.defaults), list(model.assume))
    calls = set().union(*(value.atoms(AppliedUndef) for value in parts.expressions()))
    parts.functions = model._written.functions | {str(call.func) for call in calls}
    parts.name = model.name
    banned = set(RESERVED) | {name for name in BUILT_IN if name in map(str, parts.equations)}
    # x_(t+1) is a subscript.
    banned |= {name for name in map(str, parts.equations) if name[-1] == "_" and parts.kind == "map"}
    # In text, pi is the constant unless the model says something of it.
    is_vouched = "pi" in names_of([*parts.equations, *parts.defaults]) or "pi" in definitions
    is_vouched |= any("pi" in (n := names_of([c])) and not n & names_of(parts.equations) for c in parts.assume)
    if not is_vouched or any(value.has(sp.pi) for value in parts.expressions()):
        banned.add("pi")
    names = respelt(parts.names(), lambda name: identifier(plain(name)), banned)
    for old, new in names.items():
        warn(f"{old} cannot be a name in a file, so it is written as {new}")
    return parts.renamed(names)


def identifier(name: str) -> str:
    """The name as one that the notation accepts."""
    name = "_".join(re.findall(r"\w+", name))
    return name if re.match(r"[^\W\d]", name) else "x" + name


def in_ascii(name: str) -> str:
    """The name with its Greek letters spelt out, and `_` for any other character that an ASCII name cannot hold."""
    return re.sub(r"\W", "_", in_latin(name), flags=re.ASCII)


def respelt(
    names: Iterable[str], spell: Callable[[str], str], banned: Iterable[str], fold: Callable[[str], str] = str
) -> dict[str, str]:
    """A new name for each one that a format cannot take. `fold` says which names it takes for the same."""
    taken, waiting = set(map(fold, banned)), []
    for name in names:
        if spell(name) == name and fold(name) not in taken:
            taken.add(fold(name))
        else:
            waiting.append(name)
    changes = {}
    for name in waiting:
        stem, number = spell(name), 1
        changes[name] = stem
        while fold(changes[name]) in taken:
            number += 1
            # A format with short names cuts the stem, and never the number.
            candidates = (f"{stem[:length]}_{number}" for length in range(len(stem), 0, -1))
            changes[name] = next(candidate for candidate in candidates if spell(candidate) == candidate)
        taken.add(fold(changes[name]))
    return changes


def exact_decimal(value: sp.Expr) -> str | None:
    """The value as a decimal that a double holds, if it is one."""
    if not value.is_Rational or not (value == 0 or 1e-300 < abs(value) < 1e300):
        return None
    text = repr(value.p / value.q).removesuffix(".0")
    return text if sp.Rational(*Decimal(text).as_integer_ratio()) == value else None


def _renamed(value: sp.Expr, symbols: Mapping[sp.Symbol, sp.Symbol]) -> sp.Expr:
    if not isinstance(value, sp.Lambda) or not symbols:
        return value.xreplace(symbols)
    private = {argument: sp.Dummy(argument.name) for argument in value.variables}
    return _with_own_arguments(sp.Lambda(tuple(private.values()), value.expr.xreplace({**symbols, **private})))


def _with_own_arguments(value: sp.Expr) -> sp.Expr:
    """A function whose arguments are plain names that nothing else in it has."""
    if not isinstance(value, sp.Lambda):
        return value
    taken, arguments = names_of([value]), {}
    for argument in value.variables:
        arguments[argument] = sp.Symbol(unused_name(argument.name, taken))
        taken.add(arguments[argument].name)
    return sp.Lambda(tuple(arguments.values()), value.expr.xreplace(arguments))


def _has_value(value: sp.Expr) -> bool:
    return not measure(value).is_undefined and not value.has(sp.I)


def _with_values(values: Mapping) -> dict:
    kept = {key: value for key, value in values.items() if _has_value(value)}
    if lost := [str(key) for key in values if key not in kept]:
        warn(f"{', '.join(lost[:10])} cannot be given a finite real value, and stays without one")
    return kept
