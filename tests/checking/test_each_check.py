"""Each check passes a true result, and fails the same result once it is falsified."""

from dataclasses import replace
from functools import cache

import pytest
import sympy as sp
from mpmath import mp

import symdyn as sd
from symdyn.formats.catalogue import catalogue_fast
from symdyn.testing.checking import derive
from symdyn.testing.drawing import DIGITS
from symdyn.testing.trial import Derived, Trial
from symdyn.testing.trying import CHECKS, compared
from symdyn.theorems.results import GlobalResult

x, y, r = sp.symbols("x y r")
TEXTS = {
    "logistic": ("x(t+1) = r*x*(1 - x)", "0 < r <= 4, 0 <= x <= 1"),
    "oscillator": ("dx/dt = r*x - y - x*(x^2 + y^2); dy/dt = x + r*y - y*(x^2 + y^2)", ()),
    "exchange": ("dx/dt = r*(y - x); dy/dt = r*(x - y)", "r > 0"),
}


@cache
def derived(name):
    if name in TEXTS:
        return derive(sd.parse(*TEXTS[name]), 1, None, 90)
    model, fast = sd.load(name), catalogue_fast(name)
    return Derived(model, scaling=sd.nondimensionalize(model), aggregation=fast and sd.aggregate(model, fast))


def with_entries(change):
    return lambda d: replace(d, points=(replace(d.points[0], entries=tuple(change(d.points[0].entries))),))


def with_each(field, **changes):
    return lambda d: replace(d, **{field: tuple(replace(entry, **changes) for entry in getattr(d, field))})


def only(kind, **changes):
    result = GlobalResult(kind, condition=sp.true, theorem="no theorem", hypotheses=(), **changes)
    return lambda d: replace(d, theorems=(result,))


def doubled(field):
    def change(d):
        reduced = (result := getattr(d, field)).reduced
        wrong = type(reduced)({v: 2 * right for v, right in reduced.equations.items()}, reduced.assume)
        return replace(d, **{field: replace(result, reduced=wrong)})

    return change


FAULTS = [
    ("jacobian", "logistic", 2, lambda d: replace(d, jacobian=sp.ImmutableMatrix([[r * (1 - x)]]))),
    ("existence", "logistic", 1, with_entries(lambda es: [es[0], replace(es[1], exists=r > 1)])),
    ("existence", "logistic", 2, with_entries(lambda es: [es[0], replace(es[1], point={x: r - 1})])),
    ("completeness", "logistic", 2, with_entries(lambda es: es[:1])),
    ("stability", "logistic", 3, with_entries(lambda es: [es[0], replace(es[1], stable=(r > 1) & (r <= 3))])),
    ("stability", "logistic", 2, with_entries(lambda es: [es[0], replace(es[1], eigenvalues=(r,))])),
    ("stability", "oscillator", -1, with_entries(lambda es: [replace(es[0], types={"stable node": r < 0})])),
    ("stability", "exchange", 1, with_entries(lambda es: [replace(es[0], stable_within=r > 1)])),
    ("nudges", "logistic", "7/2", with_entries(lambda es: [es[0], replace(es[1], stable=r > 1)])),
    ("nudges", "logistic", 2, with_entries(lambda es: [es[0], replace(es[1], stable=sp.false)])),
    ("bifurcations", "logistic", 2, with_each("bifurcations", type="flip")),
    ("bifurcations", "logistic", 2, with_each("bifurcations", supercritical=sp.false)),
    ("bifurcations", "oscillator", 1, with_each("bifurcations", subcritical=sp.true)),
    ("conserved", "exchange", 1, lambda d: replace(d, conserved=(x + 2 * y,))),
    ("global", "logistic", "7/2", only("invariant", region=x < sp.Rational(1, 2))),
    ("global", "logistic", "16/5", only("attracts", region=(x > 0) & (x < 1), point={x: 1 - 1 / r})),
    ("global", "logistic", "1/2", only("persists", region=x > 0, function=x)),
    ("global", "oscillator", 1, only("no_cycles", region=sp.true)),
    ("global", "oscillator", 1, only("invariant", region=x >= 0)),
    ("scaling", "competition_dimensional", 2, doubled("scaling")),
    ("aggregation", "malthus_beverton_holt", "1/2", doubled("aggregation")),
]


@pytest.mark.parametrize(("check", "name", "value", "falsify"), FAULTS)
def test_a_falsified_result_fails(check, name, value, falsify):
    true = derived(name)
    values = dict.fromkeys(true.model.parameters, sp.Rational(value))
    values |= {variable: sp.Rational(1, 3 + k) for k, variable in enumerate(true.model.variables)}
    with mp.workdps(DIGITS):
        assert compared(check, Trial(true, values))[1] is None
        assert compared(check, Trial(falsify(true), values))[1]


def test_every_check_is_shown_to_fail_here_or_by_a_planted_fault():
    assert {check for check, *_ in FAULTS} | {"regions", "simulator"} == CHECKS.keys()
