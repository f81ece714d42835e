"""What a Python caller passes, as exact sympy objects."""

import math
import numbers
import re
from collections.abc import Iterable
from decimal import Decimal
from typing import Any, TypeAlias

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.errors import InputError
from symdyn.notation import Reader, exact_decimals, substitute, to_text
from symdyn.notation.conditions import UNDEFINED, with_real_names
from symdyn.notation.roots import bind

Assumptions: TypeAlias = Iterable[Boolean | str] | Boolean | str
_SIGN_FACTS = (("positive", sp.Gt), ("negative", sp.Lt), ("nonnegative", sp.Ge), ("nonpositive", sp.Le))


def as_expression(value: Any, reader: Reader) -> sp.Expr:
    """A number, a sympy expression or a text. A float counts as the decimal that it prints as."""
    if isinstance(value, str):
        return reader.expression(value)
    if isinstance(value, sp.Expr) and not value.is_Matrix:
        if value.has(*UNDEFINED):
            raise InputError(f"{to_text(value)} is not finite; check it for a division by zero")
        return _with_private_bounds(exact_decimals(with_real_names(value)))
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        return sp.Rational(int(value.numerator), int(value.denominator))
    if isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool) and math.isfinite(value):
        return sp.Rational(str(value))
    raise InputError(f"{value!r} is no finite number, sympy expression or text")


def conditions_in(assume: Assumptions) -> list[Any]:
    """One condition or several, as a list. A text may hold several, split by `;`."""
    given = assume if isinstance(assume, Iterable) and not isinstance(assume, str) else [assume]
    split = (filter(str.strip, re.split(r"(?<!\\);", item)) if isinstance(item, str) else [item] for item in given)
    return [condition for parts in split for condition in parts]


def as_condition(value: Any, reader: Reader) -> Boolean:
    if isinstance(value, str):
        return reader.condition(value)
    if isinstance(value, bool):
        # `r == 2` in Python compares the two objects.
        raise InputError(f"the condition is Python's {value}; write sympy.Eq(a, b) or sympy.Ne(a, b), or a text")
    if isinstance(value, Boolean) and not isinstance(value, sp.Expr):
        return _with_private_bounds(exact_decimals(value))
    raise InputError(f"{value!r} is no condition; compare it, as in r > 0")


def sign_assumptions(symbol: sp.Symbol) -> list[Boolean]:
    """What the symbol's own sympy assumptions say of its sign."""
    for fact, relation in (*_SIGN_FACTS, ("nonzero", sp.Ne)):
        if getattr(symbol, f"is_{fact}"):
            return [relation(symbol, 0, evaluate=False)]
    return []


def _with_private_bounds(value: sp.Basic) -> sp.Basic:
    """Integrals bind their variables as the reader's do, so that substitution cannot reach them."""

    def rebound(integral: sp.Integral) -> sp.Expr:
        result = _with_private_bounds(integral.function)
        for variable, *ends in integral.limits:
            if len(ends) != 2:
                raise InputError(f"the integral over {variable} needs both limits")
            function = bind(result, variable)
            result = sp.Integral(function.expr, (*function.variables, *map(_with_private_bounds, ends)))
        return result

    integrals = value.atoms(sp.Integral)
    return substitute(value, {integral: rebound(integral) for integral in integrals}) if integrals else value
