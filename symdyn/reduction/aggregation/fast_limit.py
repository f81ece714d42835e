"""The limit of the fast dynamics, with a proof that every orbit reaches it where one is found.

Blocks settle in turn. An affine block converges if its coefficients do and their limit is linearly stable. Any other
needs an invariant polyhedron, and a distance from its equilibrium that falls there.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.calculus.regularity import Level, regular
from symdyn.algebra.effort import THOROUGH
from symdyn.algebra.exact.lowest_terms import lowest_terms
from symdyn.algebra.exact.polynomials import is_rational_function
from symdyn.algebra.satisfiability import is_impossible
from symdyn.algebra.simplify_conditions import shorten
from symdyn.model import Point, derivative_along
from symdyn.notation import BracketedRoot, Root, bracketed_root, compare, conjuncts, root, substitute
from symdyn.notation.conditions import UNDEFINED
from symdyn.reduction.aggregation.fast_blocks import Block, blocks_of, mixes
from symdyn.reduction.aggregation.fast_region import Region, closure, inside
from symdyn.reduction.aggregation.global_variables import Coordinates, residuals
from symdyn.reduction.inequalities import bounds_on, proves

Faces = Sequence[tuple[sp.Expr, bool]]


@dataclass(frozen=True)
class Branch:
    """One fast equilibrium for each Y. Its conditions are on Y and the parameters.

    Attributes:
        point: the moving variables' values.
        exists: it is an equilibrium, at which the blocks are continuous.
        attracts: the blocks are smooth there, and it is linearly stable.
        settles: the part of `attracts` that is about affine blocks.
        implicit: the variables whose value is the only zero of a falling function.
        where: the values for which it is taken as the limit.
        proved: it is proved that there it is the limit of every orbit.
    """

    point: Point
    exists: Boolean = sp.true
    attracts: Boolean = sp.true
    settles: Boolean = sp.true
    implicit: frozenset[sp.Symbol] = frozenset()
    where: Boolean = sp.true
    proved: bool = False


class FastLimit:
    """The limits of the fast orbits that start where the conditions hold. `at` names the only one to be tried."""

    def __init__(self, coordinates: Coordinates, initial: Sequence[Boolean], at: Point | None = None) -> None:
        self.coordinates, self.region, self.at = coordinates, Region(coordinates, initial), at
        self.blocks = blocks_of(coordinates)
        self.is_affine = all(block.is_affine for block in self.blocks)
        self._polyhedra: dict[Boolean, Faces | None] = {}
        self._defined = sp.And(*filter(self.region.is_constant, self.region.needs(smooth=False)))

    @cached_property
    def candidates(self) -> list[Branch]:
        return list(self._equilibria(Branch({}, self._defined), self.blocks))

    def branches(self) -> list[Branch]:
        """One branch that is proved everywhere, or else each that attracts somewhere."""
        for branch in self.candidates:
            if self._converges(branch, sp.true):
                return [replace(branch, proved=True)]
        taken = []
        for branch in self.candidates:
            local = [branch.exists, branch.attracts]
            if not self.is_affine and not branch.implicit:
                local += [substitute(face, branch.point) for face in closure(self.region.polyhedra()[0])]
            where = self.short(sp.And(*local))
            if where is not sp.false and not is_impossible(*self.region.constant, where):
                taken.append(replace(branch, where=where, proved=self._converges(branch, where)))
        if taken and not self.is_affine and not self.covers(taken):
            # On a border between two branches neither is linearly stable, though one may well attract.
            rest = self.short(sp.Not(sp.Or(*(branch.where for branch in taken))))
            for index, branch in enumerate(taken):
                if branch.proved and self._converges(branch, rest):
                    taken[index] = replace(branch, where=self.short(branch.where | rest))
                    break
        return taken

    def covers(self, branches: Sequence[Branch]) -> bool:
        return bool(branches) and self.region.proves([], sp.Or(*(branch.where for branch in branches)))

    def attracts_some_start(self, branch: Branch) -> Boolean:
        """A condition for the branch to attract the states beside it, and for there to be some."""
        return branch.where & branch.attracts & substitute(self.region.closure_of_initial_conditions(), branch.point)

    def short(self, condition: Boolean) -> Boolean:
        return condition if condition in (sp.true, sp.false) else shorten(condition, self.region.constant)

    def is_smooth(self, where: Boolean) -> bool:
        """Whether it is proved that the fast step is smooth all along the orbits."""
        faces = self._polyhedron(where)
        return faces is not None and self.region.proves([where, *inside(faces)], *self.region.needs(smooth=True))

    def _equilibria(self, branch: Branch, blocks: Sequence[Block]) -> Iterator[Branch]:
        if not blocks:
            yield branch
            return
        block, facts = blocks[0], self.region.constant
        driven = block.driven_by(branch.point)
        if sp.Tuple(*driven.equations.values()).has(*UNDEFINED):
            return
        values = [{v: self.at[v] for v in block.variables}] if self.at else list(driven.equilibria(facts))
        for own in values:
            point = {**branch.point, **own}
            continuous, smooth = (self._regular_at(block, point, smooth) for smooth in (False, True))
            residues = (_residue(d, own) for d in residuals(block.kind, driven.equations).values())
            exists = sp.And(*regular(own.values(), (), "real"), continuous, *(compare(r, "=", 0) for r in residues))
            is_chain = driven.is_affine and mixes(driven, self.coordinates, facts)
            stable = sp.true if is_chain else driven.attracts(own, facts)
            settles = branch.settles & stable if block.is_affine else branch.settles
            longer = Branch(point, branch.exists & exists, branch.attracts & smooth & stable, settles, branch.implicit)
            yield from self._equilibria(longer, blocks[1:])
        if not self.at and not block.is_affine and not block.drivers and (zero := self._only_zero(block, bool(values))):
            point, exists = {**branch.point, block.variables[0]: zero[0]}, branch.exists & zero[1]
            longer = replace(branch, point=point, exists=exists, implicit=branch.implicit | set(block.variables))
            yield from self._equilibria(longer, blocks[1:])

    def _regular_at(self, block: Block, point: Point, smooth: bool) -> Boolean:
        level: Level = "smooth" if smooth else "continuous"
        return sp.And(*regular(block.equations.values(), self.region.moving, level, at=point))

    def _only_zero(self, block: Block, has_others: bool) -> tuple[sp.Expr, Boolean] | None:
        """The equilibrium of a scalar block that contracts, where it has no closed form, and when it is there."""
        if len(block.variables) > 1 or has_others:
            return None
        [(variable, change)] = residuals(block.kind, block.equations).items()
        if change.is_polynomial(variable) and self._contracts(block, []):
            return root(sp.expand(change), variable, 1), sp.true
        faces = [face for face in self.region.polyhedra()[0] if face[0].free_symbols & self.region.moving == {variable}]
        lower, upper = bounds_on(variable, inside(faces), self.region.constant)
        if len(lower) != 1 or len(upper) != 1 or not self._contracts(block, closure(faces)):
            return None
        low, high = (lowest_terms(bounds[0][0]) for bounds in (lower, upper))
        at_low, at_high = (substitute(change, {variable: end}) for end in (low, high))
        crosses = compare(at_low, ">", 0) & compare(at_high, "<", 0)
        # Orbits must stay between the bounds, since only there is the block known to contract.
        stays = faces == list(self._polyhedron(sp.true) or ())
        return (bracketed_root(change, variable, low, high), crosses) if stays else None

    def _contracts(self, block: Block, premises: Sequence[Boolean]) -> bool:
        smooth = regular(block.equations.values(), self.region.moving, "smooth")
        return self.region.proves(premises, *smooth, block.attracts({}, []))

    def _polyhedron(self, where: Boolean) -> Faces | None:
        """A set that holds every orbit, and in which the fast step is regular."""
        if where not in self._polyhedra:
            options = self.region.polyhedra()
            options = [[], *options[:-1]] if self.is_affine else options
            self._polyhedra[where] = next((f for f in options if self.region.is_invariant(f, [where])), None)
        return self._polyhedra[where]

    def _converges(self, branch: Branch, where: Boolean) -> bool:
        region = self.region
        if not region.proves([where], branch.exists, branch.settles, effort=THOROUGH):
            return False
        if (faces := self._polyhedron(where)) is None:
            return False
        nonlinear = [b for b in self.blocks if not b.is_affine and branch.implicit.isdisjoint(b.variables)]
        if nonlinear and not region.proves([where], *(substitute(face, branch.point) for face in closure(faces))):
            return False
        return all(self._draws_in(block, branch.point, faces, where) for block in nonlinear)

    def _draws_in(self, block: Block, point: Point, faces: Faces, where: Boolean) -> bool:
        """Whether a block that is not affine tends to its part of the point, which is in the polyhedron's closure."""
        if len(block.variables) == 1 and not block.drivers:
            return self._scalar_draws_in(block, point, [where, *inside(faces)], [where, *closure(faces)])
        # LaSalle's principle on the limit set, which is compact and lies where the drivers are at rest.
        closed, drivers = [where, *closure(faces)], {v: point[v] for v in block.drivers}
        level: Level = "smooth" if block.kind == "flow" else "continuous"
        if not self.region.proves(closed, *regular(block.equations.values(), self.region.moving, level)):
            return False
        if block.drivers and not self._is_bounded(block, closed):
            return False
        equations, gaps = block.driven_by(point).equations, [v - point[v] for v in block.variables]
        premises = [*(substitute(c, drivers) for c in closed), sp.Or(*(compare(gap, "!=", 0) for gap in gaps))]
        square, total = sp.Add(*(gap**2 for gap in gaps)), sp.Add(*gaps)
        distances = [square, square + total**2] if gaps[1:] else [square]
        if block.kind == "flow":
            changes = [derivative_along(distance, equations) for distance in distances]
        else:
            distances += [sp.Add(*map(sp.Abs, gaps), sp.Abs(total))] if gaps[1:] else []
            changes = [substitute(distance, equations) - distance for distance in distances]
        return any(self.region.proves(premises, compare(change, "<", 0)) for change in changes)

    def _is_bounded(self, block: Block, premises: Sequence[Boolean]) -> bool:
        reach = sp.Add(1, *map(sp.Abs, self.coordinates.conserved))
        return self.region.proves(premises, *(compare(sp.Abs(v), "<=", reach) for v in block.variables))

    def _scalar_draws_in(self, block: Block, point: Point, premises: list[Boolean], closed: list[Boolean]) -> bool:
        [(variable, right)] = block.equations.items()
        gap, region = variable - point[variable], self.region
        if self._contracts(block, closed):
            return True
        away = [*premises, compare(gap, "!=", 0)]
        towards = compare(lowest_terms(residuals(block.kind, block.equations)[variable] * gap), "<", 0)
        if not region.proves(away, towards, effort=THOROUGH):
            return False
        if block.kind == "flow":
            return True
        # It overshoots by less than it was away, or else, by Coppel's theorem, it is enough that it has no 2-cycle.
        nearer = compare(lowest_terms((right - point[variable] + gap) * gap), ">", 0)
        no_cycle = compare((substitute(right, block.equations) - variable) * gap, "<", 0)
        return region.proves(away, nearer, effort=THOROUGH) or region.proves(away, no_cycle)


def _residue(change: sp.Expr, point: Point) -> sp.Expr:
    """The change at the point. That it is zero at one of its own roots, algebra cannot see."""
    for variable, value in point.items():
        if isinstance(value, Root | BracketedRoot) and len(point) == 1:
            ratio = lowest_terms(change / value.body.xreplace({value.variable: variable}))
            if variable not in ratio.free_symbols:
                return sp.S.Zero
    return lowest_terms(substitute(change, point))


def is_nowhere(limit: FastLimit, branch: Branch) -> bool:
    """Whether it is proved to be no equilibrium, but for values that satisfy an equation."""
    changes = residuals(limit.coordinates.fast.kind, limit.coordinates.equations).values()
    residues = (substitute(change, branch.point) for change in changes)
    moves = any(is_rational_function(residue) and lowest_terms(residue) != 0 for residue in residues)
    return moves or is_impossible(*limit.region.constant, branch.exists)


def attracts_everywhere(limit: FastLimit, branch: Branch) -> bool:
    """Whether convergence is proved to be exponential, and so uniform on compact sets, derivatives included."""
    facts = conjuncts(*limit.region.constant, branch.where)
    return branch.proved and proves(facts, branch.attracts, effort=THOROUGH) and limit.is_smooth(branch.where)
