"""A layer imports only from those before it, no files import one another in a circle, and engines keep to a layer."""

import ast
import re
from graphlib import TopologicalSorter
from pathlib import Path

import symdyn

ROOT = Path(__file__).parent.parent
LAYERS = """errors discovery notation jobs algebra model formats numerics simulation stability bifurcation reproduction
continuation theorems reduction claims summary display testing cli""".split()  # noqa: SIM905
HOMES = {"flint": "algebra", "z3": "algebra", "symdyn_codegen": "numerics"}
FILES = {
    ".".join(path.relative_to(base).with_suffix("").parts).removesuffix(".__init__"): path
    for base, package in ((ROOT, "symdyn"), (ROOT / "codegen", "symdyn_codegen"))
    for path in sorted((base / package).rglob("*.py"))
}


def imports_of(module):
    """Late imports and those for type checkers count too."""
    for node in ast.walk(ast.parse(FILES[module].read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            inner = (f"{node.module}.{alias.name}" for alias in node.names)
            yield from (name if name in FILES else node.module for name in inner)


def layer_of(module):
    return module.split(".")[1] if re.match(r"symdyn\.[a-z]", module) else None


def test_imports_point_upwards():
    for module in filter(layer_of, FILES):
        layer = layer_of(module)
        for name in imports_of(module):
            assert HOMES.get(name.split(".")[0], layer) == layer, (module, name)
            assert LAYERS.index(layer_of(name) or layer) <= LAYERS.index(layer), (module, name)


def test_there_is_no_circle_of_imports():
    graph = {module: set(imports_of(module)) - {module} for module in FILES}

    assert set(TopologicalSorter(graph).static_order()) >= FILES.keys()


def test_the_generator_knows_nothing_of_models():
    generator = (module for module in FILES if module.startswith("symdyn_codegen"))

    assert [name for module in generator for name in imports_of(module) if name.split(".")[0] == "symdyn"] == []


def test_every_public_name_loads():
    assert all(callable(getattr(symdyn, name)) for name in symdyn.__all__ if name != "testing")
