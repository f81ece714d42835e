"""Whether a list of equilibria misses none, for parameters off a set of measure zero."""

from collections.abc import Sequence
from itertools import permutations

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.calculus.regularity import is_analytic
from symdyn.algebra.effort import QUICK
from symdyn.algebra.prover.nlsat import Unknown
from symdyn.algebra.satisfiability import find_example, is_impossible
from symdyn.model import Model, ranges_of
from symdyn.notation import compare
from symdyn.notation.conditions import is_comparison, operator_of
from symdyn.stability.branches import Coverage
from symdyn.stability.tied_parameters import constrained_parameters


def coverage(model: Model, exceptional: list[Boolean]) -> Coverage:
    """A list that is complete off these equations is complete only if they hold on a set of measure zero."""
    ranges = ranges_of(model)
    possible = [equation for equation in exceptional if not is_impossible(*ranges, equation, effort=QUICK)]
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
        return find_example(*ranges, ~equation, effort=QUICK) is not None
    except Unknown:
        return False


def _is_linear(equation: Boolean, name: sp.Symbol, ranges: Sequence[Boolean]) -> bool:
    """Whether the equation fixes this name, so that it holds only on a graph over the others."""
    difference = equation.lhs - equation.rhs
    if not difference.is_polynomial(name):
        return False
    return any(is_impossible(*ranges, sp.Eq(c, 0), effort=QUICK) for c in sp.Poly(difference, name).all_coeffs())
