"""Proofs that a disease-free equilibrium lies on a continuum of them, which explains its neutral eigenvalues."""

import sympy as sp

from symdyn.algebra.effort import QUICK
from symdyn.algebra.exact.linear import dependencies
from symdyn.algebra.satisfiability import implies, solve_plain_equations
from symdyn.notation import compare, conjuncts, substitute
from symdyn.notation.conditions import UNDEFINED
from symdyn.reproduction.disease_free_equilibrium import sites_with
from symdyn.reproduction.next_generation import Site
from symdyn.reproduction.transfer_rates import is_zero
from symdyn.stability.linearization import has_jacobian, is_defined


def is_on_continuum(site: Site, dimension: int) -> bool:
    """Whether that is proved, wherever just this many eigenvalues of the uninfected classes are neutral."""
    model, empty = site.model, dict.fromkeys(site.rare, sp.S.Zero)
    on_parameters = [part for part in conjuncts(*site.context) if not part.has(*model.variables)]
    tied = solve_plain_equations(on_parameters, rearrange=True)[1]
    changes = [
        substitute(substitute(right - (variable if model.kind == "map" else 0), empty), tied)
        for variable, right in model.equations.items()
        if variable not in site.rare
    ]
    # Each linear conserved quantity makes one equation follow from the rest. By the implicit function theorem, those
    # then leave one more direction free.
    moving = [change for change in changes if not is_zero(change)]
    conserved = len(changes) - len(moving) + (len(list(dependencies(moving, model.variables))) if moving else 0)
    if conserved >= dimension:
        return True
    families, _ = sites_with(model, site.rare, empty)
    return any(_passes_through(family, site, dimension, changes) for family in families)


def _passes_through(family: Site, site: Site, dimension: int, changes: list[sp.Expr]) -> bool:
    """Whether the family is a smooth set of equilibria near the site, with at least this many free coordinates."""
    free = [variable for variable, value in family.point.items() if value == variable]
    if len(free) < dimension or not all(is_zero(substitute(change, family.point)) for change in changes):
        return False
    there = {variable: site.point[variable] for variable in free}
    gaps = [substitute(value, there) - site.point[variable] for variable, value in family.point.items()]
    if sp.Tuple(*gaps).has(*UNDEFINED):
        return False
    coordinates = type(site.model)(dict(family.point))
    regular = is_defined(coordinates, [site.point]) & has_jacobian(coordinates, [site.point])
    return implies(site.context, sp.And(regular, *(compare(gap, "=", 0) for gap in gaps)), effort=QUICK)
