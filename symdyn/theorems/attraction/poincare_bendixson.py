"""The Poincare-Bendixson theorem: with no cycle, and a sink for the only equilibrium, bounded orbits tend to it."""

from symdyn.notation import compare, substitute
from symdyn.theorems.attraction.search import THEOREMS
from symdyn.theorems.basin import Basin
from symdyn.theorems.no_cycles.search import prove_in_plane
from symdyn.theorems.proof import Proof, step


@THEOREMS.register(rank=40, size=2, kind="flow")
def _prove(basin: Basin) -> Proof | None:
    limits, trapped = basin.persistent_limit_sets, basin.trapped
    if limits is None or (alone := basin.no_other_equilibrium(limits.within)) is None:
        return None
    if not limits.within.is_regular("smooth"):
        return None
    matrix = trapped.jacobian.applyfunc(lambda entry: substitute(entry, basin.point))
    sink = trapped.on([]).shows(compare(matrix.trace(), "<", 0), compare(matrix.det(method="berkowitz"), ">", 0))
    if sink is None or (acyclic := prove_in_plane(limits.within)) is None:
        return None
    no_cycle = step("so there is no cycle, by ", acyclic.theorem)
    steps = (*acyclic.steps, no_cycle, step(alone, ", and that is a sink", by=[sink]))
    return Proof("the Poincare-Bendixson theorem", steps, acyclic.function).after(*limits.proofs)
