"""Susceptibles that have no equation, and are counted as what is left of a total: the N - I - R of b*I*(N - I - R)."""

from collections.abc import Mapping
from dataclasses import dataclass

import sympy as sp

from symdyn.algebra.exact.lowest_terms import factored
from symdyn.model import domain_of
from symdyn.notation import differentiate
from symdyn.notation.conditions import is_comparison, operator_of
from symdyn.reproduction.transfer_rates import Link, LinkRates, Rates, at_zero, multiples_of, symbolic_factors

BY_BRACKET = "by the size of its pool, as a bracket shows it"


@dataclass(frozen=True)
class Pool:
    """The rate at which a class infects its own pool, and what had to be chosen to find it."""

    rate: sp.Expr
    choices: tuple[str, ...] = ()


class Pools:
    """`alone` are the right sides with no uninfected individuals, and `linear` their slopes."""

    def __init__(self, rates: Rates, alone: Mapping[sp.Symbol, sp.Expr], linear: LinkRates) -> None:
        self.rates, self.alone, self.linear = rates, alone, linear
        self._fed = {link for link in rates.links if link.target != link.source and self._runs_out(link)}

    def feeds(self, link: Link) -> bool:
        """Whether the source infects a pool, which the target's growth empties."""
        return link in self._fed

    def _runs_out(self, link: Link) -> bool:
        target, source = link
        if self.linear[link] == 0 or self._size(self._rate_as_it_fills(target, link), target) is None:
            return False
        # What the source keeps when the target is full, as with hospital beds, was a move.
        if self.rates.is_gain(self._curvature(source, source, target)):
            return False
        # Crowding, -c*(S + E + I)*I, also has a term in E*I. It shows in the target's own rate, and not in the link's.
        own = Link(target, target)
        is_crowded = self.rates.of[own] != self.linear[own] and self._curvature(target, target, target) != 0
        return not is_crowded or self.rates.of[link] != self.linear[link]

    def _rate_as_it_fills(self, variable: sp.Symbol, link: Link) -> sp.Expr:
        slope = differentiate(self.alone[variable], link.source)
        return at_zero(slope, (v for v in self.rates.rare if v != link.target)) or sp.S.Zero

    def _curvature(self, variable: sp.Symbol, first: sp.Symbol, second: sp.Symbol) -> sp.Expr:
        return at_zero(differentiate(differentiate(self.alone[variable], first), second), self.rates.rare) or sp.S.Zero

    def _size(self, value: sp.Expr, variable: sp.Symbol) -> sp.Expr | None:
        """The positive value of the variable at which a linear factor is zero."""
        for factor in sp.Mul.make_args(value):
            slope = differentiate(factor, variable)
            total = at_zero(factor, self.rates.model.variables) or at_zero(factor, self.rates.rare)
            if slope != 0 and not slope.has(variable) and total and self.rates.is_gain(factored(-total / slope)):
                return factored(-total / slope)
        return None

    def within(self, variable: sp.Symbol) -> Pool | None:
        """The part of a class's own rate that infects its pool.

        Multiplied out, b*I*(N - I) - g*I has the net rate b*N - g. The b of the term in I^2 picks out the first part.
        With numbers for b and g nothing does, and the size of the pool has to come from elsewhere.
        """
        depletion = factored(-self._curvature(variable, variable, variable) / 2)
        if depletion == 0:
            return None
        if (named := self._named(variable, depletion)) is not None:
            return Pool(named)
        is_numeric = self.rates.is_gain(depletion) and not symbolic_factors(depletion)
        size = (self._shared_size(variable) or self._bound(variable)) if is_numeric else None
        # A bracket is a matter of spelling, so it counts only where nothing else tells.
        rate = self._bracketed(variable) if size is None else self._in_pool(variable, depletion * size)
        if rate is None:
            return None
        means = BY_BRACKET if size is None else "by the size of its pool"
        return Pool(rate, (f"the net rate of {variable} is parted into gain and loss {means}",))

    def _named(self, variable: sp.Symbol, depletion: sp.Expr) -> sp.Expr | None:
        rate, common = self.rates.of[Link(variable, variable)], sp.S.One
        for factor in symbolic_factors(depletion):
            if not factor.has(*self.rates.others) and multiples_of(common * factor, rate) != 0:
                common *= factor
        part = multiples_of(common, rate)
        when_alone = at_zero(part, self.rates.others)
        return part if when_alone and self.rates.is_gain(when_alone) and self.rates.is_gain(depletion) else None

    def _bracketed(self, variable: sp.Symbol) -> sp.Expr | None:
        """The rate of the terms that are written with the pool as a factor."""
        terms = sp.Add.make_args(self.rates.model.equations[variable])
        slopes = [self.rates.slope(term, variable) for term in terms if self._size(term, variable) is not None]
        rate = sp.Add(*filter(self.rates.is_gain, slopes))
        return None if rate == 0 or factored(rate - self.rates.of[Link(variable, variable)]) == 0 else rate

    def _shared_size(self, variable: sp.Symbol) -> sp.Expr | None:
        """That of the pool which another class infects, if that class is no part of it."""
        for source in self.rates.rare:
            link = Link(variable, source)
            if self.feeds(link) and self._curvature(variable, source, source) == 0:
                return factored(-self.linear[link] / self._curvature(variable, variable, source))
        return None

    def _bound(self, variable: sp.Symbol) -> sp.Expr | None:
        """The largest value that the domain allows."""
        for condition in domain_of(self.rates.model):
            if is_comparison(condition) and operator_of(condition) in ("<", "<=", ">", ">="):
                room = (condition.rhs - condition.lhs) * (1 if "<" in operator_of(condition) else -1)
                if self.rates.is_gain(-differentiate(room, variable)) and (size := self._size(room, variable)):
                    return size
        return None

    def _in_pool(self, variable: sp.Symbol, rate: sp.Expr) -> sp.Expr:
        """The rate, with any growth that it leaves unexplained, less what the other classes take from the pool."""
        own = Link(variable, variable)
        rate += self.rates.gains(factored(self.linear[own] - rate))
        return factored(rate + self.rates.of[own] - self.linear[own])
