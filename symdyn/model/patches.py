"""A model on several patches, from the local dynamics and the rates of dispersal."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from symdyn.errors import InputError, located
from symdyn.model.construction import built, in_common_symbols, numeric_defaults
from symdyn.model.dispersal_matrix import MOST_PATCHES, labels_in, movement_matrix
from symdyn.model.model import Model, Name, scope_of, symbol_named
from symdyn.model.python_input import Assumptions, as_condition, as_expression, conditions_in
from symdyn.notation import Reader, Scope, conjuncts, substitute


def patches(
    local: Model | Sequence[Model],
    rates: Any = None,
    *,
    labels: int | Sequence[Any] | None = None,
    vary: Iterable[Name] = (),
    assume: Assumptions = (),
    defaults: Mapping[Name, Any] | None = None,
    name: str = "",
) -> Model:
    """The model on patches that exchange individuals. In a map they grow first, and then disperse.

    Args:
        local: the model of every patch, or a list with one for each.
        rates: a matrix whose entry (i, j) is the rate from patch j to patch i; or a dict from (source, target) to
            rate; or a networkx graph, whose edges have a "rate" or a "weight"; or a dict from state variable to one
            of these, where they move differently. With None the patches are isolated.
        labels: what the patches add to each name, 1, 2, ... by default, or just their number.
        vary: the parameters that have a value of their own in each patch.
        assume, defaults: more of each, in the new names.
    """
    layout = _Layout(local, rates, labels, vary, [assume, defaults])
    grown = {
        own[variable]: substitute(right, own)
        for model, own in zip(layout.models, layout.names, strict=True)
        for variable, right in model.equations.items()
    }
    if layout.kind == "map":
        return layout.model(layout.moved(grown), assume, defaults, name)
    flows = layout.moved({variable: variable for variable in grown})
    return layout.model({variable: grown[variable] + flow for variable, flow in flows.items()}, assume, defaults, name)


def dispersal(
    local: Model | Sequence[Model],
    rates: Any,
    *,
    labels: int | Sequence[Any] | None = None,
    assume: Assumptions = (),
    defaults: Mapping[Name, Any] | None = None,
    name: str = "",
) -> Model:
    """The movement alone, in the variables that `patches` gives. It is the fast part for `aggregate`."""
    layout = _Layout(local, rates, labels, (), [assume, defaults])
    equations = layout.moved({own[v]: own[v] for own in layout.names for v in layout.variables})
    return layout.model(equations, assume, defaults, name, only_used=True)


class _Layout:
    """The names in each patch, and the matrix by which each variable moves."""

    def __init__(self, local: Any, rates: Any, labels: Any, vary: Iterable[Name], more: Any) -> None:
        models = in_common_symbols(local if isinstance(local, list | tuple) else [local])
        if not models or any((m.kind, {*m.variables}) != (models[0].kind, {*models[0].variables}) for m in models):
            raise InputError("the patches need models of one kind, with the same state variables")
        self.kind, self.variables = models[0].kind, models[0].variables
        by_variable = self._by_variable(rates)
        with located("rates"):
            self.labels = _labels(labels, by_variable.values(), len(models) if isinstance(local, list | tuple) else 0)
        self.models = models if len(models) > 1 else models * len(self.labels)
        parameters = list(dict.fromkeys(parameter for model in models for parameter in model.parameters))
        with located("vary"):
            vary = [vary] if isinstance(vary, str | sp.Symbol) else vary
            own = [*self.variables, *(symbol_named(key, parameters, "parameter") for key in vary)]
        given = {symbol.name: symbol for symbol in _symbols_in([rates, more])}
        shared = {symbol.name: symbol for symbol in parameters if symbol not in own}
        self.names = [{symbol: _in_patch(symbol, label, given) for symbol in own} for label in self.labels]
        new = [symbol for names in self.names for symbol in names.values()]
        if clash := [s.name for s, uses in Counter(new).items() if s.name in shared or uses > 1]:
            raise InputError(f"{clash[0]} would stand for two things; choose other labels, such as ['a', 'b']")
        self._own, self._symbols = set(own), {**given, **shared, **{symbol.name: symbol for symbol in new}}
        functions = frozenset().union(*(scope_of(model).functions for model in models))
        states = frozenset(names[variable].name for names in self.names for variable in self.variables)
        self._reader = Reader(Scope(self._symbols, states, functions=functions))
        with located("rates"):
            self.matrices = {v: movement_matrix(r, self.labels, self.kind, self._read) for v, r in by_variable.items()}

    def _by_variable(self, rates: Any) -> dict[sp.Symbol, Any]:
        if isinstance(rates, Mapping) and rates and all(isinstance(key, str | sp.Symbol) for key in rates):
            return {symbol_named(key, self.variables, "state variable"): own for key, own in rates.items()}
        return {} if rates is None else dict.fromkeys(self.variables, rates)

    def _known(self, value: Any) -> Any:
        """With the model's own symbol for each name."""
        if bare := value.free_symbols & self._own if not value.has(AppliedUndef) else set():
            example = self.names[0][min(bare, key=str)]
            raise InputError(f"{min(map(str, bare))} differs between the patches; name one, as in {example}")
        return substitute(value, {s: self._symbols[s.name] for s in value.free_symbols if s.name in self._symbols})

    def _read(self, value: Any) -> sp.Expr:
        return self._known(as_expression(value, self._reader))

    def moved(self, amounts: Mapping[sp.Symbol, sp.Expr]) -> dict[sp.Symbol, sp.Expr]:
        """The amounts after dispersal, or for a flow their rates of change by it."""

        def seen(rate: sp.Expr) -> sp.Expr:
            """A rate that depends on the state sees the amounts that are about to move."""
            return substitute(rate, {name: amounts[name] for name in rate.free_symbols if name in amounts})

        found = {}
        for variable in self.variables:
            names = [own[variable] for own in self.names]
            for index, name in enumerate(names):
                row = self.matrices[variable][index] if variable in self.matrices else None
                unmoved = amounts[name] if self.kind == "map" else sp.S.Zero
                moves = (seen(rate) * amounts[names[j]] for j, rate in (row or {}).items())
                found[name] = unmoved if row is None else sp.Add(*moves)
        return found

    def model(self, equations: Any, assume: Any, defaults: Any, name: str, only_used: bool = False) -> Model:
        pairs = list(zip(self.models, self.names, strict=True))
        local = conjuncts(*(substitute(c, {} if c.has(AppliedUndef) else own) for m, own in pairs for c in m.assume))
        used = sp.Tuple(*equations, *equations.values()).free_symbols
        local = [condition for condition in local if not only_used or condition.free_symbols <= used]
        with located("assume"):
            more = [self._known(as_condition(condition, self._reader)) for condition in conditions_in(assume)]
        values = {own.get(key, key): value for m, own in pairs[::-1] for key, value in numeric_defaults(m).items()}
        known = sp.Tuple(*used, *local, *more).free_symbols
        with located("defaults"):
            values |= {symbol_named(key, known, "name"): self._read(value) for key, value in (defaults or {}).items()}
        divisors = [] if only_used else [substitute(d, own) for m, own in pairs for d in m._written.divisors]
        return built(self.kind, equations, [*local, *more], values, name, divisors)


def _labels(labels: Any, rates: Iterable[Any], models: int) -> list[Any]:
    found = [labels_in(own) for own in rates]
    if labels is None:
        named = list(dict.fromkeys(label for own in found if not isinstance(own, int) for label in own))
        sizes = [*(own for own in found if isinstance(own, int)), models]
        are_whole = all(isinstance(label, Integral) for label in named)
        is_counted = are_whole and all(int(label) > 0 for label in named)
        labels = max([*sizes, *named]) if is_counted else sorted(named) if are_whole else named
    if isinstance(labels, bool) or not isinstance(labels, Integral | Sequence):
        raise InputError(f"labels is {labels!r}; give the number of patches, or a list of their names")
    if not 0 < (size := int(labels) if isinstance(labels, Integral) else len(labels)) <= MOST_PATCHES:
        raise InputError(f"there are {size} patches; give rates or labels for 1 to {MOST_PATCHES}")
    if wrong := [own for own in (*found, models) if isinstance(own, int) and own not in (0, size)]:
        raise InputError(f"there are {size} patches, but a matrix or the list of models is for {wrong[0]}")
    return list(range(1, size + 1)) if isinstance(labels, Integral) else list(labels)


def _in_patch(symbol: sp.Symbol, label: Any, given: Mapping[str, sp.Symbol]) -> sp.Symbol:
    """x1 or N1a, but N1_2 and x_north."""
    text = "_".join(map(str, label)) if isinstance(label, tuple) else str(label)
    runs_on = symbol.name[-1].isdigit() if text[:1].isdigit() else len(text) > 1
    if not text or not (name := symbol.name + "_" * runs_on + text).isidentifier():
        raise InputError(f"the label {label!r} cannot be a part of a name; use letters, digits and _")
    return given.get(name) or sp.Symbol(name, **symbol.assumptions0)


def _symbols_in(value: Any) -> set[sp.Symbol]:
    if isinstance(value, sp.Basic | sp.MatrixBase):
        return set(value.free_symbols)
    parts = [*value, *value.values()] if isinstance(value, Mapping) else value
    return set().union(*map(_symbols_in, parts)) if isinstance(parts, list | tuple) else set()
