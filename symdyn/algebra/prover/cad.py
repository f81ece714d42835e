"""Open cylindrical decomposition: a rational point in every region on which some polynomials keep their signs."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

from flint import fmpq

from symdyn.algebra.exact import sign_formulas
from symdyn.algebra.exact.algebraic_numbers import points_between, real_roots, univariate
from symdyn.algebra.exact.known_signs import Signs
from symdyn.algebra.exact.polynomials import Factor, Ring, leading_coefficient
from symdyn.algebra.exact.resultants import discriminant, resultant
from symdyn.algebra.exact.sign_formulas import Atom, Formula, all_of, generators_of, holds_at, parts_of, some_of
from symdyn.algebra.exact.sign_sets import NONZERO, ZERO, sign_of
from symdyn.jobs.time_limit import check_time

# A value for every generator of the ring.
type Sample = list[fmpq]


@dataclass(frozen=True)
class Decomposition:
    """Every factor has one sign on the cell around each sample, and the cells are dense in the context."""

    factors: tuple[Factor, ...]
    samples: tuple[Sample, ...]


def decompose(ring: Ring, borders: Iterable[Factor], context: Formula) -> Decomposition:
    """Each sample satisfies the whole context, whose cost grows with every generator that it links."""
    borders = set(borders)
    # Only the generators' own signs may discard a factor, since only those survive projection.
    orthant = Signs({f: signs for f, signs in Signs().extended([context]).known.items() if len(f.polynomial) == 1})
    remaining = borders | set(sign_formulas.factors_of(context))
    levels: list[tuple[int, list[Factor]]] = []
    while remaining := {factor for factor in remaining if orthant.from_terms(factor) & ZERO}:
        index = min({i for factor in remaining for i in factor.degrees}, key=lambda i: _difficulty(remaining, i))
        level = sorted(factor for factor in remaining if index in factor.degrees)
        levels.append((index, level))
        remaining = remaining.difference(level) | projected(ring, level, index)
    start = [fmpq(1)] * ring.context.nvars()
    loose = set(generators_of(context)) - {index for index, _ in levels}
    samples = _lifted(levels[::-1], start, loose, parts_of(context))
    return Decomposition(tuple(factor for _, level in levels for factor in level), tuple(samples))


def linked_part(context: Formula, generators: set[int]) -> Formula:
    """The parts of the context that bear on these generators, directly or through one another."""
    while True:
        parts = [part for part in parts_of(context) if generators.intersection(generators_of(part))]
        reached = generators.union(*map(generators_of, parts))
        if reached == generators:
            return all_of(*parts)
        generators = reached


def _difficulty(factors: set[Factor], index: int) -> tuple[int, ...]:
    """Brown's heuristic: project first the generator of lowest degree, in the fewest terms."""
    own = [factor for factor in factors if index in factor.degrees]
    return max(factor.degrees[index] for factor in own), sum(factor.size for factor in own), index


def projected(ring: Ring, factors: Sequence[Factor], index: int) -> set[Factor]:
    """Off these, the factors' roots in one generator neither meet nor escape. That is enough for open cells."""
    if all(len(factor.degrees) == 1 for factor in factors):
        return set()
    polynomials = [leading_coefficient(factor.polynomial, index) for factor in factors]
    polynomials += [discriminant(f.polynomial, index) for f in factors if f.degrees[index] > 1 and len(f.degrees) > 1]
    for first, second in combinations(factors, 2):
        if len(first.degrees) > 1 or len(second.degrees) > 1:
            polynomials.append(resultant(first.polynomial, second.polynomial, index))
    return {factor for polynomial in polynomials for factor in ring.factors(polynomial)}


def _lifted(
    levels: Sequence[tuple[int, list[Factor]]], sample: Sample, known: set[int], context: Sequence[Formula]
) -> Iterator[Sample]:
    check_time()
    decided = [part for part in context if known.issuperset(generators_of(part))]
    if not holds_at(all_of(*decided), sample):
        return
    if not levels:
        yield sample
        return
    (index, factors), values = levels[0], {i: sample[i] for i in known}
    roots = real_roots(univariate(factor.polynomial.subs(values), index) for factor in factors)
    for value in points_between(roots):
        longer = [*sample[:index], value, *sample[index + 1 :]]
        yield from _lifted(levels[1:], longer, known | {index}, [part for part in context if part not in decided])


def separating(factors: Sequence[Factor], good: Iterable[Sample], bad: Iterable[Sample]) -> Formula | None:
    """A short formula in the factors' strict signs that is true at the good samples alone, if there is one."""
    factors = sorted(factors, key=lambda factor: (factor.size, factor), reverse=True)
    wanted, unwanted = ([tuple(sign_of(f.polynomial(*s)) for f in factors) for s in side] for side in (good, bad))
    wanted, unwanted = list(dict.fromkeys(wanted)), list(set(unwanted))
    if set(wanted) & set(unwanted):
        return None

    def covers(cube: dict[int, int], signs: tuple[int, ...]) -> bool:
        return all(signs[position] == sign for position, sign in cube.items())

    def widest(signs: tuple[int, ...]) -> dict[int, int]:
        check_time()
        cube = {position: sign for position, sign in enumerate(signs) if sign & NONZERO}
        for position in list(cube):
            sign = cube.pop(position)
            if any(covers(cube, other) for other in unwanted):
                cube[position] = sign
        return cube

    candidates, cubes = [widest(signs) for signs in wanted], []
    while wanted:
        best = max(candidates, key=lambda c: (sum(covers(c, s) for s in wanted), -sum(factors[p].size for p in c)))
        cubes.append(all_of(*(Atom((factors[position],), sign) for position, sign in best.items())))
        wanted = [signs for signs in wanted if not covers(best, signs)]
    return some_of(*cubes)
