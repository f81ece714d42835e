"""New variables, time and parameters turn the model into these equations."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.calculus.regularity import off_borders, regular
from symdyn.algebra.exact.linear import echelon
from symdyn.algebra.exact.lowest_terms import lowest_terms
from symdyn.algebra.matrices import determinant
from symdyn.algebra.satisfiability import implies, nonzero
from symdyn.claims import fields, new_equations, sentences
from symdyn.claims.allowed_values import allowed, lost_sign
from symdyn.claims.claim import Claim, Failure, Kind
from symdyn.errors import located
from symdyn.model import Model, Point, change_in
from symdyn.notation import compare, denominators, differentiate, substitute
from symdyn.notation.conditions import comparisons, operator_of
from symdyn.notation.symbol_assumptions import sign_assumptions
from symdyn.reduction.inequalities import is_affine
from symdyn.reduction.scaling.change_variables import changed, pushed_forward
from symdyn.stability.linearization import coincide


def _failures(claim: Claim) -> Iterator[Failure]:
    """The equations must hold along every orbit, and as many new variables as old must determine the old."""
    model = claim.model
    time, rename = _time_and_parameters(claim)
    old = sp.Tuple(*model.variables, *model.equations.values()).free_symbols
    stated, divisors = new_equations.stated_equations(claim, "equations")
    used = sp.Tuple(*stated.values()).free_symbols
    for name, value in rename.items():
        if lowest_terms(value).has(model.time, *(model.variables if name in used else ())):
            reason = f"the new parameter {name} depends on the state or on time; give it under variables or time"
            yield Failure(sp.true, reason, refutes=False)
            return
    if doubt := lost_sign(claim) or _borrowed_sign(claim) or new_equations.two_readings(claim):
        yield doubt
        return
    variables = new_equations.new_variables(claim, stated)
    meanings = {**new_equations.fresh_names(claim), **rename, **variables, model.time: time}
    with located(f"the claim {claim.label!r}"):
        actual, pace = pushed_forward(model, variables, time)
    mentioned = sp.Tuple(*allowed(claim)).free_symbols
    links = {name: compare(name, "=", v) for name, v in meanings.items() if name in mentioned - old - {model.time}}
    # A new name in `assume` may be meant as another parameter. So that link may serve a refutation, but no proof.
    assumed = {name: links.pop(name) for name in model.parameters if name in links}
    defined = sp.And(*links.values(), *nonzero(substitute(divisor, meanings) for divisor in divisors))
    for name, right in stated.items():
        claimed = substitute(right, meanings)
        wrong = partial(
            new_equations.wrong_equation, claim, name=name, actual=actual[name], stated=claimed, derive=_derived
        )
        yield from wrong(where=sp.And(defined, *assumed.values()))
        for failure in wrong(where=defined) if assumed else ():
            reason = (
                f"the equation for {name} needs what is assumed of {min(map(str, assumed))}; say that in the old names"
            )
            yield Failure(failure.condition, reason, refutes=False)
    yield Failure(defined & compare(pace, "=", 0), "the new time can stand still", refutes=False)
    if model.kind == "flow":
        reason = "a new variable may have no derivative on a kink"
        poles = nonzero(divisor for rate in actual.values() for divisor in denominators(rate))
        yield Failure(sp.And(defined, *poles, ~_is_differentiable(claim, [*variables.values(), time])), reason, False)
    real = regular([*variables.values(), *rename.values()], (), "real", allowed(claim))
    reason = "a new name may not be real; assume the signs that its roots and logarithms need"
    yield Failure(defined & ~off_borders(sp.And(*real)), reason, refutes=False)
    yield from _broken_ties(claim, defined)
    yield from new_equations.left_over(claim, stated)
    if len(variables) >= len(model.variables):
        reason = "the change of variables is not one-to-one, so it does not give an equivalent model"
        yield Failure(defined & _collision(claim, variables), reason, refutes=False)
    elif len(echelon(_jacobian(variables.values(), model.variables))) < len(variables):
        yield Failure(sp.true, "the new variables are not independent of one another", refutes=False)


def _borrowed_sign(claim: Claim) -> Failure | None:
    """sympy reads abs(x) as x for a positive symbol, which misleads if x has a new meaning with another sign."""
    old = {*claim.model.variables, *claim.model.parameters}
    meanings = new_equations.in_old_names(claim, {**claim.fields.get("rename", {}), **claim.fields["variables"]})
    for name in (name for name in meanings if name in old):
        if not all(
            implies(allowed(claim), substitute(sign, {name: meanings[name]})) for sign in sign_assumptions(name)
        ):
            reason = f"the new {name} may lack the sign of the sympy symbol {name}; give it another name"
            return Failure(sp.true, reason, refutes=False)
    return None


def _broken_ties(claim: Claim, where: Boolean) -> Iterator[Failure]:
    """New equations that hold only where S + I = N describe no orbit, unless the model keeps S + I = N."""
    model = claim.model
    fresh = {name: value for name, value in new_equations.fresh_names(claim).items() if name not in model.parameters}
    moving = {*model.variables, model.time}
    for tie in (c for part in allowed(claim) for c in comparisons(part) if operator_of(c) == "="):
        gap = substitute(tie.lhs - tie.rhs, fresh)
        # An equation with any other name only gives that name a value.
        if gap.free_symbols & moving and gap.free_symbols <= {*moving, *model.parameters}:
            broken = sp.And(where, compare(gap, "=", 0), ~compare(change_in(model, gap), "=", 0))
            reason = f"the model does not keep {sentences.quoted(tie)}, so its orbits need not obey the new equations"
            yield Failure(broken, reason, refutes=False)


def _time_and_parameters(claim: Claim) -> tuple[sp.Expr, dict[sp.Symbol, sp.Expr]]:
    """The new time and the new parameters, in the old names."""
    time = substitute(claim.fields.get("time", claim.model.time), new_equations.fresh_names(claim))
    return time, new_equations.in_old_names(claim, claim.fields.get("rename", {}))


def _jacobian(values: Iterable[sp.Expr], variables: Sequence[sp.Symbol]) -> list[list[sp.Expr]]:
    return [[differentiate(value, variable) for variable in variables] for value in values]


def _is_differentiable(claim: Claim, values: Sequence[sp.Expr]) -> Boolean:
    """An angle counts modulo a whole turn, so it is as smooth as the logarithm of its radius."""
    model = claim.model
    values = [value.replace(sp.atan2, lambda y, x: sp.log(x**2 + y**2)) for value in values]
    return sp.And(*regular(values, [*model.variables, model.time], "differentiable", allowed(claim)))


def _collision(claim: Claim, variables: Point) -> Boolean:
    """The condition that another allowed state has the same new coordinates."""
    old, values = claim.model.variables, list(variables.values())
    if len(values) == len(old) and all(is_affine(value, old) for value in values):
        return compare(determinant(_jacobian(values, old)), "=", 0)
    other = {variable: sp.Dummy(variable.name) for variable in old}
    same = (_alike(value, substitute(value, other)) for value in values)
    return sp.And(*(substitute(c, other) for c in allowed(claim)), *same, ~coincide(other, {v: v for v in old}))


def _alike(first: sp.Expr, second: sp.Expr) -> Boolean:
    """What follows if the two are equal. Equal angles point the same way, which algebra can use."""
    if isinstance(first, sp.atan2) and isinstance(second, sp.atan2):
        (y, x), (v, u) = first.args, second.args
        return compare(y * u, "=", x * v) & compare(x * u + y * v, ">=", 0)
    return compare(first, "=", second)


def _derived(claim: Claim) -> Model | None:
    variables = new_equations.new_variables(claim, new_equations.stated_equations(claim, "equations")[0])
    time, rename = _time_and_parameters(claim)
    *_, found = changed(new_equations.restricted(claim.model, claim.given), variables, time, rename)
    return found.reduced


def _steps(claim: Claim) -> Iterator[str]:
    return new_equations.rewriting_steps(claim, "the model")


KIND = Kind(
    needed={"variables": fields.new_names, "equations": fields.equations},
    optional={"time": fields.expression, "rename": fields.new_names},
    sentence=new_equations.sentence,
    failures=_failures,
    steps=_steps,
    method="by exact substitution and the chain rule",
    scope="states",
    allows_time=True,
)
