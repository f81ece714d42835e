"""Parts of the graph as Python functions on NumPy arrays, and what else NumPy's maps and flows share."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from symdyn_codegen.expressions.graph import Graph, Node, schedule
from symdyn_codegen.fallback import numpy_routines
from symdyn_codegen.scalar_code import NumpyPrinter
from symdyn_codegen.system import Floats

# (rows, time, parameters) -> outputs, with the orbits along the last axis
type Function = Callable[[Floats, float, Sequence[Any]], Floats]


def function_of(graph: Graph, outputs: Sequence[Node]) -> Function:
    """The text that is run holds numbers and numbered names, and nothing that a user wrote."""
    given = {graph.time: "t"}
    for node in schedule(outputs, bodies=True):
        if node.op in ("state", "parameter"):
            given[node] = f"{node.op}[{node.value}]"
    printer = NumpyPrinter()
    lines, values = printer.block(outputs, given)
    body = "".join(f"    {line}\n" for line in [*lines, f"return [{', '.join(values)}]"])
    text = "\n".join([*printer.helpers, f"def function(state, t, parameter):\n{body}"])
    namespace = dict(vars(numpy_routines))
    exec(("from scipy import special\n" if "special." in text else "") + text, namespace)

    def call(state: Floats, time: float, parameters: Sequence[Any]) -> Floats:
        result = np.empty((len(outputs), *state.shape[1:]))
        with np.errstate(all="ignore"):
            for k, value in enumerate(namespace["function"](state, np.float64(time), parameters)):
                result[k] = value
        return result

    return call


def orthonormalise(vectors: Floats) -> Floats:
    """Gram-Schmidt in place on (vectors, variables, ...). Returns the logs of the lengths."""
    growth = np.empty((len(vectors), *vectors.shape[2:]))
    with np.errstate(all="ignore"):
        for k, vector in enumerate(vectors):
            for earlier in [*vectors[:k], *vectors[:k]]:
                vector -= (vector * earlier).sum(axis=0) * earlier
            length = np.hypot.reduce(abs(vector), axis=0)
            vector /= np.where(length == 0, 1, length)
            growth[k] = np.log(length)
    return growth
