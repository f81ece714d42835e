"""A model with `abs`, `min`, `max`, `sign` or `ifelse` as smooth pieces, and the order in which cycles visit them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.calculus.closed_integrals import without_integrals
from symdyn.algebra.exact.polynomials import TooComplex, is_rational_function
from symdyn.algebra.prover.relaxation import plainly_impossible
from symdyn.jobs.time_limit import check_time
from symdyn.model import Model, Point, domain_of, ranges_of
from symdyn.notation import compare, conjuncts, substitute
from symdyn.notation.differentiation import KINKS

_MOST_PIECES = 256


@dataclass(frozen=True)
class Piece:
    """The right sides wherever the guard holds. The guards exclude one another."""

    guard: Boolean
    sides: tuple[sp.Expr, ...]


@dataclass(frozen=True)
class Itinerary:
    """A point and its images through a sequence of pieces, which repeats after `repeat` steps."""

    points: tuple[Point, ...]
    conditions: tuple[Boolean, ...]
    repeat: int


def pieces_of(model: Model) -> list[Piece]:
    """Kinks in the parameters are split too, since a term such as max(0, T - 20)*x^2 is absent on one side."""
    assume = [*ranges_of(model), *domain_of(model)]
    pending, found = [Piece(sp.true, tuple(without_integrals(f, assume) for f in model.equations.values()))], []
    while pending:
        piece = pending.pop()
        if (kink := _innermost_kink(sp.Tuple(*piece.sides))) is None:
            found.append(piece)
            continue
        for condition, value in reversed(_choices(kink)):
            if not plainly_impossible(*assume, piece.guard, condition):
                pending.append(Piece(piece.guard & condition, tuple(substitute(f, {kink: value}) for f in piece.sides)))
        if len(found) + len(pending) > _MOST_PIECES:
            raise TooComplex
    return found


def _innermost_kink(value: sp.Basic) -> sp.Expr | None:
    if isinstance(value, sp.Integral | sp.Lambda) or not value.has(*KINKS):
        return None
    # A branch that is not taken may have no value at all.
    for part in () if isinstance(value, sp.Piecewise) else value.args:
        if (kink := _innermost_kink(part)) is not None:
            return kink
    return value if isinstance(value, KINKS) and value.free_symbols else None


def _choices(kink: sp.Expr) -> list[tuple[Boolean, sp.Expr]]:
    if isinstance(kink, sp.Piecewise):
        tests = [test for _, test in kink.args]
        return [(sp.And(test, *map(sp.Not, tests[:k])), value) for k, (value, test) in enumerate(kink.args)]
    first = kink.args[0]
    if isinstance(kink, sp.Abs):
        return [(compare(first, "<", 0), -first), (compare(first, ">=", 0), first)]
    if isinstance(kink, sp.sign):
        return [(compare(first, operator, 0), sp.S(sign)) for operator, sign in (("<", -1), ("=", 0), (">", 1))]
    wins = ">" if isinstance(kink, sp.Max) else "<"
    return [
        (sp.And(*(compare(a, wins + "=" * (j > i), b) for j, b in enumerate(kink.args) if j != i)), a)
        for i, a in enumerate(kink.args)
    ]


def itineraries(model: Model, pieces: Sequence[Piece], period: int) -> Iterator[Itinerary]:
    """One of each set of sequences that are rotations of one another, unless its first steps are proved impossible."""
    ranges, domain = ranges_of(model), domain_of(model)

    def extended(word: tuple[int, ...], points: tuple[Point, ...], conditions: list[Boolean]) -> Iterator[Itinerary]:
        check_time()
        # The least rotation has no later part that is less than its beginning.
        if any(word[k:] < word[: len(word) - k] for k in range(1, len(word))):
            return
        if len(pieces) > 1 and plainly_impossible(*ranges, *filter(is_rational_function, conditions)):
            return
        if len(word) == period:
            turns = [word[k:] + word[:k] for k in range(1, period + 1)]
            if word == min(turns):
                yield Itinerary(points, tuple(conditions), turns.index(word) + 1)
            return
        for index, piece in enumerate(pieces):
            here = points[-1]
            image = {v: substitute(side, here) for v, side in zip(model.variables, piece.sides, strict=True)}
            inside = (substitute(condition, here) for condition in (*domain, piece.guard))
            yield from extended((*word, index), (*points, image), conjuncts(*conditions, *inside))

    return extended((), ({variable: variable for variable in model.variables},), [])
