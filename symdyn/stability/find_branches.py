"""From a model to the branches of its equilibria or cycles."""

from collections.abc import Iterator, Sequence

import sympy as sp

from symdyn.algebra.exact.polynomials import TooComplex, is_rational_function
from symdyn.model import Model
from symdyn.notation.differentiation import has_kinks
from symdyn.stability.branches import Branch, Coverage
from symdyn.stability.rational_branches import rational_branches
from symdyn.stability.results import Equilibrium


def find_branches(model: Model, period: int) -> Iterator[Branch | Equilibrium | Coverage]:
    """Each branch as it is found, and last what is known of their completeness.

    A solver that settles a point's conditions by its own means gives the finished entry in place of a branch.
    """
    rights = sp.Tuple(*model.equations.values())
    try:
        if not is_rational_function(rights, model.variables):
            yield from _other_branches(model, period)
        elif not has_kinks(rights):
            yield from rational_branches(model, period)
        elif _is_general(found := list(rational_branches(model, period))):
            yield from found
        else:
            yield from _other_branches(model, period)
    except TooComplex:
        yield Coverage(False)


def _other_branches(model: Model, period: int) -> Iterator[Branch | Equilibrium | Coverage]:
    # A rational model does not pay for loading this solver.
    from symdyn.stability.transcendental.solver import transcendental_branches

    return transcendental_branches(model, period)


def _is_general(found: Sequence[Branch | Coverage]) -> bool:
    """Whether one list of formulas serves on every side of the kinks in the parameters, such as max(0, T - 20)."""
    return all(
        part.complete if isinstance(part, Coverage) else not (part.implicit and has_kinks(part.implicit.polynomial))
        for part in found
    )
