import json

import pytest
import sympy as sp

import symdyn as sd

SLOW = "x(t+1) = r*x; y(t+1) = y/2"
EXCHANGE = "x(t+1) = (1 - D)*x + D*y; y(t+1) = D*x + (1 - D)*y"


def test_aggregating_saves_an_ordinary_model(cli, tmp_path):
    path = tmp_path / "total.toml"
    options = ["--assume", "0 < D < 1", "--global", "n = x + y", "--set", "r=3", "-o", path, "--json"]
    code, output, errors = cli("reduce", SLOW, "--fast", EXCHANGE, *options)
    n = sp.Symbol("n")

    assert (code, errors) == (0, "")
    assert [h["verdict"] for h in json.loads(output)["hypotheses"].values()] == ["proved"] * 3
    assert sd.load(path).equations == {n: 7 * n / 4}


def test_a_periodic_matrix_ends_with_code_1(cli):
    code, output, errors = cli("reduce", SLOW, "--fast", EXCHANGE, "--set", "D=1")

    assert code == 1
    assert "No reduced system" in output
    assert "periodic" in errors


def test_a_catalogue_model_brings_its_fast_part(cli):
    code, output, _ = cli("reduce", "malthus_beverton_holt", "--errors", "1,5", "--full", "2", "--json")
    found = json.loads(output)

    assert code == 0
    assert [gap["distance"] for gap in found["errors"]["entries"]] == pytest.approx([1.5151515, 0.087260035])
    assert list(found["full"]["equations"]) == ["x1", "x2"]


def test_scaling_is_the_default(cli):
    code, output, _ = cli("reduce", "dN/dt = r*N*(1 - N/K)", "--assume", "r, K > 0", "--json")

    assert (code, json.loads(output)["variables"], json.loads(output)["time"]) == (0, {"N_hat": "N/K"}, "r*t")


def test_changing_variables(cli):
    code, output, _ = cli("reduce", "dx/dt = -a*x", "--assume", "a, x > 0", "--change", "u = log(x)", "--time", "a*t")

    assert code == 0
    assert "du/dt = -1" in output


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--fast", "x", "--scale"], "one at a time"),
        (["--fast", "w"], "no state variable"),
        (["--fast", "missing.toml"], "no such file"),
        (["--fast", "x(t+1) = (x"], "--fast"),
        (["--global", "n"], "nothing is marked as fast"),
        (["--fast", EXCHANGE, "--errors", "many"], "whole numbers"),
        (["--change", "u"], "--change u"),
    ],
)
def test_bad_input(cli, options, message):
    code, _, errors = cli("reduce", SLOW, *options)

    assert code == 2
    assert message in errors
