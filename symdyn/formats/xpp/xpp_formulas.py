"""XPPAUT's formulas as sympy. A comparison is the number 1 or 0."""

from collections.abc import Callable, Mapping
from itertools import groupby
from typing import Any, Protocol

import sympy as sp
from lark import Token, Tree

from symdyn.errors import InputError, warn
from symdyn.formats.import_tools import called, indicator, quotient, truth, unsupported
from symdyn.notation import size_limits as limits
from symdyn.notation.input.known_functions import logarithm
from symdyn.notation.input.syntax import error_at, start_of, tree_of
from symdyn.notation.root_functions import bind

_MAX_STEPS = 500_000
_ALMOST_ZERO = "2.23e-15"
_ZERO, _ONE = sp.S.Zero, sp.S.One


def _bessel(order: sp.Expr, x: sp.Expr) -> sp.Expr:
    """Bessel's integral, for a whole order."""
    angle = sp.Dummy("z")
    function = bind(sp.cos(order * angle - x * sp.sin(angle)), angle)
    return limits.applied(sp.Integral, function.expr, (*function.variables, 0, sp.pi)) / sp.pi


SAME_NAME = ("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "exp", "sign", "erf", "erfc")
FUNCTIONS: dict[str, tuple[Callable[..., sp.Expr], int]] = {
    **{name: (getattr(sp, name), 1) for name in SAME_NAME},
    "abs": (sp.Abs, 1),
    "flr": (sp.floor, 1),
    "ceil": (sp.ceiling, 1),
    "lgamma": (sp.loggamma, 1),
    "ln": (sp.log, 1),
    "log": (sp.log, 1),
    "log10": (lambda x: logarithm(x, sp.Integer(10)), 1),
    "atan2": (sp.atan2, 2),
    "max": (sp.Max, 2),
    "min": (sp.Min, 2),
    "mod": (sp.Mod, 2),
    "besselj": (_bessel, 2),
    "sqrt": (lambda x: limits.power(x, sp.S.Half), 1),
    "heav": (lambda x: indicator(limits.compared(x, ">=", _ZERO)), 1),
}
REFUSED = {
    **dict.fromkeys(["delay", "del_shft"], ("delays", "replace each by a chain of stages")),
    **dict.fromkeys(["ran", "normal", "poisson"], ("random numbers (noise)", "replace each by its mean")),
    **dict.fromkeys(["bessely", "besseli"], ("bessely and besseli", "use an approximation")),
    **dict.fromkeys(["ishift", "set", "hom_bcs"], ("ishift, set and hom_bcs", "write out the formula")),
}


class Names(Protocol):
    """What the file's names mean."""

    def value(self, name: str) -> sp.Expr: ...
    def declares(self, name: str) -> bool: ...
    def shifted(self, name: str, steps: int) -> sp.Expr: ...
    def whole_number(self, value: sp.Expr) -> int: ...
    def at_defaults(self, value: sp.Expr) -> sp.Expr: ...


def parse_formula(text: str) -> Tree:
    """The tree of a formula in XPPAUT's grammar."""
    return tree_of(text, text, "symdyn.formats.xpp")


class Formula:
    """Reads one formula. `local` holds a function's arguments, by their names in lower case."""

    def __init__(self, names: Names, text: str, place: str, local: Mapping[str, sp.Expr], steps: list[int]) -> None:
        self._names, self._text, self._place, self._local = names, text, place, dict(local)
        # One count for all of a file's formulas, since sums repeat their terms.
        self._steps = steps

    def read(self, tree: Any) -> sp.Expr:
        """The value of the formula, or of a part of its tree."""
        self._steps[0] += 1
        if self._steps[0] > _MAX_STEPS:
            raise InputError(f"written out, the formulas are past the limit of {_MAX_STEPS} parts; shorten the sums")
        return getattr(self, f"_on_{tree.data}")(*tree.children)

    def _error(self, node: Any, problem: str) -> InputError:
        return error_at(self._text, start_of(node), problem)

    def _on_number(self, token: Token) -> sp.Expr:
        return limits.number(str(token))

    def _on_name(self, token: Token) -> sp.Expr:
        value = self._local[token.lower()] if token.lower() in self._local else self._names.value(str(token))
        if isinstance(value, sp.Lambda):
            raise self._error(token, f"{token} is a function; give it its arguments")
        return value

    def _on_group(self, inner: Tree) -> sp.Expr:
        return self.read(inner)

    def _on_signed(self, sign: Token, operand: Tree) -> sp.Expr:
        value = self.read(operand)
        return indicator(sp.Not(truth(value))) if sign.type == "NOT" else value if sign == "+" else -value

    def _on_sum(self, *parts: Any) -> sp.Expr:
        return self._from_the_left(parts, limits.total, sp.Or)

    def _on_product(self, *parts: Any) -> sp.Expr:
        return self._from_the_left(parts, limits.product, sp.And)

    def _from_the_left(self, parts: tuple[Any, ...], combine: Callable[..., sp.Expr], connective: type) -> sp.Expr:
        """Arithmetic and logic of one rank, each run of either taken at once."""
        values = [self.read(parts[0])]
        for is_logic, run in groupby(self._steps_of(parts), key=lambda step: step[0] in "&|"):
            if is_logic:
                values = [indicator(connective(truth(combine(values)), *(truth(operand) for _, operand in run)))]
            else:
                values += [-x if sign == "-" else self._inverse(x) if sign == "/" else x for sign, x in run]
        return combine(values)

    def _inverse(self, divisor: sp.Expr) -> sp.Expr:
        if divisor == 0:
            warn(f"{self._place}: this divides by 0, for which XPPAUT takes {_ALMOST_ZERO}, and so does symdyn")
        return quotient(_ONE, limits.number(_ALMOST_ZERO) if divisor == 0 else divisor)

    def _steps_of(self, parts: tuple[Any, ...]) -> list[tuple[str, sp.Expr]]:
        for index in range(1, len(parts), 2):
            if parts[index] not in ("&", "|") and (_compares(parts[index - 1]) or _compares(parts[index + 1])):
                problem = "in XPPAUT a comparison binds tighter than arithmetic, so that a<b+c is (a<b)+c"
                warn(f"{self._place}: {problem}; add brackets to say which you mean")
                break
        return [(str(operator), self.read(operand)) for operator, operand in zip(parts[1::2], parts[2::2], strict=True)]

    def _on_tight(self, first: Tree, *rest: Any) -> sp.Expr:
        value = self.read(first)
        for token, operand in zip(rest[::2], rest[1::2], strict=True):
            operator = "".join(token.split()).replace("==", "=")
            if operator in ("^", "**"):
                value = limits.power(value, self.read(operand))
            else:
                value = indicator(limits.compared(value, operator, self.read(operand)))
        return value

    def _on_choice(self, test: Tree, first: Tree, second: Tree) -> sp.Expr:
        condition = truth(self.read(test))
        # A branch that is not taken may shift past an array's end.
        if condition in (sp.true, sp.false):
            return self.read(first if condition else second)
        otherwise = self.read(second)
        return limits.choice([(self.read(first), condition)] + [(otherwise, sp.true)] * (otherwise is not sp.I))

    def _on_series(self, low: Tree, high: Tree, term: Tree) -> sp.Expr:
        if "i'" in self._local:
            raise self._error(low, "XPPAUT has one index for sums, so they cannot nest; write out the inner one")
        first, last = (self._names.whole_number(self.read(end)) for end in (low, high))
        if last - first > limits.MAX_PARTS:
            raise self._error(high, f"this sum is past the limit of {limits.MAX_PARTS} terms; shorten it")
        terms = []
        for index in range(first, last + 1):
            self._local["i'"] = sp.Integer(index)
            terms.append(self.read(term))
        self._local.pop("i'", None)
        return limits.total(terms)

    def _on_call(self, token: Token, *arguments: Any) -> sp.Expr:
        name = token.lower()
        if self._names.declares(name) and isinstance(function := self._names.value(name), sp.Lambda):
            return called(token, function, [self.read(argument) for argument in arguments])
        if name in REFUSED:
            raise unsupported(*REFUSED[name])
        if name == "shift" and len(arguments) == 2 and arguments[0].data == "name":
            return self._names.shifted(arguments[0].children[0], self._names.whole_number(self.read(arguments[1])))
        if name not in FUNCTIONS:
            raise self._error(token, f"{token} is no function; write {token}*(...) for a product, or define it")
        if len(arguments) != FUNCTIONS[name][1]:
            raise self._error(token, f"{token} takes {FUNCTIONS[name][1]} argument(s), not {len(arguments)}")
        values = [self.read(argument) for argument in arguments]
        if name == "besselj":
            values[0] = sp.Integer(self._names.whole_number(values[0]))
        if name == "mod" and limits.within_effort(lambda: self._names.at_defaults(values[1]).is_negative):
            return _remainder_below_zero(*values)
        return limits.applied(FUNCTIONS[name][0], *values)


def _compares(tree: Tree) -> bool:
    return tree.data == "tight" and any(str(token)[0] not in "^*" for token in tree.children[1::2])


def _remainder_below_zero(x: sp.Expr, divisor: sp.Expr) -> sp.Expr:
    """XPPAUT adds the divisor to a negative remainder, even where the divisor is negative too."""
    remainder = limits.applied(sp.sign, x) * limits.applied(sp.Mod, limits.applied(sp.Abs, x), -divisor)
    return limits.choice([(remainder + divisor, limits.compared(remainder, "<", _ZERO)), (remainder, sp.true)])
