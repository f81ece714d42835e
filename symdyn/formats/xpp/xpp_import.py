"""An .ode file as a model."""

from collections.abc import Mapping
from pathlib import Path

import sympy as sp
from lark import Tree

from symdyn.errors import InputError, warn
from symdyn.formats.export_notes import with_notes
from symdyn.formats.import_tools import Memo, in_order, located_once, quotient
from symdyn.formats.model_parts import TIME, Parts, identifier, respelt
from symdyn.formats.text_files import read_text
from symdyn.formats.xpp.statements import Declaration, Statements, statements_of
from symdyn.formats.xpp.xpp_formulas import FUNCTIONS, Formula, parse_formula
from symdyn.formats.xpp.xpp_lines import lines_of
from symdyn.model import Model
from symdyn.notation import size_limits as limits
from symdyn.notation import suggestion
from symdyn.notation.input.known_functions import BUILT_IN
from symdyn.notation.input.syntax import names_in
from symdyn.notation.names import RESERVED, unused_name

_WITH_FORMULAS = ("fixed", "derived", "function", "table")


def read_xpp(path: Path) -> Model:
    """The model in an .ode file."""
    text = read_text(path)
    statements = statements_of(lines_of(path, text))
    if not any(declaration.kind == "equation" for declaration in statements.declared.values()):
        raise InputError(f"{path}: there are no equations; write x' = ... or x(t+1) = ... before 'done'")
    with located_once(str(path)):
        return with_notes(_File(statements).parts(), text).model()


class _File:
    """The meanings of one file's names, which are keyed in lower case."""

    def __init__(self, statements: Statements) -> None:
        self._statements, self._declared = statements, statements.declared
        self._is_map = statements.has_steps or statements.is_discrete
        own = [declaration.name for declaration in self._declared.values()]
        banned = RESERVED | {d.name for d in self._declared.values() if d.arguments and d.name in BUILT_IN}
        changed = respelt(own, identifier, banned)
        self._names = {name.lower(): changed.get(name, name) for name in own}
        self._values = {key: limits.number(self._declared[key].formula) for key in self._of_kind("parameter")}
        self._defaults = {self._symbol(key): value for key, value in self._values.items()}
        self._state = {self._symbol(key) for key in self._of_kind("equation")}
        # Parameters that count the terms of a sum, which can then no longer change.
        self._counts: set[sp.Symbol] = set()
        self._tally, self._steps = limits.Tally(), [0]
        self._trees: dict[str, Tree] = {}
        self._meanings = Memo(self._meaning, self._tally)
        # What shift() steps through.
        rows = (self._of_kind("equation") + self._of_kind("fixed"), self._of_kind("parameter", "derived"))
        self._positions = {key: (row, index) for row in rows for index, key in enumerate(row)}

    def _of_kind(self, *kinds: str) -> list[str]:
        return [key for key, declaration in self._declared.items() if declaration.kind in kinds]

    def _symbol(self, key: str) -> sp.Symbol:
        return sp.Symbol(self._names[key])

    def parts(self) -> Parts:
        self._work_out_in_order()
        parts = Parts("map" if self._is_map else "flow", defaults=self._defaults)
        for key in self._of_kind("equation"):
            parts.equations[self._symbol(key)] = self._tally.add(self._read(self._declared[key]))
        for key in self._of_kind(*_WITH_FORMULAS):
            if self._symbol(key) not in self._defaults:
                parts.definitions[self._names[key]] = self._meanings[key]
        self._add_auxiliary(parts)
        self._add_initial_values(parts)
        if self._statements.initial_time and any(value.has(TIME) for value in parts.expressions()):
            warn(f"the file starts at t0 = {float(self._statements.initial_time):g}, so symdyn's t counts from there")
        return self._with_counts_fixed(parts)

    def _tree(self, declaration: Declaration) -> Tree:
        if declaration.formula not in self._trees:
            with located_once(declaration.place):
                self._trees[declaration.formula] = parse_formula(declaration.formula)
        return self._trees[declaration.formula]

    def _work_out_in_order(self) -> None:
        needs = {}
        for key in self._of_kind(*_WITH_FORMULAS):
            tree = self._tree(self._declared[key])
            names = {name.lower() for name in names_in(tree)} - {a.lower() for a in self._declared[key].arguments}
            needs[key] = sorted(names | {name.lower() for name in names_in(tree, "call")})
        rank = {key: index for index, key in enumerate(self._of_kind("fixed"))}
        latest: dict[str, str] = {}
        for key in in_order(needs, self._describe):
            self._meanings[key]
            used = [name if name in rank else latest[name] for name in needs[key] if name in rank or name in latest]
            if used:
                latest[key] = max(used, key=rank.__getitem__)
                if key in rank and rank[latest[key]] > rank[key]:
                    self._used_too_early(self._declared[key], self._declared[latest[key]])

    def _describe(self, key: str) -> str:
        return f"{self._declared[key].name} ({self._declared[key].place.rpartition(', ')[2]})"

    def _used_too_early(self, user: Declaration, used: Declaration) -> None:
        """XPPAUT then takes the value from its last evaluation: a step ago in a map, and a moment ago in a flow."""
        problem = f"{user.name} uses {used.name} before it is defined"
        if self._is_map:
            with located_once(user.place):
                raise InputError(f"{problem}, which in a map is a hidden delay; move it up, or give it an equation")
        warn(f"{user.place}: {problem}; its current value is taken, where XPPAUT takes a slightly older one")

    def _read(self, declaration: Declaration, local: Mapping[str, sp.Expr] | None = None) -> sp.Expr:
        tree = self._tree(declaration)
        with located_once(declaration.place):
            return Formula(self, declaration.formula, declaration.place, local or {}, self._steps).read(tree)

    def _meaning(self, key: str) -> sp.Expr:
        declaration = self._declared[key]
        if declaration.kind == "function":
            arguments = {name.lower(): sp.Dummy(identifier(name)) for name in declaration.arguments}
            if len(arguments) < len(declaration.arguments):
                with located_once(declaration.place):
                    raise InputError("two arguments have one name, as XPPAUT ignores case; rename one")
            return sp.Lambda(tuple(arguments.values()), self._read(declaration, arguments))
        if declaration.kind == "table":
            with located_once(declaration.place):
                return self._table(declaration)
        value = self._read(declaration)
        if declaration.kind == "derived" and any(s == TIME or s in self._state for s in value.free_symbols):
            # It is worked out once, from the initial condition.
            self._defaults[self._symbol(key)] = limits.substituted(value, {TIME: sp.S.Zero})
            return self._symbol(key)
        return value

    def _table(self, declaration: Declaration) -> sp.Lambda:
        """Straight lines through the formula's values on a grid. The first and the last run on beyond it."""
        points, low, high = map(limits.number, declaration.arguments)
        if points < 2 or not points.is_Integer or low >= high:
            raise InputError("this table is empty; give at least 2 points, and the lower end first")
        x, step = sp.Dummy("x"), (high - low) / (points - 1)
        left = low + step * sp.Max(0, sp.Min(points - 2, sp.floor((x - low) / step)))
        first, second = (self._read(declaration, {"t": end}) for end in (left, left + step))
        return sp.Lambda(x, first + quotient((second - first) * (x - left), step))

    def _add_auxiliary(self, parts: Parts) -> None:
        taken = set(self._names.values())
        for declaration in self._statements.auxiliary:
            value, key = self._tally.add(self._read(declaration)), declaration.name.lower()
            name = identifier(declaration.name)
            if key in self._declared and self.value(key) != value:
                name += "_aux"
                warn(f"{declaration.place}: {declaration.name} means something else already, so this is {name}")
            elif name in taken and key in self._declared:
                continue
            name = unused_name(name, taken)
            taken.add(name)
            parts.definitions[name] = value

    def _add_initial_values(self, parts: Parts) -> None:
        parts.defaults |= dict.fromkeys(parts.equations, sp.S.Zero)
        for declaration in self._statements.initial + self._statements.array_initial:
            key = declaration.name.lower()
            with located_once(declaration.place):
                if key not in self._declared or self._declared[key].kind != "equation":
                    fix = suggestion(key, map(str, parts.equations)) or "remove its initial value"
                    raise InputError(f"{declaration.name} is no state variable; {fix}")
                value = self._read(declaration)
                known = {s: parts.defaults[s] for s in value.free_symbols if s in parts.equations}
                initial = limits.substituted(value, known | {TIME: sp.S.Zero})
                parts.defaults[self._symbol(key)] = self._tally.add(initial)

    def _with_counts_fixed(self, parts: Parts) -> Parts:
        fixed = {symbol: parts.defaults.pop(symbol) for symbol in sorted(self._counts, key=str)}
        for table in (parts.equations, parts.definitions, parts.defaults) if fixed else ():
            table.update({key: limits.substituted(value, fixed) for key, value in table.items()})
        parts.definitions |= {symbol.name: value for symbol, value in fixed.items()}
        return parts

    def declares(self, name: str) -> bool:
        return name.lower() in self._declared

    def value(self, name: str) -> sp.Expr:
        key = name.lower()
        if key in ("t", "pi"):
            return TIME + self._statements.initial_time if key == "t" else sp.pi
        if key not in self._declared:
            if any(key == declaration.name.lower() for declaration in self._statements.auxiliary):
                raise InputError(f"{name} is an aux quantity, which no formula can use; define it without 'aux' too")
            fix = suggestion(name, [*self._names.values(), *FUNCTIONS]) or f"declare it, as in 'par {name}=1'"
            raise InputError(f"{name} is not declared; {fix}")
        return self._meanings[key] if self._declared[key].kind in _WITH_FORMULAS else self._symbol(key)

    def shifted(self, name: str, steps: int) -> sp.Expr:
        row, index = self._positions.get(name.lower(), ([], 0))
        if not 0 <= index + steps < len(row):
            raise InputError(f"shift({name}, {steps}) is past the names that were declared; check its range")
        return self.value(row[index + steps])

    def at_defaults(self, value: sp.Expr) -> sp.Expr:
        known = {s: self._defaults[s] for s in value.free_symbols if s in self._defaults and s not in self._state}
        return limits.substituted(value, known) if known else value

    def whole_number(self, value: sp.Expr) -> int:
        """Rounded towards 0, as in C."""
        known = self.at_defaults(value)
        # A parameter that is 0 can hide a variable or the time.
        is_fixed = known.is_number and all(s in self._defaults and s not in self._state for s in value.free_symbols)
        if not (is_fixed and (rounded := limits.within_effort(known.evalf, 30)).is_Number and rounded.is_finite):
            raise InputError("a sum's limits and a shift must be known from the parameters alone; write out the terms")
        self._counts |= value.free_symbols
        return int(known if known.is_Rational else rounded)
