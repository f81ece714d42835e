"""Short ways to write models and expected values, and a measurement of normal forms that uses no formula for them."""

import numpy as np
import sympy as sp
from scipy.integrate import solve_ivp

import symdyn as sd
from symdyn.algebra.satisfiability import is_impossible
from symdyn.notation import Reader, differ


def model(equations, assume=""):
    return sd.parse(equations.replace(";", "\n"), assume=[part for part in assume.split(";") if part])


def expression(text):
    return Reader().expression(text)


def same(value, text):
    """Whether the two agree at three unrelated positive points."""
    gap = value - expression(text)
    names = sorted(gap.free_symbols, key=str)
    points = ({n: sp.Rational(sp.prime(5 * k + i + 1), 211) for i, n in enumerate(names)} for k in range(3))
    return all(abs(gap.subs(point).evalf(40)) < 1e-25 for point in points)


def equivalent(condition, text, given="true"):
    return is_impossible(Reader().condition(given), differ(condition, Reader().condition(text)))


def only(found, kind):
    [entry] = (entry for entry in found if entry.type == kind)
    return entry


def measured_coefficient(system, values, point, power, size, duration, period=1):
    """c in y' = c*y^power, from the drift of a small orbit at the threshold, where x1 = point + y (+ its conjugate)."""
    rights = sp.Matrix(list(system.equations.values())).subs(values)
    step = sp.lambdify([system.variables], list(rights))
    point = np.array(point, dtype=float)

    def advance(x):
        for _ in range(period):
            x = np.array(step(x), dtype=float)
        return x

    shifts = 1e-6 * np.eye(len(point))
    slopes = np.array([(advance(point + h) - advance(point - h)) / 2e-6 for h in shifts]).T
    eigenvalues, vectors = np.linalg.eig(slopes)
    distances = abs(abs(eigenvalues) - 1) if system.kind == "map" else abs(eigenvalues.real)
    critical = distances.argmin()
    assert distances[critical] < 1e-5, "this is no threshold"
    vectors = vectors / np.where(np.arange(len(point)) == critical, vectors[0, critical], 1)
    start = point + size * vectors[:, critical].real
    if system.kind == "map":
        times, orbit = np.arange(duration), [start]
        while len(orbit) < duration:
            orbit.append(advance(orbit[-1]))
    else:
        times = np.linspace(0, duration, 4000)
        orbit = solve_ivp(lambda _, x: step(x), (0, duration), start, "DOP853", times, rtol=1e-10, atol=1e-12).y.T
    y = (np.array(orbit) - point) @ np.linalg.inv(vectors)[critical]
    level = 1 / y.real if power == 2 else 1 / abs(y) ** 2
    # A smooth window keeps the fit clear of the first transient and of the ripple within each turn.
    return -np.polyfit(times, level, 1, w=np.hanning(len(times)))[0] / (power - 1)
