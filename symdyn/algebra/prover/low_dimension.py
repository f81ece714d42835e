"""Formulas in one or two generators, decided cell by cell. On high degrees this is far quicker than z3."""

from collections.abc import Callable, Mapping

from flint import fmpq, fmpq_poly

from symdyn.algebra.exact import sign_formulas
from symdyn.algebra.exact.algebraic_numbers import RealRoot, points_between, real_roots, univariate
from symdyn.algebra.exact.known_signs import Signs, product_has, simplified
from symdyn.algebra.exact.number_fields import Specialised
from symdyn.algebra.exact.polynomials import Factor, Ring
from symdyn.algebra.exact.sign_formulas import FALSE, Atom, Formula, all_of, factors_of, generators_of, parts_of
from symdyn.algebra.exact.sign_sets import POSITIVE, ZERO, sign_of
from symdyn.algebra.prover.cad import projected
from symdyn.algebra.prover.nlsat import Assignment


def cells_of_line(polynomials: Mapping[Factor, fmpq_poly]) -> tuple[list[RealRoot], list[dict[Factor, int]]]:
    """The polynomials' real roots, and their signs in each cell: interval, root, interval and so on."""
    roots, cells = real_roots(polynomials.values()), []
    for position, point in enumerate(points_between(roots)):
        cells.append({factor: sign_of(polynomial(point)) for factor, polynomial in polynomials.items()})
        if position < len(roots):
            minimal = fmpq_poly(roots[position].polynomial)
            vanishing = {f: ZERO for f, polynomial in polynomials.items() if (polynomial % minimal).is_zero()}
            cells.append(cells[-1] | vanishing)
    return roots, cells


def solve_on_line(formula: Formula, index: int, fixed: Mapping[int, fmpq] | None = None) -> Assignment | None:
    """A value of the one generator that is not fixed, rational if possible, or None if there is none."""
    values = dict(fixed or {})
    roots, cells = cells_of_line({f: univariate(f.polynomial.subs(values), index) for f in factors_of(formula)})
    truths = [sign_formulas.holds_for(formula, signs.__getitem__) for signs in cells]
    inner = [point for point, truth in zip(points_between(roots), truths[::2], strict=True) if truth]
    ends = [root for root, truth in zip(roots, truths[1::2], strict=True) if truth]
    if inner := inner + [root.low for root in ends if root.low == root.high]:
        return values | {index: min(inner, key=lambda point: abs(point.p) + point.q)}
    return values | {index: ends[0].expression()} if ends else None


def solve_in_plane(ring: Ring, formula: Formula, ask: Callable[[Formula], Assignment | None]) -> Assignment | None:
    """As `solve_on_line`, on one line through each cell. `ask` decides the irrational lines that balls do not."""
    factors = factors_of(formula)
    outer, inner = sorted(generators_of(formula), key=lambda i: -max(factor.degrees.get(i, 0) for factor in factors))
    curves, lines = ([f for f in factors if (inner in f.degrees) == wanted] for wanted in (True, False))
    borders = projected(ring, curves, inner).union(lines)
    roots, cells = cells_of_line({factor: univariate(factor.polynomial, outer) for factor in sorted(borders)})
    remaining = [simplified(formula, Signs({f: signs[f] for f in lines})) for signs in cells]
    rational = list(zip(points_between(roots), remaining[::2], strict=True))
    rational += [(root.low, rest) for root, rest in zip(roots, remaining[1::2], strict=True) if root.low == root.high]
    for value, rest in rational:
        if rest != FALSE and (found := solve_on_line(formula, inner, {outer: value})):
            return found
    for root, rest in zip(roots, remaining[1::2], strict=True):
        if root.low == root.high or rest == FALSE or _is_open(formula):
            continue
        equations = [part.factors[0] for part in parts_of(rest) if isinstance(part, Atom) and part.signs == ZERO]
        if equations and Specialised(inner, outer, root).some_root(equations[0].polynomial, rest) is False:
            continue
        if (found := ask(all_of(formula, _is_root(ring, outer, root)))) is not None:
            return found
    return None


def _is_open(formula: Formula) -> bool:
    return not formula.signs & ZERO if isinstance(formula, Atom) else all(map(_is_open, formula.parts))


def _is_root(ring: Ring, index: int, root: RealRoot) -> Formula:
    generator = ring.context.gen(index)
    minimal = sum(int(c) * generator**power for power, c in enumerate(root.polynomial.coeffs()))
    near = product_has(ring, [generator - root.low, root.high - generator], POSITIVE)
    return all_of(product_has(ring, [minimal], ZERO), near)
