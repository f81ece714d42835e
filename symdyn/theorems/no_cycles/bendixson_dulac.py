"""The Bendixson-Dulac criterion for planar flows."""

import sympy as sp

from symdyn.notation import compare, differentiate, substitute
from symdyn.notation.conditions import sharpened
from symdyn.notation.typesetting.line_parts import Formula, say
from symdyn.theorems.candidates.dulac_functions import Multiplier, multipliers
from symdyn.theorems.no_cycles.search import THEOREMS
from symdyn.theorems.proof import Fact, Proof, Step, all_shown, step
from symdyn.theorems.proof_context import Setting
from symdyn.theorems.state_sets import closure, convex_hull, face_of, is_flat


def enclosing_set(setting: Setting) -> Setting:
    """A convex set that holds each cycle of the region, and so all that the cycle encloses.

    A cycle cannot touch a straight face that the flow crosses in one direction only, so such faces are left out.
    """
    hull = convex_hull(setting)
    flat = closure(hull.on(part for part in hull.region if is_flat(part, hull.variables)))
    flat = flat.where(*(compare(pole, "!=", 0) for pole in hull.poles if not flat.has(pole, "!=")))

    def is_untouched(part: sp.Basic) -> bool:
        face = face_of(part)
        if face is None or face.operator != ">=" or not is_flat(part, hull.variables):
            return False
        is_line = sp.Or(*(compare(differentiate(face.value, v), "!=", 0) for v in hull.variables))
        on_face, rate = flat.where(face.edge), hull.change(face.value)
        one_way = on_face.has(rate, ">=") or on_face.has(rate, "<=")
        return one_way and hull.on([]).always(is_line) and flat.is_regular("Lipschitz")

    return hull.on(sharpened(part) if is_untouched(part) else part for part in hull.region)


def prove_by_dulac(convex: Setting) -> Proof | None:
    """A proof by the first Dulac function that works on this convex set."""
    if not convex.is_regular("smooth"):
        return None
    proofs = (prove_with(convex, multiplier) for multiplier in multipliers(convex, screened=True))
    return next(filter(None, proofs), None)


def prove_with(convex: Setting, multiplier: Multiplier) -> Proof | None:
    """The field must be known to be smooth on this convex set."""
    function = multiplier.function
    if (sign := _sign(convex, multiplier.divergence)) is None:
        return None
    smooth = convex.shows_regular("smooth", function)
    if smooth is None or (positive := _positive(convex, function)) is None:
        return None
    steps = (
        enclosure(convex),
        step(Formula("B = "), smooth, " and positive there", by=positive),
        step("with the vector field ", Formula("f"), ", ", Formula("div(B*f)/B = "), multiplier.divergence, " ", sign),
    )
    return Proof("the Bendixson-Dulac criterion", steps, multiplier.function)


def enclosure(convex: Setting) -> Step:
    """The line that says where a cycle would lie. The vector field must be known to be smooth there."""
    inside = say("a cycle and its inside would lie in ", convex.called("the convex set"))
    return step(inside, ", where ", convex.shows_regular("smooth"))


def _positive(convex: Setting, product: sp.Expr) -> list[Fact] | None:
    """A product of powers is positive if their bases are."""
    bases = (factor.as_base_exp()[0] for factor in sp.Mul.make_args(product))
    return all_shown(convex.shows_sign(base, ">") for base in bases) or all_shown([convex.shows_sign(product, ">")])


def _sign(convex: Setting, divergence: sp.Expr) -> Step | None:
    if divergence == 0:
        return None
    if never_zero := convex.shows_sign(divergence, "!="):
        return step("is never zero there", by=[never_zero])
    twin = {variable: sp.Dummy(variable.name) for variable in convex.variables}
    elsewhere = [substitute(part, twin) for part in (*convex.region, compare(divergence, "<", 0))]
    if (one_sign := convex.shows_none(compare(divergence, ">", 0), *elsewhere)) is None:
        return None
    # A function that vanishes on an open set has all its derivatives zero there.
    derivatives = layer = [divergence]
    for _ in range(4):
        layer = list({differentiate(slope, variable): 0 for slope in layer for variable in convex.variables})
        derivatives = [*derivatives, *layer]
        if thin := convex.shows_none(*(compare(slope, "=", 0) for slope in derivatives)):
            return step("keeps one sign there, and vanishes on no open set", by=[one_sign, thin])
    return None


@THEOREMS.register(rank=20, size=2, kind="flow")
def _prove(setting: Setting) -> Proof | None:
    return prove_by_dulac(enclosing_set(setting))
