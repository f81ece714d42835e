"""Some variables converge on their own, and the limit system of the others is settled by comparison."""

from symdyn.model.result_base import assignments
from symdyn.notation import compare
from symdyn.theorems.attraction.comparison import prove_only_limit
from symdyn.theorems.attraction.search import THEOREMS, prove_attracts
from symdyn.theorems.basin import Basin
from symdyn.theorems.proof import Proof, step


@THEOREMS.register(rank=20, min_size=2)
def _prove(basin: Basin) -> Proof | None:
    limit = {variable: basin.point[variable] for variable in basin.trapped.drivers}
    if len(limit) == len(basin.point) or (limits := basin.limit_sets) is None:
        return None
    if (inner := prove_attracts(basin.trapped.part(limit), limit)) is None:
        return None
    driven = limits.within.where(*(compare(variable, "=", value) for variable, value in limit.items()))
    proof = prove_only_limit(driven, basin.point)
    converges = step("so in the limit ", *assignments(limit), ", by ", inner.theorem)
    return proof and proof.after(*limits.proofs, inner, converges)
