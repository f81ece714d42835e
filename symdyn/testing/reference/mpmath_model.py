"""A model at fixed parameters, as a function in mpmath. Derivatives are differences, never formulas."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import combinations, islice, product
from typing import Any

import sympy as sp
from mpmath import mp

from symdyn.model import Model, divisors_of, domain_of
from symdyn.testing.reference.float_search import guesses
from symdyn.testing.reference.mpmath_eval import At, Number, Unsure, loose, total

type State = list[Number]
type Function = Callable[[State], State]
_MOST_FACES = 16


class Undefined(Unsure):
    """The model has no real value, or no derivative, at this state."""


# mpmath has both of the others for a singular matrix.
_UNSOLVED = (Unsure, ZeroDivisionError, TypeError)


def coincide(first: State, second: State) -> bool:
    """Whether two states are equal to within rounding."""
    return all(not total([a, -b]) or abs(a - b) < loose() ** 5 for a, b in zip(first, second, strict=True))


def moved(state: State, direction: Sequence[Number], length: Number) -> State:
    """The state after a step of this length in this direction."""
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
    """The Jacobian, from one side where the other is undefined. Slopes that differ mean that there is none."""
    width, columns = mp.mpf(10) ** (-mp.dps // 2), []
    # The margin keeps the error of a slope such as that of x^(4/3) at 0 well below what counts as zero.
    tolerance = loose() ** 1.25
    with mp.extradps(mp.dps // 2):
        middle = function(state)
        for axis in mp.eye(len(state)).tolist():
            quotients = []
            # Steps of unequal size tell a jump from a slope, even where the value lies midway.
            for step in (width, -width / 2, width / 1000, -width / 1000):
                with suppress(Undefined):
                    quotients.append(
                        [change / step for change in moved(function(moved(state, axis, step)), middle, -1)]
                    )
                if len(quotients) == 2:
                    break
            pairs = list(zip(*quotients, strict=True))
            if len(quotients) < 2 or any(abs(a - b) > tolerance * (1 + abs(a)) for a, b in pairs):
                raise Undefined
            columns.append([(a + b) / 2 for a, b in pairs])
    return mp.matrix(columns).T


def faces(state: State) -> Iterator[State]:
    """The state with some coordinates set to zero, beginning with none, then all."""
    size = len(state)
    zeros = (chosen for count in (0, size, *range(1, size)) for chosen in combinations(range(size), count))
    return ([mp.zero if k in chosen else x for k, x in enumerate(state)] for chosen in islice(zeros, _MOST_FACES))


def eigenvalues(matrix: Any) -> list[Number]:
    """The matrix's eigenvalues. Raises `Unsure` where the iteration does not converge."""
    try:
        return list(mp.eig(matrix, right=False)) if matrix.rows > 1 else [matrix[0]]
    except RuntimeError:
        raise Unsure from None


class Dynamics:
    """A model at fixed parameters."""

    def __init__(self, model: Model, parameters: Mapping[sp.Symbol, Any]) -> None:
        self.model, self.parameters = model, dict(parameters)
        self._divisors, self._domain = divisors_of(model), sp.And(*domain_of(model))
        self._guesses: dict[int, list[State]] = {}

    def at(self, state: State) -> At:
        return At(self.parameters | dict(zip(self.model.variables, state, strict=True)))

    def function_of(self, expressions: Collection[sp.Expr]) -> Function:
        """The expressions as a function of the state. It raises `Undefined` where one is not real."""

        def function(state: State) -> State:
            if (values := self.at(state).reals(expressions)) is None:
                raise Undefined
            return values

        return function

    def right_side(self, state: State) -> State:
        at = self.at(state)
        values = at.reals(self.model.equations.values())
        if values is None or at.has_met_complex() or not all(map(at, self._divisors)):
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

    def has(self, state: State, period: int = 1) -> bool:
        """The state is an equilibrium, or a point of exactly this period, and its whole orbit lies in the domain."""
        try:
            returns_inside = self.returns(state, period) and all(map(self.contains, self.orbit(state, period)))
            return returns_inside and not any(self.returns(state, shorter) for shorter in range(1, period))
        except Undefined:
            return False

    def growth(self, eigenvalue: Number) -> Number:
        """How far an eigenvalue lies on the unstable side. It is exactly 0 on the boundary."""
        margin = abs(eigenvalue) - 1 if self.model.kind == "map" else mp.re(eigenvalue)
        return margin if abs(margin) > loose() else mp.zero

    def search(self, period: int) -> list[State]:
        """The points of this period that Newton's method finds in the domain. Each is isolated and simple."""
        found: list[State] = []
        for guess in self._guessed(period):
            with suppress(*_UNSOLVED):
                state = _simple_zero(lambda x: self.gap(x, period), guess)
                if self.has(state, period) and not any(coincide(state, other) for other in found):
                    found.append(state)
        return found

    def singular_points(self, initial: State, period: int) -> Iterator[State]:
        """Points that `search` may miss: of a continuum, at a kink or a double root, or on a face with no Jacobian."""
        candidates = list(faces(initial))
        for guess in self._guessed(period):
            candidates.append([mp.mpmathify(Fraction(float(x)).limit_denominator(1000)) for x in guess])
            if any(guess) and not all(guess):
                with suppress(*_UNSOLVED):
                    candidates.append(self._polished_on_face(guess, period))
        for state in dict.fromkeys(map(tuple, candidates)):
            with suppress(Unsure):
                if self.has(list(state), period) and not any(self.gap(list(state), period)):
                    yield list(state)

    def _guessed(self, period: int) -> list[State]:
        if period not in self._guesses:
            found = guesses(self.model, self.parameters, period)
            self._guesses[period] = [[mp.mpf(x) for x in guess] for guess in found]
        return self._guesses[period]

    def _polished_on_face(self, state: State, period: int) -> State:
        present = [k for k, x in enumerate(state) if x]

        def whole(part: State) -> State:
            return [part[present.index(k)] if k in present else mp.zero for k in range(len(state))]

        def gap(part: State) -> State:
            return [value for k, value in enumerate(self.gap(whole(part), period)) if k in present]

        return whole(_simple_zero(gap, [state[k] for k in present]))


def _simple_zero(gap: Function, state: State) -> State:
    """Newton's method, to the full precision."""
    negligible = mp.mpf(10) ** -mp.dps
    with mp.extradps(mp.dps // 2):
        for _ in range(4 + mp.dps.bit_length()):
            jacobian = differences(gap, state)
            step = mp.lu_solve(jacobian, gap(state))
            state = moved(state, list(step), -1)
            if mp.norm(step) <= negligible**0.6 and abs(mp.det(jacobian)) > negligible**0.25:
                on_faces = [x if abs(x) > negligible**0.9 else mp.zero for x in state]
                return state if any(gap(on_faces)) else on_faces
    raise Unsure
