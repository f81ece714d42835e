"""Reports: what they say, that a browser and pdfLaTeX can show them, and that users' text stays text."""

import html
import json
import os
import re
import shutil
import subprocess
import tomllib
from pathlib import Path

import pytest
import sympy as sp

import symdyn as sd
from symdyn.claims.claim_input import claims_in
from symdyn.display.report.document import Document, block
from symdyn.display.report.findings import gather
from symdyn.display.report.html_report import write_html
from symdyn.display.report.latex_report import write_latex
from symdyn.display.report.sections import document_of
from symdyn.notation.typesetting.line_parts import say

HOSTILE = Path(__file__).with_name("hostile.toml")
WRITTEN = tomllib.loads(HOSTILE.read_text(encoding="utf-8"))
CHROMIUM = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
MEASURE = """<iframe style="width: 360px" srcdoc="{0}"></iframe><iframe style="width: 800px" srcdoc="{0}"></iframe>
<pre></pre><script>onload = () => document.querySelector("pre").textContent = JSON.stringify(
  [...document.querySelectorAll("iframe")].map(({{contentDocument: page}}) => ({{
    title: page.title,
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    scrolling: [...page.querySelectorAll("p")].filter(p => p.scrollWidth > p.clientWidth + 1).length,
    images: [...page.images].map(image => image.naturalWidth > 0),
    stacked: [...page.querySelectorAll("mfrac")].map(({{children: [top, bottom]}}) =>
      top.getBoundingClientRect().bottom <= bottom.getBoundingClientRect().top),
    loaded: page.defaultView.performance.getEntriesByType("resource").map(entry => entry.name),
  }})))</script>"""


@pytest.fixture(scope="module")
def document():
    """The report of a model with awkward names, followed by formulas far wider than a page."""
    with pytest.MonkeyPatch.context() as patch:
        # The search for global results would use all the time that it is given.
        patch.setattr("symdyn.summary.analyze._GLOBAL_SHARE", 1 / 400)
        report = document_of(gather(sd.load(HOSTILE), claims_in(HOSTILE), 1, 600), {})
    a, b, x = sp.symbols("a M_max x")
    long = sp.expand((a + b + x) ** 6)
    wide = [long / (long + 1), sp.sqrt(long), a**long, sp.Abs(long / 3 + 1 / x) ** 2, sp.Integer(7) ** 300]
    wide += [
        sp.Piecewise((long, x > 0), (1, True)),
        sp.Piecewise((1 / a, x > 0), (1, True)),
        sp.Integral(1 / x, (x, 1, a)),
    ]
    wide += [sp.ImmutableMatrix([[long, 1], [0, x]]), sp.ImmutableMatrix(sp.eye(12)), sp.Symbol("a}$ %\\b" * 12) ** 2]
    return Document(report.title, (*report.blocks, *(block("item", value, depth=2) for value in wide)))


def test_the_report_has_each_part(document):
    lines = [say(*each.line[1:]) for each in document.blocks]
    sections = [line for line, each in zip(lines, document.blocks, strict=True) if each.style == "section"]
    wanted = ["The model", "Equilibria", "Derivation of the stability conditions", "Bifurcations", "Global results"]

    assert [title for title in sections if title != "Conserved quantities"] == [
        *wanted,
        "Claims",
        "Figures",
        "Notation",
    ]
    # The model has its own J, p and lambda, so the derivation takes other letters.
    assert "Its characteristic polynomial is det(z*Id - A) = P_1(z)*P_2(z), with" in lines
    assert "Coefficient 1: a_1 = -R0, which is never positive." in lines
    assert [line.split()[0] for line in lines if re.match("(proved|refuted|undecided) ", line)] == [
        "proved",
        "refuted",
        "proved",
    ]
    assert any(line.startswith("Claim: ") and "g_1(R0) < 1" in line for line in lines)
    assert not any("differs" in line for line in lines)


@pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed")
def test_a_browser_shows_the_html(document, tmp_path):
    write_html(document, tmp_path / "report.html")
    # Without its policy, so that the escaping alone is tested.
    page = re.sub(r'<meta http-equiv="Content-Security-Policy".*?>', "", (tmp_path / "report.html").read_text("utf-8"))
    (tmp_path / "frames.html").write_text('<meta charset="utf-8">' + MEASURE.format(html.escape(page)), "utf-8")
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
    flags += ["--disable-component-update", "--disable-sync", f"--user-data-dir={tmp_path / 'profile'}"]
    flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [CHROMIUM, *flags, "--dump-dom", (tmp_path / "frames.html").as_uri()]
    shown = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=300, check=True).stdout
    narrow, wide = json.loads(html.unescape(re.search("<pre>(.+?)</pre>", shown)[1]))

    assert not re.search(r"<script|<img src=x|<link|url\(|https?:", page)
    for frame in (narrow, wide):
        assert (frame["title"], frame["overflow"], frame["loaded"]) == (WRITTEN["name"], 0, [])
        assert set(frame["images"]) == set(frame["stacked"]) == {True}
    assert wide["scrolling"] == 0


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdfLaTeX is not installed")
def test_the_latex_compiles_within_its_margins(document, tmp_path):
    with pytest.warns(sd.SymdynWarning, match="no font for 捕 食"):
        write_latex(document, tmp_path / "my_report é.tex")
    (tmp_path / "my_report é.tex").rename(tmp_path / "report.tex")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "report.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, errors="replace", timeout=300)
    log = (tmp_path / "report.log").read_text(errors="replace")

    assert run.returncode == 0, run.stdout[-2000:]
    assert re.findall(r"Overfull .*|Missing character.*|Font Warning.*", log) == []
    assert len(list(tmp_path.glob("*-figure-*.pdf"))) == 2
    if shutil.which("pdftotext"):
        text = subprocess.run(["pdftotext", "report.pdf", "-"], cwd=tmp_path, capture_output=True).stdout.decode()
        assert all(
            words in " ".join(text.split()) for words in (r"\input{secret} #1", r"\end{document} 100%", "50% of $5")
        )


def test_what_ran_out_of_time_is_said(cli, tmp_path):
    assert cli("report", "logistic", "--period", 2, "--timeout", 0.001, "-o", tmp_path / "a.html")[0] == 0
    page = (tmp_path / "a.html").read_text("utf-8")

    assert all(f"Out of time: {words}" in page for words in ("these were not", "figures"))
    assert [path.name for path in tmp_path.iterdir()] == ["a.html"]


def test_a_model_that_depends_on_time_is_still_reported(cli, tmp_path):
    assert cli("report", "dx/dt = a*x + b*sin(t)", "--set", "a=-1/2", "-o", tmp_path / "a.tex")[0] == 0
    source = (tmp_path / "a.tex").read_text()

    assert "depends on the time" in source
    assert r"put in: $a = -\tfrac{1}{2}$" in source


@pytest.mark.parametrize(
    ("output", "words"),
    [("a.pdf", "end the name in .html or .tex"), ("none/a.tex", "folder"), ("model.tex", "own file")],
)
def test_a_bad_output_is_refused_at_once(cli, tmp_path, output, words):
    sd.save(sd.load("logistic"), tmp_path / "model.tex")
    code, _, errors = cli("report", tmp_path / "model.tex", "-o", tmp_path / output)

    assert code == 2
    assert words in errors
