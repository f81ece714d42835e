"""The numbers and the speeds at which an aggregation is plotted."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import sympy as sp

from symdyn.display.plots.scenes import check_known, given_values, resolved
from symdyn.errors import InputError
from symdyn.notation import Reader
from symdyn.reduction.aggregation.accuracy import check_speed
from symdyn.reduction.aggregation.result import Aggregation

_STEPS, _RATES, _MOST_SPEEDS = (1, 2, 5, 20), (1, 5, 25), 6


def values_and_speeds(result: Aggregation, values: Any, usual: Any = None) -> tuple[dict[Any, sp.Expr], list[int]]:
    """A number for each name, and the speeds. Those are the values of k, or of k_ if the model has a k of its own."""
    slow, fast = result.slow, result.fast
    parts = sp.Tuple(*slow.variables, *slow.equations.values(), *fast.equations.values())
    names = sorted(parts.free_symbols - {slow.time, result.epsilon}, key=str)
    key = "k_" if "k" in map(str, names) else "k"
    values = dict(values) if isinstance(values, Mapping) else values or {}
    speeds = values.pop(key, None) if isinstance(values, dict) else None
    default = usual or (_STEPS if result._is_iterated else _RATES)
    speeds = list(np.ravel(default if speeds is None else speeds))
    for k in speeds:
        check_speed(k)
    if not speeds or (usual is None and len(speeds) > _MOST_SPEEDS):
        raise InputError(f"give from 1 to {_MOST_SPEEDS} values of {key}; the kind 'errors' takes more")
    given = given_values(names, values, Reader())
    if ranges := [name for name, value in given.items() if isinstance(value, np.ndarray)]:
        raise InputError(f"{ranges[0]} has a range, and only the speed {key} may; give a number, or draw .reduced")
    known = resolved({**fast.defaults, **slow.defaults, **given}, [])
    check_known([name for name in names if name not in known])
    return {name: known[name] for name in names}, [int(k) for k in speeds]
