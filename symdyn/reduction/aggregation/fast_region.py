"""Where the fast orbits stay: what holds all along an orbit, and proofs that rest on it."""

from collections.abc import Iterable, Sequence
from functools import cached_property

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.calculus.regularity import regular
from symdyn.algebra.effort import THOROUGH
from symdyn.algebra.exact.polynomials import is_rational_function
from symdyn.model import derivative_along
from symdyn.notation import compare, conjuncts, substitute
from symdyn.reduction.aggregation.global_variables import Coordinates
from symdyn.reduction.inequalities import is_affine, margin, projected, proves, sign_of


class Region:
    """The fast orbits that start where the conditions `initial` hold. Other conditions are on Y and Z."""

    def __init__(self, coordinates: Coordinates, initial: Sequence[Boolean]) -> None:
        self.coordinates, self.initial = coordinates, conjuncts(*initial)
        self.moving = set(coordinates.moving)
        self._inward = conjuncts(*map(coordinates.inward, self.initial))
        # What is known of the parameters and of Y, and so at all times.
        self.constant = projected(self._inward, coordinates.moving)
        # The projection sees only linear inequalities, and so misses that x^2 + y^2 != 0 makes x + y positive.
        is_plain = coordinates.is_linear and all(margin(c) or self.is_constant(c) for c in self._inward)
        for name, quantity in () if is_plain else coordinates.conserved.items():
            if sign := sign_of(quantity, self.initial):
                self.constant = conjuncts(*self.constant, compare(name, sign, 0))

    def is_constant(self, condition: Boolean) -> bool:
        return condition.free_symbols.isdisjoint(self.moving)

    def proves(self, premises: Iterable[Boolean], *conclusions: Boolean, effort: int = 1) -> bool:
        """Whether the conclusions follow from the premises and from what is constant."""
        facts = conjuncts(*self.constant, *premises)
        if self.coordinates.is_linear and not all(map(self.is_constant, [*facts, *conclusions])):
            # In X the domain is mostly one of signs, which is what the prover is quickest with.
            facts = conjuncts(*map(self.coordinates.outward, facts))
            conclusions = tuple(map(self.coordinates.outward, conclusions))
        return proves(facts, *conclusions, effort=effort)

    @cached_property
    def _faces(self) -> list[tuple[sp.Expr, bool]]:
        """The starting conditions that are linear in Z."""
        margins = (margin(condition) for condition in self._inward if not self.is_constant(condition))
        return [face for face in margins if face and is_affine(face[0], self.moving)]

    def polyhedra(self) -> list[list[tuple[sp.Expr, bool]]]:
        """Sets that hold the initial conditions and may be invariant: all faces, and those that bound one variable."""
        outward = [self.coordinates.outward(value).expand() for value, _ in self._faces]
        state = set(self.coordinates.state)
        single = [f for f, value in zip(self._faces, outward, strict=True) if len(value.free_symbols & state) == 1]
        signs = [f for f, value in zip(self._faces, outward, strict=True) if value in state]
        return list(map(list, dict.fromkeys(map(tuple, [self._faces, single, signs, []]))))

    def closure_of_initial_conditions(self) -> Boolean:
        """A condition for Z to be a limit of states with the same Y, or false if they may not be convex."""
        others = [c for c in self._inward if not self.is_constant(c)]
        holes = [c for c in others if isinstance(c, sp.Ne) and is_rational_function(c)]
        is_convex = len(holes) + len(self._faces) == len(others) and self.coordinates.is_linear
        return sp.And(*closure(self._faces)) if is_convex else sp.false

    def needs(self, smooth: bool) -> list[Boolean]:
        """What a state needs for the fast step from it to be defined and continuous, or smooth."""
        fast = self.coordinates.fast
        found = regular(fast.equations.values(), fast.variables, "smooth" if smooth else "continuous")
        return conjuncts(*map(self.coordinates.inward, [*found, *self.coordinates.valid]))

    def is_invariant(self, faces: Sequence[tuple[sp.Expr, bool]], where: Sequence[Boolean]) -> bool:
        """Whether it is proved that orbits stay in the polyhedron, and that the fast step is regular in it."""
        equations, is_map = self.coordinates.equations, self.coordinates.fast.kind == "map"
        premises = [*where, *(inside(faces) if is_map else closure(faces))]
        if not self.proves(premises, *self.needs(smooth=not is_map)):
            return False
        if is_map:
            return self.proves(premises, *(substitute(c, equations) for c in inside(faces)), effort=THOROUGH)
        # Nagumo's condition. Since the flow is smooth, a face that orbits start off is not reached in finite time.
        inward = ((compare(value, "=", 0), compare(derivative_along(value, equations), ">=", 0)) for value, _ in faces)
        return all(self.proves([*premises, on_face], rises, effort=THOROUGH) for on_face, rises in inward)


def inside(faces: Iterable[tuple[sp.Expr, bool]]) -> list[Boolean]:
    """The conditions for a point to lie in the polyhedron."""
    return [compare(value, ">" if strict else ">=", 0) for value, strict in faces]


def closure(faces: Iterable[tuple[sp.Expr, bool]]) -> list[Boolean]:
    """The conditions for a point to lie in the polyhedron or on its edge."""
    return [compare(value, ">=", 0) for value, _ in faces]
