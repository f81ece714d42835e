"""These are the eigenvalues of the Jacobian at a point, in any order."""

from collections.abc import Iterator
from functools import partial

import sympy as sp

from symdyn.algebra.matrices import characteristic_polynomial
from symdyn.claims import at_a_point, fields, sentences, steps
from symdyn.claims.claim import Claim, Failure, Kind, Words
from symdyn.model import Point, jacobian, ranges_of
from symdyn.notation import compare
from symdyn.notation.typesetting.line_parts import Formula, say, separated
from symdyn.stability.eigenvalues import short_eigenvalues


def _failures(claim: Claim) -> Iterator[Failure]:
    points = at_a_point.orbit_of(claim)
    regular = yield from at_a_point.not_linearizable(claim, points)
    matrix = jacobian(claim.model, points[0], len(points))
    stated = characteristic_polynomial(sp.diag(*claim.fields["values"]))
    correct, size = partial(_eigenvalues, claim, points), len(stated) - 1
    known = {size: ("the determinant", "their product"), 1: ("the trace", "their sum")}
    for k, (actual, value) in enumerate(zip(characteristic_polynomial(matrix)[1:], stated[1:], strict=True), 1):
        name, own = known.get(k, (f"the sum of the principal minors of order {k}", "that of their products"))
        shown = {name: (-1) ** k * actual, own: (-1) ** k * value}
        wrong = regular & ~compare(actual - value, "=", 0)
        yield Failure(wrong, "these are not the roots of the characteristic polynomial", True, correct, shown)


def _eigenvalues(claim: Claim, points: list[Point]) -> tuple[sp.Expr, ...] | None:
    return short_eigenvalues(at_a_point.linearization(claim, points), ranges_of(claim.model))


def _sentence(claim: Claim) -> Words:
    return [*sentences.jacobian_words(claim), " has the eigenvalues ", *separated(claim.fields["values"])]


def _steps(claim: Claim) -> Iterator[str]:
    yield from steps.spectral_steps(claim)
    z = steps.eigenvalue_name(claim)
    yield say("that equals the product of ", z, Formula(" - v"), " over the stated values ", Formula("v"))


KIND = Kind(
    needed={"at": fields.point, "values": fields.vector},
    optional={"period": fields.period},
    sentence=_sentence,
    failures=_failures,
    steps=_steps,
    method="they are the roots of the characteristic polynomial",
    prepare=at_a_point.at_its_point,
)
