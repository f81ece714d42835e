"""What the claims about one equilibrium or cycle share: the ways in which they fail."""

from collections.abc import Generator, Iterator
from dataclasses import replace
from functools import partial

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.effort import QUICK
from symdyn.algebra.satisfiability import is_impossible
from symdyn.algebra.simplify_conditions import shorten
from symdyn.claims.allowed_values import allowed
from symdyn.claims.claim import Claim, Failure, with_names_replaced
from symdyn.claims.sentences import quoted
from symdyn.errors import InputError
from symdyn.model import FrozenDict, Point, image, orbit, ranges_of
from symdyn.notation import compare, conjuncts, is_real, substitute
from symdyn.notation.conditions import UNDEFINED, always_real
from symdyn.notation.typesetting.line_parts import Formula, Rate, say
from symdyn.stability.linearization import Linearization, has_jacobian, is_defined, is_real_at, linearize

NO_JACOBIAN = "the Jacobian may not exist at the point, which can lie on a kink"
NOT_REAL = "the model may not be real at the point; assume the signs that its roots and logarithms need"


def at_its_point(claim: Claim) -> Claim:
    """Beside a point, a state variable stands for that point's coordinate, as in "stable when x > 0".

    So it does in another coordinate, as in x = d, y = 1 - x. One that stands in its own runs along a family of points.
    """
    key = "at" if "at" in claim.fields else "point"
    if not (point := claim.fields.get(key)):
        return claim
    running = {variable for variable, value in point.items() if value.has(variable)}
    for _ in point:
        known = {v: value for v, value in point.items() if v not in running and not value.has(*point.keys() - running)}
        point = {variable: substitute(value, known) for variable, value in point.items()}
    if sp.Tuple(*point.values()).has(*UNDEFINED):
        raise InputError("the point divides by one of its own coordinates, which is zero")
    free = sp.Tuple(*point.values()).free_symbols
    claim = replace(claim, fields=FrozenDict({**claim.fields, key: FrozenDict(point)}))
    return with_names_replaced(claim, {variable: value for variable, value in point.items() if variable not in free})


def moving_point(claim: Claim) -> Failure | None:
    """A claim about the states around a point cannot use their names for the point too."""
    if sp.Tuple(*claim.fields["at"].values()).has(*claim.model.variables):
        return Failure(sp.true, "the point depends on the state; name its coordinates otherwise, in given", False)
    return None


def orbit_of(claim: Claim) -> list[Point]:
    """The claim's point, and the other points of its cycle."""
    return orbit(claim.model, claim.fields["at"], claim.fields.get("period", 1))


def not_an_equilibrium(claim: Claim, point: Point, where: Boolean = sp.true) -> Iterator[Failure]:
    """The ways in which the point is no real equilibrium, or no point of the claim's period."""
    model, period = claim.model, claim.fields.get("period", 1)
    defined = is_defined(model, orbit(model, point, period))
    name = say({variable: quoted(value) for variable, value in point.items()})
    if is_impossible(*allowed(claim), defined, effort=QUICK):
        yield Failure(where, "the model divides by zero at " + name)
    yield Failure(where & defined & ~is_real(*point.values()), name + " is not real")
    reason = name + (" is no equilibrium" if period == 1 else f" is no point of period {period}")
    # A map with a root or a logarithm may come back by way of values that are not real.
    doubtful = [variable for variable, right in model.equations.items() if not always_real(right)]
    if on_the_way := [each[variable] for each in orbit(model, point, period)[1:] for variable in doubtful]:
        yield Failure(where & defined & ~is_real(*on_the_way), "the orbit of " + name + " is not real")
    real_model = is_real_at(model, orbit(model, point, period), allowed(claim))
    yield Failure(where & defined & ~real_model, NOT_REAL, refutes=False)
    later = orbit(model, point, period + 1)[-1] if model.kind == "map" else image(model, point)
    for variable, value in later.items():
        if model.kind == "map":
            stepped = say(variable, Formula(f"(t+{period})"))
            gap, shown = value - point[variable], {say(variable): point[variable], stepped: value}
        else:
            gap, shown = value, {say(Rate(variable)): value}
        yield Failure(where & defined & ~compare(gap, "=", 0), reason, shown=shown)


def linearization(claim: Claim, points: list[Point]) -> Linearization:
    """The Jacobian along the points, for the allowed values at which it exists."""
    defined, real = is_defined(claim.model, points), is_real(*points[0].values())
    smooth = has_jacobian(claim.model, points, allowed(claim))
    return linearize(claim.model, points, [*allowed(claim), defined, real, smooth])


def not_linearizable(claim: Claim, points: list[Point]) -> Generator[Failure, None, Boolean]:
    """The ways in which the points are no equilibrium or cycle with a Jacobian. Returns where that Jacobian exists."""
    yield from not_an_equilibrium(claim, points[0])
    defined, smooth = is_defined(claim.model, points), has_jacobian(claim.model, points, allowed(claim))
    yield Failure(defined & ~smooth, NO_JACOBIAN, refutes=False)
    return defined & smooth


def not_of_type(claim: Claim, wanted: str) -> Iterator[Failure]:
    """The ways in which the claim's point is not a hyperbolic "sink", "source" or "saddle"."""
    model, points = claim.model, orbit_of(claim)
    regular = yield from not_linearizable(claim, points)
    linear = linearization(claim, points)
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
