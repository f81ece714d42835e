"""Equilibria in closed form, as guesses for the theorems to work on."""

from functools import lru_cache

import sympy as sp

from symdyn.algebra.exact.polynomials import TooComplex, is_rational_function
from symdyn.model import Model, Point
from symdyn.notation import substitute
from symdyn.stability.branches import Branch
from symdyn.stability.rational_branches import rational_branches
from symdyn.theorems.proof_context import Setting

_LARGEST_MODEL = 120  # operations; past that, solving may take longer than any theorem


def explicit_equilibria(setting: Setting) -> list[Point]:
    """Those that are real and finite for all the setting's parameters."""
    points, parameters = _solved(setting.model), setting.on([])
    return [point for point in points if parameters.is_regular("continuous", *point.values())]


@lru_cache(maxsize=16)
def _solved(model: Model) -> list[Point]:
    rights = sp.Tuple(*model.equations.values())
    if not is_rational_function(rights, model.variables) or sp.count_ops(rights) > _LARGEST_MODEL:
        origin = dict.fromkeys(model.variables, sp.S.Zero)
        return [origin] if all(right == 0 for right in substitute(rights, origin)) else []
    try:
        branches = [branch for branch in rational_branches(model, 1) if isinstance(branch, Branch)]
    except TooComplex:
        return []
    return [branch.point for branch in branches if not (branch.implicit or branch.free) and branch.where is None]
