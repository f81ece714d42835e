"""Two conditions hold for the same values."""

from collections.abc import Iterator
from functools import partial

from symdyn.algebra.simplify_conditions import shorten
from symdyn.claims import fields
from symdyn.claims.allowed_values import allowed
from symdyn.claims.claim import Claim, Failure, Kind, Words
from symdyn.notation.typesetting.line_parts import say


def _failures(claim: Claim) -> Iterator[Failure]:
    left, right = claim.fields["left"], claim.fields["right"]
    correct = partial(shorten, left, allowed(claim))
    yield Failure(left & ~right, "the left side holds and the right does not", correct=correct)
    yield Failure(right & ~left, "the right side holds and the left does not", correct=correct)


def _sentence(claim: Claim) -> Words:
    return [claim.fields["left"], " holds exactly when ", claim.fields["right"]]


def _steps(claim: Claim) -> Iterator[str]:
    yield say("the left side reduces to ", shorten(claim.fields["left"], allowed(claim)))
    yield "no value meets one side and fails the other"


KIND = Kind(
    needed={"left": fields.condition, "right": fields.condition},
    sentence=_sentence,
    failures=_failures,
    steps=_steps,
    method="each side implies the other, by exact real algebra",
    allows_time=True,
)
