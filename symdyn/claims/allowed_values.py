"""The values that a claim speaks of."""

from collections.abc import Collection
from dataclasses import replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.exact.lowest_terms import lowest_terms
from symdyn.algebra.prover.relaxation import bearing_on
from symdyn.algebra.satisfiability import implies, nonzero
from symdyn.claims.claim import Claim, Failure, parts_of
from symdyn.model import Model, change_in, divisors_of, domain_of, ranges_of
from symdyn.notation import conjuncts, substitute
from symdyn.notation.conditions import comparisons, operator_of
from symdyn.notation.symbol_assumptions import sign_assumptions
from symdyn.theorems.proof_context import Setting


def allowed(claim: Claim) -> list[Boolean]:
    """The values that the claim speaks of."""
    model, variables = claim.model, set(claim.model.variables)
    about_state = bool(state_names(claim))
    divisors = [d for d in divisors_of(model) if about_state or not d.free_symbols & variables]
    # Even where the state is not spoken of, `0 <= I <= N` says that N is not negative.
    bounds_parameters = any(condition.free_symbols - variables for condition in domain_of(model))
    domain = domain_of(model) if about_state or bounds_parameters else []
    when = claim.fields.get("when", sp.true)
    return conjuncts(*ranges_of(model), *domain, claim.given, when, *nonzero([*divisors, *claim._divisors]))


def with_kinks_allowed(claim: Claim) -> Claim:
    """The claim, now also about the kinks of what it differentiates."""
    return replace(claim, _divisors=tuple(d for d in claim._divisors if d not in claim._kinks), _kinks=())


def state_names(claim: Claim) -> set[sp.Symbol]:
    """The state variables that range over the domain. A claim about a point has only those that it mentions."""
    variables = set(claim.model.variables)
    if claim._kind.scope == "values" or (claim._kind.scope == "point" and "at" in claim.fields):
        return sp.Tuple(claim.given, *claim._divisors, *parts_of(claim.fields)).free_symbols & variables
    return variables


def tied_to_the_state(model: Model, names: Collection[sp.Symbol], given: Boolean) -> list[sp.Symbol]:
    """The new names among these that the equations in `given` link to the state or to time."""
    moving, known = {*model.variables, model.time}, set(model.parameters)
    # A parameter links nothing, since it is a constant whatever `given` says.
    equations = [c.xreplace({p: sp.Dummy() for p in known}) for c in comparisons(given) if operator_of(c) == "="]
    new = sp.ordered(set(names) - moving - known)
    return [name for name in new if not moving.isdisjoint(sp.Tuple(*bearing_on(name, equations)).free_symbols)]


def keeps_equations(model: Model, given: Boolean) -> bool:
    """Whether the two sides of each equation in `given` differ by a conserved quantity."""
    gaps = [c.lhs - c.rhs for c in comparisons(given) if operator_of(c) == "="]
    is_smooth = all(gap.is_rational_function(*model.variables, model.time) for gap in gaps)
    return is_smooth and all(lowest_terms(change_in(model, gap)) == 0 for gap in gaps)


def lost_sign(claim: Claim) -> Failure | None:
    """sympy reads abs(x) as x for a positive symbol, which misleads if a map's step can change that sign."""
    model = claim.model
    for variable in model.variables if model.kind == "map" else ():
        for sign in sign_assumptions(variable):
            if not implies([*allowed(claim), region_of(claim)], substitute(sign, model.equations)):
                problem = f"a step may break the sign of the sympy symbol {variable}; give that sign in assume instead"
                return Failure(sp.true, problem, refutes=False)
    return None


def region_of(claim: Claim) -> Boolean:
    """The claim's region, or else no restriction."""
    return claim.fields.get("region", sp.true)


def setting_of(claim: Claim, *conditions: Boolean) -> tuple[Setting, list[Boolean]]:
    """The model on the claim's region, and apart from that what `given` says of the state."""
    variables = set(claim.model.variables)
    parts = conjuncts(claim.given, *nonzero(claim._divisors), *conditions)
    setting = Setting.of(claim.model, region_of(claim), *(part for part in parts if not part.free_symbols & variables))
    return setting, [setting.own(part) for part in parts if part.free_symbols & variables]
