"""A short run of `random_run.py`: one model of each family and kind."""

import pytest

from random_run import trial_of


@pytest.mark.filterwarnings("ignore::symdyn.SymdynWarning")
@pytest.mark.parametrize("seed", [0, 3, 5, 7, 8, 10, 14])
def test_symbols_and_numbers_agree(seed):
    record = trial_of(seed)

    # How long a step takes depends on the machine's load.
    assert [fault for fault in record["faults"] if not fault.startswith("overrun")] == []
    assert record["comparisons"] > 0
