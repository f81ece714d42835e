"""What all results share: one outline, from which they print in a terminal and in a notebook, and their JSON."""

import dataclasses
import os
import shutil
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, Literal, overload

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.notation import to_text
from symdyn.notation.conditions import comparisons
from symdyn.notation.typesetting.line_parts import Line, Sentence, separated
from symdyn.notation.typesetting.terminal import WIDTH, as_text

type Status = Literal["done", "out of time"]
_NARROWEST, _WIDEST = 40, 120


class Result:
    """The base of result dataclasses, which are declared with `frozen=True, repr=False`."""

    def _outline(self) -> Iterable[Line]:
        raise NotImplementedError

    def __repr__(self) -> str:
        return as_text(self._outline())

    def _repr_latex_(self) -> str:
        return in_notebook(self._outline())


class Listing[Entry](Result, Sequence[Entry]):
    """A result that is also the sequence of what its first field holds."""

    def _listed(self: Any) -> tuple[Entry, ...]:
        return getattr(self, dataclasses.fields(self)[0].name)

    def __len__(self) -> int:
        return len(self._listed())

    @overload
    def __getitem__(self, index: int) -> Entry: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Entry]: ...
    def __getitem__(self, index: Any) -> Any:
        return self._listed()[index]


def indented(result: Result, depth: int = 1) -> Iterator[Line]:
    """The result's lines, moved further in."""
    return ((depth + own, *parts) for own, *parts in result._outline())


def in_notebook(lines: Iterable[Line]) -> str:
    """The lines as LaTeX for a notebook."""
    from symdyn.notation.typesetting.notebook import as_latex

    return as_latex(lines)


def for_terminal(result: Result) -> str:
    """What a command prints: on a terminal, fitted to its width and with emphasis. `str` may end up in a file."""
    if not sys.stdout.isatty():
        return str(result)
    width = min(max(shutil.get_terminal_size((WIDTH, 0)).columns, _NARROWEST), _WIDEST)
    return as_text(result._outline(), width, not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb")


def assignments(values: Mapping[Any, Any]) -> list[Any]:
    """The parts of `x = 1, y = 2`."""
    return separated((name, " = ", value) for name, value in values.items())


def with_decimals(condition: Boolean) -> list[Any]:
    """A condition, followed by the same in decimals if it has irrational thresholds."""
    sides = [side for comparison in comparisons(condition) for side in (comparison.lhs, comparison.rhs)]
    decimals = {side: side.evalf(7) for side in sides if side.is_number and not side.is_Rational}
    if not decimals or not all(value.is_Float for value in decimals.values()):
        return [condition]
    return [condition, "  (about ", condition.xreplace(decimals), ")"]


def as_json(value: Any) -> Any:
    """A result in JSON's types, with every expression and condition as text in the notation."""
    if dataclasses.is_dataclass(value):
        return {f.name: as_json(getattr(value, f.name)) for f in dataclasses.fields(value) if f.name[0] != "_"}
    if isinstance(value, sp.MatrixBase):
        return as_json(value.tolist())
    if isinstance(value, sp.Basic):
        return to_text(value)
    if isinstance(value, Sentence):
        return str(value)
    if isinstance(value, Mapping):
        return {str(key): as_json(item) for key, item in value.items()}
    return [as_json(item) for item in value] if isinstance(value, Sequence) and not isinstance(value, str) else value
