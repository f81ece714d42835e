"""What a solver hands on: points that solve the equations, of which nothing else is known yet."""

from dataclasses import dataclass

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.solving.polynomial_systems import Implicit
from symdyn.model import FrozenDict


@dataclass(frozen=True)
class Branch:
    """An equilibrium or a point of a cycle, wherever it is real, the model is defined at it, and `valid` holds.

    Attributes:
        point: in the parameters, and in the `free` variables, the variable of `implicit`, or those that `where` fixes.
        implicit: a polynomial whose roots the point runs over.
        where: any other condition on the state variables left in the point.
        replaces: earlier branches that turn out to lie on this one.
        vanishing: for a point with square roots, polynomials in the state that are zero at it.
    """

    point: FrozenDict[sp.Symbol, sp.Expr]
    period: int = 1
    valid: Boolean = sp.true
    implicit: Implicit | None = None
    where: Boolean | None = None
    free: tuple[sp.Symbol, ...] = ()
    replaces: tuple[Branch, ...] = ()
    vanishing: tuple[sp.Expr, ...] = ()


@dataclass(frozen=True)
class Coverage:
    """A solver's last word: whether it proved that nothing is missing, off these equations on the parameters."""

    complete: bool
    exceptional: tuple[Boolean, ...] = ()
