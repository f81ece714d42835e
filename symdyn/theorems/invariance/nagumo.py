"""Nagumo's theorem (1942): a set is invariant if the vector field points outward on none of its faces."""

from itertools import combinations

import sympy as sp

from symdyn.algebra.effort import QUICK
from symdyn.algebra.satisfiability import nonzero
from symdyn.notation import compare, differentiate, substitute
from symdyn.theorems.invariance.search import THEOREMS
from symdyn.theorems.proof import Fact, Proof, Step, all_shown, step
from symdyn.theorems.proof_context import Setting
from symdyn.theorems.state_sets import Face, closure, faces_of, is_linear, is_polyhedron, terms_of


@THEOREMS.register(rank=10, kind="flow")
def _prove(setting: Setting) -> Proof | None:
    """On a polyhedron, or where the faces meet at angles, a field that points nowhere outward keeps orbits in.

    An open face g > 0 is not reached either: the field is Lipschitz, so g' >= -C*g near it.
    """
    faces = faces_of(setting.region)
    if len(faces) < len(setting.region) or any(face.operator == "!=" for face in faces):
        return None
    closed, unreached = reach(setting)
    inward = all_shown(points_inward(closed, face) for face in faces)
    if inward is None or (lipschitz := closed.shows_regular("Lipschitz")) is None:
        return None
    slowly = " falls at most exponentially near it"
    steps = [step("orbits never reach ", face.edge, ", as term by term ", face.value, slowly) for face in unreached]
    steps.append(step(lipschitz, " ", closed.place))
    if not is_polyhedron(setting):
        smooth = closed.shows_regular("smooth", *(face.value for face in faces))
        if smooth is None or (angles := _meet_at_angles(closed, faces)) is None:
            return None
        steps.append(step("the faces are smooth, and their gradients are independent", by=[smooth, angles]))
    steps += [_on_face(closed, face, fact) for face, fact in zip(faces, inward, strict=True) if face not in unreached]
    return Proof("Nagumo's theorem", tuple(dict.fromkeys(steps)))


def _on_face(closed: Setting, face: Face, inward: Fact) -> Step:
    """That the field points inward on this face, with the face's equation put in if the prover confirms that."""
    on_face, rate = closed.where(face.edge), closed.change(face.value)
    if empty := on_face.with_effort(QUICK).shows_none():
        return step("the face ", face.edge, " does not touch the set", by=[empty])
    if variable := next((v for v in closed.variables if differentiate(face.value, v) in (1, -1)), None):
        rate = substitute(rate, {variable: variable - face.value * differentiate(face.value, variable)})
    short = on_face.shows_sign(closed.short(rate), "=" if face.operator == "=" else ">=")
    return step("on the face ", face.edge, ", the derivative of ", face.value, " is ", short or inward)


def reach(setting: Setting) -> tuple[Setting, list[Face]]:
    """Where an orbit may be as it first leaves, and the open faces with a singular field that it cannot reach."""
    faces, closed = faces_of(setting.region), closure(setting)
    singular = [f for f in faces if f.operator == ">" and not closed.where(f.edge).is_regular("Lipschitz")]
    unreached = [f for f in singular if is_linear(f.value, setting.variables) and _decays_slowly(setting, closed, f)]
    return _off_corner_poles(closed.where(*(face.condition for face in unreached)), faces), unreached


def _decays_slowly(setting: Setting, closed: Setting, face: Face) -> bool:
    """Whether g'/g has a lower bound near the face: each term is continuous up to it, or not negative beside it."""
    widths = [sp.S.One, *(name for name in setting.model.parameters if setting.on([]).has(name, ">"))]
    return all(
        closed.is_regular("continuous", factor / face.value)
        or any(setting.where(compare(face.value, "<", width)).has(coefficient * factor, ">=") for width in widths)
        for factor, coefficient in terms_of(setting.change(face.value), setting.variables).items()
    )


def _off_corner_poles(closed: Setting, faces: list[Face]) -> Setting:
    """Without the poles at corners, such as that of x*y/(x + y), where no orbit is defined."""
    corner = sp.Or(*(first.edge & second.edge for first, second in combinations(faces, 2)))
    poles = [pole for pole in closed.poles if not closed.has(pole, "!=")]
    return closed.where(*nonzero(pole for pole in poles if closed.where(compare(pole, "=", 0)).always(corner)))


def points_inward(closed: Setting, face: Face) -> Fact | None:
    """That the vector field does not point outward on this face."""
    return closed.where(face.edge).shows_sign(closed.change(face.value), "=" if face.operator == "=" else ">=")


def _meet_at_angles(closed: Setting, faces: list[Face]) -> Fact | None:
    weights = [sp.Dummy("w") for _ in faces]
    pairs = list(zip(weights, faces, strict=True))
    active = (compare(weight, "=", 0) | face.edge for weight, face in pairs)
    sums = (sum(w * differentiate(face.value, variable) for w, face in pairs) for variable in closed.variables)
    return closed.shows_none(*active, *(compare(total, "=", 0) for total in sums), sp.Or(*nonzero(weights)))
