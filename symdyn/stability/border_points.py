"""A formula that was found on one side of a kink, or for x > 0, may give an equilibrium on that border too."""

from typing import NamedTuple

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.effort import QUICK
from symdyn.algebra.exact.polynomials import is_rational_function
from symdyn.algebra.exact.short_forms import length
from symdyn.algebra.satisfiability import implies, is_impossible, solve_plain_equations
from symdyn.model import Model, ranges_of
from symdyn.notation import compare, substitute
from symdyn.notation.conditions import comparisons, operator_of
from symdyn.stability.branches import Branch
from symdyn.stability.completeness import is_whole
from symdyn.stability.linearization import has_jacobian, in_domain, is_defined, returns


class Borders(NamedTuple):
    """Where on a branch's borders its point is at rest, the borders that this covers, and those left open."""

    at_rest: Boolean = sp.false
    proved: tuple[Boolean, ...] = ()
    unchecked: tuple[Boolean, ...] = ()


def borders_of(model: Model, branch: Branch) -> Borders:
    """Those of an isolated equilibrium in closed form. Call it in a job."""
    strict = [c for c in dict.fromkeys(comparisons(branch.valid)) if operator_of(c) in ("<", ">")]
    special = (*_whole_exponents(model, branch), *_vanishing_kinks(model, branch))
    if branch.free or branch.period > 1 or not strict:
        return Borders(unchecked=special)
    closed = branch.valid.xreplace({c: compare(c.lhs, operator_of(c) + "=", c.rhs) for c in strict})
    points, at_rest = [branch.point], returns(model, branch.point)
    outside = [*ranges_of(model), is_defined(model, points), in_domain(model, points), closed, ~branch.valid]
    proved, unchecked = list[Boolean](), list[Boolean]()
    for border in sorted((compare(c.lhs, "=", c.rhs) for c in strict), key=length):
        there = [*outside, border, *map(sp.Not, [*proved, *unchecked])]
        if not (is_impossible(*there, effort=QUICK) or is_impossible(*there, at_rest, effort=QUICK)):
            (proved if implies([*outside, border], at_rest, effort=QUICK) else unchecked).append(border)
    return Borders(closed & sp.Or(*proved), tuple(proved), tuple(dict.fromkeys([*unchecked, *special])))


def _vanishing_kinks(model: Model, branch: Branch) -> tuple[Boolean, ...]:
    """Where the point lies on a kink whose factor is zero, as that of b*abs(x) is at b = 0, it may have a Jacobian."""
    rights, points = sp.Tuple(*model.equations.values()), [branch.point]
    if branch.free or branch.period > 1 or is_rational_function(rights, model.variables):
        return ()
    rough = (term for term in rights.atoms(sp.Mul) if not is_rational_function(term, model.variables))
    factors = {term.as_independent(*model.variables, as_Add=False)[0] for term in rough}
    zeros = (compare(factor, "=", 0) for factor in sp.ordered(factors) if factor.free_symbols)
    if not (possible := [zero for zero in zeros if not is_impossible(*ranges_of(model), zero, effort=QUICK)]):
        return ()
    there = [*ranges_of(model), in_domain(model, points), returns(model, branch.point), ~has_jacobian(model, points)]
    # The value goes in first, since the prover would leave it out where a slope's formula divides by zero.
    cases = {zero: solve_plain_equations([*there, zero], rearrange=True)[0] for zero in possible}
    return tuple(zero for zero, case in cases.items() if not is_impossible(*case, effort=QUICK))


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
