"""A formula that was found on one side of a kink, or for x > 0, may give an equilibrium on that border too."""

from typing import NamedTuple

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.effort import QUICK
from symdyn.algebra.exact.short_forms import length
from symdyn.algebra.satisfiability import implies, is_impossible
from symdyn.model import Model, ranges_of
from symdyn.notation import compare
from symdyn.notation.conditions import comparisons, operator_of
from symdyn.stability.branches import Branch
from symdyn.stability.linearization import in_domain, is_defined, returns


class Borders(NamedTuple):
    """Where on the borders of a branch its point is proved to be at rest, and the borders where that is not known."""

    at_rest: Boolean = sp.false
    unchecked: tuple[Boolean, ...] = ()


def borders_of(model: Model, branch: Branch) -> Borders:
    """Those of an isolated equilibrium in closed form. Call it in a job."""
    strict = [c for c in dict.fromkeys(comparisons(branch.valid)) if operator_of(c) in ("<", ">")]
    if branch.free or branch.period > 1 or not strict:
        return Borders()
    closed = branch.valid.xreplace({c: compare(c.lhs, operator_of(c) + "=", c.rhs) for c in strict})
    points, at_rest = [branch.point], returns(model, branch.point)
    outside = [*ranges_of(model), is_defined(model, points), in_domain(model, points), closed, ~branch.valid]
    proved, unchecked = list[Boolean](), list[Boolean]()
    for border in sorted((compare(c.lhs, "=", c.rhs) for c in strict), key=length):
        there = [*outside, border, *map(sp.Not, [*proved, *unchecked])]
        if not (is_impossible(*there, effort=QUICK) or is_impossible(*there, at_rest, effort=QUICK)):
            (proved if implies([*outside, border], at_rest, effort=QUICK) else unchecked).append(border)
    return Borders(closed & sp.Or(*proved), tuple(unchecked))
