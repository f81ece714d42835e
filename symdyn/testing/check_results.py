"""What the checks found, as users see it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

import sympy as sp

from symdyn.model.result_base import Line, Listing, Result, Status, assignments
from symdyn.notation.typesetting.line_parts import Tag


@dataclass(frozen=True, repr=False)
class Check(Result):
    """One kind of result, held against numerics. It is true in a test unless it failed.

    Attributes:
        outcome: "skipped" if nothing of this kind was derived, or could be compared.
        comparisons: how many times a derived value or condition was set beside a computed one.
        reason: what disagrees, in a check that failed.
        counterexample: the simplest values found at which it does.
    """

    name: str
    outcome: Literal["passed", "failed", "skipped"]
    comparisons: int
    reason: str | None = None
    counterexample: Mapping[sp.Symbol, sp.Expr] | None = None

    def __bool__(self) -> bool:
        return self.outcome != "failed"

    def _outline(self) -> Iterator[Line]:
        count = f"{self.comparisons} comparison{'s' * (self.comparisons != 1)}"
        detail = self.reason or (count if self.comparisons else "nothing to compare")
        yield 0, Tag(self.outcome), f"{self.name}: ", detail
        if self.counterexample:
            yield 1, "at ", *assignments(self.counterexample)


@dataclass(frozen=True, repr=False)
class Checks(Listing[Check]):
    """A sequence of checks. It is true in a test only if something was compared and nothing failed.

    Attributes:
        status: "out of time" if the time ran out before all the examples were tried.
        examples: how many sets of values were tried.
    """

    entries: tuple[Check, ...]
    status: Status
    examples: int

    def __bool__(self) -> bool:
        return all(self) and any(check.outcome == "passed" for check in self)

    def _outline(self) -> Iterator[Line]:
        yield from (line for check in self for line in check._outline())
        tried = f"{self.examples} set{'s' * (self.examples != 1)} of values"
        yield 0, f"Tried at {tried}." if self.status == "done" else f"Out of time after {tried}."
