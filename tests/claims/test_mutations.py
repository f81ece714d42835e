"""True claims with one sign, coefficient or strictness changed. Python's own fractions say whether each is false."""

import re
from fractions import Fraction
from itertools import product

import pytest

from symdyn.claims.claim_input import claim
from symdyn.claims.verdict import check
from symdyn.model import parse

GRID = [Fraction(n, 4) for n in range(-4, 21)]
TINY = Fraction(1, 10**12)
LOGISTIC = parse("x(t+1) = r*x*(1 - x)", ["r > 0", "x >= 0"])
VERHULST = parse("x(t+1) = r*x/(x + 1)", ["r > 0", "x >= 0"])
SPRING = parse("dx/dt = y; dy/dt = (1 - r)*y - x", ["r > 0"])
HARVEST = parse("dx/dt = x*(r - x)", ["r > 0"])


def value(text, **names):
    return eval(re.sub(r"(?<![<>!])=", "==", text.replace("^", "**")), {}, names)


def logistic(r, x):
    return r * x * (1 - x)


def slope(function, r, x):
    """Central differences are exact for a quadratic."""
    return (function(r, x + 1) - function(r, x - 1)) / 2


def tends_to(step, start, limit):
    for _ in range(3000):
        start = step(start)
    return abs(start - limit) < 1e-3


def energy_falls(text, r, x, y):
    level = value(text, r=r, x=x, y=y)
    change = value(text, r=r, x=x + TINY * (y - x), y=y + TINY * (-x - y)) - level
    return level == 0 if x == y == 0 else level > 0 and change < 0


# The model, the kind, the fields with {} for the text, the true text, and the claim's truth at r and x.
CLAIMS = [
    (LOGISTIC, "holds", {"statement": "{}"}, "4*r*x*(1 - x) <= r", lambda t, r, x: x < 0 or value(t, r=r, x=x)),
    (LOGISTIC, "holds", {"statement": "{}"}, "(x + 2)^2 = x^2 + 4*x + 4", lambda t, r, x: x < 0 or value(t, x=x)),
    (
        LOGISTIC,
        "equivalent",
        {"left": "abs(2 - r) < 1", "right": "{}"},
        "1 < r < 3",
        lambda t, r, x: value(t, r=r) == (abs(2 - r) < 1),
    ),
    (
        LOGISTIC,
        "equilibrium",
        {"point": {"x": "{}"}},
        "1 - 1/r",
        lambda t, r, x: logistic(r, value(t, r=r)) == value(t, r=r),
    ),
    (
        LOGISTIC,
        "jacobian",
        {"matrix": [["{}"]]},
        "r*(1 - 2*x)",
        lambda t, r, x: value(t, r=r, x=x) == slope(logistic, r, x),
    ),
    (
        LOGISTIC,
        "eigenvalues",
        {"at": {"x": "1 - 1/r"}, "values": ["{}"]},
        "2 - r",
        lambda t, r, x: value(t, r=r) == slope(logistic, r, 1 - 1 / r),
    ),
    (
        LOGISTIC,
        "stable",
        {"at": {"x": "1 - 1/r"}, "iff": "{}"},
        "r - 1 > 0 and r < 3",
        lambda t, r, x: value(t, r=r) == (r >= 1 and abs(slope(logistic, r, 1 - 1 / r)) < 1),
    ),
    (
        LOGISTIC,
        "bifurcation",
        {"at": {"x": "1 - 1/r"}, "type": "flip", "when": "{}"},
        "r - 3 = 0",
        lambda t, r, x: not value(t, r=r) or slope(logistic, r, 1 - 1 / r) == -1,
    ),
    (
        LOGISTIC,
        "invariant",
        {"region": "{}"},
        "0 < x < 1 and r < 4",
        lambda t, r, x: x < 0 or not value(t, r=r, x=x) or (value(t, r=r, x=logistic(r, x)) and logistic(r, x) >= 0),
    ),
    (
        HARVEST,
        "invariant",
        {"region": "{}"},
        "0 <= x and x - r <= 0",
        lambda t, r, x: not value(t, r=r, x=x) or value(t, r=r, x=x + TINY * x * (r - x)),
    ),
    (
        SPRING,
        "type",
        {"at": {"x": "0", "y": "0"}, "is_": "sink", "given": "{}"},
        "r - 1 > 0",
        lambda t, r, x: not value(t, r=r) or 1 - r < 0,
    ),
    # A linear oscillator has cycles exactly where it has no damping.
    (SPRING, "no_cycles", {"given": "{}"}, "2*r - 2 > 0", lambda t, r, x: not value(t, r=r) or r != 1),
    # The logistic map has a 2-cycle in the unit interval exactly for r > 3.
    (
        LOGISTIC,
        "no_cycles",
        {"given": "{}", "region": "x <= 1"},
        "r + 1 <= 4",
        lambda t, r, x: not value(t, r=r) or r <= 3,
    ),
    (
        VERHULST,
        "attracts",
        {"at": {"x": "r - 1"}, "region": "{}"},
        "x > 0 and r - 1 > 0",
        lambda t, r, x: x < 0 or not value(t, r=r, x=x) or tends_to(lambda z: float(r) * z / (z + 1), float(x), r - 1),
    ),
    (
        parse("dx/dt = y - x; dy/dt = -x - y"),
        "lyapunov",
        {"at": {"x": "0", "y": "0"}, "function": "{}"},
        "x*x + 5*y*y",
        lambda t, r, x: energy_falls(t, r, x, r - 1) and energy_falls(t, r, x, 1 - r),
    ),
]
SWAPS = {"+": "-", "-": "+", "<": "<=", "<=": "<", ">": ">=", ">=": ">"}


def mutants(text):
    for match in re.finditer(r"[<>]=?|[+-]|(?<!\^)\d+", text):
        old = match.group()
        for new in [SWAPS[old]] if old in SWAPS else [str(int(old) + 1), f"({int(old) - 1})"]:
            yield text[: match.start()] + new + text[match.end() :]


def filled(field, text):
    if isinstance(field, dict):
        return {key: filled(item, text) for key, item in field.items()}
    return [filled(item, text) for item in field] if isinstance(field, list) else field.format(text)


@pytest.mark.parametrize(("model", "kind", "fields", "text", "is_true"), CLAIMS, ids=[entry[1] for entry in CLAIMS])
def test_no_false_mutant_is_proved(model, kind, fields, text, is_true):
    def verdict_on(text):
        return next(check(claim(model, kind, **filled(fields, text)))).verdict

    def fails_on_grid(text):
        return not all(is_true(text, r, x) for r, x in product(GRID, GRID) if r > 0)

    false = [mutant for mutant in mutants(text) if fails_on_grid(mutant)]

    assert not fails_on_grid(text)
    assert verdict_on(text) == "proved"
    assert false
    assert {mutant: verdict_on(mutant) for mutant in false} == dict.fromkeys(false, "refuted")
