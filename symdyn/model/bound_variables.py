"""sympy's integrals, sums, products and limits, whose own variables must stay apart from the model's names."""

from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from symdyn.errors import InputError
from symdyn.notation import Scope, denominators, substitute
from symdyn.notation.conditions import UNDEFINED, always_real
from symdyn.notation.root_functions import bind

_MOST_TERMS = 200
# No algebra knows these. They are left only where they could not be written out.
UNEXPANDED = (sp.Sum, sp.Product, sp.Limit)
NOT_WRITTEN_OUT = (
    f"a Sum or Product is analysed only with numbers as limits, at most {_MOST_TERMS} terms and no divisor or "
    "root that cancels, and a Limit is not analysed; fix the limits first, or write it out"
)


def check_bound_names(value: sp.Basic, scope: Scope) -> None:
    """Refuses a variable that is the time, or a parameter that following the model in time would bring in."""
    for binder in value.atoms(sp.Integral, sp.Subs, *UNEXPANDED):
        body, bound = binder.args[0], binder.args[1:2] if isinstance(binder, sp.Limit) else binder.variables
        names = {part.name for part in body.atoms(sp.Symbol, AppliedUndef)}
        if any(str(variable) == "t" for variable in bound) and names & scope.variables:
            raise InputError(f"{type(binder).__name__} in t needs the state at other times t, which is not known")
        follows_model = scope.motion is not None and "t" in names and body.has(sp.Derivative, AppliedUndef)
        for variable in bound if follows_model and isinstance(binder, sp.Integral | sp.Subs) else ():
            if problem := scope.motion and scope.motion.clash_with(variable):
                raise InputError(problem)


def check_written_out(*values: sp.Basic) -> None:
    """Refuses values that still hold a sum, a product or a limit."""
    if sp.Tuple(*values).has(*UNEXPANDED):
        raise InputError(NOT_WRITTEN_OUT)


def with_sums_written_out(value: sp.Basic) -> sp.Basic:
    """Short sums and products as their terms, so that they are analysed as their text would be."""
    return _replaced(value, value.atoms(sp.Sum, sp.Product))


def with_private_bounds(value: sp.Basic) -> sp.Basic:
    """Each bound variable as the reader makes it, out of the reach of substitution."""
    return _replaced(value, value.atoms(sp.Integral, *UNEXPANDED))


def _replaced(value: sp.Basic, binders: set[sp.Basic]) -> sp.Basic:
    return substitute(value, {binder: _rebound(binder) for binder in binders}) if binders else value


def _rebound(binder: sp.Basic) -> sp.Expr:
    result = with_private_bounds(binder.args[0])
    if isinstance(binder, sp.Limit):
        function = bind(result, binder.args[1])
        return sp.Limit(function.expr, *function.variables, *binder.args[2:])
    for variable, *ends in binder.limits:
        if isinstance(binder, sp.Integral) and any(_breaks_sign(variable, end) for end in ends):
            raise InputError(f"the integral over {variable} breaks the sign of that sympy symbol; use a plain symbol")
        if len(ends) != 2:
            raise InputError(f"the integral over {variable} needs both limits")
        result = _over(binder.func, bind(result, variable), *map(with_private_bounds, ends))
    return result


def _breaks_sign(variable: sp.Symbol, end: sp.Expr) -> bool:
    """sympy has by then simplified the integrand by that sign, as abs(x) to x."""
    return bool((variable.is_nonnegative and end.is_negative) or (variable.is_nonpositive and end.is_positive))


def _over(kind: Any, function: sp.Lambda, first: sp.Expr, last: sp.Expr) -> sp.Expr:
    [index], body = function.variables, function.expr
    as_given = kind(body, (index, first, last))
    if kind is sp.Integral or not (first.is_Integer and last.is_Integer and -1 <= last - first < _MOST_TERMS):
        return as_given
    places = [{index: k} for k in range(first, last + 1)]
    terms = [with_private_bounds(substitute(body, place)) for place in places]
    if sp.Tuple(*terms).has(*UNDEFINED):
        raise InputError(f"a term of the {kind.__name__} is not finite; check it for a division by zero")
    total = sp.Add(*terms) if kind is sp.Sum else sp.Mul(*terms)
    # Where terms cancel, as in a telescoping sum, the total would hide their poles, or where they are not real.
    divisors = [substitute(divisor, place) for divisor in denominators(body) for place in places]
    keeps_poles = _factors(divisors) <= _factors(list(denominators(total)))
    lost = sp.Tuple(*terms).atoms(sp.Pow, sp.Function) - total.atoms(sp.Pow, sp.Function)
    return total if keeps_poles and all(map(always_real, lost)) else as_given


def _factors(values: list[sp.Expr]) -> set[sp.Expr]:
    return {factor.as_base_exp()[0] for value in values for factor in sp.Mul.make_args(value) if factor.free_symbols}
