"""Global results, as users see them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.model.result_base import Line, Listing, Result, Status, assignments, indented, with_decimals

type Kind = Literal["invariant", "bounded", "no_cycles", "attracts", "persists"]


@dataclass(frozen=True, repr=False)
class GlobalResult(Result):
    """One proved statement about all the orbits in a region.

    Attributes:
        kind: what is proved. "persists" says that `function` ends above one positive bound on every orbit.
        region: the states that it speaks of.
        condition: the parameters for which it is proved. It may hold for others too.
        theorem: the name of the theorem.
        hypotheses: those of the theorem, each of which was proved.
        point: the equilibrium that attracts.
        function: the Dulac or Lyapunov function, or the total that persists.
    """

    kind: Kind
    region: Boolean
    condition: Boolean
    theorem: str
    hypotheses: tuple[str, ...]
    point: Mapping[sp.Symbol, sp.Expr] | None = None
    function: sp.Expr | None = None

    def _outline(self) -> Iterator[Line]:
        starts = [] if self.region is sp.true else [" from ", self.region]
        statement: dict[Kind, list[Any]] = {
            "invariant": ["the set ", self.region, " is invariant"],
            "bounded": ["every orbit", *starts, " is bounded"],
            "no_cycles": ["there is no cycle", *([" with ", self.region] if starts else [])],
            "attracts": ["every orbit", *starts, " tends to ", *assignments(self.point or {})],
            "persists": [self.function, " persists uniformly", *starts],
        }
        proviso = [] if self.condition is sp.true else [", if ", *with_decimals(self.condition)]
        yield 0, *statement[self.kind], *proviso
        yield 1, f"by {self.theorem}:"
        yield from ((2, hypothesis) for hypothesis in self.hypotheses)


@dataclass(frozen=True, repr=False)
class GlobalResults(Listing[GlobalResult]):
    """A sequence of global results.

    Attributes:
        status: "done", or "out of time" if a longer search might find more.
        complete: always false, since the theorems are only sufficient. What is not listed may still be true.
    """

    entries: tuple[GlobalResult, ...]
    status: Status
    complete: bool = False

    def _outline(self) -> Iterator[Line]:
        yield 0, "Global results"
        for entry in self.entries:
            yield from indented(entry)
        if self.status == "out of time":
            yield 1, "Out of time: a longer search may find more."
        elif not self.entries:
            yield 1, "No theorem was found to apply, which disproves nothing."
