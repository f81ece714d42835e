"""Bounded orbits of a planar cooperative or competitive system converge, and so to the only equilibrium."""

from symdyn.theorems.attraction.search import THEOREMS
from symdyn.theorems.basin import Basin
from symdyn.theorems.no_cycles.planar_monotone import prove_eventually_monotone
from symdyn.theorems.proof import Proof


@THEOREMS.register(rank=30, size=2)
def _prove(basin: Basin) -> Proof | None:
    limits = basin.persistent_limit_sets
    if limits is None or (alone := basin.no_other_equilibrium(limits.within)) is None:
        return None
    converges = prove_eventually_monotone(basin.trapped)
    return converges and Proof(converges.theorem, (*converges.steps, alone)).after(*limits.proofs)
