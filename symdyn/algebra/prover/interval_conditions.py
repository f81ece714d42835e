"""Conditions on one name, as unions of intervals with exact ends."""

from collections.abc import Sequence
from itertools import groupby

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.exact.algebraic_numbers import RealRoot, univariate
from symdyn.algebra.exact.sign_formulas import Formula, factors_of, holds_for
from symdyn.algebra.prover.low_dimension import cells_of_line
from symdyn.notation import compare


def as_intervals(formula: Formula, allowed: Formula, index: int, name: sp.Expr) -> Boolean:
    """The formula wherever `allowed` holds. Both hold this generator alone."""
    factors = factors_of(formula) + factors_of(allowed)
    roots, cells = cells_of_line({factor: univariate(factor.polynomial, index) for factor in factors})
    signs = (cell.__getitem__ for cell in cells)
    truths = [holds_for(formula, sign) if holds_for(allowed, sign) else None for sign in signs]
    return union_of_cells(name, roots, truths)


def union_of_cells(name: sp.Expr, roots: Sequence[RealRoot], truths: Sequence[bool | None]) -> Boolean:
    """The true cells, which run interval, root, interval and so on. None marks a cell that does not matter."""
    cells = [(position, truth) for position, truth in enumerate(truths) if truth is not None]
    runs = [(truth, [position for position, _ in run]) for truth, run in groupby(cells, key=lambda cell: cell[1])]

    def bound(position: int, side: int) -> Boolean:
        """That the name lies in this cell or past it, upwards (1) or downwards (-1)."""
        if position % 2:
            return compare(name, ">=" if side > 0 else "<=", roots[position // 2].expression())
        return compare(name, ">" if side > 0 else "<", roots[(position - side) // 2].expression())

    holes: list[Boolean] = []
    pieces, lower = [], sp.true
    for number, (truth, run) in enumerate(runs):
        if not truth:
            continue
        if number and not holes:
            lower = bound(run[0], 1)
        gap = runs[number + 1][1] if number + 2 < len(runs) else []
        if len(gap) == 1 and gap[0] % 2:
            holes.append(compare(name, "!=", roots[gap[0] // 2].expression()))
            continue
        if len(run) == 1 and run[0] % 2 and not holes and len(runs) > 1:
            pieces.append(compare(name, "=", roots[run[0] // 2].expression()))
        else:
            pieces.append(sp.And(lower, bound(run[-1], -1) if number + 1 < len(runs) else sp.true, *holes))
        holes = []
    return sp.Or(*pieces)
