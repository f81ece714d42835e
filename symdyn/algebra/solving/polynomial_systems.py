"""The solutions of rational equations with parameters: closed forms up to degree 2, and one polynomial past that.

The stages:

1. Split the equations into triangular chains, first with alike unknowns set equal, and then in general.
2. Solve each chain by back substitution, in a field extended by one root or by independent square roots.
3. Where that is not enough, take a sum of the unknowns as a primitive element, and solve again (the shape lemma).
4. Drop each solution that is proved to lie on an earlier one, or on its image under the symmetry.
5. Write quadratic roots with square roots, and any others by their polynomial.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from itertools import combinations, product
from math import prod

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.exact import polynomials
from symdyn.algebra.exact.polynomials import Factor, Fraction, Polynomial, Ring, TooComplex, coefficients, evaluate
from symdyn.algebra.exact.short_forms import Writer
from symdyn.algebra.exact.sign_formulas import Atom
from symdyn.algebra.exact.sign_sets import ZERO
from symdyn.algebra.prover.encoder import Encoder
from symdyn.algebra.solving.triangular_chains import Chain, Splitter
from symdyn.notation import compare, conjuncts

_SYMMETRY_FROM = 3  # unknowns; with fewer, the whole system is as quick
_MOST_WEIGHTED_SUMS = 12  # to try as a primitive element, after the unknowns themselves


@dataclass(frozen=True)
class Implicit:
    """The roots in `variable` of a polynomial. The variable stands for `selector`, a sum of multiples of unknowns."""

    polynomial: sp.Expr
    variable: sp.Symbol
    selector: sp.Expr
    # After how many steps of the system's symmetry a root's point is that of a root again.
    returns_after: int = 1

    @property
    def degree(self) -> int:
        """The polynomial's degree in the variable."""
        ring = Ring(self.polynomial)
        return int(ring.convert(self.polynomial).numerator.degrees()[ring.index(self.variable)])


@dataclass(frozen=True)
class Solution:
    """Values of all the unknowns, in the parameters, the `free` unknowns, and the variable of `implicit`.

    `where` holds the equations of a continuum with no closed form. A solution `replaces` earlier ones that lie on it.
    """

    values: Mapping[sp.Symbol, sp.Expr]
    implicit: Implicit | None = None
    free: tuple[sp.Symbol, ...] = ()
    where: Boolean | None = None
    replaces: tuple[Solution, ...] = ()
    # For values with square roots: polynomials in the unknowns, free of those roots, that are zero at them.
    vanishing: tuple[sp.Expr, ...] = ()


@dataclass(frozen=True)
class Symmetry:
    """A map that takes solutions to solutions: the image of each unknown, and the steps after which all return."""

    images: Sequence[sp.Expr]
    order: int


NO_SYMMETRY = Symmetry((), 1)


@dataclass(eq=False)
class _Component:
    """Values in a field: the parameters and free unknowns, extended by a root of each relation."""

    values: dict[int, Fraction]
    relations: dict[int, Polynomial]
    selector: Fraction | None = None
    free: tuple[int, ...] = ()
    solutions: list[Solution] = field(default_factory=list)


class System:
    """Equations that are rational in the unknowns. Their other parts count as independent parameters.

    Args:
        equations: expressions that must be zero.
        nonzero: expressions that must not be.
        assume: conditions whose signs may rule solutions out. Others outside them may be listed all the same.
        unless: lists of expressions; a solution at which all of one list are identically zero is left out.
        symmetry: of solutions that it takes to one another, one is listed.
    """

    def __init__(
        self,
        equations: Sequence[sp.Expr],
        unknowns: Sequence[sp.Symbol],
        nonzero: Sequence[sp.Expr] = (),
        assume: Sequence[Boolean] = (),
        unless: Sequence[Sequence[sp.Expr]] = (),
        symmetry: Symmetry = NO_SYMMETRY,
    ) -> None:
        plain = [condition for condition in conjuncts(*assume) if polynomials.is_rational_function(condition)]
        primitive, excluded = sp.Dummy("t"), [part for parts in unless for part in parts]
        encoder = Encoder(*equations, *unknowns, *nonzero, *plain, *excluded, *symmetry.images, primitive)
        encoder.assume(*plain)
        self._ring = ring = encoder.ring
        known: dict[sp.Expr, Fraction] = {}
        self._unknowns, self._primitive = [ring.index(unknown) for unknown in unknowns], ring.index(primitive)
        self._equations = [ring.convert(equation, known) for equation in equations]
        self._unless = [[ring.convert(part, known).numerator for part in parts] for parts in unless]
        self._map, self._order = [ring.convert(image, known) for image in symmetry.images], symmetry.order
        divisors = [ring.convert(divisor, known).numerator for divisor in nonzero]
        divisors += [equation.denominator for equation in self._equations]
        divisors += [parts[0] for parts in self._unless if len(parts) == 1]
        self._is_empty = any(divisor.is_zero() for divisor in divisors)
        self._nonzero = {factor for divisor in divisors for factor in ring.factors(divisor)}
        self._splitter = Splitter(ring, [*self._unknowns, self._primitive], encoder.theory.signs)
        self._writer = Writer(ring, encoder.theory.signs)
        self._found: list[_Component] = []

    def solutions(self) -> Iterator[Solution]:
        """Each solution as it is found. Real or not, they are all there are, off the `exceptional` parameters."""
        numerators = [equation.numerator for equation in self._equations]
        for extra in [] if self._is_empty else [*self._synchronous(), []]:
            for chain in self._splitter.chains([*extra, *numerators], self._nonzero):
                for component in self._components(chain):
                    yield from self._if_new(component)

    def exceptional(self) -> list[Boolean]:
        """Equations on the parameters where there may be further solutions. Complete once `solutions` has ended."""
        factors = sorted(self._splitter.exceptional, key=lambda factor: (factor.size, factor))
        equations = (self._writer.comparison(Atom((factor,), ZERO)) for factor in factors)
        return [equation for equation in equations if equation is not sp.false]

    def _synchronous(self) -> list[list[Polynomial]]:
        """Equations that set alike the unknowns that the system treats alike, by colour refinement.

        Identical patches have their uniform solutions there, which are found even if the rest never are.
        """
        if not _SYMMETRY_FROM <= len(self._unknowns) == len(self._equations):
            return []
        generator, leaders = self._ring.context.gen, [0] * len(self._unknowns)
        while True:
            leading = (self._ring.fraction(generator(self._unknowns[k])) for k in leaders)
            alike = dict(zip(self._unknowns, leading, strict=True))
            try:
                colours = [(leader, e.at(alike)) for leader, e in zip(leaders, self._equations, strict=True)]
            except ZeroDivisionError:
                return []
            if (refined := [colours.index(colour) for colour in colours]) == leaders:
                ties = [generator(i) - value.numerator for i, value in alike.items() if value.generators != {i}]
                return [ties] if ties else []
            leaders = refined

    @contextmanager
    def _modulo(self, relations: dict[int, Polynomial]) -> Iterator[None]:
        outer, self._ring.relations = self._ring.relations, relations
        try:
            yield
        finally:
            self._ring.relations = outer

    def _components(self, chain: Chain, selector: Fraction | None = None, attempt: int = 0) -> Iterator[_Component]:
        ring, fixed = self._ring, [index for index, _ in chain.links]
        free = tuple(index for index in self._unknowns if index not in fixed)
        with suppress(_NestedRoots):
            yield from list(self._solved(chain, _Component({}, {}, selector, free), len(chain.links)))
            return
        old = {} if selector is None else {self._primitive: selector}
        equations = [evaluate(ring, link.polynomial, old).numerator for _, link in chain.links]
        divisors = (evaluate(ring, factor.polynomial, old).numerator for factor in chain.nonzero)
        nonzero = {factor for divisor in divisors for factor in ring.factors(divisor)}
        if free:
            yield self._continuum(equations, free)
            return
        # By the shape lemma, for most sums t of the unknowns each unknown is a rational function of t.
        size = len(self._unknowns)
        weights = [int(k == attempt) if attempt < size else (attempt - size + 1) ** k for k in range(size)]
        if attempt > size + _MOST_WEIGHTED_SUMS:
            raise TooComplex
        terms = (ring.generator(ring.meanings[i]) * w for i, w in zip(self._unknowns, weights, strict=True))
        selector = sum(terms, ring.constant(0))
        tie = ring.context.gen(self._primitive) - selector.numerator
        for smaller in self._splitter.chains([tie, *equations], nonzero, last=self._primitive):
            yield from self._components(smaller, selector, attempt + 1)

    def _solved(self, chain: Chain, known: _Component, links_left: int) -> Iterator[_Component]:
        """The chain solved from its last link up. Raises `_NestedRoots` where one root would not do for all."""
        ring = self._ring
        if not links_left:
            with self._modulo(known.relations):
                valid = all(evaluate(ring, factor.polynomial, known.values) for factor in chain.nonzero | self._nonzero)
                excluded = any(not any(evaluate(ring, p, known.values) for p in parts) for parts in self._unless)
            if valid and not excluded:
                yield known
            return
        index, link = chain.links[links_left - 1]
        with self._modulo(known.relations):
            if not evaluate(ring, polynomials.leading_coefficient(link.polynomial, index), known.values):
                return
            equation = evaluate(ring, link.polynomial, known.values).numerator
        for factor in (factor for factor in ring.factors(equation) if index in factor.degrees):
            values, relations = dict(known.values), dict(known.relations)
            if factor.degrees[index] == 1:
                offset, slope = coefficients(factor.polynomial, index)
                with self._modulo(relations):
                    values[index] = ring.fraction(-offset, slope)
            elif (known.free and factor.degrees[index] > 2) or (
                relations and not self._is_new_root(relations, index, factor)
            ):
                raise _NestedRoots
            else:
                relations[index] = factor.polynomial
            yield from self._solved(chain, _Component(values, relations, known.selector, known.free), links_left - 1)

    def _is_new_root(self, relations: dict[int, Polynomial], index: int, factor: Factor) -> bool:
        """Whether this and the others are quadratics whose square roots are independent of one another."""
        if factor.degrees.keys() & relations.keys():
            return False
        if any(polynomial.degrees()[i] != 2 for i, polynomial in (*relations.items(), (index, factor.polynomial))):
            return False
        others = [polynomial.discriminant(i) for i, polynomial in relations.items()]
        subsets = (subset for size in range(1, len(others) + 1) for subset in combinations(others, size))
        return all(self._square_root(prod(s, start=factor.polynomial.discriminant(index)))[1] != 1 for s in subsets)

    def _square_root(self, radicand: Polynomial) -> tuple[Polynomial, Polynomial]:
        """b and d with b^2*d equal to the radicand, and d free of squares."""
        constant, factors = self._ring.factorise(radicand)
        scale = sp.sqrt(abs(polynomials.rational(constant))).as_coeff_Mul()[0]
        halves = (factor.polynomial ** (power // 2) for factor, power in factors)
        outside = prod(halves, start=self._ring.convert(scale).numerator)
        return outside, radicand / outside**2

    def _continuum(self, equations: list[Polynomial], free: tuple[int, ...]) -> _Component:
        names = self._ring.meanings
        where = sp.And(*(compare(self._writer.polynomial(equation), "=", 0) for equation in equations))
        solution = Solution({names[i]: names[i] for i in self._unknowns}, None, tuple(names[i] for i in free), where)
        return _Component({}, {}, None, free, [solution])

    def _if_new(self, component: _Component) -> Iterator[Solution]:
        if component.solutions:
            yield from component.solutions
            return
        if any(self._lies_on(component, other) for other in self._found):
            return
        covered = [other for other in self._found if component.free and self._lies_on(other, component)]
        self._found = [*(other for other in self._found if other not in covered), component]
        replaces = tuple(solution for other in covered for solution in other.solutions)
        component.solutions = list(self._written(component, replaces))
        yield from component.solutions

    def _images(self, component: _Component) -> list[dict[int, Fraction]]:
        """The point and its images under the symmetry. Call it modulo the component's relations."""
        ring = self._ring
        points = [{i: component.values.get(i, ring.generator(ring.meanings[i])) for i in self._unknowns}]
        while len(points) < self._order:
            points.append({i: image.at(points[-1]) for i, image in zip(self._unknowns, self._map, strict=True)})
        return points

    def _lies_on(self, component: _Component, other: _Component) -> bool:
        return bool((other.free or _degree(component) == _degree(other)) and self._steps_onto(component, other))

    def _steps_onto(self, component: _Component, other: _Component) -> list[int]:
        """The numbers of steps of the symmetry that take the one onto the other."""

        def satisfies(point: dict[int, Fraction]) -> bool:
            if other.selector is not None:
                point = point | {self._primitive: other.selector.at(point)}
            try:
                on_relations = not any(evaluate(self._ring, relation, point) for relation in other.relations.values())
                return on_relations and not any(value.at(point) - point[i] for i, value in other.values.items())
            except ZeroDivisionError:
                return False

        with self._modulo(component.relations):
            # The steps that take a component onto itself are the multiples of a divisor of the order.
            points = self._images(component)
            if component is other:
                return [next((k for k in sp.divisors(self._order)[:-1] if satisfies(points[k])), self._order)]
            return [steps for steps, point in enumerate(points) if satisfies(point)]

    def _written(self, component: _Component, replaces: tuple[Solution, ...]) -> Iterator[Solution]:
        ring, writer, names = self._ring, self._writer, self._ring.meanings
        point = {i: component.values.get(i, ring.generator(names[i])) for i in self._unknowns}
        free = tuple(names[i] for i in component.free)
        if any(relation.degrees()[i] > 2 for i, relation in component.relations.items()):
            [(index, relation)] = component.relations.items()
            selector = names[index] if index != self._primitive else ring.expression(component.selector.numerator)  # type: ignore[union-attr]
            variable = selector if selector.is_Symbol else names[index]
            renamed = {names[index]: variable}
            values = {names[i]: writer.fraction(value).xreplace(renamed) for i, value in point.items()}
            polynomial, [step] = writer.polynomial(relation).xreplace(renamed), self._steps_onto(component, component)
            yield Solution(values, Implicit(polynomial, variable, selector, step))
            return
        vanishing: list[sp.Expr] = []
        if component.relations and component.selector is None:
            vanishing += map(ring.expression, component.relations.values())
            gaps = (value.denominator * ring.context.gen(i) - value.numerator for i, value in component.values.items())
            vanishing += map(ring.expression, gaps)
        for signs in self._distinct_signs(component):
            values = {names[i]: self._closed_form(value, component.relations, signs) for i, value in point.items()}
            yield Solution(values, None, free, None, replaces, tuple(vanishing))

    def _distinct_signs(self, component: _Component) -> Iterator[dict[int, int]]:
        """A sign for each square root, leaving out the choices that the symmetry reaches from earlier ones."""
        ring, indices = self._ring, list(component.relations)
        flips = []
        with self._modulo(component.relations):
            points = self._images(component)
            for flip in product((1, -1), repeat=len(indices)):
                conjugates = {}
                for index in (index for index, sign in zip(indices, flip, strict=True) if sign < 0):
                    _, b, a = coefficients(component.relations[index], index)
                    conjugates[index] = ring.fraction(-b, a) - ring.generator(ring.meanings[index])
                if any(not any(points[0][i].at(conjugates) - point[i] for i in point) for point in points):
                    flips.append(flip)
        seen: set[tuple[int, ...]] = set()
        for signs in product((1, -1), repeat=len(indices)):
            if signs not in seen:
                seen |= {tuple(s * f for s, f in zip(signs, flip, strict=True)) for flip in flips}
                yield dict(zip(indices, signs, strict=True))

    def _closed_form(self, value: Fraction, relations: dict[int, Polynomial], signs: dict[int, int]) -> sp.Expr:
        """The value with square roots for the relations' roots, and none in its denominator."""
        ring, roots, squares, radicals = self._ring, {}, {}, {}
        for index, relation in relations.items():
            _, b, a = coefficients(relation, index)
            outside, inside = self._square_root(relation.discriminant(index))
            # From here on the generator stands for the square root itself.
            generator = ring.context.gen(index)
            roots[index] = ring.fraction(signs[index] * outside * generator - b, 2 * a)
            squares[index] = generator**2 - inside
            radicals[ring.meanings[index]] = sp.sqrt(self._writer.polynomial(inside))
            if radicals[ring.meanings[index]].is_Mul:  # sympy has split off the factors that it knows are positive
                radicals[ring.meanings[index]] = sp.sqrt(ring.expression(inside))
        with self._modulo(squares):
            value = value.at(roots)
            for index in squares:
                if index in polynomials.degrees_of(value.denominator):
                    rest, slope = coefficients(value.denominator, index)
                    conjugate = rest - slope * ring.context.gen(index)
                    norm = ring.fraction(value.denominator * conjugate)
                    special = (f for f in ring.factors(norm.numerator) if not f.degrees.keys() & self._unknowns)
                    self._splitter.exceptional.update(special)
                    value = ring.fraction(value.numerator * conjugate, value.denominator * conjugate)
        return self._writer.fraction(value).xreplace(radicals)


class _NestedRoots(Exception):
    """A chain needs a root of a polynomial whose coefficients hold another root."""


def _degree(component: _Component) -> int:
    return prod(int(relation.degrees()[index]) for index, relation in component.relations.items())
