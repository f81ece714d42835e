"""What the shape of an integrand says about its integral: its sign, the mean value theorem, and convexity."""

from collections.abc import Iterator, Sequence
from functools import lru_cache

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.calculus.closed_integrals import closed_form, outer_integrals, standard_form
from symdyn.algebra.calculus.regularity import between, integral_parts, is_continuous_in, is_smooth_in
from symdyn.algebra.prover.relaxation import bearing_on, plain_sign, plainly_implies
from symdyn.algebra.prover.unspecified_functions import Laws
from symdyn.notation import compare, differentiate, is_real, substitute
from symdyn.notation.conditions import UNDEFINED


def integral_facts(parts: Sequence[Boolean]) -> list[Boolean]:
    """Statements about the integrals in the conditions, which hold wherever the conditions do."""
    context = [part for part in parts if not part.has(sp.Integral) or isinstance(part, Laws)]
    integrals = [i for part in parts if part not in context for i in outer_integrals(part) if len(i.limits[-1]) == 3]
    plain = dict.fromkeys(term for integral in integrals for _, term in standard_form(integral))
    return [fact for integral in plain for fact in _known(integral, tuple(bearing_on(integral, context)))]


def written_differences(parts: Sequence[Boolean]) -> list[sp.Expr]:
    """Each `1 - integral` or the like that the conditions hold. People group terms so because the sign matters."""
    sums = sorted(sp.Tuple(*(part for part in parts if part.has(sp.Integral))).atoms(sp.Add), key=sp.default_sort_key)
    pairs = ((node, *node.as_coeff_Add()) for node in sums if len(node.args) == 2)
    found = (node for node, number, rest in pairs if number and isinstance(rest.as_coeff_Mul()[1], sp.Integral))
    return [node for node in found if node.free_symbols <= sp.Tuple(*parts).free_symbols]


@lru_cache(maxsize=256)
def _known(integral: sp.Integral, context: tuple[Boolean, ...]) -> tuple[Boolean, ...]:
    return tuple(_facts(integral, context))


def _facts(integral: sp.Integral, context: Sequence[Boolean]) -> Iterator[Boolean]:
    integrand, z, low, high = integral_parts(integral)
    inside, along = ([*context, between(z, low, high, closed)] for closed in (False, True))
    if sp.Tuple(low, high).has(*UNDEFINED) or not plainly_implies(context, is_real(low, high)):
        return
    if not is_continuous_in(integrand, z, along):
        return
    width, empty = high - low, compare(low, "=", high)

    def mean_beyond(level: sp.Expr, sign: int, operator: str = ">") -> Boolean:
        return empty | compare(sign * width * (integral - width * level), operator, 0)

    yield is_real(integral)
    if sign := plain_sign(integrand, inside):
        yield mean_beyond(sp.S.Zero, sign)
    else:
        weakly = (s for s in (1, -1) if plainly_implies(inside, compare(s * integrand, ">=", 0)))
        yield from (mean_beyond(sp.S.Zero, s, ">=") for s in weakly)
    if not is_smooth_in(integrand, z, inside):
        return
    slope = differentiate(integrand, z)
    first, middle, last = (substitute(integrand, {z: point}) for point in (low, (low + high) / 2, high))
    for sign, operator in ((1, ">"), (-1, ">"), (1, ">="), (-1, ">=")):
        if plainly_implies(inside, compare(sign * slope, operator, 0)):
            # The mean lies between the values at the ends, whichever way the interval runs.
            yield empty | compare(sign * (integral - width * first), operator, 0)
            yield empty | compare(sign * (width * last - integral), operator, 0)
            break
    for level, bend in _at_the_mean(integral, context):
        yield mean_beyond(level, bend)
    # Hermite and Hadamard's bounds.
    if not integrand.has(sp.Integral) and (bend := plain_sign(differentiate(slope, z), inside)):
        yield mean_beyond((first + last) / 2, -bend)
        if not middle.has(sp.exp):
            yield mean_beyond(middle, bend)


def _at_the_mean(integral: sp.Integral, context: Sequence[Boolean]) -> Iterator[tuple[sp.Expr, int]]:
    """Jensen's inequality for f(c(z)) with a positive c: f at the mean of c, and the sign of f's curvature."""
    integrand, z, low, high = integral_parts(integral)
    along, w = [*context, between(z, low, high)], sp.Dummy("w")
    for inner in sorted(integrand.atoms(sp.exp, sp.Pow), key=sp.default_sort_key):
        if (outer := integrand.xreplace({inner: w})).has(z) or not inner.has(z):
            continue
        if plain_sign(inner, along) > 0 and plain_sign(differentiate(inner, z), along):
            positive = [*context, w > 0]
            bend = is_smooth_in(outer, w, positive) and plain_sign(differentiate(differentiate(outer, w), w), positive)
            if bend and (total := closed_form(sp.Integral(inner, (z, low, high)), context)) is not None:
                yield substitute(outer, {w: total / (high - low)}), bend
