"""Proofs that a region holds no periodic orbit: each theorem that may apply, in turn."""

from symdyn.algebra.satisfiability import nonzero
from symdyn.theorems.proof import Proof
from symdyn.theorems.proof_context import Setting
from symdyn.theorems.theorem import Theorems

THEOREMS = Theorems[Setting](__name__)


def prove_no_cycles(setting: Setting) -> Proof | None:
    """That the region holds no periodic orbit other than equilibria."""
    setting = setting.where(*nonzero(pole for pole in setting.poles if not setting.has(pole, "!=")))
    return THEOREMS.first_proof(setting.model, setting)


def prove_on_line(setting: Setting) -> Proof | None:
    """The same for one variable. Then every orbit that stays in a compact part of the region converges, by Coppel."""
    return THEOREMS.first_proof(setting.model, setting, only_size=1)


def prove_in_plane(setting: Setting) -> Proof | None:
    """The same by the theorems that are particular to two variables."""
    return THEOREMS.first_proof(setting.model, setting, only_size=2)
