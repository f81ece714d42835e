"""A formula that was found on one side of a kink, or for x > 0, may give an equilibrium on that border too."""

from typing import NamedTuple

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.effort import QUICK
from symdyn.algebra.exact.short_forms import length
from symdyn.algebra.satisfiability import implies, is_impossible
from symdyn.model import Model, ranges_of
from symdyn.notation import compare, substitute
from symdyn.notation.conditions import comparisons, operator_of
from symdyn.stability.branches import Branch
from symdyn.stability.completeness import is_whole
from symdyn.stability.linearization import in_domain, is_defined, returns


class Borders(NamedTuple):
    """Where on a branch's borders its point is at rest, the borders that this covers, and those left open."""

    at_rest: Boolean = sp.false
    proved: tuple[Boolean, ...] = ()
    unchecked: tuple[Boolean, ...] = ()


def borders_of(model: Model, branch: Branch) -> Borders:
    """Those of an isolated equilibrium in closed form. Call it in a job."""
    strict = [c for c in dict.fromkeys(comparisons(branch.valid)) if operator_of(c) in ("<", ">")]
    if branch.free or branch.period > 1 or not strict:
        return Borders(unchecked=_whole_exponents(model, branch))
    closed = branch.valid.xreplace({c: compare(c.lhs, operator_of(c) + "=", c.rhs) for c in strict})
    points, at_rest = [branch.point], returns(model, branch.point)
    outside = [*ranges_of(model), is_defined(model, points), in_domain(model, points), closed, ~branch.valid]
    proved, unchecked = list[Boolean](), list[Boolean]()
    for border in sorted((compare(c.lhs, "=", c.rhs) for c in strict), key=length):
        there = [*outside, border, *map(sp.Not, [*proved, *unchecked])]
        if not (is_impossible(*there, effort=QUICK) or is_impossible(*there, at_rest, effort=QUICK)):
            (proved if implies([*outside, border], at_rest, effort=QUICK) else unchecked).append(border)
    return Borders(closed & sp.Or(*proved), tuple(proved), (*unchecked, *_whole_exponents(model, branch)))


def _whole_exponents(model: Model, branch: Branch) -> tuple[Boolean, ...]:
    """A negative base has a real power if the exponent is whole, though the branch may keep to a positive one."""
    found = []
    for power in sp.ordered(sp.Tuple(*model.equations.values()).atoms(sp.Pow)):
        if power.exp.free_symbols and not power.exp.has(*model.variables):
            negative = [*ranges_of(model), compare(substitute(power.base, branch.point), "<", 0)]
            is_left_out = is_impossible(*negative, branch.valid, effort=QUICK)
            if is_left_out and not is_impossible(*negative, in_domain(model, [branch.point]), effort=QUICK):
                found.append(is_whole(power.exp))
    return tuple(dict.fromkeys(found))
