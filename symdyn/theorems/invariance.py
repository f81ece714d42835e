"""Sets that orbits do not leave, for as long as they exist."""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import combinations

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.deciding import nonzero
from symdyn.algebra.exact.ideals import is_combination
from symdyn.notation import compare, conjuncts, differentiate, is_real, substitute
from symdyn.notation.conditions import comparisons
from symdyn.notation.typesetting.lines import say
from symdyn.theorems.proof import Fact, Proof, Step, Witness, all_shown, step
from symdyn.theorems.setting import Setting
from symdyn.theorems.shapes import (
    Face,
    closure,
    face_of,
    faces_of,
    is_flat,
    is_linear,
    opened,
    signs_of,
    smooth_in,
    terms_of,
)

_HIGHEST_ORDER = 3


def prove_invariant(setting: Setting) -> Proof | None:
    if setting.is_map and not setting.always(is_real(*setting.model.equations.values())):
        return None
    if not setting.region:
        return Proof("the definition", (step("the set is the whole space"),))
    if setting.is_map:
        if (kept := setting.shows(*map(setting.after, setting.region))) is None:
            return None
        return Proof("induction", (step("the map takes the set ", setting.place, " into itself", by=[kept]),))
    if all(is_flat(part, setting.variables) for part in setting.region):
        return _by_nagumo(setting)
    return _by_nagumo(setting) or _by_lie_derivatives(setting)


def _by_nagumo(setting: Setting) -> Proof | None:
    """On a polyhedron, or where the faces meet at angles, a field that points nowhere outward keeps orbits in.

    An open face g > 0 is not reached either: the field is Lipschitz, so g' >= -C*g near it.
    """
    faces = faces_of(setting.region)
    if len(faces) < len(setting.region) or any(face.operator == "!=" for face in faces):
        return None
    closed, unreached = _reach(setting)
    inward = all_shown(_points_inward(closed, face) for face in faces)
    if inward is None or (lipschitz := closed.shows_regular("Lipschitz")) is None:
        return None
    slowly = " falls at most exponentially near it"
    steps = [step("orbits never reach ", face.edge, ", as term by term ", face.value, slowly) for face in unreached]
    steps.append(step(lipschitz, " ", closed.place))
    if not all(is_flat(part, setting.variables) for part in setting.region):
        smooth = closed.shows_regular("smooth", *(face.value for face in faces))
        if smooth is None or (angles := _meet_at_angles(closed, faces)) is None:
            return None
        steps.append(step("the faces are smooth, and their gradients are independent", by=[smooth, angles]))
    steps += [_on_face(closed, face, fact) for face, fact in zip(faces, inward, strict=True) if face not in unreached]
    return Proof("Nagumo's theorem", tuple(dict.fromkeys(steps)))


def _on_face(closed: Setting, face: Face, inward: Fact) -> Step:
    """That the field points inward on this face, with the face's equation put in if the prover confirms that."""
    on_face, rate = closed.where(face.edge), closed.change(face.value)
    if empty := on_face.with_effort(0).shows_none():
        return step("the face ", face.edge, " does not touch the set", by=[empty])
    if variable := next((v for v in closed.variables if differentiate(face.value, v) in (1, -1)), None):
        rate = substitute(rate, {variable: variable - face.value * differentiate(face.value, variable)})
    short = on_face.shows_sign(closed.short(rate), "=" if face.operator == "=" else ">=")
    return step("on the face ", face.edge, ", the derivative of ", face.value, " is ", short or inward)


def _reach(setting: Setting) -> tuple[Setting, list[Face]]:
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


def _points_inward(closed: Setting, face: Face) -> Fact | None:
    return closed.where(face.edge).shows_sign(closed.change(face.value), "=" if face.operator == "=" else ">=")


def _meet_at_angles(closed: Setting, faces: list[Face]) -> Fact | None:
    weights = [sp.Dummy("w") for _ in faces]
    pairs = list(zip(weights, faces, strict=True))
    active = (compare(weight, "=", 0) | face.edge for weight, face in pairs)
    sums = (sum(w * differentiate(face.value, variable) for w, face in pairs) for variable in closed.variables)
    return closed.shows_none(*active, *(compare(total, "=", 0) for total in sums), sp.Or(*nonzero(weights)))


def _by_lie_derivatives(setting: Setting) -> Proof | None:
    """Continuous induction: each orbit inside stays a while, and no point outside is reached from inside."""
    region, closed = sp.And(*setting.region), closure(setting)
    values = [c.lhs - c.rhs for c in comparisons(region)]
    if punctured := _is_punctured(setting):
        return Proof("the uniqueness of solutions", (punctured,))
    smooth = all_shown(closed.shows_regular("smooth", *parts) for parts in ((), values))
    if smooth is None:
        return None
    for order in range(1, _HIGHEST_ORDER + 1):
        stays = setting.shows(_soon(setting, region, order, 1))
        if stays and (unreached := closed.where(~region).shows(_soon(setting, ~region, order, -1))):
            signs = f"at each edge, the faces' derivatives along the flow up to order {order} let no orbit cross"
            steps = (
                step("the vector field and the faces are smooth ", closed.place, by=smooth),
                step(signs, by=[stays, unreached]),
            )
            return Proof("the signs of Lie derivatives", steps)
    return None


def _is_punctured(setting: Setting) -> Step | None:
    at_rest = setting.on([~sp.And(*setting.region)]).shows(setting.rests())
    lipschitz = at_rest and setting.on([]).shows_regular("Lipschitz")
    if at_rest is None or lipschitz is None:
        return None
    return step(lipschitz, ", and every point left out is an equilibrium", by=[at_rest])


def _soon(setting: Setting, condition: Boolean, order: int, direction: int) -> Boolean:
    """A condition under which this one holds for a short time after now, or with direction -1 before now."""
    if isinstance(condition, sp.Not):
        [inner] = condition.args
        if isinstance(inner, sp.And | sp.Or):
            return _soon(
                setting, (sp.Or if isinstance(inner, sp.And) else sp.And)(*map(sp.Not, inner.args)), order, direction
            )
        face = face_of(inner)
        opposite = {">": ">=", ">=": ">", "=": "!=", "!=": "="}
        face = face and Face(-face.value, opposite[face.operator])
    elif isinstance(condition, sp.And | sp.Or):
        return condition.func(*(_soon(setting, part, order, direction) for part in condition.args))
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


def find_exit(setting: Setting, *start: Boolean) -> Witness | None:
    """A point at which an orbit of a flow leaves the region. `start` narrows the orbits that count."""
    region, variables = sp.And(*setting.region), set(setting.variables)
    values = [*setting.model.equations.values(), *(c.lhs - c.rhs for c in comparisons(region))]
    smooth = sp.And(*(smooth_in(value, variables) for value in values))
    for order in range(1, min(setting.effort + 2, _HIGHEST_ORDER) + 1):
        for part in setting.region:
            if (found := setting.example(smooth, *start, _soon(setting, ~part, order, 1))) is not None:
                return Witness(say("the orbit of this point breaks ", part, " at once"), found)
        for part in () if start else setting.region:
            arrives = _soon(setting, region, order, -1)
            if (found := closure(setting).example(smooth, ~part, arrives)) is not None:
                return Witness(say("an orbit from inside reaches this point, which breaks ", part), found)
    return None


def trap(start: Setting, guesses: Iterable[Boolean] = ()) -> tuple[Setting, Proof] | None:
    """A small invariant set that every orbit from the region enters, with the model defined throughout it.

    Of the conditions that hold at the start, those that the model does not keep are dropped until none is left to drop.
    """
    extra = [*signs_of(start), *(guess for guess in (*_totals(start), *guesses) if start.always(guess))]
    kept = kept_of(start, conjuncts(*start.region, *extra, *_weakened(start, extra)))
    if (proof := prove_invariant(kept)) is None:
        return None
    stays = step("orbits stay in the set ", without_repeats(kept).place, ", by ", proof.theorem, by=proof.facts)
    steps = [stays] if kept.region else []
    while (found := next(_entered(kept), None)) is not None:
        entered, fact = found
        when = "one more step" if start.is_map else "any positive time"
        steps.append(step("every orbit then has ", entered, " after ", when, by=[fact]))
        kept = kept.where(entered)
    kept = without_repeats(kept)
    if not kept.is_regular("continuous"):
        return None
    return kept, Proof(proof.theorem, tuple(steps))


def _totals(setting: Setting) -> Iterator[Boolean]:
    """`x > 0 or y > 0` is easier to keep as `x + y > 0`."""
    for part in setting.region:
        if not is_flat(part, setting.variables):
            yield compare(sp.Add(*part.free_symbols.intersection(setting.variables)), ">", 0)


def _weakened(setting: Setting, conditions: list[Boolean]) -> list[Boolean]:
    return list(closure(setting.on(conditions)).region)


def kept_of(start: Setting, conditions: list[Boolean]) -> Setting:
    """The most of these conditions that seem to be invariant together."""
    current = start.on(conditions)
    if not start.is_map and not all(is_flat(part, start.variables) for part in conditions):
        if prove_invariant(start):
            return start
        current = start.on(part for part in conditions if is_flat(part, start.variables))
    while True:
        if start.is_map:
            good = [part for part in current.region if current.always(current.after(part))]
        else:
            closed = _reach(current)[0]
            good = [part for part in current.region if all(_points_inward(closed, f) for f in faces_of([part]))]
        if len(good) == len(current.region):
            return current
        current = current.on(good)


def _entered(kept: Setting) -> Iterator[tuple[Boolean, Fact]]:
    """Signs that every orbit takes on at once, each with the reason."""
    for variable in kept.variables:
        positive = compare(variable, ">", 0)
        if kept.always(positive):
            continue
        if kept.is_map:
            for sign in (positive, compare(variable, ">=", 0)):
                if not kept.always(sign) and (later := kept.shows(kept.after(sign))):
                    yield sign, later
            continue
        at_zero = kept.where(compare(variable, "=", 0))
        if kept.has(variable, ">=") and (rises := at_zero.shows_sign(kept.change(variable), ">")):
            yield positive, rises


def without_repeats(setting: Setting) -> Setting:
    """Strict conditions go last, so that `x > 0` outlasts `x >= 0`."""
    region = list(setting.region)
    for part in sorted(
        region, key=lambda part: (is_flat(part, setting.variables), part == opened(part) if face_of(part) else True)
    ):
        rest = [other for other in region if other != part]
        if rest and setting.on(rest).with_effort(0).always(part):
            region = rest
    return setting.on(region)


def limit_set(trapped: Setting) -> Setting:
    """A set that holds every limit point of the orbits in this invariant one. A face that only recedes stays open."""
    receding = (
        face.condition
        for face in faces_of(trapped.region)
        if face.operator == ">"
        and trapped.on([]).is_regular("smooth", face.value)
        and trapped.has(trapped.change(face.value), ">=")
    )
    return closure(trapped).where(*receding)
