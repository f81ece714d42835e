"""Assumptions such as a = 2*b, which put the parameters on a set of measure zero that the solvers would skip."""

from collections.abc import Iterable

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.deciding import solve_plain_equations
from symdyn.model import Model, ranges_of
from symdyn.notation.conditions import comparisons, operator_of


def tied_parameters(model: Model) -> dict[sp.Symbol, sp.Expr]:
    """The parameters that the assumptions give in terms of the others."""
    return solve_plain_equations(ranges_of(model), rearrange=True)[1]


def with_equalities_applied(model: Model) -> Model:
    return model.with_values(tied) if (tied := tied_parameters(model)) else model


def has_equality(conditions: Iterable[Boolean]) -> bool:
    return any(operator_of(part) == "=" for condition in conditions for part in comparisons(condition))
