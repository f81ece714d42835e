"""Invariant sets that every orbit from a region enters, and the sets that hold their limit points."""

from collections.abc import Iterable, Iterator

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.effort import QUICK
from symdyn.notation import compare, conjuncts
from symdyn.notation.conditions import sharpened
from symdyn.theorems.invariance.nagumo import points_inward, reach
from symdyn.theorems.invariance.search import prove_invariant
from symdyn.theorems.proof import Fact, Proof, step
from symdyn.theorems.proof_context import Setting
from symdyn.theorems.state_sets import closure, face_of, faces_of, is_flat, signs_of


def trap(initial: Setting, guesses: Iterable[Boolean] = ()) -> tuple[Setting, Proof] | None:
    """A small invariant set that every orbit from the region enters, with the model defined throughout it.

    Of the conditions that hold initially, those that the model does not keep are dropped until none is left to drop.
    """
    extra = [*signs_of(initial), *(guess for guess in (*_totals(initial), *guesses) if initial.always(guess))]
    kept = kept_of(initial, conjuncts(*initial.region, *extra, *_weakened(initial, extra)))
    if (proof := prove_invariant(kept)) is None:
        return None
    stays = step("orbits stay in ", without_repeats(kept).called("the set"), ", by ", proof.theorem, by=proof.facts)
    steps = [stays] if kept.region else []
    while (found := next(_entered(kept), None)) is not None:
        entered, fact = found
        when = "one more step" if initial.is_map else "any positive time"
        steps.append(step("every orbit then has ", entered, " after ", when, by=[fact]))
        kept = kept.where(entered)
    kept = without_repeats(kept)
    if not kept.is_regular("continuous"):
        return None
    return kept, Proof(proof.theorem, tuple(steps))


def _totals(setting: Setting) -> Iterator[Boolean]:
    """`x > 0 or y > 0` is easier to keep as `x + y > 0`."""
    for part in setting.region:
        if not is_flat(part, setting.variables):
            yield compare(sp.Add(*part.free_symbols.intersection(setting.variables)), ">", 0)


def _weakened(setting: Setting, conditions: list[Boolean]) -> list[Boolean]:
    return list(closure(setting.on(conditions)).region)


def kept_of(initial: Setting, conditions: list[Boolean]) -> Setting:
    """The most of these conditions that seem to be invariant together."""
    current = initial.on(conditions)
    if not initial.is_map and not all(is_flat(part, initial.variables) for part in conditions):
        if prove_invariant(initial):
            return initial
        current = initial.on(part for part in conditions if is_flat(part, initial.variables))
    while True:
        if initial.is_map:
            good = [part for part in current.region if current.always(current.after(part))]
        else:
            closed = reach(current)[0]
            good = [part for part in current.region if all(points_inward(closed, f) for f in faces_of([part]))]
        if len(good) == len(current.region):
            return current
        current = current.on(good)


def _entered(kept: Setting) -> Iterator[tuple[Boolean, Fact]]:
    """Signs that every orbit takes on at once, each with the reason."""
    for variable in kept.variables:
        positive = compare(variable, ">", 0)
        if kept.always(positive):
            continue
        if kept.is_map:
            for sign in (positive, compare(variable, ">=", 0)):
                if not kept.always(sign) and (later := kept.shows(kept.after(sign))):
                    yield sign, later
            continue
        at_zero = kept.where(compare(variable, "=", 0))
        if kept.has(variable, ">=") and (rises := at_zero.shows_sign(kept.change(variable), ">")):
            yield positive, rises


def without_repeats(setting: Setting) -> Setting:
    """Strict conditions go last, so that `x > 0` outlasts `x >= 0`."""

    def order(part: Boolean) -> tuple[bool, bool]:
        return is_flat(part, setting.variables), part == sharpened(part) if face_of(part) else True

    region = list(setting.region)
    for part in sorted(region, key=order):
        rest = [other for other in region if other != part]
        if rest and setting.on(rest).with_effort(QUICK).always(part):
            region = rest
    return setting.on(region)


def limit_set(trapped: Setting) -> Setting:
    """A set that holds every limit point of the orbits in this invariant one. A face that only recedes stays open."""
    receding = (
        face.condition
        for face in faces_of(trapped.region)
        if face.operator == ">"
        and trapped.on([]).is_regular("smooth", face.value)
        and trapped.has(trapped.change(face.value), ">=")
    )
    return closure(trapped).where(*receding)
