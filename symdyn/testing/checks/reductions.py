"""Reduced systems against the full ones."""

from collections.abc import Iterator, Mapping, Sequence

import sympy as sp
from mpmath import mp

from symdyn.model import Model
from symdyn.testing.reference.mpmath_eval import Number, Unsure, is_near
from symdyn.testing.reference.mpmath_model import Dynamics, Function, State, derivative, differences, eigenvalues
from symdyn.testing.trial import Comparison, Trial

_MOST_FAST_STEPS = 600


def scaling(trial: Trial) -> Iterator[Comparison]:
    """The scaled model against the chain rule."""
    change = trial.derived.scaling
    if change is None or change.reduced is None or not trial.at.holds(change.condition):
        return
    reduced, dynamics = change.reduced, trial.dynamics
    project = _projection(dynamics, reduced, change.variables)
    parameters = {name: trial.at(change.parameters.get(name, name)) for name in reduced.parameters}
    full = _carried(dynamics, project, trial.state)
    if trial.model.kind == "flow":
        full = [rate / trial.at.given({trial.model.time: 1})(change.time) for rate in full]
    new = Dynamics(reduced, parameters)
    yield new.contains(project(trial.state)), "the scaled state lies outside the scaled model's domain"
    yield from _agree(reduced, new.right_side(project(trial.state)), full)


def aggregation(trial: Trial) -> Iterator[Comparison]:
    """The reduced system against the limit of the fast dynamics."""
    result = trial.derived.aggregation
    if result is None or result.reduced is None:
        return
    parameters, reduced = trial.dynamics.parameters, result.reduced
    slow, fast = Dynamics(result.slow, parameters), Dynamics(result.fast, parameters)
    project = _projection(slow, reduced, result.variables)
    new, totals = Dynamics(reduced, parameters), project(trial.state)
    if not new.at(totals).given(trial.values).holds(result.condition):
        return
    limit = new.function_of(result.equilibrium.values())(totals)
    yield fast.returns(limit), "the fast equilibrium is not at rest"
    yield max(map(fast.growth, eigenvalues(differences(fast.right_side, limit)))) <= 0, "the fast equilibrium repels"
    if result.converges and result.fast.kind == "map":
        limit = _settled(fast, trial.state)
    yield from _agree(reduced, new.right_side(totals), _carried(slow, project, limit), 1e-12)


def _settled(fast: Dynamics, state: State) -> State:
    """The limit of many fast steps, found by taking them."""
    for _ in range(_MOST_FAST_STEPS):
        state, before = fast.right_side(state), state
        if all(abs(x - y) <= 1e-18 * (abs(x) + 1e-3) for x, y in zip(state, before, strict=True)):
            return state
    raise Unsure


def _projection(dynamics: Dynamics, reduced: Model, meanings: Mapping[sp.Symbol, sp.Expr]) -> Function:
    return dynamics.function_of([meanings.get(name, name) for name in reduced.variables])


def _carried(dynamics: Dynamics, project: Function, state: State) -> State:
    """The right side that the new variables have, from the old model."""
    right = dynamics.right_side(state)
    return project(right) if dynamics.model.kind == "map" else list(derivative(project, state, right))


def _agree(reduced: Model, said: State, true: Sequence[Number], slack: float = 0) -> Iterator[Comparison]:
    for variable, own, full in zip(reduced.variables, said, true, strict=True):
        words = f" gives {mp.nstr(own, 10)}, and the full system {mp.nstr(full, 10)}"
        yield is_near(own, full) or abs(own - full) <= slack * (1 + abs(full)), "the equation of ", variable, *words
