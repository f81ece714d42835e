"""Global stability: every trajectory from a region tends to a point."""

from collections.abc import Iterator

from symdyn.claims import at_a_point, fields, sentences
from symdyn.claims.allowed_values import setting_of
from symdyn.claims.claim import Claim, Failure, Finding, Kind, Search, Words
from symdyn.notation import is_real
from symdyn.stability.linearization import is_defined
from symdyn.theorems.attraction.search import prove_attracts
from symdyn.theorems.counterexamples.attraction import find_escape, find_other_equilibrium


def _failures(claim: Claim) -> Iterator[Failure | Search]:
    model, point = claim.model, claim.fields["at"]
    if moving := at_a_point.moving_point(claim):
        yield moving
        return
    yield from at_a_point.not_an_equilibrium(claim, point)
    setting, start = setting_of(claim, is_defined(model, [point]), is_real(*point.values()))
    setting, point = setting.where(*start), setting.own(point)

    def attempt(effort: int) -> Finding:
        own = setting.with_effort(effort)
        return find_other_equilibrium(own, point) or prove_attracts(own, point) or find_escape(own, point)

    yield Search(attempt, "no theorem was found to apply, and no orbit was shown to go elsewhere")


def _sentence(claim: Claim) -> Words:
    region, point = sentences.region_words(claim), sentences.point_words(claim.fields["at"])
    return ["every orbit from ", *region, " tends to ", *point]


KIND = Kind(
    needed={"at": fields.point},
    optional={"region": fields.condition},
    sentence=_sentence,
    failures=_failures,
    given_is_initial=True,
    scope="trajectories",
)
