"""Generators for `exp` and `log`, with the identities among them and their tangent bounds."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import combinations
from math import lcm, prod
from typing import Any

import sympy as sp
from flint import arb, ctx, fmpq, fmpq_mat, fmpz

from symdyn.algebra.ball_arithmetic import rational_bounds
from symdyn.algebra.exact.algebraic_numbers import simplest_between
from symdyn.algebra.exact.known_signs import has_sign, product_has
from symdyn.algebra.exact.polynomials import Factor, Fraction, TooComplex, coefficients, common_denominator, total
from symdyn.algebra.exact.short_forms import Writer
from symdyn.algebra.exact.sign_formulas import TRUE, Atom, Formula, all_of, factors_of, negation, rewritten, some_of
from symdyn.algebra.exact.sign_sets import NEGATIVE, NONZERO, POSITIVE, ZERO
from symdyn.algebra.prover.nlsat import Assignment
from symdyn.algebra.prover.search import rational_point
from symdyn.algebra.prover.theory import Theory

_LARGEST_POWER = 24
_LARGEST_TO_LOG = 40
_MOST_FOR_CONVEXITY = 5


@dataclass(frozen=True, eq=False)
class Pair:
    """`power = exp(exponent)` wherever `guard` holds. One of the two is the generator `index`."""

    index: int
    exponent: Fraction
    power: Fraction
    guard: Formula


class Exponentials:
    """The generators that stand for values of exp and log, and the true facts that are stated of them."""

    def __init__(self, theory: Theory) -> None:
        self.theory = theory
        self.pairs: list[Pair] = []
        self._logged: set[Factor] = set()

    def exp(self, exponent: Fraction) -> Fraction:
        """The exponential, in earlier generators if the laws of exponents allow, and otherwise in a new one."""
        ring = self.theory.ring
        if not exponent:
            return ring.constant(1)
        if same := [pair for pair in self.pairs if pair.exponent == exponent and pair.power.generators == {pair.index}]:
            return same[0].power
        weights = self._weights(_coefficient_vectors([*(pair.exponent for pair in self.pairs), exponent]))
        if weights and all(weight.q == 1 and pair.guard == TRUE for pair, weight in weights.items()):
            return prod((pair.power ** int(weight.p) for pair, weight in weights.items()), start=ring.constant(1))
        guard = self.theory.guard(product_has(ring, [exponent.denominator], NONZERO))
        meaning = self._as_power(exponent) or sp.exp(self._written(exponent), evaluate=False)
        power = self.theory.new_generator(meaning, self.theory.where_defined(guard, exponent))
        self.theory.add_fact([ring.index(meaning)], has_sign(power, POSITIVE))
        self._add(Pair(ring.index(meaning), exponent, power, guard), weights)
        return power

    def _written(self, value: Fraction) -> sp.Expr:
        return Writer(self.theory.ring, self.theory.signs).fraction(value)

    def _as_power(self, exponent: Fraction) -> sp.Expr | None:
        """exp(n*log(x)) as people write it, x^n."""
        for pair in (pair for pair in self.pairs if pair.exponent.generators == {pair.index}):
            share = exponent / pair.exponent
            # A root of low degree has a generator of its own, which may be zero.
            number = share.as_number()
            is_low_root = number is not None and abs(number.p) <= 1 and number.q <= _LARGEST_POWER
            if pair.index not in share.generators and not is_low_root:
                power = sp.Pow(self._written(pair.power), self._written(share), evaluate=False)
                return None if self.theory.ring.has(power) else power
        return None

    def log(self, power: Fraction) -> Fraction:
        """The logarithm, which means something only where the argument is positive."""
        ring = self.theory.ring
        if power == ring.constant(1):
            return ring.constant(0)
        if power.numerator.is_one() and power.generators:
            return -self.log(power**-1)
        if same := [pair for pair in self.pairs if pair.power == power]:
            return same[0].exponent
        weights = self._weights([_factor_vector(value) for value in (*(pair.power for pair in self.pairs), power)])
        if weights and all(pair.guard == TRUE for pair in weights):
            return total(pair.exponent * weight for pair, weight in weights.items())
        guard = self.theory.guard(has_sign(power, POSITIVE))
        meaning = sp.log(self._written(power), evaluate=False)
        exponent = self.theory.new_generator(meaning, self.theory.where_defined(guard, power))
        self._add(Pair(ring.index(meaning), exponent, power, guard), weights)
        return exponent

    def _weights(self, vectors: list[dict[Any, fmpq]]) -> dict[Pair, fmpq]:
        """The last vector as a combination of the earlier pairs' vectors, or nothing."""
        keys = list(dict.fromkeys(key for vector in vectors for key in vector))
        if not keys or not self.pairs:
            return {}
        reduced, rank = fmpq_mat([[vector.get(key, 0) for vector in vectors] for key in keys]).rref()
        rows = reduced.tolist()[:rank]
        pivots = [next(column for column, entry in enumerate(row) if entry != 0) for row in rows]
        if len(self.pairs) in pivots or any(max(abs(row[-1].p), row[-1].q) > _LARGEST_POWER for row in rows):
            return {}
        return {self.pairs[pivot]: row[-1] for pivot, row in zip(pivots, rows, strict=True) if row[-1] != 0}

    def _add(self, pair: Pair, weights: dict[Pair, fmpq]) -> None:
        u, power = pair.exponent, pair.power
        # exp lies above its tangent at 0, and so does exp(-u).
        tangents = all_of(has_sign(power - 1 - u, POSITIVE), has_sign(power * (1 - u) - 1, NEGATIVE))
        self.state([pair], same_sign(u, power - 1), some_of(has_sign(u, ZERO), tangents))
        if weights:
            scale = lcm(*(int(weight.q) for weight in weights.values()))
            product = prod((other.power ** int(w * scale) for other, w in weights.items()), start=power**0)
            combination = total(other.exponent * weight for other, weight in weights.items())
            self.state([pair, *weights], has_sign(power**scale - product, ZERO), has_sign(u - combination, ZERO))
        for other in self.pairs:
            if other not in weights or len(weights) > 1:
                self.state([pair, other], same_sign(u - other.exponent, power - other.power))
        self.pairs.append(pair)

    def state(self, pairs: list[Pair], *facts: Formula) -> None:
        """Add facts that hold wherever all these pairs are defined."""
        undefined = (negation(pair.guard) for pair in pairs)
        self.theory.add_where_real([pair.index for pair in pairs], some_of(*undefined, all_of(*facts)))

    def state_convexity(self) -> None:
        """For each two values of exp: each lies above the other's tangent, and chords from 0 get steeper."""
        for first, second in combinations(self.pairs, 2) if len(self.pairs) <= _MOST_FOR_CONVEXITY else ():
            (u, e), (v, f) = (first.exponent, first.power), (second.exponent, second.power)
            tangents = all_of(has_sign(e - f * (1 + u - v), POSITIVE), has_sign(f - e * (1 + v - u), POSITIVE))
            self.state([first, second], some_of(has_sign(u - v, ZERO), tangents))
            chords = same_sign((u - v) * u * v, (e - 1) * v - (f - 1) * u)
            self.state([first, second], some_of(has_sign(u, ZERO), has_sign(v, ZERO), chords))

    def plainer(self, formula: Formula) -> Formula:
        """The formula with the sign of u for that of exp(u) - 1, and the sign of v - 1 for that of log(v)."""
        ring = self.theory.ring
        for pair in (pair for pair in reversed(self.pairs) if pair.guard == TRUE):
            old, new = pair.power - 1, pair.exponent
            if pair.exponent.generators == {pair.index}:
                old, new = new, old
            [factor] = ring.factors(old.numerator)

            def rewrite(atom: Atom, factor: Factor = factor, new: Fraction = new) -> Formula:
                if factor not in atom.factors:
                    return atom
                others = (other.polynomial for other in atom.factors if other != factor)
                return product_has(ring, [*others, new.numerator, new.denominator], atom.signs)

            formula = rewritten(formula, rewrite)
        return formula

    def take_logarithms(self) -> bool:
        """Restate each `a*exp(u)^k + b` of the context as `k*u` against `log(-b/a)`. Returns whether any was new."""
        ring, count = self.theory.ring, len(self._logged)
        powers = {pair.index for pair in self.pairs if pair.power.generators == {pair.index}}
        for factor in factors_of(self.theory.context):
            present = sorted(powers & factor.degrees.keys())
            if factor in self._logged or factor.size > _LARGEST_TO_LOG or not present:
                continue
            low, *middle, high = coefficients(factor.polynomial, present[-1])
            if low.is_zero() or not all(part.is_zero() for part in middle):
                continue
            top = high * ring.context.gen(present[-1]) ** (len(middle) + 1)
            ratio = ring.fraction(top, -low)
            vectors = [_factor_vector(value) for value in (*(pair.power for pair in self.pairs), ratio)]
            vectors = [{key: n for key, n in vector.items() if isinstance(key, Factor)} for vector in vectors]
            # A logarithm that has nothing to do with those at hand would only add an unknown.
            if len(self.pairs) < 2 or not self._weights(vectors):
                continue
            self._logged.add(factor)
            try:
                pair = next(pair for pair in self.pairs if pair.index == present[-1])
                level = ring.fraction(-low, high)
                gap = pair.exponent * (len(middle) + 1) - self._expanded_log(level)
            except TooComplex:
                continue
            self.state([pair], some_of(negation(has_sign(level, POSITIVE)), same_sign(gap, ratio - 1)))
        return len(self._logged) > count

    def _expanded_log(self, value: Fraction) -> Fraction:
        """The logarithm, with that of its constant factor apart."""
        scale = self.theory.ring.constant(abs(value.factorise()[0]))
        return self.log(scale) + self.log(value / scale)

    def refine(self, spurious: Assignment) -> bool:
        """Add the tangents at a spurious solution. Returns whether there was one to add."""
        values, added = rational_point(self.theory.ring, spurious), False
        for pair in (pair for pair in self.pairs if pair.index in spurious):
            parts = [part(*values) for f in (pair.exponent, pair.power) for part in (f.numerator, f.denominator)]
            if parts[1] == 0 or parts[3] == 0 or parts[2] / parts[3] <= 0:
                continue
            with ctx.workprec(200):
                claimed, actual = arb(parts[0] / parts[1]), arb(parts[2] / parts[3]).log()
                if not abs(claimed - actual) > 1e-12 or not abs(actual) < 200:
                    continue
                # A point between the two separates the solution from the graph.
                gap = (actual - claimed).mid().fmpq() / 4
                near = actual.mid().fmpq() - min(max(gap, fmpq(-1)), fmpq(1))
                point = simplest_between(*sorted((near, actual.mid().fmpq())))
                low, high = rational_bounds(arb(point).exp(), 12 + max(0, -int(abs(arb(gap)).log().mid().fmpq() * 2)))
            offset = pair.exponent - point
            below, above = pair.power - (1 + offset) * low, pair.power * (1 - offset) - high
            self.state([pair], has_sign(below, POSITIVE), has_sign(above, NEGATIVE))
            added = True
        return added


def common_units(values: Iterable[sp.Expr]) -> dict[sp.Expr, tuple[sp.Expr, int]]:
    """Each value as a whole multiple of the largest unit that it shares with its rational multiples."""
    families: dict[sp.Expr, dict[sp.Expr, sp.Rational]] = {}
    for value in sorted(values, key=sp.default_sort_key):
        multiple, rest = sp.factor_terms(value).as_coeff_Mul()
        if rest.could_extract_minus_sign():
            multiple, rest = -multiple, -rest
        families.setdefault(sp.expand_mul(rest), {})[value] = multiple
    units: dict[sp.Expr, tuple[sp.Expr, int]] = {}
    for members in (members for members in families.values() if len(members) > 1):
        least = min(members, key=lambda value: abs(members[value]))
        step = sp.gcd(list(members.values())) * sp.sign(members[least])
        if step and max(abs(multiple / step) for multiple in members.values()) <= _LARGEST_POWER:
            units |= {value: (least * (step / members[least]), int(m / step)) for value, m in members.items()}
    return units


def same_sign(first: Fraction, second: Fraction) -> Formula:
    """That both are positive, both negative, or both zero."""
    return some_of(*(all_of(has_sign(first, sign), has_sign(second, sign)) for sign in (POSITIVE, NEGATIVE, ZERO)))


def _coefficient_vectors(values: list[Fraction]) -> list[dict[Any, fmpq]]:
    common = common_denominator(values)
    return [(value.numerator * (common / value.denominator)).to_dict() for value in values]


def _factor_vector(value: Fraction) -> dict[Any, fmpq]:
    """The exponents of the irreducible factors and of the primes in the absolute value."""
    constant, factors = value.factorise()
    vector: dict[Any, fmpq] = {factor: fmpq(exponent) for factor, exponent in factors}
    for whole, side in ((abs(constant.p), 1), (constant.q, -1)):
        primes = fmpz(whole).factor() if whole < 10**30 else [(whole, 1)]
        vector.update({int(prime): fmpq(side * exponent) for prime, exponent in primes})
    return vector
