"""Expressions cancelled and factored. Parts that are not rational count as independent names."""

import sympy as sp

from symdyn.algebra.exact.polynomials import Ring, is_arithmetic
from symdyn.notation.conditions import UNDEFINED


def factored(value: sp.Expr) -> sp.Expr:
    """In lowest terms and factored, with each part that is not rational left whole."""
    return Ring(value).convert(value).expression()


def lowest_terms(expression: sp.Expr) -> sp.Expr:
    """Factored and cancelled, within the arguments of functions too, or nan if it divides by zero identically."""
    if expression.is_Atom or (expression.is_Add and all(map(_is_multiple_of_name, expression.args))):
        return expression
    expression = _with_lowest_arguments(expression, {})
    try:
        return sp.nan if expression.has(*UNDEFINED) else factored(expression)
    except ZeroDivisionError:
        return sp.nan


def _is_multiple_of_name(term: sp.Expr) -> bool:
    rest = term.as_coeff_Mul(rational=True)[1]
    return rest.is_Symbol or rest is sp.S.One


def _with_lowest_arguments(node: sp.Expr, known: dict[sp.Expr, sp.Expr]) -> sp.Expr:
    if node not in known:
        parts = node.args
        if is_arithmetic(node):
            parts = tuple(_with_lowest_arguments(part, known) for part in parts)
        elif (node.is_Pow or node.is_Function) and all(isinstance(p, sp.Expr) for p in parts):
            parts = tuple(part if isinstance(part, sp.Lambda) else lowest_terms(part) for part in parts)
        known[node] = node if parts == node.args else node.func(*parts)
    return known[node]
