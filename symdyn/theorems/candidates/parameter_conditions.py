"""The parameters for which a theorem applies: its borders are guessed, and then the theorem is proved between them."""

from collections.abc import Callable, Iterable, Iterator

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.calculus.closed_integrals import without_integrals
from symdyn.algebra.exact.polynomials import is_rational_function
from symdyn.algebra.satisfiability import Example, truth_of
from symdyn.algebra.simplify_conditions import shorten
from symdyn.notation import compare, denominators, differentiate, substitute
from symdyn.notation.conditions import UNDEFINED, comparisons
from symdyn.theorems.proof import Proof
from symdyn.theorems.proof_context import Setting
from symdyn.theorems.state_sets import faces_of, is_linear

type Prover = Callable[[Setting], Proof | None]
_MOST_CELLS = 8
_MOST_BORDERS = 8
_LARGEST_BORDER = 150  # operations


def where_proved(
    setting: Setting, prove: Prover, borders: Iterable[sp.Expr], hints: Iterable[Example] = ()
) -> Iterator[tuple[Boolean, Proof]]:
    """Conditions on the parameters, each with the proof under it. They are signs of as few borders as will do."""
    if proof := prove(setting):
        yield sp.true, proof
        return
    parameters, hints = setting.on([]), list(hints)
    borders = [b for b in dict.fromkeys(borders) if b.free_symbols and sp.count_ops(b) <= _LARGEST_BORDER]
    borders = [b for b in borders if not (parameters.has(b, ">") or parameters.has(b, "<"))]
    borders = sorted(borders, key=lambda border: (sp.count_ops(border), sp.default_sort_key(border)))[:_MOST_BORDERS]
    untried = [compare(border, "!=", 0) for border in borders]
    for _ in range(_MOST_CELLS if borders else 0):
        hinted = next((hint for hint in hints if truth_of(sp.And(*untried), hint)), None)
        values = hinted or parameters.example(*untried)
        if values is None:
            return
        cell = [border if truth_of(compare(border, ">", 0), values) else -border for border in borders]
        signs = [compare(border, ">", 0) for border in cell]
        if proof := prove(setting.given(*signs)):
            signs, proof = _widened(setting, prove, cell, proof)
            yield shorten(sp.And(*signs), setting.facts), proof
        untried.append(~sp.And(*signs))


def _widened(setting: Setting, prove: Prover, cell: list[sp.Expr], proof: Proof) -> tuple[list[Boolean], Proof]:
    """The longest signs are dropped first, and those that are left may include their border."""
    signs = {border: compare(border, ">", 0) for border in cell}
    for weak in (False, True):
        for border in (border for border in cell[::-1] if signs[border] is not sp.true):
            wider = signs | {border: compare(border, ">=", 0) if weak else sp.true}
            if better := prove(setting.given(*wider.values())):
                signs, proof = wider, better
    return list(signs.values()), proof


def borders_in(*conditions: Boolean) -> list[sp.Expr]:
    """The factors at whose zeros the conditions may change their truth."""
    return [factor for condition in conditions for c in comparisons(condition) for factor in _factors(c.lhs - c.rhs)]


def borders_of(setting: Setting, value: sp.Expr) -> list[sp.Expr]:
    """Functions of the parameters at whose zeros the value may begin to change sign within the region."""
    value = without_integrals(value, [*setting.facts, *setting.region])
    found: list[sp.Expr] = []
    if not is_rational_function(value, setting.variables):
        if len(setting.variables) > 1:
            return []
        [variable] = setting.variables
        turns = [f for f in _factors(differentiate(value, variable)) if f.has(variable) and is_linear(f, (variable,))]
        extremes = [_on_line(value, line, variable) for line in (*turns, *_ends(setting, variable))]
        return [factor for extreme in extremes if not setting.varies(extreme) for factor in _factors(extreme)]
    for factor in _factors(setting.short(value)):
        present = [variable for variable in setting.variables if factor.has(variable)]
        found += sp.Poly(factor, *present).coeffs() if len(present) > 1 else [] if present else [factor]
        if len(present) == 1:
            polynomial = sp.Poly(factor, *present)
            found += [polynomial.LC(), *(_on_line(factor, end, *present) for end in _ends(setting, *present))]
            found += [polynomial.discriminant()] if 1 < polynomial.degree() <= 6 else []
    return [factor for border in found if not setting.varies(border) for factor in _factors(border)]


def _ends(setting: Setting, variable: sp.Symbol) -> list[sp.Expr]:
    values = (face.value for face in faces_of(setting.region))
    return [value for value in values if value.has(variable) and is_linear(value, setting.variables)]


def _on_line(value: sp.Expr, line: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    return substitute(value, {variable: -substitute(line, {variable: 0}) / differentiate(line, variable)})


def _factors(value: sp.Expr) -> list[sp.Expr]:
    if value.has(*UNDEFINED) or value.is_number:
        return []
    if not is_rational_function(value):
        return [factor for factor in sp.Mul.make_args(sp.factor_terms(value)) if factor.free_symbols]
    top, bottom = sp.together(value).as_numer_denom() if any(denominators(value)) else (value, sp.S.One)
    return [factor for part in (top, bottom) for factor, _ in sp.factor_list(part)[1]]
