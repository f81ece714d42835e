"""Bounds on the cycles of a map with no parameters, which make the search for them finite."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import pairwise

import sympy as sp
from flint import arb, ctx
from sympy.logic.boolalg import Boolean

from symdyn.algebra.ball_arithmetic import rational_bounds
from symdyn.algebra.enclosures.box_search import span_of
from symdyn.algebra.enclosures.intervals import EVERYTHING, Nowhere, Span, Spans
from symdyn.algebra.exact.polynomials import rational
from symdyn.notation import compare

_CUTS = [2 ** (k / 8) for k in range(-48, 161)]


def recurrence_bounds(equations: Mapping[sp.Symbol, sp.Expr], domain: Sequence[Boolean]) -> list[Boolean]:
    """What every point of every cycle within the domain meets.

    If the next x is at most c*x + M with 0 <= c < 1, the largest x of a cycle is at most M/(1 - c).
    """
    with ctx.workprec(64):
        box = {name: span_of(name, domain) for name in equations}
        for _ in range(len(box) + 1):
            for name, right in equations.items():
                terms = sp.Add.make_args(sp.expand(right, multinomial=False, log=False, power_base=False))
                kept = next((c for t in terms if (c := t / name).is_Rational and 0 <= c < 1), sp.S.Zero)
                with suppress(Nowhere):
                    low, high = _range([term / (1 - kept) for term in terms if term != kept * name], box)
                    box[name] = max(low, box[name][0]), min(high, box[name][1])
        return [
            compare(name, operator, rational(rational_bounds(end, 8)[side]))
            for name, span in box.items()
            for side, (operator, end) in enumerate(zip("><", span, strict=True))
            if end.is_finite() and not end.is_zero()
        ]


def _range(terms: Sequence[sp.Expr], box: Mapping[sp.Symbol, Span]) -> Span:
    """The factors of a term that hold the same one name are bounded together, piece by piece."""
    known, products = dict(box), []
    for term in terms:
        for name, span in box.items():
            own = sp.Mul(*(factor for factor in sp.Mul.make_args(term) if factor.free_symbols == {name}))
            if own.is_Mul:
                known[stand_in := sp.Dummy()] = _piece_by_piece(own, name, span)
                term = sp.Mul(stand_in, *(f for f in sp.Mul.make_args(term) if f.free_symbols != {name}))
        products.append(term)
    return Spans(known).of(sp.Add(*products))


def _piece_by_piece(value: sp.Expr, name: sp.Symbol, span: Span) -> Span:
    cuts = [span[0], *(arb(cut) for cut in _CUTS if span[0] < cut < span[1]), span[1]]
    low, high = EVERYTHING[::-1]
    for piece in pairwise(cuts):
        with suppress(Nowhere):
            least, most = Spans({name: piece}).of(value)
            low, high = min(low, least), max(high, most)
    if low > high:
        raise Nowhere
    return low, high
