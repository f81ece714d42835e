"""Derivatives along the real line, and the places where an expression has none."""

from collections.abc import Callable, Iterator
from itertools import combinations

import sympy as sp
from sympy.core.function import AppliedUndef

from symdyn.notation.conditions import compare, comparisons, operator_of, substitute, unfolded
from symdyn.notation.root_functions import BracketedRoot, Root
from symdyn.notation.size_limits import choice

# function -> what vanishes at its poles, from its last argument
_HIDDEN_DIVISORS: dict[type, Callable[[sp.Expr], sp.Expr]] = {
    **dict.fromkeys((sp.tan, sp.sec), sp.cos),
    **dict.fromkeys((sp.cot, sp.csc), sp.sin),
    **dict.fromkeys((sp.Mod, sp.coth, sp.csch), lambda argument: argument),
}
_MAY_JUMP = (sp.Piecewise, sp.sign, sp.acot, sp.atan2, sp.floor, sp.ceiling, sp.Mod)


def differentiate(expression: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    """The derivative away from `kinks`. sympy's own takes names as complex, and spoils `abs`, `min` and `x^n`."""

    def slope(node: sp.Expr) -> sp.Expr:
        if variable not in node.free_symbols:
            return sp.S.Zero
        if node == variable:
            return sp.S.One
        if node.is_Add:
            return sp.Add(*map(slope, node.args))
        if node.is_Mul:
            return sp.Add(*(sp.Mul(*node.args[:i], slope(f), *node.args[i + 1 :]) for i, f in enumerate(node.args)))
        if node.is_Pow:
            base, exponent = node.args
            through_exponent = node * sp.log(base) * slope(exponent) if slope(exponent) != 0 else 0
            return exponent * base ** (exponent - 1) * slope(base) + through_exponent
        if isinstance(node, sp.Abs):
            return sp.sign(node.args[0]) * slope(node.args[0])
        if isinstance(node, sp.sign | sp.floor | sp.ceiling):
            return sp.S.Zero
        if isinstance(node, sp.Mod):
            return slope(node.args[0]) - sp.floor(node.args[0] / node.args[1]) * slope(node.args[1])
        if isinstance(node, sp.Max | sp.Min):
            first, rest = node.args[0], node.func(*node.args[1:])
            wins = compare(first, ">" if isinstance(node, sp.Max) else "<", rest)
            return choice([(slope(first), wins), (slope(rest), sp.true)])
        if isinstance(node, sp.Piecewise):
            return sp.Piecewise(*((slope(value), condition) for value, condition in node.args))
        if isinstance(node, sp.Integral):
            return leibniz(node)
        if isinstance(node, Root | BracketedRoot):
            return (-slope(node.body) / differentiate(node.body, node.variable)).xreplace({node.variable: node})
        if isinstance(node, sp.LambertW):
            return slope(node.args[0]) * sp.exp(-node) / (1 + node)
        if isinstance(node, sp.Function) and not isinstance(node, AppliedUndef):
            return sp.Add(*(node.fdiff(i) * slope(a) for i, a in enumerate(node.args, 1) if variable in a.free_symbols))
        return node.diff(variable)

    def leibniz(integral: sp.Integral) -> sp.Expr:
        *inner, (bound, low, high) = integral.limits
        integrand = sp.Integral(integral.function, *inner) if inner else integral.function
        moving_ends = ((side, end) for side, end in ((1, high), (-1, low)) if slope(end) != 0)
        at_ends = sum(side * substitute(integrand, {bound: end}) * slope(end) for side, end in moving_ends)
        if any(kinks(integrand, {variable}, jumps_only=True)):
            return sp.Derivative(integral, variable)
        inside = slope(integrand)
        return at_ends + (sp.Integral(inside, (bound, low, high)) if inside != 0 else 0)

    return sp.S.One * slope(expression)


def kinks(expression: sp.Expr, variables: set[sp.Symbol], jumps_only: bool = False) -> Iterator[sp.Expr]:
    """Expressions at whose zeros the derivative in these variables may not exist."""
    if not expression.free_symbols & variables:
        return
    if isinstance(expression, sp.sign | sp.acot) or (isinstance(expression, sp.Abs) and not jumps_only):
        yield expression.args[0]
    elif isinstance(expression, sp.Max | sp.Min) and not jumps_only:
        has_others = len(expression.args) > 2
        for first, second in combinations(expression.args, 2):
            if sp.Tuple(first, second).free_symbols & variables:
                yield sp.Abs(first - expression) + sp.Abs(second - expression) if has_others else first - second
    elif isinstance(expression, sp.atan2):
        y, x = expression.args
        yield sp.Abs(y) + sp.Abs(x) + x  # zero on the half-line where y = 0 and x <= 0
    elif isinstance(expression, sp.floor | sp.ceiling):
        yield expression.args[0] - expression
    elif isinstance(expression, sp.Mod):
        yield expression
    elif isinstance(expression, sp.Piecewise):
        tests = [test for _, condition in expression.args for test in comparisons(condition)]
        # A test also switches where it stops being real.
        ends = [p for p in sp.Tuple(*tests).atoms(sp.log, sp.Pow) if not (p.is_Pow and p.exp.is_Integer)]
        switches = [*(test.lhs - test.rhs for test in tests), *(end.args[0] for end in sp.ordered(ends))]
        yield from (switch for switch in switches if switch.free_symbols & variables)
    for part in expression.args:
        yield from (k for k in kinks(part, variables, jumps_only) if k.free_symbols <= expression.free_symbols)


class Kink(sp.Function):
    """Marks that a derivative may not exist where `switch` is zero. If `step` is not zero there, the value may jump.

    It is an expression, so that it goes through definitions and substitutions as a divisor does.
    """

    @property
    def switch(self) -> sp.Expr:
        return self.args[0]

    @property
    def step(self) -> sp.Expr:
        return self.args[1]

    @property
    def jumps(self) -> sp.Basic:
        return compare(self.switch, "=", 0) & ~compare(self.step, "=", 0)


class InfiniteSlope(Kink):
    """That of a root at 0, which counts as a jump. The formula for the derivative divides by zero there."""


def marked_kinks(expression: sp.Expr, variables: set[sp.Symbol]) -> list[Kink]:
    """The kinks, jumps and infinite slopes. An `ifelse` jumps only where its branches differ."""
    found = [Kink(switch, 0) for switch in kinks(expression, variables)]
    for node in sp.ordered(expression.atoms(sp.Pow, sp.Integral, *_MAY_JUMP)):
        if not node.free_symbols <= expression.free_symbols:
            continue
        if isinstance(node, sp.Integral):
            bound, *ends = node.limits[-1]
            jumps = kinks(node.function, {bound}, jumps_only=True)
            at_ends = (substitute(jump, {bound: end}) for jump in jumps for end in ends)
            found += [Kink(switch, 0) for switch in at_ends if switch.free_symbols & variables]
        elif node.is_Pow:
            is_root = compare(node.exp, ">", 0) & compare(node.exp, "<", 1)
            if is_root is not sp.false and node.base.free_symbols & variables:
                found.append(InfiniteSlope(node.base, sp.Piecewise((1, is_root), (0, True))))
        else:
            pairs = combinations(node.args, 2) if isinstance(node, sp.Piecewise) else ()
            steps = [first.expr - second.expr for first, second in pairs] or [sp.S.One]
            found += [Kink(switch, step) for switch in kinks(node, variables, jumps_only=True) for step in steps]
    return found


def with_open_ties(value: sp.Basic, sides: dict[sp.Expr, sp.Symbol]) -> sp.Basic:
    """Where a `sign` or the test of an `ifelse` is exactly on its switch, a new name stands in for the switch.

    So what holds for all values of the new names holds for the slope on each side of a kink. `sides` collects them.
    """

    def side_of(switch: sp.Expr) -> sp.Expr:
        turn = -1 if switch.could_extract_minus_sign() else 1
        return turn * sides.setdefault(turn * switch, sp.Dummy("side"))

    def opened_test(test: sp.Basic) -> sp.Basic:
        switch = test.lhs - test.rhs
        off_it, on_it = compare(switch, "!=", 0), compare(switch, "=", 0)
        return (off_it & test) | (on_it & compare(side_of(switch), operator_of(test), 0))

    def opened(node: sp.Expr) -> sp.Expr:
        if isinstance(node, sp.sign):
            [switch] = node.args
            return sp.Piecewise((sp.sign(side_of(switch)), compare(switch, "=", 0)), (node, True))
        tests = {test: opened_test(test) for _, condition in node.args for test in comparisons(condition)}
        return sp.Piecewise(*((branch, condition.xreplace(tests)) for branch, condition in node.args))

    return value.replace(lambda node: isinstance(node, sp.sign | sp.Piecewise), opened)


def denominators(value: sp.Basic, any_power: bool = False) -> Iterator[sp.Expr]:
    """What an expression or a condition divides by. In a branch of `ifelse`, that counts only where it is taken.

    With `any_power`, so does the base of x^b, where b is negative.
    """
    if isinstance(value, sp.Piecewise):
        for index, (branch, condition) in enumerate(value.args):
            taken = sp.And(condition, *(sp.Not(earlier) for _, earlier in value.args[:index]))
            yield from (_only_where(taken, divisor) for divisor in denominators(branch, any_power))
        return
    if value.is_Pow and value.exp.is_Rational and value.exp < 0 and not value.base.is_Rational:
        yield value.base
    elif value.is_Pow and any_power and not value.exp.is_Rational and not value.base.is_number:
        yield _only_where(unfolded(compare(value.exp, "<", 0)), value.base)
    elif value.func in _HIDDEN_DIVISORS and not (hidden := _HIDDEN_DIVISORS[value.func](value.args[-1])).is_number:
        yield hidden
    for part in value.args:
        yield from (d for d in denominators(part, any_power) if d.free_symbols <= value.free_symbols)


def _only_where(condition: sp.Basic, divisor: sp.Expr) -> sp.Expr:
    return sp.Piecewise((divisor, condition), (1, True))


KINKS = (sp.Abs, sp.sign, sp.Max, sp.Min, sp.Piecewise)


def has_kinks(value: sp.Basic) -> bool:
    """Whether it holds `abs`, `sign`, `min`, `max` or `ifelse` of any name."""
    return any(kink.free_symbols for kink in value.atoms(*KINKS))
