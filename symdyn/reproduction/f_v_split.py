"""Which terms of the equations make new individuals, and which only move or remove them.

The rules in `new_infections` and `births` read the flows between classes as a modeller would. They need no proof: every
split that meets the hypotheses has its threshold at the same place.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import sympy as sp

from symdyn.algebra.exact.lowest_terms import factored
from symdyn.algebra.matrices import tidy
from symdyn.model import Model
from symdyn.model.model import origin_of
from symdyn.notation import substitute
from symdyn.notation.conditions import UNDEFINED
from symdyn.reproduction.births import birth_rates
from symdyn.reproduction.new_infections import Contacts
from symdyn.reproduction.transfer_rates import Link, NewRates, Rates, at_zero

# For each rare variable, the part of its right side that is new.
type Terms = Mapping[sp.Symbol, sp.Expr]


@dataclass(frozen=True)
class Split:
    """The new terms, with the `choices` and `may_grow` of `NewRates`."""

    new: Terms
    choices: tuple[str, ...] = ()
    may_grow: bool = False


def splits(model: Model, rare: Sequence[sp.Symbol], by_contact: bool = True) -> Iterator[Split]:
    """Readings of the equations, the most usual first. Without `by_contact`, only births are looked for."""
    # Fixing parameters merges rates, as b - g becomes one number, so the flows are read before that.
    if (origin := origin_of(model)) is not None:
        for split in splits(origin.model, rare, by_contact):
            new = {variable: substitute(terms, origin.values) for variable, terms in split.new.items()}
            if not sp.Tuple(*new.values()).has(*UNDEFINED):
                yield replace(split, new=new)
    rates = Rates(model, rare)
    if by_contact:
        contacts = Contacts(rates)
        usual = contacts.new_rates()
        if any(usual.rates.values()):
            yield _in_terms(rates, usual, contacts.alone)
            if usual.may_grow and (wider := contacts.new_rates(with_all_pools=True)).rates != usual.rates:
                yield _in_terms(rates, wider, contacts.alone)
    yield _in_terms(rates, birth_rates(rates), model.equations)


def _in_terms(rates: Rates, new: NewRates, alone: Terms) -> Split:
    """Terms with these slopes. How they are written changes only what is shown."""
    terms = {}
    for target in rates.rare:
        wanted = sp.Add(*(new.rates[Link(target, source)] * source for source in rates.rare))
        right = rates.model.equations[target]
        written, missing = _written_terms(rates, right, factored(wanted))
        if missing != 0 and factored(_linear_part(rates, right - alone[target]) - wanted) == 0:
            terms[target] = tidy(right - alone[target])
        else:
            terms[target] = written + tidy(missing)
    return Split(terms, new.choices, new.may_grow)


def _written_terms(rates: Rates, value: sp.Expr, wanted: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The value's own terms that make up the wanted linear part, and what is still missing from that."""
    chosen, waiting = sp.S.Zero, _vanishing_terms(rates, value)
    while waiting and wanted != 0:
        term = waiting.pop(0)
        rest = factored(wanted - _linear_part(rates, term))
        if _term_count(rest) < _term_count(wanted):
            chosen, wanted = chosen + term, rest
        elif bracket := next((factor for factor in sp.Mul.make_args(term) if term.is_Mul and factor.is_Add), None):
            outside = sp.Mul(*(factor for factor in term.args if factor != bracket))
            parts = [outside * part for part in bracket.args]
            waiting += parts if all(at_zero(part, rates.rare) == 0 for part in parts) else []
    return chosen, wanted


def _vanishing_terms(rates: Rates, value: sp.Expr) -> list[sp.Expr]:
    """Terms such as S and -S*exp(-I), which mean nothing apart, are kept together."""
    terms = [term for term in sp.Add.make_args(value) if at_zero(term, rates.rare) == 0]
    rest = value - sp.Add(*terms)
    return [*terms, rest] if rest != 0 and at_zero(rest, rates.rare) == 0 else terms


def _linear_part(rates: Rates, value: sp.Expr) -> sp.Expr:
    return sp.Add(*(rates.slope(value, source) * source for source in rates.rare))


def _term_count(value: sp.Expr) -> int:
    return 0 if value == 0 else len(sp.Add.make_args(sp.expand(sp.numer(value))))
