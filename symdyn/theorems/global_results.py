"""The search for global results that users call."""

from collections.abc import Mapping
from typing import Any, Literal, get_args

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.errors import InputError, located
from symdyn.jobs.pool import Pool
from symdyn.jobs.time_limit import DEFAULT_TIMEOUT, checked_timeout
from symdyn.model import Model, Name, Point, as_point, check_analysable, check_timeless
from symdyn.model.bound_variables import check_written_out
from symdyn.model.model import moving_scope_of
from symdyn.model.python_input import as_condition
from symdyn.notation import Reader
from symdyn.theorems.results import GlobalResults

type Search = Literal["invariant", "no_cycles", "dulac", "attracts", "lyapunov", "persists"]
# Dulac's criterion and Lyapunov functions are among the methods of the others.
_USUAL: tuple[Search, ...] = ("invariant", "no_cycles", "attracts", "persists")


def global_results(
    model: Model,
    search: Search | None = None,
    *,
    at: Mapping[Name, Any] | None = None,
    given: Boolean | str | None = None,
    timeout: float = DEFAULT_TIMEOUT,
) -> GlobalResults:
    """What theorems prove of all orbits: invariant regions, bounds, absence of cycles, attraction and persistence.

    Args:
        search: one search to run alone, with all the time.
            "invariant": when the domain (or else the orthant) is invariant, whether its orbits are bounded, and
                invariant boxes and simplices within it.
            "no_cycles": when there is no cycle. "dulac" is the same by Dulac's criterion, with its function.
            "attracts": when an equilibrium attracts every orbit that has its species. "lyapunov" is the same by a
                linear, quadratic, Volterra or max-norm Lyapunov function.
            "persists": when a species, or a group of stages, ends above a positive bound on every orbit.
        at: the equilibrium that is to attract. By default, each that has a closed form is tried.
        given: a further condition on the parameters or the state.
        timeout: seconds, after which the result holds what is known by then.
    """
    check_analysable(model)
    _check_search(model, search, at)
    names, seconds = _USUAL if search is None else (search,), checked_timeout(timeout)
    with located("given"):
        condition = sp.true if given is None else as_condition(given, Reader(moving_scope_of(model)))
        check_timeless("the condition", condition)
        check_written_out(condition)
    point = None if at is None else as_point(model, at)
    if point and sp.Tuple(*point.values()).free_symbols & set(model.variables):
        raise InputError("the point depends on the state; give each coordinate in the parameters")
    with Pool(seconds) as pool:
        share = seconds * min(1, pool.size / len(names))
        jobs = [pool.submit(_search, name, model, condition, point, seconds=share, until_needed=True) for name in names]
        pool.finish()
    entries = tuple(entry for job in jobs for entry in job.latest or ())
    return GlobalResults(entries, "done" if all(job.state == "done" for job in jobs) else "out of time")


def _check_search(model: Model, search: Search | None, at: Any) -> None:
    if search not in (None, *get_args(Search.__value__)):
        raise InputError(f"{search!r} is no search; use {', '.join(get_args(Search.__value__))}")
    if at is not None and search not in (None, "attracts", "lyapunov"):
        raise InputError(f"at names an equilibrium that attracts, which the search {search!r} does not use; drop it")
    if search == "dulac" and len(model.variables) != (1 if model.kind == "map" else 2):
        raise InputError(
            f"Dulac's criterion is for flows with two variables and maps with one, and this {model.kind} has "
            f"{len(model.variables)}; leave out the search to try every theorem"
        )


def _search(name: str, model: Model, given: Boolean, point: Point | None) -> Any:
    # Only the workers need to load the theorems.
    from symdyn.theorems.search_jobs import search

    return search(name, model, given, point)
