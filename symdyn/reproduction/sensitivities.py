"""How a derived quantity responds to each parameter."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.exact.linear import solve_linear
from symdyn.algebra.exact.short_forms import length
from symdyn.algebra.matrices import tidy
from symdyn.algebra.prover.trial_points import is_equation
from symdyn.errors import InputError, located
from symdyn.jobs.pool import Pool
from symdyn.jobs.time_limit import DEFAULT_TIMEOUT, checked_timeout
from symdyn.model import FrozenDict, Model, Name
from symdyn.model.model import symbol_named
from symdyn.model.python_input import as_expression
from symdyn.model.result_base import Line, Result, Status, assignments
from symdyn.notation import Reader, Root, conjuncts, differentiate, substitute, to_text
from symdyn.notation.conditions import UNDEFINED
from symdyn.reproduction.demography import Demography
from symdyn.reproduction.invasion_numbers import Invasion
from symdyn.reproduction.next_generation import ReproductionNumber
from symdyn.reproduction.perron_frobenius import named_roots

_LONGEST_TO_TIDY = 1500


@dataclass(frozen=True, repr=False)
class Sensitivities(Result):
    """The derivatives of a quantity Q, wherever it has them.

    Attributes:
        sensitivity: dQ/dp for each parameter p.
        elasticity: (p/Q)*dQ/dp, the relative change of Q for a relative change of p.
        complete: every parameter is there.
    """

    quantity: sp.Expr
    sensitivity: Mapping[sp.Symbol, sp.Expr]
    elasticity: Mapping[sp.Symbol, sp.Expr]
    status: Status
    complete: bool
    _model: Model | None = field(default=None, compare=False)

    def _outline(self) -> Iterator[Line]:
        short, meanings = named_roots(self.quantity) if self.quantity.free_symbols else ({}, {})

        def shown(value: sp.Expr) -> Any:
            if value.free_symbols or value.has(*UNDEFINED) or length(value) < 6:
                return value.xreplace(short)
            return float(decimal) if (decimal := value.evalf(15)).is_Number else value

        yield 0, "Sensitivities of ", shown(self.quantity)
        for name, derivative in self.sensitivity.items():
            yield 1, name, ": ", shown(derivative), ", elasticity ", shown(self.elasticity[name])
        if meanings:
            yield 1, "where ", *assignments(meanings)
        if self.status == "out of time":
            yield 1, "Out of time: some parameters are missing."


def sensitivities(
    quantity: sp.Expr | ReproductionNumber | Invasion | Demography,
    values: Mapping[Name, Any] | None = None,
    *,
    timeout: float = DEFAULT_TIMEOUT,
) -> Sensitivities:
    """The sensitivity and the elasticity of a quantity to each of its parameters.

    Args:
        quantity: any expression, or a result: that stands for its reproduction number, its invasion number (its
            growth rate if it has none), or a demography's growth rate. A result's equilibrium moves with the
            parameters even if it has no closed form.
        values: numbers for some or all of the names, put in after differentiating.
        timeout: seconds, after which the result holds the parameters done by then.
    """
    expression, equations, unknowns = _parts_of(quantity)
    names = sorted(sp.Tuple(expression, *equations).free_symbols, key=lambda name: (name.name.lower(), name.name))
    if not isinstance(values, Mapping | None):
        raise InputError('values is a table from name to number, such as {"beta": 0.3}')
    fixed = {}
    for key, value in (values or {}).items():
        # A model's table of values may well hold names on which this quantity does not depend.
        if str(key) in map(str, names):
            with located(f"the value of {key}"):
                fixed[symbol_named(key, names, "name")] = as_expression(value, Reader())
    if values and not fixed:
        raise InputError(f"the quantity holds none of the names in values; it has {', '.join(map(str, names))}")
    parameters = [name for name in names if name not in unknowns]
    derivatives, elasticities = {}, {}
    with Pool(checked_timeout(timeout)) as pool:
        job = pool.submit(_derive, expression, equations, unknowns, parameters, fixed)
        for _ in pool.updates():
            if isinstance(job.latest, tuple):
                name, derivatives[name], elasticities[name] = job.latest
            elif job.latest is not None:
                expression = job.latest
    done = job.state == "done"
    status: Status = "done" if done else "out of time"
    model = getattr(quantity, "_model", None)
    return Sensitivities(expression, FrozenDict(derivatives), FrozenDict(elasticities), status, done, model)


def _parts_of(quantity: Any) -> tuple[sp.Expr, list[sp.Expr], list[sp.Symbol]]:
    """The expression, what is zero at its equilibrium, and the state variables that this fixes."""
    where: Boolean | None = None
    if isinstance(quantity, Demography):
        expression = quantity.growth_rate
    elif isinstance(quantity, ReproductionNumber | Invasion):
        where = quantity.where
        expression = getattr(quantity, "growth_rate", None) if quantity.value is None else quantity.value
    else:
        expression = quantity
    if expression is None:
        raise InputError("the quantity is not known, as happens when time runs out; derive it with a longer timeout")
    expression = as_expression(expression, Reader())
    if where is None:
        return expression, [], []
    unknowns = [variable for variable in quantity.point if where.has(variable)]
    equations = [c.lhs - c.rhs for c in conjuncts(where) if is_equation(c)]
    return expression, [equation for equation in equations if equation.has(*unknowns)], unknowns


def _derive(
    expression: sp.Expr,
    equations: list[sp.Expr],
    unknowns: list[sp.Symbol],
    parameters: list[sp.Symbol],
    fixed: Mapping[sp.Symbol, sp.Expr],
) -> Iterator[sp.Expr | tuple[sp.Symbol, sp.Expr, sp.Expr]]:
    """The quantity at the fixed values, and then each parameter with its sensitivity and elasticity."""
    # A root is one more unknown with an equation, which keeps its polynomial out of the derivatives.
    names = {root: sp.Dummy() for root in sp.ordered(expression.atoms(Root)) if root.free_symbols}
    plain = expression.xreplace(names)
    equations = [*equations, *(root.body.xreplace({root.variable: name}) for root, name in names.items())]
    unknowns = [*unknowns, *names.values()]
    shifts = _shifts(equations, unknowns, parameters, fixed)
    meanings = {name: substitute(root, fixed) for root, name in names.items()}

    def short(value: sp.Expr) -> sp.Expr:
        value = substitute(value, fixed)
        return tidy(value) if length(value) <= _LONGEST_TO_TIDY else value

    if (value := substitute(plain, fixed).xreplace(meanings)).has(*UNDEFINED):
        raise InputError(f"{to_text(expression)} has no value there; choose other values")
    yield value
    for column, parameter in enumerate(parameters):
        indirect = (differentiate(plain, unknown) * shifts[row, column] for row, unknown in enumerate(unknowns))
        derivative = differentiate(plain, parameter) + sp.Add(*indirect)
        elasticity, derivative = short(parameter * derivative / plain), short(derivative)
        if not fixed and elasticity.is_Rational:
            derivative = min(derivative, elasticity * plain / parameter, key=length)
        yield parameter, derivative.xreplace(meanings), elasticity.xreplace(meanings)


def _shifts(
    equations: list[sp.Expr], unknowns: list[sp.Symbol], parameters: list[sp.Symbol], fixed: Mapping[sp.Symbol, sp.Expr]
) -> sp.MatrixBase:
    """The unknowns' derivatives, by the implicit function theorem."""
    if not unknowns or not parameters:
        return sp.zeros(len(unknowns), len(parameters))
    left, right = (
        sp.Matrix([[substitute(differentiate(e, x), fixed) for x in names] for e in equations])
        for names in (unknowns, parameters)
    )
    if len(equations) != len(unknowns) or (shifts := solve_linear(left, -right)) is None:
        raise InputError("the equilibrium or root is not simple and isolated, so the quantity has no derivatives")
    return shifts
