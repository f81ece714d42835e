"""Polynomial equations split into triangular chains, by factoring and pseudo-division, for generic parameters.

This is a triangular decomposition in the manner of Ritt and Wu (Wu 1978). Two steps alternate, `_split` and
`_eliminate`.
"""

import heapq
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import count
from math import prod

from symdyn.algebra.exact.known_signs import Signs
from symdyn.algebra.exact.polynomials import Factor, Polynomial, Ring, leading_coefficient, pseudo_remainder
from symdyn.algebra.exact.sign_sets import ZERO
from symdyn.jobs.time_limit import check_time


@dataclass(frozen=True)
class Chain:
    """Equations, each with the unknown that it fixes and that no later one holds, and factors that are not zero."""

    links: tuple[tuple[int, Factor], ...] = ()
    nonzero: frozenset[Factor] = frozenset()


@dataclass(frozen=True)
class _Task:
    equations: tuple[Polynomial, ...]
    chain: Chain
    # The unknown being eliminated. Turning to another before it is gone could go round in circles.
    unknown: int | None = None


class Splitter:
    """The chains' solutions are together those of the equations, wherever no `exceptional` factor is zero."""

    def __init__(self, ring: Ring, unknowns: list[int], signs: Signs) -> None:
        self.ring, self.unknowns, self.signs = ring, unknowns, signs
        self.exceptional: set[Factor] = set()

    def chains(
        self, equations: Iterable[Polynomial], nonzero: Iterable[Factor], last: int | None = None
    ) -> Iterator[Chain]:
        """Small systems first, so that one that never ends holds up no other. `last` is eliminated last."""
        order = count()
        queue = [(0, next(order), _Task(tuple(equations), Chain((), frozenset(nonzero))))]
        while queue:
            check_time()
            task = heapq.heappop(queue)[-1]
            if all(equation.is_zero() for equation in task.equations):
                yield task.chain
                continue
            for smaller in self._split(task, last):
                size = sum(len(equation) * int(equation.total_degree()) for equation in smaller.equations)
                heapq.heappush(queue, (size, next(order), smaller))

    def _vanishing(self, polynomial: Polynomial, chain: Chain) -> tuple[list[Factor], list[Factor]]:
        """The factors that can be zero: those with an unknown, and those of the parameters alone."""
        factors = [f for f in self.ring.factors(polynomial) if f not in chain.nonzero and self.signs.of(f) & ZERO]
        own = sorted((f for f in factors if f.degrees.keys() & self.unknowns), key=lambda f: (f.size, f))
        return own, [factor for factor in factors if factor not in own]

    def _split(self, task: _Task, last: int | None) -> Iterator[_Task]:
        """A product is zero where one of its factors is: one task for each, with the earlier ones not zero."""
        chain = task.chain
        factored = [self._vanishing(e, chain) for e in sorted(task.equations, key=len) if not e.is_zero()]
        if impossible := [special for own, special in factored if not own]:
            self.exceptional.update(min(impossible, key=lambda special: sum(f.size for f in special)))
            return
        self.exceptional.update(factor for _, special in factored for factor in special)
        irreducible = list(dict.fromkeys(own[0] for own, _ in factored if len(own) == 1))
        products = [own for own, _ in factored if not set(own) & set(irreducible)]
        if not products:
            yield from self._eliminate(irreducible, task, last)
            return
        others = [factor.polynomial for factor in irreducible]
        others += [_product(own) for own in products[1:]]
        for position, factor in enumerate(products[0]):
            apart = replace(chain, nonzero=chain.nonzero.union(products[0][:position]))
            yield _Task((factor.polynomial, *others), apart, task.unknown)

    def _eliminate(self, equations: list[Factor], task: _Task, last: int | None) -> Iterator[_Task]:
        """Pseudo-divide the other equations by a pivot of low degree.

        Where the pivot's leading coefficient is not zero, the remainders have the same common zeros with it. Where it
        is zero, a second task has the pivot without its leading term.
        """
        chain = task.chain
        choices = [(equation, i) for equation in equations for i in equation.degrees if i in self.unknowns]
        choices = [choice for choice in choices if choice[1] != last] or choices
        if linear := [(e, i) for e, i in choices if e.degrees[i] == 1]:
            choices = linear
        else:
            choices = [choice for choice in choices if choice[1] == task.unknown] or choices

        def cost(choice: tuple[Factor, int]) -> tuple[int, ...]:
            equation, index = choice
            initial = leading_coefficient(equation.polynomial, index)
            unknowns = len(equation.degrees.keys() & self.unknowns)
            splits = len(self._vanishing(initial, chain)[0])
            return equation.degrees[index], splits, unknowns, equation.size, -self.unknowns.index(index)

        pivot, index = min(choices, key=cost)
        others = [equation.polynomial for equation in equations if equation != pivot]
        initial = leading_coefficient(pivot.polynomial, index)
        own, special = self._vanishing(initial, chain)
        self.exceptional.update(special)
        if own:
            tail = pivot.polynomial - initial * self.ring.context.gen(index) ** pivot.degrees[index]
            yield _Task((_product(own), tail, *others), chain, index)
        chain = replace(chain, nonzero=chain.nonzero.union(own))
        remainders = [pseudo_remainder(other, pivot.polynomial, index)[0] for other in others]
        if any(remainder.degrees()[index] > 0 for remainder in remainders):
            yield _Task((pivot.polynomial, *remainders), chain, index)
        else:
            yield _Task(tuple(remainders), replace(chain, links=(*chain.links, (index, pivot))))


def _product(factors: list[Factor]) -> Polynomial:
    return prod((factor.polynomial for factor in factors[1:]), start=factors[0].polynomial)
