"""Bifurcations against the eigenvalues and the normal form, computed numerically on the boundary itself."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import product
from typing import Any

import sympy as sp
from mpmath import mp

from symdyn.bifurcation.results import Bifurcation
from symdyn.model.result_base import assignments
from symdyn.notation.conditions import is_comparison
from symdyn.testing.reference.float_search import crossings
from symdyn.testing.reference.mpmath_eval import At, Number, Unsure, in_range, is_near, loose, zero_between
from symdyn.testing.reference.mpmath_model import Dynamics, Function, State, derivative, differences, moved
from symdyn.testing.reference.smoothness import flaw_at
from symdyn.testing.trial import Comparison, Trial


def bifurcations(trial: Trial) -> Iterator[Comparison]:
    """Each bifurcation's eigenvalue, type and coefficient, at a point of its boundary."""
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
    space = trial.derived.space
    gap = (entry.boundary.lhs - entry.boundary.rhs).xreplace(space.ties)
    for name in [name for name in trial.model.parameters if gap.has(name)][:2]:
        for zero in _zeros(trial, gap, name):
            with suppress(Unsure):
                at = trial.at.given({name: zero})
                values = at.values | {tied: at(formula) for tied, formula in space.ties.items()}
                if all(map(At(values).holds, space.ranges)):
                    yield Trial(trial.derived, values)
                    return


def _zeros(trial: Trial, gap: sp.Expr, name: sp.Symbol) -> Iterator[Number]:
    along = trial.at.along(name, gap)
    for guess in crossings(gap, name, trial.values):
        with suppress(Unsure):
            width = 1e-9 * (abs(guess) + 1e-3)
            zero = zero_between(along, mp.mpf(guess - width), mp.mpf(guess + width))
            yield zero if abs(zero) > loose() ** 3 else mp.zero
    # The expression may touch zero and not cross it.
    for simple in (mp.zero, trial.at(name)):
        with suppress(Unsure):
            if not along(simple):
                yield simple


def _critical_states(trial: Trial, entry: Bifurcation) -> list[State]:
    try:
        states = [trial.at.reals(entry.point.values())]
        if not sp.Tuple(*entry.point.values()).free_symbols.isdisjoint(trial.model.variables):
            states += trial.search(entry.period)
        real = [list(map(in_range, state)) for state in states if state is not None]
        return [state for state in real if _is_meant(trial.dynamics.at(state), entry)]
    except Unsure:
        return []


def _is_meant(at: At, entry: Bifurcation) -> bool:
    return at.holds(entry.when) and all(at.holds(sp.Eq(v, x, evaluate=False)) for v, x in entry.point.items())


def _critical(trial: Trial, entry: Bifurcation, state: State) -> Iterator[Comparison]:
    dynamics, at, is_map = trial.dynamics, trial.dynamics.at(state), trial.model.kind == "map"
    yield dynamics.returns(state, entry.period), "the point is not at rest"
    if flaw := flaw_at(dynamics, state, entry.period):
        yield any(map(at.holds, entry.undecided.values())), flaw
        return
    yield entry.type not in (("hopf",) if is_map else ("flip", "neimark-sacker")), f"the model is a {trial.model.kind}"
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
        if not trial.derived.space.has_other_ties:
            pushes = any(abs((form.p * push)[0]) > loose() for push in _pushes(trial, state, entry.period))
            yield pushes == (entry.type == "fold"), f"{'a' if pushes else 'no'} parameter removes the point"
    if entry.coefficient is not None and entry.type not in ("degenerate", "fold or branch"):
        said, possible = at(entry.coefficient), form.coefficients(entry.type)
        agrees = any(is_near(said, value) for value in possible)
        yield agrees, f"no scale of the eigenvector gives the coefficient {mp.nstr(said, 7)}"
    for name, sign in (("forward", -1), ("backward", 1)):
        if (condition := getattr(entry, name)) is not None and (inwards := _inwards(dynamics, state, form)):
            quadratic = inwards * mp.re(form.quadratic())
            agrees = at.holds(condition) == (sign * quadratic > loose())
            yield agrees, f"the quadratic term is {mp.nstr(quadratic, 5)} inwards, but it is {name} for ", condition
    for name, sign in (("supercritical", -1), ("subcritical", 1)):
        if (condition := getattr(entry, name)) is not None:
            cubic = form.cubic()
            agrees = at.holds(condition) == (sign * cubic > loose())
            yield agrees, f"the cubic term is {mp.nstr(cubic, 5)}, but it is {name} for ", condition


def _pushes(trial: Trial, state: State, period: int) -> Iterator[Any]:
    """The derivative of the model in each free parameter, which the tied ones follow."""
    ties, parameters = trial.derived.space.ties, trial.dynamics.parameters
    for name in (name for name in trial.model.parameters if name not in ties):

        def after(value: State, name: sp.Symbol = name) -> State:
            at = At(parameters | {name: value[0]})
            return Dynamics(trial.model, at.values | {k: at(v) for k, v in ties.items()}).iterate(period)(state)

        yield differences(after, [trial.at(name)])


def _inwards(dynamics: Dynamics, state: State, form: _NormalForm) -> int:
    """1 if the eigenvector points into the domain, -1 if its opposite does, and 0 if that is not clear."""
    direction = [mp.re(x) if abs(x) > loose() else mp.zero for x in form.q]
    ahead, behind = (dynamics.contains(moved(state, direction, sign * loose())) for sign in (1, -1))
    if ahead and behind:
        signs = {int(mp.sign(d)) for x, d in zip(state, direction, strict=True) if d and not x}
        return signs.pop() if len(signs) == 1 else 0
    return ahead - behind


class _NormalForm:
    """The projection formulas of Kuznetsov's Elements of Applied Bifurcation Theory, without their factorials."""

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

    def coefficients(self, kind: str) -> list[Number]:
        """The normal-form coefficient, for each component of the eigenvector that can be set to 1 or -1."""
        components = [abs(x) for x in self.q if abs(x) > loose()]
        if kind in ("fold", "transcritical"):
            return [sign * self.quadratic() / (2 * size) for size in components for sign in (1, -1)]
        cubic = self.cubic() / (2 if kind in ("hopf", "neimark-sacker") else 6)
        return [cubic / size**2 for size in components]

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
