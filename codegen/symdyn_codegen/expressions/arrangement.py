"""The order in which sums and products are worked out.

A term is split into a coefficient, which depends on the parameters alone and so leaves the loop, and varying factors.
Like terms are merged, and common factors and coefficients are taken out.
"""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

import sympy as sp

from symdyn_codegen.expressions.graph import Graph, Node, rank, unsigned
from symdyn_codegen.expressions.removable_singularities import Factors, without_singularities

_MOST_TERMS_TO_FACTOR = 40


@dataclass(frozen=True)
class Term:
    """coefficient * the product of node^exponent, with whole exponents."""

    coefficient: sp.Expr
    powers: dict[Node, int]

    @property
    def small_factors(self) -> int:
        """How many factors above the line vanish with the state."""
        return sum(exponent for node, exponent in self.powers.items() if node.vanishes and exponent > 0)


class Arranger:
    """Lowers sums and products. `lower` is called for everything else, and `varies` tells what is no coefficient."""

    def __init__(
        self,
        graph: Graph,
        lower: Callable[[sp.Basic], Node],
        varies: Callable[[sp.Basic], bool],
        parameters: frozenset[sp.Symbol],
        factor: bool,
    ) -> None:
        self.graph, self.lower, self.varies, self.parameters, self.factor = graph, lower, varies, parameters, factor

    def arranged(self, expression: sp.Expr) -> Node:
        return self._sum([self._term(coefficient, factors) for coefficient, factors in self.products(expression)])

    def products(self, expression: sp.Expr) -> list[tuple[sp.Expr, Factors]]:
        """The terms of a sum as coefficients and varying factors, with removable singularities removed."""
        by_denominator: dict[sp.Expr, list[sp.Expr]] = defaultdict(list)
        for part in sp.Add.make_args(expression):
            powers = (f for f in sp.Mul.make_args(part) if f.is_Pow and f.exp.is_Integer and f.exp < 0)
            by_denominator[sp.Mul._from_args(list(filter(self.varies, powers)))].append(part)
        found = []
        for reciprocal, parts in by_denominator.items():
            if reciprocal != 1 and len(parts) > 1:
                joined = {sp.Add(*(part / reciprocal for part in parts)): sp.S.One, **self._split(reciprocal)[1]}
                if (regular := without_singularities(joined, self.parameters)) != joined:
                    found.append((sp.S.One, regular))
                    continue
            for coefficient, factors in map(self._split, parts):
                found.append((coefficient, without_singularities(factors, self.parameters)))
        return found

    def _split(self, product: sp.Expr) -> tuple[sp.Expr, Factors]:
        fixed = []
        factors: Factors = {}
        for factor in sp.Mul.make_args(product):
            if not self.varies(factor):
                fixed.append(factor)
            else:
                base, exponent = factor.args if factor.is_Pow and self.varies(factor.base) else (factor, sp.S.One)
                factors[base] = factors.get(base, sp.S.Zero) + exponent
        return (sp.Mul(*fixed) if len(fixed) != 1 else fixed[0]), factors

    def _term(self, coefficient: sp.Expr, factors: Factors) -> Term:
        powers: dict[Node, int] = defaultdict(int)
        for base, exponent in factors.items():
            if not self.varies(base) and not self.varies(exponent):
                coefficient *= base**exponent
            elif not exponent.is_Integer:
                powers[self.lower(sp.Pow(base, exponent, evaluate=False))] += 1
            elif exponent > 0 and (divisor := self._divisor_in(base)) is not None:
                # (K - x)/K is exactly zero at x = K, which 1 - x*(1/K) need not be.
                powers[self.lower(sp.Add(*(part * divisor for part in base.args)))] += int(exponent)
                coefficient /= divisor**exponent
            else:
                powers[self.lower(base)] += int(exponent)
        return Term(coefficient, dict(powers))

    def _divisor_in(self, base: sp.Expr) -> sp.Expr | None:
        """K, where the base is +-1 +- u/K."""
        if not (base.is_Add and len(base.args) == 2 and base.args[0] in (1, -1)):
            return None
        numerator, denominator = sp.fraction(self._split(base.args[1])[0])
        return denominator if numerator in (1, -1) and denominator != 1 else None

    def _sum(self, terms: list[Term]) -> Node:
        merged: dict[frozenset[tuple[Node, int]], list[sp.Expr]] = defaultdict(list)
        for term in terms:
            merged[frozenset(term.powers.items())].append(term.coefficient)
        terms = self._with_expm1([Term(sum(parts[1:], parts[0]), dict(powers)) for powers, parts in merged.items()])
        while self.factor and 1 < len(terms) <= _MOST_TERMS_TO_FACTOR and (fewer := self._factored(terms)):
            terms = fewer
        if len(terms) == 1:
            return self._alone(terms[0])
        by_coefficient: dict[sp.Expr, list[Node]] = defaultdict(list)
        for term in terms:
            # Asking sympy for a number's sign is slow enough to matter in a large model.
            negative = term.coefficient.as_coeff_Mul(rational=True)[0].p < 0
            product = self._product(term.powers)
            size = -term.coefficient if negative else term.coefficient
            by_coefficient[size].append(self.graph.neg(product) if negative else product)
        parts = by_coefficient.pop(sp.S.One, [])
        for coefficient, products in by_coefficient.items():
            parts.append(self.graph.mul(self.lower(coefficient), self._total(products)))
        return self._total(parts)

    def _total(self, parts: list[Node]) -> Node:
        """Products come last, where each fuses with the sum so far."""

        def is_product(node: Node) -> bool:
            return bool(node.depends) and unsigned(node).op == "mul"

        return self.graph.sum(sorted(parts, key=lambda node: (is_product(node), rank(node))))

    def _with_expm1(self, terms: list[Term]) -> list[Term]:
        """c*exp(u) - c as c*expm1(u), which keeps its digits where u is small."""
        for term in terms:
            for node in (node for node, exponent in term.powers.items() if node.op == "exp" and exponent == 1):
                rest = {other: exponent for other, exponent in term.powers.items() if other is not node}
                for partner in terms:
                    if partner.powers == rest and partner.coefficient == -term.coefficient:
                        joined = Term(term.coefficient, _times(rest, self.graph.make("expm1", *node.args), 1))
                        return self._with_expm1([*(t for t in terms if t is not term and t is not partner), joined])
        return terms

    def _factored(self, terms: list[Term]) -> list[Term] | None:
        """One step of the greedy Horner scheme: take out the factor that the most terms share."""
        holders: dict[tuple[Node, int], list[Term]] = defaultdict(list)
        for term in terms:
            for node, exponent in term.powers.items():
                # A small denominator stays with a product that could underflow without it.
                if exponent > 0 or not node.vanishes or term.small_factors < 2:
                    holders[node, 1 if exponent > 0 else -1].append(term)

        def merit(key: tuple[Node, int]) -> tuple[object, ...]:
            company = sorted(self.lower(term.coefficient).order for term in holders[key])
            return len(holders[key]), -key[1], key[0].order, company, key[0].index

        if not holders or len(holders[best := max(holders, key=merit)]) < 2:
            return None
        node, sign = best
        common = sign * min(abs(term.powers[node]) for term in holders[best])
        inner = self._sum([Term(term.coefficient, _times(term.powers, node, -common)) for term in holders[best]])
        outer = Term(sp.S.One, _times({inner: 1}, node, common))
        return [*(term for term in terms if not any(term is held for held in holders[best])), outer]

    def _sides(self, powers: dict[Node, int]) -> tuple[list[Node], Node]:
        """The factors above the line in the order to multiply them, and the product of those below."""
        above = sorted((self.graph.power(node, n) for node, n in powers.items() if n > 0), key=rank)
        below = sorted((self.graph.power(node, -n) for node, n in powers.items() if n < 0), key=rank)
        return above, self.graph.product(below)

    def _product(self, powers: dict[Node, int]) -> Node:
        above, below = self._sides(powers)
        if (share := self.graph.share(above, below)) is not None:
            return share
        product = self.graph.one
        for factor in above:
            if self.graph.fuse and product.depends and factor.op == "add" and factor.args[0].equals(1):
                product = self.graph.add(self.graph.mul(product, factor.args[1]), product)
            else:
                product = self.graph.mul(product, factor)
        return self.graph.div(product, below)

    def _alone(self, term: Term) -> Node:
        """With no sum to fuse into, the coefficient joins the factor that is ready first."""
        above, below = self._sides(term.powers)
        above = [self.lower(term.coefficient), *above]
        return self.graph.share(above, below) or self.graph.div(self.graph.product(above), below)


def _times(powers: dict[Node, int], node: Node, exponent: int) -> dict[Node, int]:
    result = {**powers, node: powers.get(node, 0) + exponent}
    return {base: power for base, power in result.items() if power}
