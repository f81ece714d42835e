"""The models that are rewritten, each with values at which their results are compared."""

from dataclasses import dataclass

import sympy as sp

import symdyn as sd


@dataclass(frozen=True, eq=False)
class Specimen:
    """`points` are values of the parameters, some on bifurcations. `control` is the one that moves across those."""

    model: sd.Model
    points: list
    state: dict
    control: sp.Symbol
    infected: tuple = ()


def numbers(text):
    pairs = (part.split("=") for part in text.split())
    return {sp.Symbol(name): sp.Rational(value) for name, value in pairs}


def specimen(equations, assume, common, varied, state, infected=""):
    """`varied` is the control parameter with its values, as in "r=1,2"."""
    control, levels = varied.split("=")
    points = [numbers(f"{common} {control}={level}") for level in levels.split(",")]
    classes = tuple(map(sp.Symbol, infected.split()))
    return Specimen(sd.parse(equations, assume), points, numbers(state), sp.Symbol(control), classes)


SPECIMENS = {
    # Transcritical at r = 1, and a flip at r = 3.
    "logistic": specimen("x(t+1) = r*x*(1 - x/K)", "r, K > 0, x >= 0", "K=5", "r=16/5,1/2,1,2,3", "x=1/3"),
    # A fold at h = r*K/4.
    "harvested": specimen("dx/dt = r*x*(1 - x/K) - h", "r, K, h > 0, x >= 0", "r=2 K=3", "h=1,3/2,2", "x=2"),
    # The predator invades at K = m/(1 - m), and a Hopf bifurcation follows at K = (1 + m)/(1 - m).
    "predator": specimen(
        "dx/dt = x*(1 - x/K) - x*y/(1 + x); dy/dt = y*(x/(1 + x) - m)",
        "K > 0, 0 < m < 1, x, y >= 0",
        "m=1/3",
        "K=3,1/4,1/2,1,2",
        "x=1/2 y=1/5",
    ),
    "kinked": specimen("dx/dt = min(a*x, b) - x", "a, b > 0, x >= 0", "b=3", "a=2,1/2", "x=1"),
    "competitors": specimen(
        "x(t+1) = r*x/(1 + x + a*y); y(t+1) = 3*y/(1 + y + x/2)",
        "r, a > 0, x, y >= 0",
        "a=1/3",
        "r=3,1/2,3/2,7",
        "x=1 y=1/2",
    ),
    "closed": specimen(
        "dS/dt = -b*S*I; dI/dt = b*S*I - g*I; dR/dt = g*I",
        "b, g > 0, S, I, R >= 0",
        "g=1/3",
        "b=2,1/5",
        "S=3/4 I=1/5 R=1/20",
    ),
    "endemic": specimen(
        "dS/dt = m*(1 - S) - b*S*I; dI/dt = b*S*I - (g + m)*I",
        "b, g, m > 0, S, I >= 0",
        "g=1/3 m=1/6",
        "b=2,1/2,1/5",
        "S=3/4 I=1/5",
        "I",
    ),
    # A fraction p of the exposed falls ill.
    "branching": specimen(
        "dS/dt = m*(1 - S) - b*S*I; dE/dt = b*S*I - (k + m)*E; dI/dt = p*k*E - (g + m)*I;"
        "dR/dt = (1 - p)*k*E + g*I - m*R",
        "b, g, k, m > 0, 0 < p < 1, S, E, I, R >= 0",
        "g=1/3 k=2/7 m=1/11 p=3/5",
        "b=2,1/5",
        "S=3/4 E=1/7 I=1/5 R=0",
        "E I",
    ),
    "carriers": specimen(
        "S(t+1) = m + (1 - m)*S - b*S*(I + c*A); I(t+1) = p*b*S*(I + c*A) + (1 - g)*I;"
        "A(t+1) = (1 - p)*b*S*(I + c*A) + (1 - g)*A",
        "b, c > 0, 0 < g < 1, 0 < m < 1, 0 < p < 1, S, I, A >= 0",
        "c=2/7 g=1/3 m=1/11 p=3/5",
        "b=3/4,1/5",
        "S=3/4 I=1/5 A=1/7",
        "I A",
    ),
    "vectors": specimen(
        "dx/dt = a*y*(1 - x) - r*x; dy/dt = c*x*(1 - y) - m*y",
        "a, c, m, r > 0, x, y >= 0",
        "c=2/7 m=1/3 r=1/5",
        "a=2,1/9",
        "x=1/2 y=1/3",
        "x y",
    ),
    "stages": specimen(
        "J(t+1) = f*A; A(t+1) = s*J + u*A",
        "f > 0, 0 < s < 1, 0 < u < 1, J, A >= 0",
        "s=1/3 u=3/5",
        "f=4,1/2",
        "J=2 A=1",
    ),
    "recruits": specimen("x(t+1) = r*x/(1 + c*x + x^2)", "r, c > 0, x >= 0", "c=2/3", "r=2", "x=1"),
    "enzyme": specimen(
        "ds/dt = d*c - a*s*(1 - c); dc/dt = a*s*(1 - c) - (d + k)*c",
        "a, d, k > 0, s, c >= 0",
        "d=1/3 k=2/7",
        "a=2,1/5",
        "s=3/2 c=1/5",
    ),
    "migration": specimen(
        "dx/dt = b*y - a*x + eps*r*x*(1 - x); dy/dt = a*x - b*y - eps*y",
        "a, b, r, eps > 0, x, y >= 0",
        "a=1/3 b=2/7 eps=1/100",
        "r=2,1/5",
        "x=3/2 y=1/5",
    ),
    # Two stable points, near 0.065 and 1.71.
    "switch": specimen("dx/dt = 1/20 + 2*x^2/(1 + x^2) - d*x", "d > 0, x >= 0", "", "d=9/10", "x=1/100"),
    # Measles, in days. The infected fall by tens of orders of magnitude between epidemics.
    "measles": specimen(
        "dS/dt = m*(1 - S) - b*S*I; dE/dt = b*S*I - (1/8 + m)*E; dI/dt = E/8 - (1/5 + m)*I",
        "b, m > 0, S, E, I >= 0",
        "m=1/25550",
        "b=17/5",
        "S=99/100 E=1/1000000 I=1/1000000",
    ),
    # A harvest on five days of each year.
    "seasonal": specimen(
        "dx/dt = x*(1 - x)/500 - ifelse(cos(2*pi*(t - 200)/365) > 0.999, h, 0)*x", "h > 0", "", "h=1/20", "x=1"
    ),
    "births": specimen("dx/dt = x*(b*sin(pi*t/365)^200 - 11/10)/365", "b > 0", "", "b=20", "x=1"),
}
