"""A point with no parameters, held exactly or in balls, and what can be said there with certainty."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import sympy as sp
from flint import acb_mat, arb, arb_mat, ctx
from sympy.logic.boolalg import Boolean

from symdyn.algebra.ball_arithmetic import Evaluator, Inconclusive, truth_at
from symdyn.algebra.prover.relaxation import truth_of

PRECISION = 256


class Spot:
    """A point whose coordinates are exact numbers or balls."""

    def __init__(self, values: Mapping[sp.Symbol, Any]) -> None:
        self.values = dict(values)
        self.is_exact = all(isinstance(value, sp.Basic) for value in values.values())

    def truth(self, condition: Boolean) -> bool | None:
        """The condition's proved truth at the point, or None if it is in doubt."""
        return truth_of(condition, self.values) if self.is_exact else truth_at(condition, self.values, (PRECISION,))

    def image(self, formulas: Mapping[sp.Symbol, sp.Expr]) -> Spot:
        """The formulas' values here, in balls. Raises `Inconclusive` unless they are certainly real."""
        return Spot(dict(zip(formulas, self._balls(list(formulas.values())), strict=True)))

    def _balls(self, formulas: Sequence[sp.Expr]) -> list[arb]:
        with ctx.workprec(PRECISION):
            evaluator = Evaluator(self.values)
            return [evaluator.ball(formula) for formula in formulas]

    def may_equal(self, other: Spot) -> bool:
        """Whether their balls overlap. False is a proof that the points differ."""
        names = list(self.values)
        return all(a.overlaps(b) for a, b in zip(self._balls(names), other._balls(names), strict=True))

    def floats(self) -> dict[sp.Symbol, float]:
        """The centres of its balls."""
        return dict(zip(self.values, map(float, self._balls(list(self.values))), strict=True))

    def matrix(self, formulas: sp.MatrixBase) -> arb_mat:
        """Balls that hold the formulas' values at the point."""
        return arb_mat(formulas.rows, formulas.cols, self._balls(list(formulas)))


def eigenvalue_sides(formulas: sp.MatrixBase, orbit: Sequence[Spot], circle: bool) -> list[int]:
    """For each eigenvalue of the product along the orbit, -1 or 1 if it is certainly inside or outside, or else 0.

    The border is the unit circle, or the imaginary axis.
    """
    with ctx.workprec(PRECISION), suppress(ValueError, Inconclusive):
        product, *rest = (spot.matrix(formulas) for spot in orbit)
        for matrix in rest:
            product = matrix * product
        margins = (abs(value) - 1 if circle else value.real for value in acb_mat(product).eig(multiple=True))
        return [int(margin > 0) - int(margin < 0) for margin in margins]
    return [0] * formulas.rows
