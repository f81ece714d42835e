"""Trial values of the parameters and the state, and the model in floats there. Nothing here is a proof."""

import random
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache

import numpy as np
import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.ball_arithmetic import truth_at
from symdyn.algebra.calculus.closed_integrals import without_integrals
from symdyn.algebra.satisfiability import Example, nonzero, solve_plain_equations
from symdyn.errors import InputError
from symdyn.jobs.time_limit import check_time
from symdyn.model import FrozenDict, Model
from symdyn.model.model import Written, assembled
from symdyn.notation import BracketedRoot, Root, substitute
from symdyn.numerics.dynamics import Dynamics
from symdyn.numerics.kernels import Floats
from symdyn.theorems.proof_context import Setting

_ROUND = [sp.Rational(n) for n in "1 2 1/2 3 1/10 4 1/4 10 3/2 5 3/4 1/100 9/10 20 7/2 100".split()]  # noqa: SIM905
_TRIES = 30


def parameter_samples(setting: Setting, count: int, hints: Sequence[Example] = ()) -> Iterator[Example]:
    """Exact allowed values of the parameters: the hints, then round ones, and ones at the edge of their range."""
    parts = [*setting.facts, *setting.region, *setting.model.equations.values()]
    names = sorted(sp.Tuple(*parts).free_symbols - {*setting.variables}, key=sp.default_sort_key)
    facts, solved = solve_plain_equations(setting.facts, rearrange=True)
    free, allowed = [name for name in names if name not in solved], sp.And(*facts)
    source, seen = random.Random(0), set()

    def candidates() -> Iterator[Example]:
        choices = {name: _allowed_numbers(name, facts) for name in free}
        known = [{name: hint.get(name, sp.S.One) for name in free} for hint in (*hints, setting.example() or {})]
        yield from known
        for attempt in range(_TRIES * count if free else 0):
            values = {name: source.choice(choices[name][: 4 + attempt]) for name in free}
            if truth_at(allowed, values, (64,)):
                known.append(values)
                yield values
            if attempt % 2:
                inside, name = source.choice(known), source.choice(free)
                yield _near_edge(allowed, inside, name, source.choice([-sp.S.One, sp.S.Zero, sp.S(1000)]))

    for values in candidates():
        check_time()
        if (key := tuple(values.values())) not in seen and truth_at(allowed, values):
            seen.add(key)
            if setting.is_finite_at(sample := {name: substitute(solved.get(name, name), values) for name in names}):
                yield sample
            if len(seen) >= count:
                return


def _allowed_numbers(name: sp.Symbol, conditions: Sequence[Boolean]) -> list[sp.Rational]:
    own = sp.And(*(part for part in conditions if part.free_symbols == {name}))
    numbers = [*_ROUND[:6], -_ROUND[0], *_ROUND[6:], sp.S.Zero, *(-number for number in _ROUND[1:6])]
    return [number for number in numbers if truth_at(own, {name: number}, (64,))] or numbers


def _near_edge(allowed: Boolean, inside: Example, name: sp.Symbol, outside: sp.Expr) -> Example:
    """The last decimal on the way out that is still allowed, with few digits if the edge has few."""
    if not inside[name].is_Rational or truth_at(allowed, inside | {name: outside}, (64,)):
        return inside
    value, direction = inside[name], sp.sign(outside - inside[name])
    for power in range(2, -5, -1):
        for _ in range(10):
            moved = value + direction * sp.Integer(10) ** power
            if not truth_at(allowed, inside | {name: moved}, (64,)):
                break
            value = moved
    return inside | {name: value}


def state_samples(fixed: Setting, count: int) -> list[Example]:
    """Round states in the region and off the poles, at fixed parameters."""
    source, region = random.Random(0), sp.And(*fixed.region, *nonzero(fixed.poles))
    choices = {variable: _allowed_numbers(variable, fixed.region) for variable in fixed.variables}
    found = []
    for attempt in range(_TRIES * count):
        state = {variable: source.choice(numbers[: 5 + attempt]) for variable, numbers in choices.items()}
        if state not in found and truth_at(region, state, (64,)):
            found.append(state)
            if len(found) == count:
                break
    return found or list(filter(None, [fixed.example()]))


def dynamics_at(setting: Setting, values: Example) -> Dynamics | None:
    """The model in floats at these parameters. None where it has no numerical value, or only a slow one."""
    # Some integrals have a closed form only once their parameters are numbers.
    model = _closed_model(setting) or _closed_model(setting.at(values))
    if model is None:
        return None
    dynamics = Dynamics(model, parameters=as_floats(values))
    try:
        dynamics.right_sides.values(np.ones(dynamics.size))
    except InputError:
        return None
    return dynamics


@lru_cache(maxsize=32)
def _closed_model(setting: Setting) -> Model | None:
    known = [*setting.facts, *setting.region]
    equations = {name: without_integrals(right, known) for name, right in setting.model.equations.items()}
    hard_parts = sp.Tuple(*equations.values()).atoms(sp.Integral, Root, BracketedRoot)
    if any(setting.varies(part) for part in hard_parts):
        return None
    return assembled(setting.model.kind, equations, written=Written())


def as_floats(values: Example) -> FrozenDict[sp.Symbol, float]:
    """Those of the values that are real numbers."""
    numbers = {name: sp.N(value, 17) for name, value in values.items()}
    return FrozenDict({name: float(number) for name, number in numbers.items() if number.is_Number})


def sample_points(fixed: Setting, count: int) -> Floats:
    """The `state_samples`, one to a row."""
    rows = [[float(state.get(name, 0)) for name in fixed.variables] for state in state_samples(fixed, count)]
    return np.reshape(rows, (-1, len(fixed.variables)))


def about(point: Iterable[float]) -> str:
    """A point as text, to six digits."""
    texts = [f"{value:.6g}" for value in point]
    return f"({', '.join(texts)})" if len(texts) > 1 else texts[0]
