"""The equilibrium of a scalar map that branches off 0 at a threshold, and its multiplier, as power series."""

from collections.abc import Iterator
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from symdyn.algebra.exact.lowest_terms import lowest_terms
from symdyn.algebra.matrices import tidy
from symdyn.errors import InputError, located
from symdyn.jobs.time_limit import DEFAULT_TIMEOUT
from symdyn.model import Model, Name, check_analysable, check_timeless, ranges_of, scope_of
from symdyn.model.model import symbol_named
from symdyn.model.python_input import as_expression
from symdyn.model.result_base import Line, Result, Status, separated
from symdyn.notation import Reader, substitute, to_text
from symdyn.notation.typesetting.line_parts import Formula, Group
from symdyn.reduction.hierarchy.power_series import Series, taylor, times
from symdyn.reduction.jobs import derive
from symdyn.reduction.scaling.change_variables import inverse_of

_HIGHEST_ORDER = 10


@dataclass(frozen=True, repr=False)
class ThresholdSeries(Result):
    """Series in n - 1, as coefficients from the power 0 up. They hold where no denominator is zero.

    Attributes:
        number: n, in the model's parameters.
        equilibrium: the equilibrium that passes through 0 at n = 1.
        multiplier: the map's slope there.
    """

    number: sp.Expr | None
    equilibrium: tuple[sp.Expr, ...] = ()
    multiplier: tuple[sp.Expr, ...] = ()
    status: Status = "done"
    complete: bool = False

    def _outline(self) -> Iterator[Line]:
        if self.number is not None:
            yield 0, "Near ", Formula("n = 1"), ", with ", Formula("n = "), self.number
        for title in ("equilibrium", "multiplier") if self.equilibrium else ():
            powers = ("", "*(n - 1)", *(f"*(n - 1)^{k}" for k in range(2, _HIGHEST_ORDER + 1)))
            terms = [(Group(c), Formula(text)) for c, text in zip(getattr(self, title), powers, strict=False) if c != 0]
            yield 1, title, Formula(" = "), *separated([*terms, Formula("...")], " + ")
        if self.status == "out of time":
            yield 0, "Out of time: a longer timeout may give more terms."


def threshold_series(
    model: Model, parameter: Name, number: Any = None, *, order: int = 2, timeout: float = DEFAULT_TIMEOUT
) -> ThresholdSeries:
    """The positive equilibrium of a scalar map and its multiplier, in powers of n - 1 as a parameter varies.

    Args:
        number: n, which is 1 where the slope at 0 is, such as a net reproductive number. It is that slope by default.
        order: the highest power.
    """
    check_analysable(model)
    if model.kind != "map" or len(model.variables) != 1:
        raise InputError("a series at a threshold is for a map of one variable; reduce the model to one first")
    if isinstance(order, bool) or not isinstance(order, Integral) or not 1 <= order <= _HIGHEST_ORDER:
        raise InputError(f"the order is {order!r}; give a whole number from 1 to {_HIGHEST_ORDER}")
    varied = symbol_named(parameter, model.parameters, "parameter")
    with located("number"):
        number = None if number is None else as_expression(number, Reader(scope_of(model)))
        check_timeless("the number", *([] if number is None else [number]))
    return derive(series_at, model, varied, number, int(order), timeout=timeout, fallback=ThresholdSeries(number))


def known_values(model: Model) -> dict[sp.Expr, sp.Expr]:
    """What the assumptions say that unspecified functions are at given points, as in c(0) = 1."""
    pairs = (pair for c in model.assume if isinstance(c, sp.Eq) for pair in (c.args, c.args[::-1]))
    return {call: value for call, value in pairs if isinstance(call, AppliedUndef) and not value.has(AppliedUndef)}


def series_at(model: Model, parameter: sp.Symbol, number: sp.Expr | None, order: int) -> Iterator[ThresholdSeries]:
    """The series to higher and higher order. Call it in a job."""
    [(variable, right)] = model.equations.items()
    known, excess, ranges = known_values(model), sp.Dummy("excess"), ranges_of(model)
    at_zero, *growth = taylor(right, variable, order + 2, known)
    if at_zero != 0:
        raise InputError(f"{variable} = 0 is no equilibrium; move the one at the threshold to 0 with change_variables")
    number = growth[0] if number is None else number
    if (solved := inverse_of({excess: number - 1}, [parameter], ranges)) is None:
        raise InputError(f"n = {to_text(number)} cannot be solved for {parameter}; vary another parameter")
    # The growth factor F(p)/p is the sum of rates[i][k] * p^i * (n - 1)^k.
    rates = [taylor(substitute(coefficient, solved), excess, order + 1, known) for coefficient in growth]
    if rates[0][0] != 1:
        raise InputError(f"at n = 1 the slope at 0 is {to_text(rates[0][0])}, not 1; give the number of the threshold")
    if rates[1][0] == 0:
        raise InputError(
            f"the map has no term in {variable}^2 at the threshold, so the equilibrium has no power series"
        )
    point = [sp.S.Zero] * (order + 1)
    for k in range(1, order + 1):
        point[k] = lowest_terms(-_at(rates, point)[k] / rates[1][0])
        slope = _at([[(i + 1) * c for c in rate] for i, rate in enumerate(rates)], point)
        equilibrium, multiplier = (tuple(tidy(c, ranges) for c in series[: k + 1]) for series in (point, slope))
        yield ThresholdSeries(number, equilibrium, multiplier, complete=k == order)


def _at(coefficients: list[Series], point: Series) -> Series:
    total = coefficients[-1]
    for coefficient in coefficients[-2::-1]:
        total = [lowest_terms(a + b) for a, b in zip(times(total, point), coefficient, strict=True)]
    return total
