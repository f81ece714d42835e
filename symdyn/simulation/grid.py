"""The runs that `values` asks for: a grid of parameters and initial conditions, over the model's defaults."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from graphlib import CycleError, TopologicalSorter
from typing import Any, Self

import numpy as np
import sympy as sp
import xarray as xr

from symdyn.errors import InputError, located
from symdyn.model import Model, Name, scope_of
from symdyn.model.python_input import as_expression
from symdyn.notation import Reader, suggestion, to_text
from symdyn.numerics.evaluation import values_at
from symdyn.numerics.kernels import Floats, Orbits, Settings, System
from symdyn.simulation.checks import check_fits

type Values = Mapping[Name, Any]


@dataclass(frozen=True)
class Grid:
    """Every needed name's value, as an array with one axis for each dimension, of length 1 where it does not vary."""

    sizes: dict[str, int]
    coords: dict[str, xr.Variable]
    values: dict[sp.Symbol, Floats]
    # The values that are no coordinates, as `--set` takes them: numbers, and formulas that follow a swept name.
    unswept: str

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.sizes.values())

    @property
    def count(self) -> int:
        return math.prod(self.shape)

    def flat(self, symbol: sp.Symbol) -> Floats:
        """One value, or one for each run."""
        value = self.values[symbol]
        return (value if value.size == 1 else np.broadcast_to(value, self.shape)).ravel()

    def orbits(self, system: System) -> Orbits:
        state = np.empty((len(system.variables), *self.shape))
        for position, variable in enumerate(system.variables):
            state[position] = self.values[variable]
        return Orbits(state.reshape(len(state), self.count), [self.flat(symbol) for symbol in system.parameters])

    def dimensions_of(self, symbols: Iterable[sp.Symbol]) -> list[str]:
        """Those along which any of the symbols varies."""
        shapes = [self.values[symbol].shape for symbol in symbols]
        return [name for axis, name in enumerate(self.sizes) if any(shape[axis] > 1 for shape in shapes)]

    def part(self, region: Sequence[slice]) -> Self:
        cuts = dict(zip(self.sizes, region, strict=True))

        def cut(value: Floats) -> Floats:
            index = tuple(c if n > 1 else slice(None) for c, n in zip(region, value.shape, strict=True))
            return np.asarray(value[index])

        return replace(
            self,
            sizes={name: len(range(size)[cuts[name]]) for name, size in self.sizes.items()},
            coords={name: coord.isel(cuts, missing_dims="ignore") for name, coord in self.coords.items()},
            values={symbol: cut(value) for symbol, value in self.values.items()},
        )


def names_of(model: Model) -> list[sp.Symbol]:
    """Every symbol that can be given a value."""
    mentioned = sp.Tuple(*model.defaults.values(), *model.definitions.values()).free_symbols - {model.time}
    return list(dict.fromkeys([*model.variables, *model.parameters, *model.defaults, *sorted(mentioned, key=str)]))


def grid_of(model: Model, values: Values | None, needed: Iterable[sp.Symbol], reserved: Iterable[str]) -> Grid:
    """`reserved` are the names that the result uses for itself. A swept parameter of such a name gets an underscore."""
    if not isinstance(values, Mapping | None):
        raise InputError("values is a dict from names to numbers or arrays, such as {'r': 3.8, 'x': 0.3}")
    taken = {*reserved, *(variable.name for variable in model.variables)}
    formulas: dict[sp.Symbol, Any] = {**model.defaults, model.time: sp.S.Zero}
    arrays: dict[sp.Symbol, xr.Variable] = {}
    coords: dict[str, xr.Variable] = {}
    for symbol, value in _by_symbol(model, values or {}).items():
        label = f"{symbol.name}(0)" if symbol in model.equations else free_label(symbol.name, taken)
        with located(f"the value of {symbol.name}"):
            if isinstance(value, str | sp.Basic):
                formulas[symbol] = as_expression(value, Reader(scope_of(model)))
                continue
            arrays[symbol] = array = _as_variable(value, symbol.name, label, taken)
        if array.ndim:
            inherited = value.coords.variables if isinstance(value, xr.DataArray) else {}
            coords = {str(name): c for name, c in inherited.items() if name in array.dims} | coords | {label: array}
    sizes = _sizes(arrays)
    if clash := [name for name, coord in coords.items() if name in sizes and coord.dims != (name,)]:
        raise InputError(f"{clash[0]} names both a value and another value's dimension; rename the dimension")
    known = {symbol: array.set_dims(list(sizes)).values for symbol, array in arrays.items()}
    known = _resolved(list(needed), known, formulas, len(sizes))
    unswept = (
        f"{symbol.name}={repr(value.item()) if value.size == 1 else to_text(formulas[symbol])}"
        for symbol, value in known.items()
        if symbol != model.time and not (symbol in arrays and arrays[symbol].ndim)
    )
    return Grid(sizes, coords, known, ", ".join(unswept))


def free_label(name: str, taken: Iterable[str]) -> str:
    """The name, with underscores added until it is not taken."""
    return free_label(name + "_", taken) if name in taken else name


def _by_symbol(model: Model, values: Values) -> dict[sp.Symbol, Any]:
    known = {symbol.name: symbol for symbol in (*model.variables, *model.parameters)}
    known |= {f"{variable.name}(0)": variable for variable in model.variables}
    found: dict[sp.Symbol, Any] = {}
    for key, value in values.items():
        name = key.name if isinstance(key, sp.Symbol) else str(key)
        symbol = known[name] if name in known else _rarer_symbol(model, name)
        if symbol in found:
            raise InputError(f"{symbol} is given two values; remove one")
        found[symbol] = value
    return found


def _rarer_symbol(model: Model, name: str) -> sp.Symbol:
    symbols = names_of(model)
    # An importer keeps a name that it had to change as a definition.
    if (symbol := model.definitions.get(name, scope_of(model).symbol(name))) in symbols:
        return symbol
    if name in model.definitions:
        raise InputError(f"{name} is defined by a formula; set the names in that formula instead")
    fix = suggestion(name, map(str, symbols)) or f"it has {', '.join(map(str, symbols[:30])) or 'none'}"
    if (start := name.removesuffix("0").removesuffix("_")) in map(str, model.variables):
        fix = f"for the initial condition, write {start} or {start}(0)"
    raise InputError(f"{name} is no parameter or state variable of the model; {fix}")


def _as_variable(value: Any, name: str, label: str, taken: set[str]) -> xr.Variable:
    try:
        if isinstance(value, range):
            check_fits(8 * len(value), "sweep fewer values")
        data = np.asarray(value)
        if data.dtype.kind not in "iufO" or value is None:
            raise TypeError
        data = data.astype(float)
    except InputError:
        raise
    except TypeError, ValueError, OverflowError:
        raise InputError("give a real number, or an array of them") from None
    if not data.size or not np.isfinite(data).all():
        raise InputError("it must be finite" if data.size else "the array is empty; give at least one value")
    if not isinstance(value, xr.DataArray):
        if data.ndim > 1:
            raise InputError(f"the array has {data.ndim} dimensions; give a 1-D array, or name them in a DataArray")
        return xr.Variable((label,) * data.ndim, data)
    dimensions = [label if dimension == name else str(dimension) for dimension in value.dims]
    if clash := taken.intersection(dimensions):
        raise InputError(f"the result uses the name {min(clash)} itself; rename that dimension")
    return xr.Variable(dimensions, data)


def _sizes(arrays: Mapping[sp.Symbol, xr.Variable]) -> dict[str, int]:
    sizes: dict[str, int] = {}
    for symbol, array in arrays.items():
        for name, size in array.sizes.items():
            if sizes.setdefault(str(name), size) != size:
                lengths = f"{size} values along {name}, and an earlier array has {sizes[str(name)]}"
                raise InputError(f"{symbol} has {lengths}; arrays that share a dimension need the same length")
    return sizes


def _resolved(
    needed: list[sp.Symbol], known: dict[sp.Symbol, Floats], formulas: Mapping[sp.Symbol, sp.Expr], rank: int
) -> dict[sp.Symbol, Floats]:
    """Work out each formula that is needed after those that it mentions."""
    uses: dict[sp.Symbol, list[sp.Symbol]] = {}
    for symbol in needed:  # the list grows on the way
        if symbol not in uses and symbol not in known:
            uses[symbol] = sorted(formulas[symbol].free_symbols, key=str) if symbol in formulas else []
            needed += uses[symbol]
    if missing := [symbol.name for symbol in uses if symbol not in formulas]:
        verb = "has" if len(missing) == 1 else "have"
        fix = f"give one with --set {missing[0]}=... or values={{'{missing[0]}': ...}}, or in the model file"
        raise InputError(f"{', '.join(missing)} {verb} no value; {fix}")
    try:
        order = [symbol for symbol in TopologicalSorter(uses).static_order() if symbol in uses]
    except CycleError as error:
        circle = ", ".join(map(str, error.args[1][1:]))
        raise InputError(f"the value of {circle} depends on itself; give a number") from None
    for symbol in order:
        shape = np.broadcast_shapes((1,) * rank, *(known[other].shape for other in uses[symbol]))
        if formulas[symbol].is_Rational:
            known[symbol] = np.full(shape, float(formulas[symbol]))
        else:
            check_fits(8 * math.prod(shape) * (2 * len(uses[symbol]) + 1), "sweep fewer values")
            inputs = {other: known[other] for other in uses[symbol]}
            known[symbol] = values_at([formulas[symbol]], inputs, Settings()).reshape(shape)
        if not np.isfinite(known[symbol]).any():
            raise InputError(f"the value of {symbol} is no finite real number; check its formula, or set it")
    return known
