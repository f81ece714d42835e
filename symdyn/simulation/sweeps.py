"""Doing one task for every run of a grid: at once, or in chunks that go to a cluster or to a store on disk."""

import itertools
import math
import os
import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from symdyn.errors import InputError, SymdynWarning
from symdyn.model import Model
from symdyn.numerics.kernels import Settings, computable
from symdyn.simulation.checks import check_fits
from symdyn.simulation.grid import Grid
from symdyn.simulation.progress import for_stage, progress_line

type Region = tuple[slice, ...]
# The variables, each with the grid's dimensions first, and for each kind of trouble the number of runs that had it.
type Outcome = tuple[dict[str, xr.Variable], Counter[str]]
type Store = str | os.PathLike[str] | None

_CHUNK_BYTES, _FEWEST_CHUNKS, _FEWEST_RUNS = 64 << 20, 64, 64


@dataclass(frozen=True)
class Sweep:
    """A task and the runs to do it for.

    Attributes:
        options: what, besides the model and the grid, decides the result.
        coords: those of the dimensions that the task adds.
        whole: the dimensions that no chunk may cut.
    """

    model: Model
    grid: Grid
    task: Callable[[Grid, Settings], Outcome]
    settings: Settings
    options: dict[str, Any]
    bytes_a_run: float
    coords: dict[str, Any]
    whole: Sequence[str] = ()


def options_of(function: str, model: Model, grid: Grid, settings: Settings, **own: Any) -> dict[str, Any]:
    """A result's attributes: what made it, and each argument that has a value and decides the numbers."""
    tolerances = {"rtol": settings.rtol, "atol": settings.atol} if model.kind == "flow" else {}
    options = {"function": function, "values": grid.unswept} | own | tolerances
    return {name: value for name, value in options.items() if value is not None}


def carry_out(sweep: Sweep, client: Any, store: Store, progress: bool) -> xr.Dataset:
    """The sweep's result, from this process or from a cluster, in memory or in a store."""
    if client is not None and not hasattr(client, "submit"):
        raise InputError("client must be a dask.distributed Client, such as Client('tcp://scheduler:8786')")
    if store is None:
        fewer = "keep fewer times (keep= or --keep), sweep fewer values"
        check_fits(sweep.grid.count * sweep.bytes_a_run, f"{fewer}, or write to disk (store= or -o NAME.zarr)")
    with progress_line(progress) as show, computable():
        sweep = replace(sweep, settings=replace(sweep.settings, progress=show))
        if store is not None:
            result, troubles = _into_store(sweep, client, store)
        else:
            variables, troubles = _into_memory(sweep, client) if client else sweep.task(sweep.grid, sweep.settings)
            result = xr.Dataset(variables, sweep.grid.coords | sweep.coords, sweep.options)
    for trouble, count in troubles.items():
        if count:
            runs = "the run" if sweep.grid.count == 1 else f"{count} of {sweep.grid.count} runs"
            warnings.warn(f"{runs} {trouble}", SymdynWarning, stacklevel=3)
    # For plots. Arithmetic drops it from a variable, which then no longer follows the model.
    for holder in (result, *result.data_vars.values()):
        holder.encoding["model"] = sweep.model
    return result


def _into_memory(sweep: Sweep, client: Any) -> Outcome:
    whole: dict[str, xr.Variable] = {}
    troubles: Counter[str] = Counter()
    for region, (variables, more) in _outcomes(sweep, client, _regions(sweep.grid, _chunk_shape(sweep))):
        troubles += more
        for name, part in variables.items():
            if name not in whole:
                shape = sweep.grid.shape + part.shape[len(region) :]
                whole[name] = xr.Variable(part.dims, np.empty(shape, part.dtype), part.attrs)
            whole[name].values[region] = part.values
    return whole, troubles


def _into_store(sweep: Sweep, client: Any, path: str | os.PathLike[str]) -> tuple[xr.Dataset, Counter[str]]:
    from symdyn.simulation.output.zarr_stores import ChunkedStore

    chunk = _chunk_shape(sweep)
    store = ChunkedStore(Path(path), sweep.model, sweep.grid, sweep.coords, sweep.options, chunk, sweep.bytes_a_run)
    missing = [region for region in _regions(sweep.grid, chunk) if not store.has(region)]
    for region, (variables, troubles) in _outcomes(sweep, client, missing):
        store.write(region, variables, troubles)
    return store.finish()


def _chunk_shape(sweep: Sweep) -> tuple[int, ...]:
    """It follows from the problem alone, so a run resumes on any cluster. Later dimensions stay whole the longest."""
    sizes = sweep.grid.sizes
    runs = min(_CHUNK_BYTES / sweep.bytes_a_run, max(sweep.grid.count / _FEWEST_CHUNKS, _FEWEST_RUNS))
    lengths = {name: sizes[name] for name in sweep.whole}
    for name in reversed(sizes):
        lengths.setdefault(name, min(max(int(runs / math.prod(lengths.values())), 1), sizes[name]))
    check_fits(math.prod(lengths.values()) * sweep.bytes_a_run, "even one chunk is too large, so keep fewer times")
    return tuple(lengths[name] for name in sizes)


def _regions(grid: Grid, chunk: tuple[int, ...]) -> list[Region]:
    cuts = [[slice(k, k + step) for k in range(0, size, step)] for size, step in zip(grid.shape, chunk, strict=True)]
    return list(itertools.product(*cuts))


def _outcomes(sweep: Sweep, client: Any, regions: list[Region]) -> Iterator[tuple[Region, Outcome]]:
    if client is not None:
        yield from _from_cluster(sweep, client, regions)
        return
    for done, region in enumerate(regions):
        settings = for_stage(sweep.settings, done / len(regions), (done + 1) / len(regions))
        yield region, sweep.task(sweep.grid.part(region), settings)


def _from_cluster(sweep: Sweep, client: Any, regions: list[Region]) -> Iterator[tuple[Region, Outcome]]:
    """Only a few chunks are out at a time, which bounds the memory. Dask redoes those of a worker that dies."""
    from distributed import wait

    # A worker runs as many chunks at once as it has threads, and compiles for its own processor.
    settings = replace(sweep.settings, progress=None)
    waiting, done = regions[::-1], 0
    out: dict[Any, Region] = {}
    try:
        while waiting or out:
            room = 2 * sum(client.nthreads().values()) + 2 - len(out)
            for region in (waiting.pop() for _ in range(min(room, len(waiting)))):
                out[client.submit(sweep.task, sweep.grid.part(region), settings, pure=False)] = region
            try:
                finished = wait(list(out), timeout=0.5, return_when="FIRST_COMPLETED").done
            except TimeoutError:
                finished = ()
            for future in finished:
                yield out.pop(future), future.result()
                done += 1
            if sweep.settings.progress:
                sweep.settings.progress(done / len(regions))
    finally:
        for future in out:
            future.release()
