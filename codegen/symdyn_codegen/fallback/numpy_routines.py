"""What generated NumPy code calls, where NumPy has no such function. An exported module copies those that it needs."""

from collections.abc import Callable
from typing import Any

import numpy as np


def _wrap(remainder: Any, divisor: Any) -> Any:
    """A remainder, unless rounding gave it the wrong sign for its divisor."""
    return np.where(remainder * divisor < 0, 0.0, remainder)


def _lambertw(x: Any, branch: float) -> Any:
    from scipy.special import lambertw

    w = lambertw(x, int(branch), tol=1e-15)
    return np.where(x == -np.exp(-1), -1.0, np.where(w.imag == 0, w.real, np.nan))


def _polygamma(x: Any, order: float) -> Any:
    from scipy.special import polygamma

    return polygamma(int(order), x)


def _integral(body: Callable[..., Any], *arguments: Any) -> Any:
    from scipy.integrate import quad

    def one(low: float, high: float, *captured: float) -> float:
        def integrand(z: float) -> Any:
            return body(np.float64(z), *map(np.float64, captured))

        # Break points near the ends, lest a narrow peak there go unseen.
        near = (high - low) * np.array([1e-6, 1e-3])
        points = [*(low + near), *(high - near)] if abs(high - low) > 100 else None
        value, error, *_ = quad(integrand, low, high, epsabs=0, epsrel=1e-12, limit=200, points=points, full_output=1)
        return value if error <= 1e-7 * max(abs(value), 1e-6) else np.nan

    return np.vectorize(one, otypes=[float])(*arguments)


def _bracketed_root(body: Callable[..., Any], *arguments: Any) -> Any:
    from scipy.optimize import brentq

    def one(low: float, high: float, *captured: float) -> float:
        def function(z: float) -> Any:
            return body(np.float64(z), *map(np.float64, captured))

        # The ends themselves may be poles or further zeros.
        for margin in (high - low) * np.array([0, 1e-15, 1e-12, 1e-9, 1e-6]):
            if -np.inf < function(low + margin) * function(high - margin) < 0:
                return brentq(function, low + margin, high - margin, xtol=1e-300, maxiter=2000)
        return np.nan

    return np.vectorize(one, otypes=[float])(*arguments)


def _polynomial_root(rank: int, *coefficients: Any) -> Any:
    def one(*numbers: float) -> float:
        roots = np.roots(numbers) if np.isfinite(numbers).all() else np.empty(0)
        # Rounding splits a double root by about the square root of the precision.
        real = np.sort(roots.real[abs(roots.imag) <= 1e-7 * abs(roots)])
        distinct = real[np.diff(real, prepend=-np.inf) > 1e-7 * abs(real)]
        return distinct[rank - 1] if rank <= len(distinct) else np.nan

    return np.vectorize(one, otypes=[float])(*coefficients)
