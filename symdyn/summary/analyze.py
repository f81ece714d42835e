"""Everything that `symdyn analyze` says of a model, part by part as it is derived."""

import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import sympy as sp

from symdyn.algebra.matrices import tidy
from symdyn.jobs.pool import run
from symdyn.model import Model, check_analysable, check_period, jacobian
from symdyn.model.model import model_lines
from symdyn.model.result_base import Line, Result, as_json
from symdyn.stability.equilibria import find

_LEAST_SECONDS = 0.01
# Of the timeout. These searches may never end, and the points and their conditions come first.
_CONSERVED_SHARE, _BIFURCATION_SHARE, _GLOBAL_SHARE = 1 / 30, 1 / 6, 1 / 12
# In full, they get twice that, and the points leave them some time.
_IN_FULL, _POINTS_IN_FULL = 2, 0.7


@dataclass(frozen=True, repr=False)
class Heading(Result):
    """The model and its Jacobian, with which the analysis opens."""

    model: Model
    jacobian: sp.ImmutableMatrix | None

    def _outline(self) -> Iterator[Line]:
        model = self.model
        yield from model_lines(f"{model.name} (a {model.kind})" if model.name else model.kind.capitalize(), model)
        if model.parameters and not model.assume:
            yield 1, "assuming nothing, so names may be negative; --assume gives shorter answers, and more of them"
        if self.jacobian is not None:
            yield from ((0,), (0, "Jacobian"), (1, self.jacobian))


def analyze(model: Model, period: int, timeout: float, in_full: bool = False) -> Iterator[tuple[str, Any]]:
    """Each part with its name. Those after the points are left out if they are empty, or not reached in time.

    `in_full` keeps the empty ones, and adds the equilibria's bifurcations to those of the cycles.
    """
    check_analysable(model)
    check_period(model, period)
    deadline = time.monotonic() + timeout

    def left(fraction: float = 1) -> float:
        return max(_LEAST_SECONDS, (deadline - time.monotonic()) * fraction)

    yield "model", Heading(model, run(_tidy_jacobian, model, seconds=max(left(0.1), min(left(0.5), 3))).latest)
    points = _POINTS_IN_FULL if in_full else 1
    searches = [find(model, 1, None, left(points if period == 1 else 1 / 3))]
    yield "equilibria", searches[0][0]
    if period > 1:
        searches.append(find(model, period, None, left(points)))
        yield "cycles", searches[1][0]

    from symdyn.bifurcation.bifurcations import bifurcations_of
    from symdyn.stability.conserved_quantities import conserved_quantities
    from symdyn.theorems.global_results import global_results

    further = [
        ("conserved", _CONSERVED_SHARE, lambda seconds: conserved_quantities(model, timeout=seconds)),
        ("bifurcations", _BIFURCATION_SHARE, lambda seconds: bifurcations_of(model, searches[-1], seconds)),
        ("global", _GLOBAL_SHARE, lambda seconds: global_results(model, timeout=seconds)),
    ]
    if in_full and period > 1:
        further.append(("bifurcations of equilibria", _BIFURCATION_SHARE, partial(bifurcations_of, model, searches[0])))
    for name, share, derive in further:
        allowance = timeout * share * (_IN_FULL if in_full else 1)
        if left() > _LEAST_SECONDS and ((result := derive(min(left(), allowance))) or in_full):
            yield name, result


def analysis_json(named_parts: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    """The parts from `analyze`, as the command's JSON."""
    parts = dict(named_parts)
    model, lists = parts["model"].model, [parts[name] for name in ("equilibria", "cycles") if name in parts]
    summary = {
        "kind": model.kind,
        "variables": model.variables,
        "parameters": model.parameters,
        "jacobian": parts["model"].jacobian,
        "status": "done" if all(found.status == "done" for found in lists) else "out of time",
        "complete": all(found.complete for found in lists),
        "exceptional": list(dict.fromkeys(equation for found in lists for equation in found.exceptional)),
    }
    names = ("equilibria", "cycles", "conserved", "bifurcations", "global")
    return as_json(summary | {name: list(parts.get(name, ())) for name in names})


def _tidy_jacobian(model: Model) -> Iterator[sp.ImmutableMatrix]:
    matrix = jacobian(model)
    yield matrix
    yield matrix.applyfunc(tidy)
