"""From a branch to its entry, in stages: whenever time runs out, the last stage is true, if longer than need be."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.effort import NORMAL, QUICK, SIGNS_ONLY
from symdyn.algebra.exact.short_forms import length
from symdyn.algebra.matrices import evaluated, tidy
from symdyn.algebra.satisfiability import implies, is_impossible, truth_of
from symdyn.algebra.simplify_conditions import shorten
from symdyn.model import FrozenDict, Model, Point, change_in, domain_of, image, orbit, ranges_of
from symdyn.notation import compare, differentiate, is_real, substitute
from symdyn.notation.conditions import always_real
from symdyn.stability import linearization
from symdyn.stability.border_points import borders_of
from symdyn.stability.branches import Branch
from symdyn.stability.eigenvalues import short_eigenvalues, short_types
from symdyn.stability.linearization import Linearization, coincide, in_domain, is_defined, is_real_at, linearize
from symdyn.stability.rational_branches import constraints_of
from symdyn.stability.results import Equilibrium

# Past this, printing a condition would itself take seconds.
LONGEST = 20_000
_LONG_WITH_ROOTS = 1000
_LONGEST_TO_TIDY = 300
# A border that would lengthen `exists` by more than this is named as unchecked instead.
_LONGEST_BORDER = 10
NOT_HYPERBOLIC = "the point is not hyperbolic, so linearisation may not decide its stability"
NO_JACOBIAN = "the point lies on a kink, or where a slope is infinite: there is no Jacobian"


def describe_explicit(model: Model, branch: Branch) -> Iterator[tuple[Equilibrium, ...]]:
    """The entry of a point in closed form, or nothing once it is proved never to exist."""
    borders, widened = None, dict[Boolean, Boolean]()
    for entries in _stages(model, branch):
        if not entries or (exists := entries[0].exists) is None:
            yield entries
            continue
        # On a border the point meets another or lies on a kink, so only its existence changes.
        borders = borders or borders_of(model, branch)
        if borders.at_rest is not sp.false and exists not in widened:
            on_borders = existence(model, replace(branch, valid=borders.at_rest), [branch.point])
            widened[exists] = decide(exists | on_borders, ranges_of(model))
        if length(widened.get(exists, exists)) <= length(exists) + _LONGEST_BORDER:
            yield (replace(entries[0], exists=widened.get(exists, exists), unchecked=borders.unchecked),)
        else:
            yield (replace(entries[0], unchecked=(*borders.proved, *borders.unchecked)),)


def _stages(model: Model, branch: Branch) -> Iterator[tuple[Equilibrium, ...]]:
    assume = [*ranges_of(model), *(c for c in domain_of(model) if c.free_symbols <= {*branch.free, *model.parameters})]
    entry = Equilibrium(branch.point, period=branch.period, free=branch.free, _criterion=criterion_of(model))
    yield (entry,)
    points = tidy_orbit(model, branch, [*assume, branch.valid, is_real(*branch.point.values())])
    exists = existence(model, branch, points)
    if (rough := decide(exists, assume, SIGNS_ONLY)) is sp.false:
        yield ()
        return
    entry = with_value(replace(entry, exists=rough))
    yield (entry,)

    smooth = linearization.has_jacobian(model, points, [*assume, in_domain(model, points)])
    is_linearizable = smooth is sp.true or not is_impossible(*assume, exists, smooth, effort=QUICK)
    if is_linearizable:
        linear = linearize(model, points, [*assume, exists, smooth])
        stable = linear.stable()
        if length(stable) <= LONGEST:
            entry = replace(with_working(entry, linear, assume), stable=rough & smooth & stable)
            yield (entry,)

    entry = replace(entry, exists=decide(exists, assume) if rough.args else rough)
    if entry.exists is sp.false:
        yield ()
        return
    if not is_linearizable:
        yield (replace(entry, note=NO_JACOBIAN),)
        return
    yield (entry,)
    regular = sp.And(entry.exists, smooth)
    if branch.vanishing and length(stable) > _LONG_WITH_ROOTS:
        for stable in _through_the_state(model, branch):
            entry = replace(entry, stable=regular & stable)
            yield (entry,)
    entry = replace(entry, stable=decide(regular & stable, assume), eigenvalues=short_eigenvalues(linear, assume))
    if neutral := len(branch.free) + _conserved_constraints(model, branch, [*assume, regular]):
        within = linear.without_neutral_roots(neutral)
        entry = replace(entry, stable_within=None if within is None else decide(regular & within.stable(), assume))
    yield (entry,)
    if not neutral:
        yield (with_types(entry, linear, regular, assume),)


def _conserved_constraints(model: Model, branch: Branch, assume: Sequence[Boolean]) -> int:
    """How many of the domain's equations each account for a neutral eigenvalue. One that attracts accounts for none."""

    def is_conserved(constraint: sp.Expr) -> bool:
        if model.kind == "flow":
            change = change_in(model, constraint)
        else:
            later = orbit(model, {v: v for v in model.variables}, branch.period + 1)[-1]
            change = substitute(constraint, later) - constraint
        gradient = (substitute(differentiate(change, v), branch.point) for v in model.variables)
        return all(implies(assume, compare(derivative, "=", 0), effort=QUICK) for derivative in gradient)

    return sum(map(is_conserved, constraints_of(model)))


def _through_the_state(model: Model, branch: Branch) -> Iterator[Boolean]:
    """The stability tests, and then those that matter, worked out before the square roots are put in."""
    linear, domain = linearize_in_state(model, branch.point, branch.period)
    yield substitute(linear.stable(), branch.point)
    at_point = [*ranges_of(model), *domain, *(compare(polynomial, "=", 0) for polynomial in branch.vanishing)]
    yield substitute(decide(linear.stable(), at_point), branch.point)


def linearize_in_state(model: Model, point: Point, period: int) -> tuple[Linearization, list[Boolean]]:
    """The linearization with only the point's zeros put in, and what is known of the state variables left in it."""
    state = {variable: value if value == 0 else variable for variable, value in point.items()}
    points = orbit(model, state, period)
    known = [in_domain(model, points[:1]), is_defined(model, points)]
    return linearize(model, points, [*ranges_of(model), *known]), known


def with_types(entry: Equilibrium, linear: Linearization, regular: Boolean, assume: Sequence[Boolean]) -> Equilibrium:
    """The entry with the conditions for each type of point, or a note that it is never hyperbolic."""
    types = short_types(linear, regular, entry.stable, assume)
    if types == {} and entry.stable is sp.false:
        return replace(entry, note=NOT_HYPERBOLIC)
    return replace(entry, types=None if types is None else FrozenDict(types))


def criterion_of(model: Model) -> str:
    """The name of the stability test for this kind of model."""
    return "Jury" if model.kind == "map" else "Routh-Hurwitz"


def decide(condition: Boolean, assume: Sequence[Boolean], effort: int = NORMAL) -> Boolean:
    """The condition shortened, or its truth if it has no names."""
    if not condition.args:
        return condition
    if not condition.free_symbols and (truth := truth_of(condition, {})) is not None:
        return sp.S(truth)
    return evaluated(shorten(condition, assume, effort))


def tidy_orbit(model: Model, branch: Branch, assume: Sequence[Boolean]) -> list[Point]:
    """The points of the cycle, each shortened before the next is computed."""
    points: list[Point] = [branch.point]
    while len(points) < branch.period:
        points.append({variable: tidy(value, assume) for variable, value in image(model, points[-1]).items()})
    return points


def existence(model: Model, branch: Branch, points: Sequence[Point]) -> Boolean:
    """The orbit is defined, real and in the domain, and has no shorter period."""
    apart = (~coincide(points[0], points[branch.period // prime]) for prime in sp.primefactors(branch.period))
    inside = in_domain(model, points)
    real = is_real_at(model, points, [inside])
    return sp.And(branch.valid, is_defined(model, points), inside, real, *apart)


def with_value(entry: Equilibrium) -> Equilibrium:
    """The entry with its point in floats, if that is real and has no names in it."""
    if any(value.free_symbols for value in entry.point.values()):
        return entry
    values = {variable: value.evalf(30) for variable, value in entry.point.items()}
    if not all(value.is_Number and value.is_finite for value in values.values()):
        return entry
    return replace(entry, value=FrozenDict({variable: float(value) for variable, value in values.items()}))


def with_working(entry: Equilibrium, linear: Linearization, assume: Sequence[Boolean] = ()) -> Equilibrium:
    """The entry with its Jacobian and its inequalities, unless they differ from case to case."""
    if len(linear.spectra) != 1:
        return entry
    [spectrum] = linear.spectra
    tests = (tidy(test, assume) if length(test) < _LONGEST_TO_TIDY else test for test in linear.tests(spectrum))
    inequalities = (
        sp.Gt(test, 0, evaluate=False) if test.is_number and always_real(test) else compare(test, ">", 0)
        for test in tests
    )
    return replace(entry, jacobian=spectrum.matrix, tests=tuple(inequalities))
