"""Equilibria and cycles, as users see them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.model import Model
from symdyn.model.result_base import Line, Listing, Result, Status, assignments, indented, separated, with_decimals

_LONGEST_TO_SHOW = 400


@dataclass(frozen=True, repr=False)
class Equilibrium(Result):
    """An equilibrium, or one point of a cycle. Conditions are exact wherever the model's assumptions hold.

    Attributes:
        point: each state variable's value.
        where: for points with no useful closed form, the condition on the state variables left in `point`.
        exists: the point, and every other point of its cycle, is real and lies in the domain. None if not known.
        stable: it exists and is linearly stable. With `where` it is about each point, and mentions the state only
            if they differ. None if time ran out, or if there is no Jacobian at the point.
        value: the point in floating point, where the model has no parameters.
        free: the variables that run along a continuum of points.
        stable_within: it exists and is linearly stable within the set that conserved quantities confine it to.
        some_stable: with `where`, the parameters at which at least one of the points is stable.
        unchecked: the borders on which the conditions were not established.
        jacobian: at the point; for a cycle, the product along it.
        tests: the Jury or Routh-Hurwitz inequalities, for each factor of the characteristic polynomial.
        eigenvalues: where they are short.
        types: where they are short, the condition for each type that occurs, such as "saddle" or "stable focus".
        note: why something is missing or does not decide.
    """

    point: Mapping[sp.Symbol, sp.Expr]
    where: Boolean | None = None
    exists: Boolean | None = None
    stable: Boolean | None = None
    period: int = 1
    value: Mapping[sp.Symbol, float] | None = None
    free: tuple[sp.Symbol, ...] = ()
    stable_within: Boolean | None = None
    some_stable: Boolean | None = None
    unchecked: tuple[Boolean, ...] = ()
    jacobian: sp.ImmutableMatrix | None = None
    tests: tuple[Boolean, ...] | None = None
    eigenvalues: tuple[sp.Expr, ...] | None = None
    types: Mapping[str, Boolean] | None = None
    note: str | None = None
    _criterion: str = ""
    # With `where`: it is proved to select at most one point or cycle, so that the entry can be counted.
    _single: bool = False

    def _outline(self) -> Iterator[Line]:
        shown = {variable: value for variable, value in self.point.items() if variable != value}
        heading = assignments(shown) or separated(self.point)
        yield 0, *heading, *([", for any ", *separated(self.free)] if self.free else [])
        if self.value and not all(value.is_Integer for value in self.point.values()):
            yield 1, "about ", *assignments(self.value)
        if self.where is not None:
            yield 1, "where ", self.where
        yield 1, *_sentence(self.exists, "exists", "always exists", "never exists")
        yield from self._working()
        yield 1, *_sentence(self.stable, "linearly stable", "always linearly stable", "never linearly stable")
        if self.some_stable is not None and self.some_stable != self.stable:
            wordings = "at least one is stable", "at least one is always stable", "none is stable"
            yield 1, *_sentence(self.some_stable, *wordings)
        if self.stable_within is not None:
            within = "linearly stable within its conserved set"
            yield 1, *_sentence(self.stable_within, within, f"always {within}", f"never {within}")
        for name, condition in (self.types or {}).items():
            if name != "sink":
                kind = f"a {name}".replace("a un", "an un")
                yield 1, *_sentence(condition, kind, f"always {kind}", "")
        if self.unchecked:
            yield 1, "not checked where ", *separated(self.unchecked, ", or ")
        if self.note:
            yield 1, self.note

    def _working(self) -> Iterator[Line]:
        if self.jacobian is not None and _is_short(*self.jacobian):
            yield 1, "Jacobian ", self.jacobian
        if self.eigenvalues:
            yield 1, "eigenvalues " if len(self.eigenvalues) > 1 else "eigenvalue ", *separated(self.eigenvalues)
        if self.tests and _is_short(*self.tests):
            yield 1, f"{self._criterion} conditions"
            yield from ((2, test) for test in self.tests)


@dataclass(frozen=True, repr=False)
class Equilibria(Listing[Equilibrium]):
    """A sequence of equilibria, or of cycles of one period.

    Attributes:
        status: "done", or "out of time" if points may be missing or conditions left long.
        complete: it is proved that the domain holds no other, for parameters off a set of measure zero.
        exceptional: with `complete`, equations on the parameters off which that holds.
    """

    entries: tuple[Equilibrium, ...]
    status: Status
    complete: bool
    exceptional: tuple[Boolean, ...] = ()
    period: int = 1
    _model: Model | None = field(default=None, compare=False)

    def _outline(self) -> Iterator[Line]:
        plural = "equilibria" if self.period == 1 else f"cycles of period {self.period}"
        yield 0, plural.capitalize()
        for entry in self.entries:
            yield from indented(entry)
        if self.status == "out of time":
            missing = "" if self.complete else f"there may be other {plural}, and "
            yield 1, f"Out of time: {missing}conditions may be unknown or longer than they need be."
        elif not self.complete:
            none_found = "None were found, which does not prove that there are none."
            yield 1, "There may be others." if self.entries else none_found
        elif not self.entries:
            yield 1, "There are none in the domain."
        if self.complete and self.exceptional:
            short = _is_short(*self.exceptional)
            places = separated(self.exceptional, ", or ") if short else ["parameters are exceptional"]
            yield 1, "There may be others only where ", *places


def _sentence(condition: Boolean | None, sometimes: str, always: str, never: str) -> list[Any]:
    if condition is None:
        return [f"{sometimes}: not known"]
    if condition is sp.true or condition is sp.false:
        return [always if condition else never]
    return [f"{sometimes} for ", *with_decimals(condition)]


def _is_short(*values: sp.Basic) -> bool:
    return sum(1 for value in values for _ in sp.preorder_traversal(value)) <= _LONGEST_TO_SHOW
