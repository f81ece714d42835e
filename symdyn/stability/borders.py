"""Conditions with their borders included. Thresholds lie there, though people often write x > 0 for a population."""

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.model import Model, domain_of
from symdyn.notation import compare
from symdyn.notation.conditions import is_comparison, operator_of


def with_border(condition: Boolean) -> Boolean:
    if isinstance(condition, sp.And | sp.Or):
        return condition.func(*map(with_border, condition.args))
    if is_comparison(condition) and (operator := operator_of(condition)) in ("<", ">"):
        return compare(condition.lhs, operator + "=", condition.rhs)
    return condition


def without_border(condition: Boolean) -> Boolean:
    """The condition with each of its inequalities made strict."""
    if isinstance(condition, sp.And | sp.Or):
        return condition.func(*map(without_border, condition.args))
    if is_comparison(condition) and operator_of(condition) in ("<=", ">="):
        return compare(condition.lhs, operator_of(condition)[0], condition.rhs)
    return condition


def closed_domain(model: Model) -> list[Boolean]:
    return [with_border(condition) for condition in domain_of(model)]
