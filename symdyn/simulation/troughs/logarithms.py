"""Running a flow again with some variables in logarithms, where a trough is too deep for doubles."""

import itertools
from collections import defaultdict
from dataclasses import replace
from functools import lru_cache

import numpy as np
import sympy as sp

from symdyn.numerics.kernels import SMALLEST, Floats, Orbits, Presence, Settings, Status, System, advance

# A sum of coefficient*exp(exponent), by exponent.
type Terms = dict[sp.Expr, sp.Expr]

_MOST_TERMS, _MOST_GROUPS = 500, 8
# The parts of the run after which it is tried whether all of the group is above 0.
_HANDOVERS = (0, 1e-6, 1e-3, 1e-2, 0.1, 0.3)
# Below exp(this), a smooth function that vanishes at 0 is linear to all digits.
_LINEAR_BELOW = -460
_LARGEST_POWER = 700
_BRANCHING = (sp.Min, sp.Max, sp.Piecewise)
# An error relative to a logarithm is up to about a thousand times as large in the variable itself.
_TIGHTENING, _LEAST_RTOL = 1e-3, 1e-14


class _NoLogarithmicForm(Exception):
    pass


def redo_in_logarithms(
    system: System, initial: Orbits, final: Orbits, times: Floats, states: Floats, settings: Settings
) -> None:
    """Correct `states` and `final` for the runs that missed a variable's return. Where that fails, they stay marked."""
    assert final.presence is not None
    missed = final.presence == Presence.MISSED
    # A share such as S/(S + I) has no value once underflow has taken its whole population.
    missed |= (final.presence == Presence.UNDERFLOWED) & np.isnan(final.state)
    runs = np.flatnonzero(missed.any(axis=0))
    if not runs.size:
        return
    groups, members = np.unique(missed[:, runs], axis=1, return_inverse=True)
    precise = replace(settings, rtol=min(max(_TIGHTENING * settings.rtol, _LEAST_RTOL), settings.rtol))
    for number, group in enumerate(groups.T[:_MOST_GROUPS]):
        logarithmic = _in_logarithms(system, tuple(np.flatnonzero(group).tolist()))
        waiting = runs[members.ravel() == number]
        for share in _HANDOVERS:
            if logarithmic is None or not waiting.size:
                break
            orbits = initial.select(waiting)
            if share:
                advance(system, orbits, np.array([orbits.time + share * (times[-1] - orbits.time)]), settings)
            is_ready = (orbits.state[group] > SMALLEST).all(axis=0)
            ready, orbits, waiting = waiting[is_ready], orbits.select(is_ready), waiting[~is_ready]
            first = np.searchsorted(times, orbits.time, side="right")
            orbits.state[group], orbits.presence = np.log(orbits.state[group]), None
            passage = advance(logarithmic, orbits, times[first:], precise)
            assert orbits.presence is not None
            is_sound = (passage.status & int(Status.FAILED | Status.EXHAUSTED)) == 0
            is_sound &= ~(orbits.presence == Presence.MISSED).any(axis=0)
            with np.errstate(over="ignore", under="ignore"):
                passage.states[group] = np.exp(passage.states[group])
            states[:, ready[is_sound], first:] = passage.states[:, is_sound]
            final.state[:, ready[is_sound]] = passage.states[:, is_sound, -1]
            final.presence[:, ready[is_sound]] = Presence.PRESENT


@lru_cache(maxsize=64)
def _in_logarithms(system: System, positions: tuple[int, ...]) -> System | None:
    """The system in which these variables are replaced by their logarithms, with no quotient of tiny numbers in it."""
    logarithms = {system.variables[i]: sp.Dummy(f"log{i}", real=True) for i in positions}
    exponentials = {variable: sp.exp(logarithm) for variable, logarithm in logarithms.items()}
    sides = []
    for variable, side in zip(system.variables, system.right_sides, strict=True):
        if variable not in logarithms and not side.xreplace(dict.fromkeys(logarithms, sp.S.Zero)).has(sp.nan, sp.zoo):
            sides.append(side.xreplace(exponentials))
            continue
        try:
            terms = _terms(side, logarithms)
        except _NoLogarithmicForm:
            return None
        own = logarithms.get(variable, sp.S.Zero)
        sides.append(sp.Add(*(_term(factor, power - own, logarithms) for power, factor in terms.items())))
    variables = tuple(logarithms.get(variable, variable) for variable in system.variables)
    return replace(system, variables=variables, right_sides=tuple(sides))


def _term(factor: sp.Expr, power: sp.Expr, logarithms: dict[sp.Symbol, sp.Dummy]) -> sp.Expr:
    """factor*exp(power). A factor such as min(c, 0) is often exactly 0, and must not meet an overflow."""
    if factor.has(*_BRANCHING) and not factor.has(*logarithms.values()):
        power = sp.Min(power, _LARGEST_POWER)
    return factor * sp.exp(power)


def _terms(expression: sp.Expr, logarithms: dict[sp.Symbol, sp.Dummy]) -> Terms:
    """The expression, with every factor that vanishes with the tiny variables moved into the exponents."""
    tiny = expression.free_symbols & logarithms.keys()
    if expression in logarithms:
        return {logarithms[expression]: sp.S.One}
    if not tiny:
        return {sp.S.Zero: expression}
    found: Terms = defaultdict(lambda: sp.S.Zero)
    if expression.is_Add:
        split = {part: _terms(part, logarithms) for part in expression.args}
        # Terms that do not vanish one by one may do so together, as in 1 - exp(-x).
        rest = sp.Add(*(part for part, terms in split.items() if set(terms) == {0}))
        vanishing = [terms for terms in split.values() if set(terms) != {0}]
        for terms in [*vanishing, _as_a_whole(rest, logarithms)]:
            for power, factor in terms.items():
                found[power] += factor
        return {power: factor for power, factor in found.items() if factor != 0}
    if expression.is_Mul:
        choices = itertools.product(*(_terms(part, logarithms).items() for part in expression.args))
        for count, choice in enumerate(choices):
            if count == _MOST_TERMS:
                raise _NoLogarithmicForm
            powers, factors = zip(*choice, strict=True)
            found[sp.Add(*powers)] += sp.Mul(*factors)
        return found
    if expression.is_Pow and not expression.exp.has(*logarithms):
        base, exponent = expression.args
        if base.xreplace(dict.fromkeys(tiny, sp.S.Zero)) == 0 and 0 not in (terms := _terms(base, logarithms)):
            # The largest term comes out, and what is left of the base is of ordinary size.
            largest = sp.Max(*terms)
            rest = sp.Add(*(factor * sp.exp(power - largest) for power, factor in terms.items()))
            return {sp.expand(exponent * largest): rest**exponent}
    return _as_a_whole(expression, logarithms)


def _as_a_whole(expression: sp.Expr, logarithms: dict[sp.Symbol, sp.Dummy]) -> Terms:
    """One term. If it may vanish with a tiny variable, its value at 0 and that variable times a slope."""
    tiny = expression.free_symbols & logarithms.keys()
    at_zero = expression.xreplace(dict.fromkeys(tiny, sp.S.Zero))
    is_defined = not at_zero.has(sp.nan, sp.zoo)
    # Whether a cap such as min(x, c) vanishes with x depends on the value of c.
    may_vanish = at_zero == 0 or isinstance(at_zero, _BRANCHING)
    if not tiny or (is_defined and not may_vanish):
        return {sp.S.Zero: expression.xreplace({variable: sp.exp(logarithms[variable]) for variable in tiny})}
    variable, *others = tiny
    slope = expression.diff(variable)
    if others or slope.has(sp.Derivative) or slope.xreplace({variable: sp.S.Zero}).has(sp.nan, sp.zoo):
        raise _NoLogarithmicForm
    held = sp.exp(sp.Max(logarithms[variable], _LINEAR_BELOW))
    rest = at_zero if is_defined else sp.S.Zero
    linear = {logarithms[variable]: (expression.xreplace({variable: held}) - rest) / held}
    return linear if rest == 0 else linear | {sp.S.Zero: rest}
