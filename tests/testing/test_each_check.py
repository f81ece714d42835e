"""Each check passes a true result, and fails the same result once it is falsified."""

from dataclasses import replace
from functools import cache

import pytest
import sympy as sp
from mpmath import mp

import symdyn as sd
from symdyn.formats.catalogue import catalogue_fast
from symdyn.testing.derivations import Budget, derive
from symdyn.testing.runner import CHECKS, compared
from symdyn.testing.space import DIGITS
from symdyn.testing.trial import Derived, Trial
from symdyn.theorems.proof import Fact, step
from symdyn.theorems.results import GlobalResult

x, y, r, S, E, I = sp.symbols("x y r S E I")
TEXTS = {
    "logistic": ("x(t+1) = r*x*(1 - x)", "0 < r <= 4, 0 <= x <= 1"),
    "oscillator": ("dx/dt = r*x - y - x*(x^2 + y^2); dy/dt = x + r*y - y*(x^2 + y^2)", ()),
    "exchange": ("dx/dt = r*(y - x); dy/dt = r*(x - y)", "r > 0"),
    "harvest": ("dx/dt = x*(2 - x) - r", "r > 0"),
    "epidemic": ("dS/dt = 1 - S - r*S*I; dE/dt = r*S*I - 2*E; dI/dt = E - I", "r > 0, S, E, I >= 0"),
}


@cache
def derived(name):
    if name in TEXTS:
        return derive(sd.parse(*TEXTS[name]), replace(Budget.within(120), regions=0, reductions=0))
    model, fast = sd.load(name), catalogue_fast(name)
    return Derived(model, scaling=sd.nondimensionalize(model), aggregation=fast and sd.aggregate(model, fast))


def with_entries(change):
    return lambda d: replace(d, points=(replace(d.points[0], entries=tuple(change(d.points[0].entries))),))


def with_each(field, **changes):
    return lambda d: replace(d, **{field: tuple(replace(entry, **changes) for entry in getattr(d, field))})


def with_number(**changes):
    return lambda d: replace(with_each("numbers", **changes)(d), respellings=())


def with_other_spelling(d):
    return replace(d, respellings=tuple(replace(s, number=replace(s.number, value=r**2 / 4)) for s in d.respellings))


def only(kind, **changes):
    result = GlobalResult(kind, condition=sp.true, theorem="no theorem", hypotheses=(), **changes)
    return lambda d: replace(d, theorems=(result,))


def with_fact(premises, conclusion):
    line = step("a false step", by=[Fact(premises, conclusion, "")])
    return with_each("theorems", hypotheses=(line,))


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
    ("bifurcations", "logistic", 2, with_each("bifurcations", type="hopf")),
    ("bifurcations", "logistic", 2, with_each("bifurcations", coefficient=sp.Integer(-7))),
    ("bifurcations", "oscillator", 1, with_each("bifurcations", type="neimark-sacker")),
    ("bifurcations", "harvest", 2, with_each("bifurcations", type="transcritical")),
    ("bifurcations", "harvest", 2, with_each("bifurcations", type="pitchfork")),
    ("bifurcations", "epidemic", 1, with_each("bifurcations", type="fold")),
    ("bifurcations", "epidemic", 1, with_each("bifurcations", backward=sp.true)),
    # R0 is r/2. Its square root has the right threshold, but is not what the split gives.
    ("reproduction", "epidemic", 3, with_number(value=sp.sqrt(r / 2))),
    ("reproduction", "epidemic", 3, with_number(value=r / 4, new=None)),
    ("reproduction", "epidemic", 3, with_number(point={S: sp.S.Half, E: sp.S.Zero, I: sp.S.Zero})),
    ("reproduction", "epidemic", 3, with_number(transitions={E: -E, I: E - I})),
    ("reproduction", "epidemic", 3, with_other_spelling),
    ("invasion", "epidemic", "3/2", with_each("invasions", invades=r > 1)),
    ("invasion", "epidemic", 3, with_each("invasions", growth_rate=r - 2)),
    ("invasion", "logistic", 2, lambda d: with_each("invasions", next_generation=replace(d.numbers[0], value=r**2))(d)),
    ("conserved", "exchange", 1, lambda d: replace(d, conserved=(x + 2 * y,))),
    ("global", "logistic", "7/2", only("invariant", region=x < sp.Rational(1, 2))),
    ("global", "logistic", "16/5", only("attracts", region=(x > 0) & (x < 1), point={x: 1 - 1 / r})),
    ("global", "logistic", "1/2", only("persists", region=x > 0, function=x)),
    ("global", "epidemic", 3, only("attracts", region=I > 0, point={S: sp.S.One, E: sp.S.Zero, I: sp.S.Zero})),
    ("global", "epidemic", 1, only("persists", region=(sp.S.One / 10 < I), function=I)),
    ("global", "oscillator", 1, only("no_cycles", region=sp.true)),
    ("global", "oscillator", 1, only("invariant", region=x >= 0)),
    # Neither has its premises met by the values that the test gives.
    ("proofs", "epidemic", 1, with_fact((S > 1, I >= 0), r * S * I > 0)),
    ("proofs", "epidemic", 1, with_fact((sp.Eq(E, I), sp.Eq(S + I, 7)), S * I > 100)),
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
    assert {check for check, *_ in FAULTS} | {"regions", "simulator", "trajectories"} == CHECKS.keys()
