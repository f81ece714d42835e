"""Invariance of any semialgebraic set, from the signs of Lie derivatives (Liu, Zhan and Zhao, 2011)."""

from functools import lru_cache

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.exact.ideal_membership import is_combination
from symdyn.notation import compare
from symdyn.notation.conditions import comparisons
from symdyn.theorems.invariance.search import THEOREMS
from symdyn.theorems.proof import Proof, all_shown, step
from symdyn.theorems.proof_context import Setting
from symdyn.theorems.state_sets import Face, closure, face_of, is_polyhedron

HIGHEST_ORDER = 3


@THEOREMS.register(rank=30, kind="flow")
def _prove(setting: Setting) -> Proof | None:
    """Continuous induction: each orbit inside stays a while, and no point outside is reached from inside."""
    region, closed = sp.And(*setting.region), closure(setting)
    values = [c.lhs - c.rhs for c in comparisons(region)]
    if is_polyhedron(setting):
        return None
    smooth = all_shown(closed.shows_regular("smooth", *parts) for parts in ((), values))
    if smooth is None:
        return None
    for order in range(1, HIGHEST_ORDER + 1):
        stays = setting.shows(holds_soon(setting, region, order, 1))
        if stays and (unreached := closed.where(~region).shows(holds_soon(setting, ~region, order, -1))):
            signs = f"at each edge, the faces' derivatives along the flow up to order {order} let no orbit cross"
            regular = step("the vector field and the faces are smooth ", closed.place, by=smooth)
            return Proof("the signs of Lie derivatives", (regular, step(signs, by=[stays, unreached])))
    return None


def holds_soon(setting: Setting, condition: Boolean, order: int, direction: int) -> Boolean:
    """A condition under which this one holds for a short time after now, or with direction -1 before now."""
    if isinstance(condition, sp.Not):
        [inner] = condition.args
        if isinstance(inner, sp.And | sp.Or):
            dual = sp.Or if isinstance(inner, sp.And) else sp.And
            return holds_soon(setting, dual(*map(sp.Not, inner.args)), order, direction)
        face = face_of(inner)
        opposite = {">": ">=", ">=": ">", "=": "!=", "!=": "="}
        face = face and Face(-face.value, opposite[face.operator])
    elif isinstance(condition, sp.And | sp.Or):
        return condition.func(*(holds_soon(setting, part, order, direction) for part in condition.args))
    else:
        face = face_of(condition)
    if face is None or not setting.varies(condition):
        return sp.false if setting.varies(condition) else condition
    chain, is_whole = _lie_chain(setting, face.value, order)
    cases, zero = [], sp.true
    for power, value in enumerate(chain):
        if face.operator != "=":
            cases.append(zero & compare(direction**power * value, "!=" if face.operator == "!=" else ">", 0))
        zero &= compare(value, "=", 0)
    return sp.Or(*cases, zero if is_whole and face.operator in ("=", ">=") else sp.false)


@lru_cache(maxsize=64)
def _lie_chain(setting: Setting, value: sp.Expr, order: int) -> tuple[list[sp.Expr], bool]:
    """The value and its derivatives along the flow, and whether the next is a polynomial combination of them.

    If so they solve a linear equation, and once all zero they stay zero.
    """
    chain = [value]
    while True:
        following = setting.short(setting.change(chain[-1]))
        if is_combination(following, chain):
            return chain, True
        if len(chain) > order:
            return chain, False
        chain.append(following)
