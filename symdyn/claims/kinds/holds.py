"""An identity, an inequality or any other condition is true."""

import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.exact.short_forms import length
from symdyn.algebra.matrices import tidy
from symdyn.algebra.simplify_conditions import shorten
from symdyn.claims import fields, sentences, steps
from symdyn.claims.allowed_values import allowed
from symdyn.claims.claim import Claim, Failure, Kind, Words
from symdyn.errors import InputError
from symdyn.model import Model, ranges_of, scope_of
from symdyn.model.model import moving_scope_of
from symdyn.notation import Reader, Scope, conjuncts
from symdyn.notation.conditions import comparisons, is_comparison, operator_of
from symdyn.notation.input.syntax import as_plain

# Past this, a statement is quoted as it was typed.
_LONG = 80
# These act on the names within a definition, so it cannot be left as a name.
_LOOKS_INSIDE = re.compile(r"diff|root|integral|'|/\s*d|\{\s*d")
# A derivative in time or another step is worked out as it is read.
_IN_TIME = re.compile(r",\s*t\s*[,)]|d\s?t\b|[(\[]\s*t\s*[-+]|\w'(?!\()")


def _failures(claim: Claim) -> Iterator[Failure]:
    parts = conjuncts(claim.fields["statement"])
    names = {part: f"the part {text}" for text, part in _links(claim._typed.get("statement"), claim.model)}
    for part in sorted(parts, key=lambda part: list(names).index(part) if part in names else len(names)):
        name = "the statement" if len(parts) == 1 else names.get(part) or "the part " + sentences.quoted(part)
        if not is_comparison(part):
            yield Failure(sp.Not(part), name + " is false")
            continue
        shown = {"the left side": part.lhs, "the right": part.rhs}
        yield Failure(sp.Not(part), name + " is false", correct=partial(_true_form, claim, part), shown=shown)


def _true_form(claim: Claim, comparison: Boolean) -> sp.Basic | None:
    """What the left side of a false identity does equal, or where a false inequality does hold."""
    if operator_of(comparison) != "=":
        return shorten(comparison, allowed(claim))
    short = tidy(comparison.lhs, ranges_of(claim.model))
    return None if short.is_Atom and short == comparison.lhs else short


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


def _as_written(claim: Claim) -> Any:
    """The statement with the model's definitions left as names, since putting them in hides what was claimed."""
    typed = claim._typed["statement"]
    statement, scope = claim.fields["statement"], scope_of(claim.model)
    if _IN_TIME.search(as_plain(typed)):
        return f'"{typed}"'
    functions = {name for name, value in scope.definitions.items() if isinstance(value, sp.Lambda)}
    with suppress(InputError), warnings.catch_warnings(action="ignore"):
        bare = Scope(dict(scope.symbols), scope.variables, functions=scope.functions | functions)
        named = Reader(bare).condition(typed)
        if not _has_collapsed(named) and not (scope.definitions and _LOOKS_INSIDE.search(as_plain(typed))):
            return named
    return f'"{typed}"' if _has_collapsed(statement) or length(statement) > _LONG else statement


def _has_collapsed(statement: Boolean) -> bool:
    """sympy works some statements out as it reads them, and what is left would not show what was claimed."""
    return not statement.args or any(part.lhs == part.rhs for part in comparisons(statement))


def _sentence(claim: Claim) -> Words:
    return [_as_written(claim) if claim._typed else claim.fields["statement"]]


def _steps(claim: Claim) -> Iterator[str]:
    return (steps.sign_step(claim, part) for part in conjuncts(claim.fields["statement"]))


KIND = Kind(
    needed={"statement": fields.condition},
    sentence=_sentence,
    failures=_failures,
    steps=_steps,
    method="exact real algebra leaves no value at which it fails",
    allows_time=True,
)
