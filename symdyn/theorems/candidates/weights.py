"""Guesses at the weights of a sum, such as a total population or a Lyapunov function. The prover judges them."""

from collections.abc import Iterator, Sequence
from itertools import combinations, islice

import sympy as sp

from symdyn.algebra.matrices import determinant
from symdyn.jobs.time_limit import check_time
from symdyn.model import Point
from symdyn.notation import substitute
from symdyn.theorems.proof_context import Setting
from symdyn.theorems.state_sets import terms_of

type Row = tuple[sp.Expr, ...]
_MOST_SYSTEMS = 40


def cancelling_rows(setting: Setting, parts: Sequence[sp.Expr]) -> list[Row]:
    """For each term that several of the parts share, the linear equation on their weights that cancels it."""
    terms = [terms_of(part, setting.variables) for part in parts]
    shared = [key for key in {key for own in terms for key in own} if key != 1 and sum(key in own for own in terms) > 1]
    shared.sort(key=lambda key: (-sp.count_ops(key), sp.default_sort_key(key)))
    return [tuple(own.get(key, sp.S.Zero) for own in terms) for key in shared]


def positive_weights(setting: Setting, rows: Sequence[Row], size: int) -> Iterator[Row]:
    """Weights, proved positive, that solve as many of the equations as they can. Equal weights fill the gaps."""
    equal = [tuple(sp.S((k == i) - (k == j)) for k in range(size)) for i, j in combinations(range(size), 2)]
    parameters, seen = setting.on([]), set()
    pool = [*(row for row in dict.fromkeys(rows) if not _shares_a_sign(parameters, row)), *equal]
    systems = sorted(islice(combinations(range(len(pool)), size - 1), 50 * _MOST_SYSTEMS), key=sum)
    for system in [*([pool[i] for i in chosen] for chosen in systems[:_MOST_SYSTEMS]), equal[: size - 1]]:
        check_time()
        minors = [
            (-1) ** k * determinant([row[:k] + row[k + 1 :] for row in system]) if system else 1 for k in range(size)
        ]
        if 0 in minors:
            continue
        weights = tuple(setting.short(sp.S.One * minor / minors[-1]) for minor in minors)
        if weights not in seen and all(parameters.has(weight, ">") for weight in weights):
            yield weights
        seen.add(weights)


def _shares_a_sign(parameters: Setting, row: Row) -> bool:
    """Positive weights solve no equation whose coefficients share a sign."""
    return any(all(parameters.has(entry, sign) for entry in row) for sign in (">=", "<="))


def growth_matrix(setting: Setting, point: Point) -> sp.Matrix:
    """The Jacobian of the change at the point, with zeros where it has no value. It only guides guesses."""

    def at_point(slope: sp.Expr) -> sp.Expr:
        value = substitute(slope, point)
        return sp.S.Zero if value.has(sp.nan, sp.zoo) else setting.short(value)

    return setting.jacobian.applyfunc(at_point) - sp.eye(len(point)) * int(setting.is_map)
