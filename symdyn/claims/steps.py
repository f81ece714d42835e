"""The working behind a proof by algebra, as a person would write it out."""

from collections.abc import Iterator

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.effort import QUICK
from symdyn.algebra.matrices import characteristic_polynomial, tidy
from symdyn.algebra.satisfiability import implies
from symdyn.claims.allowed_values import allowed, with_kinks_allowed
from symdyn.claims.at_a_point import linearization, orbit_of
from symdyn.claims.claim import Claim
from symdyn.model import Point, image, jacobian, orbit, ranges_of
from symdyn.notation import compare, conjuncts, is_real
from symdyn.notation.conditions import is_comparison, operator_of
from symdyn.notation.typesetting.line_parts import say, separated
from symdyn.stability.point_conditions import criterion_of

_SIGNS = {
    "<": "negative",
    "<=": "never positive",
    ">": "positive",
    ">=": "never negative",
    "=": "zero",
    "!=": "never zero",
}


def steps_of(claim: Claim) -> tuple[str, ...]:
    """For a claim that is proved."""
    context = [part for part in allowed(claim) if part in (*claim.model.assume, *conjuncts(claim.given))]
    context += conjuncts(claim.fields.get("when", sp.true))
    divisors = (part for part in allowed(with_kinks_allowed(claim)) if part not in context and _is_exclusion(part))
    context += [part for part in divisors if not implies(context, part, QUICK)]
    opening = [say("take any values with ", sp.And(*context))] if context else []
    return (*opening, *claim._kind.steps(claim))


def _is_exclusion(condition: Boolean) -> bool:
    return is_comparison(condition) and operator_of(condition) == "!="


def short(claim: Claim, value: sp.Expr) -> sp.Expr:
    """A short form of the value, within the model's assumptions."""
    return tidy(value, ranges_of(claim.model))


def sign_step(claim: Claim, condition: Boolean) -> str:
    """Why a proved comparison holds: the sign of the difference of its sides."""
    if not is_comparison(condition):
        return say("no value fails ", condition)
    difference = "left side minus right is "
    if condition.lhs == 0 != condition.rhs:
        difference = "the right side is "
        condition = compare(condition.rhs, operator_of(condition).translate(str.maketrans("<>", "><")), 0)
    gap, operator = short(claim, condition.lhs - condition.rhs), operator_of(condition)
    if gap == 0:
        return say("both sides of ", condition, " reduce to ", short(claim, condition.lhs))
    return say(difference, gap, f", which is {_SIGNS[operator]}")


def equilibrium_step(claim: Claim, point: Point, only_where_real: bool = False) -> str:
    """That the point is an equilibrium, or has the claim's period."""
    model, period = claim.model, claim.fields.get("period", 1)
    is_exempt = only_where_real or "iff" in claim.fields
    proviso = ", wherever the point is real" if is_exempt and is_real(*point.values()) is not sp.true else ""
    if model.kind == "flow":
        return say("at ", point, " the right sides ", image(model, point), " are zero", proviso)
    path = [{v: short(claim, value) for v, value in later.items()} for later in orbit(model, point, period)[1:]]
    ending = " and back" if path else " to itself"
    return say("the map takes ", *separated([point, *path], " to "), ending, proviso)


def short_jacobian(claim: Claim, point: Point) -> sp.ImmutableMatrix:
    """The Jacobian at the point, of the claim's iterate, with each entry shortened."""
    return jacobian(claim.model, point, claim.fields.get("period", 1)).applyfunc(lambda entry: short(claim, entry))


def spectral_steps(claim: Claim) -> Iterator[str]:
    """That the point is an equilibrium, its Jacobian, and the characteristic polynomial."""
    model, point, z = claim.model, claim.fields["at"], eigenvalue_name(claim)
    yield equilibrium_step(claim, point)
    yield say("the Jacobian there is ", short_jacobian(claim, point))
    coefficients = characteristic_polynomial(jacobian(model, point, claim.fields.get("period", 1)))
    polynomial = sp.Add(*(short(claim, c) * z**power for power, c in enumerate(coefficients[::-1])))
    yield say("its characteristic polynomial is ", polynomial)


def eigenvalue_name(claim: Claim) -> sp.Symbol:
    """A name for the characteristic polynomial's variable that the claim does not use."""
    model, z = claim.model, sp.Symbol("z")
    while z in sp.Tuple(*model.parameters, *model.variables, claim.given).free_symbols:
        z = sp.Symbol(z.name + "z")
    return z


def criterion_steps(claim: Claim) -> Iterator[str]:
    """The spectral steps, and then the Jury or Routh-Hurwitz conditions."""
    yield from spectral_steps(claim)
    linear, is_map = linearization(claim, orbit_of(claim)), claim.model.kind == "map"
    for spectrum in linear.spectra:
        tests = separated((compare(short(claim, test), ">", 0) for test in linear.tests(spectrum)), " and ")
        case = "" if spectrum.guard is sp.true else say(" where ", spectrum.guard)
        is_perron = any(block.nonnegative if is_map else block.metzler for block in spectrum.blocks)
        method = f"the {criterion_of(claim.model)} criterion" + " and the Perron-Frobenius theorem" * is_perron
        yield say(f"by {method} it is stable exactly when ", *tests, case)
