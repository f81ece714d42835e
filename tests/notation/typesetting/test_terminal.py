"""Results as text: 80 columns, broken at sensible places, and plain unless a terminal shows them."""

import sys

import pytest
import sympy as sp

import symdyn as sd
from symdyn.claims.claim import Verdict
from symdyn.model.result_base import for_terminal
from symdyn.notation import Reader
from symdyn.notation.typesetting.terminal import as_text

a, b, x = sp.symbols("a b x")
LONG = sp.expand((a + b + x) ** 6)


def test_a_long_condition_is_wrapped_and_still_reads_back():
    condition = (LONG / (a + 1) > 2) & ((a < 1) | (LONG < 7))
    first, *rest = as_text([(1, condition)]).split("\n")

    assert max(map(len, [first, *rest])) <= 80
    assert all(line.startswith(" " * 6) and line[6] in "+-/<>ao" for line in rest)
    assert Reader().condition(" ".join([first, *rest])) == condition


def test_lines_break_between_clauses_before_they_break_within_one():
    clauses = [sp.expand((name + 1) ** 4) > 0 for name in (a, b, x)]

    assert [line.strip()[:4] for line in as_text([(0, sp.And(*clauses))]).split("\n")] == ["a^4 ", "and "]


@pytest.mark.parametrize("part", [sp.Integer(7) ** 300, "捕食" * 70, "word " * 60, sp.Mul(*sp.symbols("name:40"))])
def test_nothing_passes_the_margin_or_is_lost(part):
    lines = as_text([(2, part)]).split("\n")

    assert max(len(line) + line.count("捕") + line.count("食") for line in lines) <= 80
    assert "".join("".join(lines).split()) == "".join(str(part).split())


def test_a_matrix_stands_in_columns_or_is_listed():
    assert as_text([(0, "J ", sp.Matrix([[a + b, 1], [0, -x]]))]) == "J [[a + b,  1],\n   [    0, -x]]"
    lines = as_text([(0, "J ", sp.Matrix([[1, 0], [LONG, x]]))]).split("\n")

    assert max(map(len, lines)) <= 80
    assert [line[2:17] for line in lines if "row" in line] == ["row 1, column 1", "row 2, column 1", "row 2, column 2"]


@pytest.mark.parametrize(
    ("is_terminal", "no_color", "coloured"), [(True, "", True), (True, "1", False), (False, "", False)]
)
def test_emphasis_is_for_terminals_alone(monkeypatch, is_terminal, no_color, coloured):
    verdict = Verdict("eq. 7 \x1b[2J\nnext", "refuted", "it is false", {a: sp.S.One})
    monkeypatch.setattr(sys.stdout, "isatty", lambda: is_terminal)
    monkeypatch.setenv("NO_COLOR", no_color)
    monkeypatch.setenv("TERM", "xterm")

    assert for_terminal(verdict).count("\x1b") == 2 * coloured
    assert str(verdict) == "refuted    eq. 7 \ufffd[2J next: it is false\n             at a = 1"


def test_a_narrow_terminal_gets_shorter_lines(monkeypatch):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    monkeypatch.setenv("COLUMNS", "50")
    claim = sd.claim(sd.Map({x: a * x}), "holds", statement=LONG >= 0)

    assert 40 < max(map(len, for_terminal(claim).split("\n"))) <= 50
