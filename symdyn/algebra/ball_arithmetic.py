"""Rigorous values and truth at a point: exact while all is rational, and in complex ball arithmetic after that."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import lru_cache, partial, reduce
from typing import Any

import sympy as sp
from flint import acb, arb, ctx, fmpq, fmpq_poly
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean, BooleanFunction

from symdyn.algebra.exact.algebraic_numbers import real_roots
from symdyn.algebra.exact.sign_sets import ANY_SIGN, NEGATIVE, POSITIVE, SIGNS, ZERO, sign_of
from symdyn.notation import BracketedRoot, Root, compare, differentiate, kinks
from symdyn.notation.conditions import UNDEFINED, always_real, comparisons, is_comparison, operator_of

type Number = fmpq | acb
_SAME_NAME = ("exp", "log", "sin", "cos", "tan", "cot", "sec", "csc", "sinh", "cosh", "tanh", "coth", "sech", "csch")
_INVERSES = ("asin", "acos", "atan", "asinh", "acosh", "atanh")
_OF_RECIPROCAL = {"acot": "atan", "asec": "acos", "acsc": "asin", "acoth": "atanh", "asech": "acosh", "acsch": "asinh"}
_MEROMORPHIC = frozenset(_SAME_NAME) - {"log"}
_LARGEST_EXACT_POWER = 2000
_PIECES = 16


class Undefined(ArithmeticError):
    """The expression certainly has no value here."""


class Inconclusive(ArithmeticError):
    """Balls of this precision do not settle it, or there is no rigorous rule for some function."""


class Evaluator:
    """Evaluates at one point, at FLINT's current precision. Values may be exact or balls."""

    def __init__(self, values: Mapping[sp.Symbol, Any], analytic: sp.Symbol | None = None) -> None:
        self._values = values
        # Arb's quadrature needs to hear of any branch cut or kink, within a ball, in the variable of integration.
        self._moving, self._analytic = analytic, analytic is not None
        self._known: dict[sp.Expr, Number] = {}

    def value(self, expression: sp.Expr) -> Number:
        """An exact number, or a ball that holds the value. Raises `Undefined` or `Inconclusive`."""
        if expression not in self._known:
            try:
                value = self._value(expression)
            except ZeroDivisionError:
                raise Undefined from None
            if isinstance(value, acb) and not value.is_finite():
                raise Inconclusive
            self._known[expression] = value
        return self._known[expression]

    def real(self, expression: sp.Expr) -> fmpq | arb:
        """The value, which must be certainly real."""
        value = self.value(expression)
        if isinstance(value, fmpq):
            return value
        if value.imag.is_zero():
            return value.real
        raise Inconclusive if value.imag.contains(0) else Undefined

    def ball(self, expression: sp.Expr) -> arb:
        """A ball that holds the real value. Raises `Inconclusive` even where there certainly is none."""
        try:
            return arb(self.real(expression))
        except Undefined:
            raise Inconclusive from None

    def truth(self, condition: Boolean, on_tie: Callable[[Boolean], bool | None] | None = None) -> bool | None:
        """True or false with certainty, or None. `on_tie` is asked about each comparison that balls leave open."""
        if condition is sp.true or condition is sp.false:
            return bool(condition)
        if is_comparison(condition):
            result = self._compare(condition)
            return on_tie(condition) if result is None and on_tie else result
        if not isinstance(condition, BooleanFunction):
            return None
        if isinstance(condition, sp.Not):
            result = self.truth(condition.args[0], on_tie)
            return None if result is None else not result
        if not isinstance(condition, sp.And | sp.Or):
            return self.truth(condition.to_nnf(simplify=False), on_tie)
        decisive, open_parts = isinstance(condition, sp.Or), []
        for part in condition.args:
            if (result := self.truth(part)) is decisive:
                return decisive
            if result is None:
                open_parts.append(part)
        results = [self.truth(part, on_tie) if on_tie else None for part in open_parts]
        return decisive if decisive in results else None if None in results else not decisive

    def _compare(self, comparison: Boolean) -> bool | None:
        try:
            left, right = self.real(comparison.lhs), self.real(comparison.rhs)
        except Undefined:
            return False
        except Inconclusive:
            return None
        possible = ZERO if comparison.lhs == comparison.rhs else possible_signs(left - right)
        wanted = SIGNS[operator_of(comparison)]
        return True if not possible & ~wanted else False if not possible & wanted else None

    def _value(self, node: sp.Expr) -> Number:
        if node.is_Rational:
            return fmpq(node.p, node.q)
        if node.is_Symbol and node in self._values:
            given = self._values[node]
            return Evaluator({}).value(given) if isinstance(given, sp.Basic) else _number(given)
        if node.is_Add or node.is_Mul:
            return reduce(partial(_combined, add=node.is_Add), [self.value(part) for part in node.args])
        if node.is_Pow:
            return self._power(self.value(node.base), self.value(node.exp))
        if node in UNDEFINED:
            raise Undefined
        if node in (sp.pi, sp.E, sp.I):
            return acb.pi() if node is sp.pi else acb(1).exp() if node is sp.E else acb(0, 1)
        if self._analytic and self._moving not in node.free_symbols:
            return Evaluator(self._values).value(node)
        if isinstance(node, sp.Integral):
            return self._integral(node)
        if isinstance(node, AppliedUndef):
            raise Inconclusive
        name = type(node).__name__
        if name in _MEROMORPHIC:
            return _exact_if_whole(getattr(acb(self.value(node.args[0])), name)())
        if name == "log":
            if (argument := self.value(node.args[0])) == 0:
                raise Undefined
            return _exact_if_whole(acb(argument).log(analytic=self._analytic))
        if name in ("erf", "erfc"):
            return getattr(acb(self.value(node.args[0])), name)()
        return self.value(self._analytic_piece(node)) if self._analytic else self._function(name, node)

    def _analytic_piece(self, node: sp.Expr) -> sp.Expr:
        """Away from a kink, the piece that the real parts choose. Only quadrature on the real line may use it."""

        def sign(value: sp.Expr) -> int:
            if (part := acb(self.value(value)).real).contains(0):
                raise Inconclusive
            return 1 if part > 0 else -1

        if isinstance(node, sp.Abs) and always_real(node.args[0]):
            return sign(node.args[0]) * node.args[0]
        if isinstance(node, sp.Max | sp.Min) and always_real(node):
            first, rest = node.args[0], node.func(*node.args[1:])
            return first if (sign(first - rest) > 0) == isinstance(node, sp.Max) else rest
        for branch, condition in node.args if isinstance(node, sp.Piecewise) else ():
            if not all(always_real(c.lhs - c.rhs) for c in comparisons(condition)):
                break
            if condition.xreplace({c: compare(sign(c.lhs - c.rhs), operator_of(c), 0) for c in comparisons(condition)}):
                return branch
        raise Inconclusive

    def _power(self, base: Number, exponent: Number) -> Number:
        if isinstance(exponent, fmpq) and exponent.q == 1:
            exact = isinstance(base, fmpq) and (abs(exponent.p) <= _LARGEST_EXACT_POWER or base in (0, 1, -1))
            return base ** int(exponent.p) if exact else _whole_power(acb(base), int(exponent.p))
        if isinstance(base, fmpq) and base == 0:
            if not acb(exponent).imag.is_zero() or acb(exponent).real.contains(0):
                raise Inconclusive
            if acb(exponent).real < 0:
                raise Undefined
            return base
        if isinstance(base, fmpq) and isinstance(exponent, fmpq) and base > 0 and exponent.q < 1000:
            top, bottom = base.p.root(int(exponent.q)), base.q.root(int(exponent.q))
            if fmpq(top, bottom) ** int(exponent.q) == base:
                return self._power(fmpq(top, bottom), fmpq(exponent.p))
        if isinstance(exponent, fmpq) and exponent.q == 2:
            return _whole_power(acb(base).sqrt(analytic=self._analytic), int(exponent.p))
        return _exact_if_whole(acb(base).pow(acb(exponent), analytic=self._analytic))

    def _function(self, name: str, node: sp.Expr) -> Number:
        """Functions with cuts, kinks or jumps."""
        if isinstance(node, sp.Piecewise):
            for branch, condition in node.args:
                if (taken := self.truth(condition)) is None:
                    raise Inconclusive
                if taken:
                    return self.value(branch)
            raise Undefined
        if isinstance(node, Root):
            return self._root(node)
        if isinstance(node, BracketedRoot):
            return _only_zero(node, self._values) if node.free_symbols else _constant_zero(node, ctx.prec)
        if name == "Abs":
            return _number(abs(self.value(node.args[0])))
        if name in _INVERSES or name in _OF_RECIPROCAL:
            # Conventions differ on the cuts, so only real values are trusted.
            argument = acb(self.value(node.args[0]))
            value = getattr(argument, name)() if name in _INVERSES else getattr(1 / argument, _OF_RECIPROCAL[name])()
            if not value.imag.is_zero():
                raise Inconclusive
            return _exact_if_whole(value)
        if name == "LambertW":
            return _exact_if_whole(acb(self.value(node.args[0])).lambertw(int(node.args[1]) if node.args[1:] else 0))
        if name == "factorial":
            return _exact_if_whole((acb(self.value(node.args[0])) + 1).gamma())
        if name in ("Max", "Min", "sign", "floor", "ceiling", "Mod", "atan2"):
            try:
                return _real_function(name, [self.real(argument) for argument in node.args])
            except Undefined:
                if name in ("Max", "Min", "Mod"):
                    raise
        raise Inconclusive

    def _integral(self, integral: sp.Integral) -> Number:
        if len(integral.limits[-1]) != 3 or integral.limits[-1].has(*UNDEFINED):
            raise Inconclusive
        *inner, (variable, low, high) = integral.limits
        integrand = sp.Integral(integral.function, *inner) if inner else integral.function
        ends = self.real(low), self.real(high)
        if low == high or (type(ends[0]) is type(ends[1]) and ends[0] == ends[1]):
            return fmpq(0)
        if self._analytic:
            raise Inconclusive

        def at(point: acb, analytic: bool) -> acb:
            evaluator = Evaluator({**self._values, variable: point}, variable if analytic else None)
            try:
                return acb(evaluator.value(integrand))
            except Undefined, Inconclusive:
                return acb(arb.nan(), arb.nan())

        value = acb.integral(at, acb(ends[0]), acb(ends[1]), eval_limit=4000)
        if always_real(integrand) and value.is_finite():
            return acb(value.real)
        step = (arb(ends[1]) - arb(ends[0])) / _PIECES
        pieces = ((ends[0] + k * step).union(ends[0] + (k + 1) * step) for k in range(_PIECES))
        return acb(value.real) if all(at(acb(piece), False).imag.is_zero() for piece in pieces) else value

    def _root(self, node: Root) -> Number:
        coefficients = [self.value(c) for c in sp.Poly(node.body, node.variable).all_coeffs()]
        if not all(isinstance(coefficient, fmpq) for coefficient in coefficients):
            raise Inconclusive
        roots = real_roots([fmpq_poly(coefficients[::-1])])
        if node.args[1] > len(roots):
            raise Undefined
        return _number(roots[node.args[1] - 1].value())


@lru_cache(maxsize=4096)
def _constant_zero(node: BracketedRoot, precision: int) -> Number:
    return _only_zero(node, {})


def _only_zero(node: BracketedRoot, values: Mapping[sp.Symbol, Any]) -> Number:
    """Bisection, and Newton's method on intervals where that is faster.

    That there is only one zero, and so no pole that mimics it, is what the notation states.
    """

    def at(point: fmpq | arb, function: sp.Expr = node.body) -> fmpq | arb:
        return Evaluator({**values, node.variable: point}).real(function)

    ends = sorted((Evaluator(values).real(end) for end in node.args[1:]), key=lambda end: arb(end).mid())
    low, high = arb(ends[0]).upper().fmpq(), arb(ends[1]).lower().fmpq()
    margin = (high - low) / 2 ** min(60, ctx.prec // 2)
    low, high = low + margin, high - margin
    first = possible_signs(at(low))
    if {first, possible_signs(at(high))} != {NEGATIVE, POSITIVE}:
        raise Inconclusive
    slope = None if any(kinks(node.body, {node.variable})) else differentiate(node.body, node.variable)
    for step in range(2 * ctx.prec):
        middle, width = arb((low + high) / 2).mid().fmpq(), high - low
        if not low < middle < high:
            break
        if (sign := possible_signs(value := at(middle))) == ZERO:
            return middle
        if slope is not None and (step > 3 or sign not in (NEGATIVE, POSITIVE)):
            with suppress(Inconclusive, Undefined):
                if (near := arb(middle) - arb(value) / arb(at(arb(low).union(arb(high)), slope))).is_finite():
                    low, high = max(low, near.lower().fmpq()), min(high, near.upper().fmpq())
        if sign in (NEGATIVE, POSITIVE):
            low, high = (max(low, middle), high) if sign == first else (low, min(high, middle))
        elif 2 * (high - low) > width:
            break
    return acb(arb(low).union(arb(high)))


def possible_signs(value: fmpq | arb) -> int:
    """The signs of the numbers in the ball, as bits."""
    if isinstance(value, fmpq) or value.is_zero() or not value.contains(0):
        return sign_of(value)
    return ANY_SIGN ^ (NEGATIVE if value >= 0 else 0) ^ (POSITIVE if value <= 0 else 0)


def truth_at(
    condition: Boolean, values: Mapping[sp.Symbol, Any], precisions: tuple[int, ...] = (64, 256)
) -> bool | None:
    """The proved truth at the point, by balls of each precision (in bits) in turn. None if it stays in doubt."""
    for precision in precisions:
        with ctx.workprec(precision):
            if (result := Evaluator(values).truth(condition)) is not None:
                return result
    return None


def ball_of(constant: sp.Expr) -> arb:
    """A ball that holds the real constant. Raises `Inconclusive` if it has no value."""
    return Evaluator({}).ball(constant)


def bounds_of(constant: sp.Expr, bits: int = 40) -> tuple[fmpq, fmpq] | None:
    """Short rationals strictly below and above a real constant."""
    with ctx.workprec(bits + 40):
        try:
            ball = arb(Evaluator({}).real(constant))
            # The bounds on exp(10^9) would fill the memory.
            return rational_bounds(ball, bits) if abs(ball.abs_upper().man_exp()[1]) < 10_000 else None
        except Undefined, Inconclusive:
            return None


def rational_bounds(ball: arb, bits: int) -> tuple[fmpq, fmpq]:
    """Rationals of about this many bits, strictly below and above the ball."""
    mantissa, exponent = ball.abs_upper().man_exp()
    step = fmpq(2) ** (int(exponent) + int(mantissa).bit_length() - bits)
    return ((ball.lower().fmpq() / step).floor() - 1) * step, ((ball.upper().fmpq() / step).ceil() + 1) * step


def _number(value: Any) -> Number:
    return acb(value) if isinstance(value, arb) else value


def _combined(first: Number, second: Number, add: bool) -> Number:
    if isinstance(first, fmpq) != isinstance(second, fmpq):
        if not add and (first == 0 or second == 0):
            return fmpq(0)
        first, second = acb(first), acb(second)
    return first + second if add else first * second


def _whole_power(base: acb, exponent: int) -> acb:
    """Arb's own power is nan on a ball around zero."""
    if exponent < 0:
        return 1 / _whole_power(base, -exponent)
    if exponent < 2:
        return base if exponent else acb(1)
    half = _whole_power(base, exponent // 2)
    return half * half * base if exponent % 2 else half * half


def _exact_if_whole(value: acb) -> Number:
    whole = value.is_exact() and value.imag.is_zero() and value.real.is_integer() and abs(value.real) < 2**64
    return fmpq(value.real.unique_fmpz()) if whole else value


def _real_function(name: str, values: list[Any]) -> Number:
    if name in ("Max", "Min"):
        direction = 1 if name == "Max" else -1
        for index, value in enumerate(values):
            if all(direction * (value - other) >= 0 for other in values[:index] + values[index + 1 :]):
                return _number(value)
        return acb(reduce(arb.max if name == "Max" else arb.min, map(arb, values)))
    if name == "atan2":
        return acb(arb.atan2(*map(arb, values)))
    if name == "Mod":
        return _number(values[0] - values[1] * _real_function("floor", [values[0] / values[1]]))
    [value] = values
    if isinstance(value, fmpq):
        return fmpq({"sign": (value > 0) - (value < 0), "floor": value.floor(), "ceiling": value.ceil()}[name])
    return _exact_if_whole(acb(getattr(value, {"sign": "sgn", "floor": "floor", "ceiling": "ceil"}[name])()))
