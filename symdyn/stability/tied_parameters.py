"""Assumptions such as a = 2*b, which put the parameters on a set of measure zero that the solvers would skip.

They may take the prover, so call them in a job.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.effort import QUICK
from symdyn.algebra.exact.lowest_terms import lowest_terms
from symdyn.algebra.exact.polynomials import is_rational_function
from symdyn.algebra.prover.relaxation import bearing_on
from symdyn.algebra.prover.trial_points import is_equation
from symdyn.algebra.satisfiability import is_impossible, nonzero, solve_plain_equations
from symdyn.model import Model, ranges_of, rebuilt
from symdyn.notation import compare, conjuncts, denominators, differentiate, is_real, substitute
from symdyn.notation.conditions import comparisons, sharpened
from symdyn.notation.symbol_assumptions import is_restricted


def tied_parameters(model: Model) -> dict[sp.Symbol, sp.Expr]:
    """The parameters that the assumptions give in terms of the others."""
    return dict(_solved(tuple(ranges_of(model))))


def with_equalities_applied(model: Model) -> Model:
    """The model without its tied parameters."""
    if not (tied := tied_parameters(model)):
        return model
    values = sp.Tuple(*tied.values())
    model = model.with_values(tied)
    left = (c for c in model.assume if not (is_equation(c) and lowest_terms(c.lhs - c.rhs) == 0))
    return rebuilt(model, assume=[*left, *nonzero(denominators(values)), is_real(*values)])


@lru_cache(maxsize=16)
def _solved(ranges: tuple[Boolean, ...]) -> dict[sp.Symbol, sp.Expr]:
    parts, solved = solve_plain_equations(ranges, rearrange=True)
    step = next(_linear_solutions(parts), None)
    if step is None:
        return solved
    equation, name, value = step
    rest = (substitute(part, {name: value}) for part in parts if part != equation)
    later = _solved(tuple(conjuncts(*rest, *nonzero(denominators(value)))))
    solved = {other: substitute(known, {name: value}) for other, known in solved.items()} | {name: value}
    return {other: substitute(known, later) for other, known in solved.items()} | later


def _linear_solutions(parts: Sequence[Boolean]) -> Iterator[tuple[Boolean, sp.Symbol, sp.Expr]]:
    """Equations that are linear in a name with a factor that is never zero, as b*c = 1 is, solved for it."""
    for equation in filter(is_equation, parts):
        gap = sp.numer(lowest_terms(equation.lhs - equation.rhs))
        for name in reversed(list(sp.ordered(gap.free_symbols))):
            factor = differentiate(gap, name)
            is_linear = is_rational_function(gap, [name]) and not factor.has(name)
            if is_linear and is_impossible(*parts, compare(factor, "=", 0), effort=QUICK):
                yield equation, name, lowest_terms(-substitute(gap, {name: 0}) / factor)


def constrained_parameters(model: Model) -> set[sp.Symbol]:
    """The parameters that may be unable to move a little on their own, so that nothing "generic" can be said of them.

    They are integers, or meet an equation that was not solved, or inequalities that leave no room, as 1 <= a <= 1 do.
    """
    ranges = ranges_of(model)
    found = {parameter for parameter in model.parameters if is_restricted(parameter)}
    for condition in ranges:
        linked = bearing_on(condition, ranges)
        opened = [sharpened(sp.to_nnf(part, simplify=False)) for part in linked]
        is_equality = has_equality([sp.to_nnf(condition, simplify=False)])
        if is_equality or (opened != linked and is_impossible(*opened, effort=QUICK)):
            found |= sp.Tuple(*linked).free_symbols
    return found


def has_equality(conditions: Iterable[Boolean]) -> bool:
    """Whether an equation is among them. One that only says that a value is real does not count."""
    return any(is_equation(part) for condition in conditions for part in comparisons(condition))
