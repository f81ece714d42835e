"""The pieces of parameter space on which an orbit has a critical eigenvalue."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.effort import NORMAL
from symdyn.algebra.exact.lowest_terms import factored
from symdyn.algebra.exact.polynomials import is_rational_function
from symdyn.algebra.matrices import Block, Spectrum, determinant
from symdyn.algebra.solving.loci import Locus, loci, ruled_out
from symdyn.bifurcation.orbit_families import Dynamics, Family
from symdyn.model import Point, ranges_of
from symdyn.notation import compare, conjuncts, substitute
from symdyn.stability.jury_routh_hurwitz import Coefficients
from symdyn.stability.linearization import Linearization, linearize


@dataclass(frozen=True)
class Critical:
    """A piece of a boundary. Everything is written in the names that its locus leaves.

    Attributes:
        factor: the factor of the characteristic polynomial that holds the critical eigenvalues.
        others: the remaining factors.
        ranges: the model's assumptions.
        inside: the part of the locus on which the orbit exists and the eigenvalues are critical.
    """

    kind: Literal["branch", "flip", "pair"]
    locus: Locus
    points: list[Point]
    factor: Coefficients
    others: list[Coefficients]
    ranges: list[Boolean]
    inside: Boolean

    @property
    def places(self) -> list[Point]:
        """Each point, with the names that the locus is solved for."""
        return [{**self.locus.solved, **point} for point in self.points]

    @property
    def context(self) -> list[Boolean]:
        """All that is known on this piece of the boundary."""
        return conjuncts(*self.ranges, *self.locus.conditions(), self.inside)


@dataclass(frozen=True)
class _Test:
    """The monic `factor` divides the characteristic polynomial where `value` is zero and `provided` holds."""

    kind: Literal["branch", "flip", "pair"]
    value: sp.Expr
    factor: Coefficients
    provided: Boolean = sp.true


def critical_pieces(dynamics: Dynamics, family: Family) -> Iterator[Critical]:
    """The pieces of the boundary on which the family has a critical eigenvalue or pair."""
    model, points = dynamics.model, [dynamics.extended(point) for point in family.points]
    ranges, modulo = ranges_of(model), None
    if len(family.equations) == 1 and is_rational_function(family.equations[0]):
        modulo = family.equations[0], family.unknowns[0]
    seen: list[tuple[tuple[str, Boolean], Locus]] = []
    for spectrum in linearize(model, points, [*ranges, family.exists], modulo).spectra:
        factors = spectrum.factors
        for factor in dict.fromkeys(factors):
            for test in _tests(model.kind, factor):
                inside = sp.And(family.exists, spectrum.guard, test.provided)
                if factored(test.value) == 0 or inside is sp.false:
                    continue
                rest: list[Coefficients] = [*factors[: factors.index(factor)], *factors[factors.index(factor) + 1 :]]
                rest.append(_quotient(factor, test.factor))
                for locus in loci([*family.equations, test.value], [*ranges, inside], family.unknowns, family.radicals):
                    if any(locus.is_same(other) for key, other in seen if key == (test.kind, spectrum.guard)):
                        continue
                    if piece := _where_possible(_piece(family, test, locus, points, rest, ranges, inside)):
                        seen.append(((test.kind, spectrum.guard), locus))
                        yield piece


def _where_possible(piece: Critical) -> Critical | None:
    """Without the isolated solutions that are ruled out, or None if nothing is left."""
    if (pin := piece.locus.pin) is None:
        return None if ruled_out(*piece.context, effort=NORMAL) else piece
    truths = [pin.truths(part) for part in piece.context if part not in conjuncts(pin.bounds)]
    boxes = tuple(box for place, box in enumerate(pin.boxes) if all(own[place] is not False for own in truths))
    if not boxes:
        return None
    # What holds at every solution need not be said. What rules some out must.
    inside = sp.And(*(part for part in conjuncts(piece.inside) if not pin.truth(part)))
    guards = tuple(guard for guard in piece.locus.guards if not pin.truth(compare(guard, "!=", 0)))
    return replace(piece, inside=inside, locus=replace(piece.locus, guards=guards, pin=replace(pin, boxes=boxes)))


def _piece(
    family: Family,
    test: _Test,
    locus: Locus,
    points: Sequence[Point],
    rest: Sequence[Coefficients],
    ranges: Sequence[Boolean],
    inside: Boolean,
) -> Critical:
    """A square root that the locus does not fix is written as one again, which makes its equation needless."""
    roots = {name: locus.at(family.meanings[name]) for name in family.radicals if name not in locus.solved}
    own = {factored(locus.at(e)) for name, e in zip(family.radicals, family.equations, strict=False) if name in roots}
    relations = [r for r in locus.relations if all(factored(r / equation).has(*roots) for equation in own)]
    written = replace(locus, relations=tuple(relations)).mapped(roots)

    def at(value: sp.Basic) -> sp.Basic:
        return substitute(locus.at(value), roots)

    return Critical(
        test.kind,
        written,
        [{variable: at(value) for variable, value in point.items()} for point in points],
        [at(c) for c in test.factor],
        [[at(c) for c in factor] for factor in rest if len(factor) > 1],
        [at(condition) for condition in ranges],
        at(inside),
    )


def linearization_of(kind: str, factors: Sequence[Coefficients]) -> Linearization:
    """One that has only these factors of a characteristic polynomial, and no matrix."""
    blocks = tuple(Block(((tuple(factor), 1),), False, False) for factor in factors)
    return Linearization(kind, (Spectrum(sp.true, sp.ImmutableMatrix(), blocks),))


def _tests(kind: str, a: Coefficients) -> Iterator[_Test]:
    one = sp.S.One
    if kind == "flow":
        yield _Test("branch", a[-1], (one, sp.S.Zero))
    else:
        yield _Test("branch", sp.Add(*a), (one, -one))
        yield _Test("flip", sp.Add(*(c * (-1) ** k for k, c in enumerate(a))), (one, one))
    if len(a) > 2:
        # z^2 + k has its roots on the imaginary axis for k > 0, and z^2 + k*z + 1 on the circle for |k| < 2.
        k = sp.Dummy("k")
        quadratic = (one, sp.S.Zero, k) if kind == "flow" else (one, k, one)
        names = [sp.Dummy() for _ in a[1:]]
        remainder = [sp.Poly(c, k).all_coeffs() for c in _divided([one, *names], quadratic)[-2:]]
        first, second = ([substitute(c, dict(zip(names, a[1:], strict=True))) for c in part] for part in remainder)
        value, slope, rest = _common_root(first, second)
        if slope != 0:
            shared = factored(-rest / slope)
            within = compare(shared, ">", 0) if kind == "flow" else compare(shared, ">", -2) & compare(shared, "<", 2)
            factor = [substitute(c, {k: shared}) for c in quadratic]
            yield _Test("pair", value, factor, sp.And(compare(slope, "!=", 0), within))


def _common_root(first: list[sp.Expr], second: list[sp.Expr]) -> tuple[sp.Expr, sp.Expr, sp.Expr]:
    """The resultant, and the first subresultant slope*k + rest. One of the two leads with a number."""

    def rows(drop: int) -> list[list[sp.Expr]]:
        pairs = ((first, len(second) - 1 - drop), (second, len(first) - 1 - drop))
        return [[*[sp.S.Zero] * i, *p, *[sp.S.Zero] * (count - 1 - i)] for p, count in pairs for i in range(count)]

    lines = [part for part in (first, second) if len(part) == 2]
    if lines:
        slope, rest = min(lines, key=lambda line: not (line[0].is_number and line[0] != 0))
    else:
        slope, rest = (determinant([[*row[:-2], row[column]] for row in rows(1)]) for column in (-2, -1))
    return determinant(rows(0)), slope, rest


def _divided(a: Coefficients, divisor: Coefficients) -> list[sp.Expr]:
    """Synthetic division by a monic polynomial: the quotient's coefficients, then the remainder's."""
    result = list(a)
    for i in range(len(a) - len(divisor) + 1):
        for j, c in enumerate(divisor[1:], 1):
            result[i + j] -= result[i] * c
    return result


def _quotient(a: Coefficients, divisor: Coefficients) -> list[sp.Expr]:
    return _divided(a, divisor)[: len(a) - len(divisor) + 1]
