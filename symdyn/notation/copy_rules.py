"""Pickling and copying for the sympy objects that we hold unevaluated.

sympy rebuilds a copy by evaluating it anew. That turns `r > 0` into `true` for a positive r, and `abs(exp(x))` into
`exp(re(x))`. Results hand out sympy's own classes, so the rules are registered for those.
"""

import copyreg
from functools import partial
from typing import Any

import sympy as sp


def _unevaluated(value: sp.Basic) -> tuple[Any, ...]:
    kind: Any = type(value)
    return partial(kind, evaluate=False), value.args


def _absolute(value: sp.Abs) -> tuple[Any, ...]:
    is_misread = sp.Abs(*value.args).has(sp.re, sp.im, sp.arg, sp.conjugate)
    return _unevaluated(value) if is_misread else (sp.Abs, value.args)


def register_copy_rules() -> None:
    """Makes `pickle` and `copy` leave comparisons and `Abs` unevaluated, in this process."""
    for relation in (sp.Lt, sp.Le, sp.Gt, sp.Ge, sp.Eq, sp.Ne):
        copyreg.pickle(relation, _unevaluated)
    copyreg.pickle(sp.Abs, _absolute)
