"""A theorem as the searches see it, and the order in which those of one conclusion are tried."""

import pkgutil
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import Any, Generic, TypeVar

from symdyn.model import Model
from symdyn.theorems.proof import Proof

Problem = TypeVar("Problem")
# Numbers of state variables.
SCALAR, PLANAR, SEVERAL, ANY_SIZE = range(1, 2), range(2, 3), range(2, 10**6), range(1, 10**6)


@dataclass(frozen=True)
class Theorem(Generic[Problem]):
    """The registration of a theorem, as `THEOREM` in a module of its conclusion's folder.

    Attributes:
        prove: checks the hypotheses. None says only that they were not shown.
        rank: the lowest is tried first, so it should be cheap and give a short proof.
        sizes, kinds: the models that it is for.
    """

    prove: Callable[[Problem], Proof | None]
    rank: int
    sizes: range = ANY_SIZE
    kinds: tuple[str, ...] = ("map", "flow")


def first_proof(conclusion: str, model: Model, problem: Any, only_for: range | None = None) -> Proof | None:
    """The proof by the first theorem in the conclusion's folder that applies. `only_for` picks those of one size."""
    for theorem in _theorems(conclusion):
        applies = len(model.variables) in theorem.sizes and model.kind in theorem.kinds
        if applies and only_for in (None, theorem.sizes) and (proof := theorem.prove(problem)):
            return proof
    return None


@cache
def _theorems(conclusion: str) -> list[Theorem[Any]]:
    package = import_module(f"symdyn.theorems.{conclusion}")
    modules = (import_module(f"{package.__name__}.{found.name}") for found in pkgutil.iter_modules(package.__path__))
    return sorted((module.THEOREM for module in modules if hasattr(module, "THEOREM")), key=lambda one: one.rank)
