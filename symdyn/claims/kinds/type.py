"""A point is a hyperbolic sink, source or saddle."""

from collections.abc import Iterator
from functools import partial

from symdyn.claims import at_a_point, fields, sentences, steps
from symdyn.claims.claim import Claim, Failure, Kind, Words

_CONCLUSIONS = {
    "sink": "that holds for all those values",
    "source": "the same test of the reversed dynamics holds",
    "saddle": "that fails, so does the same test of the reversed dynamics, and no root is critical",
}


def _failures(claim: Claim) -> Iterator[Failure]:
    yield from at_a_point.not_of_type(claim, claim.fields["is"])


def _sentence(claim: Claim) -> Words:
    return [*sentences.periodic_point_words(claim), f" is a hyperbolic {claim.fields['is']}"]


def _steps(claim: Claim) -> Iterator[str]:
    yield from steps.criterion_steps(claim)
    yield _CONCLUSIONS[claim.fields["is"]]


KIND = Kind(
    needed={"at": fields.point, "is": partial(fields.one_of, list(_CONCLUSIONS))},
    optional={"period": fields.period},
    sentence=_sentence,
    failures=_failures,
    steps=_steps,
    method="by the {criterion} conditions, decided by exact real algebra",
    fails_on_borders=True,
    prepare=at_a_point.at_its_point,
)
