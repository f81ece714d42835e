"""Derive all that can be derived for a model, and hand it to the numerics."""

import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from numbers import Integral

import sympy as sp
from sympy.core.function import AppliedUndef

from symdyn.algebra.budget import DEFAULT_TIMEOUT, checked_timeout
from symdyn.algebra.workers import run
from symdyn.display.analysis import analyze
from symdyn.errors import InputError
from symdyn.model import Model, check_period
from symdyn.model.building import built, in_common_symbols
from symdyn.reduction import aggregate, nondimensionalize
from symdyn.stability import regions
from symdyn.testing.outcomes import Checks
from symdyn.testing.trial import Derived

# Of the timeout. What they do not use is left to the numerics.
_ANALYSIS_SHARE, _OTHER_SHARE = 1 / 3, 1 / 12


def check(
    model: Model,
    period: int = 1,
    *,
    fast: Model | None = None,
    examples: int = 50,
    seed: int = 0,
    timeout: float = DEFAULT_TIMEOUT,
) -> Checks:
    """Hold what is derived for a model against independent numerics, at values that Hypothesis draws.

    The result is true only if something was compared and nothing failed, so a test can assert it.

    Args:
        period: also check a map's cycles of this period.
        fast: the fast part of a model with two time scales, to check their aggregation too.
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
    derived = derive(model, period, fast, timeout)
    job = run(_try_out, derived, int(examples), int(seed), seconds=max(deadline - time.monotonic(), 0.01))
    return job.latest if job.latest is not None else Checks((), "out of time", 0)


def derive(model: Model, period: int, fast: Model | None, timeout: float) -> Derived:
    if any(right.has(model.time) for right in model.equations.values()):
        return Derived(model)
    derived = Derived.of(dict(analyze(model, period, timeout * _ANALYSIS_SHARE)))
    if model.parameters and derived.points[0].complete:
        derived = replace(derived, regions=regions(model, timeout=timeout * _OTHER_SHARE))
    with suppress(InputError):
        derived = replace(derived, scaling=nondimensionalize(model, timeout=timeout * _OTHER_SHARE))
    if fast is None:
        return derived
    slow, fast = in_common_symbols([model, fast])
    # The values must suit both parts, and give the fast one's parameters too.
    mentions = (sp.Eq(name, name, evaluate=False) for name in fast.parameters)
    both = built(slow.kind, slow.equations, [*slow.assume, *fast.assume, *mentions], {**fast.defaults, **slow.defaults})
    return replace(derived, model=both, aggregation=aggregate(slow, fast, timeout=timeout * _OTHER_SHARE))


def _try_out(derived: Derived, examples: int, seed: int) -> Iterator[Checks]:
    # Only the worker needs to load Hypothesis and the simulator.
    from symdyn.testing.trying import try_out

    return try_out(derived, examples, seed)
