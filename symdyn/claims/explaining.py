"""The working behind a proof by algebra, as a person would write it out."""

from collections.abc import Iterator

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.matrices import characteristic_polynomial, tidy
from symdyn.algebra.shortening import shorten
from symdyn.claims.claim import Claim
from symdyn.claims.local import allowed, linearization, orbit_of
from symdyn.model import Point, domain_of, image, jacobian, orbit, ranges_of
from symdyn.model.results import assignments
from symdyn.notation import compare, conjuncts, is_real, substitute
from symdyn.notation.conditions import is_comparison, operator_of
from symdyn.notation.typesetting.lines import Formula, say, separated
from symdyn.stability.linearization import returns
from symdyn.theorems.lyapunov import forward_rate
from symdyn.theorems.setting import Setting

_SIGNS = {
    "<": "negative",
    "<=": "never positive",
    ">": "positive",
    ">=": "never negative",
    "=": "zero",
    "!=": "never zero",
}
_CRITICAL = {"flip": "-1", "hopf": "a pair on the imaginary axis", "neimark-sacker": "a pair on the unit circle"}


def steps_of(claim: Claim) -> tuple[str, ...]:
    """For a claim that is proved."""
    context = [part for part in allowed(claim) if part in (*claim.model.assume, *conjuncts(claim.given))]
    context += conjuncts(claim.fields.get("when", sp.true))
    opening = [say("take any values with ", sp.And(*context))] if context else []
    return (*opening, *_working(claim))


def _working(claim: Claim) -> Iterator[str]:
    model, fields = claim.model, claim.fields
    state = {variable: variable for variable in model.variables}
    for point in fields.get("points", [fields[key] for key in ("point", "at") if key in fields]):
        if claim.kind != "jacobian":
            yield _returning(claim, point)
    match claim.kind:
        case "holds":
            yield from (_sign_step(claim, part) for part in conjuncts(fields["statement"]))
        case "equivalent":
            yield say("the left side reduces to ", shorten(fields["left"], allowed(claim)))
            yield "no value meets one side and fails the other"
        case "equilibria":
            yield say("in the domain, ", shorten(returns(model, state), ranges_of(model), -1), " has no other solution")
        case "cycle":
            yield "for some values it does not return sooner"
        case "jacobian":
            yield say("the derivatives are ", _matrix(claim, fields.get("at", state)), ", and each equals its entry")
        case "eigenvalues" | "stable" | "type" | "bifurcation":
            yield from _spectral(claim)
        case "invariant":
            for part in conjuncts(fields["region"], *domain_of(model)):
                yield say(
                    "from the region, ",
                    part,
                    " holds after a step: ",
                    _sign_step(claim, substitute(part, model.equations)),
                )
        case "lyapunov":
            yield from _descent(claim)
        case "transform" | "reduction":
            yield from _rewriting(claim)


def _short(claim: Claim, value: sp.Expr) -> sp.Expr:
    return tidy(value, ranges_of(claim.model))


def _sign_step(claim: Claim, condition: Boolean) -> str:
    if not is_comparison(condition):
        return say("no value fails ", condition)
    difference = "left side minus right is "
    if condition.lhs == 0 != condition.rhs:
        difference = "the right side is "
        condition = compare(condition.rhs, operator_of(condition).translate(str.maketrans("<>", "><")), 0)
    gap, operator = _short(claim, condition.lhs - condition.rhs), operator_of(condition)
    if gap == 0:
        return say("both sides of ", condition, " reduce to ", _short(claim, condition.lhs))
    return say(difference, gap, f", which is {_SIGNS[operator]}")


def _returning(claim: Claim, point: Point) -> str:
    model, period = claim.model, claim.fields.get("period", 1)
    if model.kind == "flow":
        return say("at ", point, " the right sides ", image(model, point), " are zero", _where_real(claim, point))
    path = [{v: _short(claim, value) for v, value in later.items()} for later in orbit(model, point, period)[1:]]
    ending = " and back" if path else " to itself"
    return say("the map takes ", *separated([point, *path], " to "), ending, _where_real(claim, point))


def _where_real(claim: Claim, point: Point) -> str:
    """Two kinds of claim say nothing of values at which their point is not real."""
    is_exempt = claim.kind == "equilibria" or "iff" in claim.fields
    return ", wherever the point is real" if is_exempt and is_real(*point.values()) is not sp.true else ""


def _matrix(claim: Claim, point: Point) -> sp.ImmutableMatrix:
    return jacobian(claim.model, point, claim.fields.get("period", 1)).applyfunc(lambda entry: _short(claim, entry))


def _spectral(claim: Claim) -> Iterator[str]:
    model, fields, z = claim.model, claim.fields, sp.Symbol("z")
    while z in sp.Tuple(*model.parameters, *model.variables, claim.given).free_symbols:
        z = sp.Symbol(z.name + "z")
    yield say("the Jacobian there is ", _matrix(claim, fields["at"]))
    coefficients = characteristic_polynomial(jacobian(model, fields["at"], fields.get("period", 1)))
    polynomial = sp.Add(*(_short(claim, c) * z**power for power, c in enumerate(coefficients[::-1])))
    yield say("its characteristic polynomial is ", polynomial)
    if claim.kind == "eigenvalues":
        yield say("that equals the product of ", z, Formula(" - v"), " over the stated values ", Formula("v"))
    elif claim.kind == "bifurcation":
        yield "among its roots is " + _CRITICAL.get(fields["type"], "1" if model.kind == "map" else "0")
    else:
        linear, name = linearization(claim, orbit_of(claim)), "Jury" if model.kind == "map" else "Routh-Hurwitz"
        for spectrum in linear.spectra:
            tests = separated((compare(_short(claim, test), ">", 0) for test in linear.tests(spectrum)), " and ")
            case = "" if spectrum.guard is sp.true else say(" where ", spectrum.guard)
            is_perron = any(block.nonnegative if model.kind == "map" else block.metzler for block in spectrum.blocks)
            method = f"the {name} criterion" + " and the Perron-Frobenius theorem" * is_perron
            yield say(f"by {method} it is stable exactly when ", *tests, case)
        if "iff" in fields:
            yield say("with the point real and in the domain, that is equivalent to ", fields["iff"])
        elif fields.get("is", "sink") == "sink":
            yield "that holds for all those values"
        else:
            source = "the same test of the reversed dynamics"
            yield (
                f"{source} holds"
                if fields["is"] == "source"
                else f"that fails, so does {source}, and no root is critical"
            )


def _descent(claim: Claim) -> Iterator[str]:
    function, setting = claim.fields["function"], Setting(claim.model, (), ())
    yield say(function, " is zero there, and positive elsewhere in the region")
    rate = setting.change(function) if setting.is_map else forward_rate(setting, function)
    yield say("it changes by " if setting.is_map else "its derivative is ", _short(claim, rate), ", which is negative")


def _rewriting(claim: Claim) -> Iterator[str]:
    meanings = {**claim.fields["variables"], **claim.fields.get("rename", {})}
    yield say("put ", *assignments(meanings))
    if claim.kind == "reduction":
        yield "from every state in the domain, the fast dynamics converge: " + "; ".join(claim.fields["fast"])
    origin = "the slow step from that limit" if claim.kind == "reduction" else "the model"
    for equation in claim.fields["equations"]:
        yield f"written in the old names, {equation} agrees with what {origin} gives"
