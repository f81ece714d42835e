"""One trajectory as a plain array, from the simulator's kernels."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import sympy as sp

from symdyn.model import Model
from symdyn.numerics.kernels import Floats, Orbits, Settings, Status, advance, computable, system_of


def orbit_from(
    model: Model, values: Mapping[sp.Symbol, float], initial_condition: Sequence[float], times: Floats, **options: Any
) -> Floats | None:
    """The states at these times, a row for each. None if the `most_steps` among the options are not enough."""
    system = system_of(model)
    orbits = Orbits(
        np.array([initial_condition], float).T.copy(), [np.array([values[name]], float) for name in system.parameters]
    )
    with computable():
        passage = advance(system, orbits, np.asarray(times, float), Settings(**options))
    return None if np.any(passage.status & int(Status.EXHAUSTED)) else passage.states[:, 0].T
