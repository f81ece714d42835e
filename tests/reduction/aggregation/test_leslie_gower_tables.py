"""Published and independently computed figures, from models that `aggregate` derived."""

import numpy as np
import pytest
import sympy as sp

import symdyn as sd


@pytest.mark.parametrize(
    ("c21", "c12", "shares"),
    [
        (1.1, 0.9, [41.199, 8.057, 50.744, 0]),
        (1.5, 0.85, [63.724, 1.684, 33.160, 1.432]),
        (3, 0.7, [86.122, 0, 13.878, 0]),
    ],
)
def test_shares_of_the_four_outcomes(c21, c12, shares):
    model = sd.load("leslie_gower_homogeneous").with_values({"b": 1.5, "c12": c12, "c21": c21})
    growth = [
        sp.lambdify([*model.variables, *model.parameters], sp.expand_mul(f / n, deep=False))
        for n, f in model.equations.items()
    ]
    mu = (np.arange(1500) + 0.5) / 1500
    low, high = np.zeros_like(mu), np.ones_like(mu) * 10
    for _ in range(60):
        grows = growth[0](middle := (low + high) / 2, 0, mu, mu) > 1
        low, high = np.where(grows, middle, low), np.where(grows, high, middle)
    first = growth[0](0, low[None, :], mu[:, None], mu[None, :]) > 1
    second = growth[1](low[:, None], 0, mu[:, None], mu[None, :]) > 1
    found = [100 * outcome.mean() for outcome in (first & ~second, second & ~first, first & second, ~first & ~second)]

    assert found == pytest.approx(shares, abs=0.02)


@pytest.mark.parametrize(
    ("point", "eigenvalues"),
    [
        ((4, 4), [0.15151515, 0.98898072]),
        ((89 / 14, 13 / 7), [0.15634402, 1.01727654]),
        ((13 / 7, 89 / 14), [0.15634402, 1.01727654]),
        ((9.45266106, 0), [0.19607417, 0.92039560]),
        ((0, 9.45266106), [0.19607417, 0.92039560]),
    ],
)
def test_three_interior_equilibria(point, eigenvalues):
    model = sd.load("leslie_gower_three_equilibria")
    at = dict(zip(model.variables, point, strict=True))

    assert [float(right.subs(at)) for right in model.equations.values()] == pytest.approx(point)
    assert sorted(np.linalg.eigvals(np.array(sd.jacobian(model, at), dtype=float))) == pytest.approx(
        eigenvalues, abs=1e-8
    )
