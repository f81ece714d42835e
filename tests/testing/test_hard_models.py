"""Given results for models with kinks, ties and extreme sizes: false ones fail, and true ones pass."""

from dataclasses import replace

import pytest
import sympy as sp
from mpmath import mp

import symdyn as sd
from symdyn.bifurcation.results import Bifurcation
from symdyn.reproduction.next_generation import ReproductionNumber
from symdyn.stability.results import Equilibria, Equilibrium
from symdyn.testing.checks import trajectories
from symdyn.testing.runner import CHECKS, compared, confirmed
from symdyn.testing.space import DIGITS
from symdyn.testing.trial import Derived, Trial
from symdyn.theorems.results import GlobalResult

x, y, a, b, c, k, R, S, I = sp.symbols("x y a b c k R S I")
ZERO, HALF = sp.S.Zero, sp.S.Half


def outcome(check, derived, **values):
    """The count of comparisons, and the disagreement that lasts at every precision."""
    names = (*derived.model.parameters, *derived.model.variables)
    values = {name: sp.Rational(values.get(name.name, "1/3")) for name in names}
    with mp.workdps(DIGITS):
        count, reason = compared(check, Trial(derived, values))
    return count, reason and confirmed(check, derived, values)


def listing(model, *points, stable=None, exceptional=()):
    entries = [Equilibrium(dict(zip(model.variables, sp.S(p), strict=True)), None, sp.true, stable) for p in points]
    return Derived(model, points=(Equilibria(tuple(entries), "done", True, exceptional),))


def stable_origin(equations, assume):
    model = sd.parse(equations, assume)
    return listing(model, (0,) * len(model.variables), stable=sp.true)


@pytest.mark.parametrize(
    ("equations", "assume", "words"),
    [
        ("dx/dt = -x + abs(x)/2", (), "no Jacobian"),
        ("dx/dt = -x + ifelse(x > 0, 3*x/2, 0)", (), "no Jacobian"),
        ("dx/dt = sqrt(x) - x", "x >= 0", "no Jacobian"),
        # Each partial derivative is that of the linear part.
        ("dx/dt = 3*sqrt(x*y) - x; dy/dt = 3*sqrt(x*y) - y", "x, y >= 0", "no Jacobian"),
        ("dx/dt = 3*min(x, y) - x; dy/dt = 3*min(x, y) - y", "x, y >= 0", "no Jacobian"),
        ("dx/dt = log(a - 1)*x^2 - x", (), "does not exist"),
        ("dx/dt = x*sqrt(-x) - x", "x >= 0", "not real"),
    ],
)
def test_a_point_without_a_linearisation_is_not_stable(equations, assume, words):
    assert words in outcome("stability", stable_origin(equations, assume))[1]


@pytest.mark.parametrize(
    ("equations", "assume"),
    [("dx/dt = x^(3/2) - x", ()), ("dx/dt = x*abs(x) - x", ()), ("dx/dt = min(x/2, 1) - x", ())],
)
def test_a_point_with_just_one_derivative_is_stable(equations, assume):
    assert outcome("stability", stable_origin(equations, assume)) == (1, None)


def test_a_power_just_above_one_raises_no_alarm():
    assert outcome("stability", stable_origin("dx/dt = x^(10001/10000) - x", "x >= 0"))[1] is None


@pytest.mark.parametrize(
    ("equations", "assume", "listed", "missed"),
    [
        ("dx/dt = sqrt(x) - x", "x >= 0", [(1,)], [(0,)]),
        ("dx/dt = -x*(x - 2/3)^2", (), [(0,)], [(2 * sp.S.One / 3,)]),
        ("dx/dt = x*(1 - x) + abs(x - 1)/3", "x >= 0", [], [(1,)]),
        ("dx/dt = 2 - x^2; dy/dt = sqrt(y) - y", "x, y >= 0", [(sp.sqrt(2), 1)], [(sp.sqrt(2), 0)]),
        ("dx/dt = -x*y; dy/dt = x*y - y", "x, y >= 0", [(0, 0)], [(x, 0)]),
    ],
)
def test_a_complete_list_lacks_no_singular_point(equations, assume, listed, missed):
    model = sd.parse(equations, assume)

    assert outcome("completeness", listing(model, *listed, *missed))[1] is None
    assert "lacks" in outcome("completeness", listing(model, *listed))[1]


def test_only_a_set_of_measure_zero_is_exceptional():
    model = sd.parse("dx/dt = 1 - x - max(0, a - 20)*x^2", "x >= 0")

    assert outcome("completeness", listing(model, exceptional=(sp.Eq(a, 10),)), a=10) == (0, None)
    assert "lacks" in outcome("completeness", listing(model, exceptional=(sp.Eq(sp.Max(0, a - 20), 0),)), a=10)[1]


def test_tied_parameters_make_no_fold():
    """With b*c = 1 the model is x*(a - x)."""
    model = sd.parse("dx/dt = x*(a - x) + b*c - 1", "b*c = 1")
    entry = Bifurcation("transcritical", {x: ZERO}, {x: ZERO}, 1, sp.Eq(a**2 + 4 * b * c, 4), sp.Eq(a, 0))
    count, reason = outcome("bifurcations", Derived(model, bifurcations=(entry,)), c=3)

    assert count > 0 and reason is None
    assert (
        "no parameter" in outcome("bifurcations", Derived(model, bifurcations=(replace(entry, type="fold"),)), c=3)[1]
    )


@pytest.mark.parametrize(("hosts", "is_threshold"), [("0", True), ("-(S - 1/2)^2", False), ("S - 1/2", False)])
def test_r0_is_a_threshold_only_where_the_hosts_are_stable_or_on_a_continuum(hosts, is_threshold):
    model = sd.parse(f"dS/dt = {hosts} - b*S*I; dI/dt = b*S*I - I")
    number = ReproductionNumber(value=b / 2, variables=(I,), point={S: HALF, I: ZERO}, condition=sp.true)
    count, reason = outcome("reproduction", Derived(model, numbers=(number,)))

    assert count > 0 and (reason is None) == is_threshold


def test_no_theorem_holds_where_the_model_is_not_real():
    result = GlobalResult("invariant", x >= 0, sp.true, "no theorem", ())
    derived = Derived(sd.parse("x(t+1) = log(a)^2*x"), theorems=(result,))

    assert outcome("global", derived)[1] is None
    assert "not real" in outcome("global", derived, a=-2)[1]


@pytest.mark.parametrize("size", ["2", "1/2", "1001/1000"])
@pytest.mark.parametrize("equation", ["dx/dt = x*(R - x^k)", "x(t+1) = 2*R*x/(R + x^k)"])
def test_sizes_beyond_the_numerics_raise_no_alarm(equation, size):
    """The point R^(1/k) is stable and attracts, and has some 3,000 digits at k = 1/10000."""
    model, point = sd.parse(equation, "R > 0, 0 < k < 1, x > 0"), {x: R ** (1 / k)}
    theorem = GlobalResult("attracts", x > 0, sp.true, "monotonicity", (), point)
    derived = replace(listing(model, (point[x],), stable=sp.true), theorems=(theorem,))

    assert {name: outcome(name, derived, R=size, k="1/10000")[1] for name in CHECKS} == dict.fromkeys(CHECKS)


def test_a_rate_too_small_for_the_numerics_raises_no_alarm():
    assert outcome("stability", stable_origin("dx/dt = -exp(-1/k)*x", "k > 0"), k="1/10000")[1] is None


def test_a_pulse_that_the_simulator_steps_over(monkeypatch):
    model = sd.parse("dx/dt = -x/10 + ifelse(abs(t - 13) < 1/20, 10, 0)")
    assert outcome("trajectories", Derived(model)) == (2, None)

    def careless(_, *arguments, **options):
        return sd.simulate(sd.parse("dx/dt = -x/10") if "keep" in options else model, *arguments, **options)

    monkeypatch.setattr(trajectories, "simulate", careless)
    assert "with keep = 1" in outcome("trajectories", Derived(model))[1]


def test_a_pulse_too_short_for_the_reference_raises_no_alarm():
    model = sd.parse("dx/dt = -x/10 + ifelse(abs(t - 13.3331) < 1/10000, 1000, 0)")

    assert outcome("trajectories", Derived(model))[1] is None


def test_a_step_whose_value_lies_midway_has_no_slope_to_compare():
    model = sd.Flow({x: sp.Heaviside(x) - x})
    derived = Derived(model, jacobian=sd.jacobian(model))
    assert outcome("jacobian", derived, x=0) == (0, None)
    assert outcome("jacobian", derived, x=1) == (1, None)


@pytest.mark.parametrize("check", ["existence", "stability"])
def test_the_formula_of_one_piece_may_meet_a_listed_point_of_another(check):
    # The piece with min = a has the root a - 3, which at a = 3 is the origin, where the min is -x and the slope -3.
    model = sd.parse("dx/dt = x*(min(a, -x) - x - 3)", "a > 0")
    origin = Equilibrium({x: ZERO}, None, sp.true, sp.true)
    of_piece = Equilibrium({x: a - 3}, None, a <= sp.Rational(3, 2), sp.false)

    def fault(*entries):
        return outcome(check, Derived(model, points=(Equilibria(entries, "done", False),)), a=3)[1]

    assert fault(origin, of_piece) is None
    assert fault(of_piece)
