"""A point is real, and is an equilibrium or a fixed point."""

from collections.abc import Iterator

from symdyn.claims import at_a_point, fields, sentences, steps
from symdyn.claims.claim import Claim, Failure, Kind, Words


def _failures(claim: Claim) -> Iterator[Failure]:
    yield from at_a_point.not_an_equilibrium(claim, claim.fields["point"])


def _sentence(claim: Claim) -> Words:
    return [*sentences.point_words(claim.fields["point"]), " is an equilibrium"]


def _steps(claim: Claim) -> Iterator[str]:
    yield steps.equilibrium_step(claim, claim.fields["point"])


KIND = Kind(
    needed={"point": fields.point},
    sentence=_sentence,
    failures=_failures,
    steps=_steps,
    method="by exact substitution",
    prepare=at_a_point.at_its_point,
)
