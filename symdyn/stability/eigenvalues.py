"""Eigenvalues and types of points, where they are short enough to help."""

from collections.abc import Sequence

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.effort import QUICK
from symdyn.algebra.exact.short_forms import length
from symdyn.algebra.matrices import evaluated, tidy
from symdyn.algebra.simplify_conditions import shorten
from symdyn.notation import compare
from symdyn.stability.linearization import Linearization

_LONGEST_EIGENVALUE = 70
_LONGEST_TYPE = 60
_LONGEST_POLYNOMIAL = 80


def short_eigenvalues(linear: Linearization, assume: Sequence[Boolean]) -> tuple[sp.Expr, ...] | None:
    """In closed form. None if they differ from case to case, or are too long to read."""
    if len(linear.spectra) != 1:
        return None
    values = []
    for factor, multiplicity in (part for block in linear.spectra[0].blocks for part in block.factors):
        if len(factor) > 3 or sum(map(length, factor)) > 2 * _LONGEST_EIGENVALUE:
            return None
        if len(factor) == 2:
            values += [tidy(-factor[1], assume)] * multiplicity
        else:
            middle, spread = tidy(-factor[1] / 2, assume), _square_root(tidy(factor[1] ** 2 / 4 - factor[2], assume))
            values += [middle + spread, middle - spread] * multiplicity
    return tuple(values) if all(length(value) <= _LONGEST_EIGENVALUE for value in values) else None


def _square_root(value: sp.Expr) -> sp.Expr:
    """One of the two roots, with squares taken out. Which one does not matter, as both signs are used."""
    outside, inside = sp.S.One, sp.S.One
    for base, exponent in (part.as_base_exp() for part in sp.Mul.make_args(value)):
        half = exponent // 2 if exponent.is_Integer else 0
        outside, inside = outside * base**half, inside * base ** (exponent - 2 * half)
    return min(outside * sp.sqrt(inside), sp.sqrt(value), key=length)


def short_types(
    linear: Linearization, regular: Boolean, stable: Boolean, assume: Sequence[Boolean]
) -> dict[str, Boolean] | None:
    """The condition for each type that occurs, or None where those would be long.

    In the plane, a sink or a source is a node if its eigenvalues are real and a focus if they are not.
    """
    factors = [f for spectrum in linear.spectra for block in spectrum.blocks for f, _ in block.factors]
    if len(linear.spectra) != 1 or max(map(len, factors)) > 4 or length(sp.Tuple(*factors)) > _LONGEST_POLYNOMIAL:
        return None

    def short(condition: Boolean) -> Boolean:
        return condition if condition is sp.false else evaluated(shorten(condition, assume, QUICK))

    size = linear.spectra[0].matrix.rows
    if stable == regular:
        source = saddle = sp.false
    else:
        source = short(regular & linear.source())
        saddle = short(regular & linear.saddle()) if size > 1 else sp.false
    types = {"sink": stable, "source": source, "saddle": saddle}
    discriminants = [tidy(a[1] ** 2 - 4 * a[2]) for a in factors if len(a) == 3 and size == 2]
    if size == 2 and all(length(discriminant) <= _LONGEST_TYPE for discriminant in discriminants):
        spirals = sp.Or(*(compare(discriminant, "<", 0) for discriminant in discriminants))
        planar = {}
        for name, word in (("sink", "stable"), ("source", "unstable")):
            focus = short(types[name] & spirals)
            planar[f"{word} node"] = types[name] if focus is sp.false else short(types[name] & ~spirals)
            planar[f"{word} focus"] = focus
        if all(length(condition) <= _LONGEST_TYPE for condition in planar.values()):
            types = planar | {"saddle": saddle}
    if any(length(condition) > _LONGEST_TYPE for name, condition in types.items() if name != "sink"):
        return None
    return {name: condition for name, condition in types.items() if condition is not sp.false}
