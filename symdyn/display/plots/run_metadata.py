"""What the arrays from `simulate` and `attractors` say of how they were made."""

import re
import warnings
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp
import xarray as xr

from symdyn.display.plots import labels
from symdyn.display.plots.scenes import Column, Scene, column_list, columns_of, scene_of
from symdyn.errors import InputError
from symdyn.formats.load import load
from symdyn.model import Model
from symdyn.notation import Reader, suggestion
from symdyn.numerics.evaluation import values_at
from symdyn.numerics.kernels import Floats
from symdyn.simulation.checks import check_fits


@dataclass(frozen=True)
class Runs:
    """A result of a simulation. `along` is the dimension within one run: `t`, `point` or `exponent`."""

    data: xr.Dataset
    along: str
    wanted: Any = None
    timeout: float = 0
    # The scene for which a plot ran these itself.
    given: Scene | None = None

    @cached_property
    def model(self) -> Model | None:
        """The model, unless arithmetic has made the numbers into something else, which empties their encoding."""
        if not all(array.encoding for array in self.data.values() if self.along in array.dims):
            return None
        if isinstance(model := self.data.encoding.get("model"), Model):
            return model
        try:
            with warnings.catch_warnings(action="ignore"):
                return load(self.data.encoding["source"]) if "model" in self.data.attrs else None
        except KeyError, InputError:
            return None

    @cached_property
    def fixed(self) -> dict[str, Any]:
        """The parameters and the initial conditions that all the runs share: numbers, or the texts of formulas."""
        found: dict[str, Any] = {}
        for part in re.split(r", (?=\w+=)", str(self.data.attrs.get("values", ""))):
            name, _, text = part.partition("=")
            if text and name not in self.parameters:
                found[name] = float(text) if re.fullmatch(r"-?[\d.]+(e[-+]?\d+)?", text) else text
        numbers = (c for name, c in self.data.coords.items() if not c.ndim and c.dtype.kind in "iuf" and name != "t")
        return found | {self._own(str(coord.name)): float(coord) for coord in numbers}

    @cached_property
    def swept(self) -> list[str]:
        """The dimensions of the grid."""
        first = next(array for array in self.data.values() if self.along in array.dims)
        return [str(name) for name in first.dims if name != self.along]

    def names_along(self, dimension: str) -> list[str]:
        """The values that vary along a dimension. There are several where arrays were paired up."""
        names = [str(name) for name, coord in self.data.coords.items() if dimension in coord.dims]
        return [name for name in names if name != dimension] or names

    @cached_property
    def initial_conditions(self) -> list[str]:
        """The swept ones, named as `x(0)`."""
        return [name for d in self.swept for name in self.names_along(d) if name.endswith("(0)")]

    @cached_property
    def parameters(self) -> list[str]:
        """The swept ones."""
        names = (name for d in self.swept for name in self.names_along(d))
        return list(dict.fromkeys(name for name in names if name not in self.initial_conditions))

    @property
    def names(self) -> list[str]:
        """All that are swept."""
        return [*self.parameters, *self.initial_conditions]

    @cached_property
    def columns(self) -> list[Column]:
        """The quantities to show: those that were asked for, or else all that the result holds."""
        if self.given is not None and self.along != "exponent":
            return list(self.given.columns)
        if self.wanted is not None:
            return [self._column(column) for column in column_list(self.wanted)]
        return [self._column(name) for name in self._arrays]

    @cached_property
    def _arrays(self) -> dict[str, xr.DataArray]:
        found = (array for array in self.data.values() if self.along in array.dims)
        return {array.attrs.get("long_name", self._own(str(array.name))): array for array in found}

    def _own(self, label: str) -> str:
        """The model's name for a label, which has an underscore after it if the result needs the name itself."""
        name = label.removesuffix("(0)")
        known = [] if self.model is None else map(str, (*self.model.variables, *self.model.parameters))
        return next((own for own in sorted(known, reverse=True) if own in (name, name.rstrip("_"))), name)

    def _column(self, column: Any) -> Column:
        if self.model is not None and (self.wanted is not None or self.along != "exponent"):
            try:
                return columns_of(self.model, [column])[0]
            except InputError:
                if str(column) not in self._arrays:
                    raise
        if str(column) not in self._arrays:
            fix = suggestion(str(column), self._arrays) or f"it has {', '.join(self._arrays)}"
            raise InputError(f"the result has no column {column}; {fix}")
        try:
            with warnings.catch_warnings(action="ignore"):
                label = labels.math(column if column.isidentifier() else Reader().expression(column))
        except InputError:
            label = labels.math(column)
        return Column(str(column), label, None)

    def label(self, name: str) -> str:
        """The label of the axis for a swept name."""
        return labels.math(name if name.endswith("(0)") else self._own(name))

    def spread(self, array: xr.DataArray, along: bool = True) -> Any:
        """Its values with all the grid's dimensions, and then the one within a run."""
        sizes = {name: self.data.sizes[name] for name in (*self.swept, *([self.along] if along else []))}
        check_fits(32 * np.prod([*sizes.values()], dtype=float), "draw a part of it, chosen with .sel or .isel")
        return array.variable.set_dims(sizes).values

    def per_run(self, name: str) -> Any:
        """The values of an array that has one for each run, with all the grid's dimensions."""
        return self.spread(self.data[name], along=False)

    def series(self, column: Column) -> Floats:
        """A column's values, shaped as by `spread`. One that the result lacks is computed from those that it has."""
        if column.name in self._arrays or column.expression is None:
            return self.spread(self._arrays[column.name])
        known = {self._own(str(name)): c for name, c in self.data.coords.items() if not str(name).endswith("(0)")}
        states = [] if self.model is None else [variable.name for variable in self.model.variables]
        numbers = {name: value for name, value in self.fixed.items() if name not in states and isinstance(value, float)}
        known |= {name: xr.DataArray(value) for name, value in numbers.items()} | self._arrays
        if missing := sorted(s.name for s in column.expression.free_symbols if s.name not in known):
            raise InputError(f"the column {column.name} needs {missing[0]}, which the result does not hold")
        values = {symbol: self.spread(known[symbol.name]) for symbol in column.expression.free_symbols}
        return values_at([column.expression], values | {sp.Dummy(): self.spread(xr.DataArray(0.0))})[0]

    def states(self) -> Floats | None:
        """Every state variable along the last axis, if the result holds them all."""
        if self.model is None or not all(variable.name in self._arrays for variable in self.model.variables):
            return None
        return np.stack([self.spread(self._arrays[variable.name]) for variable in self.model.variables], axis=-1)

    @property
    def is_map(self) -> bool:
        """Without the model, this is told from the whole times or the lack of a tolerance."""
        if self.model is not None:
            return self.model.kind == "map"
        return self.data["t"].dtype.kind in "iu" if self.along == "t" else "rtol" not in self.data.attrs

    @property
    def title(self) -> str:
        """The fixed parameters' values."""
        if self.given is not None:
            return self.given.title
        names = [] if self.model is None else [parameter.name for parameter in self.model.parameters]
        return labels.setting({name: self._exact(name) for name in names if isinstance(self.fixed.get(name), float)})

    def _exact(self, name: str) -> Any:
        """The simple fraction that a value was rounded from, if there is one."""
        if isinstance(value := self.fixed[name], str):
            return value
        simple = Fraction(value).limit_denominator(1000)
        return sp.Rational(simple if float(simple) == value else str(value))

    @cached_property
    def scalar_scene(self) -> Scene | None:
        """The scene, if this is one whole trajectory of a model of one variable."""
        scene = self.scene() if self.along == "t" and not self.swept else None
        return scene if scene and scene.size == 1 and self.states() is not None else None

    def scene(self) -> Scene | None:
        """The model at these values. There is none if it depends on t, or if some value is not on record."""
        model = self.model
        if model is None or not model.variables:
            return None
        used = {symbol.name for symbol in sp.Tuple(*model.equations.values()).free_symbols}
        if self.given is not None:
            return None if model.time.name in used else self.given
        names = {symbol.name for symbol in (*model.variables, *model.parameters)}
        values: dict[str, Any] = {name: self._exact(name) for name in self.fixed if name in names}
        values |= {self._own(name): self.data[name].values.ravel() for name in self.parameters}
        if not values.keys() <= names or not used <= {*values, *map(str, model.variables)}:
            return None
        try:
            with warnings.catch_warnings(action="ignore"):
                scene = scene_of(model, values, [column.name for column in self.columns], self.timeout)
        except InputError:
            return None
        return scene if len(scene.sweeps) == len(self.parameters) else None


def runs_in(result: xr.Dataset | xr.DataArray, columns: Any, timeout: float) -> Runs | None:
    """None if the arrays are no result of a simulation."""
    if isinstance(result, xr.DataArray):
        data = result.to_dataset(name="value" if result.name is None else result.name).assign_attrs(result.attrs)
        data.encoding = result.encoding
        if result.name == "lyapunov_exponents" and "exponent" not in result.dims:
            data = data.expand_dims("exponent")
    else:
        data = result
    along = next((name for name in ("exponent", "t", "point") if name in data.dims), None)
    if along is None or not any(along in array.dims for array in data.values()) or 0 in data.sizes.values():
        return None
    if along == "point" and not {"attractor", "kind", "period", "exponent"} <= data.keys():
        return None
    squeezed = data.squeeze([name for name, size in data.sizes.items() if size == 1 and name != along])
    squeezed.encoding = data.encoding
    return Runs(squeezed, along, columns, timeout)
