"""What the claims share that give new equations: by a change of variables, or by aggregation."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from graphlib import CycleError, TopologicalSorter

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.effort import QUICK
from symdyn.algebra.exact.lowest_terms import lowest_terms
from symdyn.algebra.satisfiability import is_impossible, nonzero
from symdyn.claims.allowed_values import allowed
from symdyn.claims.claim import Claim, Failure, Words
from symdyn.errors import InputError, located
from symdyn.model import Model, Point, rebuilt
from symdyn.model.construction import with_fixed_names, with_more_definitions
from symdyn.model.further_equations import FurtherEquations, read_equations_like
from symdyn.model.model import moving_scope_of
from symdyn.model.result_base import assignments
from symdyn.notation import compare, denominators, substitute, to_text
from symdyn.notation import size_limits as limits
from symdyn.notation.conditions import UNDEFINED
from symdyn.notation.typesetting.line_parts import say


def read_field(claim: Claim, key: str) -> FurtherEquations:
    """The equations in this field. Those of `fast` are in the old names."""
    model, source = with_fixed_names(claim.model), claim._tables.get(key, claim.fields[key])
    if key == "fast":
        return read_equations_like(with_more_definitions(model, fresh_names(claim)), source, (), claim._new_symbols)
    return read_equations_like(model, source, _defined(claim), claim._new_symbols)


def stated_equations(claim: Claim, key: str) -> tuple[dict[sp.Symbol, sp.Expr], Sequence[sp.Expr]]:
    """The equations in this field, and what they divide by as written."""
    with located(f"{key} of the claim {claim.label!r}"):
        found = read_field(claim, key)
    return found.rights, found.divisors


def _defined(claim: Claim) -> dict[sp.Symbol, sp.Expr]:
    """The new variables and parameters, as they were given."""
    variables, rename = claim.fields["variables"], claim.fields.get("rename", {})
    if twice := [name for name in variables if name in rename]:
        raise InputError(f"{twice[0]} is both a new variable and a new parameter; give it once")
    return {**rename, **variables}


def fresh_names(claim: Claim) -> dict[sp.Symbol, sp.Expr]:
    """What each new name that is no old one too means in the old names. One may be given by way of another.

    The name that the new equations give their time is one of them.
    """
    old = sp.Tuple(*claim.model.variables, *claim.model.equations.values()).free_symbols
    fresh = {name: value for name, value in _defined(claim).items() if name not in old and value != name}
    scope = read_field(claim, "equations").scope
    if scope.clock not in map(str, _defined(claim)) and not moving_scope_of(claim.model).spelling(scope.clock):
        fresh[scope.symbol(scope.clock)] = claim.fields.get("time", claim.model.time)
    needs = {name: value.free_symbols & fresh.keys() for name, value in fresh.items()}
    try:
        for name in TopologicalSorter(needs).static_order():
            fresh[name] = limits.substituted(fresh[name], fresh) if needs[name] else fresh[name]
    except CycleError as error:
        problem = f"the new name {min(map(to_text, error.args[1]))} is given in terms of itself"
        raise InputError(f"{problem}; give it in the old names") from None
    except limits.LimitError as error:
        raise InputError(str(error)) from None
    return fresh


def in_old_names(claim: Claim, table: Point) -> dict[sp.Symbol, sp.Expr]:
    """The table with no new name left in its values."""
    fresh = fresh_names(claim)
    return {name: substitute(value, fresh) for name, value in table.items()}


def new_variables(claim: Claim, stated: Mapping[sp.Symbol, sp.Expr]) -> dict[sp.Symbol, sp.Expr]:
    """The new variables, in the old names. An old one that has an equation among the new ones stays as it is."""
    variables = in_old_names(claim, claim.fields["variables"])
    for name in (name for name in stated if name not in variables):
        if name not in claim.model.equations:
            raise InputError(f"the claim {claim.label!r} has an equation for {name}; add {name} to its variables")
        variables[name] = name
    return variables


def two_readings(claim: Claim) -> Failure | None:
    """Where a name has an old meaning and a new one, the equations must leave no doubt which they use."""
    model, time = claim.model, claim.model.time
    found = read_field(claim, "equations")
    scope, written = found.scope, found.names
    meanings = {**_defined(claim), time: claim.fields.get("time", time)}
    old = {*model.variables, time, *sp.Tuple(*model.equations.values()).free_symbols}
    changed = {name for name, meaning in meanings.items() if name in old and name != meaning}
    for name in sorted(written & scope.definitions.keys()):
        if both := scope.definitions[name].free_symbols & changed:
            reason = f"{name} is defined with {min(map(to_text, both))}, which has a new meaning here; write {name} out"
            return Failure(sp.true, reason, refutes=False)
    for name in sp.ordered(found.differentiated & meanings.keys()):
        if both := meanings[name].free_symbols & found.differentiated - meanings.keys():
            reason = f"a derivative holds both {name} and the old {min(map(to_text, both))} on which it depends"
            return Failure(sp.true, f"{reason}; write it out", refutes=False)
    old_clocks = {"t", moving_scope_of(model).clock} - set(map(str, _defined(claim))) if time in changed else set()
    for name in sorted(written):
        if name != scope.clock and name in old_clocks:
            reason = f"these equations call the time {scope.clock}, so {name} may be the old time or the new one"
            return Failure(sp.true, f"{reason}; write it in terms of {scope.clock}", refutes=False)
    return None


def wrong_equation(
    claim: Claim,
    where: Boolean,
    name: sp.Symbol,
    actual: sp.Expr,
    stated: sp.Expr,
    derive: Callable[[Claim], Model | None],
) -> Iterator[Failure]:
    """The ways in which a stated right side differs from the actual one. `derive` gives the right model."""
    gap = actual - stated
    poles = nonzero(divisor for side in (actual, stated) for divisor in denominators(side))
    if gap.has(*UNDEFINED) or is_impossible(*allowed(claim), where, *poles, effort=QUICK):
        yield Failure(sp.true, f"the equation for {name} divides by zero for all allowed values", refutes=False)
    else:
        wrong = sp.And(where, *poles, ~compare(gap, "=", 0))
        correct = partial(_corrected, claim, name, derive)
        yield Failure(wrong, say("the equation for ", name, " is wrong"), correct=correct)


def _corrected(claim: Claim, name: sp.Symbol, derive: Callable[[Claim], Model | None]) -> sp.Expr | None:
    """The right side as it should be, in the new names."""
    try:
        derived = derive(claim)
    except InputError:
        return None
    return derived and derived.equations[name]


def left_over(claim: Claim, stated: Point) -> Iterator[Failure]:
    """Equations that still mention an old variable are no model of their own."""
    gone = set(claim.model.variables) - stated.keys() - claim.fields.get("rename", {}).keys()
    gone |= claim.fields["variables"].keys() - stated.keys()
    for name, right in stated.items():
        if right.free_symbols & gone and (left := lowest_terms(right).free_symbols & gone):
            reason = f"the equation for {name} mentions {min(map(to_text, left))}, which has no equation"
            yield Failure(sp.true, reason, refutes=False)


def restricted(model: Model, given: Boolean) -> Model:
    """The model with one more assumption."""
    return rebuilt(model, assume=[*model.assume, given])


def rewriting_steps(claim: Claim, origin: str, *between: str) -> Iterator[str]:
    """The new names, any steps between, and then that each equation agrees with what its origin gives."""
    yield say("put ", *assignments({**claim.fields["variables"], **claim.fields.get("rename", {})}))
    yield from between
    for equation in claim.fields["equations"]:
        yield f"written in the old names, {equation} agrees with what {origin} gives"


def sentence(claim: Claim) -> Words:
    """The new names, and what the model becomes in them."""
    fields = claim.fields
    new = assignments({**fields["variables"], **fields.get("rename", {})})
    new += [" and the new time ", fields["time"]] if "time" in fields else []
    fast = [" and the fast dynamics ", "; ".join(fields["fast"])] if "fast" in fields else []
    return ["with ", *new, *fast, ", the model becomes ", "; ".join(fields["equations"])]
