"""What the theorems on global stability are asked, and what they share about limit sets."""

from dataclasses import dataclass
from functools import cached_property

import sympy as sp

from symdyn.model import Point
from symdyn.notation import compare
from symdyn.theorems.boundedness import prove_bounded
from symdyn.theorems.persistence import persistent_groups
from symdyn.theorems.proof import Proof, Step, step
from symdyn.theorems.proof_context import Setting
from symdyn.theorems.trapping_regions import limit_set


@dataclass(frozen=True)
class LimitSets:
    """A set that holds the limit set of every orbit, and the proofs of that, which begin with bounded orbits."""

    within: Setting
    proofs: tuple[Proof, ...]


@dataclass(frozen=True)
class Basin:
    """The question whether an equilibrium attracts an invariant set, on which the model is continuous."""

    trapped: Setting
    point: Point

    @cached_property
    def _uniformly_bounded(self) -> Proof | None:
        return prove_bounded(self.trapped)

    @cached_property
    def limit_sets(self) -> LimitSets | None:
        """None unless orbits are proved bounded, and the model regular enough for limit sets to be invariant."""
        limits = limit_set(self.trapped)
        if not limits.is_regular("continuous" if limits.is_map else "Lipschitz"):
            return None
        bounded = self._uniformly_bounded or prove_bounded(self.trapped, uniformly=False)
        return LimitSets(limits, (bounded,)) if bounded else None

    @cached_property
    def persistent_limit_sets(self) -> LimitSets | None:
        """The same, without the states that lack a group which is proved to persist."""
        found = self.limit_sets
        if found is None or self._uniformly_bounded is None:
            return found
        for group, persists in persistent_groups(self.trapped):
            found = LimitSets(found.within.where(compare(sp.Add(*group), ">", 0)), (*found.proofs, persists))
        return found

    def no_other_equilibrium(self, limits: Setting) -> Step | None:
        """That the point is the only equilibrium in this set."""
        none = limits.shows_none(limits.at_equilibrium(), limits.apart_from(self.point))
        return step("there is no equilibrium but ", self.point, " ", limits.place, by=[none]) if none else None
