"""What the claims share that give new equations: by a change of variables, or by aggregation."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.effort import QUICK
from symdyn.algebra.exact.lowest_terms import lowest_terms
from symdyn.algebra.satisfiability import is_impossible, nonzero
from symdyn.claims.allowed_values import allowed
from symdyn.claims.claim import Claim, Failure, Words
from symdyn.errors import InputError, located
from symdyn.model import Model, Point, rebuilt
from symdyn.model.construction import read_equations_like
from symdyn.model.result_base import assignments
from symdyn.notation import compare, denominators, to_text
from symdyn.notation.conditions import UNDEFINED
from symdyn.notation.typesetting.line_parts import say


def stated_equations(claim: Claim, key: str) -> tuple[dict[sp.Symbol, sp.Expr], Sequence[sp.Expr]]:
    """The equations in this field, and what they divide by as written."""
    with located(f"{key} of the claim {claim.label!r}"):
        return read_equations_like(claim.model, claim.fields[key], claim.fields["variables"])


def new_variables(claim: Claim, stated: Mapping[sp.Symbol, sp.Expr]) -> dict[sp.Symbol, sp.Expr]:
    """The new variables. An old one that has an equation among the new ones stays as it is."""
    variables = dict(claim.fields["variables"])
    for name in (name for name in stated if name not in variables):
        if name not in claim.model.equations:
            raise InputError(f"the claim {claim.label!r} has an equation for {name}; add {name} to its variables")
        variables[name] = name
    return variables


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
