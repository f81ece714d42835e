"""The theorems of one conclusion, and the order in which they are tried."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from symdyn.discovery import modules_of
from symdyn.model import Model
from symdyn.theorems.proof import Proof

# It checks a theorem's hypotheses. None says only that they were not shown.
type Prover[Problem] = Callable[[Problem], Proof | None]


@dataclass(frozen=True)
class _Theorem[Problem]:
    prove: Prover[Problem]
    rank: int
    size: int | None
    min_size: int
    kind: str | None

    def is_for(self, model: Model) -> bool:
        size = len(model.variables)
        return self.size in (None, size) and size >= self.min_size and self.kind in (None, model.kind)


class Theorems[Problem]:
    """The theorems of a folder. `home` is the module that holds this, and each other one must register one theorem."""

    def __init__(self, home: str) -> None:
        self._home = home
        self._registered: list[_Theorem[Problem]] = []

    def register(
        self, *, rank: int, size: int | None = None, min_size: int = 1, kind: Literal["map", "flow"] | None = None
    ) -> Callable[[Prover[Problem]], Prover[Problem]]:
        """A decorator for the function that checks a theorem's hypotheses.

        Args:
            rank: the lowest is tried first, so it should be cheap and give a short proof.
            size, min_size: the number of state variables that it is for, or the least such number.
            kind: the only kind of model that it is for.
        """

        def add(prove: Prover[Problem]) -> Prover[Problem]:
            self._registered.append(_Theorem(prove, rank, size, min_size, kind))
            return prove

        return add

    @cached_property
    def in_order(self) -> list[_Theorem[Problem]]:
        """By rank and then by file name, so that it does not matter which file was imported first."""
        for module in modules_of(self._home.rpartition(".")[0]):
            count = sum(theorem.prove.__module__ == module.__name__ for theorem in self._registered)
            if count != 1 and module.__name__ != self._home:
                raise RuntimeError(f"{module.__name__} must register one theorem with {self._home}, not {count}")
        return sorted(self._registered, key=lambda theorem: (theorem.rank, theorem.prove.__module__))

    def first_proof(self, model: Model, problem: Problem, only_size: int | None = None) -> Proof | None:
        """The proof by the first theorem that applies. `only_size` picks those that are particular to one size."""
        for theorem in self.in_order:
            if theorem.is_for(model) and only_size in (None, theorem.size) and (proof := theorem.prove(problem)):
                return proof
        return None
