"""The equilibria of an epidemic model at which nobody is infected."""

from collections.abc import Iterator, Sequence

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.effort import QUICK
from symdyn.algebra.exact.polynomials import is_rational_function
from symdyn.algebra.satisfiability import implies, is_impossible
from symdyn.algebra.solving.polynomial_systems import System
from symdyn.model import FrozenDict, Model, Point, divisors_of, jacobian, ranges_of
from symdyn.notation import compare, is_real, substitute
from symdyn.notation.conditions import UNDEFINED
from symdyn.reproduction.next_generation import Site
from symdyn.reproduction.transfer_rates import usual_signs
from symdyn.stability.branches import Branch, Coverage
from symdyn.stability.completeness import coverage
from symdyn.stability.find_branches import find_branches
from symdyn.stability.implicit_points import tied_to_root
from symdyn.stability.linearization import closed_domain, has_jacobian, is_defined, returns
from symdyn.stability.point_conditions import decide
from symdyn.stability.rational_branches import as_branch, constraints_of
from symdyn.stability.results import Equilibrium
from symdyn.stability.tied_parameters import tied_parameters, with_equalities_applied


def sites_with(model: Model, rare: tuple[sp.Symbol, ...], fixed: Point) -> tuple[list[Site], bool]:
    """The equilibria in the domain with these coordinates and a Jacobian, and whether they are proved to be all."""
    # Symbols that sympy knows to be positive could not be zero.
    plain = {v: sp.Symbol(v.name) for v in model.variables if v not in fixed}
    own = {name: variable for variable, name in plain.items()}
    tied, ranges = tied_parameters(model), ranges_of(model)
    found = list(_branches(with_equalities_applied(model), {v: substitute(x, tied) for v, x in fixed.items()}, plain))
    replaced = {earlier for item in found if isinstance(item, Branch) for earlier in item.replaces}
    sites = []
    for item in found:
        if isinstance(item, Coverage) or item in replaced:
            continue
        values, where = _in_state(item)
        values = {own[name]: x.xreplace(own) for name, x in values.items()}
        where = None if where is None else where.xreplace(own)
        point = FrozenDict({variable: {**values, **fixed}[variable] for variable in model.variables})
        valid = item.valid.xreplace(own) if isinstance(item, Branch) else sp.true
        known = sp.And(valid, sp.true if where is None else where, has_jacobian(model, [point]))
        is_selected = where is not None and len(fixed) == len(rare)
        is_equilibrium = _unsolved_equilibrium(model, fixed, point) if is_selected else returns(model, point)
        if implies([*ranges, known], is_equilibrium, effort=QUICK):
            is_equilibrium = sp.true
        inside = (substitute(condition, point) for condition in closed_domain(model))
        exists = sp.And(known, is_equilibrium, is_defined(model, [point]), is_real(*point.values()), *inside)
        if not is_impossible(*ranges, exists):
            sites.append(Site(model, rare, point, exists, None if where is None else decide(exists, ranges, QUICK)))
    return sites, any(isinstance(item, Coverage) and item.complete for item in found)


def _unsolved_equilibrium(model: Model, fixed: Point, point: Point) -> Boolean:
    """The equations that the search for the point may have left out: of fixed variables, or with no unknown."""
    rights = model.equations.items()
    gaps = {v: substitute(right - (v if model.kind == "map" else 0), fixed) for v, right in rights}
    left_out = (gap for v, gap in gaps.items() if v in fixed or not gap.has(*model.variables))
    return sp.And(*(compare(substitute(gap, point), "=", 0) for gap in left_out))


def _branches(model: Model, fixed: Point, plain: Point) -> Iterator[Branch | Equilibrium | Coverage]:
    unknowns, place = list(plain.values()), {**fixed, **plain}
    rights = {variable: substitute(right, place) for variable, right in model.equations.items()}
    assume = [*ranges_of(model), *(substitute(condition, place) for condition in closed_domain(model))]
    divisors = [substitute(divisor, place) for divisor in divisors_of(model)]
    if sp.false in assume or 0 in divisors or sp.Tuple(*rights.values()).has(*UNDEFINED):
        yield Coverage(True)
    elif not unknowns:
        yield from (Branch(FrozenDict()), Coverage(True))
    elif is_rational_function(sp.Tuple(*rights.values()), unknowns):
        gaps = [right - (place[v] if model.kind == "map" else 0) for v, right in rights.items()]
        gaps += [substitute(constraint, place) for constraint in constraints_of(model)]
        nonzero = [divisor for divisor in divisors if is_rational_function(divisor, unknowns)]
        system = System([gap for gap in gaps if gap.has(*unknowns)], unknowns, nonzero=nonzero, assume=assume)
        yield from (as_branch(solution, 1) for solution in system.solutions())
        yield coverage(model, system.exceptional())
    else:
        kept = [condition for condition in assume if condition is not sp.true]
        yield from find_branches(type(model)({name: rights[variable] for variable, name in plain.items()}, kept), 1)


def _in_state(item: Branch | Equilibrium) -> tuple[Point, Boolean | None]:
    """The point, and the condition on the state variables left in it."""
    if isinstance(item, Equilibrium) or not item.implicit:
        return item.point, item.where
    point, ties, selector = tied_to_root(item)
    return point, substitute(compare(item.implicit.polynomial, "=", 0) & ties, {item.implicit.variable: selector})


def removed_classes(site: Site) -> list[sp.Symbol]:
    """On a continuum, the variables that only past infection fills, such as the recovered of a closed population."""
    model, state = site.model, site.model.variables
    if site.where is not None or not any(value.has(*state) for value in site.point.values()):
        return []
    jacobian_at_site = jacobian(model, site.point)
    signs = [*usual_signs(model), *(compare(variable, ">=", 0) for variable in state)]

    def is_fed(row: int, sources: Sequence[sp.Symbol]) -> bool:
        gains = [gain for source in sources if (gain := jacobian_at_site[row, state.index(source)]) != 0]
        rises, falls = (any(implies(signs, compare(g, side, 0), effort=QUICK) for g in gains) for side in (">=", "<="))
        return rises and not falls

    reached = list(site.rare)
    while fed := [v for row, v in enumerate(state) if v not in reached and is_fed(row, reached)]:
        reached += fed
    # Those that become susceptible again are where the population rests, and are not removed.
    removed = [variable for variable in reached if site.point[variable].has(*state)]
    return [v for v in removed if not _raises_infection(model, site.rare, v, signs)]


def _raises_infection(model: Model, rare: Sequence[sp.Symbol], variable: sp.Symbol, signs: Sequence[Boolean]) -> bool:
    rows = [model.variables.index(v) for v in rare]
    general = jacobian(model, {v: 0 if v in rare else v for v in model.variables}).extract(rows, rows)
    emptied = (substitute(entry, {variable: 0}) for entry in general)
    return not all(implies(signs, compare(a, ">=", b), effort=QUICK) for a, b in zip(emptied, general, strict=True))
