"""Claims that one model turns into another: by a change of variables, or by aggregation."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.budget import OutOfTime, seconds_left, time_limit
from symdyn.algebra.calculus.regularity import regular
from symdyn.algebra.deciding import is_impossible, nonzero
from symdyn.algebra.exact.echelon import echelon, lowest_terms
from symdyn.algebra.matrices import determinant
from symdyn.claims.claim import Claim, Failure
from symdyn.claims.local import allowed
from symdyn.errors import InputError, located
from symdyn.model import Model, Point, divisors_of, image, rebuilt
from symdyn.model.building import completed, read_equations_like
from symdyn.notation import compare, denominators, differentiate, substitute, to_text
from symdyn.notation.conditions import UNDEFINED
from symdyn.notation.typesetting.lines import say
from symdyn.reduction.aggregation import aggregation_of
from symdyn.reduction.changes import changed, pushed_forward
from symdyn.reduction.convergence import FastLimit
from symdyn.reduction.coordinates import change_in, conserved_sums, coordinates_of, slope_along, under_equalities
from symdyn.reduction.escapes import escapes
from symdyn.reduction.facts import is_affine, proves
from symdyn.reduction.parts import parts_of
from symdyn.stability.linearization import coincide, returns


def transform(claim: Claim) -> Iterator[Failure]:
    """The equations must hold along every orbit, and as many new variables as old must determine the old."""
    model, rename = claim.model, dict(claim.fields.get("rename", {}))
    old = sp.Tuple(*model.variables, *model.equations.values()).free_symbols
    fresh = {name: value for name, value in rename.items() if name not in old}
    stated, divisors = _read(claim, "equations")
    variables = {name: substitute(v, fresh) for name, v in _variables_of(claim, stated).items()}
    time = substitute(claim.fields.get("time", model.time), fresh)
    meanings = {**rename, **variables, model.time: time}
    with located(f"the claim {claim.label!r}"):
        actual, pace = pushed_forward(model, variables, time)
    mentioned = sp.Tuple(*allowed(claim)).free_symbols
    links = [compare(name, "=", v) for name, v in meanings.items() if name in mentioned - old - {model.time}]
    defined = sp.And(*links, *nonzero(substitute(divisor, meanings) for divisor in divisors))
    for name, right in stated.items():
        yield from _differs(claim, defined, name, actual[name], substitute(right, meanings))
    yield Failure(defined & compare(pace, "=", 0), "the new time can stand still", refutes=False)
    if model.kind == "flow":
        reason = "a new variable may have no derivative on a kink"
        poles = nonzero(divisor for rate in actual.values() for divisor in denominators(rate))
        yield Failure(sp.And(defined, *poles, ~_is_differentiable(claim, [*variables.values(), time])), reason, False)
    yield from _left_over(claim, stated)
    for name, value in rename.items():
        if name in sp.Tuple(*stated.values()).free_symbols and lowest_terms(value).has(model.time, *model.variables):
            yield Failure(sp.true, f"the new parameter {name} depends on the state or on time", refutes=False)
    if len(variables) >= len(model.variables):
        reason = "the change of variables is not one-to-one, so it does not give an equivalent model"
        yield Failure(defined & _collision(claim, variables), reason, refutes=False)
    elif len(echelon([[differentiate(value, v) for v in model.variables] for value in variables.values()])) < len(
        variables
    ):
        yield Failure(sp.true, "the new variables are not independent of one another", refutes=False)


def _is_differentiable(claim: Claim, values: Sequence[sp.Expr]) -> Boolean:
    """An angle counts modulo a whole turn, so it is as smooth as the logarithm of its radius."""
    model = claim.model
    values = [value.replace(sp.atan2, lambda y, x: sp.log(x**2 + y**2)) for value in values]
    return sp.And(*regular(values, [*model.variables, model.time], "differentiable", allowed(claim)))


def _collision(claim: Claim, variables: Point) -> Boolean:
    """The condition that another allowed state has the same new coordinates."""
    old, values = claim.model.variables, list(variables.values())
    if len(values) == len(old) and all(is_affine(value, old) for value in values):
        return compare(determinant([[differentiate(value, v) for v in old] for value in values]), "=", 0)
    other = {variable: sp.Dummy(variable.name) for variable in old}
    same = (_alike(value, substitute(value, other)) for value in values)
    return sp.And(*(substitute(c, other) for c in allowed(claim)), *same, ~coincide(other, {v: v for v in old}))


def _alike(first: sp.Expr, second: sp.Expr) -> Boolean:
    """What follows if the two are equal. Equal angles point the same way, which algebra can use."""
    if isinstance(first, sp.atan2) and isinstance(second, sp.atan2):
        (y, x), (v, u) = first.args, second.args
        return compare(y * u, "=", x * v) & compare(x * u + y * v, ">=", 0)
    return compare(first, "=", second)


def reduction(claim: Claim) -> Iterator[Failure]:
    """Only a limit that is proved for every start gives a proof. A start whose limit is known may refute."""
    model = claim.model
    (stated, divisors), (steps, fast_divisors) = _read(claim, "equations"), _read(claim, "fast")
    if strangers := [name for name in steps if name not in model.equations]:
        raise InputError(f"the claim {claim.label!r}: {strangers[0]} in fast is no state variable of the model")
    fast = type(model)(completed(steps, model.variables, still=model.kind == "map"))
    if model.time in sp.Tuple(*steps.values()).free_symbols:
        yield Failure(sp.true, "the fast step depends on time", refutes=False)
        return
    variables = _variables_of(claim, stated)
    written = [*fast_divisors, *divisors_of(fast), *(substitute(divisor, variables) for divisor in divisors)]
    defined, fast = sp.And(*nonzero(written)), under_equalities(fast, allowed(claim))

    def wrong_from(limit: Point, where: Boolean) -> Iterator[Failure]:
        """The ways in which the slow step from the limit fails to give the equations."""
        slow = image(model, limit)
        regular = sp.And(defined, where, *nonzero(substitute(divisor, limit) for divisor in divisors_of(model)))
        for name, right in stated.items():
            if model.kind == "map":
                actual = substitute(variables[name], slow)
            else:
                actual = substitute(slope_along(variables[name], model.equations), limit)
            yield from _differs(claim, regular, name, actual, substitute(right, variables))

    kept = [quantity for quantity in variables.values() if lowest_terms(change_in(quantity, fast)) == 0]
    coordinates = coordinates_of(fast, [*conserved_sums(fast), *kept])
    limit = FastLimit(coordinates, [*allowed(claim), defined])
    try:
        with time_limit(seconds_left() / 2):
            branches = limit.branches()
    except OutOfTime:
        branches = []
    is_proved = limit.covers([branch for branch in branches if branch.proved])
    for branch in branches:
        point = {v: coordinates.outward(value) for v, value in coordinates.at(branch.point).items()}
        if branch.proved:
            yield from wrong_from(point, coordinates.outward(branch.where))
        elif not is_proved and all(lowest_terms(change_in(q, fast)) == 0 for q in variables.values()):
            # It attracts the starts beside it, which have the same global variables.
            near = branch.where & branch.attracts & substitute(limit.region.closure_of_starts(), branch.point)
            yield from _refuting(wrong_from(point, coordinates.outward(near)))
    yield from _left_over(claim, stated)
    if model.kind == "flow" and len(kept) < len(variables):
        yield Failure(defined, "the fast flow changes a global variable", refutes=False)
    if not is_proved:
        state = {variable: variable for variable in model.variables}
        yield from _refuting(wrong_from(state, returns(fast, state)))
        settled = (coordinates.outward(branch.where) for branch in branches if branch.proved)
        if proves(limit.region.start, sp.Or(*settled, returns(fast, state))):
            return
        yield from (Failure(defined & condition, reason) for condition, reason in escapes(limit))
        yield Failure(sp.true, "no proof was found that the fast dynamics converge from every state", refutes=False)


def _refuting(failures: Iterator[Failure]) -> Iterator[Failure]:
    return (failure for failure in failures if failure.refutes)


def _differs(claim: Claim, where: Boolean, name: sp.Symbol, actual: sp.Expr, stated: sp.Expr) -> Iterator[Failure]:
    gap = actual - stated
    poles = nonzero(divisor for side in (actual, stated) for divisor in denominators(side))
    if gap.has(*UNDEFINED) or is_impossible(*allowed(claim), where, *poles, effort=0):
        yield Failure(sp.true, f"the equation for {name} divides by zero for all allowed values", refutes=False)
    else:
        yield Failure(
            sp.And(where, *poles, ~compare(gap, "=", 0)),
            say("the equation for ", name, " is wrong"),
            correct=partial(_corrected, claim, name),
        )


def _corrected(claim: Claim, name: sp.Symbol) -> sp.Expr | None:
    """The right side as it should be, in the new names."""
    model = _restricted(claim.model, claim.given)
    variables = _variables_of(claim, _read(claim, "equations")[0])
    try:
        if claim.kind == "transform":
            *_, found = changed(model, variables, claim.fields.get("time", model.time), claim.fields.get("rename", {}))
            return found.reduced and found.reduced.equations[name]
        *_, result = aggregation_of(parts_of(model, claim.fields["fast"], None), variables)
    except InputError:
        return None
    is_exact = result.reduced is not None and result.condition is sp.true and result.converges
    return result.reduced.equations[name] if result.reduced is not None and is_exact else None


def _restricted(model: Model, given: Boolean) -> Model:
    return rebuilt(model, assume=[*model.assume, given])


def _left_over(claim: Claim, stated: Point) -> Iterator[Failure]:
    """Equations that still mention an old variable are no model of their own."""
    gone = set(claim.model.variables) - stated.keys() - claim.fields.get("rename", {}).keys()
    gone |= claim.fields["variables"].keys() - stated.keys()
    for name, right in stated.items():
        if right.free_symbols & gone and (left := lowest_terms(right).free_symbols & gone):
            reason = f"the equation for {name} mentions {min(map(to_text, left))}, which has no equation"
            yield Failure(sp.true, reason, refutes=False)


def _read(claim: Claim, key: str) -> tuple[dict[sp.Symbol, sp.Expr], Sequence[sp.Expr]]:
    with located(f"{key} of the claim {claim.label!r}"):
        return read_equations_like(claim.model, claim.fields[key], claim.fields["variables"])


def _variables_of(claim: Claim, stated: Mapping[sp.Symbol, sp.Expr]) -> dict[sp.Symbol, sp.Expr]:
    """The new variables. An old one that has an equation among the new ones stays as it is."""
    variables = dict(claim.fields["variables"])
    for name in (name for name in stated if name not in variables):
        if name not in claim.model.equations:
            raise InputError(f"the claim {claim.label!r} has an equation for {name}; add {name} to its variables")
        variables[name] = name
    return variables
