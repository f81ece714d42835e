"""Where an expression is real and analytic, or at least continuous: no pole, branch point or jump in the way."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import combinations

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from symdyn.algebra.prover.relaxation import plainly_implies
from symdyn.notation import compare, conjuncts, denominators, is_real, substitute
from symdyn.notation.conditions import UNDEFINED, comparisons

_ENTIRE = (sp.exp, sp.sin, sp.cos, sp.sinh, sp.cosh, sp.tanh, sp.sech, sp.atan, sp.asinh, sp.erf, sp.erfc)


def between(name: sp.Expr, low: sp.Expr, high: sp.Expr, closed: bool = True) -> Boolean:
    """The name lies between the ends, whichever of them is the greater."""
    below = "<=" if closed else "<"
    return sp.Or(*(compare(a, below, name) & compare(name, below, b) for a, b in ((low, high), (high, low))))


def regular(values: Iterable[sp.Expr], variables: Collection[sp.Symbol], smooth: bool = False) -> list[Boolean]:
    """Conditions under which the values are real, and continuous or smooth in the variables."""
    needs, seen, stack = [], set(), list(values)
    while stack:
        if (node := stack.pop()) in seen:
            continue
        seen.add(node)
        if node in UNDEFINED:
            return [sp.false]
        if node.free_symbols.isdisjoint(variables):
            needs += [is_real(node), *(compare(divisor, "!=", 0) for divisor in denominators(node))]
        else:
            needs += requirements(node, smooth)
            stack += [branch for branch, _ in node.args] if isinstance(node, sp.Piecewise) else node.args
            stack = [part for part in stack if isinstance(part, sp.Expr)]
    return conjuncts(*needs)


def is_smooth_in(value: sp.Expr, variable: sp.Symbol, context: Sequence[Boolean]) -> bool:
    """Whether it is proved to be real and smooth in the variable at each point at which the context holds."""
    return _is_regular(value, {variable}, context, smooth=True)


def is_continuous_in(value: sp.Expr, variable: sp.Symbol, context: Sequence[Boolean]) -> bool:
    """Whether it is proved to be real and continuous in the variable, within the set where the context holds."""
    return _is_regular(value, {variable}, context, smooth=False)


def _is_regular(value: sp.Expr, variables: set[sp.Symbol], context: Sequence[Boolean], smooth: bool) -> bool:
    needs, integrals, seen, stack = [], [], set(), [value]
    while stack:
        if (node := stack.pop()) in seen:
            continue
        seen.add(node)
        if node in UNDEFINED:
            return False
        if not node.free_symbols & variables:
            needs += [is_real(node), *_nonzero_divisors(node)]
        elif isinstance(node, sp.Integral):
            integrals.append(node)
            stack += node.limits[-1][1:]
        else:
            needs += requirements(node, smooth)
            stack += [branch for branch, _ in node.args] if isinstance(node, sp.Piecewise) else _arguments(node)
    if sp.false in needs or not plainly_implies(context, *needs):
        return False
    for integral in integrals:
        integrand, bound, low, high = integral_parts(integral)
        along = [*context, between(bound, low, high)]
        # Where only the ends move, the slope is the integrand itself.
        moves = bool(integrand.free_symbols & variables)
        if not _is_regular(integrand, variables | {bound}, along, smooth and moves):
            return False
        if smooth and not all(
            _is_regular(substitute(integrand, {bound: end}), variables, context, smooth)
            for end in (low, high)
            if end.free_symbols & variables
        ):
            return False
    return True


def _arguments(node: sp.Expr) -> list[sp.Expr]:
    if isinstance(node, sp.Derivative):
        return [node.expr]
    if isinstance(node, sp.Subs):
        return [*node.point]
    return [part for part in node.args if isinstance(part, sp.Expr) and not isinstance(part, sp.Lambda)]


def _nonzero_divisors(node: sp.Expr) -> Iterator[Boolean]:
    if node.is_Pow and node.exp.is_negative:
        yield compare(node.base, "!=", 0)
    if node.is_Add or node.is_Mul or node.is_Pow or isinstance(node, _ENTIRE):
        for part in node.args:
            yield from _nonzero_divisors(part)


def integral_parts(integral: sp.Integral) -> tuple[sp.Expr, sp.Symbol, sp.Expr, sp.Expr]:
    """The integrand in a fresh variable, that variable, and the ends, of the outermost integration."""
    *inner, (variable, low, high) = integral.limits
    bound = sp.Dummy(variable.name)
    integrand = sp.Integral(integral.function, *inner) if inner else integral.function
    return integrand.xreplace({variable: bound}), bound, low, high


def requirements(node: sp.Expr, smooth: bool = True) -> list[Boolean]:
    """What this one operation asks of its real arguments. Functions left unspecified count as smooth."""
    if node.is_Atom or node.is_Add or node.is_Mul or isinstance(node, (*_ENTIRE, AppliedUndef, sp.Subs)):
        return []
    if isinstance(node, sp.Derivative):
        return [] if isinstance(node.expr, AppliedUndef) else [sp.false]
    first, above = node.args[0], ">" if smooth else ">="
    if node.is_Pow:
        if node.exp.is_Integer:
            return [compare(first, "!=", 0)] if node.exp < 0 else []
        at_zero = sp.false if smooth else compare(first, ">=", 0) & compare(node.exp, ">", 0)
        return [compare(first, ">", 0) | at_zero]
    if isinstance(node, sp.log):
        return [compare(first, ">", 0)]
    if isinstance(node, sp.tan | sp.sec):
        return [compare(sp.cos(first), "!=", 0)]
    if isinstance(node, sp.cot | sp.csc):
        return [compare(sp.sin(first), "!=", 0)]
    if isinstance(node, sp.coth | sp.csch | sp.sign):
        return [compare(first, "!=", 0)]
    if isinstance(node, sp.asin | sp.acos | sp.atanh):
        return [compare(1 - first**2, ">" if isinstance(node, sp.atanh) else above, 0)]
    if isinstance(node, sp.acosh):
        return [compare(first, above, 1)]
    if isinstance(node, sp.LambertW) and node.args[1:] in ((), (-1,)):
        return [compare(sp.E * first + 1, above, 0), *([compare(first, "<", 0)] if node.args[1:] else [])]
    if isinstance(node, sp.Abs):
        return [compare(first, "!=", 0)] if smooth else []
    if isinstance(node, sp.Max | sp.Min):
        return [compare(a, "!=", b) for a, b in combinations(node.args, 2)] if smooth else []
    if isinstance(node, sp.Piecewise) and node.args[-1][1] is sp.true:
        tests = [test for _, condition in node.args for test in comparisons(condition)]
        return [need for test in tests for need in (compare(test.lhs, "!=", test.rhs), *_without_jumps(test))]
    return [sp.false]


def _without_jumps(test: Boolean) -> Iterator[Boolean]:
    """A test also switches where a side jumps over the other, or stops being real."""
    stack = [test.lhs, test.rhs]
    while stack:
        if (node := stack.pop()).free_symbols:
            yield from requirements(node, smooth=not isinstance(node, sp.Abs | sp.Max | sp.Min))
            stack += [branch for branch, _ in node.args] if isinstance(node, sp.Piecewise) else _arguments(node)
