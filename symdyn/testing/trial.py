"""What was derived for a model, and one set of values at which to try it."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy as sp
from mpmath import mp
from sympy.logic.boolalg import Boolean

from symdyn.bifurcation.results import Bifurcation
from symdyn.model import Model
from symdyn.model.result_base import assignments
from symdyn.notation import compare, conjuncts
from symdyn.notation.conditions import is_comparison, operator_of
from symdyn.notation.differentiation import KINKS
from symdyn.reduction.aggregation.result import Aggregation
from symdyn.reduction.scaling.change_variables import Transformation
from symdyn.reproduction.invasion_numbers import Invasion
from symdyn.reproduction.next_generation import ReproductionNumber
from symdyn.stability.parameter_regions import Regions
from symdyn.stability.results import Equilibria, Equilibrium
from symdyn.testing.reference.mpmath_eval import At, Number, Unsure, coefficients_of, in_range, loose, real_roots
from symdyn.testing.reference.mpmath_model import Dynamics, State, coincide, differences, eigenvalues
from symdyn.testing.space import Space
from symdyn.theorems.results import GlobalResult

# Whether a derived result and the numerics agree, and then the words and expressions that say how they do not.
type Comparison = tuple[Any, ...]


@dataclass(frozen=True)
class Respelling:
    """The reproduction numbers of a model and of the same model written another way, with these parameters fixed."""

    change: str
    original: ReproductionNumber
    number: ReproductionNumber
    fixed: Mapping[sp.Symbol, sp.Rational]


@dataclass(frozen=True)
class Derived:
    """The results for one model. What was not derived is empty."""

    model: Model
    jacobian: sp.ImmutableMatrix | None = None
    points: tuple[Equilibria, ...] = ()
    regions: Regions | None = None
    bifurcations: tuple[Bifurcation, ...] = ()
    conserved: tuple[sp.Expr, ...] = ()
    theorems: tuple[GlobalResult, ...] = ()
    scaling: Transformation | None = None
    aggregation: Aggregation | None = None
    numbers: tuple[ReproductionNumber, ...] = ()
    respellings: tuple[Respelling, ...] = ()
    invasions: tuple[Invasion, ...] = ()

    @cached_property
    def space(self) -> Space:
        """The values must suit the fast part too."""
        return Space.of(self.model, *([self.aggregation.fast] if self.aggregation else []))

    def entries(self) -> list[Equilibrium]:
        return [entry for found in self.points for entry in found]

    def conditions(self) -> list[Boolean]:
        """Those near whose borders a fault would show."""
        found = [c for e in self.entries() for c in (e.exists, e.stable, e.some_stable, *(e.types or {}).values())]
        found += [region.condition for region in self.regions or ()]
        found += [entry.boundary for entry in self.bifurcations]
        found += [condition for result in self.theorems for condition in (result.condition, result.region)]
        found += [invasion.invades for invasion in self.invasions]
        found += [number.condition for number in self.numbers]
        found += [compare(number.value, "=", 1) for number in self.numbers if number.value is not None]
        return [condition for condition in found if condition is not None]


class Trial:
    """The numerics at these values, worked out at mpmath's current precision as the checks ask for them."""

    def __init__(self, derived: Derived, values: Mapping[sp.Symbol, Any]) -> None:
        self.derived, self.model, self.values = derived, derived.model, dict(values)
        self.dynamics = Dynamics(self.model, {k: v for k, v in values.items() if k not in self.model.variables})
        self.at = At(values)
        self._searches: dict[int, list[State]] = {}
        self._points: dict[int, tuple[list[State], bool]] = {}
        self._spectra: dict[tuple[Any, ...], list[Number]] = {}

    @cached_property
    def state(self) -> State:
        return [self.at(variable) for variable in self.model.variables]

    def floats(self) -> dict[sp.Symbol, float]:
        return {name: float(self.at(name)) for name in self.model.parameters}

    def generic_state(self) -> list[float]:
        """The state, moved a little. Simple fractions would sit on the model's kinks and invariant diagonals."""
        return [float(x) * (1 - math.pi / 10 ** (3 + k % 3)) for k, x in enumerate(self.state)]

    def search(self, period: int = 1) -> list[State]:
        if period not in self._searches:
            self._searches[period] = self.dynamics.search(period)
        return self._searches[period]

    def spectrum(self, state: State, period: int = 1) -> list[Number]:
        if (key := (period, *state)) not in self._spectra:
            self._spectra[key] = eigenvalues(differences(self.dynamics.iterate(period), state))
        return self._spectra[key]

    def growth(self, state: State, period: int = 1) -> Number:
        return max(map(self.dynamics.growth, self.spectrum(state, period)))

    def entries(self) -> Iterator[Equilibrium]:
        """Those that claim to be exact here."""
        return (e for e in self.derived.entries() if not any(map(self.at.holds, e.unchecked)))

    def is_exceptional(self, equation: Boolean) -> bool:
        """Whether the equation holds here but not all round, as one that stands for a set of measure zero must."""
        if not self.at.holds(equation):
            return False
        space = self.derived.space
        if space.has_other_ties:
            return True
        free = [name for name in self.dynamics.parameters if name not in space.ties]
        nearby = self.at.given({name: self.at(name) + loose() * math.sqrt(k + 1.5) for k, name in enumerate(free)})
        nearby = nearby.given({name: nearby(formula) for name, formula in space.ties.items()})
        return not (nearby.holds(equation) and all(map(nearby.holds, space.ranges)))

    def selects(self, entry: Equilibrium, state: State) -> bool:
        at = self.dynamics.at(state)
        point = at.reals(entry.point.values())
        return point is not None and coincide(point, state) and (entry.where is None or at.holds(entry.where))

    def is_left_to_another(self, entry: Equilibrium, state: State) -> bool:
        """Whether the entry's formula gives a point that it disowns, and that another entry lists.

        A continuum may leave its end to another, and the formula of one smooth piece may meet a point of another.
        """
        has_pieces = sp.Tuple(*self.model.equations.values()).has(*KINKS)
        if not (entry.free or has_pieces) or entry.exists is None or self.at.holds(entry.exists):
            return False
        others = (e for e in self.derived.entries() if e.period == entry.period and e.exists is not None)
        return any(self.selects(other, state) and self.dynamics.at(state).holds(other.exists) for other in others)

    def points(self, entry: Equilibrium) -> tuple[list[State], bool]:
        """The real points that an entry describes, and whether that is surely all of them."""
        if id(entry) not in self._points:
            states, is_all = self._described(entry)
            self._points[id(entry)] = [list(map(in_range, state)) for state in states], is_all
        return self._points[id(entry)]

    def places(self, point: Mapping[sp.Symbol, sp.Expr], where: Boolean | None) -> list[State]:
        """The real points of a result other than an entry of the equilibria."""
        states, _ = self._described(Equilibrium(point, where))
        return [list(map(in_range, state)) for state in states]

    def _described(self, entry: Equilibrium) -> tuple[list[State], bool]:
        if entry.where is None:
            state = self.at.reals(entry.point.values())
            return [] if state is None else [state], True
        unknowns = sp.Tuple(*entry.point.values(), entry.where).free_symbols & {*self.model.variables} - {*entry.free}
        for part in conjuncts(entry.where) if len(unknowns) == 1 else ():
            [name] = unknowns
            if is_comparison(part) and operator_of(part) == "=" and (gap := part.lhs - part.rhs).has(name):
                if not gap.is_polynomial(name):
                    continue
                if (coefficients := self.at.reals(coefficients_of(gap, name))) is None:
                    raise Unsure
                with mp.extradps(10):
                    places = [self.at.given({name: root}) for root in real_roots(coefficients)]
                states = [at.reals(entry.point.values()) for at in places if at.holds(entry.where)]
                return [state for state in states if state is not None], True
        return [state for state in self.search(entry.period) if self.selects(entry, state)], False

    def shown(self, state: State) -> list[Any]:
        return assignments(dict(zip(self.model.variables, map(float, state), strict=True)))
