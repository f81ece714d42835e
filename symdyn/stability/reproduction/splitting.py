"""Which terms of the equations make new individuals, and which only move or remove them.

The equations do not settle this, so these rules read them as a modeller would. They need no proof: every split that
meets the hypotheses has its threshold at the same place.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.deciding import implies
from symdyn.algebra.exact.linear import factored
from symdyn.algebra.exact.polynomials import is_rational_function
from symdyn.model import Model, domain_of, ranges_of
from symdyn.notation import compare, differentiate, substitute

# For each rare variable, the part of its right side that is new.
Split: TypeAlias = Mapping[sp.Symbol, sp.Expr]


def usual_signs(model: Model) -> list[Boolean]:
    """The assumptions, and that whatever they leave out is positive."""
    assume = [*ranges_of(model), *domain_of(model)]
    mentioned = sp.Tuple(*assume).free_symbols
    return [
        *assume,
        *(compare(name, ">", 0) for name in (*model.parameters, *model.variables) if name not in mentioned),
    ]


def splits(model: Model, rare: Sequence[sp.Symbol]) -> Iterator[Split]:
    """Readings of the equations, the most usual first."""
    reading = _Reading(model, rare)
    if any((contacts := reading.contacts()).values()):
        yield contacts
    yield reading.births()


def births(model: Model) -> Split:
    return _Reading(model, model.variables).births()


@dataclass(frozen=True)
class _Gain:
    """A term that adds `slope` to the variable `target` for each individual in `source`."""

    target: sp.Symbol
    source: sp.Symbol
    term: sp.Expr
    slope: sp.Expr


class _Reading:
    def __init__(self, model: Model, rare: Sequence[sp.Symbol]) -> None:
        self.model, self.rare, self.signs = model, rare, usual_signs(model)
        self.state, self.absent = set(model.variables), dict.fromkeys(rare, sp.S.Zero)
        self.others = [variable for variable in model.variables if variable not in rare]

    def contacts(self) -> Split:
        """The gains that need susceptibles or are taken from them, unless another rare class loses them."""
        terms = {v: list(self._terms(right, whole_pools=True)) for v, right in self.model.equations.items()}
        expanded = {v: set(sp.Add.make_args(sp.expand_mul(sp.Add(*own)))) for v, own in terms.items()}

        def is_lost(term: sp.Expr, variables: Sequence[sp.Symbol]) -> bool:
            return any(expanded[v] >= set(sp.Add.make_args(sp.expand_mul(-term))) for v in variables)

        split = {}
        for variable in self.rare:
            meetings = self._collected([term for term in terms[variable] if self._needs_susceptibles(term)])
            taken = [t for t in terms[variable] if not self._needs_susceptibles(t) and is_lost(t, self.others)]
            gains = [term for term in (*meetings, *taken) if not self._is_loss(term)]
            split[variable] = sp.Add(*(term for term in gains if not is_lost(term, self.rare)))
        return split

    def births(self) -> Split:
        """The gains that the assumptions do not mark as survival or transfer, or else those of the first stage."""
        gains, losses = self._gains_and_losses()
        bounded = [gain for gain in gains if self._is_bounded(gain, losses[gain.source])]
        unbounded = [gain for gain in gains if gain not in bounded]
        rows = {gain.target for gain in unbounded}
        newborn = rows.pop() if len(rows) == 1 else self.rare[0]
        ages = self.model.kind == "flow" or all(g.target == newborn for g in gains if g.source == g.target)

        def by_place(gain: _Gain) -> bool:
            stays = self.model.kind == "map" and gain.term == gain.target
            return gain.target == newborn and not stays and (gain.source != newborn or ages)

        def is_birth(gain: _Gain) -> bool:
            if gain.slope.is_number:
                return gain in unbounded or by_place(gain)
            return gain in unbounded and (any(not other.slope.is_number for other in bounded) or by_place(gain))

        chosen = list(filter(is_birth, gains)) or list(filter(by_place, gains))
        return {variable: sp.Add(*{gain.term for gain in chosen if gain.target == variable}) for variable in self.rare}

    def _gains_and_losses(self) -> tuple[list[_Gain], dict[sp.Symbol, sp.Expr]]:
        gains, losses = [], dict(self.absent)
        for target in self.rare:
            for whole in self._terms(self.model.equations[target], whole_pools=False):
                for term in self._by_sign(whole, target):
                    slopes = {source: slope for source in self.rare if (slope := self._slope(term, source)) != 0}
                    if self._is_loss(term):
                        losses[target] -= slopes.get(target, 0)
                    else:
                        gains += [_Gain(target, source, term, slope) for source, slope in slopes.items()]
        return gains, losses

    def _by_sign(self, term: sp.Expr, target: sp.Symbol) -> list[sp.Expr]:
        """A net rate such as (b - d)*x as its parts."""
        rate, rest = term.as_independent(*self.state, as_Add=False)
        if rest == target and rate.is_Add and (self.model.kind == "flow" or not self._holds(rate, "<=", 1)):
            return [part * rest for part in rate.args]
        return [term]

    def _is_bounded(self, gain: _Gain, loss: sp.Expr) -> bool:
        if self.model.kind == "map":
            return self._holds(gain.slope, "<=", 1)
        shared = (gain.slope.free_symbols & loss.free_symbols) - self.state
        return gain.source != gain.target and (bool(shared) or self._holds(gain.slope, "<=", loss))

    def _terms(self, value: sp.Expr, whole_pools: bool) -> Iterator[sp.Expr]:
        """The value as a sum, with its brackets opened except for those that stand for one quantity."""
        if value.is_Add:
            nonzero = [term for term in value.args if term.has(*self.rare) and not self._vanishes(term)]
            parts = [term for term in value.args if term not in nonzero]
            yield from (term for part in parts for term in self._terms(part, whole_pools))
            # Such as S - S*exp(-I), whose terms mean nothing apart.
            if nonzero:
                remainder = substitute(sp.Add(*nonzero), self.absent)
                yield from (sp.Add(*nonzero) - remainder, remainder) if not remainder.has(sp.nan, sp.zoo) else nonzero
            return
        for factor in sp.Mul.make_args(value):
            if factor.is_Add and factor.free_symbols & self.state and not (whole_pools and self._is_pool(factor)):
                rest = sp.Mul(*(other for other in value.args if other != factor))
                pieces = [rest * part for part in factor.args]
                if not self._vanishes(value) or all(map(self._vanishes, pieces)):
                    yield from (term for piece in pieces for term in self._terms(piece, whole_pools))
                    return
        yield value

    def _is_pool(self, factor: sp.Expr) -> bool:
        """Whether it counts susceptibles by difference, as N - I - R does."""
        total, rest = factor.as_independent(*self.state, as_Add=True)
        if not factor.is_Add or total == 0 or total.is_Add or not factor.has(*self.rare):
            return False
        slopes = [differentiate(rest, variable) for variable in self.state]
        linear = is_rational_function(rest, self.state) and not sp.Tuple(*slopes).free_symbols & self.state
        return linear and any(self._holds(total * slope, "<", 0) for slope in slopes)

    def _needs_susceptibles(self, term: sp.Expr) -> bool:
        if not term.has(*self.rare):
            return False
        if term.is_Mul and any(map(self._is_pool, term.args)):
            return True
        return is_zero(substitute(sp.numer(term), dict.fromkeys(self.others, 0)))

    def _collected(self, terms: Sequence[sp.Expr]) -> list[sp.Expr]:
        rates: dict[sp.Expr, sp.Expr] = {}
        for term in terms:
            rate, rest = term.as_independent(*self.state, as_Add=False)
            rates[rest] = rates.get(rest, 0) + rate
        return [rate * rest for rest, rate in rates.items()]

    def _vanishes(self, term: sp.Expr) -> bool:
        return is_zero(substitute(term, self.absent))

    def _slope(self, term: sp.Expr, source: sp.Symbol) -> sp.Expr:
        return substitute(differentiate(term, source), self.absent)

    def _is_loss(self, term: sp.Expr) -> bool:
        slopes = [slope for source in self.rare if (slope := self._slope(term, source)) != 0]
        if not slopes:
            return bool(term.could_extract_minus_sign())
        return all(self._holds(slope, "<=", 0) for slope in slopes)

    def _holds(self, left: sp.Expr, operator: str, right: sp.Expr | int) -> bool:
        return implies(self.signs, compare(left, operator, right), effort=0)


def is_zero(value: sp.Expr) -> bool:
    """A power of zero counts as zero, since its exponent is meant to be positive."""
    value = value.replace(lambda node: node.is_Pow and node.base == 0, lambda _: sp.S.Zero)
    return not value.has(sp.nan, sp.zoo) and factored(value) == 0
