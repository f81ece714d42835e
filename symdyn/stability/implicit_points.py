"""Entries for points that have no closed form."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.effort import QUICK, SIGNS_ONLY
from symdyn.algebra.exact.polynomials import TooComplex, is_rational_function
from symdyn.algebra.exact.short_forms import length
from symdyn.algebra.matrices import tidy
from symdyn.algebra.prover.relaxation import plainly_impossible
from symdyn.algebra.satisfiability import is_impossible
from symdyn.algebra.solving.polynomial_systems import Implicit
from symdyn.algebra.solving.root_counting import Family
from symdyn.model import FrozenDict, Model, Point, jacobian, orbit, ranges_of
from symdyn.notation import compare, root, substitute
from symdyn.stability import point_conditions
from symdyn.stability.branches import Branch
from symdyn.stability.linearization import Linearization, has_jacobian, linearize
from symdyn.stability.point_conditions import LONGEST, NOT_HYPERBOLIC, criterion_of, decide, existence, with_working
from symdyn.stability.results import Equilibrium

_LONGEST_TO_SHORTEN = 600
_SHORT = 40
_HIGHEST_TO_LIST, _HIGHEST_TO_SHORTEN = 6, 11
_MOST_TERMS_TO_MOVE = 6


@dataclass(frozen=True)
class Conditions:
    """What holds at a root of a branch's polynomial. `stable` means something only where `exists` holds."""

    points: list[Point]
    exists: Boolean
    stable: Boolean
    linear: Linearization


def conditions_at_roots(model: Model, branch: Branch) -> Conditions:
    """The conditions in the polynomial's variable alone, with its high powers reduced where that is shorter."""
    assert branch.implicit
    points, assume = orbit(model, branch.point, branch.period), ranges_of(model)
    linear = linearize(model, points, assume, (branch.implicit.polynomial, branch.implicit.variable))
    if branch.period == 1 and length(linear.stable()) > _SHORT:
        linear = min(linear, linearize(model, points, assume), key=lambda option: length(option.stable()))
    return Conditions(points, existence(model, branch, points), has_jacobian(model, points) & linear.stable(), linear)


def describe_implicit(model: Model, branch: Branch) -> Iterator[tuple[Equilibrium, ...]]:
    """Better and better entries for the roots of a branch's polynomial, or none if no root exists."""
    implicit, assume = branch.implicit, ranges_of(model)
    assert implicit
    if not model.parameters:
        with suppress(TooComplex):
            yield tuple(_each_root(model, branch, implicit))
            return

    is_root, (point, ties, selector) = _as_equation(implicit.polynomial), tied_to_root(branch)

    def in_state(condition: Boolean) -> Boolean:
        return substitute(condition, {implicit.variable: selector})

    exists = existence(model, branch, orbit(model, branch.point, branch.period))
    entry = Equilibrium(point, in_state(is_root & ties & exists), period=branch.period, _criterion=criterion_of(model))
    yield (entry,)
    entry = replace(_stability_in_state(model, entry), exists=_by_each_root(implicit, exists))
    yield (entry,)

    found, on_roots = conditions_at_roots(model, branch), [*assume, is_root]
    if length(is_root & exists) <= _LONGEST_TO_SHORTEN and implicit.degree <= _HIGHEST_TO_SHORTEN:
        if (exists := decide(exists, on_roots, QUICK)) is sp.false:
            yield ()
            return
        entry = replace(entry, where=in_state(is_root & ties & exists))
        yield (entry,)
    family = Family(implicit.polynomial, implicit.variable, [exists, exists & found.stable], assume)
    somewhere = family.some(0)
    if somewhere.condition is sp.false and not somewhere.unchecked:
        yield ()
        return
    entry = replace(entry, exists=somewhere.condition, unchecked=somewhere.unchecked)
    yield (entry,)

    simple = length(is_root & found.stable) <= _LONGEST_TO_SHORTEN
    if simple and plainly_impossible(*on_roots, exists, ~found.stable):
        yield (replace(entry, stable=entry.exists, some_stable=entry.exists),)
        return
    stable_somewhere = family.some(1, persists=True)
    unchecked = [*entry.unchecked, *stable_somewhere.unchecked]
    if family.agree(0, 1):
        entry = replace(entry, stable=stable_somewhere.condition)
        inside = [*assume, stable_somewhere.condition]
        doubtful = [border for border in family.borders() if not is_impossible(*inside, border)]
        if doubtful and not (simple and is_impossible(*inside, is_root, exists, ~found.stable)):
            unchecked += doubtful
    yield (replace(entry, some_stable=stable_somewhere.condition, unchecked=tuple(dict.fromkeys(unchecked))),)


def tied_to_root(branch: Branch) -> tuple[Point, Boolean, sp.Expr]:
    """The point in state variables, the equations that tie them to the polynomial's variable, and that in them."""
    implicit = branch.implicit
    assert implicit
    if implicit.variable == implicit.selector:
        return branch.point, sp.true, implicit.selector
    point = FrozenDict({v: v if value.has(implicit.variable) else value for v, value in branch.point.items()})
    ties = (compare(v, "=", value) for v, value in branch.point.items() if value.has(implicit.variable))
    return point, sp.And(*ties), substitute(implicit.selector, point)


def _stability_in_state(model: Model, entry: Equilibrium) -> Equilibrium:
    """The Jury or Routh-Hurwitz conditions on the state variables, which are far shorter than those on one root."""
    smooth = sp.true
    if not is_rational_function(sp.Tuple(*model.equations.values()), model.variables):
        smooth = has_jacobian(model, orbit(model, entry.point, entry.period), [entry.where])
    if len(model.variables) == 1 and entry.period > 1:
        [multiplier] = jacobian(model, period=entry.period)
        return replace(entry, stable=smooth & compare(multiplier, ">", -1) & compare(multiplier, "<", 1))
    linear, known = point_conditions.linearize_in_state(model, entry.point, entry.period)
    if length(stable := linear.stable()) > LONGEST:
        return entry
    short = decide(stable, [*ranges_of(model), *known], SIGNS_ONLY) if length(stable) <= _LONGEST_TO_SHORTEN else stable
    return replace(with_working(entry, linear), stable=smooth & min(short, stable, key=length))


def describe_unsolved(model: Model, branch: Branch) -> Iterator[tuple[Equilibrium, ...]]:
    """Points of which only the equations are known. Their stability is left as a condition on the state."""
    points, assume = orbit(model, branch.point, branch.period), ranges_of(model)
    where = sp.And(branch.where, existence(model, branch, points))
    entry = Equilibrium(branch.point, where, period=branch.period, free=branch.free, _criterion=criterion_of(model))
    yield (entry,)
    if is_impossible(*assume, where, effort=QUICK):
        yield ()
        return
    smooth = has_jacobian(model, points, [where])
    linear = linearize(model, points, [*assume, smooth])
    entry = replace(with_working(entry, linear), stable=smooth & linear.stable())
    yield (entry,)
    yield (replace(entry, stable=decide(entry.stable, [*assume, where], QUICK)),)


def _as_equation(polynomial: sp.Expr) -> Boolean:
    """p = 0, with the terms that are subtracted moved to the right if that is no longer."""
    terms = sp.Add.make_args(polynomial)
    right = -sp.Add(*(term for term in terms if term.could_extract_minus_sign()))
    if len(terms) <= _MOST_TERMS_TO_MOVE and right != -polynomial:
        return compare(polynomial + right, "=", right)
    return compare(polynomial, "=", 0)


def _by_each_root(implicit: Implicit, condition: Boolean) -> Boolean | None:
    """That some root meets the condition, said of each in turn. It is long, but needs no derivation."""
    degree = implicit.degree
    if degree > _HIGHEST_TO_LIST or length(condition) * length(implicit.polynomial) * degree > LONGEST:
        return None
    roots = [root(implicit.polynomial, implicit.variable, k) for k in range(1, degree + 1)]
    return sp.Or(*(compare(r, "=", r) & substitute(condition, {implicit.variable: r}) for r in roots))


def first_of_its_cycle(branch: Branch, points: list[Point]) -> Boolean:
    """Of a cycle's points on the branch, this is the smallest root. That counts each cycle once."""
    assert branch.implicit
    step = branch.implicit.returns_after
    later = (substitute(branch.implicit.selector, point) for point in points[step::step])
    return sp.And(*(compare(branch.implicit.variable, "<", value) for value in later))


def _each_root(model: Model, branch: Branch, implicit: Implicit) -> Iterator[Equilibrium]:
    """With no parameters, one entry for each point, and of a cycle's points the one with the least selector."""
    if not is_rational_function(sp.Tuple(implicit.polynomial, *branch.point.values())):
        raise TooComplex
    found = conditions_at_roots(model, branch)
    linear = found.linear
    is_listed = found.exists & first_of_its_cycle(branch, found.points)
    conditions = [is_listed, linear.stable(), linear.source(), linear.not_hyperbolic()]
    family = Family(implicit.polynomial, implicit.variable, conditions, ())
    for value, (exists, stable, source, neutral) in family.roots():
        if exists:
            point = FrozenDict({v: tidy(substitute(x, {implicit.variable: value})) for v, x in branch.point.items()})
            entry = Equilibrium(point, None, sp.true, sp.S(stable), branch.period, _criterion=criterion_of(model))
            if neutral:
                yield point_conditions.with_value(replace(entry, note=NOT_HYPERBOLIC))
            else:
                name = "sink" if stable else "source" if source else "saddle"
                yield point_conditions.with_value(replace(entry, types=FrozenDict({name: sp.true})))
