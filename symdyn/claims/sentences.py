"""Pieces of the sentences that state claims and their refutations."""

from collections.abc import Mapping

import sympy as sp

from symdyn.claims.claim import Claim, Words
from symdyn.model.result_base import assignments
from symdyn.notation import to_text
from symdyn.notation.typesetting.line_parts import Formula, say

_LONGEST_TO_QUOTE = 100


def quoted(value: sp.Basic) -> str:
    """The value for a message, with its middle left out if it is long."""
    text, half = to_text(value), _LONGEST_TO_QUOTE // 2
    return say(value) if len(text) <= _LONGEST_TO_QUOTE else f"{text[:half]} ... {text[-half:]}"


def point_words(point: Mapping[sp.Symbol, sp.Expr]) -> Words:
    """A point as `x = 1`, or as `(x, y) = (1, 0)`."""
    if len(point) < 2:
        return assignments(point)
    return [sp.Tuple(*point), Formula(" = "), sp.Tuple(*point.values())]


def periodic_point_words(claim: Claim) -> Words:
    """The claim's point, with its period if that is not 1."""
    period = claim.fields.get("period", 1)
    return [*point_words(claim.fields["at"]), *([f", of period {period},"] if period > 1 else [])]


def jacobian_words(claim: Claim) -> Words:
    """The Jacobian that the claim is about."""
    period, point = claim.fields.get("period", 1), point_words(claim.fields.get("at", {}))
    return ["the Jacobian", *([f" of {period} steps"] if period > 1 else []), *([" at ", *point] if point else [])]


def region_words(claim: Claim) -> Words:
    """The claim's region, or else the domain."""
    return ["the set where ", claim.fields["region"]] if "region" in claim.fields else ["the domain"]
