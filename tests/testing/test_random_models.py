"""A short run of `random_run.py`: one model of each family."""

import json

import pytest

from random_run import PLANS, main, trial_of


@pytest.mark.filterwarnings("ignore::symdyn.SymdynWarning")
@pytest.mark.parametrize("family", PLANS)
def test_symbols_and_numbers_agree(family):
    record = trial_of(1, family)
    if not record["faults"] and not any(record["comparisons"].values()):  # a busy machine derived nothing in time
        record = trial_of(1, family, patience=20)

    # How long a step takes depends on the machine's load.
    assert [fault for fault in record["faults"] if not fault.startswith("overrun")] == []
    assert sum(record["comparisons"].values()) > 0


def test_a_run_goes_on_where_it_was_cut_short(tmp_path, capsys):
    earlier = {"seed": 0, "family": "forced", "faults": ["a fault of the earlier run"]}
    (output := tmp_path / "run.jsonl").write_text(json.dumps(earlier) + '\n{"seed": 1, "fam')
    code = main(["0", "1", "--families", "forced", "--output", str(output), "--processes", "1"])

    assert [json.loads(line)["seed"] for line in output.read_text().splitlines()] == [0, 1]
    assert code == 1
    assert "a fault of the earlier run" in capsys.readouterr().out
