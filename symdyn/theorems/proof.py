"""What a theorem gives once its hypotheses are checked, and what a witness shows."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import sympy as sp


@dataclass(frozen=True)
class Proof:
    """A theorem, and its hypotheses as they were proved. `function` is the Dulac or Lyapunov function, if any."""

    theorem: str
    steps: tuple[str, ...]
    function: sp.Expr | None = None

    def after(self, *earlier: "Proof") -> "Proof":
        """The same proof, led by the steps of those on which it rests."""
        steps = [step for proof in (*earlier, self) for step in proof.steps]
        return Proof(self.theorem, tuple(dict.fromkeys(steps)), self.function)


@dataclass(frozen=True)
class Witness:
    """Why a global statement is false, and exact values at which it is."""

    reason: str
    values: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)
