"""Rates of dispersal, from a matrix or a graph."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import sympy as sp

from symdyn.errors import InputError, located, warn
from symdyn.notation import to_text

MOST_PATCHES = 2000
ROUNDING = sp.Rational(1, 10**12)
_FORMS = "give a square matrix, a dict from (source, target) to rate, or a networkx graph"


def labels_in(rates: Any) -> int | list[Any]:
    """The patches that a graph names, or the size of a matrix."""
    if hasattr(rates, "nodes"):
        return list(rates.nodes)
    if isinstance(rates, Mapping):
        return [end for edge in _edges(rates) for end in edge]
    return len(_rows(rates))


def movement_matrix(
    rates: Any, labels: Sequence[Any], kind: str, read: Callable[[Any], sp.Expr]
) -> list[dict[int, sp.Expr]]:
    """For each patch, what it gets from each. Unless a diagonal is given, it is the one that loses nobody."""
    places = {label: index for index, label in enumerate(labels)}
    if isinstance(rates, Mapping) or hasattr(rates, "nodes"):
        edges = _edges(rates)
        if strangers := [end for edge in edges for end in edge if end not in places]:
            raise InputError(f"{strangers[0]!r} is no patch; the labels are {', '.join(map(repr, labels))}")
        if loops := [source for source, target in edges if source == target]:
            raise InputError(f"there is a rate from {loops[0]!r} to itself; leave it out, since the rest stay")
        entries = {(places[target], places[source]): rate for (source, target), rate in edges.items()}
    else:
        entries = {(i, j): rate for i, row in enumerate(_rows(rates)) for j, rate in enumerate(row)}
    rows: list[dict[int, sp.Expr]] = [{} for _ in labels]
    columns: list[list[sp.Expr]] = [[] for _ in labels]
    for (i, j), entry in entries.items():
        with located(f"from patch {labels[j]} to patch {labels[i]}"):
            rate = read(entry)
            if rate.is_number and rate.is_negative and (i != j or kind == "map"):
                raise InputError(f"the rate is {to_text(rate)}; give one that is not negative")
        if rate != 0:
            rows[i][j] = rate
            columns[j].append(rate)
    has_diagonal, whole = any(i in row for i, row in enumerate(rows)), int(kind == "map")
    for j, total in enumerate(sp.Add(*column) for column in columns):
        if not has_diagonal:
            rows[j][j] = whole - total
            if kind == "map" and total.is_number and total > 1 + ROUNDING:
                raise InputError(f"a share of {to_text(total)} leaves patch {labels[j]}; lower it to at most 1")
        elif total.is_number and abs(total - whole) <= ROUNDING:
            # Floats that were divided by their sum miss it in the last digit, and then nothing is conserved.
            rows[j][j] = rows[j].get(j, 0) + whole - total
        elif total.is_number and total > whole + ROUNDING:
            cause = f"column {j + 1} of the rates sums to {float(total):.6g}, so dispersal makes individuals"
            warn(f"{cause}; entry (i, j) is the rate from patch j to patch i, so the matrix may need transposing")
            break
    return rows


def _edges(rates: Any) -> dict[tuple[Any, Any], Any]:
    if isinstance(rates, Mapping):
        if not all(isinstance(edge, tuple) and len(edge) == 2 for edge in rates):
            raise InputError(f"each key must be a pair of patches; {_FORMS}")
        return dict(rates)
    edges: dict[tuple[Any, Any], Any] = {}
    for source, target, data in rates.edges(data=True):
        if (rate := data.get("rate", data.get("weight"))) is None:
            raise InputError(f"the edge from {source!r} to {target!r} has no rate; set its 'rate' or its 'weight'")
        if (source, target) in edges:
            raise InputError(f"there are two edges from {source!r} to {target!r}; join them into one")
        edges |= {(source, target): rate} | ({} if rates.is_directed() else {(target, source): rate})
    return edges


def _rows(rates: Any) -> list[Sequence[Any]]:
    rows = rates.tolist() if hasattr(rates, "tolist") else rates
    is_table = isinstance(rows, list | tuple) and all(isinstance(row, list | tuple) for row in rows)
    if not is_table or not rows or any(len(row) != len(rows) for row in rows):
        raise InputError(f"this is no square matrix; {_FORMS}")
    return list(rows)
