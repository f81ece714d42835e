"""Whether any functions meet the assumptions on those that are left unspecified. If none do, every claim is empty."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice, product
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean
from sympy.utilities.iterables import connected_components

from symdyn.algebra.effort import NORMAL, QUICK
from symdyn.algebra.prover.nlsat import Unknown
from symdyn.algebra.prover.unspecified_functions import Choice, Laws, specified
from symdyn.algebra.satisfiability import Example, find_example
from symdyn.notation import substitute

_MOST_ROUNDS = 6
_MOST_CHOICES = 40
_HIGHEST_DEGREE = 5


def are_met_by_some_functions(laws: Laws, conditions: Sequence[Boolean]) -> bool:
    """Whether smooth functions are found that obey the laws, at some values that meet the conditions."""
    bound, stated = set(laws.bound_symbols), [*laws.conditions, *conditions]
    context = [part for part in stated if not part.has(AppliedUndef)]
    for group in _linked([part for part in stated if part.has(AppliedUndef)]):
        fitted = (_fitted([specified(part, choice) for part in group], bound, context) for choice in _choices(group))
        values = next((values for values in fitted if values is not None), None)
        if values is None:
            return False
        # The next functions must do with the same parameters.
        used = sp.Tuple(*group).free_symbols - bound
        context += [sp.Eq(name, value, evaluate=False) for name, value in values.items() if name in used]
    return True


def _functions(value: sp.Basic) -> dict[Any, int]:
    return {call.func: len(call.args) for call in sp.ordered(value.atoms(AppliedUndef))}


def _linked(parts: Sequence[Boolean]) -> list[list[Boolean]]:
    """The conditions in groups that share no function."""
    indices = list(range(len(parts)))
    edges = [(i, j) for i in indices for j in indices[:i] if _functions(parts[i]).keys() & _functions(parts[j]).keys()]
    return [[parts[i] for i in group] for group in connected_components((indices, edges))]


def _choices(parts: Sequence[Boolean]) -> Iterator[Choice]:
    """Each function as a constant plus multiples of one shape in each of its arguments, or as a polynomial."""
    z, functions = sp.Dummy("z"), _functions(sp.Tuple(*parts))
    shapes = [z, sp.exp(-z), z**2, z / sp.sqrt(1 + z**2), sp.exp(z), z / (1 + z**2), 1 / (1 + z**2)]
    polynomials = [[z**k for k in range(1, degree + 1)] for degree in range(2, _HIGHEST_DEGREE + 1)]
    bases = [*([shape] for shape in shapes), *polynomials]

    def forms(arity: int) -> Iterator[sp.Lambda]:
        slots = [sp.Dummy("z") for _ in range(arity)]
        for basis in bases:
            terms = [shape.xreplace({z: slot}) for slot in slots for shape in basis]
            terms += [sp.Mul(*(basis[0].xreplace({z: slot}) for slot in slots))] if arity > 1 else []
            yield sp.Lambda(tuple(slots), sp.Add(*(sp.Dummy("c") * term for term in (1, *terms))))

    for chosen in islice(product(*map(forms, functions.values())), _MOST_CHOICES):
        yield dict(zip(functions, chosen, strict=True))


def _fitted(parts: Sequence[Boolean], bound: set[sp.Symbol], context: Sequence[Boolean]) -> Example | None:
    """Values of the free names at which the conditions hold for all values of the bound ones.

    Each guess is fitted to the points at which earlier ones failed, and counts once it is proved to fail nowhere.
    """
    whole = sp.And(*parts)
    points: list[Example] = [dict.fromkeys(bound, sp.S.One)]
    with suppress(Unknown):
        for _ in range(_MOST_ROUNDS):
            guess = find_example(*context, *(substitute(whole, point) for point in points), effort=QUICK)
            if guess is None:
                return None
            guess = dict.fromkeys(whole.free_symbols - bound, sp.S.One) | guess
            failures = (find_example(~substitute(part, guess), effort=NORMAL) for part in parts)
            failure = next((found for found in failures if found is not None), None)
            if failure is None:
                return guess
            points.append(points[0] | failure)
    return None
