"""Conditions as the reductions use them: strict proofs, closures and projections."""

from collections.abc import Collection, Iterable, Sequence
from itertools import product

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from symdyn.algebra.effort import NORMAL, QUICK
from symdyn.algebra.exact.lowest_terms import lowest_terms
from symdyn.algebra.exact.polynomials import is_rational_function
from symdyn.algebra.exact.short_forms import length
from symdyn.algebra.prover.nlsat import Unknown
from symdyn.algebra.prover.relaxation import bearing_on
from symdyn.algebra.satisfiability import Example, find_example, is_impossible
from symdyn.algebra.simplify_conditions import shorten
from symdyn.notation import compare, conjuncts, denominators, differentiate, substitute
from symdyn.notation.conditions import is_comparison, operator_of

_MOST_PAIRS = 64


def proves(facts: Sequence[Boolean], *conclusions: Boolean, effort: int = 1) -> bool:
    """Whether it is proved that the conclusions hold, and divide by no zero, wherever the facts do."""
    parts = [part for part in conjuncts(*conclusions) if part not in facts]
    poles = dict.fromkeys(compare(divisor, "=", 0) for part in parts for divisor in denominators(part))
    for failure in (*poles, *map(sp.Not, parts)):
        if failure is not sp.false and not is_impossible(*bearing_on(failure, facts), failure, effort=effort):
            return False
    return True


def example_of(*conditions: Boolean) -> Example | None:
    """Values at which the conditions hold, if any are found."""
    try:
        return find_example(*conditions, effort=NORMAL)
    except Unknown:
        return None


def margin(condition: Boolean) -> tuple[sp.Expr, bool] | None:
    """Of an inequality: what it says is positive, and whether strictly."""
    if not is_comparison(condition) or (operator := operator_of(condition)) in ("=", "!="):
        return None
    return (condition.lhs - condition.rhs) * (1 if operator[0] == ">" else -1), len(operator) == 1


def is_affine(value: sp.Expr, variables: Collection[sp.Symbol]) -> bool:
    """Whether it is affine in these variables, once it is in lowest terms."""
    used = value.free_symbols & set(variables)
    gradient = (lowest_terms(differentiate(value, variable)) for variable in used)
    return is_rational_function(value, used) and all(entry.free_symbols.isdisjoint(used) for entry in gradient)


def projected(conditions: Iterable[Boolean], dropped: Iterable[sp.Symbol]) -> list[Boolean]:
    """Consequences of the conditions that are free of the dropped names, by Fourier-Motzkin elimination.

    Nothing is lost where each is linear in a dropped name, with a slope whose sign the others settle.
    """
    parts = conjuncts(*conditions)
    for name in dropped:
        about = [part for part in parts if name in part.free_symbols]
        sides = [compare(c.lhs, op, c.rhs) for c in about if isinstance(c, sp.Eq) for op in ("<=", ">=")]
        lower, upper = bounds_on(name, [*about, *sides], parts)
        parts = [part for part in parts if part not in about]
        for (low, strict), (high, also_strict) in list(product(lower, upper))[:_MOST_PAIRS]:
            parts = conjuncts(*parts, compare(lowest_terms(high - low), ">" if strict or also_strict else ">=", 0))
    return parts


def bounds_on(
    name: sp.Symbol, conditions: Iterable[Boolean], facts: Sequence[Boolean]
) -> tuple[list[tuple[sp.Expr, bool]], list[tuple[sp.Expr, bool]]]:
    """The lower and the upper bounds that the conditions set, each with whether it is strict."""
    lower, upper = [], []
    for value, strict in filter(None, map(margin, conditions)):
        value = lowest_terms(value)
        if name in value.free_symbols and is_affine(value, [name]) and not value.has(AppliedUndef):
            slope = lowest_terms(differentiate(value, name))
            bound = -substitute(value, {name: 0}) / slope, strict
            if proves(facts, compare(slope, ">", 0), effort=QUICK):
                lower.append(bound)
            elif proves(facts, compare(slope, "<", 0), effort=QUICK):
                upper.append(bound)
    return lower, upper


def readable(conditions: Iterable[Boolean], as_written: Collection[Boolean]) -> list[Boolean]:
    """The same conditions in short forms, less those that the others imply. Those `as_written` stay as they are."""
    parts = conjuncts(*conditions)
    for part in sorted((part for part in parts if part not in as_written), key=length, reverse=True):
        if part in parts:
            place, others = parts.index(part), [other for other in parts if other != part]
            facts = [fact for fact in bearing_on(part, others) if not fact.has(AppliedUndef)]
            short = sp.true if proves(facts, part, effort=QUICK) else shorten(part, facts, effort=QUICK)
            parts = conjuncts(*others[:place], short, *others[place:])
    return parts


def only_about(conditions: Iterable[Boolean], names: Collection[sp.Symbol]) -> list[Boolean]:
    """What the conditions say of these names. Those on unspecified functions hold for all arguments, and stay."""
    parts = conjuncts(*conditions)
    plain = [part for part in parts if not part.has(AppliedUndef)]
    others = sp.ordered(sp.Tuple(*plain).free_symbols - set(names))
    return [*projected(plain, others), *(part for part in parts if part not in plain)]


def sign_of(value: sp.Expr, facts: Sequence[Boolean]) -> str | None:
    """The strongest comparison with 0 that is proved."""
    return next((op for op in (">", "<", ">=", "<=") if proves(facts, compare(value, op, 0), effort=QUICK)), None)
