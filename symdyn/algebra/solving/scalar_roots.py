"""One equation in one unknown, with parameters: when it has a root, and what holds at that root.

If a smooth function crosses zero in one direction only, an interval holds at most one root. By the intermediate value
theorem there is one exactly when the signs at the two ends differ, and it lies below c exactly when the function has
already crossed at c. The steps:

1. `direction`: prove the derivative's sign on the interval, or failing that at the zeros alone.
2. `turning_points`: with no direction, suggest where to split the interval. Each part needs its own proof.
3. `exists`: compare the signs near the two ends.
4. `decided`: drop the comparisons that are proved true, or false, at every zero.
5. `without_unknown`: restate the others as bounds on the root, and each bound as a sign of the function.
6. `closed_form`: solve by Lambert's W function, on a branch that is proved to hold the root.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.ball_arithmetic import Inconclusive, truth_at
from symdyn.algebra.calculus.function_kernels import Kernels, factored, kernels_of
from symdyn.algebra.calculus.limits_at_ends import signs_near
from symdyn.algebra.calculus.monotonicity import neutral_points
from symdyn.algebra.calculus.real_zeros import solution_set
from symdyn.algebra.calculus.regularity import is_smooth_in
from symdyn.algebra.exact.polynomials import is_rational_function
from symdyn.algebra.exact.short_forms import length
from symdyn.algebra.matrices import tidy
from symdyn.algebra.prover.relaxation import Example, plain_sign, plainly_implies, plainly_impossible
from symdyn.algebra.prover.substitutions import linear_zero
from symdyn.algebra.prover.trial_points import near_zeros
from symdyn.algebra.satisfiability import implies, is_impossible
from symdyn.algebra.solving.inversion import invert, lambert_form
from symdyn.algebra.solving.transcendental_conditions import simplest, without_fixed_signs
from symdyn.notation import compare, conjuncts, differentiate, is_real, substitute
from symdyn.notation.conditions import UNDEFINED, comparisons, is_comparison, operator_of

_LONGEST_TO_PROVE = 400
_LONGEST_FOR_CALCULUS = 90
_LONGEST_TO_FACTOR = 60
_GUIDE_BITS = 128
_OPERATORS = {-1: "<", 0: "=", 1: ">"}
_SIGNS = {"<": (-1,), "<=": (-1, 0), ">": (1,), ">=": (0, 1), "=": (0,), "!=": (-1, 1)}


@dataclass(frozen=True)
class Crossing:
    """The zeros of a function strictly between two ends, which may be infinite, wherever the assumptions hold."""

    function: sp.Expr
    name: sp.Symbol
    low: sp.Expr
    high: sp.Expr
    assume: tuple[Boolean, ...]

    @property
    def ends(self) -> list[tuple[str, sp.Expr]]:
        """The finite ends, each with the side of it on which the name lies."""
        return [(side, end) for side, end in ((">", self.low), ("<", self.high)) if not end.is_infinite]

    @cached_property
    def bounds(self) -> list[Boolean]:
        """The strict inequalities for the finite ends."""
        return [compare(self.name, side, end) for side, end in self.ends]

    @property
    def inside(self) -> list[Boolean]:
        """What is known anywhere in the interval."""
        return [*self.assume, *self.bounds]

    @property
    def at_zeros(self) -> list[Boolean]:
        """What is known at a zero."""
        return [*self.inside, compare(self.function, "=", 0)]

    def given(self, condition: Boolean) -> Crossing:
        """The same zeros for fewer parameters."""
        narrower = replace(self, assume=tuple(conjuncts(*self.assume, condition)))
        # A direction holds for fewer parameters too, and is dear to prove.
        vars(narrower)["direction"] = self.direction
        return narrower

    @cached_property
    def direction(self) -> int:
        """1 or -1 if it is proved to rise, or to fall, through each of its zeros, and otherwise 0."""
        if not is_smooth_in(self.function, self.name, self.inside):
            return 0
        derivative = differentiate(self.function, self.name)
        if sign := plain_sign(derivative, self.inside):
            return sign
        signs = (sign for sign in (1, -1) if False not in self.seen(compare(sign * derivative, ">", 0)))
        for effort, sign in product((0, 1), signs):
            if implies(self.at_zeros, compare(sign * self.reduced(derivative), ">", 0), effort):
                return sign
        return 0

    @cached_property
    def guides(self) -> list[Example]:
        """Numerical points close to zeros. They suggest what to prove, and prove nothing."""
        return near_zeros(self.function, self.name, (self.low, self.high), self.assume)

    def seen(self, condition: Boolean) -> set[bool | None]:
        """Its truths close to some zeros, which spare the search for a proof of what is false."""
        return {truth_at(condition, point, (_GUIDE_BITS,)) for point in self.guides}

    def exists(self) -> Boolean:
        """The condition for there to be a zero. It needs a direction, and raises `Inconclusive`."""
        ordered = sp.true if len(self.bounds) < 2 else compare(self.low, "<", self.high)
        context, rising = [*self.assume, ordered], self.direction * self.function
        _, starts_below = self._signs_near(rising, self.low, 1, context)
        ends_above, _ = self._signs_near(rising, self.high, -1, context)
        return simplest(ordered & starts_below & ends_above, self.assume)

    def _signs_near(self, value: sp.Expr, end: sp.Expr, side: int, context: list[Boolean]) -> tuple[Boolean, Boolean]:
        """The conditions for the value to be positive, and negative, just inside an end."""
        if not end.is_infinite and is_smooth_in(value, self.name, [*context, sp.Eq(self.name, end)]):
            there = self._at(value, end)
            if plainly_impossible(*context, compare(there, "=", 0)):
                return compare(there, ">", 0), compare(there, "<", 0)
            if there != 0 and not is_rational_function(end):
                # Where it is zero at a turning point, its curvature decides.
                derivative = differentiate(value, self.name)
                flat = [*context, compare(there, "=", 0)]
                if plainly_implies(flat, compare(self._at(derivative, end), "=", 0)):
                    curvature = plain_sign(self._at(differentiate(derivative, self.name), end), flat)
                    if curvature:
                        above, below = (">=", "<") if curvature > 0 else (">", "<=")
                        return compare(there, above, 0), compare(there, below, 0)
        return signs_near(value, self.name, end, side, context)

    def _at(self, value: sp.Expr, point: sp.Expr) -> sp.Expr:
        return factored(substitute(value, {self.name: point}), self.assume).expression()

    @cached_property
    def _solved_kernel(self) -> tuple[sp.Expr, sp.Expr] | None:
        """A function of the unknown that the equation holds linearly, and what it equals at the zeros."""
        form, options = Kernels(self.function), []
        for kernel in (k for k in form.generators() if k != self.name and self.name in k.free_symbols):
            parts = form.coefficients(kernel)
            if len(parts) == 2 and plainly_impossible(*self.at_zeros, compare(parts[1], "=", 0)):
                options.append((kernel, factored(-parts[0] / parts[1]).expression()))
        return min(options, key=lambda option: (length(option[1]), -length(option[0])), default=None)

    def reduced(self, value: sp.Expr) -> sp.Expr:
        """The same value at the zeros, with a function of the unknown replaced by what the equation says it is."""
        if self._solved_kernel is None:
            return value
        kernel, known = self._solved_kernel
        base, exponent = kernel.as_base_exp()

        def replaced(node: sp.Basic) -> sp.Basic:
            if node == kernel:
                return known
            if self.name not in node.free_symbols or not node.args or isinstance(node, sp.Integral | sp.Derivative):
                return node
            node = node.func(*map(replaced, node.args))
            if not (isinstance(node, sp.exp) or node.is_Pow) or node.exp.is_Integer or exponent == 1:
                return node
            if node.as_base_exp()[0] == base:
                for multiple in (1, -1, 2, -2, 3, -3, 4, -4):
                    rest = factored(node.exp - multiple * exponent).expression()
                    if rest.is_Integer or (base is sp.E and self.name not in rest.free_symbols):
                        return known**multiple * base**rest
            return node

        return replaced(value)

    def turning_points(self) -> list[tuple[sp.Expr, Boolean]]:
        """Where the direction may change: the derivative's zeros, with a parameter or a function eliminated."""
        if lambert := lambert_form(self.function, self.name, self.inside):
            return [(tidy(lambert.name_at(sp.S.NegativeOne)), sp.true)]
        derivative = factored(differentiate(self.function, self.name), self.inside).expression()
        form, options = Kernels(self.function, derivative), []
        for value in (derivative, *(form.remainder(g)[0] for g in form.generators() if len(form.coefficients(g)) == 2)):
            factors = [f for f in factored(value, self.inside).numerator if not plain_sign(f, self.inside)]
            inverses = [invert(f, self.name, self.inside) for f in factors if self.name in f.free_symbols]
            if inverses and all(inverses):
                options.append([pair for inverse in inverses if inverse for pair in inverse.solutions])
        found = min(options, key=lambda pairs: sum(length(point) for point, _ in pairs), default=[])
        return [(tidy(point), valid) for point, valid in found]

    def closed_form(self) -> sp.Expr | None:
        """The zero by Lambert's function, if all zeros lie on one of its branches."""
        if lambert := lambert_form(self.function, self.name, self.inside):
            for branch, operator in ((0, ">="), (-1, "<=")):
                if implies(self.at_zeros, compare(lambert.w(self.name), operator, -1)):
                    return lambert.solution(branch)
        return None

    def decided(self, condition: Boolean) -> Boolean:
        """The condition at the zeros, without the comparisons that are proved true at all of them, or false."""
        truths = {}
        for comparison in dict.fromkeys(comparisons(condition)):
            efforts = range(sum(length(comparison) <= most for most in (_LONGEST_TO_PROVE, _LONGEST_FOR_CALCULUS)))
            # Beside a zero an equation that holds at it may fail.
            seen = self.seen(comparison) if operator_of(comparison) not in ("=", "!=") else set()
            likely = [sp.S(truth) for truth in (True, False) if (not truth) not in seen]
            for effort, truth in product(efforts, likely):
                if is_impossible(*self.at_zeros, ~comparison if truth else comparison, effort=effort):
                    truths[comparison] = truth
                    break
        return condition.xreplace(truths)

    def without_unknown(self, condition: Boolean) -> Boolean | None:
        """The condition at the one zero, as one on the parameters at which that exists. None if no rule applies."""
        moving = [c for c in dict.fromkeys(comparisons(condition)) if self.name in c.free_symbols]
        bounds = {comparison: self._as_bounds(comparison) for comparison in moving}
        if any(found is None for found in bounds.values()):
            return None
        condition = condition.xreplace(bounds)
        if length(condition) > 3 * _LONGEST_TO_PROVE:
            return None
        condition = self.decided(condition)
        return condition.xreplace({c: self._bound(c) for c in comparisons(condition) if self.name in c.free_symbols})

    def _as_bounds(self, comparison: Boolean) -> Boolean | None:
        """The comparison in terms of `name < c` and the like."""
        value, signs = comparison.lhs - comparison.rhs, _SIGNS[operator_of(comparison)]
        if not plainly_implies(self.at_zeros, is_real(comparison.lhs, comparison.rhs)):
            return None
        for form in dict.fromkeys([value, self.reduced(value)]):
            if (cases := self._signs_by_bounds(form)) is not None:
                return sp.Or(*(cases[sign] for sign in signs))
        for form in self._without_a_parameter(value):
            if form.free_symbols == {self.name}:
                with suppress(Inconclusive):
                    return solution_set(compare(form, operator_of(comparison), 0), self.name, self.inside)
        return None

    def _without_a_parameter(self, value: sp.Expr) -> Iterator[sp.Expr]:
        """The value at the zeros, with each parameter in turn replaced by what the equation says it is."""
        for parameter in sorted(self.function.free_symbols - {self.name}, key=sp.default_sort_key):
            inverse = invert(self.function, parameter, self.inside)
            if inverse is None or len(inverse.solutions) != 1:
                continue
            if all(plainly_impossible(*self.at_zeros, compare(divisor, "=", 0)) for divisor in inverse.divisors):
                [(solved, _)] = inverse.solutions
                yield without_fixed_signs(substitute(value, {parameter: solved}), self.inside)

    def _signs_by_bounds(self, value: sp.Expr) -> dict[int, Boolean] | None:
        """For each sign, the condition for the value to have it."""
        form = factored(value, self.inside)
        cases = {sign: sp.S(sp.sign(form.constant) == sign) for sign in (-1, 0, 1)}
        for factor, power in form.powers:
            if (own := self._signs_of_factor(factor)) is None:
                return None
            own = own if power % 2 else {-1: sp.false, 0: own[0], 1: own[1] | own[-1]}
            cases = {s: sp.Or(*(cases[a] & own[b] for a in cases for b in own if a * b == s)) for s in cases}
        return cases

    def _signs_of_factor(self, factor: sp.Expr) -> dict[int, Boolean] | None:
        """By the side of its zeros on which the root lies, if the factor is monotone or quadratic."""

        def by_sign(value: sp.Expr, other: sp.Expr = sp.S.Zero, turn: int = 1) -> dict[int, Boolean]:
            return {turn * sign: compare(value, operator, other) for sign, operator in _OPERATORS.items()}

        if known := plain_sign(factor, self.at_zeros):
            return by_sign(sp.S(known))
        if self.name not in factor.free_symbols:
            return by_sign(factor)
        inverse = invert(factor, self.name, self.inside)
        if inverse is None or not all(plain_sign(divisor, self.assume) for divisor in inverse.divisors):
            return None
        derivative = differentiate(factor, self.name)
        if len(inverse.solutions) == 1 and (rise := plain_sign(derivative, self.inside)):
            [(point, valid)] = inverse.solutions
            if plainly_implies(self.assume, valid) and (
                is_rational_function(factor, [self.name]) or plainly_implies(self.assume, self._is_inside(point))
            ):
                return by_sign(self.name, point, rise)
            return self._signs_of_monotone(factor, point, valid, rise)
        is_quadratic = len(inverse.solutions) == 2 and factor.is_polynomial(self.name)
        if is_quadratic and (curvature := plain_sign(differentiate(derivative, self.name), self.assume)):
            (low, real), (high, _) = inverse.solutions
            below, above = (by_sign(self.name, point) for point in (low, high))
            inner = real & ((below[1] & above[-1]) | (below[-1] & above[1]))
            zero = real & (below[0] | above[0])
            return {-curvature: inner, 0: zero, curvature: ~inner & ~zero}
        return None

    def _signs_of_monotone(
        self, factor: sp.Expr, point: sp.Expr, valid: Boolean, rise: int
    ) -> dict[int, Boolean] | None:
        """Where its zero is not in the interval, a monotone factor has the sign that it has near an end."""
        within = valid & self._is_inside(point)
        try:
            positive, negative = signs_near(factor, self.name, self.low, 1, self.assume)
        except Inconclusive:
            return None
        beside = {rise * sign: compare(self.name, operator, point) for sign, operator in _OPERATORS.items()}
        near_end = {1: positive, 0: sp.false, -1: negative}
        return {sign: (within & beside[sign]) | (~within & near_end[sign]) for sign in near_end}

    def _is_inside(self, point: sp.Expr) -> Boolean:
        return sp.And(*(substitute(bound, {self.name: point}) for bound in self.bounds), is_real(point))

    def _height(self, point: sp.Expr) -> sp.Expr:
        """What has the function's sign at a point inside. At a constant, it is best solved for a parameter."""
        others = self.function.free_symbols - {self.name}
        if point.is_number and len(others) == 1:
            derivative = differentiate(self.function, parameter := others.pop())
            if not derivative.has(parameter) and (sign := plain_sign(derivative, self.bounds)):
                level = tidy(-substitute(self.function, {parameter: 0}) / derivative, self.bounds)
                return sign * (parameter - substitute(level, {self.name: point}))
        return self._at(self.function, point)

    def _bound(self, comparison: Boolean) -> Boolean:
        """`name < c` and the like, at the zero."""
        signs, point = _SIGNS[operator_of(comparison)], comparison.rhs
        if comparison.lhs != self.name:
            signs, point = tuple(-sign for sign in signs), comparison.lhs
        height = self.direction * self._height(point)
        inside = self._is_inside(point)
        cases = {
            -1: (inside & compare(height, ">", 0)) | compare(point, ">=", self.high),
            0: inside & compare(height, "=", 0),
            1: (inside & compare(height, "<", 0)) | compare(point, "<=", self.low),
        }
        return sp.Or(*(cases[sign] for sign in signs))


def interval_of(name: sp.Symbol, function: sp.Expr, context: Sequence[Boolean]) -> tuple[sp.Expr, sp.Expr]:
    """The tightest bounds on the name, strict or not, among the points that the conditions and the function suggest."""
    gaps = [c.lhs - c.rhs for part in context for c in comparisons(part) if name in c.free_symbols]
    outright = (c for c in conjuncts(*context) if is_comparison(c) and name in (c.lhs, c.rhs))
    points = [side for c in outright for side in (c.lhs, c.rhs)]
    factors = (factor for gap in gaps if length(gap) < _LONGEST_TO_FACTOR for factor in factored(gap).numerator)
    zeros = (linear_zero(factor, name, context) for factor in factors)
    points += [factored(zero).expression() for zero in zeros if zero is not None]
    points += [point for kernel in kernels_of(function, [name]) for point in neutral_points(kernel, name, context)]
    points = [point for point in dict.fromkeys(points) if name not in point.free_symbols and not point.has(*UNDEFINED)]
    ends = []
    for side, operator in ((1, ">="), (-1, "<=")):
        best = -side * sp.oo
        for point in (point for point in points if plainly_implies(context, compare(name, operator, point))):
            if best.is_infinite or plainly_implies(context, compare(point, operator, best)):
                best = point
        ends.append(best)
    return ends[0], ends[1]
