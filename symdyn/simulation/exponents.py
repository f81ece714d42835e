"""Lyapunov exponents, from tangent vectors that follow the exact Jacobian."""

from collections import Counter
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

import numpy as np
import xarray as xr

from symdyn.errors import InputError
from symdyn.model import Model, check_model
from symdyn.numerics.kernels import Floats, Settings, Status, System, advance, computable, held_pools, system_of
from symdyn.simulation.checks import duration, settings_of, whole
from symdyn.simulation.grid import Grid, Values, grid_of
from symdyn.simulation.orbits import troubles_of
from symdyn.simulation.progress import for_stage
from symdyn.simulation.sweeps import Outcome, Store, Sweep, carry_out, options_of
from symdyn.simulation.troughs.underflow import UNDERFLOWED, missed_returns, named

_NAME = "lyapunov_exponents"
_MERGED = (
    "slid along a jump in the equations, or had a pool held at 0 by one; the exponent across the jump is then -inf, "
    "and the number given for it means nothing"
)


def lyapunov_exponents(
    model: Model,
    until: float,
    values: Values | None = None,
    *,
    count: int | None = None,
    discard: float | None = None,
    rtol: float = 1e-9,
    atol: float | None = None,
    threads: int | None = None,
    client: Any = None,
    store: Store = None,
    progress: bool = True,
) -> xr.DataArray:
    """The mean rates at which nearby orbits part, in natural logarithms for each step or unit of time.

    Tangent vectors are kept orthonormal by Gram-Schmidt, and their growth is averaged from `discard` to `until`.
    The other arguments are those of `simulate`.

    Args:
        count: how many of the largest exponents to find; the whole spectrum unless given.
        discard: the transient to leave out; a tenth of the run unless given.

    Returns:
        An array with the grid's dimensions and then `exponent`, largest first. A run that diverges gets NaN, and
        one that passes through a point where a map is flat gets -inf.
    """
    check_model(model)
    settings, system, size = settings_of(rtol, atol, threads, client), system_of(model), len(model.variables)
    count = size if count is None else whole(count, "count")
    if not 0 < count <= size:
        raise InputError(f"count is {count}, and the model has {size} state variables, with one exponent for each")
    until = duration(model, until, "until")
    if discard is None:
        discard = until // 10 if model.kind == "map" else until / 10
    if (discard := duration(model, discard, "discard", zero=True)) >= until:
        raise InputError(f"discard is {discard}, which leaves nothing of the run; make it less than until")
    with computable():
        grid = grid_of(model, values, [*system.variables, *system.parameters], ["exponent", _NAME])
    options = options_of(_NAME, model, grid, settings, until=until, discard=discard, count=count)
    bytes_a_run = 8 * ((size + 3) * (count + 3) + len(system.parameters))
    task = partial(_exponents, system, discard, until, count)
    result = carry_out(Sweep(model, grid, task, settings, options, bytes_a_run, {}), client, store, progress)
    exponents = result[_NAME].assign_attrs(result.attrs)
    exponents.encoding["model"] = model
    return exponents


@lru_cache(maxsize=8)
def _frame(count: int, size: int) -> Floats:
    """Orthonormal vectors in general position, so that none lies in an invariant subspace; the same every time."""
    vectors = np.random.Generator(np.random.PCG64(0)).random((count, size))
    for k, vector in enumerate(vectors):
        for earlier in [*vectors[:k], *vectors[:k]]:
            vector -= (vector * earlier).sum() * earlier
        vector /= np.sqrt((vector * vector).sum())
    return vectors[:, :, None]


def _exponents(system: System, discard: float, until: float, count: int, grid: Grid, settings: Settings) -> Outcome:
    orbits, frame = grid.orbits(system), _frame(count, len(system.variables))
    initial = replace(orbits, state=orbits.state.copy())
    orbits.tangents = frame.repeat(orbits.count, axis=2)
    passages = []
    if discard:
        passages.append(advance(system, orbits, np.array([discard]), for_stage(settings, 0, discard / until)))
        # A start at a critical point, such as the logistic map's 1/2, flattens the vectors for good.
        orbits.tangents[..., np.isneginf(passages[0].growth).any(axis=0)] = frame
    passages.append(advance(system, orbits, np.array([until]), for_stage(settings, discard / until, 1)))
    rates = passages[-1].growth.T / (until - discard)
    rates[~np.isfinite(orbits.state).all(axis=0)] = np.nan
    rates = -np.sort(-rates, axis=1) if count > 1 else rates
    variable = xr.Variable((*grid.sizes, "exponent"), rates.reshape(*grid.shape, count))
    missed = missed_returns(system, initial, orbits, for_stage(settings, 1, 1))
    merged = (held_pools(system, initial) | held_pools(system, orbits)).any(axis=0)
    for passage in passages if system.kind == "flow" else ():
        merged |= (passage.status & int(Status.SLID)) != 0
    troubles = troubles_of(orbits.state) + Counter({_MERGED: int(np.count_nonzero(merged))})
    return {_NAME: variable}, troubles + named(system, missed, UNDERFLOWED)
