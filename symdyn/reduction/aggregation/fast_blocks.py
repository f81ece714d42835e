"""The moving variables in blocks, each driven only by earlier ones, and where each block can come to rest."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import sympy as sp
from sympy.logic.boolalg import Boolean
from sympy.utilities.iterables import strongly_connected_components

from symdyn.algebra.exact.linear import solve_linear
from symdyn.algebra.exact.lowest_terms import lowest_terms
from symdyn.algebra.exact.polynomials import is_rational_function
from symdyn.algebra.matrices import spectra
from symdyn.algebra.solving.polynomial_systems import System
from symdyn.model import Point
from symdyn.notation import compare, denominators, differentiate, substitute
from symdyn.reduction.aggregation.global_variables import Coordinates, in_order_of_influence, residuals
from symdyn.reduction.inequalities import proves
from symdyn.stability.linearization import Linearization


@dataclass(frozen=True)
class Block:
    """Moving variables that drive one another, with their equations and their Jacobian."""

    kind: str
    equations: dict[sp.Symbol, sp.Expr]
    jacobian: sp.ImmutableMatrix
    # The earlier variables that its equations mention.
    drivers: frozenset[sp.Symbol]

    @property
    def variables(self) -> list[sp.Symbol]:
        return list(self.equations)

    @property
    def is_affine(self) -> bool:
        return self.jacobian.free_symbols.isdisjoint(self.equations) and all(
            is_rational_function(right, self.equations) for right in self.equations.values()
        )

    @property
    def offsets(self) -> list[sp.Expr]:
        """The right sides of an affine block, where its own variables are zero."""
        return [substitute(right, dict.fromkeys(self.equations, 0)) for right in self.equations.values()]

    def driven_by(self, point: Point) -> Block:
        """The block with its drivers at rest at the point."""
        if not self.drivers:
            return self
        equations = {variable: lowest_terms(substitute(right, point)) for variable, right in self.equations.items()}
        jacobian = self.jacobian.applyfunc(lambda entry: lowest_terms(substitute(entry, point)))
        return Block(self.kind, equations, jacobian, frozenset())

    def equilibria(self, facts: Sequence[Boolean]) -> Iterator[Point]:
        """Those that have a closed form. Of a block that is not affine they are only suggestions."""
        variables, changes = self.variables, list(residuals(self.kind, self.equations).values())
        if self.is_affine:
            matrix = (sp.eye(len(variables)) if self.kind == "map" else sp.zeros(len(variables))) - self.jacobian
            if (values := solve_linear(matrix, sp.Matrix(self.offsets))) is not None:
                yield dict(zip(variables, values, strict=True))
        elif all(is_rational_function(change, variables) for change in changes):
            divisors = [divisor for change in changes for divisor in denominators(change)]
            for solution in System(changes, variables, divisors, facts).solutions():
                if solution.implicit is None and not solution.free and solution.where is None:
                    yield dict(solution.values)
        else:
            try:
                suggested = sp.solve(changes, variables, dict=True, check=False, simplify=False)
            except NotImplementedError, TypeError, ValueError:
                return
            yield from (point for point in suggested if len(point) == len(variables) and not sp.Dict(point).has(sp.I))

    def attracts(self, point: Point, facts: Sequence[Boolean]) -> Boolean:
        """The condition for the block's equilibrium to be linearly stable."""
        matrix = self.jacobian.applyfunc(lambda entry: lowest_terms(substitute(entry, point)))
        if matrix.rows > 1:
            return Linearization(self.kind, tuple(spectra([matrix], facts))).stable()
        [slope] = matrix
        return compare(slope, "<", 0) if self.kind == "flow" else compare(slope, "<", 1) & compare(slope, ">", -1)


def blocks_of(coordinates: Coordinates) -> list[Block]:
    """The blocks, each after those that drive it."""
    blocks = []
    for group in in_order_of_influence(coordinates.equations):
        equations = {variable: coordinates.equations[variable] for variable in group}
        rows = [[lowest_terms(differentiate(right, variable)) for variable in group] for right in equations.values()]
        drivers = sp.Tuple(*equations.values()).free_symbols & set(coordinates.moving) - set(group)
        blocks.append(Block(coordinates.fast.kind, equations, sp.ImmutableMatrix(rows), frozenset(drivers)))
    return blocks


def mixes(block: Block, coordinates: Coordinates, facts: Sequence[Boolean]) -> bool:
    """Whether an affine block is proved to be a Markov chain with one closed class, which is aperiodic.

    By Perron-Frobenius it then attracts, which signs alone show where the Jury or Hurwitz determinants are huge.
    """
    own, size = set(block.variables), len(block.variables)
    totals = [total for total, quantity in coordinates.conserved.items() if own <= quantity.free_symbols]
    if len(totals) != 1 or not coordinates.is_linear or size == 1:
        return False
    weights = [differentiate(coordinates.conserved[totals[0]], variable) for variable in block.variables]
    # The chain on the block's weighted variables and the rest of the total. It acts as the block on sums of zero.
    inflows = [lowest_terms(w * offset / totals[0]) for w, offset in zip(weights, block.offsets, strict=True)]
    rows = [
        [*(lowest_terms(weights[i] * block.jacobian[i, j] / weights[j] + inflow) for j in range(size)), inflow]
        for i, inflow in enumerate(inflows)
    ]
    rows.append([lowest_terms(int(block.kind == "map") - sp.Add(*column)) for column in zip(*rows, strict=True)])
    states = range(size + 1)
    rates = {(j, i): rows[i][j] for i in states for j in states if block.kind == "map" or i != j}
    if not proves(facts, *(compare(w, "!=", 0) for w in weights), *(compare(r, ">=", 0) for r in rates.values())):
        return False
    edges = [edge for edge, rate in rates.items() if proves(facts, compare(rate, ">", 0))]
    return _settles(list(states), edges + [(i, i) for i in states if block.kind == "flow"])


def _settles(states: list[int], edges: list[tuple[int, int]]) -> bool:
    """Whether walks of one length lead from every state to one and the same."""
    target = strongly_connected_components((states, edges))[0][0]
    sources = {target}
    for _ in range(len(states) ** 2):
        sources = {start for start, end in edges if end in sources}
        if len(sources) == len(states):
            return True
    return False
