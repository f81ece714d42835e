import tomllib

import pytest
import sympy as sp

from symdyn.algebra.satisfiability import is_impossible
from symdyn.claims.claim_input import claims_in
from symdyn.claims.verify import verify
from symdyn.formats.catalogue import catalogue_claims, catalogue_model, catalogue_names
from symdyn.notation import compare, differ

NAMES = [name for name in catalogue_names() if catalogue_claims(name)]


@pytest.mark.parametrize("name", NAMES)
def test_the_file_has_the_model_of_the_module(name):
    written, built = claims_in(name)[0].model, catalogue_model(name)

    assert (written.kind, written.variables) == (built.kind, built.variables)
    assert is_impossible(differ(sp.And(*written.assume), sp.And(*built.assume)))
    for first, second in zip(written.equations.values(), built.equations.values(), strict=True):
        assert first == second or is_impossible(*built.assume, compare(first, "!=", second))


@pytest.mark.parametrize("name", ["verhulst", "competition", "oscillator"])
def test_a_whole_paper(name):
    tables = tomllib.loads(catalogue_claims(name).read_text(encoding="utf-8"))["claim"]

    assert [verdict.verdict for verdict in verify(name, timeout=600)] == [table["expect"] for table in tables]
