"""Reproduction and invasion numbers against a numerical next-generation matrix, and against the growth rate."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

import sympy as sp
from mpmath import mp

from symdyn.model.result_base import assignments
from symdyn.reproduction.invasion_numbers import Invasion
from symdyn.reproduction.next_generation import ReproductionNumber
from symdyn.testing.reference.mpmath_eval import Number, Unsure, is_near, loose
from symdyn.testing.reference.mpmath_model import Dynamics, State, differences, eigenvalues, moved
from symdyn.testing.reference.smoothness import flaw_at
from symdyn.testing.trial import Comparison, Respelling, Trial

_STEP_ALONG_CONTINUUM = 1e-3


def reproduction_numbers(trial: Trial) -> Iterator[Comparison]:
    """Each R0 against a numerical next-generation matrix and the growth rate."""
    for number in trial.derived.numbers:
        with suppress(Unsure):
            for state in _threshold_states(trial, number):
                for agrees, *words in _reproduction(trial, number, state):
                    yield agrees, "for R0 = ", number.value, " at ", *trial.shown(state), ", ", *words
    for respelling in trial.derived.respellings:
        with suppress(Unsure):
            yield from _respelled(trial, respelling)


def invasions(trial: Trial) -> Iterator[Comparison]:
    """Each invasion number against the invader's growth rate."""
    for invasion in trial.derived.invasions:
        with suppress(Unsure):
            for state in trial.places(invasion.point, invasion.where):
                for agrees, *words in _invasion(trial, invasion, state):
                    invader = invasion.variables[0]
                    yield agrees, "for the invasion of ", invader, " at ", *trial.shown(state), ", ", *words


def _threshold_states(trial: Trial, number: ReproductionNumber) -> list[State]:
    """The disease-free states at which the number is said to be a threshold."""
    if number.value is None or number.point is None or number.condition is None:
        return []
    # The hypotheses take for granted that the state left in the point is one of the domain.
    states = [state for state in trial.places(number.point, number.where) if _is_granted(trial, number.point, state)]
    return [state for state in states if trial.dynamics.at(state).holds(number.condition)]


def _reproduction(trial: Trial, number: ReproductionNumber, state: State) -> Iterator[Comparison]:
    dynamics, infected = trial.dynamics, _positions(trial, number.variables)
    yield dynamics.returns(state) and not any(state[k] for k in infected), "the point is no disease-free equilibrium"
    flaw = flaw_at(dynamics, state)
    yield not flaw, flaw or ""
    yield from _next_generation(trial, number, state)
    if others := [k for k in range(len(state)) if k not in infected]:
        growths = list(map(dynamics.growth, eigenvalues(_block(differences(dynamics.right_side, state), others))))
        yield max(growths) <= 0, "the point is unstable without infection"
        if max(growths) == 0:
            yield _lies_on_continuum(dynamics, state, others), "the point has a neutral eigenvalue, and is isolated"


def _next_generation(trial: Trial, number: ReproductionNumber, state: State) -> Iterator[Comparison]:
    dynamics, rare = trial.dynamics, _positions(trial, number.variables)
    said = dynamics.at(state)(number.value)
    jacobian = _block(differences(dynamics.right_side, state), rare)
    growth = max(map(dynamics.growth, eigenvalues(jacobian)))
    side = 0 if is_near(said, 1) else mp.sign(said - 1)
    yield side == mp.sign(growth), f"the number is {mp.nstr(said, 7)} and the growth rate {mp.nstr(growth, 7)}"
    if number.new is None or number.transitions is None:
        return
    for variable in number.variables:
        parts = trial.at(number.new[variable]) + trial.at(number.transitions[variable])
        if mp.isfinite(parts) and (whole := trial.at.real(trial.model.equations[variable])) is not None:
            yield is_near(parts, whole), "the split does not add up to the equation of ", variable
    gains = _jacobian_of(dynamics, [number.new[variable] for variable in number.variables], state, rare)
    losses = gains - jacobian + mp.eye(len(rare)) * (trial.model.kind == "map")
    yield min(gains) > -loose(), "a new infection is negative"
    yield min(map(mp.re, eigenvalues(losses))) > loose(), "transitions alone do not empty the classes"
    radius = max(map(abs, eigenvalues(gains * losses**-1)))
    yield is_near(said, radius), f"the number is {mp.nstr(said, 7)}, and the split gives {mp.nstr(radius, 7)}"


def _respelled(trial: Trial, respelling: Respelling) -> Iterator[Comparison]:
    there = Trial(trial.derived, trial.values | dict(respelling.fixed))
    original, other = respelling.original, respelling.number
    for state in _threshold_states(there, original):
        at = there.dynamics.at(state)
        if other.value is None or other.point is None or other.condition is None or not at.holds(other.condition):
            continue
        if all(is_near(at(value), at(variable)) for variable, value in other.point.items()):
            words = f" it is {mp.nstr(at(original.value), 7)}, but {mp.nstr(at(other.value), 7)} {respelling.change}"
            place = [" at ", *assignments(respelling.fixed), ","] if respelling.fixed else []
            yield is_near(at(original.value), at(other.value)), "for R0 = ", original.value, ",", *place, words


def _invasion(trial: Trial, invasion: Invasion, state: State) -> Iterator[Comparison]:
    dynamics, at, rare = trial.dynamics, trial.dynamics.at(state), _positions(trial, invasion.variables)
    if invasion.exists is None:
        return
    if not at.holds(invasion.exists):
        yield invasion.invades is None or not at.holds(invasion.invades), "it invades a point that does not exist"
        return
    if flaw_at(dynamics, state) or (invasion.where is None and not _is_granted(trial, invasion.point, state)):
        return
    yield dynamics.returns(state) and not any(state[k] for k in rare), "the point is no equilibrium without it"
    spectrum = eigenvalues(_block(differences(dynamics.right_side, state), rare))
    place = f"the eigenvalues are {', '.join(mp.nstr(value, 7) for value in spectrum)}, but "
    if invasion.invades is not None:
        grows = max(map(dynamics.growth, spectrum)) > 0
        yield at.holds(invasion.invades) == grows, place, "it is said to invade for ", invasion.invades
    if invasion.growth_rate is not None:
        agrees = is_near(at(invasion.growth_rate), max(map(mp.re, spectrum)))
        yield agrees, place, "the growth rate is given as ", invasion.growth_rate
    number = invasion.next_generation
    if number is not None and number.condition is not None and at.holds(number.condition):
        yield from _next_generation(trial, number, state)


def _is_granted(trial: Trial, point: Mapping[sp.Symbol, sp.Expr], state: State) -> bool:
    """The conditions of a continuum speak only of its part within the domain."""
    return not sp.Tuple(*point.values()).has(*trial.model.variables) or trial.dynamics.contains(state)


def _positions(trial: Trial, variables: Sequence[sp.Symbol]) -> list[int]:
    return [trial.model.variables.index(variable) for variable in variables]


def _block(matrix: Any, positions: Sequence[int]) -> Any:
    return mp.matrix([[matrix[i, j] for j in positions] for i in positions])


def _jacobian_of(dynamics: Dynamics, terms: Sequence[sp.Expr], state: State, positions: Sequence[int]) -> Any:
    jacobian = differences(dynamics.function_of(terms), state)
    return mp.matrix([[jacobian[i, j] for j in positions] for i in range(len(terms))])


def _lies_on_continuum(dynamics: Dynamics, state: State, positions: Sequence[int]) -> bool:
    """Whether a small step in each neutral direction, corrected in the other directions, leads to an equilibrium."""

    def gap(offset: Any) -> Any:
        direction: list[Number] = [offset[positions.index(k)] if k in positions else 0 for k in range(len(state))]
        rates = dynamics.gap(moved(state, direction, 1))
        return mp.matrix([rates[k] for k in positions])

    left, sizes, right = mp.svd_r(_block(differences(dynamics.gap, state), positions))
    inverse = right.T * mp.diag([1 / size if size > loose() else 0 for size in sizes]) * left.T
    neutral = [right[k, :].T for k, size in enumerate(sizes) if size <= loose()]
    step = _STEP_ALONG_CONTINUUM * (min((abs(x) for x in state if x), default=1))
    for direction in neutral:
        offset = step * direction
        for _ in range(mp.dps):
            offset -= (correction := inverse * gap(offset))
            if mp.norm(correction) < loose() ** 2:
                break
        else:
            raise Unsure
        if mp.norm(gap(offset)) > loose() ** 1.5:
            return False
    return bool(neutral)
