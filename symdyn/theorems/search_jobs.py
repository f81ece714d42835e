"""The searches for global results. Each runs in a worker, and yields the results as it finds them."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import islice

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.effort import QUICK
from symdyn.algebra.exact.polynomials import TooComplex
from symdyn.algebra.matrices import characteristic_polynomial
from symdyn.algebra.satisfiability import nonzero, truth_of
from symdyn.algebra.simplify_conditions import shorten
from symdyn.model import FrozenDict, Model, Point, ranges_of
from symdyn.notation import compare, conjuncts, denominators, is_real, substitute
from symdyn.notation.conditions import is_comparison, sharpened
from symdyn.stability.branches import Coverage
from symdyn.stability.find_branches import find_branches
from symdyn.stability.linearization import has_jacobian, in_domain, is_defined, linearize, returns
from symdyn.theorems.attraction.lyapunov_sum import prove_by_sum
from symdyn.theorems.attraction.max_norm import prove_by_boxes
from symdyn.theorems.attraction.search import prove_attracts
from symdyn.theorems.boundedness import prove_bounded
from symdyn.theorems.candidates.dulac_functions import Multiplier, changes_sign, multipliers, tabulated
from symdyn.theorems.candidates.parameter_conditions import borders_in, borders_of, where_proved
from symdyn.theorems.candidates.weights import growth_matrix
from symdyn.theorems.explicit_equilibria import explicit_equilibria
from symdyn.theorems.invariance.search import prove_invariant
from symdyn.theorems.no_cycles.bendixson_dulac import enclosing_set, prove_by_dulac, prove_with
from symdyn.theorems.no_cycles.discrete_dulac import by_dulac
from symdyn.theorems.no_cycles.search import prove_no_cycles, prove_on_line
from symdyn.theorems.persistence import Group, groups_of, persistent_groups
from symdyn.theorems.proof import Proof
from symdyn.theorems.proof_context import Setting
from symdyn.theorems.results import GlobalResult, Kind
from symdyn.theorems.state_sets import convex_hull, faces_of, is_linear, orthant
from symdyn.theorems.trapping_regions import kept_of, trap, without_repeats

_EFFORT = 1
_MOST_MULTIPLIERS = 60
_MOST_TRIED = 6
_SAMPLES = 16


def search(name: str, model: Model, given: Boolean, point: Point | None) -> Iterator[tuple[GlobalResult, ...]]:
    """The results of the named search, as a list that grows."""
    setting, found = Setting.of(model, given).with_effort(_EFFORT), []
    own = {setting.own(variable): variable for variable in model.variables}
    searches: dict[str, Callable[[Setting], Iterator[GlobalResult]]] = {
        "invariant": _invariant_regions,
        "dulac": _dulac,
        "no_cycles": _no_cycles,
        "attracts": partial(_attractors, model, point, prove_attracts),
        "lyapunov": partial(_attractors, model, point, _prove_by_function),
        "persists": _persistence,
    }
    with suppress(TooComplex):
        for result in searches[name](setting) if not setting.is_empty() else ():
            found.append(_renamed(result, own))
            yield tuple(found)


def _renamed(result: GlobalResult, own: dict[sp.Symbol, sp.Symbol]) -> GlobalResult:
    point = result.point and FrozenDict({own[variable]: value for variable, value in result.point.items()})
    function = None if result.function is None else substitute(result.function, own)
    region = substitute(result.region, own)
    return GlobalResult(result.kind, region, result.condition, result.theorem, result.hypotheses, point, function)


def _result(kind: Kind, setting: Setting, condition: Boolean, proof: Proof, point: Point | None = None) -> GlobalResult:
    region = without_repeats(setting).outline
    return GlobalResult(kind, region, condition, proof.theorem, proof.steps, point, proof.function)


def _invariant_regions(setting: Setting) -> Iterator[GlobalResult]:
    """The domain, or else the orthant; then bounded orbits; then a box or a simplex within."""
    if not setting.region:
        setting = setting.on(orthant(setting, ">="))
    moved = [setting.after(f.value) if setting.is_map else setting.change(f.value) for f in faces_of(setting.region)]
    borders = (border for value in moved for border in borders_of(setting, value))
    for condition, proof in where_proved(setting, prove_invariant, borders):
        yield _result("invariant", setting, condition, proof)
        within = setting.given(condition)
        if within.is_regular("continuous") and (bounded := prove_bounded(within, uniformly=False)):
            yield _result("bounded", setting, condition, bounded)
        ceilings = [ceiling for ceiling in _ceilings(within) if not within.always(ceiling)]
        for guesses in ([c for c in ceilings if c.lhs.is_Symbol], [c for c in ceilings if not c.lhs.is_Symbol]):
            smaller = without_repeats(kept_of(within.on([]), [*within.region, *guesses])) if guesses else within
            is_new = smaller.always(*within.region) and not within.always(*smaller.region)
            if is_new and (kept := prove_invariant(smaller)):
                yield _result("invariant", smaller, condition, kept)


def _ceilings(setting: Setting) -> Iterator[Boolean]:
    """What a variable comes to on its own, and the totals at equilibria on the boundary."""
    parameters, guesses = setting.on([]), []
    for variable in setting.variables:
        alone = substitute(setting.change(variable), {v: 0 for v in setting.variables if v != variable})
        for factor in sp.Mul.make_args(setting.short(alone)) if not alone.has(sp.nan, sp.zoo) else ():
            if factor.has(variable) and is_linear(factor, setting.variables):
                guesses.append((variable, setting.short(variable - factor / factor.diff(variable))))
    points = [point for point in explicit_equilibria(setting) if 0 in point.values() and len(point) > 1]
    guesses += [(sp.Add(*point), sp.Add(*point.values())) for point in points]
    return (compare(value, "<=", bound) for value, bound in guesses if parameters.has(bound, ">"))


def _no_cycles(setting: Setting) -> Iterator[GlobalResult]:
    if len(setting.variables) == 1 and not setting.is_map:
        return
    if len(setting.variables) <= 2 and (proof := prove_no_cycles(setting.with_effort(QUICK))):
        yield _result("no_cycles", setting, sp.true, proof)
    elif len(setting.variables) == (1 if setting.is_map else 2):
        points = explicit_equilibria(setting) if setting.is_map else []
        flips = [substitute(1 + setting.jacobian[0], point) for point in points]
        wider = list(where_proved(setting, prove_on_line, borders_in(*nonzero(flips)))) if flips else []
        yield from (_result("no_cycles", setting, *found) for found in wider) if wider else _dulac(setting)


def _dulac(setting: Setting) -> Iterator[GlobalResult]:
    if setting.is_map:
        interval = convex_hull(setting)
        for condition, proof in where_proved(interval, by_dulac, borders_of(interval, 1 + interval.jacobian[0])):
            yield _result("no_cycles", setting, condition, proof)
        return
    convex = enclosing_set(setting)
    if not convex.is_regular("smooth"):
        return
    if always := prove_by_dulac(convex.with_effort(QUICK)):
        yield _result("no_cycles", setting, sp.true, always)
        return
    # The functions that work at the most samples are the likeliest to give a wide condition.
    tables = tabulated(convex, _SAMPLES)
    samples, covered = [values for values, _ in tables], sp.false
    functions = list(islice(multipliers(convex), _MOST_MULTIPLIERS))
    hints = {m: [table[0] for table in tables if not changes_sign(m.exponents, *table)] for m in functions}
    for _ in range(_MOST_TRIED):
        best = max(functions, key=lambda m: sum(values in samples for values in hints[m]))
        if not (fresh := [values for values in hints[best] if values in samples]):
            return
        prove = partial(prove_with, multiplier=best)
        hints[best] = []
        borders = [*borders_of(convex, best.divergence), *borders_in(*nonzero(_divisors(best)))]
        for condition, proof in where_proved(convex.with_effort(QUICK), prove, borders, fresh):
            if not convex.on([]).given(condition).always(covered):
                yield _result("no_cycles", setting, condition, proof)
                covered |= condition
        samples = [values for values in samples if not truth_of(covered, values)]


def _divisors(multiplier: Multiplier) -> list[sp.Expr]:
    return [d for power in multiplier.function.atoms(sp.Pow) for d in denominators(power.exp)]


def _prove_by_function(initial: Setting, point: Point) -> Proof | None:
    if (found := trap(initial)) is None:
        return None
    proof = prove_by_sum(found[0], point) or prove_by_boxes(found[0], point)
    return proof and proof.after(found[1])


def _attractors(
    model: Model, chosen: Point | None, prove: Callable[[Setting, Point], Proof | None], setting: Setting
) -> Iterator[GlobalResult]:
    """Each equilibrium is tried where it is stable, from the states that have every group that it has."""
    points = _closed_forms(model) if chosen is None else [chosen]
    stable = [_stable(model, point) for point in points]
    edges = [*borders_in(*stable), *_closed_edges(setting)]
    for point, own in zip(map(setting.own, points), stable, strict=True):
        present = (sp.Add(*g) > 0 for g in groups_of(setting) if any(point[variable] != 0 for variable in g))
        initial = setting.where(*(present if setting.always(*orthant(setting, ">=")) else ()))

        if len(point) == 1 and setting.is_map and point[setting.variables[0]] != 0:
            # The far end of an interval, such as the logistic map's, may be sent to extinction.
            initial = initial.on(sharpened(part) if is_comparison(part) else part for part in initial.region)

        def attempt(narrowed: Setting, point: Point = point) -> Proof | None:
            parameters, own_model = narrowed.on([]), narrowed.model
            is_finite = parameters.is_regular("continuous", *point.values())
            if not is_finite or not parameters.always(is_defined(own_model, [point]), returns(own_model, point)):
                return None
            if narrowed.example(narrowed.at_equilibrium(), narrowed.apart_from(point)) is not None:
                return None
            return prove(narrowed.with_effort(QUICK), point) or prove(narrowed, point)

        for case in own.args if isinstance(own, sp.Or) else [own]:
            if initial.given(case).is_empty():
                continue
            for condition, proof in where_proved(initial.given(case), attempt, edges):
                condition &= case
                closed = sp.And(*_with_borders(conjuncts(condition)))
                if closed != condition and (wider := attempt(initial.given(closed))):
                    condition, proof = closed, wider
                yield _result("attracts", initial, shorten(condition, setting.facts), proof, point)


def _closed_edges(setting: Setting) -> list[sp.Expr]:
    """A theorem often fails just where a parameter is at the end of its range, as with no dispersal."""
    return borders_in(*(fact for fact in setting.facts if isinstance(fact, sp.Le | sp.Ge)))


def _with_borders(conditions: list[Boolean]) -> Iterator[Boolean]:
    return (sp.Ge(c.gts, c.lts) if isinstance(c, sp.Lt | sp.Gt) else c for c in conditions)


def _closed_forms(model: Model) -> list[Point]:
    # A formula that serves several pieces of the model comes once for each.
    branches = (found for found in find_branches(model, 1) if not isinstance(found, Coverage))
    points = dict.fromkeys(FrozenDict(branch.point) for branch in branches)
    known = set(model.parameters)
    return [point for point in points if sp.Tuple(*point.values()).free_symbols <= known]


def _stable(model: Model, point: Point) -> Boolean:
    regular = [is_defined(model, [point]), is_real(*point.values()), has_jacobian(model, [point])]
    linear = linearize(model, [point], [*ranges_of(model), *regular])
    return shorten(sp.And(*regular, in_domain(model, [point]), linear.stable()), ranges_of(model))


def _persistence(setting: Setting) -> Iterator[GlobalResult]:
    groups = groups_of(setting)
    initial = setting.where(*(sp.Add(*group) > 0 for group in groups))
    if not groups or (found := trap(initial)) is None or not (bounded := prove_bounded(found[0])):
        return
    borders = _closed_edges(setting)
    for point in (point for point in explicit_equilibria(setting) if 0 in point.values()):
        jacobian = growth_matrix(setting, point)
        blocks = [[setting.variables.index(variable) for variable in group] for group in groups]
        values = [characteristic_polynomial(jacobian.extract(block, block))[-1] for block in blocks]
        borders += borders_in(*nonzero([*values, *point.values()]))

    def prove(group: Group, trapped: Setting) -> Proof | None:
        earlier = [found[1], bounded]
        for persistent, proof in persistent_groups(trapped):
            if persistent == group:
                return Proof(proof.theorem, proof.after(*earlier).steps, sp.Add(*group))
            earlier.append(proof)
        return None

    for group in groups:
        for condition, proof in where_proved(found[0], partial(prove, group), borders):
            yield _result("persists", initial, condition, proof)
