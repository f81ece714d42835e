"""sympy expressions and conditions as rational functions and formulas.

An expression becomes a list of cases, split where `abs`, `min`, `ifelse` or a radicand changes sign. Each case has
a real and an imaginary part, since the root of a negative number may still lead to a real value.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import prod
from typing import Any, ClassVar

import sympy as sp
from flint import fmpq
from sympy.logic.boolalg import Boolean

from symdyn.algebra.exact import polynomials
from symdyn.algebra.exact.known_signs import has_sign, product_has, simplified, strictly_between
from symdyn.algebra.exact.polynomials import Fraction, Ring, TooComplex, is_rational_function, rational, total
from symdyn.algebra.exact.sign_formulas import FALSE, TRUE, Formula, all_of, negation, some_of
from symdyn.algebra.exact.sign_sets import NEGATIVE, NONZERO, POSITIVE, SIGNS, ZERO
from symdyn.algebra.prover.exponentials import Exponentials, common_units
from symdyn.algebra.prover.opaque_functions import Opaque
from symdyn.algebra.prover.theory import Theory
from symdyn.algebra.prover.unspecified_functions import Laws, application, instances
from symdyn.jobs.time_limit import check_time
from symdyn.notation import Root, conjuncts
from symdyn.notation.conditions import UNDEFINED, is_comparison, operator_of

_MOST_CASES = 256
_HIGHEST_ROOT = 12
_HIGHEST_POWER = 2000
_RESTATED: dict[type, Callable[[sp.Expr], sp.Expr]] = {
    sp.acos: lambda u: sp.pi / 2 - sp.asin(u),
    sp.erfc: lambda u: 1 - sp.erf(u),
    sp.asinh: lambda u: sp.log(u + sp.sqrt(u**2 + 1)),
    sp.atanh: lambda u: (sp.log(1 + u) - sp.log(1 - u)) / 2,
}


@dataclass(frozen=True, eq=False)
class Complex:
    """A value as its real and imaginary parts, each a rational function."""

    real: Fraction
    imaginary: Fraction

    @staticmethod
    def of(real: Fraction) -> Complex:
        """With no imaginary part."""
        return Complex(real, real.ring.constant(0))

    def __mul__(self, other: Complex) -> Complex:
        if not self.imaginary and not other.imaginary:
            return Complex(self.real * other.real, self.imaginary)
        a, b, c, d = self.real, self.imaginary, other.real, other.imaginary
        return Complex(a * c - b * d, a * d + b * c)

    def __pow__(self, exponent: int) -> Complex:
        if not self.imaginary:
            return Complex(self.real**exponent, self.imaginary)
        if exponent < 0:
            norm = self.real**2 + self.imaginary**2
            return Complex(self.real / norm, -self.imaginary / norm) ** -exponent
        return prod([self] * exponent, start=Complex.of(self.real.ring.constant(1)))


# The guards exclude one another. Where none holds, the expression has no value.
type Cases = list[tuple[Formula, Complex]]


class Encoder:
    """Encodes parts of the values that it was made for.

    `extensions` holds the rule for each kind of node that is understood only by proofs about smaller expressions, as an
    integral is. Such a rule is built on the prover, so the package hands it in.
    """

    extensions: ClassVar[dict[type, Callable[[Encoder, Any], Iterator[tuple[Formula, Complex]]]]] = {}

    def __init__(self, *values: sp.Basic, assume: Sequence[Boolean] = ()) -> None:
        self.values = values = (*values, *assume)
        self._instances = {laws: instances(laws, values) for laws in values if isinstance(laws, Laws)}
        plain = [value for value in values if not isinstance(value, Laws)]
        self.ring = Ring(*plain, *(part for parts in self._instances.values() for part in parts))
        self.theory = Theory(self.ring)
        self.exponentials = Exponentials(self.theory)
        self.opaque = Opaque(self.theory, self.exponentials)
        self._known: dict[sp.Expr, Cases] = {}
        self.assumed: list[Boolean] = []
        if assume:
            self.assume(*assume)

    def assume(self, *conditions: Boolean) -> None:
        """Narrow the context. The plain conditions go first, since they spare the others cases."""
        parts = conjuncts(*conditions)
        self.assumed += parts
        parts = [new for old in parts for new in (self._instances.get(old, []) if isinstance(old, Laws) else [old])]
        parts.sort(key=sp.default_sort_key)
        self.theory.assume(all_of(*(self.formula(part) for part in parts if is_rational_function(part))))
        others = [part for part in parts if not is_rational_function(part)]
        for part in sorted(others, key=lambda part: len(part.atoms(sp.Expr))):
            self.theory.assume(self.formula(part))

    def formula(self, condition: Boolean) -> Formula:
        """The condition on signs of polynomials. A comparison is false where a side is not real."""
        if condition is sp.true or condition is sp.false:
            return TRUE if condition else FALSE
        if is_comparison(condition):
            signs = SIGNS[operator_of(condition)]
            sides = self.real_cases([condition.lhs, condition.rhs])
            cases = (all_of(guard, _difference_has(left, right, signs)) for guard, (left, right) in sides)
            return self.exponentials.plainer(some_of(*cases))
        if isinstance(condition, Laws):
            raise TooComplex
        if isinstance(condition, sp.Not):
            return negation(self.formula(condition.args[0]))
        if isinstance(condition, sp.And | sp.Or):
            return (all_of if isinstance(condition, sp.And) else some_of)(*map(self.formula, condition.args))
        return self.formula(condition.to_nnf(simplify=False))

    def real_cases(self, expressions: Sequence[sp.Expr]) -> list[tuple[Formula, list[Fraction]]]:
        """The cases in which all the expressions are real, with their values."""
        found = [(all_of(guard, _all_real(values)), values) for guard, values in self._together(expressions)]
        return [(guard, [value.real for value in values]) for guard, values in found if self._may_hold(guard)]

    def cases(self, expression: sp.Expr) -> Cases:
        """The expression's value under each guard that the context may allow."""
        if expression not in self._known:
            check_time()
            self._known[expression] = [case for case in self._cases(expression) if self._may_hold(case[0])]
        return self._known[expression]

    def _may_hold(self, guard: Formula) -> bool:
        return guard == TRUE or simplified(guard, self.theory.signs) != FALSE

    def _together(self, expressions: Iterable[sp.Expr]) -> list[tuple[Formula, list[Complex]]]:
        found: list[tuple[Formula, list[Complex]]] = [(TRUE, [])]
        for cases in map(self.cases, expressions):
            if len(cases) == 1 and cases[0][0] == TRUE:
                for _, values in found:
                    values.append(cases[0][1])
                continue
            joined = [(all_of(guard, other), [*values, value]) for guard, values in found for other, value in cases]
            found = [case for case in joined if self._may_hold(case[0])]
            if len(found) > _MOST_CASES:
                raise TooComplex
        return found

    def _cases(self, node: sp.Expr) -> Iterator[tuple[Formula, Complex]]:
        ring = self.ring
        if node.is_Symbol or node.is_Rational:
            yield TRUE, Complex.of(ring.convert(node))
        elif node.is_Add:
            for guard, terms in self._together(node.args):
                yield guard, Complex(total(t.real for t in terms), total(t.imaginary for t in terms))
        elif node.is_Mul:
            for guard, factors in self._together(node.args):
                yield guard, prod(factors[1:], start=factors[0])
        elif node.is_Pow and node.exp.is_Integer and abs(node.exp) <= _HIGHEST_POWER:
            for guard, base in self.cases(node.base):
                if node.exp > 0 or base.real or base.imaginary:
                    yield guard, base ** int(node.exp)
        elif node is sp.I:
            yield TRUE, Complex(ring.constant(0), ring.constant(1))
        elif isinstance(node, sp.Piecewise):
            yield from self._branches(node)
        elif isinstance(node, sp.Max | sp.Min):
            yield from self._extremum(node)
        elif isinstance(node, Root) and node.interval():
            yield TRUE, Complex.of(self._algebraic_number(node))
        elif node.func in self.extensions:
            yield from self.extensions[node.func](self, node)
        elif isinstance(node, sp.sinh | sp.cosh | sp.tanh | sp.coth | sp.sech | sp.csch):
            yield from self.cases(node.rewrite(sp.exp, deep=False))
        elif node.func in _RESTATED:
            yield from self.cases(_RESTATED[node.func](*node.args))
        elif isinstance(node, sp.tan | sp.cot | sp.sec | sp.csc):
            yield from self._circular_ratio(node)
        elif node not in UNDEFINED:
            yield from self._function(node)

    def _circular_ratio(self, node: sp.Expr) -> Iterator[tuple[Formula, Complex]]:
        sine, cosine = (function(node.args[0], evaluate=False) for function in (sp.sin, sp.cos))
        ratios = {sp.tan: (sine, cosine), sp.cot: (cosine, sine), sp.sec: (1, cosine), sp.csc: (1, sine)}
        top, bottom = ratios[node.func]
        for guard, (above, below) in self._together([sp.S(top), bottom]):
            if below.real or below.imaginary:
                zero = all_of(has_sign(below.real, ZERO), has_sign(below.imaginary, ZERO))
                yield all_of(guard, negation(zero)), above * below**-1

    @cached_property
    def _units(self) -> dict[tuple[bool, sp.Expr], tuple[sp.Expr, int]]:
        """So that exp(-4*x) is the fourth power of exp(-x), whichever comes first, and likewise for angles."""
        units: dict[tuple[bool, sp.Expr], tuple[sp.Expr, int]] = {}
        for circular, kinds in ((False, [sp.exp]), (True, [sp.sin, sp.cos, sp.tan, sp.cot, sp.sec, sp.csc])):
            arguments = {node.args[0] for node in polynomials.distinct_nodes(self.values) if node.func in kinds}
            units |= {(circular, argument): unit for argument, unit in common_units(arguments).items()}
        return units

    def _circular(self, node: sp.Expr, angle: Fraction) -> Iterator[tuple[Formula, Fraction]]:
        multiple = abs(self._units.get((True, node.args[0]), (0, 1))[1])
        turn = Complex(*self.opaque.circle(angle / multiple)) ** multiple
        yield TRUE, turn.real if isinstance(node, sp.cos) else turn.imaginary

    def _function(self, node: sp.Expr) -> Iterator[tuple[Formula, Complex]]:
        """A function that has a rule for real arguments. Of its value at others, nothing is known."""
        rules: dict[type, Callable[..., Iterator[tuple[Formula, Any]]]] = {
            sp.Pow: self._power,
            sp.exp: self._exp,
            type(sp.E): self._exp,
            sp.log: self._log,
            sp.Abs: self._abs,
            sp.sign: self._sign,
            sp.sin: self._circular,
            sp.cos: self._circular,
        }
        has_values = node.is_Pow or (isinstance(node, sp.Function) and not isinstance(node.args[0], sp.Lambda))
        use = application(node)
        for guard, values in self._together(use.point if use else node.args if has_values else ()):
            real, arguments = _all_real(values), [value.real for value in values]
            if self._may_hold(all_of(guard, real)):
                for inner, value in rules.get(type(node), self.opaque.cases)(node, *arguments):
                    yield all_of(guard, real, inner), Complex(*value) if isinstance(value, tuple) else Complex.of(value)
            if self._may_hold(elsewhere := all_of(guard, negation(real))):
                if isinstance(node, sp.Abs):
                    for inner, size in self._root(values[0].real ** 2 + values[0].imaginary ** 2, 2):
                        yield all_of(elsewhere, inner), size
                else:
                    yield elsewhere, Complex(*self.opaque.parts(node))

    def _branches(self, node: sp.Piecewise) -> Iterator[tuple[Formula, Complex]]:
        remaining: Formula = TRUE
        for branch, condition in node.args:
            test = self.formula(condition)
            if (taken := self.theory.guard(all_of(remaining, test))) != FALSE:
                yield from ((all_of(taken, guard), value) for guard, value in self.cases(branch))
            remaining = all_of(remaining, negation(test))

    def _extremum(self, node: sp.Expr) -> Iterator[tuple[Formula, Complex]]:
        wins = POSITIVE if isinstance(node, sp.Max) else NEGATIVE
        for guard, values in self.real_cases(node.args):
            for i, value in enumerate(values):
                beats = (has_sign(value - v, wins | (ZERO if j > i else 0)) for j, v in enumerate(values) if j != i)
                yield all_of(guard, self.theory.guard(all_of(*beats))), Complex.of(value)

    def _exp(self, node: sp.Expr, exponent: Fraction | None = None) -> Iterator[tuple[Formula, Fraction]]:
        if exponent is None:
            yield TRUE, self.exponentials.exp(self.ring.constant(1))
        else:
            _, multiple = self._units.get((False, node.args[0]), (0, 1))
            yield TRUE, self.exponentials.exp(exponent / multiple) ** multiple

    def _log(self, node: sp.Expr, value: Fraction) -> Iterator[tuple[Formula, Any]]:
        if (positive := self.theory.guard(has_sign(value, POSITIVE))) != FALSE:
            yield positive, self.exponentials.log(value)
        if (negative := self.theory.guard(has_sign(value, NEGATIVE))) != FALSE:
            yield negative, (self.exponentials.log(-value), self.theory.new_generator(sp.pi))

    def _abs(self, node: sp.Expr, value: Fraction) -> Iterator[tuple[Formula, Fraction]]:
        yield from ((guard, value * sign) for guard, sign in self.theory.by_sign(value))

    def _sign(self, node: sp.Expr, value: Fraction) -> Iterator[tuple[Formula, Fraction]]:
        for sign, number in ((POSITIVE, 1), (NEGATIVE, -1), (ZERO, 0)):
            yield self.theory.guard(has_sign(value, sign)), self.ring.constant(number)

    def _power(self, node: sp.Expr, base: Fraction, exponent: Fraction) -> Iterator[tuple[Formula, Any]]:
        number = exponent.as_number()
        # As a polynomial in a root, x^2.3 would have too high a degree.
        simple = number is not None and (number.q <= 4 or abs(number.p) == 1 or not base.generators)
        if number is not None and simple and number.q <= _HIGHEST_ROOT and abs(number.p) <= _HIGHEST_POWER:
            if base or number >= 0:
                for guard, radical in self._root(base, int(number.q)):
                    value = radical ** int(number.p)
                    yield guard, (value.real, value.imaginary)
            return
        positive, zero, negative = (self.theory.guard(has_sign(base, sign)) for sign in (POSITIVE, ZERO, NEGATIVE))
        if positive != FALSE:
            yield positive, self.exponentials.exp(exponent * self.exponentials.log(base))
        yield all_of(zero, has_sign(exponent, POSITIVE)), self.ring.constant(0)
        yield all_of(zero, has_sign(exponent, ZERO)), self.ring.constant(1)
        if negative != FALSE:
            yield negative, self.opaque.parts(node, not_real=number is not None and number.q > 1)

    def _root(self, value: Fraction, degree: int) -> Iterator[tuple[Formula, Complex]]:
        """The principal root, with every whole power taken out of the radicand."""
        ring = self.ring
        if not value or degree == 1:
            yield TRUE, Complex.of(value)
            return
        constant, factors = value.factorise()
        scale = (abs(rational(constant)) ** sp.Rational(1, degree)).as_coeff_Mul()[0]
        outside, inside = ring.convert(scale), ring.constant(constant) / ring.convert(scale) ** degree
        for factor, exponent in factors:
            outside *= ring.fraction(factor.polynomial) ** (exponent // degree)
            inside *= ring.fraction(factor.polynomial) ** (exponent % degree)
        for outer_guard, outer_sign in self.theory.by_sign(outside):
            for guard, sign in self.theory.by_sign(inside):
                size = Complex.of(outside * outer_sign * self._radical(inside * sign, degree))
                if outer_sign**degree * sign < 0:
                    [(_, turn)] = self.cases(sp.cos(sp.pi / degree) + sp.I * sp.sin(sp.pi / degree))
                    size *= turn
                yield all_of(outer_guard, guard), size

    def _radical(self, radicand: Fraction, degree: int) -> Fraction:
        ring, theory = self.ring, self.theory
        if radicand.as_number() == 1:
            return radicand
        meaning = sp.Pow(radicand.expression(), sp.Rational(1, degree), evaluate=False)
        if ring.has(meaning):
            return ring.generator(meaning)
        if not radicand.denominator.is_one():
            return theory.new_generator(meaning, theory.where_defined(has_sign(radicand, POSITIVE | ZERO), radicand))
        defined = theory.where_defined(theory.guard(has_sign(radicand, POSITIVE | ZERO)), radicand)
        generator, index = theory.new_generator(meaning, defined, exact=True), ring.index(meaning)
        relation = generator.numerator**degree - radicand.numerator
        theory.add_fact([index], has_sign(generator, POSITIVE | ZERO))
        theory.add_where_real([index], product_has(ring, [relation], ZERO))
        ring.relations[index] = relation
        if degree == 2:
            theory.square_roots[index] = radicand.numerator
        return generator

    def _algebraic_number(self, number: Root) -> Fraction:
        ring = self.ring
        generator, index = self.theory.new_generator(number, exact=True), ring.index(number)
        relation = ring.convert(number.body, {number.variable: generator}).numerator
        low, high = (fmpq(end.p, end.q) for end in number.interval() or ())
        between = strictly_between(generator, low, high)
        self.theory.add_fact([index], all_of(product_has(ring, [relation], ZERO), between))
        ring.relations[index] = relation
        return generator


def _all_real(values: Iterable[Complex]) -> Formula:
    return all_of(*(has_sign(value.imaginary, ZERO) for value in values if value.imaginary))


def _difference_has(left: Fraction, right: Fraction, signs: int) -> Formula:
    defined = product_has(left.ring, [left.denominator, right.denominator], NONZERO)
    return all_of(has_sign(left - right, signs), defined)
