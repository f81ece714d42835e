"""The Jacobian at a point has the critical eigenvalue of a bifurcation."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.simplify_conditions import shorten
from symdyn.claims import at_a_point, fields, sentences, steps
from symdyn.claims.allowed_values import allowed
from symdyn.claims.claim import Claim, Failure, Kind, Words
from symdyn.model import FrozenDict

_TITLES = {
    "fold": "a fold",
    "branch": "a branch point",
    "flip": "a flip",
    "neimark-sacker": "a Neimark-Sacker bifurcation",
    "hopf": "a Hopf bifurcation",
}
_ROOTS = {"flip": "-1", "hopf": "a pair on the imaginary axis", "neimark-sacker": "a pair on the unit circle"}


def _failures(claim: Claim) -> Iterator[Failure]:
    model, points, name = claim.model, at_a_point.orbit_of(claim), claim.fields["type"]
    if name in (("hopf",) if model.kind == "map" else ("flip", "neimark-sacker")):
        yield Failure(sp.true, f"a {model.kind} has no {name} bifurcation")
    regular = yield from at_a_point.not_linearizable(claim, points)
    correct = partial(_critical_condition, claim)
    yield Failure(regular & ~_critical(claim), "the Jacobian lacks the critical eigenvalue", correct=correct)


def _critical(claim: Claim) -> Boolean:
    linear, name = at_a_point.linearization(claim, at_a_point.orbit_of(claim)), claim.fields["type"]
    if name in ("hopf", "neimark-sacker"):
        return linear.critical_pair()
    return linear.critical_root(-1 if name == "flip" else 1)


def _critical_condition(claim: Claim) -> Boolean:
    """Where the eigenvalue is critical. The linearization at hand holds only where `when` does, so it is made anew."""
    wider = replace(claim, fields=FrozenDict(dict(claim.fields) | {"when": sp.true}))
    return shorten(_critical(wider), allowed(wider))


def _sentence(claim: Claim) -> Words:
    point, title = sentences.periodic_point_words(claim), _TITLES[claim.fields["type"]]
    return [*point, f" has the critical eigenvalue of {title} where ", claim.fields["when"]]


def _steps(claim: Claim) -> Iterator[str]:
    yield from steps.spectral_steps(claim)
    yield "among its roots is " + _ROOTS.get(claim.fields["type"], "1" if claim.model.kind == "map" else "0")


KIND = Kind(
    needed={"at": fields.point, "type": partial(fields.one_of, list(_TITLES)), "when": fields.condition},
    optional={"period": fields.period},
    sentence=_sentence,
    failures=_failures,
    steps=_steps,
    method="the critical eigenvalue is there; non-degeneracy is not claimed",
    prepare=at_a_point.at_its_point,
)
