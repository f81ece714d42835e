"""What all results share: one outline, from which they print in a terminal and in a notebook, and their JSON."""

import dataclasses
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, Literal, TypeAlias, TypeVar, overload

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.notation import to_text
from symdyn.notation.conditions import comparisons
from symdyn.notation.printer import chains

Status: TypeAlias = Literal["done", "out of time"]
# A depth of indentation, then words and sympy objects in the order in which they are read.
Line: TypeAlias = tuple[Any, ...]
_Entry = TypeVar("_Entry")
_LATEX_ESCAPES = {"\\": r"$\backslash$", "^": r"$\hat{}$", "~": r"$\sim$"} | {c: rf"$\{c}$" for c in "{}$&#%_"}


class Result:
    """The base of result dataclasses, which are declared with `frozen=True, repr=False`."""

    def _outline(self) -> Iterable[Line]:
        raise NotImplementedError

    def __repr__(self) -> str:
        return "\n".join("  " * depth + "".join(map(_text, parts)) for depth, *parts in self._outline())

    def _repr_latex_(self) -> str:
        rows = (r"\quad " * depth + " ".join(map(_latex, parts)) for depth, *parts in self._outline())
        return r"$\begin{array}{l}" + r" \\ ".join(rows) + r"\end{array}$"


class Listing(Result, Sequence[_Entry]):
    """A result that is also the sequence of what its first field holds."""

    def _listed(self: Any) -> tuple[_Entry, ...]:
        return getattr(self, dataclasses.fields(self)[0].name)

    def __len__(self) -> int:
        return len(self._listed())

    @overload
    def __getitem__(self, index: int) -> _Entry: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[_Entry]: ...
    def __getitem__(self, index: Any) -> Any:
        return self._listed()[index]


def indented(result: Result, depth: int = 1) -> Iterator[Line]:
    return ((depth + own, *parts) for own, *parts in result._outline())


def separated(items: Iterable[Any], separator: str = ", ") -> list[Any]:
    """The items of a line with the separator between them. An item may be a tuple of parts."""
    parts = [part for item in items for part in (separator, *(item if isinstance(item, tuple) else [item]))]
    return parts[1:]


def assignments(values: Mapping[Any, Any]) -> list[Any]:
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
    if isinstance(value, Mapping):
        return {str(key): as_json(item) for key, item in value.items()}
    return [as_json(item) for item in value] if isinstance(value, Sequence) and not isinstance(value, str) else value


def _text(part: Any) -> str:
    if isinstance(part, sp.MatrixBase):
        return f"[{', '.join('[' + ', '.join(map(to_text, row)) + ']' for row in part.tolist())}]"
    return to_text(part) if isinstance(part, sp.Basic) else f"{part:.7g}" if isinstance(part, float) else str(part)


def _latex(part: Any) -> str:
    if isinstance(part, sp.And):
        return r" \text{ and } ".join(" ".join(map(_latex_clause, chain)) for chain in chains(part.args))
    if isinstance(part, sp.Or):
        return r" \text{ or } ".join(map(_latex_clause, part.args))
    if isinstance(part, sp.Basic | sp.MatrixBase):
        return sp.latex(part)
    return r"\text{" + "".join(_LATEX_ESCAPES.get(c, c) for c in _text(part)) + "}"


def _latex_clause(part: Any) -> str:
    if isinstance(part, str):
        return part.replace("<=", r"\leq")
    return rf"\left({_latex(part)}\right)" if isinstance(part, sp.And | sp.Or) else _latex(part)
