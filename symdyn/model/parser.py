"""A model from lines of text."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import partial
from typing import Any

import sympy as sp
from lark import Tree

from symdyn.errors import InputError, warn
from symdyn.model.definitions import with_definitions
from symdyn.model.first_order import FirstOrder
from symdyn.model.frozen_dict import FrozenDict
from symdyn.model.model import Model, Name, Written, assembled, check_defaults_and_name, rebuilt, scope_of
from symdyn.model.name_warnings import doubt_assumptions, doubt_parameters, doubt_spellings, names_of
from symdyn.model.python_input import Assumptions, as_condition, as_expression, conditions_in
from symdyn.model.source_locations import Locate, by_position, place_of
from symdyn.model.text_lines import lines_of, sorted_lines
from symdyn.notation import Reader, Scope, conjuncts
from symdyn.notation.input import equation_forms as forms
from symdyn.notation.input.equation_forms import EQUATION_FORMS, Equation
from symdyn.notation.input.lagged_variables import Samples
from symdyn.notation.input.syntax import as_plain, names_in, parse_tree
from symdyn.notation.size_limits import Tally
from symdyn.notation.time_derivatives import Motion, check_reach, with_diff


def parse(
    equations: str | Iterable[str],
    assume: Assumptions = (),
    *,
    define: str | Iterable[str] = (),
    defaults: Mapping[Name, Any] | None = None,
    name: str = "",
) -> Model:
    """A `Map` or a `Flow` from its equations, as a list or as one text split by `;` or by lines.

    Definitions (`N = S + I`) and initial values (`x(0) = 0.3`) may stand among the equations.
    """
    check_defaults_and_name(defaults, name)
    conditions = conditions_in(assume)
    lines, among, initial = sorted_lines(lines_of(equations))
    defined = lines_of(define)
    positions: dict[str, list[Any]] = {"equations": list(lines), "define": [None] * len(defined) + list(among)}

    def locate(section: str, position: int | str) -> str:
        line = positions[section][position] if section in positions and isinstance(position, int) else None
        return by_position(section, position) if line is None else by_position("equations", line)

    values = {**initial, **(defaults or {})}
    return read_model(list(lines.values()), conditions, [*defined, *among.values()], (), values, name, locate)


def with_assumptions(model: Model, assume: Assumptions) -> Model:
    """The model with these assumptions besides its own."""
    reader, conditions = Reader(scope_of(model)), []
    for index, condition in enumerate(conditions_in(assume)):
        with place_of(by_position, "assume", index):
            conditions.append(as_condition(condition, reader))
    doubt_assumptions(conjuncts(*conditions), {*reader.scope.symbols, *model.definitions})
    return rebuilt(model, assume=[*model.assume, *conditions]) if conditions else model


def read_model(
    equations: Sequence[str],
    assume: Sequence[Any] = (),
    define: Sequence[str] = (),
    functions: Sequence[str] = (),
    defaults: Mapping[Name, Any] | None = None,
    name: str = "",
    locate: Locate = by_position,
    used_elsewhere: Iterable[str] = (),
) -> Model:
    """The model of these texts. Names that are `used_elsewhere`, as in claims, may be assumed of without a warning."""
    defaults = defaults or {}
    definitions, trees = [], {}
    for index, text in enumerate(define):
        with place_of(locate, "define", index):
            definitions.append(forms.parse_definition(text))
    lines = _parse_equations(equations, locate, {line.name for line in definitions})
    if lines[0].kind == "flow":
        moving = {*(line.variable for line in lines), *(line.name for line in definitions)}
        spelt = partial(with_diff, names=moving, clock=forms.clock_of(lines))
        definitions = [forms.parse_definition(new) if (new := spelt(d.text)) != d.text else d for d in definitions]
        assume = [spelt(as_plain(item)) if isinstance(item, str) else item for item in assume]
    for index, text in enumerate(assume):
        if isinstance(text, str):
            with place_of(locate, "assume", index):
                trees[index] = parse_tree(text)
    written = [*(side for line in lines for side in (line.left, line.right)), *(line.right for line in definitions)]
    samples = Samples(lines, {n for tree in written for n in names_in(tree)} | {line.name for line in definitions})
    keys = _default_names(defaults, samples, locate)
    scope = _scope(samples, [*assume, *defaults], keys.values(), trees.values(), functions)
    tally = Tally()
    scope = with_definitions(scope, definitions, samples, tally, locate)

    system = FirstOrder(samples, scope)
    for index, line in enumerate(lines):
        with place_of(locate, "equations", index):
            reader = Reader(scope)
            resolved = (samples.resolved(line.text, side) for side in (line.left, line.right))
            left, right = (reader.expression(line.text, side) for side in resolved)
            system.add(line.variable, left, tally.add(right), map(tally.add, dict.fromkeys(reader.divisors)))
    with place_of(locate, "equations", 0):
        system.solve()
        named = {key: system.explicit(value) for key, value in scope.definitions.items()}
        named_divisors = {key: tuple(map(system.explicit, values)) for key, values in scope.divisors.items()}
        right_sides = {key: tally.add(value) for key, value in system.equations(named.values()).items()}
        divisors = tuple(dict.fromkeys(map(system.explicit, system.divisors)))

    used = {s.name: s for value in (*right_sides, *right_sides.values(), *named.values()) for s in value.free_symbols}
    reader = Reader(replace(scope, symbols={**scope.symbols, **used}, definitions=named, divisors=named_divisors))
    conditions = []
    for index, condition in enumerate(assume):
        with place_of(locate, "assume", index):
            if index in trees:
                condition = reader.condition(condition, samples.resolved(as_plain(condition), trees[index]))
            conditions.append(tally.add(system.explicit(as_condition(condition, reader))))
    values = _values(defaults, keys, Reader(replace(reader.scope, motion=None)), tally, locate)

    vouched = names_of([*conditions, *values])
    doubt_spellings({*used, *named, samples.clock}, [*equations, *define])
    doubt_parameters(set(used), {variable.name for variable in right_sides}, vouched, samples.clock)
    doubt_assumptions(conjuncts(*conditions), {*used, *named, *names_of(values.values()), *used_elsewhere})
    if samples.reads_clock and samples.clock != "t":
        warn(f"{samples.clock} counts the time here, so it is read as t; if it is a parameter too, rename that")
    conditions += system.at_other_steps(conditions, right_sides)
    beyond = Written(FrozenDict(named), FrozenDict(named_divisors), divisors, scope.functions, samples.clock)
    with place_of(locate, "equations", 0):
        return assembled(samples.kind, right_sides, conditions, values, name, written=beyond)


def read_equations(texts: Sequence[str]) -> list[Equation]:
    """First-order equations of one kind, each solved for its own variable. A `Reader` reads their right sides."""
    lines = _parse_equations(texts, by_position)
    samples = Samples(lines)
    for index, line in enumerate(lines):
        with place_of(by_position, "equations", index):
            lines[index] = replace(line, right=samples.resolved(line.text, line.right))
            if line.order != 1 or line.left.data not in ("name", "call") or samples.names:
                raise InputError(f"only first-order equations can stand here; {EQUATION_FORMS}")
    return lines


def _parse_equations(texts: Sequence[str], locate: Locate, defined: Collection[str] = ()) -> list[Equation]:
    if not texts:
        raise InputError(f"there are no equations; {EQUATION_FORMS}")
    lines: list[Equation] = []
    variables: set[str] = set()
    clock = ""
    for index, text in enumerate(texts):
        with place_of(locate, "equations", index):
            line = forms.parse_equation(text, variables)
            forms.check_alike(line, lines)
            if line.variable in variables:
                raise InputError(f"{line.variable} has an equation already; remove one of the two")
            if clock and line.clock not in ("", clock):
                raise InputError(f"this equation calls the time {line.clock}, and an earlier one {clock}; choose one")
            lines.append(line)
            variables.add(line.variable)
            clock = clock or line.clock
    if lines[0].kind == "map":
        return lines
    if all(line.order == 1 for line in lines) and re.search(r"['′’´ʹ]|\\prime", texts[0].partition("=")[0]):
        x = lines[0].variable
        warn(f"{x}' is read as d{x}/dt, so the model is a flow; for a map, write {x}(t+1)")
    for index, line in enumerate(lines):
        with place_of(locate, "equations", index):
            check_reach(line.text, {*variables, *defined}, forms.clock_of(lines))
            left, _, right = line.text.partition("=")
            if (spelt := with_diff(right, defined, forms.clock_of(lines))) != right:
                line = replace(forms.parse_equation(f"{left}={spelt}"), variable=line.variable)
            lines[index] = forms.with_derivatives(line, variables, forms.clock_of(lines))
    return lines


def _default_names(defaults: Iterable[Name], samples: Samples, locate: Locate) -> dict[Name, str]:
    """The name that each key sets. An initial value may be keyed `x(0)`, `x(-1)` or `y'`."""
    names = {}
    for key in defaults:
        with place_of(locate, "defaults", str(key)):
            name = as_plain(key).strip() if isinstance(key, str) else str(key)
            at = re.fullmatch(r"(\w+)('*)\s*(?:[(\[]\s*([-+]?\d{1,4})\s*[)\]])?", name)
            if at and at[1] != name:
                primes, step = len(at[2]), int(at[3] or 0)
                offset, stray = (step, primes) if samples.kind == "map" else (primes, step)
                if at[1] not in samples.orders or stray or offset >= max(samples.orders[at[1]], 1):
                    fix = "give the values at time 0, as in x(0)"
                    raise InputError(f"{name} is no part of the initial condition; {fix}")
                name = samples.name(at[1], offset)
            names[key] = name
    return names


def _scope(
    samples: Samples, given: Iterable[Any], valued: Iterable[str], assumed: Iterable[Tree], functions: Iterable[str]
) -> Scope:
    variables = frozenset(samples.orders)
    symbols = {s.name: s for item in given if isinstance(item, sp.Basic) for s in item.free_symbols}
    own = {*variables, *valued}
    for tree in assumed:
        for part in tree.children[::2] if tree.data == "all" else [tree]:
            # `pi > 0` is about a parameter, while `x < 2*pi` is about the state.
            names = names_in(part)
            own |= names & ({"e"} if names & variables else {"e", "pi"})
    highest = [samples.name(variable, order) for variable, order in samples.orders.items()]
    for name in [*(own & {"e", "pi"}), *highest]:
        symbols.setdefault(name, sp.Symbol(name))
    declared = frozenset(as_plain(name).strip() for name in functions)
    scope = Scope(symbols, variables, functions=declared, clock=samples.clock)
    return replace(scope, motion=_motion(samples, scope)) if samples.kind == "flow" else scope


def _motion(samples: Samples, scope: Scope) -> Motion:
    """Each derivative's own derivative is the next. The equations are solved for the highest ones later."""
    changes: dict[sp.Symbol, sp.Expr | None] = {}
    for variable, order in samples.orders.items():
        chain = [scope.symbol(samples.name(variable, offset)) for offset in range(order + 1)]
        changes |= zip(chain, [*chain[1:], None], strict=True)
    return Motion("flow", changes)


def _values(
    defaults: Mapping[Name, Any], names: Mapping[Name, str], reader: Reader, tally: Tally, locate: Locate
) -> dict[Name, sp.Expr]:
    values: dict[Name, sp.Expr] = {}
    for key, value in defaults.items():
        with place_of(locate, "defaults", str(key)):
            if names[key] in reader.scope.definitions:
                raise InputError(f"{key} is defined by an expression; remove either that or its value")
            symbol = reader.scope.symbol(names[key])
            if symbol in values:
                raise InputError(f"{symbol} has a value already; remove one of the two")
            is_decimal = isinstance(value, Decimal) and value.is_finite()
            values[symbol] = tally.add(as_expression(str(value) if is_decimal else value, reader))
    return values
