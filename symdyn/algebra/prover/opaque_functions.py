"""Generators for values of which algebra knows little: only true facts are stated, so proofs stay sound."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import sympy as sp

from symdyn.algebra.ball_arithmetic import bounds_of
from symdyn.algebra.exact.known_signs import has_sign, product_has
from symdyn.algebra.exact.polynomials import Fraction
from symdyn.algebra.exact.sign_formulas import FALSE, TRUE, Formula, all_of, negation, some_of
from symdyn.algebra.exact.sign_sets import NEGATIVE, NONZERO, POSITIVE, ZERO
from symdyn.algebra.prover.exponentials import Exponentials, same_sign
from symdyn.algebra.prover.theory import Theory
from symdyn.algebra.prover.unspecified_functions import application
from symdyn.notation.conditions import REAL_FUNCTIONS, always_real
from symdyn.notation.root_functions import bind

# A real value, or a real and an imaginary part.
type Value = Fraction | tuple[Fraction, Fraction]
_RISING = (sp.atan, sp.asin, sp.erf)


class Opaque:
    """The generators for values of other functions and of integrals, of which only some facts are stated."""

    def __init__(self, theory: Theory, exponentials: Exponentials) -> None:
        self.theory, self.exponentials = theory, exponentials
        # function -> the arguments at which it was taken, each with its value there
        self._uses: dict[Any, list[tuple[list[Fraction], Fraction]]] = {}
        self._angles: list[tuple[Fraction, Fraction, Fraction]] = []
        # integrand -> ends, each with a label for those that integrals link it to, and an antiderivative there
        self._ends: dict[sp.Expr, list[tuple[Fraction, int, Fraction]]] = {}

    def parts(self, node: sp.Expr, not_real: bool = False) -> tuple[Fraction, Fraction]:
        """Generators for the real and imaginary parts of a value that is not understood."""
        meanings = sp.re(node, evaluate=False), sp.im(node, evaluate=False)
        real, imaginary = map(self.theory.new_generator, meanings)
        if not_real and all(map(always_real, node.args)):
            # Wherever the value is real, other generators stand for it.
            self._state(imaginary, has_sign(imaginary, NONZERO))
        return real, imaginary

    def cases(self, node: sp.Expr, *arguments: Fraction) -> Iterator[tuple[Formula, Value]]:
        """A function of real arguments."""
        if use := application(node):
            point = tuple(argument.expression() for argument in arguments)
            yield TRUE, self._applied((use.function, use.orders), replace(use, point=point).expression(), [*arguments])
        elif isinstance(node, sp.asin | sp.LambertW) and node.args[1:] in ((), (-1,)):
            real = self.theory.guard(self._real_range(node, arguments[0]))
            if real != FALSE:
                yield real, self._function(node, [*arguments], real)
            if real != TRUE:
                yield negation(real), self.parts(node, not_real=True)
        elif _is_real(node, len(arguments)):
            yield TRUE, self._function(node, [*arguments])
        else:
            yield TRUE, self.parts(node)

    def _real_range(self, node: sp.Expr, u: Fraction) -> Formula:
        if isinstance(node, sp.asin):
            return has_sign(1 - u * u, POSITIVE | ZERO)
        if not node.args[1:] and self.theory.guard(has_sign(u, POSITIVE | ZERO)) == TRUE:
            return TRUE
        above = has_sign(u * self.exponentials.exp(u**0) + 1, POSITIVE | ZERO)
        return all_of(above, has_sign(u, NEGATIVE)) if node.args[1:] else above

    def _function(self, node: sp.Expr, arguments: list[Fraction], real: Formula = TRUE) -> Fraction:
        if not arguments:
            return self.theory.new_generator(node)
        # Equal arguments, however they were written, must give the same generator.
        meaning = node.func(*(argument.expression() for argument in arguments), evaluate=False)
        if self.theory.ring.has(meaning):
            return self.theory.ring.generator(meaning)
        real = all_of(real, self.theory.guard(product_has(arguments[0].ring, [arguments[0].denominator], NONZERO)))
        value = self._applied(node.func, meaning, arguments, real)
        self._state(value, some_of(negation(real), self._range(node, value, arguments[0])))
        return value

    def _applied(self, key: Any, meaning: sp.Expr, arguments: list[Fraction], real: Formula = TRUE) -> Fraction:
        """A generator that equals the function's others where their arguments do."""
        earlier = self._uses.setdefault(key, [])
        if same := [value for point, value in earlier if point == arguments]:
            return same[0]
        value = self.theory.new_generator(meaning, self.theory.where_defined(real, *arguments))
        for point, other in (use for use in earlier if len(use[0]) == len(arguments)):
            gaps = [new - old for new, old in zip(arguments, point, strict=True)]
            fact = some_of(*(negation(has_sign(gap, ZERO)) for gap in gaps), has_sign(value - other, ZERO))
            if key in _RISING:
                defined = product_has(value.ring, [gaps[0].denominator], NONZERO)
                fact = some_of(negation(defined), same_sign(gaps[0], value - other))
            self.theory.add_where_real(value.generators | other.generators, fact)
        earlier.append((arguments, value))
        return value

    def _state(self, generator: Fraction, fact: Formula) -> None:
        self.theory.add_where_real(generator.generators, fact)

    def _range(self, node: sp.Expr, value: Fraction, u: Fraction) -> Formula:
        if isinstance(node, sp.LambertW):
            side = NEGATIVE if node.args[1:] else POSITIVE
            return all_of(has_sign(value + 1, side | ZERO), has_sign(value * self.exponentials.exp(value) - u, ZERO))
        if isinstance(node, sp.erf):
            return all_of(same_sign(u, value), _within(value, u**0))
        if isinstance(node, sp.atan):
            inside = _within(2 * value, self.theory.new_generator(sp.pi))
            return all_of(inside, same_sign(u, u - value), same_sign(u, value * (1 + u * u) - u), same_sign(u, value))
        if isinstance(node, sp.asin):
            return all_of(_within(2 * value, self.theory.new_generator(sp.pi), ZERO), same_sign(u, value - u))
        if isinstance(node, sp.floor | sp.ceiling):
            gap = (u - value) * (1 if isinstance(node, sp.floor) else -1)
            return all_of(has_sign(gap, POSITIVE | ZERO), has_sign(gap - 1, NEGATIVE))
        return TRUE

    def circle(self, angle: Fraction) -> tuple[Fraction, Fraction]:
        """The cosine and the sine, by the addition formulas where the angle is a sum of two earlier ones."""
        ring = self.theory.ring
        turns = [(angle * 0, angle**0, angle * 0), *self._angles, *((-u, c, -s) for u, c, s in self._angles)]
        for index, (u, c, s) in enumerate(turns):
            for v, d, t in turns[: index + 1]:
                if u + v == angle:
                    return c * d - s * t, s * d + c * t
        meanings = [function(angle.expression(), evaluate=False) for function in (sp.cos, sp.sin)]
        cosine, sine = (self.theory.new_generator(m, self.theory.where_defined(TRUE, angle)) for m in meanings)
        relation, pi = sine.numerator**2 + cosine.numerator**2 - 1, self.theory.new_generator(sp.pi)
        near_zero = all_of(same_sign(angle, angle - sine), has_sign(2 * cosine - 2 + angle**2, POSITIVE | ZERO))
        signs = all_of(
            some_of(negation(_within(angle, pi)), same_sign(angle, sine)),
            some_of(negation(_within(angle, pi, ZERO)), same_sign(pi**2 - 4 * angle**2, cosine)),
        )
        undefined = product_has(ring, [angle.denominator], ZERO)
        for generator in (cosine, sine):
            self.theory.add_fact(generator.generators, product_has(ring, [relation], ZERO))
            self._state(generator, some_of(undefined, all_of(near_zero, signs)))
        ring.relations[ring.index(meanings[1])] = relation
        self._angles.append((angle, cosine, sine))
        return cosine, sine

    def integral(self, node: sp.Integral, low: Fraction, high: Fraction) -> Fraction:
        """A real integral. Those of one integrand over intervals that join add up."""
        z = node.limits[-1][0]
        integrand = sp.Integral(node.function, *node.limits[:-1]) if node.limits[1:] else node.function
        ends = self._ends.setdefault(bind(integrand, z), [])
        for end in (low, high):
            if not any(end == known for known, _, _ in ends):
                ends.append((end, len(ends), end * 0))
        (first, start), (second, stop) = (next(e[1:] for e in ends if e[0] == end) for end in (low, high))
        if first == second:
            return stop - start
        value = self.theory.new_generator(node)
        self._state(value, some_of(negation(has_sign(high - low, ZERO)), has_sign(value, ZERO)))
        ends[:] = [(e, first, v - stop + start + value) if label == second else (e, label, v) for e, label, v in ends]
        return value


def _within(value: Fraction, limit: Fraction, edge: int = 0) -> Formula:
    return all_of(has_sign(limit - value, POSITIVE | edge), has_sign(limit + value, POSITIVE | edge))


def is_real_integral(node: sp.Integral) -> bool:
    """Whether it is definite, with an integrand and ends whose form shows them to be real."""
    ends = [end for _, *pair in node.limits for end in pair]
    return len(ends) == 2 * len(node.limits) and all(map(_is_real_form, (node.function, *ends)))


def _is_real_form(value: sp.Expr) -> bool:
    """As `always_real`, and also for integrals and derivatives of unspecified functions."""
    if use := application(value):
        return all(map(_is_real_form, use.point))
    if isinstance(value, sp.Integral):
        return is_real_integral(value)
    if value.is_Add or value.is_Mul or (value.is_Pow and value.exp.is_Integer):
        return all(map(_is_real_form, value.args))
    return always_real(value)


def _is_real(node: sp.Expr, argument_count: int) -> bool:
    if not node.free_symbols and bounds_of(node):
        return True
    return isinstance(node, sp.erf) or (argument_count > 0 and isinstance(node, REAL_FUNCTIONS))
