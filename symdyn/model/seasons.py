"""The map of a whole period, from the maps of its seasons."""

import sympy as sp

from symdyn.errors import InputError
from symdyn.model.construction import built, completed, in_common_symbols, numeric_defaults
from symdyn.model.model import Model, divisors_of, is_forced
from symdyn.notation import conjuncts, substitute
from symdyn.notation.size_limits import LimitError, substituted


def seasons(*maps: Model, name: str = "") -> Model:
    """One step of each map in turn, the first one first. A variable with no equation in a season keeps its value.

    Each season takes one unit of its own time t, so a map of period n, given n times, no longer depends on time.
    The state is counted before the first season. The assumptions are those of all the maps.
    """
    parts = in_common_symbols(maps[0] if len(maps) == 1 and isinstance(maps[0], list | tuple) else maps)
    if not parts or any(part.kind != "map" for part in parts):
        raise InputError("seasons are maps, and at least one is needed; a flow has no formula for a whole season")
    variables = list(dict.fromkeys(variable for part in parts for variable in part.variables))
    period, time = sp.Dummy(integer=True), next((p.time for p in parts if is_forced(p)), parts[0].time)
    state, divisors = {variable: variable for variable in variables}, []
    try:
        for index, part in enumerate(parts):
            now = {**state, part.time: len(parts) * period + index}
            divisors += [substituted(divisor, now) for divisor in divisors_of(part)]
            state = {v: substituted(right, now) for v, right in completed(part.equations, variables, True).items()}
    except LimitError as error:
        raise InputError(f"season {index + 1}: {error}") from None
    equations = {variable: substitute(right, {period: time}) for variable, right in state.items()}
    if sp.Tuple(*equations.values()).has(sp.nan):
        raise InputError("one season leads to a state at which the next divides by zero; check their order")
    assume = conjuncts(*(condition for part in parts for condition in part.assume))
    divisors = [substitute(divisor, {period: time}) for divisor in divisors]
    return built("map", equations, assume, numeric_defaults(*parts), name, divisors)
