"""Claims about whole orbits: invariant regions, Lyapunov functions, cycles and attraction."""

from collections.abc import Iterator

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.calculus.regularity import regular
from symdyn.algebra.deciding import nonzero
from symdyn.claims.claim import Claim, Failure, Search
from symdyn.claims.local import allowed, quoted, rests
from symdyn.model import domain_of
from symdyn.notation import compare, conjuncts, denominators, is_real, substitute
from symdyn.notation.conditions import is_comparison
from symdyn.stability.linearization import coincide, is_defined
from symdyn.theorems.acyclic import prove_no_cycles
from symdyn.theorems.attraction import prove_attracts
from symdyn.theorems.cycles import find_cycle
from symdyn.theorems.escapes import find_escape, find_other_equilibrium
from symdyn.theorems.invariance import find_exit, prove_invariant
from symdyn.theorems.lyapunov import forward_rate
from symdyn.theorems.proof import Proof, Witness
from symdyn.theorems.setting import Setting
from symdyn.theorems.shapes import is_flat


def region_of(claim: Claim) -> Boolean:
    return claim.fields.get("region", sp.true)


def setting_of(claim: Claim, *conditions: Boolean) -> tuple[Setting, list[Boolean]]:
    """The model on the claim's region, and apart from that what `given` says of the state."""
    variables = set(claim.model.variables)
    parts = conjuncts(claim.given, *nonzero(claim._divisors), *conditions)
    setting = Setting.of(claim.model, region_of(claim), *(part for part in parts if not part.free_symbols & variables))
    return setting, [setting.own(part) for part in parts if part.free_symbols & variables]


def invariant(claim: Claim) -> Iterator[Failure | Search]:
    model, region = claim.model, region_of(claim)
    setting, start = setting_of(claim)
    start = [part for part in start if part not in setting.region]
    if model.kind == "map":
        for part in conjuncts(region, *domain_of(model)):
            later = substitute(part, model.equations)
            if later.has(sp.Integral) and setting.with_effort(1).always(setting.own(later)):
                continue
            sides = {"the left side": later.lhs, "the right": later.rhs} if is_comparison(later) else None
            yield Failure(region & ~later, "one step from this point breaks " + quoted(part), shown=sides)
        fenced = sp.Tuple(*(c for c in setting.region if is_flat(c, setting.variables))).free_symbols
        for variable, right in model.equations.items():
            if setting.own(variable) not in fenced and (real := is_real(right)) is not sp.true:
                yield Failure(region & ~real, f"one step from this point gives {variable} no real value")
        # Later steps need not meet what `given` says of the start.
        if not start:
            return

    def attempt(effort: int) -> Proof | Witness | None:
        own = setting.with_effort(effort)
        proof = prove_invariant(own) or (prove_invariant(own.where(*start)) if start else None)
        return proof or (None if own.is_map else find_exit(own, *start))

    if model.kind == "map":
        yield Search(attempt, "the first step stays in the region, but it was not shown that later ones do")
    else:
        yield Search(attempt, "the field was not shown to point inward on every face, nor outward on one")


def lyapunov(claim: Claim) -> Iterator[Failure]:
    model, point, function = claim.model, claim.fields["at"], claim.fields["function"]
    yield from rests(claim, point)
    defined, setting = is_defined(model, [point]), Setting(model, (), ())
    there = substitute(function, point)
    yield Failure(defined & ~compare(there, "=", 0), "the function is not zero at the point", shown={"it": there})
    elsewhere = sp.And(defined, region_of(claim), ~coincide(setting.state, point))
    yield Failure(elsewhere & ~compare(function, ">", 0), "the function is not positive", shown={"it": function})
    if model.kind == "map":
        later = setting.after(function)
        shown = {"it": function, "one step later it": later}
        yield Failure(elsewhere & ~compare(later, "<", function), "the function does not decrease", shown=shown)
        return
    rate = forward_rate(setting, function)
    needs = regular([function], model.variables, "Lipschitz", [*allowed(claim), region_of(claim)])
    rough = ~sp.And(*needs, *nonzero(denominators(rate)))
    yield Failure(elsewhere & rough, "the function may have no derivative somewhere in the region", refutes=False)
    reason, shown = "the function's derivative is not negative", {"the derivative": rate}
    yield Failure(elsewhere & ~rough & ~compare(rate, "<", 0), reason, shown=shown)


def no_cycles(claim: Claim) -> Iterator[Search]:
    setting, start = setting_of(claim)
    setting = setting.where(*start)

    def attempt(effort: int) -> Proof | Witness | None:
        return prove_no_cycles(setting.with_effort(effort)) or find_cycle(setting.with_effort(effort))

    yield Search(attempt, "no theorem was found to apply, and no cycle was confirmed")


def attracts(claim: Claim) -> Iterator[Failure | Search]:
    model, point = claim.model, claim.fields["at"]
    if sp.Tuple(*point.values()).free_symbols & set(model.variables):
        yield Failure(
            sp.true, "the point depends on the state; name its coordinates otherwise, in given", refutes=False
        )
        return
    yield from rests(claim, point)
    setting, start = setting_of(claim, is_defined(model, [point]), is_real(*point.values()))
    setting, point = setting.where(*start), setting.own(point)

    def attempt(effort: int) -> Proof | Witness | None:
        own = setting.with_effort(effort)
        return find_other_equilibrium(own, point) or prove_attracts(own, point) or find_escape(own, point)

    yield Search(attempt, "no theorem was found to apply, and no orbit was shown to go elsewhere")
