"""Uniform persistence, from invasion rates at the equilibria on the boundary."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

import sympy as sp
from sympy.logic.boolalg import Boolean
from sympy.utilities.iterables import strongly_connected_components

from symdyn.algebra.matrices import characteristic_polynomial
from symdyn.notation import compare, substitute
from symdyn.theorems.no_cycles.planar_monotone import prove_eventually_monotone
from symdyn.theorems.no_cycles.search import prove_on_line
from symdyn.theorems.proof import Fact, Proof, Step, step
from symdyn.theorems.proof_context import Setting
from symdyn.theorems.state_sets import closure, orthant

type Group = tuple[sp.Symbol, ...]
_MOST_VARIABLES = 8


def groups_of(setting: Setting) -> list[Group]:
    """The smallest sets of variables that stay zero once they all are: a species, or the stages of an infection."""
    found: list[Group] = []
    for size in range(1, len(setting.variables) + 1) if len(setting.variables) <= _MOST_VARIABLES else ():
        for group in combinations(setting.variables, size):
            absent = dict.fromkeys(group, sp.S.Zero)
            is_new = not any(set(other) <= set(group) for other in found)
            if is_new and all(substitute(setting.model.equations[variable], absent) == 0 for variable in group):
                found.append(group)
    return found


def persistent_groups(trapped: Setting) -> Iterator[tuple[Group, Proof]]:
    """The groups whose totals end above one positive bound, in an invariant set with uniformly bounded orbits.

    Where a group is absent, orbits converge to equilibria. If it can invade each of them, that boundary repels. A group
    that is shown to persist rules out the equilibria without it for the next.
    """
    closed = closure(trapped)
    pending = [group for group in groups_of(trapped) if trapped.has(sp.Add(*group), ">")]
    if not pending or not closed.always(*orthant(closed, ">=")) or not closed.is_regular("smooth"):
        return
    present: list[Boolean] = []
    while found := next(((g, proof) for g in pending if (proof := _repels(closed, g, present))), None):
        yield found
        pending.remove(found[0])
        present.append(compare(sp.Add(*found[0]), ">", 0))


def _repels(closed: Setting, group: Group, present: list[Boolean]) -> Proof | None:
    absent = [compare(variable, "=", 0) for variable in group]
    resting = closed.where(*absent, *present, closed.at_equilibrium())
    if (grows := resting.shows(invades(closed, group))) is None or not _is_irreducible(resting, group):
        return None
    total, where = sp.Add(*group), sp.And(*absent, *present)
    if (settles := _settles(closed, group)) is None:
        return None
    steps = []
    if closed.is_map:
        if (survives := _survives_steps(closed, total, present)) is None:
            return None
        steps.append(step("no step from a limit point takes ", total, " from a positive value to zero", by=[survives]))
    above = ", so in the end it stays above a positive bound"
    steps.append(step("where ", sp.And(*absent), ", which is invariant, ", settles))
    steps.append(step(total, " can invade every equilibrium with ", where, above, by=[grows]))
    return Proof("the theorem of Hofbauer and Hutson on invasion rates", tuple(steps))


def _survives_steps(closed: Setting, total: sp.Expr, present: list[Boolean]) -> Fact | None:
    """Orbits may come ever closer to an edge from which one step wipes the group out, as x = 1 is for 4*x*(1 - x).

    Limit points lie in the image of the set, so it is enough that there is no such edge there.
    """
    alive, later = [compare(total, ">", 0), *present], closed.after(total)
    in_image = closed.where(*map(closed.after, alive))
    return closed.where(*alive).shows_sign(later, ">") or in_image.shows_sign(closed.after(later), ">")


def _block(setting: Setting, group: Group) -> sp.Matrix:
    indices, absent = [setting.variables.index(variable) for variable in group], dict.fromkeys(group, sp.S.Zero)
    block = setting.jacobian.extract(indices, indices).applyfunc(lambda slope: substitute(slope, absent))
    return block - sp.eye(len(group)) * int(setting.is_map)


def invades(setting: Setting, group: Group) -> Boolean:
    """The group grows while rare. Its leading eigenvalue is real, and positive if a coefficient below is negative."""
    coefficients = characteristic_polynomial(_block(setting, group))[1:]
    return sp.Or(*(compare(coefficient, "<", 0) for coefficient in coefficients))


def _is_irreducible(resting: Setting, group: Group) -> bool:
    block, indices = _block(resting, group), list(range(len(group)))
    pairs = [(i, j) for i in indices for j in indices if i != j]
    if not all(resting.has(block[pair], ">=") for pair in pairs):
        return False
    return len(strongly_connected_components((indices, [pair for pair in pairs if resting.has(block[pair], ">")]))) == 1


def _settles(closed: Setting, group: Group) -> Step | None:
    absent = dict.fromkeys(group, sp.S.Zero)
    rights = {v: substitute(right, absent) for v, right in closed.model.equations.items() if v not in group}
    if not rights:
        return step("nothing moves")
    face = replace(closed, model=type(closed.model)(rights)).on(substitute(part, absent) for part in closed.region)
    prove = {1: prove_on_line, 2: prove_eventually_monotone}.get(len(rights))
    proof = prove(face) if prove else None
    return step("bounded orbits converge, by ", proof.theorem, by=proof.facts) if proof else None
