"""One question to z3's procedure for real polynomial arithmetic."""

import threading
import time
from collections.abc import Callable, Iterable
from typing import Any

import sympy as sp
from flint import fmpq

from symdyn.algebra.exact.sign_formulas import All, Atom, Formula, generators_of
from symdyn.algebra.exact.sign_sets import OPERATORS
from symdyn.jobs.time_limit import AFTER_EACH_JOB, check_time, seconds_left
from symdyn.notation import root

# A value for each generator that matters: a rational, or an algebraic number in sympy.
type Assignment = dict[int, fmpq | sp.Expr]

_ORDERINGS: list[dict[str, Any]] = [
    {},
    {"variable_ordering_strategy": 1},
    {"variable_ordering_strategy": 2},
    {"shuffle_vars": True, "seed": 1},
    {"shuffle_vars": True, "seed": 2},
    {"shuffle_vars": True, "seed": 3},
]
ORDERINGS = len(_ORDERINGS)
# One of z3's steps can take arbitrarily long, so processor time caps them too. Neither depends on the machine's load.
_STEPS, _SECONDS = 20_000, 0.08


class Unknown(Exception):
    """The solver's steps ran out."""


def first_solution[Solution](cases: Iterable[Callable[[], Solution | None]]) -> Solution | None:
    """The first solution of any case. None is a proof that no case has one, so an undecided case raises `Unknown`."""
    undecided = False
    for solve in cases:
        try:
            if (found := solve()) is not None:
                return found
        except Unknown:
            undecided = True
    if undecided:
        raise Unknown
    return None


class _Session:
    """A z3 context, which is slow to make, and the thread that interrupts it when a question runs late."""

    def __init__(self) -> None:
        import z3

        self.context = z3.Context()
        self.tactics = [z3.With(z3.Tactic("qfnra-nlsat", self.context), **options) for options in _ORDERINGS]
        # While a question runs: the processor time and the clock time at which to interrupt it.
        self.limits: tuple[float, float] | None = None
        self.interrupted = self.closed = False
        self.lock = threading.Lock()
        threading.Thread(target=self._watch, daemon=True).start()

    def _watch(self) -> None:
        while not self.closed:
            time.sleep(0.03)
            with self.lock:
                if self.limits and (time.process_time() > self.limits[0] or time.monotonic() > self.limits[1]):
                    self.interrupted = True
                    self.context.interrupt()


_sessions = threading.local()


def forget() -> None:
    """Start afresh. z3's choices depend on what it was asked before, and one job's must not depend on another's."""
    if session := _sessions.__dict__.pop("current", None):
        session.closed = True


AFTER_EACH_JOB.append(forget)


def solve(formula: Formula, level: int, ordering: int = 0) -> Assignment | None:
    """Values that satisfy the formula, or None as a proof that there are none. Each level allows more work."""
    import z3

    check_time()
    session = _sessions.current = getattr(_sessions, "current", None) or _Session()
    solver = session.tactics[ordering].solver()
    solver.set("rlimit", _STEPS * 5**level)
    generators = generators_of(formula)
    solver.from_string("".join(f"(declare-const v{i} Real)" for i in generators) + f"(assert {_formula_text(formula)})")
    session.limits = time.process_time() + _SECONDS * 3**level, time.monotonic() + seconds_left()
    try:
        answer = solver.check()
    except z3.Z3Exception:
        answer = z3.unknown
    finally:
        with session.lock:
            session.limits = None
        if session.interrupted:
            forget()
    if answer == z3.unsat:
        return None
    if answer == z3.unknown or session.interrupted:
        raise Unknown
    model = solver.model()
    return {i: _number(model.eval(z3.Real(f"v{i}", session.context), model_completion=True)) for i in generators}


def _number(value: Any) -> fmpq | sp.Expr:
    if not hasattr(value, "poly"):
        return fmpq(value.numerator_as_long(), value.denominator_as_long())
    z = sp.Symbol("z")
    return root(sp.Add(*(int(c.as_string()) * z**k for k, c in enumerate(value.poly()))), z, value.index())


def _formula_text(formula: Formula) -> str:
    if isinstance(formula, Atom):
        product = " ".join(factor.prefix_form for factor in formula.factors)
        return f"({OPERATORS[formula.signs].replace('!=', 'distinct')} (* 1 {product}) 0)"
    head = "and true" if isinstance(formula, All) else "or false"
    return f"({head} {' '.join(map(_formula_text, formula.parts))})"
