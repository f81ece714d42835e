"""The lines of `define`, each expanded in the later ones."""

from collections.abc import Sequence
from dataclasses import replace

import sympy as sp

from symdyn.errors import InputError
from symdyn.model.source_locations import Locate, place_of
from symdyn.notation import Reader, Scope
from symdyn.notation.input.equation_forms import Definition
from symdyn.notation.input.known_functions import BUILT_IN, FUNCTIONS
from symdyn.notation.input.lagged_variables import Samples
from symdyn.notation.input.syntax import names_in
from symdyn.notation.size_limits import Tally


def with_definitions(
    scope: Scope, lines: Sequence[Definition], samples: Samples, tally: Tally, locate: Locate
) -> Scope:
    """The scope with each definition read, in order."""
    definitions: dict[str, sp.Expr] = {}
    divisors: dict[str, tuple[sp.Expr, ...]] = {}
    scope = replace(scope, definitions=definitions, divisors=divisors)
    undefined = {line.name for line in lines}
    for index, line in enumerate(lines):
        with place_of(locate, "define", index):
            line = replace(line, right=samples.resolved(line.text, line.right, line.arguments))
            _check(line, scope, undefined, samples.clock)
            arguments = {name: scope.symbols.get(name, sp.Symbol(name)) for name in line.arguments}
            inner = scope
            if arguments:
                used = names_in(line.right) | _called(line)
                visible = {name: definitions[name] for name in used - arguments.keys() if name in definitions}
                inner = replace(scope, definitions=visible, symbols={**scope.symbols, **arguments})
                # An argument may be given a state variable later, so its derivative in time is not known here.
                inner = replace(inner, variables=scope.variables | arguments.keys() - {"t", scope.clock}, motion=None)
                inner = replace(inner, clock="t") if scope.clock in arguments else inner
            reader = Reader(inner)
            body = tally.add(reader.expression(line.text, line.right))
            divisors[line.name] = tuple(map(tally.add, dict.fromkeys(reader.singularities)))
        definitions[line.name] = sp.Lambda(tuple(arguments.values()), body) if arguments else body
        undefined.discard(line.name)
    return scope


def _called(line: Definition) -> set[str]:
    return {name.rstrip("'") for name in names_in(line.right, "call")}


def _check(line: Definition, scope: Scope, undefined: set[str], clock: str) -> None:
    if line.name in scope.definitions or line.name in scope.functions:
        raise InputError(f"{line.name} is defined already; remove one of the two")
    is_taken = line.name in scope.variables or line.name in ("t", clock, "true", "false")
    if is_taken or (line.arguments and line.name in BUILT_IN):
        raise InputError(f"{line.name} has a meaning already; choose another name")
    names = names_in(line.right) - set(line.arguments)
    called = _called(line) - BUILT_IN - ({line.name} & FUNCTIONS.keys())
    if early := sorted((names | called) & undefined):
        fix = "a definition cannot use itself" if line.name in early else "move its definition up"
        raise InputError(f"{early[0]} is used before it is defined; {fix}")
    for used in sorted(name for name in names | called if line.arguments and name in scope.definitions):
        if clash := {symbol.name for symbol in scope.definitions[used].free_symbols} & set(line.arguments):
            raise InputError(f"{min(clash)} is both an argument here and a name inside {used}; rename the argument")
