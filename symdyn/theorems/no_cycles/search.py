"""Proofs that a region holds no periodic orbit: each theorem that may apply, in turn."""

from symdyn.algebra.satisfiability import nonzero
from symdyn.theorems.proof import Proof
from symdyn.theorems.proof_context import Setting
from symdyn.theorems.theorem import PLANAR, SCALAR, first_proof


def prove_no_cycles(setting: Setting) -> Proof | None:
    """That the region holds no periodic orbit other than equilibria."""
    setting = setting.where(*nonzero(pole for pole in setting.poles if not setting.has(pole, "!=")))
    return first_proof("no_cycles", setting.model, setting)


def prove_on_line(setting: Setting) -> Proof | None:
    """The same for one variable. Then every orbit that stays in a compact part of the region converges, by Coppel."""
    return first_proof("no_cycles", setting.model, setting, only_for=SCALAR)


def prove_in_plane(setting: Setting) -> Proof | None:
    """The same by the theorems that are particular to two variables."""
    return first_proof("no_cycles", setting.model, setting, only_for=PLANAR)
