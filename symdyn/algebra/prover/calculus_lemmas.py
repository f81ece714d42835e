"""Conditions that algebra alone leaves open: lemmas from calculus are added until it decides them.

The strategies, in order:

1. Try sample points. An example counts only once it is confirmed.
2. Branch on the zeros of an equation in one name, if it is proved that all of them are found.
3. Try points that solve the equations.
4. Add one lemma at a time on the sign of a factor that algebra gets wrong: its sign chart if it has one name, and
   otherwise what monotonicity gives. Each lemma follows from the conditions, so it removes no solution.
5. Refine the bounds on exponentials around each spurious solution.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from symdyn.algebra.ball_arithmetic import Inconclusive, truth_at
from symdyn.algebra.calculus.function_kernels import hidden_names, kernels_of
from symdyn.algebra.calculus.integral_bounds import integral_facts
from symdyn.algebra.calculus.monotonicity import sign_lemmas
from symdyn.algebra.calculus.real_zeros import order, range_of, real_zeros, solution_set
from symdyn.algebra.effort import QUICK
from symdyn.algebra.exact.polynomials import TooComplex, is_rational_function
from symdyn.algebra.exact.sign_formulas import factors_of
from symdyn.algebra.matrices import evaluated
from symdyn.algebra.prover.nlsat import Unknown, first_solution
from symdyn.algebra.prover.relaxation import Example, Relaxation, plainly_implies, rounded
from symdyn.algebra.prover.search import value_at
from symdyn.algebra.prover.substitutions import rational_parts, straightened, vanishing_factors
from symdyn.algebra.prover.trial_points import is_equation, sample_on_equations, samples
from symdyn.notation import compare, conjuncts, is_real, substitute

_REFINEMENTS = 6
_MOST_LEMMAS = 6
_MOST_BRANCHES = 12


class _Branch(NamedTuple):
    """The conditions that are left once some names are fixed."""

    fixed: Example
    parts: list[Boolean]


class Analysis:
    """One question. Its effort bounds the depth of the argument and the number of smaller questions."""

    def __init__(self, effort: int) -> None:
        self.effort, self._questions_left = effort, 6 * 3**effort
        self._answers: dict[frozenset[Boolean], bool] = {}

    def solve(self, parts: Sequence[Boolean], names: Sequence[sp.Symbol], facts: Sequence[Boolean]) -> Example | None:
        """An example, or None as a proof that there is none. The facts follow from the parts. Raises `Unknown`."""
        changed, gone = straightened(parts)
        found = self._solve(changed, [substitute(fact, gone) for fact in facts], self.effort + 1, True)
        if found is None:
            return None
        left = sp.Tuple(*(gone.get(name, name) for name in names)).free_symbols
        found = dict.fromkeys(left, sp.S.One) | found
        return rounded(sp.And(*parts), {name: substitute(gone.get(name, name), found) for name in names})

    def _implies(self, context: Sequence[Boolean], conclusion: Boolean, depth: int) -> bool:
        """A smaller question, for a lemma. It counts as not proved while it is open, so no proof rests on itself."""
        parts = conjuncts(*context, sp.Not(conclusion))
        if (key := frozenset(parts)) not in self._answers:
            self._questions_left -= 1
            self._answers[key] = False
            with suppress(Unknown, TooComplex):
                if self._questions_left >= 0:
                    self._answers[key] = self._is_impossible(parts, depth)
        return self._answers[key]

    def _is_impossible(self, parts: Sequence[Boolean], depth: int) -> bool:
        if sp.false in parts:
            return True
        with suppress(Unknown):
            return Relaxation(parts).solve(QUICK) is None
        return self._solve(straightened(parts)[0], [], depth, False) is None

    def _solve(
        self, parts: Sequence[Boolean], facts: Sequence[Boolean], depth: int, wants_example: bool
    ) -> Example | None:
        if sp.false in parts:
            return None
        names = sorted(sp.Tuple(*parts).free_symbols, key=sp.default_sort_key)
        if (found := next(samples(parts, names, 100 * self.effort**2, wide=True), None)) is not None:
            return found
        if branches := _branches(parts):
            return first_solution(partial(self._on_branch, branch, facts, depth, wants_example) for branch in branches)
        if wants_example and (found := sample_on_equations(parts, names, 3**self.effort - 1)) is not None:
            return found
        lemmas = [*facts, *integral_facts(parts)]
        sources: dict[sp.Expr, Iterator[Boolean]] = {}
        for _ in range(_MOST_LEMMAS):
            relaxation = Relaxation(parts, names, lemmas)
            if not sources:
                relaxation.encoder.exponentials.state_convexity()
            with suppress(Unknown):
                return relaxation.solve(0, int(wants_example and not sources))
            for factor in _suspects(relaxation):
                if factor not in sources:
                    sources[factor] = self._lemmas(factor, parts, depth)
                if (lemma := next(sources[factor], None)) is not None:
                    lemmas.append(lemma)
                    break
            else:
                break
        else:
            relaxation = Relaxation(parts, names, lemmas)
        return relaxation.solve(self.effort, _REFINEMENTS * self.effort if wants_example else 1)

    def _on_branch(self, branch: _Branch, facts: Sequence[Boolean], depth: int, wants_example: bool) -> Example | None:
        found = self._solve(branch.parts, [substitute(fact, branch.fixed) for fact in facts], depth, wants_example)
        return None if found is None else found | branch.fixed

    def _lemmas(self, factor: sp.Expr, parts: Sequence[Boolean], depth: int) -> Iterator[Boolean]:
        if len(factor.free_symbols) == 1 and not factor.has(AppliedUndef):
            with suppress(Inconclusive):
                yield _sign_chart(factor, parts)
                return
        if depth:
            yield from sign_lemmas(factor, parts, lambda context, claim: self._implies(context, claim, depth - 1))


def _range(name: sp.Symbol, parts: Sequence[Boolean]) -> list[Boolean]:
    context = rational_parts(parts)
    signs = (compare(name, operator, 0) for operator in (">", "<", ">=", "<="))
    return [*context, *[sign for sign in signs if plainly_implies(context, sign)][:1]]


def _sign_chart(factor: sp.Expr, parts: Sequence[Boolean]) -> Boolean:
    """Where a function of one name is positive, and where negative, as intervals between its zeros."""
    [name] = factor.free_symbols
    context = _range(name, parts)
    signs = [compare(factor, operator, 0) for operator in (">", "<")]
    sets = [solution_set(sign, name, context) for sign in signs]
    return sp.And(*((sign & where) | (~sign & ~where) for sign, where in zip(signs, sets, strict=True)))


def _branches(parts: Sequence[Boolean]) -> list[_Branch]:
    """The conditions at each zero of an equation in one name, if all its zeros are found."""
    context = rational_parts(parts)
    for equation in (part for part in parts if is_equation(part) and part not in context):
        zero = sp.Mul(*vanishing_factors(equation, context))
        if len(zero.free_symbols) != 1 or zero.has(AppliedUndef):
            continue
        [name] = zero.free_symbols
        span = range_of(name, _range(name, parts))
        with suppress(Inconclusive):
            if order(span.low, span.high) >= 0 or not (zeros := real_zeros(zero, name, span.low, span.high)).complete:
                continue
            # Where a part is not real there may be further zeros.
            inner = [part for kernel in kernels_of(zero) for part in sp.preorder_traversal(kernel)]
            real = is_real(*(part for part in inner if isinstance(part, sp.Expr) and part.free_symbols == {name}))
            if len(zeros.points) > _MOST_BRANCHES or not plainly_implies(parts, real):
                continue
            rest = [*(part for part in parts if part != equation), is_real(equation.lhs, equation.rhs)]
            cases = [(point, rest) for point in zeros.points]
            cases += [(end, list(parts)) for end in span.closed_ends]
            branches = [_Branch({name: p}, conjuncts(*(substitute(c, {name: p}) for c in kept))) for p, kept in cases]
            return branches or [_Branch({}, [sp.false])]
    return []


def _suspects(relaxation: Relaxation) -> list[sp.Expr]:
    """The factors that hold functions, small ones first, less those whose sign the spurious solution gets right."""
    ring, spurious = relaxation.encoder.ring, relaxation.spurious
    values = relaxation.values(spurious)
    found = []
    for factor in sorted(factors_of(relaxation.stated), key=lambda factor: factor.size):
        held = ring.expression(factor.polynomial)
        if is_rational_function(held) or not hidden_names(held) or held.has(sp.re, sp.im):
            continue
        if spurious and factor.degrees.keys() <= spurious.keys():
            claimed = value_at(factor.polynomial, spurious)
            if any(truth_at(compare(claimed, o, 0), {}) and truth_at(compare(held, o, 0), values) for o in "<>"):
                continue
        found.append(evaluated(held))
    return found
