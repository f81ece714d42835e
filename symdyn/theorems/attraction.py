"""Proofs that an equilibrium attracts a region: each theorem that may apply, in turn."""

import sympy as sp

from symdyn.model import Point
from symdyn.model.results import assignments
from symdyn.notation import compare, substitute
from symdyn.theorems import linear, monotone, scalar
from symdyn.theorems.acyclic import prove_in_plane
from symdyn.theorems.bounds import prove_bounded
from symdyn.theorems.comparison import prove_only_limit
from symdyn.theorems.invariance import limit_set, trap
from symdyn.theorems.lyapunov import prove_by_boxes, prove_by_sum
from symdyn.theorems.persistence import persistent_groups
from symdyn.theorems.proof import Proof, step
from symdyn.theorems.setting import Setting


def prove_attracts(start: Setting, point: Point) -> Proof | None:
    """The point must be known to be a real equilibrium."""
    if proof := linear.prove_attracting(start):
        return proof
    is_scalar = len(point) == 1
    sides = [compare(v, side, value) for v, value in point.items() for side in ("<=", ">=") if is_scalar]
    if (found := trap(start, sides)) is None:
        return None
    trapped, stays = found
    if is_scalar:
        proof = scalar.prove_attracting(trapped, point)
    else:
        proof = (
            monotone.prove_concave_attracting(trapped, point)
            or _by_limit_sets(trapped, point)
            or prove_by_sum(trapped, point)
            or prove_by_boxes(trapped, point)
        )
    return proof and proof.after(stays)


def _by_limit_sets(trapped: Setting, point: Point) -> Proof | None:
    limits = limit_set(trapped)
    if not limits.is_regular("continuous" if trapped.is_map else "Lipschitz"):
        return None
    uniform = prove_bounded(trapped)
    if not (bounded := uniform or prove_bounded(trapped, uniformly=False)):
        return None
    earlier = [bounded]
    drivers = trapped.drivers
    if len(drivers) < len(point) and (inner := prove_attracts(trapped.part(drivers), {v: point[v] for v in drivers})):
        driven = limits.where(*(compare(variable, "=", point[variable]) for variable in drivers))
        if proof := prove_only_limit(driven, point):
            limit = assignments({variable: point[variable] for variable in drivers})
            return proof.after(bounded, inner, step("so in the limit ", *limit, ", by ", inner.theorem))
    for group, persists in persistent_groups(trapped) if uniform else ():
        limits = limits.where(compare(sp.Add(*group), ">", 0))
        earlier.append(persists)
    proof = (_in_plane(trapped, limits, point) if len(point) == 2 else None) or prove_only_limit(limits, point)
    return proof and proof.after(*earlier)


def _in_plane(trapped: Setting, limits: Setting, point: Point) -> Proof | None:
    if (no_other := limits.shows_none(limits.rests(), limits.apart_from(point))) is None:
        return None
    alone = step("there is no equilibrium but ", point, " ", limits.place, by=[no_other])
    if converges := monotone.prove_eventually_monotone(trapped):
        return Proof(converges.theorem, (*converges.steps, alone))
    if trapped.is_map or not limits.is_regular("smooth"):
        return None
    slopes = trapped.slopes.applyfunc(lambda slope: substitute(slope, point))
    sink = trapped.on([]).shows(compare(slopes.trace(), "<", 0), compare(slopes.det(method="berkowitz"), ">", 0))
    if sink is None or not (acyclic := prove_in_plane(limits)):
        return None
    no_cycle = step("so there is no cycle, by ", acyclic.theorem)
    steps = (*acyclic.steps, no_cycle, step(alone, ", and that is a sink", by=[sink]))
    return Proof("the Poincare-Bendixson theorem", steps, acyclic.function)
