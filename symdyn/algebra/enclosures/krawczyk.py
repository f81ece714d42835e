"""A proof in ball arithmetic that equations have a solution near a numerical one."""

from collections.abc import Mapping, Sequence

import sympy as sp
from flint import arb, arb_mat, ctx
from sympy.logic.boolalg import Boolean

from symdyn.algebra.ball_arithmetic import Evaluator, Inconclusive, Undefined
from symdyn.notation import differentiate

_RADIUS = 2.0**-50
_NEWTON_STEPS = 4


def has_zero_near(equations: Sequence[sp.Expr], guess: Mapping[sp.Symbol, float], condition: Boolean) -> bool:
    """Whether Krawczyk's test shows a zero in a small box, throughout which the condition holds.

    The condition must include whatever makes the equations smooth.
    """
    names, size = list(guess), len(guess)
    jacobian = [differentiate(equation, name) for equation in equations for name in names]

    def at(point: arb_mat, expressions: Sequence[sp.Expr], columns: int) -> arb_mat:
        evaluator = Evaluator(dict(zip(names, point.entries(), strict=True)))
        return arb_mat(size, columns, [arb(evaluator.real(expression)) for expression in expressions])

    with ctx.workprec(192):
        try:
            centre = arb_mat(size, 1, [arb(value) for value in guess.values()])
            for _ in range(_NEWTON_STEPS):
                inverse = at(centre, jacobian, size).mid().inv().mid()
                centre = (centre - inverse * at(centre, equations, 1)).mid()
            spread = arb_mat(size, 1, [arb(0, _RADIUS)] * size)
            box = centre + spread
            identity = arb_mat(size, size, [int(i == j) for i in range(size) for j in range(size)])
            image = (identity - inverse * at(box, jacobian, size)) * spread - inverse * at(centre, equations, 1)
        except Undefined, Inconclusive, ZeroDivisionError:
            return False
        inside = all(abs(entry) < _RADIUS / 2 for entry in image.entries())
        return inside and Evaluator(dict(zip(names, box.entries(), strict=True))).truth(condition) is True
