"""Maps and flows: immutable values, of which every analysis is a function."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, Literal, Self

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from symdyn.errors import InputError, located
from symdyn.model.frozen_dict import FrozenDict
from symdyn.model.python_input import Assumptions, as_condition, as_expression, conditions_in
from symdyn.model.result_base import in_notebook
from symdyn.notation import Reader, Scope, compare, conjuncts, denominators, suggestion, to_text
from symdyn.notation.conditions import UNDEFINED, comparisons, is_comparison, operator_of
from symdyn.notation.input.pasted_text import plain
from symdyn.notation.names import in_latin
from symdyn.notation.size_limits import LimitError, substituted, within_effort
from symdyn.notation.symbol_assumptions import admits, sign_assumptions
from symdyn.notation.time_derivatives import Motion
from symdyn.notation.typesetting.line_parts import Formula, Line, Rate
from symdyn.notation.typesetting.terminal import as_text

type Name = str | sp.Symbol
LEFT_SIDES = {"map": "{}(t+1)", "flow": "d{}/dt"}


@dataclass(frozen=True)
class Written:
    """What the text of a model says beyond its expressions."""

    definitions: FrozenDict[str, sp.Expr | sp.Lambda] = FrozenDict()  # noqa: RUF009
    # Divisors as they stood before sympy cancelled any: those of each definition, and of the equations.
    definition_divisors: FrozenDict[str, tuple[sp.Expr, ...]] = FrozenDict()  # noqa: RUF009
    divisors: tuple[sp.Expr, ...] = ()
    functions: frozenset[str] = frozenset()
    # What the text called time.
    clock: str = field(default="t", compare=False)


@dataclass(frozen=True)
class Origin:
    """The model from which `with_values` made another, and the values."""

    model: Model
    values: FrozenDict[sp.Symbol, sp.Expr]


@dataclass(frozen=True, init=False, repr=False)
class Model:
    """The base of `Map` and `Flow`.

    Args:
        equations: each state variable's right side, in order.
        assume: the range of the parameters and the domain of the state. Signs set on sympy symbols count too.
        defaults: values of parameters and initial conditions, for simulation only.
        name: a title for output.
    """

    kind: ClassVar[Literal["map", "flow"]]

    equations: FrozenDict[sp.Symbol, sp.Expr]
    assume: tuple[Boolean, ...]
    defaults: FrozenDict[sp.Symbol, sp.Expr]
    name: str
    _written: Written

    def __init__(
        self,
        equations: Mapping[sp.Symbol, Any],
        assume: Assumptions = (),
        *,
        defaults: Mapping[Name, Any] | None = None,
        name: str = "",
    ) -> None:
        if type(self) is Model:
            raise InputError("a model is either a Map or a Flow; call one of those")
        if not isinstance(equations, Mapping) or not all(isinstance(v, sp.Symbol) for v in equations):
            raise InputError("equations must be a dict from sympy symbols to right sides; for text, use parse")
        check_defaults_and_name(defaults, name)
        self._fill(equations, assume, defaults, name, Written())

    def _fill(
        self, equations: Mapping[sp.Symbol, Any], assume: Assumptions, defaults: Any, name: str, written: Written
    ) -> None:
        if any(variable.name == "t" for variable in equations):
            raise InputError("t is time; give the state variable another name")
        if not equations and not written.definitions:
            raise InputError("a model needs at least one equation")
        conditions = conditions_in(assume)
        given = [*equations, *equations.values(), *conditions, *(defaults or ()), *written.definitions.values()]
        reader = Reader(_scope(_by_name(given), equations, written))
        right_sides = {}
        for variable, right in equations.items():
            with located(f"the equation for {variable}"):
                right_sides[variable] = as_expression(right, reader)
                if right_sides[variable].has(sp.I):
                    raise InputError("it holds the imaginary unit; if I is a name, make it with sympy.Symbol('I')")
        with located("assume"):
            conditions = [as_condition(condition, reader) for condition in conditions]
        signs = [fact for symbol in reader.scope.symbols.values() for fact in sign_assumptions(symbol)]
        fields = {"equations": FrozenDict(right_sides), "assume": tuple(conjuncts(*conditions, *signs))}
        self.__dict__.update(fields, name=name, _written=written)
        values = {}
        for key, value in (defaults or {}).items():
            with located(f"the value of {key}"):
                values[reader.scope.symbol(str(key).removesuffix("(0)"))] = as_expression(value, reader)
        self.__dict__["defaults"] = FrozenDict(values)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Unpickling evaluates `r > 0` to true where r is a positive symbol, so those facts are stated again.
        symbols = _by_name([*state["equations"], *state["equations"].values(), *state["assume"]])
        signs = [fact for symbol in symbols.values() for fact in sign_assumptions(symbol)]
        self.__dict__.update(state, assume=tuple(conjuncts(*state["assume"], *signs)))

    @cached_property
    def variables(self) -> tuple[sp.Symbol, ...]:
        return tuple(self.equations)

    @cached_property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        """Every other name in the equations and the assumptions, time aside, in alphabetical order."""
        in_equations = sp.Tuple(*self.equations.values()).free_symbols
        names = in_equations.union(*map(_constants_of, self.assume)) - {*self.variables, self.time}
        return tuple(sorted(names, key=lambda symbol: (symbol.name.lower(), symbol.name)))

    @cached_property
    def time(self) -> sp.Symbol:
        return _by_name([*self.equations.values(), *self.definitions.values()]).get("t", sp.Symbol("t"))

    @property
    def definitions(self) -> FrozenDict[str, sp.Expr | sp.Lambda]:
        """The named expressions and functions, which are already expanded in the equations."""
        return self._written.definitions

    def with_values(self, values: Mapping[Name, Any]) -> Self:
        """The model with these parameters fixed, at numbers or at expressions in other names."""
        if not isinstance(values, Mapping):
            raise InputError("values is a dict from parameters to numbers or expressions, such as {'r': 3.2}")
        reader = Reader(scope_of(self))
        fixed = {}
        for key, value in values.items():
            symbol = symbol_named(key, self.parameters, "parameter")
            with located(f"the value of {symbol}"):
                fixed[symbol] = as_expression(value, reader)
        setting = ", ".join(f"{symbol} = {to_text(value)}" for symbol, value in fixed.items())
        if used := sp.Tuple(*fixed.values()).free_symbols & fixed.keys():
            raise InputError(f"{setting} both sets and uses {min(map(str, used))}; write its value in its place")
        for symbol, value in fixed.items():
            if value.is_number and not admits(symbol, value):
                raise InputError(f"{setting} breaks the sympy assumptions of {symbol}, such as integer; change either")
        assume = [_decided(condition, fixed) for condition in self.assume]
        if sp.false in assume:
            broken = to_text(self.assume[assume.index(sp.false)])
            raise InputError(f"{setting} breaks the assumption {broken}; change the value or the assumption")
        equations = {variable: substituted(right, fixed) for variable, right in self.equations.items()}
        divisors = [substituted(divisor, fixed) for divisor in self._written.divisors]
        if 0 in divisors or any(right.has(*UNDEFINED) for right in equations.values()):
            raise InputError(f"the model divides by zero at {setting}; choose another value")
        written = _written_with(self._written, fixed, tuple(d for d in divisors if d.free_symbols))
        defaults = {key: substituted(value, fixed) for key, value in self.defaults.items() if key not in fixed}
        model = rebuilt(self, equations=equations, assume=assume, defaults=defaults, written=written)
        model.__dict__["_origin"] = Origin(self, FrozenDict(fixed))
        return model

    def __repr__(self) -> str:
        equations = "; ".join(equation_texts(self))
        assume = f", assume: {to_text(sp.And(*self.assume))}" if self.assume else ""
        return f"<{type(self).__name__} {equations}{assume}>"

    def __str__(self) -> str:
        return as_text(model_lines(self.name or self.kind.capitalize(), self))

    def _repr_latex_(self) -> str:
        return in_notebook(model_lines(self.name, self) if self.name else equation_lines(self))


class Map(Model):
    """A discrete-time model, x(t+1) = f(x): `Map({x: r*x*(1 - x)}, assume=[r > 0])`."""

    kind = "map"


class Flow(Model):
    """A system of differential equations, dx/dt = f(x): `Flow({x: r*x*(1 - x)}, assume=[r > 0])`."""

    kind = "flow"


def assembled(
    kind: str,
    equations: Mapping[sp.Symbol, Any],
    assume: Assumptions = (),
    defaults: Mapping[Name, Any] | None = None,
    name: str = "",
    *,
    written: Written,
) -> Model:
    """A `Map` or a `Flow` that also knows what its text said."""
    model = object.__new__(Map if kind == "map" else Flow)
    model._fill(equations, assume, defaults, name, written)
    return model


def rebuilt(model: Model, **changes: Any) -> Any:
    """The model with other `equations`, `assume`, `defaults`, `name` or `written`."""
    parts: dict[str, Any] = {key: getattr(model, key) for key in ("equations", "assume", "defaults", "name")}
    parts["written"] = model._written
    return assembled(model.kind, **(parts | changes))


def origin_of(model: Model) -> Origin | None:
    """The model and the values from which `with_values` made this one, if it did."""
    return model.__dict__.get("_origin")


def check_model(model: Any) -> None:
    """Refuses anything but a `Map` or a `Flow`."""
    if not isinstance(model, Model):
        fix = "make one with symdyn.parse (from equations), symdyn.load (from a name or a file), Map or Flow"
        raise InputError(f"a Map or a Flow is needed, not {type(model).__name__}; {fix}")


def check_defaults_and_name(defaults: Any, name: Any) -> None:
    """Refuses default values that are no dict, and a name that is no text."""
    if not isinstance(defaults, Mapping | None):
        raise InputError("defaults is a dict from names to values, such as {'r': 3.8, 'x': 0.3}")
    if not isinstance(name, str):
        raise InputError(f"the name is {name!r}; give a text")


def equation_texts(model: Model) -> list[str]:
    """Each equation in the notation."""
    left = LEFT_SIDES[model.kind]
    return [f"{left.format(variable)} = {to_text(right)}" for variable, right in model.equations.items()]


def scope_of(model: Model) -> Scope:
    """The model's names, for reading further text about it."""
    parts = [*model.variables, *model.parameters, model.time, *model.defaults, *model.definitions.values()]
    return replace(_scope(_by_name(parts), model.variables, model._written), is_complete=True)


def moving_scope_of(model: Model) -> Scope:
    """The same, for text in which `diff(V, t)` and `x(t+1)` follow the model."""
    scope, clock = scope_of(model), model._written.clock
    motion = Motion(model.kind, model.equations, tuple(divisors_of(model)))
    return replace(scope, motion=motion, clock="t" if clock in scope.symbols else clock)


def is_forced(model: Model) -> bool:
    """Whether the equations depend on time."""
    return any(model.time in right.free_symbols for right in model.equations.values())


def _constants_of(assumption: Boolean) -> set[sp.Symbol]:
    """Its names, but for the arguments of unspecified functions, since f(z) > 0 speaks of every z.

    An equation at one point, such as f(K) = 0, names that point. For every K it would leave nothing unspecified.
    """
    names, uses = assumption.free_symbols, assumption.atoms(AppliedUndef, sp.Subs)
    points = {sp.Tuple(*(use.point if isinstance(use, sp.Subs) else use.args)) for use in uses}
    points = {point for point in points if point.free_symbols & names}
    if len(points) == 1 and is_comparison(assumption) and operator_of(assumption) == "=":
        return names
    return names - sp.Tuple(*points).free_symbols


def domain_of(model: Model) -> list[Boolean]:
    """The assumptions that mention the state."""
    return [c for c in model.assume if c.free_symbols & set(model.variables) and not c.has(AppliedUndef)]


def ranges_of(model: Model) -> list[Boolean]:
    """The assumptions on the parameters alone."""
    return [c for c in model.assume if not c.free_symbols & set(model.variables) and not c.has(AppliedUndef)]


def divisors_of(model: Model) -> list[sp.Expr]:
    """Everything that the equations divide by. The model is undefined at their zeros."""
    found = [divisor for right in model.equations.values() for divisor in denominators(right)]
    return list(dict.fromkeys([*model._written.divisors, *found]))


def symbol_named(key: Name, symbols: Iterable[sp.Symbol], role: str) -> sp.Symbol:
    """The symbol of this name, in Greek or Latin letters, or an error that suggests one."""
    by_name = {symbol.name: symbol for symbol in symbols}
    if str(key) not in by_name:
        if alike := [symbol for name, symbol in by_name.items() if in_latin(name) == in_latin(plain(str(key)))]:
            return alike[0]
        fix = suggestion(str(key), by_name) or f"it has {', '.join(by_name) or 'none'}"
        raise InputError(f"{key} is no {role} of the model; {fix}")
    return by_name[str(key)]


def _by_name(parts: Iterable[Any]) -> dict[str, sp.Symbol]:
    symbols: dict[str, sp.Symbol] = {}
    found = set().union(*(part.free_symbols for part in parts if isinstance(part, sp.Basic)))
    for symbol in sorted(found, key=str):
        if symbol.is_extended_real is False or not symbol.is_commutative:
            raise InputError(f"the sympy assumptions of {symbol} say that it is not real; a model's names are real")
        if symbols.setdefault(symbol.name, symbol) != symbol:
            fix = "make it once, with one set of assumptions"
            raise InputError(f"two different symbols are named {symbol.name}; {fix}")
    return symbols


def _scope(symbols: dict[str, sp.Symbol], variables: Iterable[sp.Symbol], written: Written) -> Scope:
    names = frozenset(variable.name for variable in variables)
    return Scope(symbols, names, written.definitions, written.definition_divisors, written.functions)


def _decided(condition: Boolean, fixed: dict[sp.Symbol, sp.Expr]) -> Boolean:
    """The condition at these values, with each comparison settled whose sides then differ by a number."""
    if condition.free_symbols.isdisjoint(fixed):
        return condition
    condition = substituted(condition, fixed)
    settled: dict[Boolean, Boolean] = {}
    for part in comparisons(condition):
        with suppress(LimitError):
            if part.lhs.is_polynomial() and part.rhs.is_polynomial():
                gap = within_effort(sp.expand, part.lhs - part.rhs)
                settled |= {part: compare(gap, operator_of(part), 0)} if gap.is_Rational else {}
    return condition.xreplace(settled)


def _written_with(written: Written, fixed: dict[sp.Symbol, sp.Expr], divisors: tuple[sp.Expr, ...]) -> Written:
    definitions, definition_divisors = {}, {}
    for name, value in written.definitions.items():
        arguments = value.variables if isinstance(value, sp.Lambda) else ()
        free = {old: new for old, new in fixed.items() if old not in arguments}
        definitions[name] = substituted(value, free)
        definition_divisors[name] = tuple(substituted(d, free) for d in written.definition_divisors.get(name, ()))
    return Written(FrozenDict(definitions), FrozenDict(definition_divisors), divisors, written.functions, written.clock)


def model_lines(title: str, model: Model) -> Iterator[Line]:
    """The title, and under it the equations."""
    yield 0, title
    yield from equation_lines(model, 1)


def equation_lines(model: Model, depth: int = 0) -> Iterator[Line]:
    """The equations, and then the assumptions."""
    for variable, right in model.equations.items():
        yield depth, *((variable, Formula("(t+1)")) if model.kind == "map" else (Rate(variable),)), " = ", right
    if model.assume:
        yield depth, "assuming ", sp.And(*model.assume)
