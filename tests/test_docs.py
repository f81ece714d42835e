"""The manual's examples run, and print what the manual says."""

import re
import shlex
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_examples(page, cli, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, block in re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S):
        if language == "python":
            exec(compile(block, page.name, "exec"), names)
            capsys.readouterr()
        elif language == "console":
            for command, shown in re.findall(r"^\$ symdyn (.*)\n((?:(?!\$ ).*\n)*)", block, re.M):
                code, output, errors = cli(*shlex.split(command, comments=True))
                assert code != 4, errors
                assert code != 2 or "error:" in shown, errors
                for line in map(str.strip, re.split(r"\n|\.\.\.", shown)):
                    assert line in output + errors, f"symdyn {command}"
        elif named := re.match(r"# (\S+\.\w+)\n", block):
            Path(named[1]).write_text(block, encoding="utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!http)([\w./-]+\.\w+|(?=#))(?:#([\w-]+))?\)", page.read_text(encoding="utf-8"))

    for name, anchor in links:
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text(encoding="utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings], name


def test_the_readme_leads_to_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")

    assert [page.name for page in PAGES[1:] if f"({page.relative_to(ROOT).as_posix()})" not in readme] == []
