"""Numerical references that share no code with the product's algebra."""

import mpmath
import sympy as sp
from hypothesis import strategies as st

DIGITS = 40
positive_rationals = st.fractions(min_value="1/20", max_value=6, max_denominator=20).map(sp.Rational)
small_rationals = st.fractions(min_value=-3, max_value=3, max_denominator=6).map(sp.Rational)


def step(model, parameters):
    """The right side as a function of a list of mpmath numbers."""
    function = sp.lambdify(model.variables, [right.subs(parameters) for right in model.equations.values()], "mpmath")
    return lambda state: function(*state)


def iterate(model, parameters, period):
    once = step(model, parameters)

    def composed(state):
        for _ in range(period):
            state = once(state)
        return state

    return composed


def differences(function, state):
    """The Jacobian by central differences, good to about half the working digits."""
    h = mpmath.mpf(10) ** (-mpmath.mp.dps // 3)
    columns = []
    for j in range(len(state)):
        ahead, behind = (function([x + side * h * (i == j) for i, x in enumerate(state)]) for side in (1, -1))
        columns.append([(a - b) / (2 * h) for a, b in zip(ahead, behind, strict=True)])
    return mpmath.matrix(columns).T


def margins(model, parameters, state, period=1):
    """For each eigenvalue, how far it lies on the unstable side of the boundary."""
    matrix = differences(iterate(model, parameters, period), state)
    values = mpmath.eig(matrix, right=False) if matrix.rows > 1 else [matrix[0]]
    return [abs(value) - 1 if model.kind == "map" else mpmath.re(value) for value in values]


def agree(first, second, samples):
    """Whether two conditions have the same truth at each sample, and both truths occur."""
    truths = [(bool(first.subs(sample)), bool(second.subs(sample))) for sample in samples]
    return all(a == b for a, b in truths) and len({a for a, _ in truths}) == 2
