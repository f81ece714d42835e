"""A region holds no periodic orbit other than equilibria."""

from collections.abc import Iterator

from symdyn.claims import fields, sentences
from symdyn.claims.allowed_values import setting_of
from symdyn.claims.claim import Claim, Finding, Kind, Search, Words
from symdyn.theorems.counterexamples.periodic_orbits import find_cycle
from symdyn.theorems.no_cycles.search import prove_no_cycles


def _failures(claim: Claim) -> Iterator[Search]:
    setting, start = setting_of(claim)
    setting = setting.where(*start)

    def attempt(effort: int) -> Finding:
        return prove_no_cycles(setting.with_effort(effort)) or find_cycle(setting.with_effort(effort))

    yield Search(attempt, "no theorem was found to apply, and no cycle was confirmed")


def _sentence(claim: Claim) -> Words:
    return [*sentences.region_words(claim), " holds no cycle"]


KIND = Kind(optional={"region": fields.condition}, sentence=_sentence, failures=_failures, scope="trajectories")
