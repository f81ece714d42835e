import pytest

from symdyn.claims.allowed_values import setting_of
from symdyn.claims.verdict import check
from symdyn.theorems.attraction.search import prove_attracts
from theorems.global_cases import FALSE, TRUE, claim_of

# False, but with no witness of the kinds that are known.
WITHOUT_WITNESS = {"barrier", "cusp", "plunge"}


def name_of(case):
    return " ".join(filter(None, case[:5]))


@pytest.mark.parametrize("case", TRUE, ids=name_of)
def test_textbook_results_are_proved(case):
    verdict = next(check(claim_of(*case)))

    assert verdict.verdict == "proved"
    assert case[-1] in verdict.reason


@pytest.mark.parametrize("case", FALSE, ids=lambda case: case[-1])
def test_one_broken_hypothesis_stops_every_theorem(case):
    claim = claim_of(*case)

    # Here the checker looks for a witness first, which would hide a false proof.
    if claim.kind == "attracts":
        assert prove_attracts(setting_of(claim)[0], claim.fields["at"]) is None
    assert next(check(claim)).verdict == ("undecided" if case[0] in WITHOUT_WITNESS else "refuted")
