"""The sign of a function of several names, by following one name away from a point where that sign is known.

Let P have the sign s just beside x = b, and let A be free of zeros. If s*P/|A| does not fall as x moves away from b,
then P keeps that sign. With a coefficient of P for A, the slope of P/A holds fewer functions than P does. So this
ends, and it works where the inequality is tight at b, which is where tangents and subdivision fail.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

import sympy as sp
from flint import ctx
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from symdyn.algebra.ball_arithmetic import Evaluator, Inconclusive, Undefined, possible_signs
from symdyn.algebra.calculus.function_kernels import Kernels, factored, hidden_names, kernels_of
from symdyn.algebra.calculus.limits_at_ends import signs_near
from symdyn.algebra.calculus.regularity import is_smooth_in
from symdyn.algebra.exact.short_forms import length
from symdyn.algebra.exact.sign_sets import NEGATIVE, POSITIVE
from symdyn.algebra.prover.relaxation import Example, bearing_on, plain_sign, plainly_implies, plainly_impossible
from symdyn.algebra.prover.substitutions import linear_zero, rational_parts
from symdyn.algebra.prover.trial_points import is_equation, samples
from symdyn.algebra.prover.unspecified_functions import Laws
from symdyn.notation import compare, conjuncts, differentiate, substitute
from symdyn.notation.conditions import UNDEFINED, is_comparison, operator_of

type Implies = Callable[[Sequence[Boolean], Boolean], bool]
_HIGHEST_ORDER = 8
_SAMPLES = 24
_MOST_DIVISORS = 3
_MOST_NAMES_TO_SPLIT = 3


@dataclass(frozen=True)
class _Ray:
    """The values of the name above (1) or below (-1) a base, and what holds all the way there."""

    name: sp.Symbol
    base: sp.Expr
    side: int
    along: tuple[Boolean, ...] = ()

    def beyond(self, value: sp.Expr, closed: bool = False) -> Boolean:
        operator = (">" if self.side > 0 else "<") + "=" * closed
        return sp.true if self.base.is_infinite else compare(value, operator, self.base)


def sign_lemmas(value: sp.Expr, context: Sequence[Boolean], implies: Implies) -> Iterator[Boolean]:
    """True statements about the value's sign within the context. `implies` is the prover, for the smaller problems."""
    laws = [part for part in context if isinstance(part, Laws)]
    plain = [part for part in bearing_on(value, rational_parts(context)) if not is_equation(part)]
    names = sorted(hidden_names(value), key=sp.default_sort_key)

    def lemmas(moving: Sequence[sp.Symbol], known: list[Boolean]) -> Iterator[Boolean]:
        rays = [ray for name in moving for ray in _rays(value, name, known)]
        for ray in sorted(rays, key=lambda ray: _promise(value, ray, known)):
            ray = _Ray(ray.name, ray.base, ray.side, (*_along(ray, known), *laws))
            if (lemma := _Argument(value, ray, implies).lemma()) is not None:
                yield lemma

    yield from lemmas(names, plain)
    # The sign may turn with one name, as at x = 1 for exp(r*(1 - x)), and yet be best followed in another.
    for name in names if len(value.free_symbols) <= _MOST_NAMES_TO_SPLIT else ():
        points = (point for kernel in kernels_of(value, [name]) for point in neutral_points(kernel, name, plain))
        for point in dict.fromkeys(points):
            halves = [compare(name, operator, point) for operator in "<>"]
            for half in [] if any(plainly_impossible(*plain, half) for half in halves) else halves:
                found = next(lemmas(sorted(value.free_symbols - {name}, key=sp.default_sort_key), [*plain, half]), None)
                yield from [] if found is None else [~half | found]


def _rays(value: sp.Expr, name: sp.Symbol, context: Sequence[Boolean]) -> Iterator[_Ray]:
    """From each bound on the name, and both ways from where a function takes its plainest value."""
    bounds = [part.lhs - part.rhs for part in context if is_comparison(part) and operator_of(part) != "!="]
    neutral = [point for kernel in kernels_of(value, [name]) for point in neutral_points(kernel, name, context)]
    for base in dict.fromkeys([*_linear_zeros(bounds, name, context), *neutral]):
        rays = (_Ray(name, base, side) for side in (1, -1))
        yield from (ray for ray in rays if not plainly_impossible(*context, ray.beyond(name)))
    yield from (_Ray(name, -side * sp.oo, side) for side in (-1, 1) if plain_sign(name, context) != side)


def _linear_zeros(values: Sequence[sp.Expr], name: sp.Symbol, context: Sequence[Boolean]) -> list[sp.Expr]:
    factors = (f for value in values if name in value.free_symbols for f in factored(value).numerator)
    zeros = (linear_zero(factor, name, context) for factor in dict.fromkeys(factors) if not kernels_of(factor))
    return [factored(zero).expression() for zero in zeros if zero is not None]


def neutral_points(kernel: sp.Expr, name: sp.Symbol, context: Sequence[Boolean]) -> list[sp.Expr]:
    """Values of the name at which a function takes its plainest value: exp(0), log(1), or an empty integral."""
    if isinstance(kernel, sp.Integral):
        zeros = [kernel.limits[-1][-1] - kernel.limits[-1][1]]
    elif kernel.is_Pow or isinstance(kernel, sp.log):
        zeros = [kernel.args[0] - 1, *kernel.args[1:], *(exponent - 1 for exponent in kernel.args[1:])]
    else:
        zeros = [part for part in kernel.args[:1] if isinstance(part, sp.Expr) and not isinstance(part, sp.Lambda)]
    return _linear_zeros(zeros, name, context)


def _promise(value: sp.Expr, ray: _Ray, context: Sequence[Boolean]) -> tuple[object, ...]:
    """Rays that cover the whole context come first, and of those the ones at whose base the value is tight."""
    if ray.base.is_infinite:
        return (True,)
    at_base = _at(value, ray, [part for part in context if ray.name not in part.free_symbols])
    covers = plainly_implies(context, ray.beyond(ray.name, closed=True))
    buried = any(ray.name in integral.function.free_symbols for integral in value.atoms(sp.Integral))
    return False, buried, not covers, at_base != 0, len(kernels_of(at_base))


def _at(value: sp.Expr, ray: _Ray, context: Sequence[Boolean]) -> sp.Expr:
    if (there := substitute(value, {ray.name: ray.base})).has(*UNDEFINED):
        return sp.nan
    try:
        return factored(there, context).expression()
    except ZeroDivisionError:
        return sp.nan


def _along(ray: _Ray, context: Sequence[Boolean]) -> list[Boolean]:
    """The parts of the context that also hold between the base and the name's own value."""
    inner = sp.Dummy(ray.name.name)
    on_the_way = [*context, ray.beyond(inner), compare(ray.side * (ray.name - inner), ">=", 0)]

    def holds_on_the_way(part: Boolean) -> bool:
        return ray.name not in part.free_symbols or plainly_implies(on_the_way, substitute(part, {ray.name: inner}))

    return conjuncts(*filter(holds_on_the_way, context), ray.beyond(ray.name))


class _Argument:
    def __init__(self, value: sp.Expr, ray: _Ray, implies: Implies) -> None:
        self.value, self.ray, self.implies = value, ray, implies
        plain = rational_parts(ray.along)
        names = sorted(sp.Tuple(value, *plain).free_symbols, key=sp.default_sort_key)
        self._points: list[Example] = list(islice(samples(plain, names, 10 * _SAMPLES, wide=True), _SAMPLES))
        self._at_base = [part for part in ray.along if ray.name not in part.free_symbols]
        if not ray.base.is_infinite:
            moved = (substitute(part, {ray.name: ray.base}) for part in ray.along if part not in self._at_base)
            self._at_base += [part for part in moved if part is not sp.false and plainly_implies(ray.along, part)]

    def lemma(self) -> Boolean | None:
        ray, seen = self.ray, self._sampled_signs(self.value)
        if len(seen) > 1 or not is_smooth_in(self.value, ray.name, ray.along):
            return None
        outside, closed_outside = ~ray.beyond(ray.name), ~ray.beyond(ray.name, closed=True)
        order, first = self._first_derivative() if self._is_smooth_at_base(self.value) else (None, sp.nan)
        if not seen and order != 0 and order is not None and self._is_constant():
            return closed_outside | compare(self.value, "=", 0)
        for sign in seen or (1, -1):
            positive = compare(sign * self.value, ">", 0)
            if self._starts_positive(sign, order, first):
                if any(self.implies(ray.along, compare(slope, ">=", 0)) for _, slope in self._derivatives(sign)):
                    return (closed_outside if order == 0 else outside) | positive
            elif order == 0 and self.implies(self._at_base, compare(sign * first, ">=", 0)):
                for divisor, slope in self._derivatives(sign):
                    if plain_sign(_at(divisor, ray, self._at_base), self._at_base):
                        weak = closed_outside | compare(sign * self.value, ">=", 0)
                        if self.implies(ray.along, compare(slope, ">", 0)):
                            return weak & (outside | positive)
        return None

    def _sampled_signs(self, value: sp.Expr) -> set[int]:
        signs = set()
        with ctx.workprec(160):
            for point in self._points[:4] if value.has(sp.Integral) else self._points:
                with suppress(Inconclusive, Undefined):
                    signs.add(possible_signs(Evaluator(point).real(value)))
        return {sign for sign, mask in ((1, POSITIVE), (-1, NEGATIVE)) if mask in signs}

    def _is_smooth_at_base(self, value: sp.Expr) -> bool:
        ray = self.ray
        return not ray.base.is_infinite and is_smooth_in(value, ray.name, [*self._at_base, sp.Eq(ray.name, ray.base)])

    def _first_derivative(self) -> tuple[int | None, sp.Expr]:
        """The first order at which the derivative along the ray is not identically zero at its base, and its value."""
        derivative = self.value
        for order in range(_HIGHEST_ORDER):
            if (there := _at(derivative, self.ray, self._at_base)) != 0:
                return (None if there is sp.nan else order), there
            derivative = self.ray.side * differentiate(derivative, self.ray.name)
            derivative = factored(derivative, self._at_base).expression() if order else derivative
        return _HIGHEST_ORDER, sp.S.Zero

    def _is_constant(self) -> bool:
        divisors = [d for d in self._divisors() if plain_sign(_at(d, self.ray, self._at_base), self._at_base)]
        return any(self._wronskian(d) == 0 and plain_sign(d, self.ray.along) for d in divisors)

    def _starts_positive(self, sign: int, order: int | None, first: sp.Expr) -> bool:
        ray = self.ray
        if order is not None:
            return first != 0 and self.implies(self._at_base, compare(sign * first, ">", 0))
        if self.value.has(AppliedUndef):
            return False
        try:
            positive, _ = signs_near(sign * self.value, ray.name, ray.base, ray.side, self._at_base)
        except Inconclusive:
            return False
        return self.implies(self._at_base, positive)

    def _divisors(self) -> list[sp.Expr]:
        form, name = Kernels(self.value), self.ray.name
        lists = [form.coefficients(generator) for generator in form.generators() if generator != name]
        ends = (end for parts in lists for end in (parts[-1], parts[0]) if end != 0)
        moving = (sp.Mul(*(f**k for f, k in factored(end).powers if name in f.free_symbols)) for end in ends)
        return list(dict.fromkeys([sp.S.One, *moving]))

    def _wronskian(self, divisor: sp.Expr) -> sp.Expr:
        name = self.ray.name
        slope = differentiate(self.value, name) * divisor - self.value * differentiate(divisor, name)
        return self.ray.side * factored(slope, self.ray.along).expression()

    def _derivatives(self, sign: int) -> Iterator[tuple[sp.Expr, sp.Expr]]:
        """Divisors A, each with what has the sign of the slope of sign*P/|A|, unless samples show it negative."""
        options = []
        for divisor in self._divisors():
            if turn := plain_sign(divisor, self.ray.along):
                slope = sign * turn * self._wronskian(divisor)
                if -1 not in self._sampled_signs(slope):
                    options.append((divisor, slope))
        options.sort(key=lambda option: (len(kernels_of(option[1], [self.ray.name])), length(option[1])))
        return iter(options[:_MOST_DIVISORS])
