"""The verdict on one claim. Work is rationed by effort, not by the clock, so the machine's load does not alter it."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from symdyn.algebra.exact.polynomials import TooComplex
from symdyn.algebra.function_assumptions import are_met_by_some_functions
from symdyn.algebra.matrices import tidy
from symdyn.algebra.prover.nlsat import Unknown
from symdyn.algebra.prover.unspecified_functions import laws_of
from symdyn.algebra.satisfiability import Example, find_example, implies, inadmissible, is_impossible, nonzero, truth_of
from symdyn.algebra.simplify_conditions import shorten
from symdyn.claims.allowed_values import allowed, keeps_equations, state_names, tied_to_the_state, with_kinks_allowed
from symdyn.claims.claim import Claim, Failure, Search, Verdict, parts_of, with_parts_changed
from symdyn.claims.steps import steps_of
from symdyn.model import FrozenDict, ranges_of
from symdyn.model.bound_variables import NOT_WRITTEN_OUT, UNEXPANDED
from symdyn.notation import compare, denominators, substitute
from symdyn.notation.conditions import UNDEFINED, comparisons, operator_of
from symdyn.notation.differentiation import with_open_ties
from symdyn.notation.symbol_assumptions import admits, is_restricted, sign_assumptions
from symdyn.notation.typesetting.line_parts import say, separated
from symdyn.stability.point_conditions import criterion_of
from symdyn.theorems.proof import Proof, Witness

_MOST_EFFORT = 4
_MOST_BORDERS = 4


@dataclass(frozen=True)
class _Outcome:
    verdict: Verdict
    failure: Failure | None = None
    example: Example | None = None
    proof: Proof | None = None


def check(claim: Claim, explain: bool = False) -> Iterator[Verdict]:
    """The verdict, and then the same with each further detail that is found in time."""
    outcome = _decide(claim, _MOST_EFFORT)
    verdict = outcome.verdict
    yield verdict
    if verdict.verdict == "proved" and explain:
        yield replace(verdict, steps=outcome.proof.steps if outcome.proof else steps_of(claim))
    if verdict.verdict != "refuted":
        return
    failure, example = outcome.failure, outcome.example or {}
    if failure and failure.shown and all(name.is_Symbol for name in example):
        values = {name: substitute(value, example) for name, value in failure.shown.items()}
        values = {name: tidy(value) for name, value in values.items() if not value.has(*UNDEFINED)}
        verdict = replace(verdict, compared=FrozenDict(values))
        yield verdict
    with suppress(TooComplex, Unknown):
        if failure and failure.correct:
            verdict = replace(verdict, correct=failure.correct())
            yield verdict
    if (border := _boundary(claim, outcome)) is not None:
        yield replace(verdict, boundary=border)


def _decide(claim: Claim, most_effort: int) -> _Outcome:
    def undecided(reason: str) -> _Outcome:
        return _Outcome(Verdict(claim.label, "undecided", reason))

    if sp.Tuple(*parts_of((claim.fields, claim.given, claim.model.equations, claim.model.assume))).has(*UNEXPANDED):
        return undecided(NOT_WRITTEN_OUT)
    if reason := _emptiness(claim, 0) or _two_readings(claim) or _lost_assumption(claim):
        return undecided(reason)
    context, pending, obstacle, proof = _context(claim), claim._kind.failures(claim), None, None
    finite, whole = _finite_powers(claim), claim.model.time if claim.model.kind == "map" else None
    try:
        for effort in range(most_effort + 1):
            unsettled = []
            for part in pending:
                try:
                    found = _settle(part, context, finite, effort, whole)
                except Unknown:
                    unsettled.append(part)
                    continue
                if isinstance(found, Proof):
                    proof = found
                elif found is not None and (symbol := _inadmissible(claim, part, found)) is not None:
                    obstacle = obstacle or f"it fails at a value that the sympy assumptions of {symbol} do not allow"
                elif found is not None and (isinstance(part, Search) or part.refutes):
                    return _refuted(claim, part, found)
                elif found is not None:
                    obstacle = obstacle or found.reason
            if not unsettled:
                break
            pending = iter(unsettled)
        else:
            first, doubt = unsettled[0], "neither a proof nor a counterexample was found; it may be that "
            obstacle = obstacle or (doubt + first.reason if isinstance(first, Failure) else first.reason)
    except TooComplex, Unknown:
        obstacle = obstacle or "its expressions are past what exact algebra can decide"
    if reason := obstacle or _emptiness(claim, 1) or _doubt_of_values(claim) or _doubt_on_kinks(claim, most_effort):
        return undecided(reason)
    reason = f"by {proof.theorem}" if proof else claim._kind.method.format(criterion=criterion_of(claim.model))
    return _Outcome(Verdict(claim.label, "proved", reason), proof=proof)


def _context(claim: Claim) -> list[Boolean]:
    model = claim.model
    has_laws = any(condition.has(AppliedUndef) for condition in model.assume)
    return [*allowed(claim), *([laws_of(model.assume, model.parameters)] if has_laws else [])]


def _finite_powers(claim: Claim) -> Boolean:
    """No power such as x^b in the claim divides by zero. That burdens a proof, so it is added only when needed."""
    values = sp.Tuple(*parts_of(claim.fields))
    plain = set(denominators(values))
    return sp.And(*nonzero(divisor for divisor in denominators(values, any_power=True) if divisor not in plain))


def _emptiness(claim: Claim, effort: int) -> str | None:
    if is_impossible(*_context(claim), _finite_powers(claim), effort=effort):
        if claim._kinks and not _emptiness(with_kinks_allowed(claim), effort):
            return "every allowed value lies on a kink or jump of what is differentiated, so it may have no derivative"
        return "assume and given allow no value at all"
    if "region" in claim.fields and is_impossible(*allowed(claim), claim.fields["region"], effort=effort):
        return "the region holds no point of the domain"
    return None


def _two_readings(claim: Claim) -> str | None:
    """With N = S + I in `given`, a new name N keeps its first value, though a reader may take it to move."""
    if claim._kind.scope not in ("states", "trajectories"):
        return None
    held = sp.Tuple(*parts_of(claim.fields)).free_symbols
    if "equations" in claim.fields:
        held |= set(claim._new_symbols) - claim.fields["variables"].keys()
    elif claim._kind.scope == "trajectories" and not claim._kind.given_is_initial:
        held |= claim.given.free_symbols
    # The two readings agree if the model keeps the tie. A fast step might not.
    if "fast" not in claim.fields and keeps_equations(claim.model, claim.given):
        return None
    for name in tied_to_the_state(claim.model, held, claim.given):
        is_initial_value = name.name.endswith("0") and name.name not in ("R0", "R_0")
        if not (is_initial_value and claim._kind.given_is_initial):
            fix = "put it in define if it moves"
            fix += ", or give it a name such as x0 if it is an initial value" * claim._kind.given_is_initial
            return f"given ties the new name {name} to the state, which has two readings; {fix}"
    return None


def _lost_assumption(claim: Claim) -> str | None:
    """sympy reads sign(x) as 1 for a positive symbol, which misleads beside a point that has x = 0."""
    point = claim.fields.get("at", claim.fields.get("point", {})) if not claim._kind.given_is_initial else {}
    broken = {}
    for variable, value in point.items() if claim._unsimplified else ():
        signs = sp.And(*(compare(value, operator_of(sign), 0) for sign in sign_assumptions(variable)))
        if not (admits(variable, value) and implies(allowed(claim), signs)):
            broken[variable] = value
    by_name = {sp.Symbol(variable.name): broken.get(variable, variable) for variable in point}
    if broken and any(substitute(read, broken) != substitute(bare, by_name) for read, bare in claim._unsimplified):
        return say("the point may break the sympy assumptions of ", *separated(broken), "; give them in assume instead")
    return None


def _doubt_on_kinks(claim: Claim, effort: int) -> str | None:
    """`diff` is exact only off the kinks. The whole may have a derivative on one, as x*abs(x) has at 0.

    So on a kink the claim must hold for the slope on every side.
    """
    if not claim._kinks:
        return None
    on_a_kink = sp.Or(*(compare(kink, "=", 0) for kink in claim._kinks))
    opened = partial(with_open_ties, sides={})
    there = replace(with_kinks_allowed(claim), given=opened(claim.given) & on_a_kink)
    is_continuous = is_impossible(*_context(there), claim._jumps)
    there = replace(there, fields=with_parts_changed(claim.fields, opened))
    if is_continuous and (_emptiness(there, 1) or _decide(there, effort).verdict):
        return None
    return say("it holds off the kinks of what is differentiated; to say only that, give ", ~on_a_kink)


def _doubt_of_values(claim: Claim) -> str | None:
    """Anything follows from assumptions that no function or whole number meets, and the prover may not see that."""
    model, conditions = claim.model, allowed(claim)
    if any(map(is_restricted, sp.Tuple(*conditions).free_symbols)) and not _has_example(conditions):
        return "it follows from the assumptions, but no values were found that meet them and the symbols' own"
    if not sp.Tuple(*model.assume, *conditions).has(AppliedUndef):
        return None
    if are_met_by_some_functions(laws_of(model.assume, model.parameters), conditions):
        return None
    return "it follows from the assumptions, but no functions were found that meet them; check them for a conflict"


def _inadmissible(claim: Claim, part: Failure | Search, witness: Witness) -> sp.Symbol | None:
    """A symbol of some kind of number, such as an integer, that the witness may not respect. Theorems know none."""
    restricted = (variable for variable in claim.model.variables if is_restricted(variable))
    return inadmissible(dict(witness.values)) or (next(restricted, None) if isinstance(part, Search) else None)


def _has_example(conditions: list[Boolean]) -> bool:
    with suppress(Unknown):
        return find_example(*conditions) is not None
    return False


def _settle(
    part: Failure | Search, context: list[Boolean], finite: Boolean, effort: int, whole: sp.Symbol | None
) -> Proof | Witness | None:
    """A witness that this part fails, or else it is proved. Raises `Unknown` for neither.

    `whole` is a map's time. What is proved for every real t holds for whole ones, but only a whole one refutes.
    """
    if isinstance(part, Failure):
        example = find_example(*context, part.condition, effort=effort)
        if example and substitute(finite, {name: x for name, x in example.items() if name.is_Symbol}) is sp.false:
            example = find_example(*context, finite, part.condition, effort=effort)
        if example and whole in example and not example[whole].is_Integer:
            step = sp.Symbol("t", integer=True)
            in_steps = (substitute(c, {whole: step}) for c in (*context, finite, part.condition))
            example = find_example(*in_steps, effort=effort)
            example = example and {whole: example.pop(step, sp.S.Zero)} | example
        return None if example is None else Witness(part.reason, example)
    if (found := part.attempt(effort)) is None:
        raise Unknown
    return found


def _refuted(claim: Claim, part: Failure | Search, witness: Witness) -> _Outcome:
    failure, model = part if isinstance(part, Failure) else None, claim.model
    own = {variable.name: variable for variable in model.variables}
    example = {own.get(s.name, s) if type(s) is sp.Symbol else s: value for s, value in witness.values.items()}
    # The state matters only where the claim speaks of it, and this way of failing does too.
    spoken = state_names(claim) if failure is None or failure.condition.has(*model.variables) else set()
    spoken |= claim.given.free_symbols
    names = [name for name in example if not name.is_Dummy and name not in model.variables]
    names += [variable for variable in model.variables if variable in spoken and variable in example]
    values = FrozenDict({name: example[name] for name in names})
    return _Outcome(Verdict(claim.label, "refuted", witness.reason, values or None), failure, example)


def _boundary(claim: Claim, outcome: _Outcome) -> Boolean | None:
    """Equations that the counterexamples meet, off which the claim is proved."""
    paths, tried = [(claim, outcome, sp.false)], 0
    while paths:
        narrowed, outcome, excluded = paths.pop()
        for tie in _ties(claim, outcome):
            if (tried := tried + 1) > _MOST_BORDERS:
                return None
            further = replace(narrowed, given=narrowed.given & ~tie)
            result = _decide(further, 0)
            if result.verdict.verdict == "proved":
                return shorten(excluded | tie, ranges_of(claim.model), 0)
            if result.verdict.verdict == "refuted":
                paths.append((further, result, excluded | tie))
    return None


def _ties(claim: Claim, outcome: _Outcome) -> Iterator[Boolean]:
    """The claim's own inequalities, and then the model's, whose two sides are equal at the counterexample."""
    example = outcome.example or {}
    stated = [part for part in parts_of(claim.fields) if isinstance(part, Boolean) and not isinstance(part, sp.Expr)]
    conditions = [*stated, claim.given, *claim.model.assume]
    if outcome.failure and claim._kind.fails_on_borders:
        conditions.append(outcome.failure.condition)
    # To leave out states would change what a claim about whole orbits says.
    barred = set(claim.model.variables) if claim._kind.scope == "trajectories" else set()
    found = (c for condition in conditions for c in comparisons(condition) if operator_of(c) not in ("=", "!="))
    for tie in dict.fromkeys(compare(c.lhs, "=", c.rhs) for c in found):
        if tie.free_symbols and tie.free_symbols <= example.keys() - barred and truth_of(tie, example):
            yield tie
