"""What the exporters share: functions in terms of commoner ones, and values as doubles."""

import math
import sys
from collections.abc import Callable

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.errors import InputError, warn
from symdyn.formats.import_tools import in_order
from symdyn.formats.model_parts import TIME, Parts
from symdyn.notation import compare, to_text
from symdyn.notation import size_limits as limits
from symdyn.notation.text_printer import OTHER_CONNECTIVES, in_and_or_not


def _cases(*cases: tuple[sp.Expr | int, Boolean]) -> sp.Expr:
    """0 where no case applies."""
    return limits.choice((sp.S.One * value, test) for value, test in (*cases, (0, sp.true)))


def _angle(y: sp.Expr, x: sp.Expr) -> sp.Expr:
    half = sp.atan(y / (sp.sqrt(x**2 + y**2) + x))
    return _cases((2 * half, compare(y, "!=", 0)), (sp.pi, compare(x, "<", 0)))


_SIMPLER: dict[type, Callable[..., sp.Expr]] = {
    sp.sec: lambda x: 1 / sp.cos(x),
    sp.csc: lambda x: 1 / sp.sin(x),
    sp.cot: lambda x: sp.cos(x) / sp.sin(x),
    sp.sech: lambda x: 1 / sp.cosh(x),
    sp.csch: lambda x: 1 / sp.sinh(x),
    sp.coth: lambda x: 1 / sp.tanh(x),
    sp.asec: lambda x: sp.acos(1 / x),
    sp.acsc: lambda x: sp.asin(1 / x),
    sp.acot: lambda x: sp.atan(1 / x),
    sp.asech: lambda x: sp.acosh(1 / x),
    sp.acsch: lambda x: sp.asinh(1 / x),
    sp.acoth: lambda x: sp.atanh(1 / x),
    sp.asinh: lambda x: sp.sign(x) * sp.log(sp.Abs(x) + sp.sqrt(x**2 + 1)),
    sp.acosh: lambda x: sp.log(x + sp.sqrt(x**2 - 1)),
    sp.atanh: lambda x: sp.log((1 + x) / (1 - x)) / 2,
    sp.ceiling: lambda x: -sp.floor(-x),
    sp.factorial: lambda x: sp.exp(sp.loggamma(x + 1)),
    sp.Mod: lambda x, y: x - y * sp.floor(x / y),
    sp.sign: lambda x: _cases((1, compare(x, ">", 0)), (-1, compare(x, "<", 0))),
    sp.atan2: _angle,
}


def in_commoner_terms(value: sp.Basic, format_name: str) -> sp.Basic:
    """The same value without its outermost function, for a format that lacks it."""
    if isinstance(value, OTHER_CONNECTIVES):
        return in_and_or_not(value)
    if value.func not in _SIMPLER:
        raise InputError(f"{format_name} has no way to write {to_text(value)[:80]}; export to .toml or .tex")
    return _SIMPLER[value.func](*value.args)


def formulas_of(parts: Parts) -> sp.Tuple:
    """Every expression that an export will write."""
    return sp.Tuple(*parts.equations.values(), *parts.quantities().values(), *parts.defaults.values())


def warn_of_extreme_numbers(parts: Parts, format_name: str) -> None:
    """Warns of numbers that lie outside the range of doubles."""
    least, greatest = sp.Rational(sys.float_info.min), sp.Rational(sys.float_info.max)
    numbers = formulas_of(parts).atoms(sp.Rational)
    if extreme := sorted(number for number in numbers if number != 0 and not least <= abs(number) <= greatest):
        cause = f"{format_name} holds numbers as doubles, and {extreme[0].evalf(3)} is outside their range"
        warn(f"{cause}, so the file will not run there as it does here; choose other units")


def doubles_of(parts: Parts) -> dict[sp.Symbol, float]:
    """Each default that comes to a real number."""
    exact = {TIME: sp.S.Zero}
    doubles = {}
    for symbol in in_order({symbol: value.free_symbols for symbol, value in parts.defaults.items()}):
        value = parts.defaults[symbol]
        value = limits.substituted(value, {s: exact[s] for s in value.free_symbols if s in exact})
        if value.is_number and (rounded := limits.within_effort(value.evalf, 20)).is_real and math.isfinite(rounded):
            doubles[symbol], exact[symbol] = float(rounded), sp.Rational(repr(float(rounded)))
    return doubles
