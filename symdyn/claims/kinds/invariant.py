"""Trajectories that start in a region stay in it."""

from collections.abc import Iterator
from dataclasses import replace

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from symdyn.algebra.effort import NORMAL, QUICK
from symdyn.algebra.satisfiability import implies, nonzero
from symdyn.claims import fields, sentences, steps
from symdyn.claims.allowed_values import region_of, setting_of
from symdyn.claims.claim import Claim, Failure, Finding, Kind, Search, Words
from symdyn.model import FrozenDict, check_analysable, divisors_of, domain_of, rebuilt
from symdyn.notation import compare, conjuncts, denominators, is_real, substitute
from symdyn.notation.conditions import is_comparison
from symdyn.notation.names import unused_name
from symdyn.notation.typesetting.line_parts import say
from symdyn.theorems.counterexamples.invariance import find_exit
from symdyn.theorems.invariance.search import prove_invariant
from symdyn.theorems.state_sets import is_flat


def _failures(claim: Claim) -> Iterator[Failure | Search]:
    model, region = claim.model, region_of(claim)
    setting, start = setting_of(claim)
    start = [part for part in start if part not in setting.region]
    if model.kind == "map":
        for part in conjuncts(region, *domain_of(model)):
            later = substitute(part, model.equations)
            # The prover leaves out the zeros of what `later` divides by, but an orbit that reaches one has left.
            for divisor in (d for d in denominators(part) if d.has(*model.variables)):
                reason = "one step from this point reaches a pole of " + sentences.quoted(part)
                at_pole = compare(substitute(divisor, model.equations), "=", 0)
                yield Failure(region & at_pole, reason, refutes=is_comparison(part))
            if later.has(sp.Integral) and setting.with_effort(NORMAL).always(setting.own(later)):
                continue
            sides = {"the left side": later.lhs, "the right": later.rhs} if is_comparison(later) else None
            yield Failure(region & ~later, "one step from this point breaks " + sentences.quoted(part), shown=sides)
        fenced = sp.Tuple(*(c for c in setting.region if is_flat(c, setting.variables))).free_symbols
        for variable, right in model.equations.items():
            if setting.own(variable) not in fenced and (real := is_real(right)) is not sp.true:
                yield Failure(region & ~real, f"one step from this point gives {variable} no real value")
        # Later steps need not meet what `given` says of the start.
        if not start:
            return

    # A pole that cancelled as the region was read, as in x(t+1)/x, still lies outside it.
    written = set(claim._divisors) - set(denominators(claim.given))
    off_poles = [setting.own(part) for part in nonzero(sp.ordered(d for d in written if d.has(*model.variables)))]

    def attempt(effort: int) -> Finding:
        own = setting.with_effort(effort)
        whole = own.where(*(part for part in off_poles if not own.always(part)))
        proof = prove_invariant(whole) or (prove_invariant(own.where(*start)) if start else None)
        return proof or (None if own.is_map else find_exit(own, *start))

    if model.kind == "map":
        yield Search(attempt, "the first step stays in the region, but it was not shown that later ones do")
    else:
        yield Search(attempt, "the field was not shown to point inward on every face, nor outward on one")


def _with_clock(claim: Claim) -> Claim:
    """Where t appears, the same claim with time as one more variable, which starts at 0.

    A proof then covers every initial time from 0 on, and a counterexample starts at 0. If `given` speaks of t, or an
    assumption of t alone, that says instead when the trajectories start.
    """
    model, given, region = claim.model, claim.given, claim.fields["region"]
    if not model.variables or not sp.Tuple(given, region, *model.equations.values(), *model.assume).has(model.time):
        check_analysable(model)
        return claim
    taken = {symbol.name for symbol in (*model.variables, *model.parameters, *given.free_symbols, *region.free_symbols)}
    clock = sp.Symbol(unused_name("time", taken), integer=True if model.kind == "map" else None)
    renamed = {model.time: clock}
    equations = {variable: substitute(right, renamed) for variable, right in model.equations.items()}
    equations[clock] = clock + 1 if model.kind == "map" else sp.S.One
    on_time = [c for c in conjuncts(*model.assume) if model.time in c.free_symbols and not c.has(*model.variables)]
    # The clock would run out of a range such as t <= T, and the orbit would then count as leaving the domain.
    passing = [c for c in on_time if not c.has(AppliedUndef) and not _lasts(c, model.time)]
    assume = [substitute(condition, renamed) for condition in conjuncts(*model.assume) if condition not in passing]
    given = sp.And(given, *passing)
    written = replace(model._written, divisors=tuple(substitute(d, renamed) for d in divisors_of(model)))
    if model.time not in given.free_symbols and not on_time:
        assume.append(compare(clock, ">=", 0))
        given &= compare(clock, "=", 0)
    return replace(
        claim,
        model=rebuilt(model, equations=equations, assume=assume, written=written),
        given=substitute(given, renamed),
        fields=FrozenDict({"region": substitute(region, renamed)}),
        _jumps=substitute(claim._jumps, renamed),
        _kinks=tuple(substitute(kink, renamed) for kink in claim._kinks),
        _divisors=tuple(substitute(divisor, renamed) for divisor in claim._divisors),
    )


def _lasts(condition: Boolean, time: sp.Symbol) -> bool:
    """Whether it is proved to hold at all later times, once it holds."""
    wait = sp.Dummy("wait")
    return implies([condition, compare(wait, ">", 0)], substitute(condition, {time: time + wait}), QUICK)


def _sentence(claim: Claim) -> Words:
    return [*sentences.region_words(claim), " is invariant"]


def _steps(claim: Claim) -> Iterator[str]:
    for part in conjuncts(claim.fields["region"], *domain_of(claim.model)):
        later = substitute(part, claim.model.equations)
        yield say("from the region, ", part, " holds after a step: ", steps.sign_step(claim, later))


KIND = Kind(
    needed={"region": fields.condition},
    sentence=_sentence,
    failures=_failures,
    steps=_steps,
    method="the map takes the region into itself, by exact real algebra",
    given_is_initial=True,
    scope="trajectories",
    allows_time=True,
    prepare=_with_clock,
)
