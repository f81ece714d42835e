"""Where a few equations hold: the pieces of that set, each solved for as many names as are linear."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.effort import NORMAL, QUICK
from symdyn.algebra.exact import polynomials
from symdyn.algebra.exact.algebraic_numbers import real_roots, univariate
from symdyn.algebra.exact.lowest_terms import factored
from symdyn.algebra.exact.polynomials import Polynomial, Ring, TooComplex, coefficients, degrees_of, pseudo_remainder
from symdyn.algebra.exact.resultants import resultant
from symdyn.algebra.exact.short_forms import length
from symdyn.algebra.exact.sign_formulas import TRUE
from symdyn.algebra.matrices import tidy
from symdyn.algebra.prover.encoder import Encoder
from symdyn.algebra.prover.nlsat import Unknown
from symdyn.algebra.prover.relaxation import plainly_impossible
from symdyn.algebra.satisfiability import find_example, is_impossible, nonzero
from symdyn.algebra.solving.isolated_boxes import Pin, pins
from symdyn.algebra.solving.quotient_ring import inverse_modulo
from symdyn.jobs.time_limit import check_time
from symdyn.notation import Root, compare, conjuncts, denominators, substitute
from symdyn.notation.conditions import UNDEFINED


class _Linear(NamedTuple):
    """A relation that is slope*name + rest."""

    relation: sp.Expr
    name: sp.Symbol
    slope: sp.Expr
    rest: sp.Expr


@dataclass(frozen=True)
class Locus:
    """Where the `solved` names have these values, the `relations` are zero and the `guards` are not.

    With a `pin`, it is only those isolated solutions of the relations.
    """

    solved: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)
    relations: tuple[sp.Expr, ...] = ()
    guards: tuple[sp.Expr, ...] = ()
    pin: Pin | None = None

    def at(self, value: sp.Basic) -> sp.Basic:
        """The value with the solved names put in."""
        return substitute(value, self.solved)

    def conditions(self) -> list[Boolean]:
        """On the names that are not solved for."""
        equations = (compare(relation, "=", 0) for relation in self.relations)
        return conjuncts(*equations, *nonzero(self.guards), self.pin.bounds if self.pin else sp.true)

    def is_same(self, other: Locus) -> bool:
        """Whether they are written alike, guards aside."""
        return (self.solved, {*self.relations}, self.pin) == (other.solved, {*other.relations}, other.pin)

    def mapped(self, values: Mapping[sp.Symbol, sp.Expr]) -> Locus:
        """With these values put into its solutions, relations and guards."""
        solved = {name: substitute(value, values) for name, value in self.solved.items()}
        relations, guards = (tuple(substitute(x, values) for x in part) for part in (self.relations, self.guards))
        return Locus(solved, relations, guards, self.pin)


def loci(
    equations: Sequence[sp.Expr],
    context: Sequence[Boolean],
    unknowns: Collection[sp.Symbol] = (),
    radicals: Collection[sp.Symbol] = (),
) -> list[Locus]:
    """The largest pieces of the set on which the expressions are zero. They cover it except for smaller ones.

    There is one more equation than there are `unknowns`, so that a piece lies over a surface in the other names.
    An equation that holds one of the `radicals`, which are unknowns too, is solved for nothing else.
    """
    found: list[Locus] = []
    for locus in _Splitter(context, len(equations), {*unknowns}, {*radicals}).pieces(Locus(relations=tuple(equations))):
        if not any(map(locus.is_same, found)):
            found.append(locus)
    return found


def ruled_out(*conditions: Boolean, effort: int = QUICK) -> bool:
    """As `is_impossible`. Where algebra is exact it confirms no example, which on a locus would be irrational."""
    others = sp.Tuple(*conditions).atoms(sp.Function, sp.Integral)
    if others or not all(power.exp.is_Rational for power in sp.Tuple(*conditions).atoms(sp.Pow)):
        return is_impossible(*conditions, effort=effort)
    return plainly_impossible(*conditions, effort=effort)


def is_inhabited(*conditions: Boolean) -> bool:
    """Whether it is proved that the conditions hold somewhere."""
    try:
        encoder = Encoder(assume=conditions)
        if not encoder.theory.loose:
            return encoder.theory.satisfy(TRUE, 1) is not None
        return find_example(*conditions, effort=NORMAL) is not None
    except TooComplex, Unknown:
        return False


def factors_of_numerator(value: sp.Expr) -> list[sp.Expr]:
    """The distinct irreducible ones, with each part that is not rational left whole."""
    ring = Ring(value)
    return [ring.expression(factor.polynomial) for factor in ring.factors(ring.convert(value).numerator)]


def eliminated(first: sp.Expr, second: sp.Expr, name: sp.Symbol) -> list[sp.Expr]:
    """The factors of the resultant of two rational functions' numerators."""
    ring = Ring(first, second)
    value = resultant(ring.convert(first).numerator, ring.convert(second).numerator, ring.index(name))
    return [ring.expression(factor.polynomial) for factor in ring.factors(value)]


class _Splitter:
    def __init__(
        self, context: Sequence[Boolean], count: int, unknowns: set[sp.Symbol], radicals: set[sp.Symbol]
    ) -> None:
        self.context, self.count, self.unknowns, self.radicals = context, count, unknowns, radicals

    def pieces(self, locus: Locus, irreducible: int = 0) -> Iterator[Locus]:
        """The first `irreducible` relations are factored already."""
        check_time()
        relations = locus.relations
        if sp.Tuple(*relations, *locus.guards, *locus.solved.values()).has(*UNDEFINED):
            return
        if irreducible < len(relations):
            before, relation, after = relations[:irreducible], relations[irreducible], relations[irreducible + 1 :]
            ring = Ring(relation)
            try:
                vanishes = not ring.convert(relation)
            except ZeroDivisionError:
                return
            options = [] if vanishes else factors_of_numerator(relation)
            if vanishes or any(option in before for option in options):
                yield from self.pieces(replace(locus, relations=(*before, *after)), irreducible)
                return
            for option in options:
                if not self._never_zero(locus, option):
                    yield from self.pieces(replace(locus, relations=(*before, option, *after)), irreducible + 1)
            return
        plain = [relation for relation in relations if not relation.has(*self.unknowns)]
        if len(plain) > 1 or len(locus.solved) + bool(relations) > self.count:
            return
        yield from self._solved_further(locus)

    def _solved_further(self, locus: Locus) -> Iterator[Locus]:
        relations, names = locus.relations, sp.Tuple(*locus.relations).free_symbols
        tied = sorted((relation for relation in relations if relation.has(*self.unknowns)), key=length)
        left = sorted(names & self.unknowns, key=sp.default_sort_key)
        can_eliminate = len(tied) > 1 and len(left) == 1 and polynomials.is_rational_function(sp.Tuple(*tied), left)
        lone = next((r for r in relations if len(r.free_symbols) == 1 and polynomials.is_rational_function(r)), None)
        if lone is not None and not (can_eliminate and len(names) == 2):
            yield from self._by_each_root(locus, lone)
        # With one parameter, its own polynomial names the thresholds better than the unknown's would.
        elif not (can_eliminate and (len(names) == 2 or self.radicals)) and (
            step := self._linear_step(locus, len(tied) > len(left))
        ):
            found = list(self._by_linear_step(locus, *step))
            if can_eliminate and any(map(self._is_tied, found)):
                rivals = list(self._by_elimination(locus, tied[:2], left[0]))
                found = found if any(map(self._is_tied, rivals)) else rivals
            yield from found
        elif can_eliminate:
            yield from self._by_elimination(locus, tied[:2], left[0])
        elif inverted := self._with_function_undone(locus):
            yield from self.pieces(inverted)
        elif len(locus.solved) + len(relations) == self.count:
            yield _finished(locus, sorted(relations, key=lambda relation: relation in tied))

    def _with_function_undone(self, locus: Locus) -> Locus | None:
        """A relation that fixes an exponential or a logarithm, restated so that a parameter can be solved for."""
        for relation in locus.relations:
            ring = Ring(relation)
            polynomial = ring.convert(relation).numerator
            for index, call in enumerate(ring.meanings):
                if not isinstance(call, sp.exp | sp.log) or len(parts := coefficients(polynomial, index)) != 2:
                    continue
                rest, slope = map(ring.expression, parts)
                value = _lowest_terms(-rest / slope)
                inverse = sp.log(value) if isinstance(call, sp.exp) else sp.exp(value)
                freed = call.free_symbols - value.free_symbols - self.unknowns
                restated = call.args[0] - inverse
                top = sp.numer(_lowest_terms(restated))
                is_linear = any(top.is_polynomial(name) and sp.degree(top, name) == 1 for name in freed)
                if is_linear and self._never_zero(locus, slope):
                    others = (substitute(other, {call: value}) for other in locus.relations if other != relation)
                    return replace(locus, relations=(restated, *others))
        return None

    def _is_tied(self, locus: Locus) -> bool:
        return sp.Tuple(*locus.relations).has(*self.unknowns)

    def _by_each_root(self, locus: Locus, lone: sp.Expr) -> Iterator[Locus]:
        [name], others = lone.free_symbols, [relation for relation in locus.relations if relation != lone]
        ring = Ring(lone)
        roots = [r.expression() for r in real_roots([univariate(ring.convert(lone).numerator, ring.index(name))])]
        further = sp.Tuple(*others).free_symbols - {name}
        isolated = len(further) == len(others) <= 1 and polynomials.is_rational_function(sp.Tuple(*others))
        curved = not further & self.radicals and any(sp.degree(others[0], x) > 1 for x in further if isolated)
        if isolated and further and (step := self._linear_step(replace(locus, relations=(*others,)), False)):
            yield from self._by_linear_step(locus, *step)
        elif isolated and (curved or sp.Tuple(*roots).has(Root)):
            if len(locus.solved) + len(locus.relations) == self.count:
                yield from (replace(_finished(locus, [lone, *others]), pin=pin) for pin in pins([lone, *others]))
        else:
            for value in roots:
                yield from self._with(locus, lone, name, value)

    def _by_linear_step(
        self, locus: Locus, relation: sp.Expr, name: sp.Symbol, slope: sp.Expr, rest: sp.Expr
    ) -> Iterator[Locus]:
        yield from self._with(replace(locus, guards=(*locus.guards, slope)), relation, name, -rest / slope)
        if not self._never_zero(locus, slope):
            others = (other for other in locus.relations if other != relation)
            yield from self.pieces(replace(locus, relations=(slope, rest, *others)))

    def _by_elimination(self, locus: Locus, pair: Sequence[sp.Expr], name: sp.Symbol) -> Iterator[Locus]:
        others = [relation for relation in locus.relations if relation not in pair]
        # sympy would rewrite powers of roots and exponentials between the two steps, so they go by other names.
        masks = {part: sp.Dummy() for part in _irrational_parts(pair)}
        first, second = (relation.xreplace(masks) for relation in pair)
        meanings = {mask: part for part, mask in masks.items()}
        for surface in eliminated(first, second, name):
            if self._never_zero(locus, surface.xreplace(meanings)):
                continue
            if common := _common_factor(first, second, name, surface):
                piece = Locus({}, (surface, common[0]), tuple(common[1])).mapped(meanings)
                yield from self.pieces(Locus(locus.solved, (*piece.relations, *others), locus.guards + piece.guards))

    def _with(self, locus: Locus, relation: sp.Expr, name: sp.Symbol, value: sp.Expr) -> Iterator[Locus]:
        rest = replace(locus, relations=tuple(other for other in locus.relations if other != relation))
        rest = rest.mapped({name: value})
        try:
            solved = {key: _lowest_terms(x) for key, x in {**rest.solved, name: value}.items()}
            guards = [_lowest_terms(guard) for guard in rest.guards]
        except ZeroDivisionError:
            return
        further = Locus(solved, rest.relations, (*guards, *denominators(sp.Tuple(*solved.values()))))
        known = [*map(further.at, self.context)]
        if 0 not in guards and not ruled_out(*known):
            # A logarithm that has come into an exponent may cancel it.
            relations = (tidy(x, known) if value.has(sp.log) and x.has(sp.exp) else x for x in further.relations)
            yield from self.pieces(replace(further, relations=tuple(relations)))

    def _linear_step(self, locus: Locus, spare: bool) -> _Linear | None:
        """A relation that is slope*name + rest. With a `spare` relation, parameters may be written in the unknowns."""
        spare = spare or sp.Tuple(*locus.solved.values()).has(*self.unknowns)
        options = []
        for relation in locus.relations:
            ring = Ring(relation)
            polynomial = ring.convert(relation).numerator
            names = relation.free_symbols if spare else (relation.free_symbols & self.unknowns or relation.free_symbols)
            for name in sorted(names & self.radicals or names, key=sp.default_sort_key):
                parts = coefficients(polynomial, ring.index(name))
                if len(parts) == 2 and polynomials.is_rational_function(relation, [name]):
                    options.append(_Linear(relation, name, ring.expression(parts[1]), ring.expression(parts[0])))

        def cost(option: _Linear) -> tuple[int, ...]:
            relation, name, slope, rest = option
            may_vanish = not self._never_zero(locus, slope)
            return relation.has(*self.unknowns), name not in self.unknowns, may_vanish, length(slope), length(rest)

        return min(options, key=cost, default=None)

    def _never_zero(self, locus: Locus, value: sp.Expr) -> bool:
        known = [*map(locus.at, self.context), *nonzero(locus.guards)]
        return (value.is_Rational and value != 0) or ruled_out(*known, compare(value, "=", 0))


def _lowest_terms(value: sp.Expr) -> sp.Expr:
    return factored(value) if value.free_symbols else value


def _irrational_parts(values: Sequence[sp.Expr]) -> list[sp.Expr]:
    ring = Ring(*values)
    for value in values:
        ring.convert(value)
    return [meaning for meaning in ring.meanings if not meaning.is_Symbol]


def _finished(locus: Locus, relations: Sequence[sp.Expr]) -> Locus:
    guards = (factor for guard in locus.guards for factor in factors_of_numerator(guard))
    return Locus(locus.solved, tuple(relations), tuple(dict.fromkeys(guards)))


def _common_factor(
    first: sp.Expr, second: sp.Expr, name: sp.Symbol, surface: sp.Expr
) -> tuple[sp.Expr, list[sp.Expr]] | None:
    """Euclid's algorithm where the irreducible `surface` is zero, each root once, and what must not be zero."""
    ring = Ring(first, second, surface)
    index, modulus = ring.index(name), ring.convert(surface).numerator
    degrees = degrees_of(modulus)
    along = min(degrees, key=lambda i: (not polynomials.leading_coefficient(modulus, i).is_constant(), degrees[i]))

    def reduced(polynomial: Polynomial) -> Polynomial:
        check_time()
        if (polynomial := pseudo_remainder(polynomial, modulus, along)[0]).is_zero():
            return polynomial
        lead = polynomials.leading_coefficient(polynomial, index)
        if (inverse := inverse_modulo(lead, modulus)) is not None:
            return pseudo_remainder(polynomial * inverse, modulus, along)[0]
        for part in coefficients(polynomial, index):
            lead = lead.gcd(part)
        return polynomial / lead

    def common(a: Polynomial, b: Polynomial) -> Polynomial:
        while not b.is_zero():
            a, b = b, reduced(pseudo_remainder(a, b, index)[0])
        return a

    a = common(*(reduced(ring.convert(value).numerator) for value in (first, second)))
    if index not in degrees_of(a):
        return None
    if index in degrees_of(repeated := common(a, reduced(a.derivative(index)))):
        remainder, scale = pseudo_remainder(a, repeated, index)
        a = reduced((a * scale - remainder) / repeated)
    leads = (polynomials.leading_coefficient(a, index), polynomials.leading_coefficient(modulus, along))
    return ring.expression(a), [ring.expression(lead) for lead in leads]
