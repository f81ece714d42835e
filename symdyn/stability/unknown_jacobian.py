"""Where a point may or may not have a Jacobian, its stability is not known, which is not the same as unstable."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.calculus.regularity import off_borders
from symdyn.algebra.effort import QUICK
from symdyn.algebra.exact.polynomials import is_rational_function
from symdyn.algebra.exact.short_forms import length
from symdyn.algebra.satisfiability import is_impossible, nonzero
from symdyn.model import FrozenDict, Model, Point, jacobian, orbit, ranges_of
from symdyn.notation import kinks, substitute
from symdyn.notation.typesetting.line_parts import say
from symdyn.stability.linearization import has_finite_jacobian, has_jacobian, in_domain, is_real_at
from symdyn.stability.point_conditions import NO_JACOBIAN
from symdyn.stability.results import Equilibrium

MAYBE_NO_JACOBIAN = "it is not known whether the model has a Jacobian at the point"
_LONGEST_TO_QUOTE = 60


def without_unknown_stability(model: Model, entry: Equilibrium) -> Equilibrium:
    """The entry, with no claim on stability if the Jacobian is in doubt on more than a border.

    `stable` is built to be false wherever a Jacobian is not proved to exist. That is right on a kink and where a slope
    is infinite, and would be a guess anywhere else.
    """
    is_rational = is_rational_function(sp.Tuple(*model.equations.values()), model.variables)
    # With every parameter set, `stable` is given only where the Jacobian is certified.
    if is_rational or (entry.note != NO_JACOBIAN and (entry.stable is None or (entry.value and not model.parameters))):
        return entry
    located = sp.And(*(part for part in (entry.where, entry.exists) if part is not None))
    if entry.note == NO_JACOBIAN and _is_on_a_kink(model, orbit(model, entry.point, entry.period), located):
        return entry
    if not _is_in_doubt(model, FrozenDict(entry.point), entry.period, located):
        return entry
    note = MAYBE_NO_JACOBIAN
    if entry.stable not in (None, sp.false) and length(entry.stable) <= _LONGEST_TO_QUOTE:
        note = say("it is linearly stable for ", entry.stable, "; for some other values, ", note)
    unknown = dict.fromkeys(("stable", "stable_within", "some_stable", "types", "jacobian", "eigenvalues", "tests"))
    return replace(entry, note=note, **unknown)  # type: ignore[arg-type]


def _is_on_a_kink(model: Model, points: Sequence[Point], located: Boolean) -> bool:
    switches = [kink for right in model.equations.values() for kink in kinks(right, set(model.variables))]
    off_kinks = nonzero(substitute(switch, point) for switch in switches for point in points)
    return is_impossible(*ranges_of(model), located, *off_kinks, effort=QUICK)


@lru_cache(maxsize=64)
def _is_in_doubt(model: Model, point: FrozenDict[sp.Symbol, sp.Expr], period: int, located: Boolean) -> bool:
    points = orbit(model, point, period)
    known = [located, in_domain(model, points)]
    doubt = ~off_borders(has_jacobian(model, points, known))
    if doubt is sp.false:
        return False
    # A slope that comes to 0/0 may be finite in truth.
    is_open = any(substitute(entry, point) is sp.nan for entry in jacobian(model) for point in points)
    finite = is_real_at(model, points, known) & (sp.true if is_open else has_finite_jacobian(model, points))
    return not any(is_impossible(*ranges_of(model), *given, finite, doubt, effort=QUICK) for given in ((), known))
