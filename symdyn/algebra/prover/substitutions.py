"""Changes of names that keep conditions equivalent and leave fewer names in equations and within functions."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.calculus.function_kernels import Kernels, factored, hidden_names, kernels_of
from symdyn.algebra.effort import SIGNS_ONLY
from symdyn.algebra.exact.polynomials import is_rational_function
from symdyn.algebra.exact.short_forms import length
from symdyn.algebra.prover.relaxation import Example, plain_sign, plainly_implies
from symdyn.algebra.prover.trial_points import is_equation
from symdyn.algebra.simplify_conditions import shorten
from symdyn.notation import compare, conjuncts, is_real, substitute
from symdyn.notation.conditions import comparisons, is_comparison, operator_of

_MOST_CHANGES = 12
_FEWEST_IN_PRODUCT = 3
_LONGEST_PLAIN = 30


class _Substitution(NamedTuple):
    """A name, its value, and the conditions into which that is to be put."""

    name: sp.Symbol
    value: sp.Expr
    conditions: list[Boolean]


def straightened(parts: Sequence[Boolean]) -> tuple[list[Boolean], Example]:
    """Equivalent conditions in other names, and the old names that went, in terms of those."""
    parts, gone = _normalised(parts), dict[sp.Symbol, sp.Expr]()
    for _ in range(_MOST_CHANGES):
        if (change := _elimination(parts) or _absorption(parts)) is None:
            break
        name, value, kept = change
        changed = _normalised(conjuncts(*(substitute(part, {name: value}) for part in kept)))
        is_new_name = bool(value.free_symbols - sp.Tuple(*parts).free_symbols)
        if is_new_name and 2 * length(sp.And(*changed)) > 3 * length(sp.And(*parts)):
            break
        parts = changed
        gone = {old: substitute(known, {name: value}) for old, known in gone.items()} | {name: value}
    return parts, gone


def with_a_product_named(parts: Sequence[Boolean]) -> list[Boolean] | None:
    """More general conditions, with one name for a long product of parameters within a function. None if there is none.

    The product must hold a name that occurs nowhere else, save in bounds of its own, so that little is forgotten.
    """
    context = rational_parts(parts)
    inside = sp.Tuple(*kernels_of(sp.Tuple(*(part for part in parts if part not in context))))
    moving = set().union(*(node.args[0].free_symbols for node in inside.atoms(sp.exp)))
    moving |= {name for node in inside.atoms(sp.Integral) for name in sp.Tuple(*node.limits).free_symbols}
    for node in sorted(inside.atoms(sp.Mul), key=sp.default_sort_key):
        factors = {factor for factor in node.args if factor.free_symbols and factor.free_symbols.isdisjoint(moving)}
        product = sp.Mul(*factors)
        is_long_and_plain = len(product.free_symbols) >= _FEWEST_IN_PRODUCT and not kernels_of(product)
        if not is_long_and_plain or not (sign := plain_sign(product, context)):
            continue
        name, holders = _name_for(product), [m for m in sp.Tuple(*parts).atoms(sp.Mul) if factors <= set(m.args)]
        named = {m: sp.Mul(name, *(factor for factor in m.args if factor not in factors)) for m in holders}
        changed = conjuncts(*(substitute(part, named) for part in parts))
        linked = (part for part in changed if len(part.free_symbols) > 1 and not isinstance(part, sp.Ne))
        if product.free_symbols - sp.Tuple(*linked).free_symbols:
            own = [*(part for part in context if len(part.free_symbols) == 1), compare(sign * name, ">", 0)]
            shared = [part for part in rational_parts(changed) if part not in own]
            return conjuncts(*own, *(shorten(part, own, SIGNS_ONLY) if part in shared else part for part in changed))
    return None


@lru_cache(maxsize=256)
def _name_for(product: sp.Expr) -> sp.Symbol:
    """The same each time, so that a question that comes again is recognised."""
    return sp.Dummy("c")


def rational_parts(parts: Sequence[Boolean]) -> list[Boolean]:
    """The conditions that hold only rational functions."""
    return [part for part in parts if is_rational_function(part)]


def vanishing_factors(equation: Boolean, context: Sequence[Boolean]) -> list[sp.Expr]:
    """Its factors, less the short ones that are proved to keep a sign."""
    factors = factored(equation.lhs - equation.rhs, context).numerator
    return [factor for factor in factors if length(factor) > _LONGEST_PLAIN or not plain_sign(factor, context)]


def linear_zero(value: sp.Expr, name: sp.Symbol, context: Sequence[Boolean]) -> sp.Expr | None:
    """The name's value at which a numerator is zero, if that is linear in it with a slope of proved sign."""
    if name not in value.free_symbols or name in hidden_names(value):
        return None
    if len(parts := Kernels(value).coefficients(name)) != 2:
        return None
    others = [part for part in context if name not in part.free_symbols]
    offset, slope = parts
    return -offset / slope if plain_sign(slope, others) else None


def _normalised(parts: Sequence[Boolean]) -> list[Boolean]:
    context = rational_parts(parts)

    def plain(comparison: Boolean) -> Boolean:
        left, right = (factored(side, context).expression() for side in (comparison.lhs, comparison.rhs))
        return compare(left, operator_of(comparison), right)

    hard = [part for part in parts if part not in context and part.free_symbols and not hasattr(part, "bound_symbols")]
    changed = (part.xreplace({c: plain(c) for c in comparisons(part)}) if part in hard else part for part in parts)
    return conjuncts(*changed)


def _elimination(parts: Sequence[Boolean]) -> _Substitution | None:
    """An equation solved for a name that no function holds."""
    context, hidden = rational_parts(parts), hidden_names(sp.Tuple(*parts))
    for equation in filter(is_equation, parts):
        others = [part for part in context if part != equation]
        if len(factors := vanishing_factors(equation, others)) != 1:
            continue
        names = factors[0].free_symbols if equation in context else factors[0].free_symbols - hidden
        for name in sorted(names, key=lambda name: (sum(part.count(name) for part in parts), name.name)):
            if (value := linear_zero(factors[0], name, others)) is not None:
                kept = [part for part in parts if part != equation]
                return _Substitution(name, value, [*kept, is_real(value, equation.lhs, equation.rhs)])
    return None


def _absorption(parts: Sequence[Boolean]) -> _Substitution | None:
    """A new name for something like a*x, in place of x, where that leaves fewer names within functions."""
    context, inner = rational_parts(parts), list(_arguments(sp.Tuple(*parts)))
    bounds = [part.lhs - part.rhs for part in context if is_comparison(part) and operator_of(part) != "!="]
    best, fewest = None, sum(len(value.free_symbols) for value in inner)
    for target in sorted({*inner, *bounds}, key=lambda value: (sp.count_ops(value), sp.default_sort_key(value))):
        if len(target.free_symbols) < 2 or length(target) > _LONGEST_PLAIN or not is_rational_function(target):
            continue
        target = sp.factor_terms(target).as_coeff_Mul()[1]
        for name in sorted(target.free_symbols, key=sp.default_sort_key, reverse=True):
            new = sp.Dummy(name.name)
            if (zero := linear_zero(target - new, name, context)) is not None:
                value = factored(zero).expression()
                moved = (factored(substitute(part, {name: value})).expression() for part in inner)
                if (count := sum(len(part.free_symbols) for part in moved)) < fewest and _is_defined(target, context):
                    best, fewest = _Substitution(name, value, [*parts, *_signs_of(target, new, context)]), count
    return best


def _is_defined(value: sp.Expr, context: Sequence[Boolean]) -> bool:
    divisors = [factor for factor, power in factored(value).powers if power < 0]
    return all(plain_sign(divisor, context) for divisor in divisors)


def _signs_of(value: sp.Expr, name: sp.Symbol, context: Sequence[Boolean]) -> list[Boolean]:
    """What is known of the value's sign, said outright of the name that stands for it."""
    known = (operator for operator in (">", "<", ">=", "<=") if plainly_implies(context, compare(value, operator, 0)))
    return [compare(name, operator, 0) for operator in list(known)[:1]]


def _arguments(value: sp.Basic) -> Iterator[sp.Expr]:
    for kernel in kernels_of(value):
        parts = kernel.limits[-1][1:] if isinstance(kernel, sp.Integral) else kernel.args
        yield from (part for part in parts if isinstance(part, sp.Expr) and not isinstance(part, sp.Lambda))
