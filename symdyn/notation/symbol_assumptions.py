"""What the sympy assumptions on a symbol say, such as `positive=True` or `integer=True`."""

import sympy as sp
from sympy.logic.boolalg import Boolean

_SIGNS = (("positive", sp.Gt), ("negative", sp.Lt), ("nonnegative", sp.Ge), ("nonpositive", sp.Le), ("nonzero", sp.Ne))
# These cannot be written as inequalities.
_KINDS_OF_NUMBER = ("integer", "even", "odd", "prime", "composite", "rational", "algebraic")


def sign_assumptions(symbol: sp.Symbol) -> list[Boolean]:
    """What they say of its sign."""
    for fact, relation in (("zero", sp.Eq), *_SIGNS):
        if symbol.assumptions0.get(fact) or symbol.assumptions0.get(f"extended_{fact}"):
            return [relation(symbol, 0, evaluate=False)]
    return [sp.Ne(symbol, 0, evaluate=False)] if symbol.is_zero is False else []


def is_restricted(symbol: sp.Symbol) -> bool:
    """Whether they keep it to a kind of number, such as the integers, that fills no interval."""
    return bool(symbol.is_algebraic or symbol.is_irrational)


def admits(symbol: sp.Symbol, value: sp.Expr) -> bool:
    """Whether the value is known to be of the kind of number that they ask for. Its sign is not looked at."""
    stated = {fact: symbol.assumptions0[fact] for fact in _KINDS_OF_NUMBER if fact in symbol.assumptions0}
    return all(getattr(value, f"is_{fact}") is wanted for fact, wanted in stated.items() if _counts(symbol, fact))


def _counts(symbol: sp.Symbol, fact: str) -> bool:
    """A sign alone implies some of the facts, as negative does "not prime"."""
    signs = {name: truth for name, truth in symbol.assumptions0.items() if name.endswith(("positive", "negative"))}
    return fact not in sp.Symbol(symbol.name, **signs).assumptions0
