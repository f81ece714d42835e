import json
import subprocess
import sys
import warnings
from types import SimpleNamespace

import pytest
import sympy as sp

import symdyn as sd
from symdyn.formats import catalogue
from symdyn.formats.catalogue import catalogue_names
from symdyn.notation import substitute

# Worked out by hand from the sources, to hold the derived models against.
BY_HAND = {
    "competition": ["u1*(1 - u1 - a12*u2)", "p*u2*(1 - u2 - a21*u1)"],
    "oscillator": ["x", "-a*x - b*y"],
    "two_patch_dispersal": ["(1 - f1)*x1 + f2*x2", "f1*x1 + (1 - f2)*x2"],
    "two_patch_logistic_sum_difference": ["r*(y1 - (y1^2 + y2^2)/2)", "(1 - 2*D)*r*y2*(1 - y1)"],
    "two_patch_verhulst_sum_difference": [
        "2*r*(y1^2 + 2*A*y1 - y2^2)/((y1 + 2*A)^2 - y2^2)",
        "4*A*r*y2*(1 - 2*D)/((y1 + 2*A)^2 - y2^2)",
    ],
    "malthus_beverton_holt_reduced": ["(r1*mu1 + r2*(1 - mu1)/(1 + (1 - mu1)*y/M))*y"],
    "malthus_beverton_holt_auxiliary": ["r1*mu1*(x1 + x2)", "r2*(1 - mu1)*(x1 + x2)/(1 + (1 - mu1)*(x1 + x2)/M)"],
    "leslie_gower_four_equilibria": [
        "n1*(2/(1 + n1 + 15*n2) + 2/(1 + 15*n1 + n2))",
        "n2*(4/(1 + 3*n1 + 35*n2) + 4/(1 + 35*n1 + 3*n2))",
    ],
    "hierarchical_contest": ["sigma0*p + beta0*b*R^4*(1 - exp(-4*a*p))/(4*a)"],
    "hierarchical_scramble": ["sigma0*p + beta0*b*p*(R*(1 - exp(-a*p))/(a*p))^4"],
    "hierarchical_scramble_concave": ["sigma0*p + beta0*m*R*p/(a*(1 + p) + R)"],
    "chemostat_scramble": [
        "sigma0*p + beta0*m*R*p/(a*(1 + p) + R)",
        "(1 - k0)*(R - m*R*p/(a*(1 + p) + R)) + k0*R0",
    ],
}


@pytest.mark.parametrize("name", catalogue_names())
def test_a_model_has_defaults_within_its_assumptions_and_prints_as_a_model_file(name, cli, tmp_path):
    with warnings.catch_warnings(action="error"):
        model = sd.load(name)
    code, output, _ = cli("models", name)
    (path := tmp_path / "shown.toml").write_text(output, encoding="utf-8")
    # A slow step assumes things of the fast step's parameters, which are not in its own equations.
    with warnings.catch_warnings(action="ignore", category=sd.SymdynWarning):
        shown = sd.load(path)

    assert model.name
    assert {*model.variables, *model.parameters} <= model.defaults.keys()
    assert all(substitute(condition, model.defaults) is sp.true for condition in model.assume)
    assert (code, shown.variables, shown.defaults) == (0, model.variables, model.defaults)
    for variable, right in model.equations.items():
        assert abs(substitute(right - shown.equations[variable], model.defaults).evalf()) < 1e-12


@pytest.mark.parametrize("name", BY_HAND)
def test_derived_models_match_the_hand_calculation(name):
    model = sd.load(name)
    expected = type(model)(dict(zip(model.variables, BY_HAND[name], strict=True)))

    assert all(sp.simplify(model.equations[v] - expected.equations[v]) == 0 for v in model.variables)


def test_the_list_has_a_summary_of_each(cli):
    listed = json.loads(cli("models", "--json")[1])["models"]

    assert [entry["name"] for entry in listed] == catalogue_names()
    assert all(entry["summary"].endswith(".") for entry in listed)


def test_a_misspelt_name_gets_a_suggestion(cli):
    code, _, errors = cli("models", "logistc")

    assert code == 2
    assert "logistic" in errors.replace("logistc", "")


def test_a_package_that_fails_to_import_is_left_out(monkeypatch):
    monkeypatch.setattr(catalogue, "entry_points", lambda group: [SimpleNamespace(module="no_such_lab")])
    with pytest.warns(sd.SymdynWarning, match="no_such_lab are left out"):
        assert "logistic" in catalogue.catalogue_modules.__wrapped__()


def test_listing_needs_no_sympy():
    script = "import sys; from symdyn.cli import main; main(['models']); sys.exit('sympy' in sys.modules)"

    assert (
        "logistic" in subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    )
