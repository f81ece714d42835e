"""What is exported reads back as the same model."""

import shutil
import subprocess
from pathlib import Path

import libsbml
import pytest
import sympy as sp

import symdyn as sd
from symdyn.notation import substitute

pytestmark = pytest.mark.filterwarnings("ignore:XPPAUT needs a value")
SAMPLES = Path(__file__).with_name("samples")
EXTENSIONS = [".toml", ".ode", ".xml", ".tex"]
a, x = sp.symbols("a x")
AWKWARD = {
    "equations": [
        "dN/dt = β*N*(1 - N/n) - b*N/(2*(1 + N)) + carrying_capacity_1 - carrying_capacity_2",
        "dsum/dt = -(sum + N)/e + 1e-40*N^(1/3) + ifelse(N > n and not t = 2, pi, max(N, B, 1)) + x1*x_1",
    ],
    "assume": ["β, e, pi > 0", "N >= 0 or b < 1"],
    "define": ["total = N + sum"],
    "defaults": {"β": "8/3", "b": "2*n", "n": 0.1, "N": "n/7", "B": -1e-7},
    "name": 'A "model" with 100% of \\ and <&>',
}


def round_trip(model, extension, folder):
    sd.save(model, folder / f"model{extension}")
    return sd.load(folder / f"model{extension}")


def quantities(model):
    return {name: value for name, value in model.definitions.items() if not isinstance(value, sp.Lambda)}


def assert_same(back, model):
    assert (back.kind, back.name, back.variables) == (model.kind, model.name, model.variables)
    assert (back.equations, back.defaults, quantities(back)) == (model.equations, model.defaults, quantities(model))
    assert set(back.assume) == set(model.assume)


@pytest.mark.parametrize("extension", EXTENSIONS)
@pytest.mark.parametrize("sample", ["sir.toml", "cell.xml"])
def test_samples_read_back(sample, extension, tmp_path):
    model = sd.load(SAMPLES / sample)
    assert_same(round_trip(model, extension, tmp_path), model)


@pytest.mark.parametrize("extension", EXTENSIONS)
def test_awkward_names_and_values_read_back(extension, tmp_path):
    model = sd.parse(**AWKWARD)
    assert_same(round_trip(model, extension, tmp_path), model)


@pytest.mark.parametrize("extension", [".toml", ".ode", ".tex"])
def test_maps_read_back(extension, tmp_path):
    model = sd.load(SAMPLES / "ricker.tex")
    assert_same(round_trip(model, extension, tmp_path), model)


@pytest.mark.parametrize("extension", EXTENSIONS)
def test_functions_that_a_format_lacks_keep_their_values(extension, tmp_path):
    text = "sec(x) + coth(x) + asinh(x) + acot(x) + ceil(x) + sign(x) + mod(x, a) + atan2(a, x) + factorial(x^2)"
    model = sd.parse(f"dx/dt = {text} + sign(a*ifelse(floor(1/sinh(x)) > 0 or a > 0, x, 1))")
    back = round_trip(model, extension, tmp_path)
    for point in ({x: sp.Rational(-7, 5), a: -3}, {x: sp.Rational(1, 3), a: 2}):
        assert abs(substitute(back.equations[x] - model.equations[x], point).evalf(30)) < 1e-20


@pytest.mark.parametrize("extension", [".toml", ".tex"])
def test_integrals_roots_and_unspecified_functions_read_back(extension, tmp_path, loaded):
    model = loaded('functions = ["u"]\nequations = ["x(t+1) = integral(u(z), z, 0, x) + root(z^3 + z - a, z, 1)"]')
    assert_same(round_trip(model, extension, tmp_path), model)


def test_signs_on_symbols_and_names_that_text_cannot_hold(tmp_path):
    rate, n = sp.Symbol("r", positive=True), sp.Symbol("n*")
    with pytest.warns(sd.SymdynWarning, match=r"n\* cannot be a name in a file"):
        back = round_trip(sd.Map({n: rate * n}), ".toml", tmp_path)
    assert repr(back) == "<Map n(t+1) = n*r, assume: r > 0>"


def test_an_edited_value_beats_the_note(tmp_path):
    path = tmp_path / "model.ode"
    sd.save(sd.parse("dx/dt = a", defaults={"a": "1/3"}), path)
    path.write_text(path.read_text().replace("par a=0.3333333333333333", "par a=2"))
    assert sd.load(path).defaults == {a: 2}


def test_exported_sbml_is_valid(tmp_path):
    sd.save(sd.parse(**AWKWARD), tmp_path / "model.sbml")
    document = libsbml.readSBMLFromFile(str(tmp_path / "model.sbml"))
    document.checkConsistency()
    assert document.getNumErrors(libsbml.LIBSBML_SEV_ERROR) == 0
    assert document.getModel().getNumRules() == 3


@pytest.mark.skipif(not shutil.which("xppaut"), reason="needs XPPAUT")
def test_xppaut_runs_a_long_exported_equation(tmp_path):
    terms = " + ".join(f"ifelse(-{i}*x != 1 and x >= -1, (x - {i})^-2, 0)" for i in range(1, 41))
    sd.save(sd.parse(f"x(t+1) = {terms}; x(0) = 0"), tmp_path / "model.ode")
    subprocess.run(["xppaut", "model.ode", "-silent"], cwd=tmp_path, capture_output=True, timeout=60, check=True)
    second_row = (tmp_path / "output.dat").read_text().splitlines()[1].split()
    assert float(second_row[1]) == pytest.approx(sum(i**-2 for i in range(1, 41)), rel=1e-6)


def test_long_equations_are_cut_for_xppaut(tmp_path):
    model = sd.parse(f"dx/dt = {' - '.join(f'k{i}*x^{i}' for i in range(200))}")
    assert_same(round_trip(model, ".ode", tmp_path), model)
    assert max(map(len, (tmp_path / "model.ode").read_text().splitlines())) < 400


def test_latex_looks_like_a_paper(tmp_path):
    sd.save(sd.parse("dN/dt = alpha*N*(1 - N/K_max)", "alpha >= 0"), tmp_path / "model.tex")
    equation = r"  \frac{dN}{dt} &= N \alpha \cdot \left(1 - \frac{N}{K_{\mathrm{max}}}\right)"
    lines = [r"\begin{align*}", equation, r"\end{align*}", r"\[ \alpha \geq 0 \]"]
    assert (tmp_path / "model.tex").read_text().splitlines() == lines


@pytest.mark.parametrize(
    ("model", "name", "words"),
    [
        (sd.Map({x: a * x}), "model.xml", "SBML has no maps"),
        (sd.Flow({x: sp.LambertW(x)}), "model.ode", "no way to write lambertw"),
        (sd.Flow({x: sp.zeta(x)}), "model.toml", "cannot be written in the notation"),
        (sd.Flow({x: a}), "model.tml", "did you mean"),
    ],
)
def test_a_refusal_leaves_the_old_file(model, name, words, tmp_path):
    (tmp_path / name).write_text("old")
    with pytest.raises(sd.InputError, match=words):
        sd.save(model, tmp_path / name)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_missing_folder_is_bad_input(tmp_path):
    with pytest.raises(sd.InputError, match="cannot be written"):
        sd.save(sd.Flow({x: a}), tmp_path / "nowhere" / "model.toml")
