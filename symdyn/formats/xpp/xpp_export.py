"""A model as an .ode file that XPPAUT runs."""

import re
from collections.abc import Collection, Iterable, Mapping
from functools import reduce
from itertools import count

import sympy as sp

from symdyn.errors import warn
from symdyn.formats.export_notes import notes_of
from symdyn.formats.export_tools import doubles_of, in_commoner_terms, warn_of_extreme_numbers
from symdyn.formats.model_parts import Parts, exact_decimal, in_ascii, respelt
from symdyn.formats.xpp.xpp_formulas import FUNCTIONS, REFUSED, SAME_NAME
from symdyn.model.model import LEFT_SIDES
from symdyn.notation import BracketedRoot
from symdyn.notation import size_limits as limits
from symdyn.notation.conditions import is_comparison, operator_of
from symdyn.notation.text_printer import ordered_terms

_NAME_LENGTH = 9
# XPPAUT overruns its buffers on long lines, so longer formulas are cut into fixed quantities.
_WIDTH = 120
# The most with which XPPAUT 6.11 runs a file, found by trial. Quantities are variables, fixed ones and aux together.
_MOST_PARAMETERS, _MOST_QUANTITIES, _MOST_LINES = 294, 1948, 5000
_KEYWORDS = ["t", "pi", "if", "then", "else", "not", "sum", "of", "shift", "int", "start", "end", "nxxqq"]
_BANNED = [*_KEYWORDS, *FUNCTIONS, *REFUSED, *(f"arg{n}" for n in range(1, 21))]
_BANNED += ["mouse_x", "mouse_y", "mouse_vx", "mouse_vy"]
_NAMES = {getattr(sp, name): name for name in (*SAME_NAME, "atan2")}
_NAMES |= {sp.Abs: "abs", sp.floor: "flr", sp.log: "ln", sp.loggamma: "lgamma"}


def xpp_text(own: Parts) -> str:
    """The model as an .ode file."""
    # These are refused before any terms are sorted, which would work them out.
    for part in sp.Tuple(*own.equations.values(), *own.quantities().values()).atoms(sp.Integral, BracketedRoot):
        in_commoner_terms(part, "XPPAUT")
    names = respelt(own.names(), _spelt, _BANNED, str.lower)
    parts = own.renamed(names)
    doubles = doubles_of(parts)
    printer = _Printer({name.lower() for name in parts.names()}, doubles)
    left = LEFT_SIDES[parts.kind]
    body = [f"{left.format(variable)}={printer.text(right)}" for variable, right in parts.equations.items()]
    body += [f"aux {name}={printer.text(value)}" for name, value in parts.quantities().items()]

    values, inexact = [], {}
    for symbol in [*own.parameters(), *own.equations]:
        written = sp.Symbol(names.get(symbol.name, symbol.name))
        text = repr(doubles.get(written, 0.0)).removesuffix(".0")
        values.append(f"{'init' if written in parts.equations else 'par'} {written}={text}")
        if own.defaults.get(symbol) != sp.Rational(text):
            inexact[symbol] = text
    if missing := [symbol.name for symbol in inexact if sp.Symbol(names.get(symbol.name, symbol.name)) not in doubles]:
        warn(f"XPPAUT needs a value for {', '.join(missing)}, so the file has 0; set what you want there")

    notes = notes_of(own, names, inexact, own.assume, list(printer.helpers))
    helpers = [f"{name}={formula}" for name, formula in printer.helpers.items()]
    options = "@ bound=1e30" + ",meth=discrete" * (parts.kind == "map")
    lines = [*(f"# {note}" for note in notes), *values, *helpers, *body, options, "done"]
    _warn_of_size("parameters", len(own.parameters()), _MOST_PARAMETERS, "fix some with with_values")
    _warn_of_size("variables and named quantities", len(helpers) + len(body), _MOST_QUANTITIES, "export to .c or .py")
    _warn_of_size("lines", len(lines), _MOST_LINES, "export to .c or .py")
    warn_of_extreme_numbers(own, "XPPAUT")
    return "\n".join([*lines, ""])


def _warn_of_size(things: str, count: int, most: int, fix: str) -> None:
    if count > most:
        warn(f"the file has {count} {things}, and XPPAUT runs none with more than {most}; {fix}")


def _spelt(name: str) -> str:
    name = in_ascii(name)
    return (name if name[0].isalpha() else "x" + name)[:_NAME_LENGTH]


class _Printer:
    """Brackets go wherever XPPAUT's priorities could differ from the usual ones."""

    def __init__(self, taken: Collection[str], doubles: Mapping[sp.Symbol, float]) -> None:
        self.helpers: dict[str, str] = {}
        self._spare_names = (name for number in count(1) if (name := f"part{number}") not in taken)
        self._signs = {symbol: sp.Rational(value) for symbol, value in doubles.items()}

    def text(self, value: sp.Basic) -> str:
        return self._short(self._any(value))

    def _short(self, text: str) -> str:
        if len(text) <= _WIDTH:
            return text
        name = next(self._spare_names)
        self.helpers[name] = text
        return name

    def _joined(self, pieces: Iterable[str]) -> str:
        """Each piece but the first begins with its operator."""
        return reduce(lambda text, piece: self._short(text) + piece, pieces)

    def _atom(self, value: sp.Basic) -> str:
        text = self.text(value)
        is_call = isinstance(value, sp.Function) and value.func in _NAMES
        return text if is_call or re.fullmatch(r"[\w.]+", text) else f"({text})"

    def _any(self, value: sp.Basic) -> str:
        if value.is_Symbol or value is sp.pi:
            return str(value)
        if value.is_Rational:
            return _number(value)
        if value.is_Add:
            first, *rest = ordered_terms(value)
            signed = (f"-{self.text(-t)}" if _is_negative(t) else f"+{self.text(t)}" for t in rest)
            return self._joined([self.text(first), *signed])
        if value.is_Mul or (value.is_Pow and _is_negative(value.exp) and value.exp.is_Rational):
            return self._product(value)
        if value.is_Pow:
            return f"sqrt({self.text(value.base)})" if value.exp == sp.S.Half else "^".join(map(self._atom, value.args))
        if value.func in _NAMES:
            return f"{_NAMES[value.func]}({','.join(map(self.text, value.args))})"
        if isinstance(value, sp.Max | sp.Min):
            name = value.func.__name__.lower()
            return reduce(lambda a, b: self._short(f"{name}({a},{b})"), map(self.text, value.args))
        if isinstance(value, sp.Mod) and limits.substituted(value.args[1], self._signs).is_positive:
            return f"mod({','.join(map(self.text, value.args))})"
        if isinstance(value, sp.Piecewise):
            text = "sqrt(-1)"
            for branch, condition in reversed(value.args):
                otherwise, text = text, self.text(branch)
                if condition is not sp.true:
                    text = self._short(f"if({self.text(condition)})then({text})else({otherwise})")
            return text
        return self._condition(value)

    def _condition(self, value: sp.Basic) -> str:
        if value in (sp.true, sp.false, sp.E):
            return {sp.true: "1", sp.false: "0", sp.E: "exp(1)"}[value]
        if is_comparison(value):
            operator = operator_of(value)
            # XPPAUT misreads a number before !=.
            left = f"({self.text(value.lhs)})" if operator == "!=" else self._atom(value.lhs)
            return left + ("==" if operator == "=" else operator) + self._atom(value.rhs)
        if isinstance(value, sp.And | sp.Or):
            first, *rest = map(self._atom, value.args)
            return self._joined([first, *(("&" if isinstance(value, sp.And) else "|") + part for part in rest)])
        if isinstance(value, sp.Not):
            return f"not({self.text(value.args[0])})"
        return f"({self.text(in_commoner_terms(value, 'XPPAUT'))})"

    def _product(self, value: sp.Expr) -> str:
        coefficient, rest = value.as_coeff_Mul(rational=True)
        above, below = [], []
        for factor in rest.as_ordered_factors():
            if factor.is_Pow and factor.exp.is_Rational and factor.exp < 0:
                below.append("/" + self._factor(factor.base**-factor.exp))
            else:
                above.append("*" + self._factor(factor))
        if abs(coefficient) == 1 and above and (coefficient == 1 or above[0][1] != "("):
            return self._joined(["-" * bool(coefficient < 0) + above[0][1:], *above[1:], *below])
        return self._joined([_number(coefficient), *above, *below])

    def _factor(self, value: sp.Expr) -> str:
        return self.text(value) if value.is_Pow and not _is_negative(value.exp) else self._atom(value)


def _is_negative(value: sp.Expr) -> bool:
    coefficient, rest = value.as_coeff_Mul(rational=True)
    return bool(coefficient < 0) and not rest.is_Add


def _number(value: sp.Rational) -> str:
    """XPPAUT holds 39 characters of a number."""
    if max(abs(value.p), value.q) >= 10**30:
        return exact_decimal(value) or str(value.evalf(17))
    return exact_decimal(value) or str(value)
