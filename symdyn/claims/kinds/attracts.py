"""Global stability: every trajectory from a region tends to a point."""

from collections.abc import Iterator

from symdyn.claims import fields
from symdyn.claims.allowed_values import setting_of
from symdyn.claims.at_a_point import moving_point, not_an_equilibrium
from symdyn.claims.claim import Claim, Failure, Kind, Search, Words
from symdyn.claims.sentences import point_words, region_words
from symdyn.notation import is_real
from symdyn.stability.linearization import is_defined
from symdyn.theorems.attraction.search import prove_attracts
from symdyn.theorems.counterexamples.attraction import find_escape, find_other_equilibrium
from symdyn.theorems.proof import Proof, Witness


def _failures(claim: Claim) -> Iterator[Failure | Search]:
    model, point = claim.model, claim.fields["at"]
    if moving := moving_point(claim):
        yield moving
        return
    yield from not_an_equilibrium(claim, point)
    setting, start = setting_of(claim, is_defined(model, [point]), is_real(*point.values()))
    setting, point = setting.where(*start), setting.own(point)

    def attempt(effort: int) -> Proof | Witness | None:
        own = setting.with_effort(effort)
        return find_other_equilibrium(own, point) or prove_attracts(own, point) or find_escape(own, point)

    yield Search(attempt, "no theorem was found to apply, and no orbit was shown to go elsewhere")


def _sentence(claim: Claim) -> Words:
    return ["every orbit from ", *region_words(claim), " tends to ", *point_words(claim.fields["at"])]


KIND = Kind(
    needed={"at": fields.point},
    optional={"region": fields.condition},
    sentence=_sentence,
    failures=_failures,
    scope="trajectories",
)
