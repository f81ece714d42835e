import json
import subprocess
import sys

import pytest

LOGISTIC = ("x(t+1) = r*x*(1 - x)", "--assume", "r > 0, x >= 0")


def test_help_imports_no_sympy():
    code = "import sys; from symdyn.cli import main; main(['--help']); sys.exit('sympy' in sys.modules)"
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)

    assert result.returncode == 0
    assert all(name in result.stdout for name in ("analyze", "verify", "simulate", "regions"))


def test_analyze_prints_the_working_and_the_answer(cli):
    code, output, errors = cli("analyze", *LOGISTIC)

    assert (code, errors) == (0, "")
    for text in ("x = 0", "x = 1 - 1/r", "[r*(1 - 2*x)]", "Jury conditions", "3 - r > 0", "stable for 1 < r < 3"):
        assert text in output


def test_analyze_as_json(cli):
    answer = json.loads(cli("analyze", *LOGISTIC, "--period", 2, "--json")[1])
    keys = ("point", "where", "exists", "stable")

    assert [answer[key] for key in ("variables", "parameters", "jacobian", "status", "complete")] == [
        ["x"], ["r"], [["r*(1 - 2*x)"]], "done", True,
    ]  # fmt: skip
    assert [answer["equilibria"][1][key] for key in keys] == [{"x": "1 - 1/r"}, None, "r >= 1", "1 < r < 3"]
    assert [(c["period"], c["exists"], c["stable"]) for c in answer["cycles"]] == [(2, "r > 3", "3 < r < 1 + sqrt(6)")]


def test_set_gives_values(cli):
    answer = json.loads(cli("analyze", "logistic", "--set", "r=3.2", "--json")[1])

    assert [(e["value"], e["stable"]) for e in answer["equilibria"]] == [({"x": 0}, "false"), ({"x": 0.6875}, "false")]


def test_regions_of_a_slice(cli):
    answer = json.loads(cli("regions", "competition", "--set", "a21=2,p=1", "--json")[1])

    assert [(r["condition"], r["equilibria"], r["stable"]) for r in answer["regions"]] == [
        ("a12 < 1", 3, 1),
        ("a12 > 1", 4, 2),
    ]


def test_no_time_at_all_is_no_error(cli):
    code, output, _ = cli("analyze", "lorenz", "--timeout", 0.001, "--json")

    assert (code, json.loads(output)["status"]) == (0, "out of time")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["x(t+1) = r*x*(1 - x"], "add ')'"),
        (["x(t+1) = r*x; dy/dt = x"], "write them all as"),
        (["missing.toml"], "no such file"),
        (["logistc"], "did you mean logistic?"),
        (["logistic", "--set", "q=1"], "q is no parameter"),
        (["logistic", "--set", "r"], "NAME=VALUE"),
        (["logistic", "--period", "0"], "--period"),
        (["lorenz", "--period", "2"], "only a map"),
    ],
)
def test_bad_input_gets_code_two_and_a_fix(cli, arguments, message):
    code, output, errors = cli("analyze", *arguments)

    assert (code, output) == (2, "")
    assert message in errors
    assert "Traceback" not in errors
