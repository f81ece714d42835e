"""In a notebook, models and results show as mathematics."""

import dataclasses
import re
import shutil
import subprocess
from pathlib import Path

import nbclient
import nbformat
import pytest
import sympy as sp

import symdyn as sd
from symdyn.model.result_base import Result
from symdyn.summary.analyze import analyze

TOUR = Path(__file__).parents[2] / "docs" / "tour.ipynb"


def test_the_tour_runs_and_shows_mathematics_and_a_plot(tmp_path, monkeypatch):
    notebook = nbformat.read(TOUR, as_version=4)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs for cell in cells)
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    monkeypatch.delenv("MPLBACKEND", raising=False)

    nbclient.NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    shown = [[output.data for output in cell.outputs if "data" in output] for cell in cells]

    assert [[sorted(data.keys() - {"text/plain"}) for data in cell] for cell in shown] == [
        [["image/png" if "sd.plot" in cell.source else "text/latex"]] for cell in cells
    ]
    assert r"x(t + 1) = rx(1 - x)" in shown[0][0]["text/latex"]
    assert r"\text{linearly stable for }1 < r < 3" in shown[1][0]["text/latex"]


def within(value):
    """The value and all the results and models that it holds."""
    if isinstance(value, Result | sd.Model):
        yield value
    if isinstance(value, Result) and dataclasses.is_dataclass(value):
        yield from within([getattr(value, f.name) for f in dataclasses.fields(value) if f.name[0] != "_"])
    elif isinstance(value, list | tuple) or hasattr(value, "values"):
        yield from (found for item in (value.values() if hasattr(value, "values") else value) for found in within(item))


def subclasses(base):
    return {found for child in base.__subclasses__() for found in (child, *subclasses(child))}


@pytest.fixture(scope="module")
def results():
    growth = sd.parse("x(t+1) = r*x/(1 + x)", "r > 0, x >= 0", name="50% & more")
    sis = sd.parse("dI/dt = beta_1*I*(1 - I) - g*I", "beta_1, g > 0, 0 <= I <= 1")
    slow = sd.parse("x(t+1) = r*x; y(t+1) = y/2", defaults={"r": 1, "x": 1, "y": 1})
    reduction = sd.aggregate(slow, sd.parse("x(t+1) = x/2 + y/4; y(t+1) = x/2 + 3*y/4"))
    claims = [
        sd.claim(growth, "jacobian", matrix=[["r"]], label="eq_1 #2"),
        sd.claim(growth, "stable", at={"x": 0}, iff="r < 1"),
    ]
    number = sd.reproduction_number(sis, ["I"])
    found = [*claims, sd.verify(claims, explain=True), sd.equilibria(growth), sd.regions(growth), sd.bifurcations(sis)]
    found += [sd.global_results(sis, "invariant"), sd.conserved_quantities(sd.parse("dx/dt = y; dy/dt = -x"))]
    found += [number, sd.sensitivities(number), sd.invasion_numbers(sis), sd.demography(growth)]
    found += [sd.jury([1, sp.Symbol("a"), sp.Symbol("b")]), reduction, reduction.errors([1]), sd.nondimensionalize(sis)]
    found += [sd.hierarchy(), sd.ranked_classes("s", "b", [[1]], [[1]]), sd.threshold_series(growth, "r")]
    found += [next(analyze(growth, 1, 60))[1]]
    return list(within(found))


def test_every_kind_of_result_is_typeset(results):
    internal = ("model", "display", "testing")
    kinds = {kind for kind in subclasses(Result) if kind.__module__.split(".")[1] not in internal}

    assert kinds <= set(map(type, results))
    for result in results:
        words = " ".join(re.findall(r"\\text\{(.*?)\}", result._repr_latex_()))
        # No formula is left among the words.
        assert not re.search(r"[*=]|/dt|\(t\+1\)", words), result
        assert not re.search(r"\{[<>]\}|\\wedge", result._repr_latex_()), result
        assert isinstance(result, sd.Model) or max(map(len, str(result).split("\n"))) <= 80


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdfLaTeX is not installed")
def test_their_latex_can_be_pasted_into_a_paper(results, tmp_path):
    body = "\n\n".join(result._repr_latex_() for result in results)
    source = rf"\documentclass{{article}}\usepackage{{amsmath,amssymb}}\begin{{document}}{body}\end{{document}}"
    (tmp_path / "all.tex").write_text(source, encoding="utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-draftmode", "all.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, errors="replace", timeout=300)

    assert run.returncode == 0, run.stdout[-1000:]
