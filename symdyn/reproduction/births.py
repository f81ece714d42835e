"""Births where nothing is used up, as in a matrix model: the gains that are not survival or transfer."""

from dataclasses import dataclass

import sympy as sp

from symdyn.algebra.exact.lowest_terms import factored
from symdyn.reproduction.transfer_rates import Link, LinkRates, NewRates, Rates


@dataclass(frozen=True)
class _Gain:
    """`may_be_transfer` says that it can come out of the source. `is_marked` adds that names show it, not sizes."""

    link: Link
    rate: sp.Expr
    may_be_transfer: bool

    @property
    def is_marked(self) -> bool:
        return self.may_be_transfer and not self.rate.is_number


def birth_rates(rates: Rates) -> NewRates:
    """Which part of each rate between classes is births, and what had to be chosen for that."""
    gains = _gains(rates)
    heads = _heads_of_chain(rates)
    newborn = _newborn(rates, gains, heads)
    is_map, has_marks = rates.model.kind == "map", any(gain.is_marked for gain in gains)
    # Where no later stage can be stayed in, the stages are ages, and neither can the first.
    has_ages = not is_map or all(gain.link.target == newborn for gain in gains if gain.link.target == gain.link.source)

    def enters_first_stage(gain: _Gain) -> bool:
        target, source = gain.link
        stays = is_map and source == target and gain.rate == 1
        return target == newborn and not stays and (source != newborn or has_ages)

    def is_birth(gain: _Gain) -> bool:
        target, source = gain.link
        if gain.is_marked or (heads and target not in (source, newborn)):
            return False
        if enters_first_stage(gain):
            return True
        return not gain.may_be_transfer and (has_marks or gain.rate.is_number or (not is_map and target == source))

    chosen = list(filter(is_birth, gains)) or list(filter(enters_first_stage, gains))
    new: LinkRates = {link: sp.Add(*(gain.rate for gain in chosen if gain.link == link)) for link in rates.links}
    if all((gain in chosen) != gain.is_marked for gain in gains) and (has_marks or not is_map):
        merged = (v for v in rates.rare if _merges_numbers(rates, v))
        return NewRates(new, tuple(f"numbers merge a gain of {v} with a loss, so their sum is taken" for v in merged))
    entered = ", ".join(variable.name for variable in rates.rare if any(g.link.target == variable for g in chosen))
    return NewRates(new, (f"the equations do not show which gains are new, and those of {entered} are taken",))


def _merges_numbers(rates: Rates, variable: sp.Symbol) -> bool:
    """Whether its own rate is a sum of numbers of both signs, as in 3*x/(1 + x) - 4*x."""
    slopes = (rates.slope(term, variable) for term in sp.Add.make_args(rates.model.equations[variable]))
    signs = {bool(slope > 0) for slope in slopes if slope.is_Number and slope != 0}
    return rates.model.kind == "flow" and len(signs) == 2


def _gains(rates: Rates) -> list[_Gain]:
    parts = {link: _parts(rates, link) for link in rates.links}
    losses = {v: -sp.Add(*(part for part in parts[Link(v, v)] if not rates.is_gain(part))) for v in rates.rare}
    return [
        _Gain(link, part, _may_be_transfer(rates, link, part, losses[link.source]))
        for link in rates.links
        for part in parts[link]
        if rates.is_gain(part)
    ]


def _parts(rates: Rates, link: Link) -> list[sp.Expr]:
    """A link's rate as a sum of gains and losses."""
    rate, is_map = rates.of[link], rates.model.kind == "map"
    if rate == 0 or (is_map and not rate.has(*rates.model.variables) and rates.holds(rate, "<=", 1)):
        return [rate]
    parts = []
    for fraction in _partial_fractions(rates, rate):
        for shape, coefficient in rates.by_shape(fraction).items():
            with_complements = is_map or link.target != link.source or shape != 1
            parts += [summand * shape for summand in rates.summands(coefficient, with_complements)]
    # One class cannot take from another, so a negative part there only weakens the gain.
    return parts if link.target == link.source or all(map(rates.is_gain, parts)) else [rate]


def _partial_fractions(rates: Rates, rate: sp.Expr) -> list[sp.Expr]:
    """Such as b/(1 + x) and -d, which one denominator would mix."""
    numerator, denominator = sp.fraction(rate)
    others = sorted(denominator.free_symbols & set(rates.others), key=str)
    if not others or not rate.is_rational_function(*others):
        return [rate]
    quotient, remainder = sp.div(numerator, denominator, *others)
    fraction = factored(remainder / denominator)
    return [quotient, fraction] if not remainder.has(*others) and rates.is_gain(fraction) else [rate]


def _may_be_transfer(rates: Rates, link: Link, gain: sp.Expr, loss: sp.Expr) -> bool:
    if rates.model.kind == "map":
        return rates.holds(gain, "<=", 1)
    if link.target == link.source:
        return False
    # A factor of every rate is the unit of time, and marks nothing.
    everywhere = set.intersection(*(set(sp.Mul.make_args(rate)) for rate in rates.of.values() if rate != 0))
    shared = (gain.free_symbols & loss.free_symbols) - set(rates.model.variables) - everywhere
    return bool(shared) or rates.holds(gain, "<=", loss)


def _heads_of_chain(rates: Rates) -> list[sp.Symbol]:
    """The stages from which the others follow in one line, with every other link leading back, as in a Leslie matrix.

    Which links exist does not depend on units or on the order of the equations.
    """
    links = [link for link in rates.links if link.target != link.source and rates.of[link] != 0]
    heads = []
    for head in rates.rare:
        onward = [link for link in links if link.target != head]
        following, chain = {link.source: link.target for link in onward}, [head]
        while chain[-1] in following and following[chain[-1]] not in chain:
            chain.append(following[chain[-1]])
        if len(chain) == len(rates.rare) == len(onward) + 1:
            heads.append(head)
    return heads


def _newborn(rates: Rates, gains: list[_Gain], heads: list[sp.Symbol]) -> sp.Symbol:
    """The first stage. The order of the equations decides only where nothing else does."""
    candidates = heads or list(rates.rare)
    for shows_birth in (lambda gain: not gain.may_be_transfer, lambda gain: not gain.is_marked):
        entered = {gain.link.target for gain in gains if shows_birth(gain)}
        candidates = [variable for variable in candidates if variable in entered] or candidates
    return min(candidates, key=rates.model.variables.index)
