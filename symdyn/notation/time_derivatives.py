"""Derivatives in time and later steps, which follow the model: `diff(V, t)`, `dS/dt` and `x(t+1)`."""

import re
from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

import sympy as sp

from symdyn.notation import size_limits as limits
from symdyn.notation.differentiation import differentiate
from symdyn.notation.input.equation_forms import LEIBNIZ
from symdyn.notation.input.syntax import error_at
from symdyn.notation.text_printer import to_text

_CLOSERS = {"(": ")", "[": "]", "{": "}"}


class TimeError(ValueError):
    """A use of time that cannot be followed. The reader adds the place."""


@dataclass(frozen=True)
class Motion:
    """How the state moves.

    Attributes:
        changes: each variable's derivative, or its next value. None where it is not known, as for the highest
            derivative in a model's own equations.
        divisors: what those divide by.
    """

    kind: Literal["map", "flow"]
    changes: Mapping[sp.Symbol, sp.Expr | None]
    divisors: tuple[sp.Expr, ...] = ()

    def rate(self, value: sp.Expr, time: sp.Symbol) -> sp.Expr:
        """The derivative along the trajectories of a flow, by the chain rule."""
        terms = [limits.applied(differentiate, value, time)]
        for variable in (variable for variable in self.changes if variable in value.free_symbols):
            if self.changes[variable] is None:
                raise TimeError(f"this needs the derivative of {variable}, which no equation gives")
            terms.append(limits.product([limits.applied(differentiate, value, variable), self.changes[variable]]))
        return limits.total(terms)

    def clash_with(self, bound: sp.Symbol) -> str | None:
        """Why the state cannot be followed in time under an integral or a root in this variable, if it cannot."""
        changes = sp.Tuple(*(change for change in self.changes.values() if change is not None))
        if bound.name == "t" or bound in self.changes or bound not in changes.free_symbols:
            return None
        return f"{bound} has two readings here, since the model's equations hold it too; give the variable another name"

    def stepped(self, value: sp.Expr, time: sp.Symbol, forward: bool) -> sp.Expr:
        """The value one step of a map later, or earlier."""
        if forward:
            return limits.substituted(value, {**self.changes, time: time + 1})
        # An earlier value is known only where another variable keeps it.
        earlier = {later: variable for variable, later in self.changes.items() if later in self.changes}
        for variable in self.changes:
            if variable in value.free_symbols and variable not in earlier:
                raise TimeError(f"the model does not keep the earlier value of {variable}; write this a step later")
        return limits.substituted(value, {**earlier, time: time - 1})


def time_derivative(value: sp.Expr, time: sp.Symbol, variables: Container[str], motion: Motion | None) -> sp.Expr:
    """The total derivative. It is refused where the state is in the value and its motion is not at hand."""
    moving = [s for s in sp.ordered(value.free_symbols) if s.name in variables or (motion and s in motion.changes)]
    if not moving and time not in value.free_symbols:
        fix = "name an expression in the state with define, or write it out"
        raise TimeError(f"{to_text(value)} holds no state variable and no t, so it does not change in time; {fix}")
    if not moving:
        return limits.applied(differentiate, value, time)
    if motion is None:
        raise TimeError(f"the derivative in the time t of {moving[0]} cannot stand here; write it out")
    if motion.kind == "map":
        raise TimeError(f"a map has no derivative in the time t; write {moving[0]}(t+1) for the next value")
    return motion.rate(value, time)


def with_diff(text: str, names: Container[str], clock: str = "t") -> str:
    """The text with `dV/dt`, `d(S + I)/dt` and their like written with `diff`, where V is one of the names."""

    def named(match: re.Match[str]) -> str:
        if match["clock"] != clock or match["name"] not in names:
            return match[0]
        order = int(match["order"] or 1)
        operand = match["name"] + (match["at"] if match["at"] not in (None, f"({clock})") else "")
        return " " * match[0].startswith("\\") + "diff(" * order + operand + f", {clock})" * order

    check_reach(text, names, clock)
    for pattern in LEIBNIZ if "d" in text else ():
        # In dS/dt(t), the last t is no factor.
        text = re.sub(rf"{pattern.pattern}(?:\({re.escape(clock)}\))?", named, text)
    while found := next(_bracketed(text, re.escape(clock)), None):
        start, operand, end = found
        text = f"{text[:start]} diff({operand}, {clock}){text[end:]}"
    return text


def check_reach(text: str, names: Container[str], clock: str) -> None:
    """Refuses `d/dt S^2` and `d/dt S*I`, where the derivative may be of S alone or of all that follows."""
    order, t = r"(?:\^[({]?[1-9][)}]?)?", re.escape(clock)
    operator = rf"(?<![^\W\d])(?<![/^])d{order}\s?/\s?d{t}{order}\)?|\\frac\{{d{order}\}}\{{d\s?{t}{order}\}}"
    for match in re.finditer(rf"(?:{operator})\s*(?:(?P<name>[^\W\d]\w*)(?:\(\w+\))?|(?=[(\[{{]))", text):
        end = match.end() - 1 if match["name"] else _closing(text, match.end())
        if end is None or (match["name"] and match["name"] not in names):
            continue
        rest = _rest_of_term(text[end + 1 :]).strip()
        later = (name for word in re.findall(r"[^\W\d]\w*", rest) for name in (word, word.removeprefix("d")))
        if rest.startswith(("^", "**")) or any(name in names or name == clock for name in later):
            problem = (
                f"it is not clear how far this d/d{clock} reaches; write diff(f, {clock}) with all that it acts on"
            )
            raise error_at(text, match.start(), problem)


def _rest_of_term(text: str) -> str:
    """Up to the next sum, comparison or comma, or the end of the brackets that the text starts in."""
    depth = 0
    for token in re.finditer(r"(?<![*/^])[-+]|[=<>!,;&|()\[\]{}]|\b(?:and|or)\b", text):
        if depth == 0 and token[0] not in _CLOSERS:
            return text[: token.start()]
        depth += (token[0] in _CLOSERS) - (token[0] in _CLOSERS.values())
    return text


def _bracketed(text: str, clock: str) -> Iterator[tuple[int, str, int]]:
    """Where each derivative of an expression in brackets starts, that expression, and where it ends."""
    alone, no_power = r"(?<![^\W\d])(?<![/^])", r"(?!\w|\s*(?:\^|\*\*))"
    forms = [
        (rf"{alone}d\s?/\s?d{clock}\s*", no_power),
        (rf"\(d\s?/\s?d{clock}\)\s*", no_power),
        (rf"\\frac\{{d\}}\{{d\s?{clock}\}}\s*", no_power),
        (r"\\frac\{\s?d\s?", rf"\s?\}}\{{\s?d\s?{clock}\s?\}}"),
        (rf"{alone}d\s?", rf"\s*/\s*d{clock}{no_power}"),
    ]
    for before, after in forms:
        for opening in re.finditer(rf"{before}(?=[(\[{{])", text):
            closing = _closing(text, opening.end())
            if closing is not None and (tail := re.compile(after).match(text, closing + 1)):
                yield opening.start(), text[opening.end() + 1 : closing], tail.end()


def _closing(text: str, start: int) -> int | None:
    depth = 0
    for position in range(start, len(text)):
        depth += (text[position] in _CLOSERS) - (text[position] in _CLOSERS.values())
        if depth == 0:
            return position
    return None


def stray_derivative(text: str, known: Container[str], moving: Container[str], clock: str) -> tuple[int, str] | None:
    """The place of what looks like a derivative and would be read as a quotient of new names, and what to write."""
    for match in re.finditer(r"(?P<below>/\s*\(?\s*|\}\s*\{\s*)?(?<![^\W\d])(?P<whole>d(?P<name>[^\W\d]\w*))", text):
        if match["whole"] in known:
            continue
        name, position = match["name"], match.start("whole")
        if name.rstrip("0123456789") in ("t", clock):
            return position, "this derivative in time is of no state variable or definition; write diff(f, t)"
        above = re.search(r"(?<!\w)d([^\W\d]\w*)\s*$", text[: match.start()])
        if match["below"] and (name in moving or (name in known and above and above[1] in known)):
            fix = f"write diff(f, {name}) for a partial derivative, or a quotient of derivatives in t along an orbit"
            return position, f"a derivative by {name} has two readings; {fix}"
        if match["below"] and above and above[1] in moving and f"d{above[1]}" not in known:
            return position, f"{name} is not the model's time; write d{above[1]}/d{clock}"
    return None
