"""Fast dynamics in coordinates of two kinds: what they conserve, and the state variables that are left to move."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean
from sympy.utilities.iterables import strongly_connected_components

from symdyn.algebra.calculus.regularity import regular
from symdyn.algebra.exact.linear import dependencies
from symdyn.algebra.exact.lowest_terms import lowest_terms
from symdyn.algebra.satisfiability import solve_plain_equations
from symdyn.model import Model, Point
from symdyn.notation import compare, conjuncts, differentiate, substitute
from symdyn.notation.conditions import is_comparison, operator_of
from symdyn.reduction.inequalities import is_affine


@dataclass(frozen=True)
class Coordinates:
    """The state X as (Y, Z), where Y = G(X) is conserved and Z is a part of X.

    Attributes:
        conserved: each Y in X.
        state: each X in Y and Z.
        valid: conditions on X under which the two describe the same point.
    """

    fast: Model
    conserved: dict[sp.Symbol, sp.Expr]
    state: dict[sp.Symbol, sp.Expr]
    valid: tuple[Boolean, ...]

    @cached_property
    def moving(self) -> tuple[sp.Symbol, ...]:
        return tuple(variable for variable, value in self.state.items() if value == variable)

    @cached_property
    def equations(self) -> dict[sp.Symbol, sp.Expr]:
        """The fast dynamics of Z, with Y as parameters."""
        return {z: lowest_terms(substitute(self.fast.equations[z], self.state)) for z in self.moving}

    @cached_property
    def is_linear(self) -> bool:
        return all(is_affine(quantity, self.fast.variables) for quantity in self.conserved.values())

    def inward(self, condition: Boolean) -> Boolean:
        """A condition on X as one on Y and Z."""
        if condition.free_symbols.isdisjoint(self.state):
            return condition
        if is_comparison(condition):
            gap = lowest_terms(substitute(condition.lhs - condition.rhs, self.state))
            return compare(gap, operator_of(condition), 0)
        return condition.func(*map(self.inward, condition.args))

    def outward(self, value: sp.Basic) -> sp.Basic:
        """An expression or a condition in Y and Z as one in X."""
        return substitute(value, self.conserved)

    def at(self, moving: Point) -> dict[sp.Symbol, sp.Expr]:
        return {variable: lowest_terms(substitute(value, moving)) for variable, value in self.state.items()}


def residuals(kind: str, equations: Point) -> dict[sp.Symbol, sp.Expr]:
    """What is zero at an equilibrium."""
    return {variable: right - variable if kind == "map" else right for variable, right in equations.items()}


def in_order_of_influence(equations: Point) -> list[list[sp.Symbol]]:
    """The variables in groups that depend on one another, each after all that it depends on."""
    variables = list(equations)
    edges = [(v, w) for v, right in equations.items() for w in right.free_symbols if w in equations]
    edges.sort(key=lambda edge: [variables.index(end) for end in edge])
    return [sorted(group, key=variables.index) for group in strongly_connected_components((variables, edges))]


def under_equalities(fast: Model, conditions: Iterable[Boolean]) -> Model:
    """A total's conservation may rest on assumptions such as p + q = 1."""
    plain = (condition for condition in conjuncts(*conditions) if not condition.has(AppliedUndef))
    ranges = (condition for condition in plain if condition.free_symbols.isdisjoint(fast.variables))
    solved = solve_plain_equations(ranges, rearrange=True)[1]
    return type(fast)({v: substitute(right, solved) for v, right in fast.equations.items()}) if solved else fast


def conserved_sums(fast: Model) -> list[sp.Expr]:
    """A basis of the conserved weighted sums. For a stochastic matrix, each is what ends in one closed class."""
    order = [variable for group in in_order_of_influence(fast.equations) for variable in reversed(group)]
    changes = residuals(fast.kind, fast.equations)
    found = dependencies([lowest_terms(changes[variable]) for variable in order], fast.variables)
    sums = [sp.Add(*(weight * order[position] for position, weight in weights.items())) for weights in found]
    return sorted(sums, key=lambda total: [i for i, v in enumerate(fast.variables) if v in total.free_symbols])


def coordinates_of(fast: Model, quantities: Iterable[sp.Expr]) -> Coordinates:
    """Each conserved quantity in turn takes the place of one variable, unless it follows from the earlier ones."""
    state = {variable: variable for variable in fast.variables}
    conserved: dict[sp.Symbol, sp.Expr] = {}
    valid: list[Boolean] = []
    for quantity in quantities:
        name = sp.Dummy("y")
        gap = sp.numer(lowest_terms(substitute(quantity, state) - name))
        pivots = [v for v in fast.variables if v in gap.free_symbols and is_affine(gap, [v])]
        if not pivots:
            continue
        coefficients = {pivot: lowest_terms(differentiate(gap, pivot)) for pivot in pivots}
        pivot = min(pivots, key=lambda v: len(coefficients[v].free_symbols))
        solved = {pivot: -substitute(gap, {pivot: 0}) / coefficients[pivot]}
        state = {v: lowest_terms(substitute(value, solved)) for v, value in state.items()}
        conserved[name] = quantity
        valid += regular([quantity], fast.variables, "smooth")
        valid.append(substitute(compare(coefficients[pivot], "!=", 0), conserved))
    return Coordinates(fast, conserved, state, tuple(conjuncts(*valid)))
