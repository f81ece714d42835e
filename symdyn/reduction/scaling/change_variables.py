"""Changes of variables, of time and of parameters."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice, product
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from symdyn.algebra.exact.linear import echelon
from symdyn.algebra.exact.lowest_terms import lowest_terms
from symdyn.algebra.exact.polynomials import is_rational_function
from symdyn.algebra.exact.short_forms import length
from symdyn.algebra.matrices import tidy
from symdyn.algebra.satisfiability import implies, nonzero
from symdyn.errors import InputError, located, warn
from symdyn.jobs.time_limit import DEFAULT_TIMEOUT
from symdyn.model import FrozenDict, Model, Name, Point, derivative_along, divisors_of
from symdyn.model.construction import built, defaults_of, in_common_symbols, new_symbol
from symdyn.model.model import model_lines, moving_scope_of
from symdyn.model.python_input import as_expression, as_new_symbol
from symdyn.model.result_base import Line, Result, Status, separated
from symdyn.notation import Reader, compare, conjuncts, denominators, differentiate, is_real, substitute, to_text
from symdyn.notation.conditions import is_comparison, operator_of
from symdyn.notation.typesetting.line_parts import Formula
from symdyn.reduction.inequalities import is_affine, only_about, proves, readable, sign_of
from symdyn.reduction.jobs import derive

_MOST_CHOICES = 64
_MOST_STEPS = 64


@dataclass(frozen=True, repr=False)
class Transformation(Result):
    """A model in new variables, time and parameters.

    Attributes:
        reduced: the new model, which calls its own time t. None if time ran out first.
        variables, time, parameters: the new ones in the old.
        inverse: the old variables in the new ones and the old parameters.
        condition: what the change needs beyond the model's assumptions, in the old names.
        symmetries: from `nondimensionalize`, a basis of the scalings that leave the model as it is. Each gives the
            power of a common factor by which each name is multiplied.
    """

    reduced: Model | None
    variables: Mapping[sp.Symbol, sp.Expr]
    time: sp.Expr
    parameters: Mapping[sp.Symbol, sp.Expr]
    inverse: Mapping[sp.Symbol, sp.Expr] = FrozenDict()
    condition: Boolean = sp.true
    symmetries: tuple[Mapping[sp.Symbol, sp.Expr], ...] = ()
    status: Status = "done"
    complete: bool = True

    def _outline(self) -> Iterator[Line]:
        if self.reduced is not None:
            yield from model_lines("New model", self.reduced)
        new = {**self.variables, **self.parameters}
        meanings: list[Line] = [(1, name, " = ", value) for name, value in new.items() if name != value]
        meanings += [] if self.time.is_Symbol else [(1, "new ", Formula("t = "), self.time)]
        yield from [(0, "In the old names"), *meanings] if meanings else [(0, "Nothing is changed.")]
        if self.condition is not sp.true:
            yield 1, "provided ", self.condition
        if self.symmetries:
            yield 0, "Scaling symmetries, as powers of one factor"
            yield from ((1, *separated((name, ": ", k) for name, k in row.items())) for row in self.symmetries)
        if self.status == "out of time":
            yield 0, "Out of time: a longer timeout may give more."


def change_variables(
    model: Model,
    variables: Mapping[Name, Any] | None = None,
    *,
    time: Any = None,
    parameters: Mapping[Name, Any] | None = None,
    timeout: float = DEFAULT_TIMEOUT,
) -> Transformation:
    """The model in new names, each given in the old: `change_variables(model, {"u": "N/K"}, time="r*t")`.

    The change must be proved to be invertible on the domain. Old variables that it does not replace are kept.
    A map's new time is t/n, which gives its n-th iterate.
    """
    [model] = in_common_symbols([model])
    reader, tables = Reader(moving_scope_of(model)), []
    for role, table in (("variables", variables), ("parameters", parameters)):
        with located(role):
            if not isinstance(table, Mapping | None):
                raise InputError('give a dict from new name to meaning, such as {"u": "N/K"}')
            tables.append({new_symbol(name, model): meaning for name, meaning in (table or {}).items()})
            for name in (name for name in tables[-1] if not reader.scope.spelling(name.name)):
                as_new_symbol(name, reader)
    for role, table in zip(("variables", "parameters"), tables, strict=True):
        with located(role):
            table |= {name: as_expression(meaning, reader) for name, meaning in table.items()}
    with located("time"):
        clock = model.time if time is None else as_expression(time, reader)
    fallback = Transformation(None, FrozenDict(tables[0]), clock, FrozenDict(tables[1]))
    result = derive(changed, model, tables[0], clock, tables[1], timeout=timeout, fallback=fallback)
    warn_of_condition(result)
    return result


def warn_of_condition(result: Transformation) -> None:
    """Warns if the change needs more than the model assumes."""
    if result.condition is not sp.true:
        warn(f"the change needs {to_text(result.condition)}, which the model does not assume")


def pushed_forward(model: Model, variables: Point, time: sp.Expr) -> tuple[dict[sp.Symbol, sp.Expr], sp.Expr]:
    """The right sides of the new variables, still in the old names, and the new time's rate of change."""
    t = model.time
    if model.kind == "flow":
        rates = {**model.equations, t: sp.S.One}
        if lowest_terms(pace := derivative_along(time, rates)) == 0:
            raise InputError(f"the new time {to_text(time)} stands still; write it as a multiple of t, such as r*t")
        return {name: derivative_along(value, rates) / pace for name, value in variables.items()}, pace
    pace = differentiate(time, t)
    if not (pace.is_Rational and pace.p == 1 and pace.q <= _MOST_STEPS) or time.has(*model.variables):
        raise InputError(f"a map takes whole steps; give its new time as t/n, with n from 1 to {_MOST_STEPS}")
    for _ in range(pace.q):
        variables = {name: substitute(value, {**model.equations, t: t + 1}) for name, value in variables.items()}
    return dict(variables), pace


def changed(model: Model, variables: Point, time: sp.Expr, parameters: Point) -> Iterator[Transformation]:
    """The model in the new names, and then the same in a shorter form. Call it in a job."""
    t = model.time
    if moving := [name for name, value in parameters.items() if value.has(t, *model.variables)]:
        raise InputError(f"the new parameter {moving[0]} depends on the state or on time; list it among the variables")
    fresh = {name: value for name, value in parameters.items() if name not in model.parameters}
    variables = _completed(model, {name: substitute(value, fresh) for name, value in variables.items()})
    time = substitute(time, fresh)
    pushed, _ = pushed_forward(model, variables, time)
    facts = conjuncts(*(c for c in model.assume if not c.has(AppliedUndef)), *nonzero(divisors_of(model)))
    # A new name may be an old one too, so each is a dummy until the end.
    new = {name: sp.Dummy(name.name) for name in (*variables, t, *parameters)}
    meanings = {new[name]: value for name, value in {**variables, t: time, **parameters}.items()}
    back = inverse_of({new[name]: meanings[new[name]] for name in (*variables, t)}, [*model.variables, t], facts)
    if back is None:
        raise InputError("no inverse of the change was found that holds on the whole domain; narrow it with assume")
    moved = {new[name]: substitute(rate, back) for name, rate in pushed.items()}
    solved, rates = _fewest_parameters(moved, {new[name]: value for name, value in parameters.items()}, facts)
    used = sp.Tuple(*rates, *rates.values()).free_symbols
    if clash := [name for name in new if name in used]:
        raise InputError(f"the old {clash[0]} stays in the equations; choose another name for the new one")
    formulas = (*back.values(), *solved.values(), *meanings.values())
    divisors = (divisor for formula in formulas for divisor in denominators(formula))
    needs = [c for c in nonzero(lowest_terms(substitute(d, meanings)) for d in divisors) if not proves(facts, c)]
    inverse = {**{old: substitute(value, solved) for old, value in back.items()}, **solved}
    assume = [_in_new_names(condition, inverse) for condition in (*model.assume, *needs)]
    for dummy, meaning in meanings.items():
        sign = None if dummy == new[t] else sign_of(meaning, facts)
        assume += [compare(dummy, sign, 0)] if sign else []
        # An inverse with roots or logarithms may make sense of values that the new name never takes.
        if not is_rational_function(meaning, model.variables):
            assume.append(compare(substitute(meaning, inverse), "=", dummy))
    assume += [is_real(value) for value in inverse.values()]
    names = {dummy: name for name, dummy in new.items()}
    result = Transformation(None, FrozenDict(variables), time, FrozenDict(parameters), condition=sp.And(*needs))
    result = replace(result, inverse=FrozenDict({v: substitute(back[v], names) for v in model.variables}))
    defaults = defaults_of({name: substitute(v, {t: 0}) for name, v in {**variables, **parameters}.items()}, model)

    def finished(equations: Point, conditions: Sequence[Boolean]) -> Transformation:
        kept = [substitute(c, names) for c in only_about(conditions, used - {new[t]})]
        equations = {names[variable]: substitute(right, names) for variable, right in equations.items()}
        return replace(result, reduced=built(model.kind, equations, kept, defaults, model.name))

    yield finished(rates, assume)
    assume = readable(assume, model.assume)
    plain = [condition for condition in assume if not condition.has(AppliedUndef)]
    yield finished({variable: tidy(rate, plain) for variable, rate in rates.items()}, assume)


def _in_new_names(condition: Boolean, inverse: Point) -> Boolean:
    if condition.has(AppliedUndef) or condition.free_symbols.isdisjoint(inverse):
        return condition
    if is_comparison(condition):
        return compare(lowest_terms(substitute(condition.lhs - condition.rhs, inverse)), operator_of(condition), 0)
    return condition.func(*(_in_new_names(part, inverse) for part in condition.args))


def _completed(model: Model, variables: Point) -> dict[sp.Symbol, sp.Expr]:
    """The new variables, each in the place of an old one, and the old ones that are still needed."""
    order = sorted(model.variables, key=lambda variable: variable not in variables)
    pivots = echelon([[lowest_terms(differentiate(value, v)) for v in order] for value in variables.values()])
    if len(pivots) < len(variables):
        raise InputError("the new variables are not independent of one another; remove or change one")
    replaced, names = {order[column] for column in pivots}, iter(variables)
    if clash := [v for v in variables if v in model.variables and v not in replaced]:
        raise InputError(f"the old {clash[0]} is still needed; choose another name for the new one")
    return {(name := next(names) if v in replaced else v): variables.get(name, v) for v in model.variables}


def inverse_of(meanings: Point, unknowns: Sequence[sp.Symbol], facts: Sequence[Boolean]) -> Point | None:
    """The unknowns in the new names, proved right wherever no denominator is zero."""
    if (found := _by_elimination(meanings, unknowns)) is not None:
        return found
    try:
        suggested = sp.solve([value - name for name, value in meanings.items()], unknowns, dict=True, check=False)
    except NotImplementedError, TypeError, ValueError:
        return None
    for point in (point for point in suggested if len(point) == len(unknowns)):
        if all(implies(facts, compare(substitute(value, meanings), "=", old)) for old, value in point.items()):
            return point
    return None


def _by_elimination(meanings: Point, unknowns: Sequence[sp.Symbol]) -> Point | None:
    """One unknown at a time, from an equation that is linear in it."""
    found, waiting = {unknown: unknown for unknown in unknowns}, dict(meanings)
    while waiting:
        gaps = {name: sp.numer(lowest_terms(substitute(value, found) - name)) for name, value in waiting.items()}
        options = [(n, u) for n, gap in gaps.items() for u in unknowns if gap.has(u) and is_affine(gap, [u])]
        if not options:
            return None
        name, unknown = min(options, key=lambda option: length(differentiate(gaps[option[0]], option[1])))
        value = -substitute(gaps[name], {unknown: 0}) / differentiate(gaps[name], unknown)
        found = {old: lowest_terms(substitute(known, {unknown: value})) for old, known in found.items()}
        del waiting[name]
    return None if sp.Tuple(*found.values()).has(*unknowns) else found


def _fewest_parameters(rates: Point, parameters: Point, facts: Sequence[Boolean]) -> tuple[Point, Point]:
    """Each new parameter replaces one old one. The choice that leaves the fewest in the equations, and those."""
    choices = product(*(sp.ordered(value.free_symbols) for value in parameters.values()))
    found = []
    for olds in islice((c for c in choices if len(set(c)) == len(c)), _MOST_CHOICES):
        if (solved := inverse_of(parameters, olds, facts) if olds else {}) is not None:
            found.append((solved, {name: _simplest(substitute(rate, solved), facts) for name, rate in rates.items()}))
    if not found:
        raise InputError("the new parameters cannot be solved for old ones; check that they are independent")
    return min(found, key=lambda pair: (len((parts := sp.Tuple(*pair[1].values())).free_symbols), length(parts)))


def _simplest(value: sp.Expr, facts: Sequence[Boolean]) -> sp.Expr:
    forms = [value, lowest_terms(value), *([] if is_rational_function(value) else [tidy(value, facts)])]
    return min(forms, key=lambda form: (len(form.free_symbols), length(form)))
