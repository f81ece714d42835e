"""Claims that algebra at a point decides: each kind lists the ways in which it could be false."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.calculus.regularity import off_borders
from symdyn.algebra.deciding import find_example, is_impossible, nonzero
from symdyn.algebra.matrices import characteristic_polynomial, tidy
from symdyn.algebra.shortening import shorten
from symdyn.claims.claim import Claim, Failure, parts_of
from symdyn.model import FrozenDict, Point, divisors_of, domain_of, image, jacobian, orbit, ranges_of
from symdyn.notation import compare, conjuncts, is_real, to_text
from symdyn.notation.conditions import always_real, is_comparison, operator_of
from symdyn.notation.typesetting.lines import Formula, Rate, say
from symdyn.stability.linearization import (
    Linearization,
    coincide,
    in_domain,
    is_defined,
    is_real_at,
    is_smooth,
    linearize,
    returns,
)
from symdyn.stability.spectral import short_eigenvalues

_KINK = "the Jacobian may not exist at the point, which can lie on a kink"
_NOT_REAL = "the model may not be real at the point; assume the signs that its roots and logarithms need"
_ABOUT_A_POINT = (
    "holds",
    "equivalent",
    "equilibrium",
    "cycle",
    "jacobian",
    "eigenvalues",
    "stable",
    "type",
    "bifurcation",
)
_LONGEST_TO_QUOTE = 100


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


def state_names(claim: Claim) -> set[sp.Symbol]:
    """The state variables that range over the domain. A claim about a point has only those that it mentions."""
    variables = set(claim.model.variables)
    if claim.kind in _ABOUT_A_POINT and {"at", "point", "statement", "left"} & claim.fields.keys():
        return sp.Tuple(claim.given, *claim._divisors, *parts_of(claim.fields)).free_symbols & variables
    return variables


def holds(claim: Claim) -> Iterator[Failure]:
    parts = conjuncts(claim.fields["statement"])
    names = {part: f"the part {text}" for text, part in claim._links}
    for part in sorted(parts, key=lambda part: list(names).index(part) if part in names else len(names)):
        name = "the statement" if len(parts) == 1 else names.get(part) or "the part " + quoted(part)
        if not is_comparison(part):
            yield Failure(sp.Not(part), name + " is false")
            continue
        correct = partial(_true_form, claim, part)
        yield Failure(
            sp.Not(part), name + " is false", True, correct, {"the left side": part.lhs, "the right": part.rhs}
        )


def quoted(value: sp.Basic) -> str:
    text = to_text(value)
    return (
        say(value)
        if len(text) <= _LONGEST_TO_QUOTE
        else f"{text[: _LONGEST_TO_QUOTE // 2]} ... {text[-_LONGEST_TO_QUOTE // 2 :]}"
    )


def _true_form(claim: Claim, comparison: Boolean) -> sp.Basic | None:
    """What the left side of a false identity does equal, or where a false inequality does hold."""
    if operator_of(comparison) != "=":
        return shorten(comparison, allowed(claim))
    short = tidy(comparison.lhs, ranges_of(claim.model))
    return None if short.is_Atom and short == comparison.lhs else short


def equivalent(claim: Claim) -> Iterator[Failure]:
    left, right = claim.fields["left"], claim.fields["right"]
    correct = partial(shorten, left, allowed(claim))
    yield Failure(left & ~right, "the left side holds and the right does not", correct=correct)
    yield Failure(right & ~left, "the right side holds and the left does not", correct=correct)


def equilibrium(claim: Claim) -> Iterator[Failure]:
    yield from rests(claim, claim.fields["point"])


def cycle(claim: Claim) -> Iterator[Failure]:
    point, period = claim.fields["point"], claim.fields["period"]
    yield from rests(claim, point)
    defined = is_defined(claim.model, orbit(claim.model, point, period))
    for shorter in sp.divisors(period)[:-1]:
        if find_example(*allowed(claim), defined, ~returns(claim.model, point, shorter)) is None:
            yield Failure(defined, f"the point always returns after {shorter} step(s)")


def equilibria(claim: Claim) -> Iterator[Failure]:
    model, points = claim.model, claim.fields["points"]
    for point in points:
        yield from rests(claim, point, is_real(*point.values()))
    state = {variable: variable for variable in model.variables}
    defined = (is_defined(model, [point]) for point in points)
    real = is_real_at(model, [state], domain_of(model))
    unlisted = sp.And(returns(model, state), real, *defined, *(~coincide(state, point) for point in points))
    yield Failure(unlisted, "the domain holds an equilibrium that is not listed")


def jacobian_matrix(claim: Claim) -> Iterator[Failure]:
    model, period = claim.model, claim.fields.get("period", 1)
    point = claim.fields.get("at", {variable: variable for variable in model.variables})
    points, actual = orbit(model, point, period), jacobian(model, point, period)
    smooth = is_smooth(model, points, allowed(claim))
    exists = is_defined(model, points) & smooth
    if is_impossible(*allowed(claim), is_defined(model, points), effort=0):
        yield Failure(sp.true, "the model divides by zero at the point")
    elif is_impossible(*allowed(claim), exists, effort=0):
        yield Failure(sp.true, _KINK, refutes=False)
    else:
        # About a general state, the claim leaves out the kinks, and the states at which the model is not real.
        is_general = sp.Tuple(*point.values()).has(*model.variables)
        needed = off_borders(smooth, model.variables) if is_general else smooth
        real = is_real_at(model, points, allowed(claim)) if is_general else sp.true
        yield Failure(is_defined(model, points) & real & ~needed, _KINK, refutes=False)
    for index, (entry, stated) in enumerate(zip(actual, claim.fields["matrix"], strict=True)):
        row, column = divmod(index, actual.cols)
        reason = f"the entry in row {row + 1}, column {column + 1} is wrong"
        shown = {"the derivative": entry, "the stated entry": stated}
        correct = partial(actual.applyfunc, lambda value: tidy(value, ranges_of(model)))
        yield Failure(exists & ~compare(entry - stated, "=", 0), reason, True, correct, shown)


def eigenvalues(claim: Claim) -> Iterator[Failure]:
    points = orbit_of(claim)
    yield from rests(claim, points[0])
    defined, smooth = is_defined(claim.model, points), is_smooth(claim.model, points, allowed(claim))
    yield Failure(defined & ~smooth, _KINK, refutes=False)
    matrix = jacobian(claim.model, points[0], len(points))
    stated = characteristic_polynomial(sp.diag(*claim.fields["values"]))
    correct, size = partial(_eigenvalues, claim, points), len(stated) - 1
    for k, (actual, value) in enumerate(zip(characteristic_polynomial(matrix)[1:], stated[1:], strict=True), 1):
        name, own = {size: ("the determinant", "their product"), 1: ("the trace", "their sum")}.get(
            k, (f"the sum of the principal minors of order {k}", "that of their products")
        )
        shown = {name: (-1) ** k * actual, own: (-1) ** k * value}
        wrong = defined & smooth & ~compare(actual - value, "=", 0)
        yield Failure(wrong, "these are not the roots of the characteristic polynomial", True, correct, shown)


def _eigenvalues(claim: Claim, points: list[Point]) -> tuple[sp.Expr, ...] | None:
    return short_eigenvalues(linearization(claim, points), ranges_of(claim.model))


def linearization(claim: Claim, points: list[Point]) -> Linearization:
    regular = (
        is_defined(claim.model, points),
        is_real(*points[0].values()),
        is_smooth(claim.model, points, allowed(claim)),
    )
    return linearize(claim.model, points, [*allowed(claim), *regular])


def stable(claim: Claim) -> Iterator[Failure]:
    if "iff" not in claim.fields:
        yield from _has_type(claim, "sink")
        return
    model, points, stated = claim.model, orbit_of(claim), claim.fields["iff"]
    real, inside = is_real(*points[0].values()), in_domain(model, points[:1])
    real_model = is_real_at(model, points, allowed(claim))
    yield from rests(claim, points[0], real & real_model)
    defined, smooth = is_defined(model, points), is_smooth(model, points, allowed(claim))
    yield Failure(defined & stated & ~inside, "the condition holds, but the point is not real or not in the domain")
    yield Failure(defined & stated & inside & ~real_model, _NOT_REAL, refutes=False)
    yield Failure(defined & inside & real_model & ~smooth, _KINK, refutes=False)
    actual = sp.And(inside, smooth, linearization(claim, points).stable())
    correct = partial(shorten, defined & actual, [*ranges_of(model), claim.given])
    yield Failure(defined & actual & ~stated, "the point is stable, but the condition fails", correct=correct)
    for part in conjuncts(actual):
        yield Failure(
            defined & stated & inside & smooth & ~part,
            "the condition holds, but the point is not stable",
            correct=correct,
        )


def point_type(claim: Claim) -> Iterator[Failure]:
    yield from _has_type(claim, claim.fields["is"])


def _has_type(claim: Claim, wanted: str) -> Iterator[Failure]:
    model, points = claim.model, orbit_of(claim)
    yield from rests(claim, points[0])
    defined, smooth = is_defined(model, points), is_smooth(model, points, allowed(claim))
    yield Failure(defined & ~smooth, _KINK, refutes=False)
    linear = linearization(claim, points)
    regular = defined & smooth
    if wanted == "saddle":
        yield Failure(regular & linear.stable(), "the point is a sink")
        yield Failure(regular & linear.source(), "the point is a source")
        yield Failure(regular & linear.not_hyperbolic(), "the point is not hyperbolic")
        return
    condition = linear.stable() if wanted == "sink" else linear.source()
    correct = partial(shorten, regular & condition, [*ranges_of(model), claim.given])
    for part in conjuncts(condition):
        reason = "the point is not linearly stable" if wanted == "sink" else "the point is no source"
        yield Failure(regular & ~part, reason, correct=correct)


def bifurcation(claim: Claim) -> Iterator[Failure]:
    model, points, name = claim.model, orbit_of(claim), claim.fields["type"]
    if name in (("hopf",) if model.kind == "map" else ("flip", "neimark-sacker")):
        yield Failure(sp.true, f"a {model.kind} has no {name} bifurcation")
    yield from rests(claim, points[0])
    defined, smooth = is_defined(model, points), is_smooth(model, points, allowed(claim))
    yield Failure(defined & ~smooth, _KINK, refutes=False)
    correct = partial(_critical_condition, claim)
    yield Failure(defined & smooth & ~_critical(claim), "the Jacobian lacks the critical eigenvalue", correct=correct)


def _critical(claim: Claim) -> Boolean:
    linear, name = linearization(claim, orbit_of(claim)), claim.fields["type"]
    if name in ("hopf", "neimark-sacker"):
        return linear.critical_pair()
    return linear.critical_root(-1 if name == "flip" else 1)


def _critical_condition(claim: Claim) -> Boolean:
    """Where the eigenvalue is critical. The linearization at hand holds only where `when` does, so it is made anew."""
    wider = replace(claim, fields=FrozenDict(dict(claim.fields) | {"when": sp.true}))
    return shorten(_critical(wider), allowed(wider))


def orbit_of(claim: Claim) -> list[Point]:
    return orbit(claim.model, claim.fields["at"], claim.fields.get("period", 1))


def rests(claim: Claim, point: Point, where: Boolean = sp.true) -> Iterator[Failure]:
    """The ways in which the point is no real equilibrium, or no point of the claim's period."""
    model, period = claim.model, claim.fields.get("period", 1)
    defined = is_defined(model, orbit(model, point, period))
    name = say({variable: quoted(value) for variable, value in point.items()})
    if is_impossible(*allowed(claim), defined, effort=0):
        yield Failure(where, "the model divides by zero at " + name)
    yield Failure(where & defined & ~is_real(*point.values()), name + " is not real")
    reason = name + (" is no equilibrium" if period == 1 else f" is no point of period {period}")
    # A map with a root or a logarithm may come back by way of values that are not real.
    doubtful = [variable for variable, right in model.equations.items() if not always_real(right)]
    if on_the_way := [each[variable] for each in orbit(model, point, period)[1:] for variable in doubtful]:
        yield Failure(where & defined & ~is_real(*on_the_way), "the orbit of " + name + " is not real")
    real_model = is_real_at(model, orbit(model, point, period), allowed(claim))
    yield Failure(where & defined & ~real_model, _NOT_REAL, refutes=False)
    later = orbit(model, point, period + 1)[-1] if model.kind == "map" else image(model, point)
    for variable, value in later.items():
        if model.kind == "map":
            stepped = say(variable, Formula(f"(t+{period})"))
            gap, shown = value - point[variable], {say(variable): point[variable], stepped: value}
        else:
            gap, shown = value, {say(Rate(variable)): value}
        yield Failure(where & defined & ~compare(gap, "=", 0), reason, shown=shown)
