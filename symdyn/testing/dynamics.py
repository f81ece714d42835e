"""A model at fixed parameters, as a function in mpmath. Derivatives are differences, never formulas."""

from collections.abc import Callable, Mapping, Sequence
from itertools import product
from typing import Any, TypeAlias

import sympy as sp
from mpmath import mp

from symdyn.model import Model, divisors_of, domain_of
from symdyn.testing.precise import At, Number, Unsure, is_near, loose, total
from symdyn.testing.searching import guesses

State: TypeAlias = list[Number]
Function: TypeAlias = Callable[[State], State]


class Undefined(Unsure):
    """The model has no real value, or no derivative, at this state."""


def coincide(first: State, second: State) -> bool:
    return all(not total([a, -b]) or abs(a - b) < loose() ** 5 for a, b in zip(first, second, strict=True))


def moved(state: State, direction: Sequence[Number], length: Number) -> State:
    return [x + length * d for x, d in zip(state, direction, strict=True)]


def derivative(function: Function, state: State, *directions: Sequence[Number]) -> Any:
    """The mixed derivative along real directions, by central differences, as a column."""
    width = mp.mpf(10) ** (-mp.dps // 2)
    with mp.extradps(mp.dps * len(directions) * 2 // 3):
        result = mp.zeros(len(function(state)), 1)
        for signs in product((1, -1), repeat=len(directions)):
            offset = [mp.fdot(signs, entries) for entries in zip(*directions, strict=True)]
            result += mp.fprod(signs) * mp.matrix(function(moved(state, offset, width)))
        return result / (2 * width) ** len(directions)


def differences(function: Function, state: State) -> Any:
    """The Jacobian. Slopes that differ on the two sides mean that there is none."""
    width, columns = mp.mpf(10) ** (-mp.dps // 2), []
    with mp.extradps(mp.dps // 2):
        middle = function(state)
        for axis in mp.eye(len(state)).tolist():
            sides = [moved(function(moved(state, axis, h)), middle, -1) for h in (width, -width)]
            if not all(is_near(ahead / width, -behind / width) for ahead, behind in zip(*sides, strict=True)):
                raise Undefined
            columns.append([(ahead - behind) / (2 * width) for ahead, behind in zip(*sides, strict=True)])
    return mp.matrix(columns).T


def eigenvalues(matrix: Any) -> list[Number]:
    try:
        return list(mp.eig(matrix, right=False)) if matrix.rows > 1 else [matrix[0]]
    except RuntimeError:
        raise Unsure from None


class Dynamics:
    def __init__(self, model: Model, parameters: Mapping[sp.Symbol, Any]) -> None:
        self.model, self.parameters = model, dict(parameters)
        self._divisors, self._domain = divisors_of(model), sp.And(*domain_of(model))

    def at(self, state: State) -> At:
        return At(self.parameters | dict(zip(self.model.variables, state, strict=True)))

    def right_side(self, state: State) -> State:
        at = self.at(state)
        if (values := at.reals(self.model.equations.values())) is None or not all(map(at, self._divisors)):
            raise Undefined
        return values

    def orbit(self, state: State, length: int) -> list[State]:
        points = [state]
        while len(points) < length:
            points.append(self.right_side(points[-1]))
        return points

    def iterate(self, period: int) -> Function:
        return lambda state: self.orbit(state, period + 1)[-1]

    def contains(self, state: State) -> bool:
        return self.at(state).holds(self._domain)

    def gap(self, state: State, period: int = 1) -> State:
        after = self.iterate(period)(state)
        return after if self.model.kind == "flow" else [total([a, -x]) for a, x in zip(after, state, strict=True)]

    def returns(self, state: State, period: int = 1) -> bool:
        return all(abs(value) < loose() ** 5 for value in self.gap(state, period))

    def has(self, state: State | None, period: int = 1) -> bool:
        """The state is an equilibrium, or a point of exactly this period, and its whole orbit lies in the domain."""
        try:
            return (
                state is not None
                and self.returns(state, period)
                and all(map(self.contains, self.orbit(state, period)))
                and not any(self.returns(state, shorter) for shorter in range(1, period))
            )
        except Undefined:
            return False

    def growth(self, eigenvalue: Number) -> Number:
        """How far an eigenvalue lies on the unstable side. It is exactly 0 on the boundary."""
        margin = abs(eigenvalue) - 1 if self.model.kind == "map" else mp.re(eigenvalue)
        return margin if abs(margin) > loose() else mp.zero

    def search(self, period: int) -> list[State]:
        """The points of this period that Newton's method finds in the domain. Each is isolated and simple."""
        found: list[State] = []
        for guess in guesses(self.model, self.parameters, period):
            try:
                state = self._polished([mp.mpf(x) for x in guess], period)
                if self.has(state, period) and not any(coincide(state, other) for other in found):
                    found.append(state)
            except (Unsure, ZeroDivisionError, TypeError):  # mpmath has both for a singular matrix
                continue
        return found

    def _polished(self, state: State, period: int) -> State:
        negligible = mp.mpf(10) ** -mp.dps
        with mp.extradps(mp.dps // 2):
            for _ in range(4 + mp.dps.bit_length()):
                slopes = differences(lambda x: self.gap(x, period), state)
                step = mp.lu_solve(slopes, self.gap(state, period))
                state = moved(state, list(step), -1)
                if mp.norm(step) <= negligible**0.6 and abs(mp.det(slopes)) > negligible**0.25:
                    on_faces = [x if abs(x) > negligible**0.9 else mp.zero for x in state]
                    return state if any(self.gap(on_faces, period)) else on_faces
        raise Unsure
