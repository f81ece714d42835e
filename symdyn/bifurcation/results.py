"""Bifurcations, as users see them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any, Literal

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.exact.short_forms import length
from symdyn.model import FrozenDict, Model, Point
from symdyn.model.result_base import Line, Listing, Result, Status, assignments, indented, separated, with_decimals
from symdyn.notation import compare, conjuncts

type Type = Literal[
    "fold", "transcritical", "pitchfork", "degenerate", "fold or branch", "flip", "neimark-sacker", "hopf"
]
_TITLES = {
    "neimark-sacker": "Neimark-Sacker bifurcation",
    "hopf": "Hopf bifurcation",
    "fold or branch": "fold or branch point",
    "degenerate": "degenerate branch point",
}
_LONGEST_TO_SHOW = 300


@dataclass(frozen=True, repr=False)
class Bifurcation(Result):
    """One boundary of one equilibrium or cycle. All after `when` holds wherever `when` does, and is None if unknown.

    Attributes:
        type: what happens on the boundary, except where it is `undecided`.
        equilibrium: the point as `equilibria` or `cycles` gives it.
        point: the same, on the boundary.
        boundary: an equation on the parameters. None if the state could not be eliminated.
        when: the part of the boundary on which the point exists and has the critical eigenvalue. It also speaks of
            the state variables left in `point`.
        value: the point in floating point, where the boundary is a single value of a single parameter.
        occurs: it is proved that `when` holds somewhere. If not, it only was not ruled out.
        coefficient: of the lowest nonlinear term of the normal form.
        coefficient_value: the same in floating point, at `value`, where it is a number.
        supercritical, subcritical: for a pitchfork, flip, Neimark-Sacker or Hopf bifurcation, what branches off
            attracts, or repels, within the centre manifold. The coefficient is negative, or positive.
        forward, backward: the same for a transcritical bifurcation through which a point enters the domain.
        others_stable: every other eigenvalue is stable, so that the centre manifold decides stability.
        undecided: for each reason why this analysis may not decide, where it applies.
    """

    type: Type
    equilibrium: Point
    point: Point
    period: int
    boundary: Boolean | None
    when: Boolean
    value: Mapping[sp.Symbol, float] | None = None
    occurs: bool = False
    coefficient: sp.Expr | None = None
    coefficient_value: float | None = None
    supercritical: Boolean | None = None
    subcritical: Boolean | None = None
    forward: Boolean | None = None
    backward: Boolean | None = None
    others_stable: Boolean | None = None
    undecided: Mapping[str, Boolean] = FrozenDict()

    def _outline(self) -> Iterator[Line]:
        title, state = _TITLES.get(self.type, f"{self.type} bifurcation"), list(self.point)
        stated = conjuncts(self.when) if length(self.when) <= _LONGEST_TO_SHOW else []
        unstated = {v: x for v, x in self.point.items() if x != v and compare(v, "=", x) not in stated}
        if self.boundary is not None and self.when.has(*state) and not self.boundary.has(*state):
            yield 0, title, " on ", *_shown(self.boundary)
            if self.value is None and length(self.when) <= _LONGEST_TO_SHOW:
                yield 1, "where ", *with_decimals(self.when)
        else:
            yield 0, title, " at ", *_shown(self.when)
        is_new = (value != self.equilibrium[v] or value.has(v) for v, value in self.point.items())
        if self.value is not None and any(is_new):
            yield 1, "with ", *separated(_coordinate(v, x, self.value[v]) for v, x in self.point.items())
        elif moved := {v: x for v, x in unstated.items() if _is_simpler(x, v, self.equilibrium[v])}:
            yield 1, "with ", *assignments(moved)
        if not self.occurs:
            yield 1, "it is not proved that any parameters meet this"
        if self.coefficient is not None:
            yield 1, "normal-form coefficient ", *_number(self.coefficient, self.coefficient_value)
        for name in ("supercritical", "subcritical", "forward", "backward"):
            if (condition := getattr(self, name)) not in (None, sp.false):
                yield 1, name, *_for(condition)
        if self.others_stable is sp.false:
            yield 1, "no stability changes hands, since another eigenvalue is not stable"
        elif self.others_stable not in (None, sp.true):
            yield 1, "the other eigenvalues are stable", *_for(self.others_stable)
        for reason, condition in self.undecided.items():
            yield 1, "not decided", *_for(condition), f": {reason}"


@dataclass(frozen=True, repr=False)
class Bifurcations(Listing[Bifurcation]):
    """A sequence of bifurcations, grouped by equilibrium or cycle.

    Attributes:
        complete: no equilibrium or cycle is missing, nor any boundary at which it has a Jacobian, except for sets
            of lower dimension than a boundary.
    """

    entries: tuple[Bifurcation, ...]
    status: Status
    complete: bool
    period: int = 1
    _model: Model | None = field(default=None, compare=False)
    # Equations on the parameters, off which it would be complete.
    _exceptional: tuple[Boolean, ...] = ()

    def _outline(self) -> Iterator[Line]:
        yield 0, "Bifurcations" if self.period == 1 else f"Bifurcations of cycles of period {self.period}"
        for point, group in groupby(self.entries, key=lambda entry: entry.equilibrium):
            shown = {variable: value for variable, value in point.items() if variable != value}
            yield 1, "of ", *(assignments(shown) or [*separated(point), " with no closed form"])
            for entry in group:
                yield from indented(entry, 2)
        if self.status == "out of time":
            yield 1, "Out of time: there may be others, and some may lack their coefficients."
        elif self._exceptional and length(sp.Tuple(*self._exceptional)) <= _LONGEST_TO_SHOW:
            opening = "There may be others" if self.entries else "None were found. There may be some"
            yield 1, f"{opening} only where ", *separated(self._exceptional, ", or ")
        elif not self.complete:
            yield 1, "There may be others." if self.entries else "None were found, which does not prove there are none."
        elif not self.entries:
            yield 1, "There are none."


def _for(condition: Boolean) -> list[Any]:
    return [] if condition is sp.true else [" for ", *_shown(condition)]


def _shown(condition: Boolean) -> list[Any]:
    return with_decimals(condition) if length(condition) <= _LONGEST_TO_SHOW else ["a condition too long to show"]


def _number(value: sp.Expr, decimal: float | None) -> list[Any]:
    if decimal is None or (value.is_Rational and length(value) < 6):
        return [value if length(value) <= _LONGEST_TO_SHOW else "too long to show"]
    return [value, " (about ", decimal, ")"] if value.is_number and length(value) <= 40 else ["about ", decimal]


def _coordinate(variable: sp.Symbol, value: sp.Expr, decimal: float) -> tuple[Any, ...]:
    parts = _number(value, decimal)
    return variable, " " if parts[0] == "about " else " = ", *parts


def _is_simpler(value: sp.Expr, variable: sp.Symbol, before: sp.Expr) -> bool:
    return length(value) < (_LONGEST_TO_SHOW if before == variable else length(before))
