"""With every parameter set: each equilibrium or cycle on its own, certified in ball arithmetic."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.ball_arithmetic import Inconclusive
from symdyn.algebra.calculus.real_zeros import order, range_of, real_zeros
from symdyn.algebra.enclosures.box_search import BoxSearch
from symdyn.algebra.enclosures.certified_points import Spot, eigenvalue_sides
from symdyn.algebra.exact.short_forms import length
from symdyn.algebra.matrices import tidy
from symdyn.algebra.solving.elimination import Case
from symdyn.model import FrozenDict, Model, Point, jacobian, orbit
from symdyn.notation import BracketedRoot, Root, compare, is_real, substitute
from symdyn.stability.branches import Branch
from symdyn.stability.linearization import has_jacobian, is_defined, is_real_at
from symdyn.stability.point_conditions import NO_JACOBIAN, criterion_of
from symdyn.stability.results import Equilibrium

_LONGEST_CLOSED_FORM = 60
_ON_THE_BORDER = "an eigenvalue lies on the border of stability, or too near it to tell"


@dataclass(frozen=True)
class _Found:
    """A point: formulas in some unknowns, their values, and the condition that selects those if they are not exact."""

    formulas: Point
    unknowns: Spot
    where: Boolean | None
    state: Spot


class Certified:
    """The points of one itinerary. `complete` says whether it is proved that none is missing."""

    def __init__(self, model: Model, period: int, repeat: int) -> None:
        self.model, self.period, self.repeat, self.complete = model, period, repeat, True
        self._found: list[_Found] = []
        self.late = False

    def add(self, case: Case) -> None:
        """Keep the case's solutions that are proved real and allowed. One that is in doubt clears `complete`."""
        for unknowns, where in self._zeros(case):
            points = orbit(self.model, case.values, self.period)
            real = is_real(*(value for point in points for value in point.values()), *case.equations)
            real &= is_real_at(self.model, points)
            if (truth := unknowns.truth(sp.And(*case.conditions, is_defined(self.model, points), real))) is None:
                self.complete = False
            try:
                if truth:
                    self._found.append(_Found(case.values, unknowns, where, unknowns.image(case.values)))
            except Inconclusive:
                self.complete = False

    def _zeros(self, case: Case) -> Iterator[tuple[Spot, Boolean | None]]:
        if not case.unknowns:
            yield Spot({}), None
        elif len(case.unknowns) == len(case.equations) == 1:
            [name], [function] = case.unknowns, case.equations
            span = range_of(name, case.conditions)
            truths = {end: Spot({name: end}).truth(compare(function, "=", 0)) for end in span.closed_ends}
            yield from ((Spot({name: end}), None) for end, truth in truths.items() if truth)
            self.complete &= None not in truths.values()
            if order(span.low, span.high) < 0:
                zeros = real_zeros(function, name, span.low, span.high)
                yield from ((Spot({name: point}), None) for point in zeros.points)
                self.complete &= zeros.complete
        else:
            search = BoxSearch(case.equations, case.unknowns, case.conditions)
            equations = sp.And(*(compare(equation, "=", 0) for equation in case.equations))
            yield from ((spot, None if spot.is_exact else equations & bounds) for spot, bounds in search.zeros())
            self.complete &= search.complete
            self.late |= search.late

    def entries(self) -> Iterator[Branch | Equilibrium]:
        """Each orbit of exactly this period, by its least point.

        The image of a point after `repeat` steps is in the list, if that is complete. So where the balls of distinct
        points are apart, balls that meet hold one point.
        """
        listed: list[Spot] = []
        ordered = sorted(self._found, key=lambda found: [*found.state.floats().values()])
        for k, found in enumerate(ordered):
            self.complete &= not any(found.state.may_equal(other.state) for other in ordered[:k])
            try:
                spots = self._orbit(found.state)
            except Inconclusive:
                # A step falls on a jump, which only exact values can tell apart.
                points = orbit(self.model, found.formulas, self.period)
                spots = [found.unknowns.image(point) for point in points]
            turns = spots[self.repeat :: self.repeat]
            if not any(found.state.may_equal(other) for other in (*turns, *listed)):
                listed += [found.state, *turns]
                yield self._entry(found, spots)

    def _orbit(self, first: Spot) -> list[Spot]:
        spots = [first]
        while len(spots) < self.period:
            spots.append(spots[-1].image(self.model.equations))
        return spots

    def _entry(self, found: _Found, spots: Sequence[Spot]) -> Branch | Equilibrium:
        model, point = self.model, found.formulas
        if found.unknowns.is_exact:
            point = {variable: substitute(value, found.unknowns.values) for variable, value in point.items()}
            values = sp.Tuple(*point.values())
            if not values.has(Root, BracketedRoot, sp.LambertW) and length(values) <= _LONGEST_CLOSED_FORM:
                return Branch(FrozenDict({variable: tidy(value) for variable, value in point.items()}), self.period)
        entry = Equilibrium(FrozenDict(point), found.where, sp.true, None, self.period, _criterion=criterion_of(model))
        entry = replace(entry, value=FrozenDict(found.state.floats()), _single=True)
        smooth = found.unknowns.truth(has_jacobian(model, orbit(model, found.formulas, self.period)))
        if not smooth:
            return replace(entry, note=NO_JACOBIAN if smooth is False else "the point may lie on a kink")
        sides = set(eigenvalue_sides(jacobian(model), spots, circle=model.kind == "map"))
        if 0 in sides:
            return replace(entry, stable=sp.false if 1 in sides else None, note=_ON_THE_BORDER)
        name = "saddle" if len(sides) == 2 else "source" if 1 in sides else "sink"
        return replace(entry, stable=sp.S(name == "sink"), types=FrozenDict({name: sp.true}))
