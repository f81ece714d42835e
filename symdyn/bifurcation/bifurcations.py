"""The bifurcations of every equilibrium or cycle, within a time budget."""

import time
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.effort import QUICK
from symdyn.algebra.exact.polynomials import TooComplex
from symdyn.algebra.prover.trial_points import is_equation
from symdyn.algebra.satisfiability import is_impossible
from symdyn.bifurcation.classification import Classifier
from symdyn.bifurcation.critical_eigenvalues import critical_pieces
from symdyn.bifurcation.orbit_families import dynamics_of, family_of
from symdyn.bifurcation.results import Bifurcation, Bifurcations
from symdyn.jobs.pool import Job, Pool
from symdyn.jobs.time_limit import DEFAULT_TIMEOUT, checked_timeout
from symdyn.model import Model, Name, domain_of, ranges_of
from symdyn.model.result_base import Status
from symdyn.notation import denominators
from symdyn.notation.conditions import comparisons
from symdyn.stability.branches import Branch
from symdyn.stability.equilibria import find
from symdyn.stability.linearization import coincide, returns
from symdyn.stability.results import Equilibria, Equilibrium
from symdyn.stability.tied_parameters import constrained_parameters, with_equalities_applied
from symdyn.stability.unknown_jacobian import MAYBE_NO_JACOBIAN

_SHARE_FOR_POINTS = 0.5
_SHORTEST_TURN = 2.0


def bifurcations(
    model: Model, period: int = 1, *, at: Mapping[Name, Any] | None = None, timeout: float = DEFAULT_TIMEOUT
) -> Bifurcations:
    """Where each equilibrium or cycle has a critical eigenvalue, with the type and the normal-form coefficient.

    Args:
        at: a point that you know, to be analysed in place of a search.
        timeout: seconds, after which the result holds what is known by then.
    """
    deadline = time.monotonic() + checked_timeout(timeout)
    found = find(model, period, at, timeout * _SHARE_FOR_POINTS)
    return bifurcations_of(model, found, deadline - time.monotonic())


def bifurcations_of(model: Model, found: tuple[Equilibria, Sequence[Branch | None]], seconds: float) -> Bifurcations:
    """The same, from the result of `find`. One job locates each point's boundaries, and one classifies each."""
    points, branches = found
    pairs = [(entry, branch) for entry, branch in zip(points, branches, strict=True) if model.parameters or entry.free]
    with Pool(seconds) as pool:
        turn = max(_SHORTEST_TURN, seconds / max(1, len(pairs)))
        classifying: dict[Job, list[Job]] = {
            pool.submit(_locate, model, *pair, seconds=turn, until_needed=True): [] for pair in pairs
        }
        doubts = {
            c: pool.submit(_holds_no_other, model, points, c, seconds=turn, until_needed=True)
            for c in points.exceptional
        }
        gave_up = False
        for job in pool.updates():
            if job in classifying and not job.ended:
                if job.latest is None:
                    gave_up = True
                else:
                    classifying[job].append(pool.submit(_classify, *job.latest, seconds=turn / 2, until_needed=True))
    jobs = [job for own in classifying.values() for job in own]
    entries = tuple(job.latest or job.arguments[1] for job in jobs)
    located = all(job.state == "done" for job in classifying)
    done = located and points.status == "done" and all(job.state == "done" for job in jobs)
    searched = points.complete and located and not gave_up
    # Points that exist only on an exceptional set are born and die there, and such a set is as large as a boundary.
    fleeting = (entry.exists for entry in points if _needs_an_equation(entry))
    doubtful = (equation for equation, job in doubts.items() if not job.latest)
    exceptional = tuple(dict.fromkeys([*doubtful, *fleeting])) if searched else ()
    status: Status = "done" if done else "out of time"
    return Bifurcations(entries, status, searched and not exceptional, points.period, model, exceptional)


def _holds_no_other(model: Model, points: Equilibria, equation: Boolean) -> Iterator[bool]:
    """Whether it is proved that the list misses no equilibrium where this equation holds."""
    state = {variable: variable for variable in model.variables}
    # The prover leaves out the zeros of denominators, and the equation may be one.
    plain = (e.point for e in points if e.where is None and not [*denominators(sp.Tuple(*e.point.values()))])
    others = (~coincide(state, point) for point in plain)
    allowed = [*ranges_of(model), *domain_of(model)]
    yield points.period == 1 and is_impossible(*allowed, equation, returns(model, state), *others, effort=QUICK)


def _needs_an_equation(entry: Equilibrium) -> bool:
    """Whether the point exists only where the parameters meet an equation, as the root of x^2 + a^2 does."""
    if entry.exists is None:
        return False
    equations = (c for c in comparisons(entry.exists) if is_equation(c) and not c.has(*entry.point))
    return entry.exists.xreplace(dict.fromkeys(equations, sp.false)) is sp.false


def _locate(model: Model, entry: Equilibrium, branch: Branch | None) -> Iterator[tuple[Classifier, Bifurcation] | None]:
    """Each boundary, and None if some are past these methods."""
    model = with_equalities_applied(model)
    try:
        dynamics, family = dynamics_of(model), family_of(model, entry, branch)
        if len(family.equations) != len(family.unknowns):
            raise TooComplex
        # A boundary is sought as a hypersurface, and where the Jacobian is known to exist.
        if constrained_parameters(model) or MAYBE_NO_JACOBIAN in (entry.note or ""):
            yield None
        for piece in critical_pieces(dynamics, family):
            classifier = Classifier(dynamics, entry, family, piece)
            if (located := classifier.located()) is not None:
                yield classifier, located
    except TooComplex:
        yield None


def _classify(classifier: Classifier, found: Bifurcation) -> Iterator[Bifurcation]:
    yield from classifier.stages(found)
