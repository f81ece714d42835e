"""Equations with exp, log and powers, split into cases and solved for one unknown after another.

A rule replaces a case by disjoint cases with the same solutions, or returns None if it does not apply.
`Eliminator.cases` lists the rules in the order in which they are tried.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import combinations, permutations
from typing import NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from symdyn.algebra.ball_arithmetic import Inconclusive, truth_at
from symdyn.algebra.calculus.function_kernels import Kernels, factored, kernels_of, swells
from symdyn.algebra.calculus.monotonicity import neutral_points
from symdyn.algebra.calculus.real_zeros import order, range_of, real_zeros
from symdyn.algebra.exact.polynomials import is_rational_function
from symdyn.algebra.exact.short_forms import length
from symdyn.algebra.prover.relaxation import bearing_on, plain_sign, plainly_impossible
from symdyn.algebra.prover.trial_points import samples
from symdyn.algebra.prover.unspecified_functions import application
from symdyn.algebra.solving.inversion import Inverse, invert, logarithm_of_binomial
from symdyn.jobs.time_limit import check_time
from symdyn.notation import compare, conjuncts, substitute
from symdyn.notation.conditions import UNDEFINED

_DEEPEST = 40
_LONGEST_FOR_CONTEXT = 60
_LONGEST_TO_TEST = 10 * _LONGEST_FOR_CONTEXT  # a longer value is taken to be able to vanish
_HIGHEST_RADICAL = 4
_SAMPLES, _SAMPLE_BITS = 30, 64


@dataclass(frozen=True)
class Case:
    """The points `values`, where the unknowns that are left make the equations zero and meet the conditions."""

    values: Mapping[sp.Symbol, sp.Expr]
    unknowns: tuple[sp.Symbol, ...]
    equations: tuple[sp.Expr, ...]
    conditions: tuple[Boolean, ...] = ()

    def given(self, *conditions: Boolean) -> Case:
        """The part of the case in which these conditions hold too."""
        return replace(self, conditions=tuple(conjuncts(*self.conditions, *conditions)))

    def replaced(self, changes: Mapping[sp.Expr, sp.Expr]) -> Case:
        """With the changes made throughout. An unknown that is replaced is one no longer."""
        return Case(
            {name: substitute(value, changes) for name, value in self.values.items()},
            tuple(name for name in self.unknowns if name not in changes),
            tuple(substitute(equation, changes) for equation in self.equations),
            tuple(conjuncts(*(substitute(condition, changes) for condition in self.conditions))),
        )

    def without(self, equation: sp.Expr) -> Case:
        """For when the equation has been solved."""
        return replace(self, equations=tuple(other for other in self.equations if other != equation))

    def is_algebraic(self) -> bool:
        """Rational in the unknowns, or in them and some radicals of low degree."""
        return all(map(is_radical, _all_kernels(sp.Tuple(*self.equations), self.unknowns)))


def is_radical(node: sp.Expr) -> bool:
    """Whether it is a rational power of low enough degree for polynomial algebra."""
    return bool(node.is_Pow and node.exp.is_Rational and node.exp.q <= _HIGHEST_RADICAL)


def _all_kernels(value: sp.Basic, names: Sequence[sp.Symbol]) -> Iterator[sp.Expr]:
    """Inner ones first."""
    for kernel in kernels_of(value, names):
        if not isinstance(kernel, sp.Integral) and not application(kernel):
            yield from _all_kernels(sp.Tuple(*kernel.args), names)
        yield kernel


class _Cost(NamedTuple):
    """What solving for an unknown brings with it. Costs are compared field by field."""

    parameter_divisors: int
    logarithms_and_powers: int
    unknown_divisors: int
    has_unknowns: bool
    functions: int
    length: int


class Eliminator:
    """The cases are disjoint, and hold every real solution unless one of the `exceptional` expressions is zero.

    Args:
        guessing: whether to split off the solutions that inspection finds, such as 0 or x = y.
    """

    def __init__(self, assume: Sequence[Boolean], guessing: bool) -> None:
        self.assume, self.guessing = list(assume), guessing
        self.exceptional: list[sp.Expr] = []
        # Where one of these is a whole number, a negative base has a real power, and solutions with it are missed.
        self.whole_exponents: list[sp.Expr] = []

    def context(self, case: Case) -> list[Boolean]:
        """The assumptions, and those of the case's conditions that are short enough to help a proof."""
        short = (c for c in case.conditions if is_rational_function(c) or length(c) <= _LONGEST_FOR_CONTEXT)
        return [*self.assume, *short]

    def cases(self, case: Case, depth: int = 0) -> Iterator[Case]:
        """The cases to which no rule applies, less those that are proved empty."""
        check_time()
        context = self.context(case)
        if sp.Tuple(*case.equations, *case.values.values()).has(*UNDEFINED) or plainly_impossible(*context):
            return
        if self._is_for_another_solver(case, context):
            yield case
            return
        steps = self._zero_bases(case, context) or self._factors(case, context)
        if steps is None and case.equations and not case.is_algebraic() and depth < _DEEPEST:
            rules = (
                self._symmetries,
                self._inversion,
                self._logarithms,
                self._combination,
                self._constants,
                self._evident_zeros,
            )
            steps = next((found for rule in rules if (found := rule(case, context)) is not None), None)
        if steps is None:
            yield case
        for step in steps or ():
            yield from self.cases(step, depth + 1)

    def _is_for_another_solver(self, case: Case, context: Sequence[Boolean]) -> bool:
        """Radicals are left to polynomial algebra, and one numerical equation that would swell to root isolation."""
        if case.is_algebraic() and not is_rational_function(sp.Tuple(*case.equations), case.unknowns):
            return True
        is_one_numerical = not self.guessing and len(case.unknowns) == len(case.equations) == 1
        return is_one_numerical and swells(case.equations[0], context)

    def _can_vanish(self, value: sp.Expr, context: Sequence[Boolean]) -> bool:
        """False is a proof that it cannot."""
        if value.is_Rational:
            return value == 0
        if length(value) > _LONGEST_TO_TEST:
            return True
        context = bearing_on(value, context)
        if kernels_of(value):
            # Showing by algebra that it can be zero is slow, and gains nothing.
            names = sorted(sp.Tuple(value, *context).free_symbols, key=sp.default_sort_key)
            points = samples(context, names, _SAMPLES)
            if {truth_at(compare(value, ">", 0), point, (_SAMPLE_BITS,)) for point in points} >= {True, False}:
                return True
        return not plainly_impossible(*context, compare(value, "=", 0))

    def _zero_bases(self, case: Case, context: Sequence[Boolean]) -> list[Case] | None:
        """What a logarithm or a power is taken of must be positive, save that a power of zero is zero."""
        for kernel in _all_kernels(sp.Tuple(*case.equations), case.unknowns):
            if not (kernel.is_Pow or isinstance(kernel, sp.log)):
                continue
            base = kernel.args[0]
            if (positive := compare(base, ">", 0)) in case.conditions or plain_sign(base, context) > 0:
                continue
            if isinstance(kernel, sp.log):
                return [case.given(positive)]
            if kernel.exp.free_symbols & set(case.unknowns):
                continue
            if kernel.exp.free_symbols and self._can_vanish(kernel.exp, context):
                self.exceptional.append(kernel.exp)
            if kernel.exp.free_symbols and not plainly_impossible(*context, compare(base, "<", 0)):
                self.whole_exponents.append(kernel.exp)
            powers = [k for k in _powers(case) if k.base == base and not k.exp.is_Integer]
            at_zero = case.given(*(compare(power.exp, ">", 0) for power in powers))
            equations = (substitute(equation, dict.fromkeys(powers, 0)) for equation in case.equations)
            return [replace(at_zero, equations=(base, *equations)), case.given(positive)]
        return None

    def _factors(self, case: Case, context: Sequence[Boolean]) -> list[Case] | None:
        """A product is zero where a factor is: one case for each, with the earlier ones not zero."""
        choices = []
        for equation in case.equations:
            try:
                form = factored(equation, context)
            except ZeroDivisionError:
                return []
            live = [factor for factor in form.numerator if self._can_vanish(factor, context)]
            fixed = [factor for factor in live if factor.free_symbols.isdisjoint(case.unknowns)]
            if form.constant != 0 and not any(not f.free_symbols and factored(f).constant == 0 for f in fixed):
                choices.append((sorted((f for f in live if f not in fixed), key=length), fixed))
        blocked = [fixed for factors, fixed in choices if not factors]
        if blocked:
            fewest = min(blocked, key=len)
            self.exceptional += fewest
            return []
        self.exceptional += [factor for _, fixed in choices for factor in fixed]
        kept = list(dict.fromkeys(tuple(factors) for factors, _ in choices))
        if (several := next((factors for factors in kept if len(factors) > 1), None)) is None:
            equations = tuple(factors[0] for factors in kept)
            same = len(equations) == len(case.equations) and all(
                is_multiple(old, new) for old, new in zip(case.equations, equations, strict=False)
            )
            return None if same else [replace(case, equations=equations)]
        others = [sp.Mul(*factors) for factors in kept if factors != several]
        return [
            replace(case, equations=(factor, *others)).given(*(compare(f, "!=", 0) for f in several[:k]))
            for k, factor in enumerate(several)
        ]

    def _symmetries(self, case: Case, context: Sequence[Boolean]) -> list[Case] | None:
        """Unknowns that the equations treat alike are often equal. The second case keeps all other solutions."""
        if not self.guessing or len(case.unknowns) < 2:
            return None
        first, *rest = case.unknowns
        for ties in (dict.fromkeys(rest, first), *({b: a} for a, b in combinations(case.unknowns, 2))):
            alike = sp.And(*(compare(name, "=", value) for name, value in ties.items()))
            tied = case.replaced(ties)
            if ~alike in case.conditions or sp.Tuple(*tied.equations).has(*UNDEFINED):
                continue
            try:
                distinct = {frozenset(factored(equation).numerator) for equation in tied.equations}
            except ZeroDivisionError:
                continue
            if len(distinct) <= len(case.equations) - len(ties):
                return [tied, case.given(~alike)]
        return None

    def _inversion(self, case: Case, context: Sequence[Boolean]) -> list[Case] | None:
        """Solve one equation for one unknown and substitute. Each divisor's zeros are a case, or are exceptional."""
        options = []
        for equation in case.equations:
            for name in (name for name in case.unknowns if name in equation.free_symbols):
                if (inverse := invert(equation, name, context)) is not None:
                    factors = (f for divisor in inverse.divisors for f in factored(divisor, context).numerator)
                    doubtful = [f for f in dict.fromkeys(factors) if self._can_vanish(f, context)]
                    if (cost := self._cost(case, inverse, doubtful)) is not None:
                        options.append((cost, equation, name, inverse, doubtful))
        if not options:
            return None
        _, equation, name, inverse, doubtful = min(options, key=lambda option: option[0])
        nests = any(kernels_of(value, case.unknowns) for value, _ in inverse.solutions)
        if nests and (combined := self._combination(case, context)):
            return combined
        moving = [factor for factor in doubtful if factor.free_symbols & set(case.unknowns)]
        self.exceptional += [factor for factor in doubtful if factor not in moving]
        apart = [compare(factor, "!=", 0) for factor in moving]
        rest = case.without(equation).given(*apart)
        flat = [replace(case, equations=(f, *case.equations)).given(*apart[:k]) for k, f in enumerate(moving)]
        return [*flat, *(rest.given(valid).replaced({name: value}) for value, valid in inverse.solutions)]

    def _cost(self, case: Case, inverse: Inverse, doubtful: Sequence[sp.Expr]) -> _Cost | None:
        values = sp.Tuple(*(value for value, _ in inverse.solutions))
        left = values.free_symbols & set(case.unknowns)
        moving = [factor for factor in doubtful if factor.free_symbols & set(case.unknowns)]
        if (left and len(values) > 1) or any(is_multiple(f, e) for f in moving for e in case.equations):
            return None
        kernels = kernels_of(values, left)
        # A logarithm or a power of an unknown brings a range of its own.
        awkward = sum(not isinstance(kernel, sp.exp) and kernel not in _powers(case) for kernel in kernels)
        return _Cost(len(doubtful) - len(moving), awkward, len(moving), bool(left), len(kernels), length(values))

    def _logarithms(self, case: Case, context: Sequence[Boolean]) -> list[Case] | None:
        """A constant product of exponentials as a sum of exponents, since the logarithm is one-to-one."""
        for equation in case.equations:
            form = Kernels(equation)
            holders = [g for g in form.generators() if g.free_symbols & set(case.unknowns)]
            if all(isinstance(holder, sp.exp) for holder in holders) and (
                step := logarithm_of_binomial(form, holders, context)
            ):
                if self._can_vanish(step.divisor, context):
                    self.exceptional.append(step.divisor)
                others = (other for other in case.equations if other != equation)
                return [replace(case, equations=(step.zero, *others)).given(step.valid)]
        return None

    def _combination(self, case: Case, context: Sequence[Boolean]) -> list[Case] | None:
        """A nonzero multiple of one equation less a multiple of another, where that cancels a function."""
        for first, second in permutations(case.equations, 2):
            form, count = Kernels(first, second), len(kernels_of(second, case.unknowns))
            for kernel in (k for k in form.generators() if k in kernels_of(first, case.unknowns)):
                rest, scale = form.remainder(kernel)
                if len(kernels_of(rest, case.unknowns)) < count and not self._can_vanish(scale, context):
                    return [replace(case, equations=tuple(rest if e == second else e for e in case.equations))]
        return None

    def _constants(self, case: Case, context: Sequence[Boolean]) -> list[Case] | None:
        """The zeros of an equation in one unknown and no parameter, if it is proved that all are found."""
        for equation in (e for e in case.equations if len(e.free_symbols) == 1 and not e.has(AppliedUndef)):
            if not self.guessing and len(case.unknowns) == 1:
                break
            [name] = equation.free_symbols
            span = range_of(name, context)
            with suppress(Inconclusive):
                if order(span.low, span.high) >= 0:
                    continue
                zeros = real_zeros(equation, name, span.low, span.high)
                if zeros.complete:
                    ends = (case.replaced({name: end}) for end in span.closed_ends)
                    return [*ends, *(case.without(equation).replaced({name: point}) for point in zeros.points)]
        return None

    def _evident_zeros(self, case: Case, context: Sequence[Boolean]) -> list[Case] | None:
        """Split off a guess, such as 0, 1 or a parameter, that solves every equation identically."""
        if not self.guessing:
            return None
        names, equations = case.unknowns, sp.Tuple(*case.equations)
        guesses = [sp.S.Zero, sp.S.One, *sorted(equations.free_symbols - set(names), key=sp.default_sort_key)]
        if len(names) == 1:
            for kernel in _all_kernels(equations, names):
                guesses += neutral_points(kernel, names[0], context)
        for guess in dict.fromkeys(guesses):
            here = sp.And(*(compare(name, "=", guess) for name in names))
            there = case.replaced(dict.fromkeys(names, guess))
            if ~here in case.conditions or sp.Tuple(*there.equations).has(*UNDEFINED):
                continue
            try:
                if any(factored(equation, self.assume).constant != 0 for equation in there.equations):
                    continue
            except ZeroDivisionError:
                continue
            if len(names) > 1:
                return [there, case.given(~here)]
            sides = [compare(names[0], operator, guess) for operator in "<>"]
            if not any(side in case.conditions for side in sides):
                return [there, *map(case.given, sides)]
        return None


def _powers(case: Case) -> set[sp.Expr]:
    return sp.Tuple(*case.equations).atoms(sp.Pow)


def is_multiple(first: sp.Expr, second: sp.Expr) -> bool:
    """Whether they differ by a constant factor only."""
    return first in (second, -second) or (second != 0 and not factored(first / second).powers)
