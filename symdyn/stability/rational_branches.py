"""The equilibria or cycles of a model that is rational in its state."""

from collections.abc import Iterator

import sympy as sp

from symdyn.algebra.exact.polynomials import is_rational_function
from symdyn.algebra.solving.polynomial_systems import Solution, Symmetry, System
from symdyn.model import FrozenDict, Model, Point, divisors_of, domain_of, orbit, ranges_of
from symdyn.notation import substitute
from symdyn.notation.conditions import is_comparison, operator_of
from symdyn.stability.branches import Branch, Coverage
from symdyn.stability.completeness import coverage


def rational_branches(model: Model, period: int) -> Iterator[Branch | Coverage]:
    """The fixed points or cycles of a rational model, and last what is known of completeness."""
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
        symmetry=Symmetry(list(model.equations.values()), period),
    )
    for solution in system.solutions():
        yield as_branch(solution, period)
    yield coverage(model, system.exceptional())


def as_branch(solution: Solution, period: int) -> Branch:
    """The solution, and those that it replaces, as points of this period."""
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
