"""What the importers share: truth as a number, and quantities that are defined in any order."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from graphlib import CycleError, TopologicalSorter

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.errors import InputError
from symdyn.notation import size_limits as limits


class _PlacedError(InputError):
    """An error that has its place already."""


@contextmanager
def located_once(place: str) -> Iterator[None]:
    """`located`, for formulas that read one another: the innermost place stands."""
    try:
        yield
    except _PlacedError:
        raise
    except InputError as error:
        raise _PlacedError(f"{place}: {error}") from None
    except RecursionError:
        raise _PlacedError(f"{place}: {limits.TOO_DEEP}") from None


def unsupported(feature: str, fix: str) -> InputError:
    """The error for a feature that symdyn lacks, with what to do in its place."""
    return InputError(f"{feature} are not supported; {fix}")


def indicator(condition: Boolean) -> sp.Expr:
    """1 where the condition holds, and 0 elsewhere."""
    return limits.choice([(sp.S.One, condition), (sp.S.Zero, sp.true)])


def truth(value: sp.Expr) -> Boolean:
    """The condition that the value is not 0."""
    if isinstance(value, sp.Piecewise) and [tuple(case) for case in value.args[1:]] == [(0, sp.true)]:
        return sp.And(value.args[0].cond, truth(value.args[0].expr))
    return limits.compared(value, "!=", sp.S.Zero)


def truncated(value: sp.Expr) -> sp.Expr:
    """Rounded towards 0."""
    return limits.product([limits.applied(sp.sign, value), limits.applied(sp.floor, limits.applied(sp.Abs, value))])


def quotient(top: sp.Expr, bottom: sp.Expr) -> sp.Expr:
    """The quotient, within the notation's limits."""
    return limits.product([top, limits.power(bottom, sp.S.NegativeOne)])


def called(name: str, function: sp.Lambda, arguments: list[sp.Expr]) -> sp.Expr:
    """A defined function at these arguments."""
    if len(arguments) != len(function.variables):
        raise InputError(f"{name} takes {len(function.variables)} argument(s), not {len(arguments)}; fix the call")
    return limits.substituted(function.expr, dict(zip(function.variables, arguments, strict=True)))


def in_order[Key: Hashable](needs: Mapping[Key, Iterable[Key]], describe: Callable[[Key], str] = str) -> list[Key]:
    """The keys, each after those that it needs."""
    graph = {key: [other for other in others if other in needs] for key, others in needs.items()}
    try:
        return list(TopologicalSorter(graph).static_order())
    except CycleError as error:
        raise _circular([describe(key) for key in error.args[1]]) from None


def _circular(loop: list[str]) -> InputError:
    through = f", through {', '.join(loop[1:-1][:5])}" if loop[2:] else ""
    return InputError(f"{loop[0]} is defined by itself{through}; break the loop")


class Memo[Key: Hashable]:
    """Works out each key's value once, when it is first asked for, and refuses one that needs itself."""

    def __init__(self, work_out: Callable[[Key], sp.Expr], tally: limits.Tally) -> None:
        self._work_out, self._tally = work_out, tally
        self._values: dict[Key, sp.Expr] = {}
        self._open: list[Key] = []

    def __getitem__(self, key: Key) -> sp.Expr:
        if key not in self._values:
            if key in self._open:
                raise _circular([*map(str, self._open[self._open.index(key) :]), str(key)])
            self._open.append(key)
            self._values[key] = self._tally.add(self._work_out(key))
            self._open.pop()
        return self._values[key]
