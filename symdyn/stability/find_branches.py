"""From a model to the branches of its equilibria or cycles."""

from collections.abc import Iterator, Sequence
from itertools import permutations

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.calculus.regularity import is_analytic
from symdyn.algebra.exact.polynomials import TooComplex, is_rational_function
from symdyn.algebra.prover.nlsat import Unknown
from symdyn.algebra.satisfiability import find_example, is_impossible
from symdyn.algebra.solving.polynomial_systems import Solution, System
from symdyn.model import FrozenDict, Model, Point, divisors_of, domain_of, orbit, ranges_of
from symdyn.notation import compare, substitute
from symdyn.notation.conditions import is_comparison, operator_of
from symdyn.stability.branches import Branch, Coverage
from symdyn.stability.results import Equilibrium
from symdyn.stability.tied_parameters import constrained_parameters

KINKS = (sp.Abs, sp.sign, sp.Max, sp.Min, sp.Piecewise)


def find_branches(model: Model, period: int) -> Iterator[Branch | Equilibrium | Coverage]:
    """Each branch as it is found, and last what is known of their completeness.

    A solver that settles a point's conditions by its own means gives the finished entry in place of a branch.
    """
    from symdyn.stability.transcendental.solver import transcendental_branches

    rights = sp.Tuple(*model.equations.values())
    try:
        if not is_rational_function(rights, model.variables):
            yield from transcendental_branches(model, period)
        elif not has_kinks(rights):
            yield from rational_branches(model, period)
        elif _is_general(found := list(rational_branches(model, period))):
            yield from found
        else:
            yield from transcendental_branches(model, period)
    except TooComplex:
        yield Coverage(False)


def _is_general(found: Sequence[Branch | Coverage]) -> bool:
    """Whether one list of formulas serves on every side of the kinks in the parameters, such as max(0, T - 20)."""
    return all(
        part.complete if isinstance(part, Coverage) else not (part.implicit and has_kinks(part.implicit.polynomial))
        for part in found
    )


def rational_branches(model: Model, period: int) -> Iterator[Branch | Coverage]:
    variables = model.variables
    points = orbit(model, {variable: variable for variable in variables}, period + 1)

    def gaps(steps: int) -> list[sp.Expr]:
        return [points[steps][v] - (v if model.kind == "map" else 0) for v in variables]

    system = System(
        [*gaps(period), *constraints_of(model)],
        variables,
        nonzero=[d for point in points[:-1] for d in _divisors_at(model, point)],
        assume=[*ranges_of(model), *domain_of(model)],
        unless=[gaps(period // prime) for prime in sp.primefactors(period)],
        symmetry=(list(model.equations.values()), period),
    )
    for solution in system.solutions():
        yield as_branch(solution, period)
    yield coverage(model, system.exceptional())


def as_branch(solution: Solution, period: int) -> Branch:
    replaces = tuple(as_branch(earlier, period) for earlier in solution.replaces)
    return Branch(
        FrozenDict(solution.values),
        period,
        implicit=solution.implicit,
        where=solution.where,
        free=solution.free,
        replaces=replaces,
        vanishing=solution.vanishing,
    )


def constraints_of(model: Model) -> list[sp.Expr]:
    """What the domain's equations, such as S + I = N, say is zero."""
    equations = [c for c in domain_of(model) if is_comparison(c) and operator_of(c) == "="]
    return [c.lhs - c.rhs for c in equations if is_rational_function(c, model.variables)]


def _divisors_at(model: Model, point: Point) -> list[sp.Expr]:
    return [substitute(d, point) for d in divisors_of(model) if is_rational_function(d, model.variables)]


def has_kinks(value: sp.Basic) -> bool:
    return any(kink.free_symbols for kink in value.atoms(*KINKS))


def coverage(model: Model, exceptional: list[Boolean]) -> Coverage:
    """A list that is complete off these equations is complete only if they hold on a set of measure zero."""
    ranges = ranges_of(model)
    possible = [equation for equation in exceptional if not is_impossible(*ranges, equation, effort=0)]
    tied = constrained_parameters(model) if possible else set()
    complete = all(equation.free_symbols.isdisjoint(tied) and is_thin(equation, ranges) for equation in possible)
    return Coverage(complete, tuple(possible))


def is_whole(value: sp.Expr) -> Boolean:
    """The condition that the value is a whole number."""
    return compare(sp.floor(value), "=", value)


def is_thin(equation: Boolean, ranges: Sequence[Boolean]) -> bool:
    """Whether the equation is proved to hold only on a set of measure zero.

    An analytic function that is not zero everywhere is zero almost nowhere. Roots and kinks are not analytic.
    """
    if not is_comparison(equation) or operator_of(equation) != "=":
        return False
    for side, other in permutations((equation.lhs, equation.rhs)):
        if isinstance(side, sp.floor) and side.args[0] == other:
            return is_analytic(other) and _is_somewhere_false(equation, ranges)
    if is_analytic(equation):
        return _is_somewhere_false(equation, ranges)
    return any(_is_linear(equation, name, ranges) for name in equation.free_symbols)


def _is_somewhere_false(equation: Boolean, ranges: Sequence[Boolean]) -> bool:
    try:
        return find_example(*ranges, ~equation, effort=0) is not None
    except Unknown:
        return False


def _is_linear(equation: Boolean, name: sp.Symbol, ranges: Sequence[Boolean]) -> bool:
    """Whether the equation fixes this name, so that it holds only on a graph over the others."""
    difference = equation.lhs - equation.rhs
    if not difference.is_polynomial(name):
        return False
    return any(is_impossible(*ranges, sp.Eq(c, 0), effort=0) for c in sp.Poly(difference, name).all_coeffs())
