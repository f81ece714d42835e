import sys
from importlib import import_module
from pathlib import Path

import pytest

import symdyn as sd

SEARCH = "from symdyn.theorems.theorem import Theorems\nTHEOREMS = Theorems(__name__)\n"


def theorem(name, options):
    return f"from conclusion.search import THEOREMS\n@THEOREMS.register({options})\ndef prove(_): return {name!r}\n"


@pytest.fixture
def folder_with(tmp_path, monkeypatch):
    def theorems(**files):
        (tmp_path / "conclusion").mkdir()
        for name, text in {"__init__": "", "search": SEARCH, **files}.items():
            (tmp_path / "conclusion" / f"{name}.py").write_text(text)
        monkeypatch.syspath_prepend(tmp_path)
        return import_module("conclusion.search").THEOREMS

    yield theorems
    for name in [name for name in sys.modules if name.split(".")[0] == "conclusion"]:
        del sys.modules[name]


@pytest.mark.parametrize("conclusion", ["invariance", "no_cycles", "attraction"])
def test_each_file_of_a_conclusion_is_a_theorem(conclusion):
    search = import_module(f"symdyn.theorems.{conclusion}.search")
    files = {path.stem for path in Path(search.__file__).parent.glob("*.py")} - {"__init__", "search"}

    assert sorted(one.prove.__module__.split(".")[-1] for one in search.THEOREMS.in_order) == sorted(files)


@pytest.mark.parametrize("text", ["def prove(_): return None\n", 2 * theorem("twice", "rank=2")], ids=["none", "two"])
def test_a_file_must_register_one_theorem(folder_with, text):
    theorems = folder_with(good=theorem("good", "rank=1"), bad=text)

    with pytest.raises(RuntimeError, match=r"conclusion\.bad must register one theorem"):
        theorems.first_proof(sd.parse("dx/dt = -x"), None)


def test_the_lowest_rank_that_suits_the_model_is_tried_first(folder_with):
    theorems = folder_with(
        a=theorem("any", "rank=4"),
        b=theorem("several", "rank=2, min_size=2"),
        c=theorem("planar", "rank=3, size=2"),
        d=theorem("scalar map", "rank=1, size=1, kind='map'"),
    )
    plane = sd.parse("x(t+1) = y; y(t+1) = x")

    assert theorems.first_proof(sd.parse("x(t+1) = x/2"), None) == "scalar map"
    assert theorems.first_proof(sd.parse("dx/dt = -x"), None) == "any"
    assert theorems.first_proof(plane, None) == "several"
    assert theorems.first_proof(plane, None, only_size=2) == "planar"
