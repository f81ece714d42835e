"""A system as code to read and to build on: standalone C with a header, or a NumPy module."""

import inspect
import math
import re
import textwrap
import unicodedata
from collections.abc import Mapping, Sequence

import sympy as sp

from symdyn_codegen.expressions.graph import Node, schedule
from symdyn_codegen.fallback import numpy_routines
from symdyn_codegen.flows.forcing import forcing_of, obstacle
from symdyn_codegen.flows.pools import pools_of
from symdyn_codegen.kernels import lowered, with_derivatives
from symdyn_codegen.scalar_code import IN_SCIPY, CPrinter, NumpyPrinter
from symdyn_codegen.system import System
from symdyn_codegen.template import fill, scalar_routines
from symdyn_codegen.vector_code import c_number

_MEANINGS = {"map": "The state one step after time t.", "flow": "The rates of change at time t."}


class _Export:
    """The outputs, and a safe name for each input: s_ and p_ keep users' names apart from a language's own."""

    def __init__(self, system: System, title: str, equations: Sequence[str]) -> None:
        graph, self.right_sides, _ = lowered(system, plain=True)
        forcing = forcing_of(graph, self.right_sides)
        self.obstacle = (obstacle(graph, forcing) if system.kind == "flow" else None) or graph.zero
        self.longest_share, self.pools = forcing.longest_share, pools_of(self.right_sides)
        self.state = [graph.state(k) for k in range(len(system.variables))]
        self.parameters = [graph.parameter(k) for k in range(len(system.parameters))]
        self.jacobian = with_derivatives(graph, self.right_sides, len(self.state), 1)[len(self.right_sides) :]
        self.names = {graph.time: "t", forcing.step: "h"}
        self.names |= zip(self.state, (f"s_{name}" for name in _identifiers(system.variables)), strict=True)
        self.names |= zip(self.parameters, (f"p_{name}" for name in _identifiers(system.parameters)), strict=True)
        outputs = [*self.right_sides, *self.jacobian, self.obstacle]
        self.operations = {node.op for node in schedule(outputs, bodies=True)}
        wrapper = textwrap.TextWrapper(116, initial_indent=" " * 4, subsequent_indent=" " * 8)
        lines = (wrapper.fill(_harmless(line)) for line in equations)
        self.slots = {"title": _harmless(title), "equations": "\n".join(lines), "meaning": _MEANINGS[system.kind]}


def c_files(
    system: System, header: str, title: str, equations: Sequence[str], defaults: Mapping[sp.Symbol, float]
) -> tuple[str, str]:
    """The C99 source, and the header that it includes under the name given. The title and equations are comments."""
    export, printer = _Export(system, title, equations), CPrinter()
    name = re.sub(r"^(?![A-Za-z])", "model_", _ascii(header.removesuffix(".h")))
    slots = {"name": name, "NAME": name.upper(), **export.slots}
    places = {node: f"{name.upper()}_STATE{export.names[node][1:]}" for node in export.state}
    places |= {node: f"{name.upper()}_PARAMETER{export.names[node][1:]}" for node in export.parameters}
    entries = {node: f"{'state' if node in export.state else 'parameters'}[{place}]" for node, place in places.items()}

    def body(outputs: Sequence[Node], targets: Sequence[object]) -> str:
        lines, values = printer.block(outputs, export.names)
        used = set(schedule(outputs))
        reads = [f"const double {export.names[node]} = {entry};" for node, entry in entries.items() if node in used]
        writes = [f"result[{target}] = {value};" for target, value in zip(targets, values, strict=True)]
        return _indented(["(void)state, (void)parameters, (void)t;", *reads, *lines, *writes])

    def enumeration(nodes: Sequence[Node], count: str) -> str:
        members = [*(places[node] for node in nodes), f"{name.upper()}_{count}"]
        return textwrap.fill(", ".join(members), 110, subsequent_indent=" " * 7)

    symbols = zip((*system.variables, *system.parameters), entries.values(), strict=True)
    settings = [f"{entry} = {c_number(defaults.get(symbol, math.nan))};" for symbol, entry in symbols]
    bodies = {
        "defaults": _indented(settings if system.parameters else ["(void)parameters;", *settings]),
        "right_sides": body(export.right_sides, [places[node] for node in export.state]),
        "jacobian": body(export.jacobian, range(len(export.jacobian))),
    }
    flow = {
        "obstacle": body([export.obstacle], [0]) if system.kind == "flow" else "",
        "pools": ", ".join(str(int(k in export.pools)) for k in range(len(export.state))),
        "longest_share": export.longest_share,
        "tableau": _indented(fill("integrators/tableau.h").splitlines()),
    }
    small = [fill(f"export/{op}.c") for op in ("min", "max", "wrap") if op in export.operations]
    guards = [fill("export/guards.c", **flow, **slots)] if system.kind == "flow" else []
    helpers = "\n".join([*small, *scalar_routines(export.operations), *printer.helpers, *guards])
    driver = fill(f"export/{system.kind}.c", **flow, **slots).rstrip()
    source = fill("export/source.c", header=header, helpers=helpers, driver=driver, **bodies, **slots)
    variables, parameters = enumeration(export.state, "VARIABLES"), enumeration(export.parameters, "PARAMETERS")
    declaration = driver[: driver.index(" {\n")] + ";"
    return source, fill("export/header.h", driver=declaration, variables=variables, parameters=parameters, **slots)


def numpy_module(system: System, title: str, equations: Sequence[str], defaults: Mapping[sp.Symbol, float]) -> str:
    """A Python module that needs NumPy, and SciPy only for flows and special functions."""
    export, printer = _Export(system, title, equations), NumpyPrinter()
    size = len(system.variables)

    def body(outputs: Sequence[Node], ending: str) -> str:
        lines, values = printer.block(outputs, export.names)
        parameters = zip(export.parameters, system.parameters, strict=True)
        reads = [f"{export.names[node]} = np.asarray(values[{symbol.name!r}], float)" for node, symbol in parameters]
        state = ", ".join(export.names[node] for node in export.state) + "," * (size == 1)
        inputs = ", ".join(export.names[node] for node in (*export.state, *export.parameters))
        start = ["values = {**DEFAULTS, **(parameters or {})}", f"{state} = np.asarray(state, float)", *reads, *lines]
        return _indented([*start, "result = [", *(f"    {value}," for value in values), "]", ending.format(inputs)])

    bodies = {
        "right_sides": body(export.right_sides, "return _stacked(result, {})"),
        "jacobian": body(export.jacobian, f"return np.array(np.split(_stacked(result, {{}}), {size}))"),
    }
    in_the_way = body([export.obstacle], "return _stacked(result, {})[0]") if system.kind == "flow" else ""
    names = (f"_{op}" for op in sorted(export.operations))
    routines = [inspect.getsource(getattr(numpy_routines, name)) for name in names if hasattr(numpy_routines, name)]
    helpers = "".join(f"{text}\n\n" for text in [*routines, *printer.helpers])
    imports = ["from collections.abc import Callable\nfrom typing import Any\n"] if routines else []
    imports.append("import numpy as np")
    if export.operations & IN_SCIPY.keys():
        imports.append("from scipy import special")
    return fill(
        "export/module.txt",
        imports="\n".join(imports),
        variables=tuple(symbol.name for symbol in system.variables),
        parameters=tuple(symbol.name for symbol in system.parameters),
        defaults={symbol.name: value for symbol, value in defaults.items()},
        helpers=helpers,
        driver=fill(f"export/{system.kind}.txt", obstacle=in_the_way, longest_share=export.longest_share).rstrip(),
        **bodies,
        **export.slots,
    )


def _indented(lines: Sequence[str]) -> str:
    return "\n".join(f"    {line}" for line in lines)


def _ascii(name: str) -> str:
    """Letters, digits and underscores. A Greek letter is spelt out."""

    def spelt(match: re.Match[str]) -> str:
        words = unicodedata.name(match[0], "").split()
        return words[-1].lower() if words[:1] == ["GREEK"] else "_"

    return re.sub(r"[^A-Za-z0-9_]", spelt, unicodedata.normalize("NFKC", name))


def _identifiers(symbols: Sequence[sp.Symbol]) -> list[str]:
    names: dict[str, None] = {}
    for symbol in symbols:
        name = _ascii(symbol.name)
        while name in names:
            name += "_"
        names[name] = None
    return list(names)


def _harmless(text: str) -> str:
    """One line that cannot end a C comment or a Python docstring, and holds no trigraph or hidden character."""
    text = "".join(character if character.isprintable() and character not in '\\"?' else " " for character in text)
    return re.sub(r"(?<=\*)(?=/)|(?<=/)(?=\*)", " ", text).strip()
