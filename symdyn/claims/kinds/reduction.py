"""The fast dynamics converge, and the slow step from their limit gives these equations."""

from collections.abc import Iterator

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.exact.lowest_terms import lowest_terms
from symdyn.algebra.satisfiability import nonzero
from symdyn.claims import fields, new_equations
from symdyn.claims.allowed_values import allowed
from symdyn.claims.claim import Claim, Failure, Kind, with_names_replaced
from symdyn.errors import InputError
from symdyn.jobs.time_limit import OutOfTime, seconds_left, time_limit
from symdyn.model import Model, Point, change_in, check_timeless, derivative_along, divisors_of, image
from symdyn.model.construction import built, completed
from symdyn.notation import substitute
from symdyn.reduction.aggregation import global_variables, non_convergence, slow_fast_split
from symdyn.reduction.aggregation.aggregate import aggregation_of
from symdyn.reduction.aggregation.fast_limit import FastLimit
from symdyn.reduction.inequalities import proves
from symdyn.stability.linearization import returns


def _failures(claim: Claim) -> Iterator[Failure]:
    """A proof needs the limit from every initial condition. One whose limit is known may refute."""
    model = claim.model
    stated, divisors = new_equations.stated_equations(claim, "equations")
    rights, fast_divisors = new_equations.stated_equations(claim, "fast")
    if strangers := [name for name in rights if name not in model.equations]:
        raise InputError(f"the claim {claim.label!r}: {strangers[0]} in fast is no state variable of the model")
    fast = type(model)(completed(rights, model.variables, still=model.kind == "map"))
    if model.time in sp.Tuple(*rights.values()).free_symbols:
        yield Failure(sp.true, "the fast step depends on time", refutes=False)
        return
    old = sp.Tuple(*model.variables, *model.equations.values()).free_symbols
    if both := sp.Tuple(*rights.values()).free_symbols & claim.fields["variables"].keys() - old:
        reason = f"{min(map(str, both))} in fast may be the global variable or the parameter in assume; rename one"
        yield Failure(sp.true, reason, refutes=False)
        return
    if doubt := new_equations.two_readings(claim):
        yield doubt
        return
    variables = new_equations.new_variables(claim, stated)
    written = [*fast_divisors, *divisors_of(fast), *(substitute(divisor, variables) for divisor in divisors)]
    defined, fast = sp.And(*nonzero(written)), global_variables.under_equalities(fast, allowed(claim))

    def wrong_from(limit: Point, where: Boolean) -> Iterator[Failure]:
        """The ways in which the slow step from the limit fails to give the equations."""
        slow = image(model, limit)
        regular = sp.And(defined, where, *nonzero(substitute(divisor, limit) for divisor in divisors_of(model)))
        for name, right in stated.items():
            if model.kind == "map":
                actual = substitute(variables[name], slow)
            else:
                actual = substitute(derivative_along(variables[name], model.equations), limit)
            claimed = substitute(right, variables)
            yield from new_equations.wrong_equation(claim, regular, name, actual, claimed, _derived)

    kept = [q for q in variables.values() if lowest_terms(change_in(fast, q)) == 0]
    coordinates = global_variables.coordinates_of(fast, [*global_variables.conserved_sums(fast), *kept])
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
        elif not is_proved and len(kept) == len(variables):
            # It attracts the states beside it, which have the same global variables.
            yield from _refuting(wrong_from(point, coordinates.outward(limit.attracts_some_start(branch))))
    yield from new_equations.left_over(claim, stated)
    if model.kind == "flow" and len(kept) < len(variables):
        yield Failure(defined, "the fast flow changes a global variable", refutes=False)
    if not is_proved:
        state = {variable: variable for variable in model.variables}
        yield from _refuting(wrong_from(state, returns(fast, state)))
        settled = (coordinates.outward(branch.where) for branch in branches if branch.proved)
        if proves(limit.region.initial, sp.Or(*settled, returns(fast, state))):
            return
        yield from (Failure(defined & condition, reason) for condition, reason in non_convergence.escapes(limit))
        yield Failure(sp.true, "no proof was found that the fast dynamics converge from every state", refutes=False)


def _in_old_names(claim: Claim) -> Claim:
    """What `given` says of a global variable, it says of that variable's definition."""
    fresh = new_equations.fresh_names(claim)
    claim = with_names_replaced(claim, {name: v for name, v in fresh.items() if name not in claim.model.parameters})
    variables = new_equations.in_old_names(claim, claim.fields["variables"])
    check_timeless("a reduction claim", claim.given, *variables.values())
    return claim


def _refuting(failures: Iterator[Failure]) -> Iterator[Failure]:
    return (failure for failure in failures if failure.refutes)


def _derived(claim: Claim) -> Model | None:
    variables = new_equations.new_variables(claim, new_equations.stated_equations(claim, "equations")[0])
    rights, divisors = new_equations.stated_equations(claim, "fast")
    fast = built(claim.model.kind, rights, divisors=divisors)
    parts = slow_fast_split.parts_of(new_equations.restricted(claim.model, claim.given), fast, None)
    *_, result = aggregation_of(parts, variables)
    return result.reduced if result.condition is sp.true and result.converges else None


def _steps(claim: Claim) -> Iterator[str]:
    converges = "from every state in the domain, the fast dynamics converge: " + "; ".join(claim.fields["fast"])
    return new_equations.rewriting_steps(claim, "the slow step from that limit", converges)


KIND = Kind(
    needed={"fast": fields.equations, "variables": fields.new_names, "equations": fields.equations},
    sentence=new_equations.sentence,
    failures=_failures,
    steps=_steps,
    method="every fast orbit converges, and the slow step from its limit agrees",
    scope="states",
    prepare=_in_old_names,
)
