"""Bifurcations against the eigenvalues and the normal form, computed numerically on the boundary itself."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import product
from typing import Any

import sympy as sp
from mpmath import mp

from symdyn.model import ranges_of
from symdyn.model.results import assignments
from symdyn.notation.conditions import is_comparison
from symdyn.stability.bifurcation.entries import Bifurcation
from symdyn.testing.dynamics import Function, State, derivative, differences
from symdyn.testing.precise import At, Number, Unsure, loose, zero_between
from symdyn.testing.searching import crossings
from symdyn.testing.trial import Comparison, Trial


def bifurcations(trial: Trial) -> Iterator[Comparison]:
    for entry in trial.derived.bifurcations:
        for there in _on_boundary(trial, entry):
            for state in _critical_states(there, entry):
                with suppress(Unsure):
                    place = assignments({name: float(there.at(name)) for name in trial.model.parameters})
                    for agrees, *words in _critical(there, entry, state):
                        yield agrees, f"on the {entry.type} boundary ", entry.when, ", at ", *place, ", ", *words


def _on_boundary(trial: Trial, entry: Bifurcation) -> Iterator[Trial]:
    """The trial with one parameter moved onto the boundary, to the full precision."""
    if entry.boundary is None or not is_comparison(entry.boundary):
        return
    gap, allowed = entry.boundary.lhs - entry.boundary.rhs, sp.And(*ranges_of(trial.model))
    for name in [name for name in trial.model.parameters if gap.has(name)][:2]:
        for guess in crossings(gap, name, trial.values):
            with suppress(Unsure):
                width = 1e-9 * (abs(guess) + 1e-3)
                zero = zero_between(trial.at.along(name, gap), mp.mpf(guess - width), mp.mpf(guess + width))
                values = trial.values | {name: zero if abs(zero) > loose() ** 3 else mp.zero}
                if At(values).holds(allowed):
                    yield Trial(trial.derived, values)
                    return


def _critical_states(trial: Trial, entry: Bifurcation) -> list[State]:
    try:
        if sp.Tuple(*entry.point.values()).free_symbols.isdisjoint(trial.model.variables):
            states = [trial.at.reals(entry.point.values())]
        else:
            states = [trial.at.reals(entry.point.values()), *trial.search(entry.period)]
        return [state for state in states if state is not None and _is_meant(trial.dynamics.at(state), entry)]
    except Unsure:
        return []


def _is_meant(at: At, entry: Bifurcation) -> bool:
    return at.holds(entry.when) and all(at.holds(sp.Eq(v, x, evaluate=False)) for v, x in entry.point.items())


def _critical(trial: Trial, entry: Bifurcation, state: State) -> Iterator[Comparison]:
    dynamics, at, is_map = trial.dynamics, trial.dynamics.at(state), trial.model.kind == "map"
    yield dynamics.returns(state, entry.period), "the point is not at rest"
    spectrum = trial.spectrum(state, entry.period)
    neutral = [value for value in spectrum if not dynamics.growth(value)]
    if entry.type in ("hopf", "neimark-sacker"):
        critical = [value for value in neutral if mp.im(value) > loose()]
    else:
        critical = [value for value in neutral if abs(value - (-1 if entry.type == "flip" else is_map)) < loose()]
    yield bool(critical), f"none of the eigenvalues {', '.join(mp.nstr(value, 7) for value in spectrum)} is critical"
    is_simple = len(neutral) == 1 + (abs(mp.im(critical[0])) > loose()) if critical else False
    if not is_simple or any(map(at.holds, entry.undecided.values())):
        return
    if entry.others_stable is not None:
        others = all(dynamics.growth(value) <= 0 for value in spectrum)
        yield others == at.holds(entry.others_stable), "the other eigenvalues do not match ", entry.others_stable
    form = _NormalForm(dynamics.iterate(entry.period), state, critical[0], is_map)
    if entry.type in ("fold", "transcritical", "pitchfork"):
        vanishes = abs(form.quadratic()) < loose()
        yield vanishes == (entry.type == "pitchfork"), f"the quadratic term is {'zero' if vanishes else 'not zero'}"
    for name, sign in (("supercritical", -1), ("subcritical", 1)):
        if (condition := getattr(entry, name)) is not None:
            cubic = form.cubic()
            agrees = at.holds(condition) == (sign * cubic > loose())
            yield agrees, f"the cubic term is {mp.nstr(cubic, 5)}, but it is {name} for ", condition


class _NormalForm:
    """The projection formulas of Kuznetsov's Elements of Applied Bifurcation Theory, up to a positive factor."""

    def __init__(self, function: Function, state: State, eigenvalue: Number, is_map: bool) -> None:
        self.function, self.state, self.eigenvalue, self.is_map = function, state, eigenvalue, is_map
        self.matrix = differences(function, state)
        left, _, right = mp.svd(self.matrix - eigenvalue * mp.eye(len(state)))
        self.q = right[right.rows - 1, :].H
        self.q /= max(self.q, key=abs)
        self.p = left[:, left.cols - 1].H
        self.p /= (self.p * self.q)[0]

    def along(self, *directions: Any) -> Any:
        """The multilinear form of the derivatives, from the real and imaginary parts of its arguments."""
        parts = [[(1, d.apply(mp.re)), (mp.j, d.apply(mp.im))] for d in directions]
        result = mp.zeros(len(self.state), 1)
        for choice in product(*([part for part in own if mp.norm(part[1]) > mp.eps**0.5] for own in parts)):
            slope = derivative(self.function, self.state, *(list(vector) for _, vector in choice))
            result += mp.fprod(unit for unit, _ in choice) * slope
        return result

    def quadratic(self) -> Number:
        return (self.p * self.along(self.q, self.q))[0]

    def response(self, eigenvalue: Number, forcing: Any) -> Any:
        matrix = eigenvalue * mp.eye(len(self.state)) - self.matrix
        if abs(eigenvalue - self.eigenvalue) < loose():
            # At a pitchfork the matrix is singular, and the forcing lies in its range.
            matrix += self.q * self.p
        if abs(mp.det(matrix)) < loose():
            raise Unsure
        return mp.lu_solve(matrix, forcing)

    def cubic(self) -> Number:
        q, conjugate, value = self.q, self.q.conjugate(), self.eigenvalue
        mean = self.response(int(self.is_map), self.along(q, conjugate))
        doubled = self.response(value**2 if self.is_map else 2 * value, self.along(q, q))
        terms = self.along(q, q, conjugate) + 2 * self.along(q, mean) + self.along(conjugate, doubled)
        return mp.re((self.p * terms)[0] / (value if self.is_map else 1))
