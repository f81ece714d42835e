"""Five textbook models, typed as people type them, against their answers on paper."""

import itertools
import math

import pytest
import sympy as sp

import symdyn as sd

# The equations, the assumptions, values to try, and for such values the positive equilibrium and whether it is stable.
MODELS = {
    "Hassell": (
        "N_{t+1} = λ N_t/(1 + a N_t)^b",
        "λ, a, b > 0; N >= 0",
        {"λ": [0.5, 3, 200], "a": [2], "b": [1, 4]},
        lambda λ, a, b: ([(λ ** (1 / b) - 1) / a], λ > 1 and b * (1 - λ ** (-1 / b)) < 2),
    ),
    "Ricker, with survivors": (
        "N(t+1) = s*N(t) + b*N(t)*exp(-c*N(t))",
        "0<s<1, b>0, c>0, N>=0",
        {"s": [0.5], "b": [0.25, 27, 28], "c": [3]},
        lambda s, b, c: ([math.log(b / (1 - s)) / c], 0 < (1 - s) * math.log(b / (1 - s)) < 2),
    ),
    "Levins, with habitat loss": (
        "dp/dt = c p (1 - D - p) - e p",
        "c>0; e>0; 0<=D<1; 0<=p<=1",
        {"c": [1, 4], "e": [0.5], "D": [0, 0.75]},
        lambda c, e, D: ([1 - D - e / c], c * (1 - D) > e),
    ),
    "Gompertz, harvested": (
        "dN/dt = r*N*ln(K/N) - h*N",
        "r,K,h>0, N>0",
        {"r": [2], "K": [10], "h": [1, 5]},
        lambda r, K, h: ([K * math.exp(-h / r)], True),
    ),
    "a virus in its host": (
        "dx/dt = λ - d*x - β*x*v; dy/dt = β*x*v - a*y; dv/dt = k*y - u*v",
        "λ, d, β, a, k, u > 0, x, y, v >= 0",
        {"λ": [10], "d": [0.1], "β": [0.002, 0.01], "a": [0.5], "k": [5], "u": [3]},
        lambda λ, d, β, a, k, u: (
            [a * u / (β * k), λ / a - d * u / (β * k), λ * k / (a * u) - d / β],
            β * λ * k > a * d * u,
        ),
    ),
}


@pytest.mark.parametrize("name", MODELS)
def test_the_positive_equilibrium(name):
    equations, assume, tried, on_paper = MODELS[name]
    [entry] = [e for e in sd.equilibria(sd.parse(equations, assume), timeout=120) if 0 not in e.point.values()]
    for numbers in itertools.product(*tried.values()):
        point, is_stable = on_paper(*numbers)
        values = {sp.Symbol(key): sp.Rational(str(number)) for key, number in zip(tried, numbers, strict=True)}

        assert [float(value.subs(values)) for value in entry.point.values()] == pytest.approx(point)
        assert bool(entry.exists.subs(values)) == (min(point) > 0)
        assert bool(entry.stable.subs(values)) == is_stable


def test_values_as_people_type_them(cli):
    ricker = MODELS["Ricker, with survivors"][0]
    for settings in "s=1/2 b=3 c=1 N=1", "s = 1/2; b = 3; c = max(0, 1), N(0) = 1":
        output = cli("simulate", ricker, "--until", 1, "--set", settings)[1]
        assert float(output.split(",")[-1]) == pytest.approx(1 / 2 + 3 / math.e)

    assert "for the initial condition, write N or N(0)" in cli("simulate", ricker, "--until", 1, "--set", "N0=1")[2]


@pytest.mark.parametrize(
    ("mistake", "fix"),
    [
        (lambda: sd.load("dp/dt = -p"), "use parse"),
        (lambda: sd.jacobian("dp/dt = -p"), "symdyn.parse"),
        (lambda: sd.parse("dp/dt = -p", defaults=[1]), "defaults is a dict"),
        (lambda: sd.parse("dp/dt = -c*p").with_values("c = 1"), "values is a dict"),
    ],
)
def test_mistakes_in_python(mistake, fix):
    with pytest.raises(sd.InputError, match=fix):
        mistake()
