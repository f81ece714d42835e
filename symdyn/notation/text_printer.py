"""sympy to text that reads back as the same expression or condition."""

from collections.abc import Iterable
from decimal import Decimal
from functools import lru_cache, reduce
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean
from sympy.printing.precedence import PRECEDENCE, precedence
from sympy.printing.str import StrPrinter

from symdyn.notation.conditions import differ, is_comparison, operator_of
from symdyn.notation.names import unused_name
from symdyn.notation.root_functions import BracketedRoot

RENAMED = {"Abs": "abs", "Max": "max", "Min": "min", "Mod": "mod", "ceiling": "ceil", "LambertW": "lambertw"}
# Those that the notation lacks, and `in_and_or_not` rewrites.
OTHER_CONNECTIVES = (sp.Implies, sp.Xor, sp.Equivalent, sp.ITE)


def to_text(value: Any) -> str:
    """An expression or a condition in the notation. It reads back as the same."""
    if isinstance(value, sp.Basic):
        # sympy sorts terms by their values, and these can take minutes to work out.
        slow = {part for part in value.atoms(sp.Integral, BracketedRoot) - {value} if part.is_number}
        value = value.xreplace({part: sp.Symbol(to_text(part)) for part in slow})
    return _Printer().doprint(value)


def integer_text(value: int) -> str:
    """Its digits. Python's own `str` refuses more than 4300, and `Decimal` has no such limit."""
    return str(Decimal(value))


def ordered_terms(total: sp.Add) -> list[sp.Expr]:
    """The terms as people write them: `r - A` and `1 + sqrt(6)`, not `-A + r` and `sqrt(6) + 1`."""
    terms = total.as_ordered_terms()
    if total.is_number:
        terms.sort(key=lambda term: not term.is_Rational)
    leading = next((term for term in terms if not term.could_extract_minus_sign()), terms[0])
    if terms[0] != leading:
        leading = next((term for term in terms if term.is_Rational and term > 0), leading)
    return [leading, *(term for term in terms if term != leading)]


def ordered_alternatives(disjunction: sp.Or) -> list[Boolean]:
    """The parts of an `or`, with intervals from left to right."""
    return sorted(disjunction.args, key=_leftmost)


def in_and_or_not(condition: Boolean) -> Boolean:
    """An Implies, Xor, Equivalent or ITE in the notation's connectives. sympy's `to_nnf` fails on a `Comparison`."""
    first, *rest = condition.args
    if isinstance(condition, sp.Implies):
        return sp.Or(sp.Not(first), *rest)
    if isinstance(condition, sp.Xor):
        return reduce(differ, rest, first)
    if isinstance(condition, sp.Equivalent):
        return sp.Or(sp.And(first, *rest), sp.And(*map(sp.Not, condition.args)))
    return sp.Or(sp.And(first, rest[0]), sp.And(sp.Not(first), rest[1]))


def with_bound_name(body: sp.Expr, variable: sp.Symbol) -> tuple[sp.Expr, sp.Symbol]:
    """The body and its bound variable, under a name that no free one has."""
    name = sp.Symbol(unused_name(variable.name, {s.name for s in body.free_symbols - {variable}}))
    return body.xreplace({variable: name}), name


def chains(parts: Iterable[Boolean]) -> list[list[Any]]:
    """Conditions that all hold, with `a < x` and `x < b` joined as [a, "<", x, "<", b]. Others stay as [part]."""
    parts = sorted(parts, key=lambda part: (sorted(map(str, part.free_symbols)), sp.default_sort_key(part)))
    result: list[list[Any]] = []
    while parts:
        part = parts.pop(0)
        for other in parts:
            if joined := _joined(part, other) or _joined(other, part):
                parts.remove(other)
                result.append(joined)
                break
        else:
            result.append([part])
    return result


def _joined(first: Boolean, second: Boolean) -> list[Any] | None:
    lower, upper = _rising(first), _rising(second)
    if lower and upper and lower[2] == upper[0] and not lower[2].is_number:
        return lower + upper[1:]
    return None


def _rising(part: Boolean) -> list[Any] | None:
    if not is_comparison(part) or part.rel_op[0] not in "<>":
        return None
    return [part.lhs, part.rel_op, part.rhs] if part.rel_op[0] == "<" else [part.rhs, "<" + part.rel_op[1:], part.lhs]


class _Printer(StrPrinter):
    printmethod = "_notation"

    def _print_Dummy(self, symbol: sp.Dummy) -> str:
        return symbol.name

    def _print_Rational(self, number: sp.Rational) -> str:
        return integer_text(number.p) + ("" if number.q == 1 else f"/{integer_text(number.q)}")

    _print_Integer = _print_Rational

    def _binding(self, function: str, body: sp.Expr, variable: sp.Symbol, *rest: sp.Expr) -> str:
        return f"{function}({self.stringify([*with_bound_name(body, variable), *rest], ', ')})"

    def _print_Integral(self, integral: sp.Integral) -> str:
        *inner, limits = integral.limits
        integrand = sp.Integral(integral.function, *inner) if inner else integral.function
        return self._binding("integral", integrand, *limits)

    def _print_Root(self, value: sp.Expr) -> str:
        return self._binding("root", value.body, value.variable, *value.args[1:])

    _print_BracketedRoot = _print_Root

    def _print_Function(self, call: sp.Function) -> str:
        name = call.func.__name__
        return f"{RENAMED.get(name, name)}({self.stringify(call.args, ', ')})"

    _print_LatticeOp = _print_Function

    def _print_Derivative(self, derivative: sp.Derivative) -> str:
        text = self._print(derivative.expr)
        for variable in derivative.variables:
            text = f"diff({text}, {self._print(variable)})"
        return text

    def _print_Subs(self, value: sp.Subs) -> str:
        derivative = value.expr
        if isinstance(derivative, sp.Derivative) and derivative.expr.args == value.variables and not value.point[1:]:
            primes = "'" * len(derivative.variables)
            return f"{derivative.expr.func.__name__}{primes}({self._print(value.point[0])})"
        return super()._print_Subs(value)

    def _print_Piecewise(self, cases: sp.Piecewise) -> str:
        text = "sqrt(-1)"
        for value, condition in reversed(cases.args):
            branch = self._print(value)
            text = branch if condition is sp.true else f"ifelse({self._print(condition)}, {branch}, {text})"
        return text

    def _print_Add(self, total: sp.Add, order: str | None = None) -> str:
        return _sum_text(total)

    def _print_Pow(self, power: sp.Pow, rational: bool = False) -> str:
        if power.exp == sp.S.Half:
            return f"sqrt({self._print(power.base)})"
        if power.exp.is_Rational and power.exp < 0:
            inverse = power.base if power.exp == -1 else sp.Pow(power.base, -power.exp, evaluate=False)
            return f"1/{self.parenthesize(inverse, PRECEDENCE['Mul'])}"
        return "^".join(self.parenthesize(part, precedence(power)) for part in power.args)

    def _print_Exp1(self, _: sp.Expr) -> str:
        return "exp(1)"

    def _print_ImaginaryUnit(self, _: sp.Expr) -> str:
        return "sqrt(-1)"

    def _print_BooleanTrue(self, _: Boolean) -> str:
        return "true"

    def _print_BooleanFalse(self, _: Boolean) -> str:
        return "false"

    def _print_Relational(self, relation: Boolean) -> str:
        return f"{self._print(relation.lhs)} {operator_of(relation)} {self._print(relation.rhs)}"

    _print_Comparison = _print_Relational

    def _clause(self, part: Any) -> str:
        while isinstance(part, OTHER_CONNECTIVES):
            part = in_and_or_not(part)
        text = part if isinstance(part, str) else self._print(part)
        return f"({text})" if isinstance(part, sp.Or) else text

    def _print_And(self, conjunction: sp.And) -> str:
        return " and ".join(" ".join(map(self._clause, chain)) for chain in chains(conjunction.args))

    def _print_Or(self, disjunction: sp.Or) -> str:
        texts = map(self._print, ordered_alternatives(disjunction))
        return " or ".join(f"({text})" if " and " in text else text for text in texts)

    def _print_Not(self, negation: sp.Not) -> str:
        return f"not ({self._print(negation.args[0])})"

    def _print_Implies(self, condition: Boolean) -> str:
        return self._print(in_and_or_not(condition))

    _print_Xor = _print_Equivalent = _print_ITE = _print_Implies


def _leftmost(alternative: Boolean) -> tuple[float, Any]:
    """Orders the intervals of one name from left to right."""
    parts = [part for part in sp.And.make_args(alternative) if is_comparison(part)]
    bounds = [side for part in parts for side in (part.lhs, part.rhs) if side.is_number and side.is_real]
    return min(map(float, bounds), default=0.0), sp.default_sort_key(alternative)


@lru_cache(maxsize=2048)
def _sum_text(total: sp.Add) -> str:
    """Remembered, since a condition that there was no time to shorten holds the same sums many times over."""
    first, *rest = (_Printer().parenthesize(term, PRECEDENCE["Add"] - 1) for term in ordered_terms(total))
    return first + "".join(f" - {term[1:]}" if term[0] == "-" else f" + {term}" for term in rest)
