"""What is to be drawn of a model: which names are fixed, which run along the axes, and for how long to derive."""

import time
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from symdyn.display.plots import labels
from symdyn.display.plots.kind import Request
from symdyn.errors import InputError, located, warn
from symdyn.model import Model, domain_of, scope_of
from symdyn.model.model import rebuilt, symbol_named
from symdyn.model.python_input import as_expression
from symdyn.notation import Reader, substitute, to_text
from symdyn.numerics.dynamics import MOST_VARIABLES
from symdyn.numerics.initial_guesses import bounds_of
from symdyn.numerics.kernels import Floats
from symdyn.numerics.point_sets import Span
from symdyn.simulation.grid import names_of

# A timeout must be positive. With this one, no job starts.
_LEAST_SECONDS = 1e-9


@dataclass(frozen=True)
class Column:
    """A quantity on an axis. Its expression is None where the model is not known."""

    name: str
    label: str
    expression: sp.Expr | None


@dataclass(frozen=True)
class Scene:
    """A model whose only parameters are the swept ones, and whose defaults are the initial conditions that are known.

    Attributes:
        fixed: the values that were put in.
        sweeps: the values of each swept parameter. They are empty where the plot is to choose them.
        windows: those of each state variable that was given a range.
        period: of the points that a result is about. None for a model, which has them all.
        result: the equilibria, bifurcations or regions that are to be drawn, if those were given and not a model.
    """

    model: Model
    fixed: Mapping[sp.Symbol, sp.Expr]
    sweeps: Mapping[sp.Symbol, Floats]
    windows: Mapping[sp.Symbol, Floats]
    columns: tuple[Column, ...]
    deadline: float
    original: Model
    period: int | None = None
    result: object = None

    def seconds(self, share: float = 1) -> float:
        """This share of the time that is left for derivations."""
        return max(_LEAST_SECONDS, (self.deadline - time.monotonic()) * share)

    @property
    def title(self) -> str:
        """The fixed parameters' values."""
        return labels.setting(self.fixed)

    @property
    def initial_condition(self) -> Floats | None:
        """The default state, or None unless each variable has a number."""
        values = [self.model.defaults.get(variable) for variable in self.model.variables]
        return np.array(values, float) if all(v is not None and v.is_number for v in values) else None

    @property
    def initial_rows(self) -> Floats:
        """The initial condition as the only row, or no row if it is not known."""
        return np.empty((0, self.size)) if self.initial_condition is None else self.initial_condition[None]

    @property
    def size(self) -> int:
        """The number of state variables."""
        return len(self.model.variables)

    @property
    def is_autonomous(self) -> bool:
        """Whether the equations are free of the time."""
        return not sp.Tuple(*self.model.equations.values()).has(self.model.time)

    def is_analysable(self, *sweeps: int) -> bool:
        """Whether equilibria can be sought, and the number of swept parameters is one of these."""
        return len(self.sweeps) in sweeps and self.size <= MOST_VARIABLES and self.is_autonomous

    def is_scalar(self, kind: str) -> bool:
        """Whether it is such a "map" or "flow" of one variable, with no swept parameter."""
        return self.is_analysable(0) and self.size == 1 and self.model.kind == kind

    def spanning(self, spans: Mapping[sp.Symbol, Span]) -> Self:
        """The scene with these ranges for its swept parameters."""
        return replace(self, sweeps={**self.sweeps, **{name: np.array(span) for name, span in spans.items()}})


class Forms(NamedTuple):
    """The two forms of a hierarchy, which are drawn together."""

    contest: Scene
    scramble: Scene


def given_values(names: Iterable[sp.Symbol], values: Any, reader: Reader) -> dict[sp.Symbol, Any]:
    """Each value as an exact expression, or as an array if it is a range."""
    if not isinstance(values, Mapping | None):
        raise InputError("values is a dict from names to numbers or ranges, such as {'D': 0.1, 'r': (2.8, 4)}")
    names, found = list(names), {}
    for key, value in (values or {}).items():
        symbol = symbol_named(str(key).removesuffix("(0)"), names, "parameter or state variable")
        with located(f"the value of {symbol}"):
            found[symbol] = _value(value, reader)
    return found


def _value(value: Any, reader: Reader) -> Any:
    if isinstance(value, str | sp.Basic) or not hasattr(value, "__len__"):
        exact = as_expression(value, reader)
        if exact.is_number and not exact.is_real:
            raise InputError(f"{to_text(exact)} is no real number")
        return exact
    if isinstance(value, range) and len(value) > 10**7:
        raise InputError("the range has over 10^7 values; give its two ends")
    try:
        array = np.asarray(value, float)
    except TypeError, ValueError:
        raise InputError("give a number, or a range as its two ends or as an array of numbers") from None
    if array.ndim > 1 or not array.size or not np.isfinite(array).all():
        raise InputError("a range is a 1-D array of finite numbers, or its two ends")
    return array if np.ptp(array) > 0 else as_expression(float(array.flat[0]), reader)


def scene_of(model: Model, values: Any, columns: Any, timeout: float, free: int = 0) -> Scene:
    """`values` over the defaults. With no range among them, up to `free` parameters that it leaves out are swept."""
    deadline = time.monotonic() + timeout
    if not model.variables:
        raise InputError("the model has no state variables; draw what simulate returns")
    if sp.Tuple(*model.equations.values()).has(AppliedUndef):
        raise InputError("the model has unspecified functions, so it cannot be drawn; give them formulas")
    given = given_values(names_of(model), values, Reader(scope_of(model)))
    ranges = {name: value for name, value in given.items() if isinstance(value, np.ndarray)}
    windows = {name: value for name, value in ranges.items() if name in model.equations}
    sweeps = {name: value for name, value in ranges.items() if name not in windows}
    used = sp.Tuple(*model.equations.values(), *domain_of(model)).free_symbols
    needed = [name for name in model.parameters if name in used]
    if not ranges and len(left_out := [name for name in needed if name not in given]) <= free:
        sweeps = {name: np.empty(0) for name in left_out}
    known = resolved({**model.defaults, **given}, [*sweeps, *windows])
    check_known([name for name in needed if name not in sweeps and name not in known])
    fixed = {name: known[name] for name in model.parameters if name in known}
    initial_conditions = {name: known[name] for name in model.variables if name in known}
    initial_conditions |= {name: value for name, value in resolved(model.defaults, []).items() if name in windows}
    constants = {name: value for name, value in known.items() if name not in initial_conditions}
    shown = tuple(replace(c, expression=substitute(c.expression, constants)) for c in columns_of(model, columns))
    return Scene(_sliced(model, fixed, initial_conditions, sweeps), fixed, sweeps, windows, shown, deadline, model)


def scene_for(model: Model, request: Request, free: int = 0, room: int = 2) -> Scene:
    """The scene that a call of `plot` asks for, with no more swept parameters than there is room for."""
    scene = scene_of(model, request.values, request.columns, request.timeout, free)
    check_room(scene.sweeps, room)
    return scene


def check_room(swept: Collection[Any], room: int) -> None:
    """Refuse more swept names than the plot has axes for."""
    if len(swept) > room:
        names = ", ".join(map(str, swept))
        raise InputError(f"{names} are swept, and this plot has room for {room}; fix the others")


def check_known(missing: Sequence[sp.Symbol]) -> None:
    """Refuse to go on while these names have no value."""
    if missing:
        fix = f"give a number or a range, as in values={{'{missing[0]}': ...}} or --set {missing[0]}=..."
        raise InputError(f"{', '.join(map(str, missing))} {'has' if len(missing) == 1 else 'have'} no value; {fix}")


def resolved(values: Mapping[sp.Symbol, Any], swept: Sequence[sp.Symbol]) -> dict[sp.Symbol, sp.Expr]:
    """Those of the values that come to numbers, or to formulas in the swept names."""
    waiting, known = {name: value for name, value in values.items() if name not in swept}, {}  # type: ignore[var-annotated]
    while ready := [name for name, value in waiting.items() if value.free_symbols <= {*known, *swept}]:
        for name in ready:
            value = waiting.pop(name)
            known[name] = substitute(value, {other: known[other] for other in value.free_symbols if other in known})
    return known


def _sliced(
    model: Model, fixed: dict[Any, sp.Expr], initial_conditions: dict[Any, sp.Expr], swept: Iterable[sp.Symbol]
) -> Model:
    """As in a simulation, values may break the assumptions. What is derived then must not rest on those."""
    known, kept = {*model.variables, *fixed, *swept}, []
    for condition in model.assume:
        if condition.free_symbols <= known and substitute(condition, fixed) is sp.false:
            warn(f"the values break the assumption {to_text(condition)}")
        elif condition.free_symbols <= known:
            kept.append(condition)
    loose = rebuilt(model, assume=kept, defaults=initial_conditions)
    return loose.with_values({name: value for name, value in fixed.items() if name in loose.parameters})


def column_list(columns: Any) -> list[Any]:
    """The user's `columns` as a list."""
    found = list(columns) if isinstance(columns, Iterable) and not isinstance(columns, str) else [columns]
    if not found:
        raise InputError("columns is empty; name at least one, or leave it out")
    return found


def columns_of(model: Model, columns: Any) -> list[Column]:
    """The quantities to show, which are the state variables unless others are named."""
    known = {symbol.name: symbol for symbol in (*names_of(model), model.time)}
    named = known | {name: value for name, value in model.definitions.items() if not isinstance(value, sp.Lambda)}
    found = []
    for column in model.variables if columns is None else column_list(columns):
        if str(column) in named:
            found.append(Column(str(column), labels.math(str(column)), named[str(column)]))
            continue
        with located(f"the column {column}"):
            expression = as_expression(column, Reader(scope_of(model)))
            own = {s: symbol_named(s, known.values(), "name") for s in expression.free_symbols}
        found.append(Column(str(column), labels.math(expression), expression.xreplace(own)))
    return found


def span_of(values: Any) -> Span:
    """The least and the greatest of the values."""
    return float(np.min(values)), float(np.max(values))


def samples_of(values: Floats, count: int) -> Floats:
    """The values of a range, or this many between its ends if only those were given."""
    return np.linspace(*span_of(values), count) if len(values) == 2 else values


def span_around(model: Model, name: sp.Symbol, landmarks: Iterable[float]) -> Span:
    """A range for a parameter that was given none: its assumed one, or one that holds the landmarks and its default."""
    low, high = bounds_of(model, name)
    default = resolved(model.defaults, []).get(name)
    marks = [mark for mark in (*landmarks, *([] if default is None else [float(default)])) if low <= mark <= high]
    marks += [end for end in (low, high) if np.isfinite(end)]
    first, last = span_of(marks or [0])
    margin = 0.4 * (last - first) or abs(last) or 2.0
    return low if np.isfinite(low) else first - margin, high if np.isfinite(high) else last + margin
