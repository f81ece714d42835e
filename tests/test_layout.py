"""A folder imports only from those before it, and the engines stay behind their own folders."""

import ast
from pathlib import Path

import pytest

import symdyn

ROOT = Path(__file__).parent.parent
ORDER = ["errors", "notation", "algebra", "model", "formats", "stability", "theorems", "reduction", "simulation"]
ORDER += ["claims", "display", "testing", "cli"]
HOMES = {"flint": "algebra", "z3": "algebra", "symdyn_codegen": "simulation"}


def imports_in(folder):
    for path in folder.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                names = [node.module] if isinstance(node, ast.ImportFrom) else [alias.name for alias in node.names]
                yield from ((path.name, name.split(".")) for name in names)


@pytest.mark.parametrize("folder", ORDER[1:])
def test_imports_point_upwards(folder):
    for file, (package, *inner) in imports_in(ROOT / "symdyn" / folder):
        assert HOMES.get(package, folder) == folder, file
        assert package != "symdyn" or not inner or ORDER.index(inner[0]) <= ORDER.index(folder), file


def test_the_generator_knows_nothing_of_models():
    assert [file for file, name in imports_in(ROOT / "codegen") if name[0] == "symdyn"] == []


def test_every_public_name_loads():
    assert all(callable(getattr(symdyn, name)) for name in symdyn.__all__ if name != "testing")
