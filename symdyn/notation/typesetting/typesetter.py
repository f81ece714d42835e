"""sympy expressions and conditions as boxes, in forms that can be broken across lines where they are too wide."""

import re
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean, BooleanAtom, BooleanFunction

from symdyn.notation import text_printer as printing
from symdyn.notation.conditions import Comparison, is_comparison, operator_of
from symdyn.notation.root_functions import BracketedRoot, Root
from symdyn.notation.typesetting import boxes
from symdyn.notation.typesetting.boxes import NEGATIVE, Atom, Box, Fenced, Fraction, Radical, Row, Scripts, Table, width
from symdyn.notation.typesetting.greek_and_subscripts import product_order, spellings, spelt
from symdyn.notation.typesetting.line_parts import Group, Rate

_RELATIONS = {"<=": "≤", ">=": "≥", "!=": "≠", "<": "<", ">": ">", "=": "=", "~": "≈"}
_FENCES = {sp.Abs: ("|", "|"), sp.floor: ("⌊", "⌋"), sp.ceiling: ("⌈", "⌉")}
_CONSTANTS = {sp.oo: "∞", sp.pi: "π"}
_TOKENS = re.compile(r"\^-?\w+|\^[-+]|d\w/dt|[^\W\d]\w*'*|\d+(?:\.\d+)?|\.\.\.|[<>!]=|(?<=\w) (?=\w)|\S")
_ONE, _D, _SLASH = Atom("number", "1"), Atom("word", "d"), Atom("symbol", "/")
_MOST_DIGITS, _MOST_CASES, _WIDEST_EXPONENT = 30, 10, 12


class Typesetter:
    """Sets the formulas of one document, in which no unbreakable box is to be wider than `widest` ems."""

    def __init__(self, parts: Iterable[Any], widest: float) -> None:
        values = [part.variable if isinstance(part, Rate) else part for part in parts]
        values = [value.value if isinstance(value, Group) else value for value in values]
        values = [value for value in values if isinstance(value, sp.Basic | sp.MatrixBase)]
        names = {symbol.name for value in values for symbol in value.atoms(sp.Symbol)}
        names |= {call.func.__name__ for value in values for call in value.atoms(AppliedUndef)}
        self._names = spellings(names | ({"π"} if any(value.has(sp.pi) for value in values) else set()))
        self.widest = widest
        self._stand_ins: dict[sp.Dummy, sp.Expr] = {}
        self._in_script = False

    def row(self, value: Any) -> Row:
        if isinstance(value, Rate):
            name = self.row(value.variable)
            return self._over((_D, *[boxes.SPACE] * (_foot(name[0]).kind == "word"), *name), (_D, Atom("letter", "t")))
        if isinstance(value, Group):
            return self._bracketed(self.row(value.value))
        if isinstance(value, float):
            return _decimal(f"{value:.7g}")
        if isinstance(value, sp.MatrixBase):
            return (Fenced("(", (Table(tuple(tuple(map(self.row, row)) for row in value.tolist()), "center"),), ")"),)
        # sympy sorts terms by their values, and these can take minutes to work out.
        slow = {part: sp.Dummy() for part in value.atoms(sp.Integral, BracketedRoot) - {value} if part.is_number}
        self._stand_ins |= {dummy: part for part, dummy in slow.items()}
        return self._any(value.xreplace(slow))

    def formula(self, text: str, follows: bool = False) -> Row:
        """Fixed notation, token by token. `follows` says that it continues a formula."""
        row: list[Box] = []
        for token in _TOKENS.findall(text):
            last = row[-1] if row else None
            if token[0] == "^" and last:
                row[-1] = _with_exponent(last, self.formula(token[1:]))
            elif token in "+-":
                after_value = follows if last is None else not isinstance(last, Atom) or last.text[-1:] not in "(=<>≤≥,"
                row.append(Atom("operator" if after_value else "sign", token.replace("-", "−")))
            elif token == "...":
                row.append(Atom("symbol", "…" if last == boxes.COMMA else "⋯"))
            else:
                row += self._token(token)
        return tuple(row)

    def _token(self, token: str) -> Row:
        if token in _RELATIONS:
            return (Atom("relation", _RELATIONS[token]),)
        if token.endswith("/dt"):
            return self.row(Rate(sp.Symbol(token[1])))
        if token[0].isalpha():
            return spelt(token)
        if token in ("*", " ", ","):
            return (boxes.COMMA if token == "," else boxes.SPACE,)
        return (Atom("number" if token[0].isdigit() else "bracket" if token in "()" else "symbol", token),)

    def _name(self, name: str) -> Row:
        return self._names.get(name) or spelt(name)

    def _any(self, value: sp.Basic) -> Row:
        if value in self._stand_ins:
            return self.row(self._stand_ins[value])
        if isinstance(value, sp.Symbol):
            return self._name(value.name)
        if isinstance(value, Boolean):
            return self._condition(value)
        if value.is_Add:
            return self._sum(value)
        if value.is_Mul or value.is_Rational or _is_reciprocal(value):
            return self._product(value)
        if value.is_Pow:
            return self._power(*value.args)
        if isinstance(value, sp.exp) or value is sp.E:
            return self._exponential(value.args[0] if value.args else sp.S.One)
        if value.is_Atom:
            return self._constant(value)
        if value.func in _FENCES:
            left, right = _FENCES[value.func]
            # Bars that stand alone do not show which of them are a pair.
            if width(inner := self._any(value.args[0])) + 2 <= self.widest:
                return (Fenced(left, inner, right),)
        return self._compound(value)

    def _constant(self, value: sp.Basic) -> Row:
        if value.is_Float:
            return _decimal(sp.sstr(value, full_prec=False))
        if value is sp.I:
            return (Radical((NEGATIVE, _ONE)),) if "i" in self._names else (Atom("word", "i"),)
        if value is sp.S.NegativeInfinity:
            return (NEGATIVE, Atom("symbol", "∞"))
        if value in _CONSTANTS:
            return (Atom("letter" if value is sp.pi else "symbol", _CONSTANTS[value]),)
        return (Atom("word", "undefined" if value in (sp.nan, sp.zoo) else str(value)),)

    def _compound(self, value: sp.Basic) -> Row:
        if isinstance(value, sp.Piecewise):
            return self._cases(value)
        if isinstance(value, sp.Integral):
            return self._integral(value)
        if isinstance(value, Root | BracketedRoot):
            return self._call("root", [*printing.with_bound_name(value.body, value.variable), *value.args[1:]])
        if isinstance(value, sp.Derivative):
            return self._derivative(value, {})
        if isinstance(value, sp.Subs) and isinstance(value.expr, sp.Derivative):
            return self._derivative(value.expr, dict(zip(value.variables, value.point, strict=True)))
        if isinstance(value, sp.factorial):
            return (*self._base(value.args[0]), Atom("symbol", "!"))
        if isinstance(value, AppliedUndef):
            return (*self._name(value.func.__name__), *self._arguments(value.args))
        if isinstance(value, sp.Tuple):
            return self._arguments(value.args)
        name = type(value).__name__
        with_arc = re.sub("^a(?=(sin|cos|tan|cot|sec|csc)$)", "arc", name)
        return self._call(printing.RENAMED.get(name, with_arc), value.args)

    def _bracketed(self, row: Row) -> Row:
        return boxes.fenced(row, self.widest)

    def _arguments(self, values: Sequence[sp.Basic]) -> Row:
        return self._bracketed(boxes.joined([self._any(value) for value in values], boxes.COMMA))

    def _call(self, name: str, values: Sequence[sp.Basic]) -> Row:
        return (Atom("function", name), *self._arguments(values))

    def _term(self, value: sp.Expr) -> Row:
        return self._bracketed(self._any(value)) if value.is_Add else self._any(value)

    def _sum(self, total: sp.Add) -> Row:
        first, *rest = map(self._term, printing.ordered_terms(total))
        signed = ((boxes.MINUS, *term[1:]) if term[0] == NEGATIVE else (boxes.PLUS, *term) for term in rest)
        return (*first, *(box for term in signed for box in term))

    def _product(self, product: sp.Expr) -> Row:
        number, above, below = sp.S.One, [], []
        for factor in sorted(_factors(product), key=_factor_order):
            if factor.is_Rational:
                number *= factor
            elif _is_reciprocal(factor):
                below.append(factor.base if factor.exp == -1 else sp.Pow(factor.base, -factor.exp, evaluate=False))
            else:
                above.append(factor)
        if abs(number.p) != 1 or not above:
            above.insert(0, sp.Integer(abs(number.p)))
        if number.q != 1:
            below.insert(0, sp.Integer(number.q))
        sign = (NEGATIVE,) if number < 0 else ()
        if not below:
            return (*sign, *self._side_by_side(above))
        top, bottom = (self._side_by_side(side) if side[1:] else self._alone(side[0]) for side in (above, below))
        if product.is_Rational and width(top + bottom) < 2.5 and not self._in_script:
            return (*sign, Fraction(top, bottom, small=True))
        return (*sign, *self._over(top, bottom))

    def _alone(self, factor: sp.Expr) -> Row:
        return _digits(printing.integer_text(factor.p)) if factor.is_Integer and factor >= 0 else self._any(factor)

    def _over(self, top: Row, bottom: Row) -> Row:
        if not self._in_script and width((fraction := Fraction(top, bottom),)) <= self.widest:
            return (fraction,)
        is_single = len(bottom) == 1 and not isinstance(bottom[0], Fraction)
        top = self._bracketed(top) if _is_sum(top) else top
        return (*top, _SLASH, boxes.BREAK, *(bottom if is_single else self._bracketed(bottom)))

    def _side_by_side(self, factors: Sequence[sp.Expr]) -> Row:
        rows = []
        for factor in factors:
            row = self._alone(factor)
            is_open = factor.is_Add or row[0] == NEGATIVE or (factors[1:] and isinstance(factor, sp.Piecewise))
            rows.append(self._bracketed(row) if is_open else row)
        # A line that breaks within a product needs a sign to break at.
        long = sum(map(width, rows)) > self.widest
        product = list(rows[0])
        for before, row in pairwise(rows):
            last, first = _foot(before[-1]), _foot(row[0])
            if long or first.kind == "number":
                product.append(boxes.DOT)
            elif {last.kind, first.kind} & {"word", "function"} or isinstance(before[-1], Radical):
                product.append(boxes.SPACE)
            product += row
        return tuple(product)

    def _base(self, base: sp.Expr) -> Row:
        row = self._any(base)
        is_name = base.is_Symbol and base not in self._stand_ins
        is_bare = is_name and not (isinstance(row[-1], Scripts) and row[-1].above)
        is_plain = is_bare or (base.is_Integer and base >= 0) or base is sp.pi or (base.func in _FENCES and not row[1:])
        return row if is_plain else self._bracketed(row)

    def _script(self, value: sp.Basic) -> Row:
        outer, self._in_script = self._in_script, True
        try:
            return self._any(value)
        finally:
            self._in_script = outer

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> Row:
        if exponent == sp.S.Half and width(inner := self._any(base)) + 1 <= self.widest:
            return (Radical(inner),)
        above = self._script(exponent)
        if width(above) > self.widest / 2:
            return self._call("pow", [base, exponent])
        *rest, last = self._base(base)
        if isinstance(last, Fenced) and last.left == "(" and width((last, *above)) > self.widest:
            *rest, last = boxes.fenced(last.inner, 0)
        return (*rest, _with_exponent(last, above))

    def _exponential(self, exponent: sp.Expr) -> Row:
        above = self._script(exponent)
        if "e" in self._names or width(above) > _WIDEST_EXPONENT or boxes.is_tall(above):
            return self._call("exp", [exponent])
        return (Atom("word", "e") if exponent == 1 else Scripts(Atom("word", "e"), (), above),)

    def _cases(self, cases: sp.Piecewise) -> Row:
        """The first case that holds applies, as the word "else" says."""
        rows: list[tuple[Row, Row]] = []
        for value, condition in cases.args:
            word = Atom("connective", "otherwise" if condition is sp.true else "else if" if rows else "if")
            rows.append((self._any(value), (word,) if condition is sp.true else (word, *self._any(condition))))
        table = Fenced("{", (Table(tuple(rows), "left"),), "")
        if len(rows) <= _MOST_CASES and width((table,)) <= self.widest and not self._in_script:
            return (table,)
        in_a_row = boxes.joined([value + when for value, when in rows], Atom("comma", ";"))
        return boxes.fenced(in_a_row, self.widest, "{", "}")

    def _integral(self, integral: sp.Integral) -> Row:
        *inner, (variable, *ends) = integral.limits
        function = sp.Integral(integral.function, *inner) if inner else integral.function
        body, name = printing.with_bound_name(function, variable)
        sign = Scripts(Atom("symbol", "∫"), *map(self._script, ends))
        if width((sign,)) > self.widest / 2:
            return self._call("integral", [body, name, *ends])
        return (sign, *self._term(body), boxes.SPACE, _D, *self._any(name))

    def _derivative(self, derivative: sp.Derivative, at: dict[sp.Symbol, sp.Expr]) -> Row:
        call, variables = derivative.expr, derivative.variables
        if isinstance(call, AppliedUndef) and len(call.args) == 1 and set(variables) == set(call.args):
            *rest, last = self._name(call.func.__name__)
            base, below, above = (last.base, last.below, last.above) if isinstance(last, Scripts) else (last, (), ())
            primed = Scripts(base, below, above + (Atom("symbol", "′"),) * len(variables))
            return (*rest, primed, *self._arguments([at.get(call.args[0], call.args[0])]))
        partial = Atom("symbol", "∂")
        slopes = [Fraction((partial,), (partial, *self._any(variable))) for variable in variables]
        row = (*slopes, *(self._any(call) if isinstance(call, AppliedUndef) else self._bracketed(self._any(call))))
        places = [(*self._any(name), Atom("relation", "="), *self._any(value)) for name, value in at.items()]
        return self._bracketed((*row, Atom("connective", "at"), *boxes.joined(places, boxes.COMMA)) if at else row)

    def _condition(self, condition: Boolean) -> Row:
        if isinstance(condition, BooleanAtom):
            return (Atom("word", str(condition).lower()),)
        if is_comparison(condition):
            if isinstance(condition, Comparison) and condition.lhs == condition.rhs and condition.rel_op == "=":
                # The notation's way to say that a value is real.
                return (*self._any(condition.lhs), Atom("relation", "∈"), Atom("symbol", "ℝ"))
            return self._chain([condition.lhs, operator_of(condition), condition.rhs])
        if isinstance(condition, sp.And):
            rows = [self._chain(chain) for chain in printing.chains(condition.args)]
            return boxes.joined(rows, Atom("connective", "and"))
        if isinstance(condition, sp.Or):
            rows = [self._any(part) for part in printing.ordered_alternatives(condition)]
            return boxes.joined([self._clause(row) for row in rows], Atom("connective", "or"))
        if isinstance(condition, sp.Not):
            return (Atom("function", "not"), boxes.SPACE, *self._bracketed(self._any(condition.args[0])))
        if isinstance(condition, BooleanFunction):
            return self._any(printing.in_and_or_not(condition))
        return self._call(type(condition).__name__, condition.args)

    def _chain(self, chain: Sequence[Any]) -> Row:
        if len(chain) == 1:
            return self._clause(self._any(chain[0]))
        rows = ((Atom("relation", _RELATIONS[part]),) if isinstance(part, str) else self._any(part) for part in chain)
        return tuple(box for row in rows for box in row)

    def _clause(self, row: Row) -> Row:
        """Square brackets set a compound condition apart from the round ones of its formulas."""
        compound = any(isinstance(box, Atom) and box.text in ("and", "or") and box.kind == "connective" for box in row)
        return boxes.fenced(row, 0, "[", "]") if compound else row


def _is_reciprocal(value: sp.Basic) -> bool:
    return bool(value.is_Pow and value.exp.is_Rational and value.exp < 0)


def _is_sum(row: Row) -> bool:
    depth = 0
    for box in row:
        if isinstance(box, Atom) and box in (boxes.PLUS, boxes.MINUS) and not depth:
            return True
        if _foot(box).kind in ("bracket", "tall bracket"):
            depth += 1 if _foot(box).text in boxes.OPENING else -1
    return False


def _factors(product: sp.Expr) -> list[sp.Expr]:
    return [factor for part in product.args for factor in _factors(part)] if product.is_Mul else [product]


def _factor_order(factor: sp.Expr) -> tuple[Any, ...]:
    base = factor.base if factor.is_Pow and factor.exp.is_Integer else factor
    if base.is_Symbol:
        return 1, product_order(base.name), base.name
    return (0 if base.is_Atom else 2 if base.is_Add else 3), 0, "", sp.default_sort_key(factor)


def _with_exponent(base: Box, above: Row) -> Scripts:
    return Scripts(base.base, base.below, above) if isinstance(base, Scripts) else Scripts(base, (), above)


def _foot(box: Box) -> Atom:
    """What stands on the baseline, if it is an atom."""
    return _foot(box.base) if isinstance(box, Scripts) else box if isinstance(box, Atom) else Atom("symbol")


def _digits(text: str) -> Row:
    groups = (text[k : k + _MOST_DIGITS] for k in range(0, len(text), _MOST_DIGITS))
    return boxes.joined([(Atom("number", group),) for group in groups], boxes.BREAK)


def _decimal(text: str) -> Row:
    digits, _, exponent = text.removeprefix("-").replace("inf", "∞").partition("e")
    unsigned = _digits(digits) if digits[0].isdigit() else (Atom("symbol", digits),)
    row = (NEGATIVE, *unsigned) if text[0] == "-" else unsigned
    if not exponent:
        return row
    above = (*([NEGATIVE] if int(exponent) < 0 else []), Atom("number", str(abs(int(exponent)))))
    return (*row, Atom("operator", "×"), Scripts(Atom("number", "10"), (), above))
