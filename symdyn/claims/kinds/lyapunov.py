"""A function is a strict Lyapunov function for a point."""

from collections.abc import Iterator

import sympy as sp

from symdyn.algebra.calculus.regularity import regular
from symdyn.algebra.satisfiability import nonzero
from symdyn.claims import at_a_point, fields, sentences, steps
from symdyn.claims.allowed_values import allowed, lost_sign, region_of
from symdyn.claims.claim import Claim, Failure, Kind, Words
from symdyn.notation import compare, denominators, substitute
from symdyn.notation.typesetting.line_parts import say
from symdyn.stability.linearization import coincide, is_defined
from symdyn.theorems.lasalle import forward_rate
from symdyn.theorems.proof_context import Setting


def _failures(claim: Claim) -> Iterator[Failure]:
    model, point, function = claim.model, claim.fields["at"], claim.fields["function"]
    if moving := at_a_point.moving_point(claim):
        yield moving
        return
    yield from at_a_point.not_an_equilibrium(claim, point)
    defined, setting = is_defined(model, [point]), Setting(model, (), ())
    if lost := lost_sign(claim):
        yield lost
        return
    continuous = sp.And(*regular([function], model.variables, "continuous", allowed(claim), point))
    yield Failure(defined & ~continuous, "the function may not be continuous at the point", refutes=False)
    there = substitute(function, point)
    yield Failure(defined & ~compare(there, "=", 0), "the function is not zero at the point", shown={"it": there})
    elsewhere = sp.And(defined, region_of(claim), ~coincide(setting.state, point))
    yield Failure(elsewhere & ~compare(function, ">", 0), "the function is not positive", shown={"it": function})
    if model.kind == "map":
        later = setting.after(function)
        at_pole = ~sp.And(*nonzero(map(setting.after, denominators(function))))
        yield Failure(elsewhere & at_pole, "one step may reach a pole of the function", refutes=False)
        shown = {"it": function, "one step later it": later}
        yield Failure(elsewhere & ~compare(later, "<", function), "the function does not decrease", shown=shown)
        return
    rate = forward_rate(setting, function)
    needs = regular([function], model.variables, "Lipschitz", [*allowed(claim), region_of(claim)])
    rough = ~sp.And(*needs, *nonzero(denominators(rate)))
    yield Failure(elsewhere & rough, "the function may have no derivative somewhere in the region", refutes=False)
    reason, shown = "the function's derivative is not negative", {"the derivative": rate}
    yield Failure(elsewhere & ~rough & ~compare(rate, "<", 0), reason, shown=shown)


def _steps(claim: Claim) -> Iterator[str]:
    yield steps.equilibrium_step(claim, claim.fields["at"])
    function, setting = claim.fields["function"], Setting(claim.model, (), ())
    yield say(function, " is zero there, and positive elsewhere in the region")
    rate = setting.change(function) if setting.is_map else forward_rate(setting, function)
    change = "it changes by " if setting.is_map else "its derivative is "
    yield say(change, steps.short(claim, rate), ", which is negative")


def _sentence(claim: Claim) -> Words:
    function, point = claim.fields["function"], sentences.point_words(claim.fields["at"])
    return [function, " is a strict Lyapunov function for ", *point, " in ", *sentences.region_words(claim)]


KIND = Kind(
    needed={"function": fields.expression, "at": fields.point},
    optional={"region": fields.condition},
    sentence=_sentence,
    failures=_failures,
    steps=_steps,
    method="it is zero at the point, and elsewhere positive and decreasing",
    scope="states",
)
