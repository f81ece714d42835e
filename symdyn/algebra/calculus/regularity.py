"""Where an expression is real, continuous or smooth. This is the only place that decides it.

`requirements` lists the operations that are known, and what each asks of its arguments. Any other operation is taken to
be regular nowhere. So the conditions are always sufficient, and where they fail the answer is "not known".
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import Literal

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from symdyn.algebra.exact.polynomials import distinct_nodes, is_arithmetic
from symdyn.algebra.prover.relaxation import plainly_implies
from symdyn.notation import BracketedRoot, Root, compare, conditions, conjuncts, differentiate, is_real, substitute
from symdyn.notation.conditions import UNDEFINED, always_real, comparisons, is_comparison, operator_of, weakened

# From weak to strong. "real" is at the point alone, and "smooth" is analytic for every function with a formula.
# At the end of a function's domain, as for x^(3/2) at 0, all but "smooth" are meant from one side.
type Level = Literal["real", "continuous", "Lipschitz", "differentiable", "smooth"]
_WITH_DERIVATIVE = ("differentiable", "smooth")
_ENTIRE = (sp.exp, sp.sin, sp.cos, sp.sinh, sp.cosh, sp.tanh, sp.sech, sp.atan, sp.asinh, sp.erf, sp.erfc)


def regular(
    values: Iterable[sp.Expr],
    variables: Collection[sp.Symbol],
    level: Level,
    context: Sequence[Boolean] = (),
    at: Mapping[sp.Symbol, sp.Expr] | None = None,
) -> list[Boolean]:
    """Conditions under which the values are real, and this regular in the variables.

    Args:
        context: what may be assumed, to settle what must hold all along an integral.
        at: a point to put in for the variables.
    """
    walk = _Walk(frozenset(variables), tuple(context), at or {})
    return conjuncts(*(need for value in values for need in walk.needs(value, level)))


def is_smooth_in(value: sp.Expr, variable: sp.Symbol, context: Sequence[Boolean]) -> bool:
    """Whether it is proved to be real and smooth in the variable at each point at which the context holds."""
    return _holds(regular([value], {variable}, "smooth", context), context)


def is_continuous_in(value: sp.Expr, variable: sp.Symbol, context: Sequence[Boolean]) -> bool:
    """Whether it is proved to be real and continuous in the variable, within the set where the context holds."""
    return _holds(regular([value], {variable}, "continuous", context), context)


def _holds(needs: Sequence[Boolean], context: Sequence[Boolean]) -> bool:
    return sp.false not in needs and plainly_implies(context, *needs)


def is_analytic(value: sp.Basic) -> bool:
    """Whether it is analytic for all real values of its names, poles aside."""
    nodes = (node for node in distinct_nodes([value]) if isinstance(node, sp.Expr) and node.free_symbols)
    return all(is_arithmetic(node) or isinstance(node, _ENTIRE) for node in nodes)


def off_borders(condition: Boolean, names: Collection[sp.Symbol] | None = None) -> Boolean:
    """What is left of a condition from `regular` if kinks, jumps and the ends of domains are not counted.

    With `names`, only those borders are left out that depend on one of them.
    """

    def closed(part: Boolean) -> Boolean:
        if not is_comparison(part) or (names is not None and part.free_symbols.isdisjoint(names)):
            return part
        return sp.true if operator_of(part) == "!=" else weakened(part)

    return conditions.map_parts(condition, closed)


def breaks_of(node: sp.Expr) -> list[Boolean] | None:
    """Comparisons of its arguments that keep this one operation analytic. None if no finite list of signs does."""
    if isinstance(node, sp.floor | sp.ceiling | sp.Mod | sp.atan2 | sp.gamma | sp.factorial | Root | BracketedRoot):
        return None
    if isinstance(node, sp.Piecewise):
        tests = [test for _, condition in node.args for test in comparisons(condition)]
        sides = [side for test in tests for side in (test.lhs, test.rhs)]
        inner = [breaks_of(part) for part in distinct_nodes(sides) if isinstance(part, sp.Expr) and part.free_symbols]
        if node.args[-1][1] is not sp.true or None in inner:
            return None
        switches = [compare(test.lhs, "!=", test.rhs) for test in tests]
        return [*switches, *(need for needs in inner for need in needs or ())]
    if isinstance(node, sp.Max | sp.Min):
        return [compare(a, "!=", b) for a, b in combinations(node.args, 2)]
    needs = conjuncts(*requirements(node, node.free_symbols, "smooth"))
    return None if sp.false in needs else needs


def requirements(node: sp.Expr, variables: Collection[sp.Symbol], level: Level) -> list[Boolean]:
    """What this one operation asks of its real arguments. Functions left unspecified count as smooth."""
    if node.is_Atom:
        return [sp.false] if node in UNDEFINED or node is sp.I else []
    if node.is_Add or node.is_Mul or isinstance(node, (*_ENTIRE, AppliedUndef, sp.Subs)):
        return []
    if isinstance(node, sp.Derivative) and isinstance(node.expr, AppliedUndef):
        return []
    if node.is_Pow:
        return [_of_power(node, variables, level)]
    domain = _domain(node, level)
    if domain is None:
        return [is_real(node) if level == "real" else sp.false]
    if level == "real":
        return domain
    return [*domain, *_no_jumps(node), *(_no_kinks(node, variables) if level in _WITH_DERIVATIVE else ())]


def _of_power(node: sp.Expr, variables: Collection[sp.Symbol], level: Level) -> Boolean:
    base, exponent = node.args
    if exponent.is_Integer:
        return compare(base, "!=", 0) if exponent < 0 else sp.true
    positive, not_negative = compare(base, ">", 0), compare(base, ">=", 0)
    if level == "real":
        # An exponent that is a name may be whole, and the base then negative.
        return is_real(node) if exponent.free_symbols else not_negative if exponent.is_positive else positive
    if level == "continuous":
        return positive | (not_negative & compare(exponent, ">", 0))
    if level == "smooth" or not exponent.free_symbols.isdisjoint(variables):
        return positive
    at_zero = not_negative & compare(exponent, ">=", 1)
    if level == "differentiable" and exponent.free_symbols:
        return (compare(base, "!=", 0) & is_real(node)) | at_zero
    return positive | at_zero


def _domain(node: sp.Expr, level: Level) -> list[Boolean] | None:
    """Where a function is real and has no pole. Its slope is infinite at an end of that. None if it is not known."""
    if isinstance(node, sp.Abs | sp.Max | sp.Min | sp.sign | sp.floor | sp.ceiling | sp.acot):
        return []
    u, inside = node.args[0], ">=" if level in ("real", "continuous") else ">"
    if isinstance(node, sp.log | sp.loggamma):
        return [compare(u, ">", 0)]
    if isinstance(node, sp.tan | sp.sec):
        return [compare(sp.cos(u), "!=", 0)]
    if isinstance(node, sp.cot | sp.csc):
        return [compare(sp.sin(u), "!=", 0)]
    if isinstance(node, sp.coth | sp.csch | sp.acsch | sp.Mod):
        return [compare(node.args[-1], "!=", 0)]
    if isinstance(node, sp.asin | sp.acos | sp.atanh):
        return [compare(1 - u**2, ">" if isinstance(node, sp.atanh) else inside, 0)]
    if isinstance(node, sp.asec | sp.acsc | sp.acoth):
        return [compare(u**2 - 1, ">" if isinstance(node, sp.acoth) else inside, 0)]
    if isinstance(node, sp.acosh):
        return [compare(u, inside, 1)]
    if isinstance(node, sp.asech):
        return [compare(u, ">", 0), compare(1, inside, u)]
    if isinstance(node, sp.atan2):
        return [compare(u, "!=", 0) | compare(node.args[1], "!=", 0)]
    if isinstance(node, sp.gamma | sp.factorial):
        shifted = u + int(isinstance(node, sp.factorial))
        return [compare(shifted, ">", 0) | compare(sp.floor(u), "!=", u)]
    if isinstance(node, sp.LambertW) and node.args[1:] in ((), (-1,)):
        return [compare(sp.E * u + 1, inside, 0), *([compare(u, "<", 0)] if node.args[1:] else [])]
    return None


def _no_jumps(node: sp.Expr) -> list[Boolean]:
    u = node.args[0]
    if isinstance(node, sp.sign | sp.acot):
        return [compare(u, "!=", 0)]
    if isinstance(node, sp.floor | sp.ceiling):
        return [compare(node, "!=", u)]
    if isinstance(node, sp.Mod):
        return [compare(node, "!=", 0)]
    if isinstance(node, sp.atan2):
        return [compare(u, "!=", 0) | compare(node.args[1], ">", 0)]
    return []


def _no_kinks(node: sp.Expr, variables: Collection[sp.Symbol]) -> list[Boolean]:
    if isinstance(node, sp.Abs):
        return [compare(node.args[0], "!=", 0)]
    if not isinstance(node, sp.Max | sp.Min):
        return []
    pairs = [pair for pair in combinations(node.args, 2) if not sp.Tuple(*pair).free_symbols.isdisjoint(variables)]
    # Among three or more, a tie matters only between the winners.
    return [compare(a, "!=", b) | (compare(a, "!=", node) if node.args[2:] else sp.false) for a, b in pairs]


@dataclass(frozen=True)
class _Walk:
    """Collects the requirements of an expression's parts. `bound` holds the variables of the integrals around it."""

    variables: frozenset[sp.Symbol]
    context: tuple[Boolean, ...]
    at: Mapping[sp.Symbol, sp.Expr]
    bound: tuple[sp.Symbol, ...] = ()
    # Iterates share their subtrees.
    _known: dict[tuple[sp.Expr, Level], list[Boolean]] = field(default_factory=dict, init=False)

    def needs(self, node: sp.Expr, level: Level) -> list[Boolean]:
        if node.free_symbols.isdisjoint(self.variables):
            level = "real" if node.free_symbols.isdisjoint(self.bound) or level == "real" else "continuous"
        if (node, level) not in self._known:
            self._known[node, level] = conjuncts(*self._needs(node, level))
        return self._known[node, level]

    def _needs(self, node: sp.Expr, level: Level) -> list[Boolean]:
        if isinstance(node, sp.Piecewise):
            return self._of_branches(node, level)
        if isinstance(node, sp.Integral):
            return self._of_integral(node, level)
        if isinstance(node, Root | BracketedRoot):
            return self._of_root(node, level)
        own = requirements(node, self.variables, level)
        if level == "differentiable" and self.bound and isinstance(node, sp.Abs | sp.Max | sp.Min):
            own = [self._or_crossed(need) for need in own]
        found = [*map(self._placed, own), *self._of_all(_arguments(node), level)]
        if found and level == "differentiable" and node.is_Mul:
            return [sp.Or(sp.And(*found), *self._with_a_zero_factor(node))]
        return found

    def _of_all(self, parts: Iterable[sp.Expr], level: Level) -> list[Boolean]:
        return [need for part in parts for need in self.needs(part, level)]

    def _placed(self, value: sp.Basic) -> sp.Basic:
        return substitute(value, self.at) if self.at else value

    def _with_a_zero_factor(self, product: sp.Expr) -> list[Boolean]:
        """Where u is zero and differentiable, u*w is differentiable if w is only continuous."""
        return [
            sp.And(*self.needs(zero, "differentiable"), *self._of_all(product.args, "continuous"))
            for zero in product.args
            if self._placed(zero) == 0
        ]

    def _of_branches(self, node: sp.Piecewise, level: Level) -> list[Boolean]:
        """No test that is reached may be about to switch, and only the branch that is taken counts."""
        found, reached = [], sp.true
        for branch, condition in node.args:
            steady = [need for test in comparisons(condition) for need in self._steady(test)] if level != "real" else []
            taken = self._placed(condition)
            found += [~reached | need for need in steady]
            found += [~(reached & taken) | need for need in self.needs(branch, level)]
            reached &= ~taken
        return [*found, ~reached]

    def _steady(self, test: Boolean) -> list[Boolean]:
        """A test switches where its sides meet, where one jumps over the other, and where one stops being real."""
        if test.free_symbols.isdisjoint([*self.variables, *self.bound]):
            return []
        # "Lipschitz" would still let x^(3/2) end at 0, so powers are held away from the ends of their domains.
        powers = (power for power in test.atoms(sp.Pow) if not power.exp.is_Integer)
        inside = (compare(p.base, ">", 0) for p in powers if not p.base.free_symbols.isdisjoint(self.variables))
        own = map(self._placed, [compare(test.lhs, "!=", test.rhs), *inside])
        return [*own, *self._of_all([test.lhs, test.rhs], "Lipschitz")]

    def _or_crossed(self, need: Boolean) -> Boolean:
        """A kink that the variable of integration crosses lies in a set of measure zero, so Leibniz's rule holds."""
        if not is_comparison(need):
            return need
        return need | compare(differentiate(need.lhs - need.rhs, self.bound[-1]), "!=", 0)

    def _of_integral(self, node: sp.Integral, level: Level) -> list[Boolean]:
        if any(len(limits) != 3 for limits in node.limits):
            return [sp.false]
        integrand, z, low, high = integral_parts(node)
        interval = _Interval(z, self._placed(low), self._placed(high), self.context)
        inside = replace(self, context=interval.facts, bound=(*self.bound, z))
        inner_level = "continuous" if level == "real" else level
        along = sp.And(*map(interval.throughout, inside.needs(integrand, inner_level)))
        if level == "real" or integrand.free_symbols.isdisjoint([*self.variables, *self.bound]):
            # It may have a value all the same, as an improper integral does.
            along = sp.true if _holds([along], self.context) else along | is_real(self._placed(node))
        found = [along, *self._of_all([low, high], level)]
        # Where an end moves, the slope holds the integrand there.
        for end in (low, high) if level != "real" else ():
            if not end.free_symbols.isdisjoint([*self.variables, *self.bound]):
                at_end = replace(self, variables=self.variables | {z}, at={**self.at, z: self._placed(end)})
                found += at_end.needs(integrand, "smooth" if level == "smooth" else "continuous")
        return found

    def _of_root(self, node: Root | BracketedRoot, level: Level) -> list[Boolean]:
        """A simple zero is as smooth as its function. The k-th keeps its rank while no other zeros meet."""
        real, z = is_real(self._placed(node)), node.variable
        if level == "real":
            return [real]
        at_zero = replace(self, variables=self.variables | {z}, at={**self.at, z: self._placed(node)})
        slope = differentiate(node.body, z)
        if isinstance(node, Root):
            simple = [compare(sp.resultant(node.body, slope, z), "!=", 0)]
        else:
            simple = [compare(value, "!=", 0) for value in (slope, z - node.args[1], z - node.args[2])]
        ends = self._of_all(node.args[1:], "continuous")
        return [real, *map(at_zero._placed, simple), *at_zero.needs(node.body, "smooth"), *ends]


@dataclass(frozen=True)
class _Interval:
    """The range of a variable of integration."""

    z: sp.Symbol
    low: sp.Expr
    high: sp.Expr
    context: tuple[Boolean, ...]

    @property
    def facts(self) -> tuple[Boolean, ...]:
        return (*self.context, between(self.z, self.low, self.high))

    def throughout(self, need: Boolean) -> Boolean:
        """A condition without z under which this one holds for every z."""
        if self.z not in need.free_symbols:
            return need
        if plainly_implies(self.facts, need):
            return sp.true
        if isinstance(need, sp.And | sp.Or):
            return need.func(*map(self.throughout, need.args))
        if not is_comparison(need) or not always_real(need.lhs) or not always_real(need.rhs):
            return sp.false
        gap, operator = need.lhs - need.rhs, operator_of(need)
        if not gap.is_polynomial(self.z) or differentiate(gap, self.z).has(self.z):
            return sp.false
        first, last = (substitute(gap, {self.z: end}) for end in (self.low, self.high))
        if operator == "!=":
            return compare(first, "!=", 0) & compare(last, "!=", 0) & compare(first * last, ">=", 0)
        return compare(first, operator, 0) & compare(last, operator, 0)


def _arguments(node: sp.Expr) -> list[sp.Expr]:
    if isinstance(node, sp.Derivative):
        return [node.expr]
    if isinstance(node, sp.Subs):
        return [*node.point]
    return [part for part in node.args if isinstance(part, sp.Expr) and not isinstance(part, sp.Lambda)]


def between(name: sp.Expr, low: sp.Expr, high: sp.Expr, closed: bool = True) -> Boolean:
    """The name lies between the ends, whichever of them is the greater."""
    below = "<=" if closed else "<"
    return sp.Or(*(compare(a, below, name) & compare(name, below, b) for a, b in ((low, high), (high, low))))


def integral_parts(integral: sp.Integral) -> tuple[sp.Expr, sp.Symbol, sp.Expr, sp.Expr]:
    """The integrand in a fresh variable, that variable, and the ends, of the outermost integration."""
    *inner, (variable, low, high) = integral.limits
    bound = sp.Dummy(variable.name)
    integrand = sp.Integral(integral.function, *inner) if inner else integral.function
    return integrand.xreplace({variable: bound}), bound, low, high
