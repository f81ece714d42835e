"""Derive all that can be derived for a model, and hand it to the numerics."""

import time
from collections.abc import Iterable, Iterator
from numbers import Integral

import sympy as sp
from sympy.core.function import AppliedUndef

from symdyn.errors import InputError
from symdyn.jobs.pool import run
from symdyn.jobs.time_limit import DEFAULT_TIMEOUT, checked_timeout
from symdyn.model import Model, Name, check_period
from symdyn.model.model import symbol_named
from symdyn.testing.check_results import Checks
from symdyn.testing.derivations import Budget, derive
from symdyn.testing.trial import Derived


def check(
    model: Model,
    period: int = 1,
    *,
    fast: Model | None = None,
    infected: Iterable[Name] | Name | None = None,
    examples: int = 50,
    seed: int = 0,
    timeout: float = DEFAULT_TIMEOUT,
) -> Checks:
    """Hold what is derived for a model against independent numerics, at values that Hypothesis draws.

    The result is true only if something was compared and nothing failed, so a test can assert it.

    Args:
        period: also check a map's cycles of this period.
        fast: the fast part of a model with two time scales, to check their aggregation too.
        infected: the infected classes, whose R0 is to be checked. By default, groups that can be absent are tried.
        examples: how many sets of values to try.
        seed: the same seed draws the same values.
        timeout: seconds, for the derivations and the numerics together.
    """
    deadline = time.monotonic() + checked_timeout(timeout)
    for part in (model, *([] if fast is None else [fast])):
        if not isinstance(part, Model) or not part.variables:
            raise InputError("a Map or a Flow with a state variable is needed; make one with parse or load")
        if functions := sp.Tuple(*part.equations.values()).atoms(AppliedUndef):
            name = min(str(function.func) for function in functions)
            raise InputError(f"{name} is unspecified, so it has no values to check; give it a formula under define")
    check_period(model, period)
    for name, value, least in (("examples", examples, 1), ("seed", seed, 0)):
        if isinstance(value, bool) or not isinstance(value, Integral) or value < least:
            raise InputError(f"{name} is {value!r}; give a whole number from {least} up")
    names = [infected] if isinstance(infected, str | sp.Symbol) else list(infected or ())
    classes = [symbol_named(name, model.variables, "state variable") for name in names]
    derived = derive(model, Budget.within(timeout), period, fast, classes)
    job = run(_try_out, derived, int(examples), int(seed), seconds=max(deadline - time.monotonic(), 0.01))
    return job.latest if job.latest is not None else Checks((), "out of time", 0)


def _try_out(derived: Derived, examples: int, seed: int) -> Iterator[Checks]:
    # Only the worker needs to load Hypothesis and the simulator.
    from symdyn.testing.runner import try_out

    return try_out(derived, examples, seed)
