"""Comparisons under the rule that one with a value that is not real is false."""

from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.functions.elementary.piecewise import ExprCondPair
from sympy.logic.boolalg import Boolean

from symdyn.errors import InputError
from symdyn.notation.copy_rules import register_copy_rules
from symdyn.notation.root_functions import Root

RELATIONS = {"<": sp.Lt, "<=": sp.Le, ">": sp.Gt, ">=": sp.Ge, "=": sp.Eq, "!=": sp.Ne}
REAL_FUNCTIONS = (
    *(sp.exp, sp.Abs, sp.sign, sp.Max, sp.Min, sp.floor, sp.ceiling, sp.Mod, AppliedUndef),
    *(sp.sin, sp.cos, sp.tan, sp.cot, sp.sec, sp.csc, sp.atan, sp.sinh, sp.cosh, sp.tanh, sp.asinh),
)
UNDEFINED = (sp.nan, sp.zoo, sp.oo, -sp.oo)

register_copy_rules()


class Comparison(Boolean):
    """A comparison whose sides may not be real. sympy would negate `a < b` to `a >= b`, which is then wrong.

    It turns into sympy's own relation as soon as both sides are known to be real.
    """

    def __new__(cls, lhs: sp.Expr, operator: Any, rhs: sp.Expr) -> Boolean:
        lhs, rhs = sp.S.One * lhs, sp.S.One * rhs
        if lhs.has(*UNDEFINED) or rhs.has(*UNDEFINED):
            return sp.false
        if always_real(lhs) and always_real(rhs):
            return _relation(lhs, str(operator), rhs)
        if any(side.is_number and side.is_extended_real is False for side in (lhs, rhs)):
            return sp.false
        return sp.Basic.__new__(cls, lhs, sp.core.symbol.Str(str(operator)), rhs)

    @property
    def lhs(self) -> sp.Expr:
        return self.args[0]

    @property
    def rel_op(self) -> str:
        return str(self.args[1])

    @property
    def rhs(self) -> sp.Expr:
        return self.args[2]

    def _sympystr(self, printer: Any) -> str:
        return f"{printer._print(self.lhs)} {self.rel_op} {printer._print(self.rhs)}"

    def _latex(self, printer: Any) -> str:
        return printer._print(RELATIONS[self.rel_op](self.lhs, self.rhs, evaluate=False))


def _relation(lhs: sp.Expr, operator: str, rhs: sp.Expr) -> Boolean:
    ground = bool(lhs.is_number and rhs.is_number)
    if ground and lhs != rhs and (lhs.has(Root) or rhs.has(Root)):
        # On a tie sympy would refine the roots for seconds, and still not decide.
        try:
            return RELATIONS[operator]((lhs - rhs).evalf(5, maxn=60, strict=True), 0)
        except sp.PrecisionExhausted:
            ground = False
    return RELATIONS[operator](lhs, rhs, evaluate=ground)


def compare(lhs: sp.Expr | int, operator: str, rhs: sp.Expr | int) -> Boolean:
    """Use this in place of `<` or `Eq` wherever a side might hold a root or a logarithm."""
    return Comparison(lhs, operator, rhs)


def is_real(*values: sp.Expr) -> Boolean:
    """The condition that all the values are real."""
    return sp.And(*(compare(value, "=", value) for value in values if not always_real(value)))


@lru_cache(maxsize=4096)
def always_real(expression: sp.Expr) -> bool:
    """Whether the form alone shows it to be real for all real values of its names, poles aside."""
    if expression.is_Symbol or expression.is_Rational:
        return True
    if (expression.is_Add or expression.is_Mul) and all(map(always_real, expression.args)):
        return True
    if expression.is_Pow and expression.exp.is_Integer and always_real(expression.base):
        return True
    if expression.is_number and expression.is_real:
        return True
    if expression.is_Pow:
        base, exponent = expression.args
        return bool(base.is_positive) and always_real(base) and always_real(exponent)
    return isinstance(expression, REAL_FUNCTIONS) and all(map(always_real, expression.args))


def absolute(value: sp.Expr) -> sp.Expr:
    """`abs` where names are real. sympy takes them as complex, and makes exp(re(x)) of abs(exp(x))."""
    result = with_real_names(sp.Abs(value))
    return sp.Abs(value, evaluate=False) if result.has(sp.re, sp.im, sp.arg, sp.conjugate) else result


def with_real_names(value: sp.Basic) -> sp.Basic:
    """Without the `re`, `im` and `conjugate` that sympy adds because it takes names for complex."""
    parts = (part for part in value.atoms(sp.re, sp.im, sp.conjugate) if always_real(part.args[0]))
    return value.xreplace({part: sp.S.Zero if isinstance(part, sp.im) else part.args[0] for part in parts})


def is_comparison(condition: sp.Basic) -> bool:
    """Whether it is one equation or inequality, sympy's or ours."""
    return isinstance(condition, Comparison | sp.Rel)


def operator_of(comparison: Boolean) -> str:
    """The comparison's sign, as the notation writes it."""
    return "=" if comparison.rel_op == "==" else comparison.rel_op


def comparisons(condition: Boolean) -> Iterator[Boolean]:
    """Each comparison within a condition."""
    if is_comparison(condition):
        yield condition
    else:
        for part in condition.args:
            yield from comparisons(part)


def conjuncts(*conditions: Boolean) -> list[Boolean]:
    """The parts that must all hold, with nested `and` opened and `true` left out."""
    found: list[Boolean] = []
    for condition in conditions:
        if isinstance(condition, sp.And):
            found += conjuncts(*condition.args)
        elif condition not in (True, sp.true):
            found.append(sp.false if condition is False else condition)
    return list(dict.fromkeys(found))


def differ(left: Boolean, right: Boolean) -> Boolean:
    """The condition that exactly one of the two holds."""
    return sp.Or(sp.And(left, sp.Not(right)), sp.And(sp.Not(left), right))


def substitute(value: sp.Basic, replacements: Mapping[sp.Basic, Any]) -> sp.Basic:
    """Replace all at once, in an expression or a condition. A comparison that becomes undefined is false."""
    replacements = {old: _as_part(new) for old, new in replacements.items()}

    def replace(node: sp.Basic) -> sp.Basic:
        if node in replacements:
            return replacements[node]
        if not node.args:
            return node
        if isinstance(node, sp.Derivative | sp.Subs):
            return node.subs(replacements, simultaneous=True)
        parts = [replace(part) for part in node.args]
        if all(new is old for new, old in zip(parts, node.args, strict=True)):
            return node
        if is_comparison(node):
            return compare(parts[0], operator_of(node), parts[-1])
        if isinstance(node, ExprCondPair):
            return ExprCondPair(parts[0], unfolded(parts[1]))
        if isinstance(node, sp.Max | sp.Min) and any(p.has(*UNDEFINED) or p.is_extended_real is False for p in parts):
            return sp.nan
        try:
            return absolute(*parts) if node.func is sp.Abs else node.func(*parts)
        except ZeroDivisionError:
            return sp.nan

    return replace(value)


def _as_part(new: Any) -> sp.Basic:
    """A Python number becomes sympy's. A condition, or one case of a Piecewise, stays as it is."""
    return new if isinstance(new, sp.Basic) and not isinstance(new, sp.Expr) else sp.S.One * new


def unfolded(
    condition: Boolean, put: Callable[..., Boolean] = substitute, check: Callable[[Boolean], Boolean] = lambda c: c
) -> Boolean:
    """The condition with no choice inside it. sympy would put in an ITE, which nothing else here reads.

    A reader passes its own way to substitute, and a check of each part's size.
    """
    if not condition.has(sp.Piecewise):
        return condition
    if not is_comparison(condition):
        return check(condition.func(*(unfolded(part, put, check) for part in condition.args)))
    cases = next(part for part in sp.preorder_traversal(condition) if isinstance(part, sp.Piecewise))
    if not cases.free_symbols <= condition.free_symbols:
        raise InputError("ifelse inside an integral or a root cannot be part of another's condition; move it out")
    alternatives, earlier = [], sp.true
    for value, test in cases.args:
        alternatives.append(sp.And(earlier, test, unfolded(put(condition, {cases: value}), put, check)))
        earlier = sp.And(earlier, sp.Not(test))
    return check(sp.Or(*alternatives))


def map_parts(condition: Boolean, change: Callable[[Boolean], Boolean]) -> Boolean:
    """The condition with the change made to each part that `and` and `or` join. A negation is one part."""
    if isinstance(condition, sp.And | sp.Or):
        return condition.func(*(map_parts(part, change) for part in condition.args))
    return change(condition)


def weakened(condition: Boolean) -> Boolean:
    """With <= for < and >= for >. Where its sides are continuous and it has no !=, that set holds the closure."""
    return map_parts(condition, lambda part: _with_operator(part, {"<": "<=", ">": ">="}))


def sharpened(condition: Boolean) -> Boolean:
    """With < for <= and > for >=."""
    return map_parts(condition, lambda part: _with_operator(part, {"<=": "<", ">=": ">"}))


def _with_operator(part: Boolean, changes: Mapping[str, str]) -> Boolean:
    if is_comparison(part) and operator_of(part) in changes:
        return compare(part.lhs, changes[operator_of(part)], part.rhs)
    return part
