"""Warnings about names that were read as written, and may have been meant otherwise."""

import re
from collections.abc import Collection, Iterable

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from symdyn.errors import warn
from symdyn.notation import suggestion
from symdyn.notation.input.known_functions import FUNCTIONS
from symdyn.notation.names import in_latin, pieces_of

_MAX_WARNINGS = 20
_SHAPES = [
    *((f"\\{word}", f"\\var{word}") for word in ("epsilon", "theta", "rho", "sigma", "phi", "kappa")),
    *zip("εθρφκ", "ϵϑϱϕϰ", strict=True),
]


def names_of(values: Iterable[sp.Basic]) -> set[str]:
    """The names of the free symbols in the values."""
    return {symbol.name for value in values for symbol in value.free_symbols}


def doubt_spellings(names: Iterable[str], texts: Iterable[str]) -> None:
    """Doubts about two spellings that are read as two names, and about two shapes of a letter that are read as one."""
    spellings: dict[str, str] = {}
    for name in sorted(names):
        if (other := spellings.setdefault(in_latin(name), name)) != name:
            warn(f"{other} and {name} are read as two different names; if they are one, spell it in one way")
    letters = set(re.findall(r"\\[a-z]+|.", " ".join(texts)))
    for first, second in _SHAPES:
        if {first, second} <= letters:
            warn(f"{first} and {second} are read as one letter; if they are two, rename one")


def doubt_parameters(used: set[str], variables: Collection[str], vouched: set[str], clock: str) -> None:
    """Doubts about the names in the equations. One that has an assumption or a value is surely meant."""
    known = used | vouched | {*variables, clock}
    for name in sorted(used - vouched - {*variables, "t"})[: 100 * _MAX_WARNINGS]:
        stem = name.removesuffix("_" + clock)
        if stem.removesuffix("_") in variables:
            warn(f"{name} is read as a parameter; for the state variable write {stem.removesuffix('_')}")
        elif name in FUNCTIONS:
            warn(f"{name} is read as a parameter; for the function write {name}(...)")
        elif name != "dt" and (pieces := pieces_of(stem, known, variables)):
            fix = f"if you mean {'*'.join(pieces)}, write that, or else assume something of {name}"
            warn(f"{name} is read as one parameter; {fix}")
        elif stem != name:
            warn(f"{name} is read as a constant parameter; if it changes with {clock}, give it an equation")


def doubt_assumptions(conditions: Iterable[Boolean], known: set[str]) -> None:
    """Warn of each name that is assumed of and that the model lacks."""
    # An assumption on an unspecified function speaks of all its arguments.
    conditions = [condition for condition in conditions if not condition.has(AppliedUndef)]
    # In S + I = N, the equation is what gives N its meaning.
    equations = [condition.args for condition in conditions if isinstance(condition, sp.Eq)]
    totals = [side for sides in equations for side, other in (sides, sides[::-1]) if other.is_Add]
    strangers = names_of(conditions) - known - {"t"} - {side.name for side in totals if side.is_Symbol}
    for name in sorted(strangers)[:_MAX_WARNINGS]:
        warn(f"assume speaks of {name}, which is not in the model; {suggestion(name, known) or 'check its spelling'}")
