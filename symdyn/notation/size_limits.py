"""The limits on what is read, and sympy's constructors held to them.

sympy computes as it builds: `9^9^9` is worked out in full, and `f(f(x))` doubles whatever `f` doubles.
Every reader builds through these functions, which refuse first.
"""

import math
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.errors import InputError
from symdyn.notation.conditions import UNDEFINED, absolute, compare, is_comparison, operator_of, substitute, unfolded

MAX_CHARACTERS = 1_000_000
MAX_BRACKETS = 60
MAX_DEPTH = 130
MAX_DIGITS = 1000
MAX_EXPONENT = 10_000
MAX_PARTS = 100_000
MAX_MODEL_PARTS = 1_000_000
MAX_ORDER = 1000
# sympy finds the sign of a constant in a time that doubles with each level.
_MAX_CONSTANT_DEPTH = 20
_MAX_CALLS = 8_000_000
_MAX_COMPARED = 8
_MAX_BITS = MAX_DIGITS * math.log2(10)
_GROWS_EXPONENTIALLY = (sp.exp, sp.sinh, sp.cosh, sp.sech, sp.csch, sp.erfc)

TOO_DEEP = f"this is nested past the limit of {MAX_BRACKETS} brackets or {MAX_DEPTH} operations; simplify it"
_TOO_LONG = f"this makes a number past the limit of {MAX_DIGITS} digits; use a parameter in its place"
_TOO_HIGH = f"this has an exponent past the limit of {MAX_EXPONENT}; use a parameter in its place"
_TOO_LARGE = f"written out, this is past the limit of {MAX_PARTS} parts; look for definitions that multiply in size"
_TOO_SLOW = "this is past the limit on the work of reading one operation; simplify it"


class LimitError(InputError):
    """Input past a stated limit. The reader that catches it adds the place."""


class Measure(NamedTuple):
    """An expression's size, and whether it is a constant or has no value."""

    parts: int
    depth: int
    is_constant: bool
    is_undefined: bool


@lru_cache(maxsize=200_000)
def measure(value: sp.Basic) -> Measure:
    """The value as if written out, in a time that follows its distinct parts. Past a limit, it is refused."""
    if not value.args:
        if value.is_Rational and _bits(value) > _MAX_BITS + 1:
            raise LimitError(_TOO_LONG)
        return Measure(1, 0, not value.is_Symbol, value in UNDEFINED)
    inner = [measure(part) for part in value.args]
    parts, depth = 1 + sum(m.parts for m in inner), 1 + max(m.depth for m in inner)
    is_constant = all(m.is_constant for m in inner)
    if parts > MAX_PARTS:
        raise LimitError(_TOO_LARGE)
    if depth > MAX_DEPTH:
        raise LimitError(TOO_DEEP)
    if is_constant and depth > _MAX_CONSTANT_DEPTH:
        raise LimitError(f"this constant is nested past the limit of {_MAX_CONSTANT_DEPTH} operations; use a decimal")
    if value.is_Pow and value.exp.is_Rational and abs(value.exp) > MAX_EXPONENT:
        raise LimitError(_TOO_HIGH)
    return Measure(parts, depth, is_constant, isinstance(value, sp.AccumBounds) or any(m.is_undefined for m in inner))


def checked(value: sp.Basic) -> sp.Basic:
    """The value, if it is within the limits."""
    measure(value)
    return value


class Tally:
    """The parts of one model so far."""

    def __init__(self) -> None:
        self._parts = 0

    def add(self, value: sp.Basic) -> sp.Basic:
        self._parts += measure(value).parts
        if self._parts > MAX_MODEL_PARTS:
            raise LimitError(f"written out, the model is past the limit of {MAX_MODEL_PARTS} parts; make it smaller")
        return value


def number(text: str) -> sp.Rational:
    """A decimal, exactly."""
    digits, _, exponent = text.lower().partition("e")
    if len(digits) > MAX_DIGITS or len(exponent) > 20 or abs(int(exponent or 0)) > MAX_DIGITS:
        raise LimitError(_TOO_LONG)
    return checked(sp.Rational(text))


def total(terms: Sequence[sp.Expr]) -> sp.Expr:
    """The sum, within the limits."""
    _check_together(terms)
    denominators = {t.as_coeff_Mul(rational=True)[0].q for term in terms for t in sp.Add.make_args(term)}
    if sum(denominator.bit_length() for denominator in denominators) > 100 * _MAX_BITS:
        raise LimitError(_TOO_LONG)
    return checked(sp.Add(*terms))


def product(factors: Sequence[sp.Expr]) -> sp.Expr:
    """The product, within the limits."""
    _check_together(factors)
    if sum(_bits(factor.as_coeff_Mul(rational=True)[0]) - 1 for factor in factors) > 10 * _MAX_BITS:
        raise LimitError(_TOO_LONG)
    return checked(within_effort(sp.Mul, *factors) if any(map(_has_radical, factors)) else sp.Mul(*factors))


def power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    """The power, within the limits."""
    if base.is_Symbol and exponent.is_Rational:
        return checked(base**exponent)
    return checked(within_effort(_power, base, exponent))


def applied(function: Callable[..., Any], *arguments: Any) -> sp.Basic:
    """The function at the arguments, or nan where it has no value."""
    _check_together(arguments)
    return checked(within_effort(_applied, function, *arguments))


def compared(left: sp.Expr, operator: str, right: sp.Expr) -> Boolean:
    """The comparison, within the limits."""
    return checked(within_effort(compare, left, operator, right))


def choice(cases: Iterable[tuple[sp.Expr, Boolean]]) -> sp.Expr:
    """The value of the first case whose condition holds."""
    cases = list(cases)
    _check_together([part for case in cases for part in case])
    return checked(within_effort(_piecewise, cases))


def substituted(value: sp.Basic, replacements: Mapping[sp.Basic, sp.Basic]) -> sp.Basic:
    """`substitute`, within the limits."""
    done = dict(replacements)

    def replace(node: sp.Basic) -> sp.Basic:
        if node not in done:
            done[node] = rebuilt(node) if node.args else node
        return done[node]

    def rebuilt(node: sp.Basic) -> sp.Basic:
        if isinstance(node, sp.Derivative | sp.Subs):
            return checked(within_effort(substitute, node, replacements))
        if isinstance(node, sp.Piecewise):
            cases = [(replace(branch), replace(condition)) for branch, condition in node.args]
            return node if cases == [tuple(case) for case in node.args] else choice(cases)
        parts = [replace(part) for part in node.args]
        if all(new == old for new, old in zip(parts, node.args, strict=True)):
            return node
        if node.is_Add or node.is_Mul:
            return total(parts) if node.is_Add else product(parts)
        if is_comparison(node):
            return compared(parts[0], operator_of(node), parts[-1])
        return power(*parts) if node.is_Pow else applied(node.func, *parts)

    return replace(value)


class _Exhausted(BaseException):
    """Passes through sympy's own `except` clauses."""


def within_effort(operation: Callable[..., Any], *arguments: Any) -> Any:
    """One of sympy's operations, stopped after so many calls. A count gives the same answer on every machine."""
    calls = 0

    def count(frame: Any, event: str, argument: Any) -> None:
        nonlocal calls
        calls += 1
        if calls > _MAX_CALLS:
            raise _Exhausted

    # An outer operation is counting already, or a profiler has the hook.
    is_outermost = sys.getprofile() is None
    try:
        if is_outermost:
            sys.setprofile(count)
        return operation(*arguments)
    except _Exhausted:
        if not is_outermost:
            raise
        raise LimitError(_TOO_SLOW) from None
    except RecursionError:
        raise LimitError(TOO_DEEP) from None
    except InputError:
        raise
    except Exception as error:
        # sympy's failures on values that are not real are of every class.
        raise LimitError("this cannot be worked out; check that its parts are real numbers") from error
    finally:
        if is_outermost:
            sys.setprofile(None)


def _bits(value: sp.Rational) -> int:
    return max(abs(value.p), value.q).bit_length()


def _largest_number(value: sp.Basic) -> sp.Rational:
    return max(map(abs, value.atoms(sp.Rational)), default=sp.S.Zero)


def _has_radical(value: sp.Expr) -> bool:
    return any(factor.is_Pow and factor.base.is_Rational for factor in sp.Mul.make_args(value))


def _check_together(values: Iterable[Any]) -> None:
    if sum(measure(value).parts for value in values if isinstance(value, sp.Basic)) > 2 * MAX_PARTS:
        raise LimitError(_TOO_LARGE)


def _magnitude(value: sp.Expr) -> sp.Expr:
    """Roughly the size of a constant, and 0 for anything else."""
    found = measure(value)
    if not found.is_constant or found.is_undefined:
        return sp.S.Zero
    size = abs(value if value.is_Rational else value.evalf(3))
    return size if size.is_Number and size.is_finite else sp.S.Zero


def _power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    # sympy splits 2^(x + n) into 2^x*2^n whenever it looks for common factors.
    height = max(_magnitude(exponent), abs(exponent.as_coeff_Add(rational=True)[0]))
    if base in (0, 1, -1):
        return base**exponent
    if height > MAX_EXPONENT:
        raise LimitError(_TOO_HIGH)
    if base is sp.E:
        return _applied(sp.exp, exponent)
    for factor in sp.Mul.make_args(base):
        size = _magnitude(factor)
        bits = _bits(factor) - 1 if factor.is_Rational else abs(sp.log(sp.Float(size))) * 1.44 if size else 0
        if bits * height > _MAX_BITS:
            raise LimitError(_TOO_LONG)
    coefficient, rest = base.as_coeff_Mul(rational=True)
    if exponent.is_Rational and exponent.q > 100 and abs(coefficient) != 1:
        # For 18^(p/q), sympy multiplies out a number of about q digits. For a prime it does not.
        primes = sp.factorrat(abs(coefficient), limit=2**15)
        roots = [sp.Integer(prime) ** (times * exponent) for prime, times in primes.items()]
        return sp.Mul(*roots, (sp.sign(coefficient) * rest) ** exponent)
    return base**exponent


def _applied(function: Callable[..., Any], *arguments: Any) -> sp.Basic:
    if function in _GROWS_EXPONENTIALLY and _magnitude(arguments[0]) > _MAX_BITS * math.log(2):
        raise LimitError(_TOO_LONG)
    if function in (sp.factorial, sp.loggamma) and _magnitude(arguments[0]) > MAX_DIGITS:
        raise LimitError(_TOO_LONG)
    if function is sp.Abs:
        return absolute(*arguments)
    if function is sp.exp and arguments[0].has(sp.log):
        return _exponential(arguments[0])
    # sympy works out a constant integral to find its sign, at a precision that follows the numbers in it.
    if function is sp.Integral and (whole := sp.Integral(*arguments)).is_number and _largest_number(whole) > 1e30:
        raise LimitError("the numbers in a constant integral are past the limit of 1e30; give its value")
    try:
        return _extreme(function, arguments) if function in (sp.Max, sp.Min) else function(*arguments)
    except InputError:
        raise
    except ValueError, ZeroDivisionError:
        return sp.nan


def _extreme(function: Callable[..., sp.Expr], values: Sequence[sp.Expr]) -> sp.Expr:
    """sympy compares every pair, which is slow for the maximum over many patches."""
    numbers = [value for value in values if value.is_number]
    if len(values) - len(numbers) <= _MAX_COMPARED:
        return function(*values)
    others = {value for value in values if not value.is_number}
    return function(*others, *([function(*numbers)] if numbers else []), evaluate=False)


def _exponential(argument: sp.Expr) -> sp.Expr:
    """sympy turns exp(n*log(a)) into a^n."""
    powers, others = [], []
    for term in sp.Add.make_args(argument):
        times, rest = term.as_coeff_Mul(rational=True)
        if isinstance(rest, sp.log):
            powers.append(_power(rest.args[0], times))
            continue
        for part in term.atoms(sp.Mul):
            if (logarithms := [f for f in part.args if isinstance(f, sp.log)]) and part.args[0].is_Rational:
                _power(logarithms[0].args[0], part.args[0])
        others.append(term)
    return sp.Mul(*powers, sp.exp(sp.Add(*others)))


def _piecewise(cases: list[tuple[sp.Expr, Boolean]]) -> sp.Expr:
    return sp.Piecewise(*((value, unfolded(condition, substituted, checked)) for value, condition in cases))
