"""Classes in order of rank, and the exact equation of their total (Jang and Cushing, 2003)."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from symdyn.algebra.exact.lowest_terms import lowest_terms
from symdyn.errors import InputError
from symdyn.jobs.time_limit import DEFAULT_TIMEOUT
from symdyn.model import FrozenDict, Model, Name
from symdyn.model.construction import built, defaults_of
from symdyn.model.model import model_lines
from symdyn.model.result_base import Line, Result, Status
from symdyn.notation import compare, denominators, substitute, to_text
from symdyn.reduction.hierarchy.inputs import Ingredients, integral, with_closed_forms
from symdyn.reduction.inequalities import only_about
from symdyn.reduction.jobs import derive


@dataclass(frozen=True, repr=False)
class RankedClasses(Result):
    """A class-structured model whose total obeys an equation of its own, with no approximation.

    Attributes:
        full: the model of the classes x1, x2, ..., which occupy the ranks from 0 to p in that order.
        matrix: the projection matrix, with which `full` is x(t+1) = matrix*x.
        reduced: the model of the total.
        variables: the total, in the classes.
    """

    full: Model
    matrix: sp.ImmutableMatrix
    reduced: Model
    variables: Mapping[sp.Symbol, sp.Expr]
    status: Status = "done"
    complete: bool = True

    def _outline(self) -> Iterator[Line]:
        yield from model_lines("Classes", self.full)
        yield from model_lines("Their total", self.reduced)


def ranked_classes(
    survival: Any,
    fertility: Any,
    transitions: Any,
    births: Any,
    *,
    functions: Iterable[str] = (),
    assume: Any = (),
    defaults: Mapping[Name, Any] | None = None,
    name: str = "",
    timeout: float = DEFAULT_TIMEOUT,
) -> RankedClasses:
    """The model in which an individual's rates depend on its rank z in a population of size p.

    Args:
        survival, fertility: expressions in z and p.
        transitions, births: matrices whose entry (i, j) is the share of class j's survivors, or of its newborns,
            that goes to class i. Each column sums to 1.
        functions: the names in the texts that are unspecified functions.
    """
    read = Ingredients([survival, fertility, transitions, births, assume, defaults], functions)
    z, p = read.symbol("z"), read.symbol("p")
    rates = [read.expression("survival", survival), read.expression("fertility", fertility)]
    shares = [_allocation(read, "transitions", transitions), _allocation(read, "births", births)]
    if shares[0].shape != shares[1].shape:
        raise InputError("transitions and births differ in size; give both a row and a column for each class")
    classes = [read.symbol(f"x{j + 1}") for j in range(shares[0].rows)]
    if used := sp.Tuple(*rates).free_symbols & set(classes) or sp.Tuple(*shares[0], *shares[1]).free_symbols & {z}:
        raise InputError(f"{min(map(str, used))} cannot stand there; rates depend on z and p, and shares not on z")
    total, ranks = {p: sp.Add(*classes)}, [sp.Add(*classes[:j]) for j in range(len(classes) + 1)]
    outputs, matrix = sp.zeros(len(classes), 1), sp.zeros(len(classes))
    for rate, share in zip(rates, shares, strict=True):
        sums = [integral(rate, z, ranks[j], ranks[j + 1]) for j in range(len(classes))]
        outputs += share * sp.Matrix(sums)
        means = (
            sp.Piecewise((whole / x, compare(x, "!=", 0)), (substitute(rate, {z: rank}), True)) if rate.has(z) else rate
            for whole, x, rank in zip(sums, classes, ranks, strict=False)
        )
        matrix += share * sp.diag(*means)
    equations = {x: substitute(output, total) for x, output in zip(classes, outputs, strict=True)}
    conditions = [*read.conditions(assume), *(compare(x, ">=", 0) for x in classes)]
    values = read.defaults(defaults, sp.Tuple(*classes, *equations.values()).free_symbols)
    full = built("map", equations, [substitute(c, total) for c in conditions], values, name)
    # Counted from the other end, the integrand may be free of p, as it is under contest.
    mirrored = (min(rate, substitute(rate, {z: p - z}), key=lambda form: form.has(p)) for rate in rates)
    right = sp.Add(*(integral(rate, z, 0, p) for rate in mirrored))
    domain = compare(p, ">" if p in denominators(right) else ">=", 0)
    kept = only_about([*read.conditions(assume), domain], right.free_symbols | {p})
    reduced = built("map", {p: right}, kept, defaults_of(total, full), f"{name}, total" if name else "")
    projection = sp.ImmutableMatrix(matrix.applyfunc(lambda entry: substitute(entry, total)))
    result = RankedClasses(full, projection, reduced, FrozenDict(total))
    return derive(_closed, result, timeout=timeout, fallback=result)


def _closed(result: RankedClasses) -> Iterator[RankedClasses]:
    result = replace(result, reduced=with_closed_forms(result.reduced))
    yield result
    yield replace(result, full=with_closed_forms(result.full))


def _allocation(read: Ingredients, role: str, given: Any) -> sp.ImmutableMatrix:
    rows = given.tolist() if hasattr(given, "tolist") else given
    is_table = isinstance(rows, list | tuple) and all(isinstance(row, list | tuple) for row in rows)
    if not is_table or not rows or any(len(row) != len(rows) for row in rows):
        raise InputError(f"{role}: this is no square matrix; give a row and a column for each class")
    matrix = sp.ImmutableMatrix([[read.expression(role, entry) for entry in row] for row in rows])
    for j in range(matrix.cols):
        if (total := lowest_terms(sp.Add(*matrix[:, j]))) != 1:
            raise InputError(f"{role}: column {j + 1} sums to {to_text(total)}; make the shares of a class sum to 1")
    if any(entry.is_number and entry.is_negative for entry in matrix):
        raise InputError(f"{role}: a share is negative; give shares from 0 to 1")
    return matrix
