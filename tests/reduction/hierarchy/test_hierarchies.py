import math

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import quad
from scipy.optimize import brentq, fsolve

import symdyn as sd
from symdyn.reduction.hierarchy.contest_scramble import hierarchical_model, hierarchy
from symdyn.reduction.hierarchy.ranked_classes import ranked_classes
from symdyn.reduction.hierarchy.threshold_series import threshold_series
from symdyn_models import hierarchical_classes

p, R, sigma0, beta0, r = sp.symbols("p R sigma0 beta0 r")
u = sp.Function("u")
NOW = {"timeout": math.inf}


def numeric(model, *arguments):
    return sp.lambdify([*model.variables, *arguments], list(model.equations.values()), "scipy")


@pytest.fixture(scope="module")
def figure():
    return hierarchy("x^4", "exp(-z)")


def test_resilience_of_unspecified_functions():
    result = hierarchy(**NOW)
    expected = -(1 - sigma0) * u(R) * u(R).diff(R, 2) / (6 * u(R).diff(R) ** 2)

    assert sp.simplify(result.resilience - expected) == 0
    assert sp.simplify(result.net_reproductive_number - beta0 * u(R) / (1 - sigma0)) == 0
    assert [series.multiplier[:2] for series in result.series.values()] == [(1, sigma0 - 1)] * 2
    assert (result.larger, result.more_resilient) == (None, None)


@pytest.mark.parametrize(("sign", "verdicts"), [("<", ("scramble", "contest")), (">", ("contest", "scramble"))])
def test_curvature_decides_both_comparisons(sign, verdicts):
    result = hierarchy(assume=f"diff(diff(u(x), x), x) {sign} 0", **NOW)

    assert (result.larger, result.more_resilient) == verdicts


def test_no_verdict_where_the_curvature_changes_sign_or_a_hypothesis_fails():
    sigmoid = hierarchy("x^2/(1 + x^2)", "1/(1 + z)^2", **NOW)
    rising = hierarchy("x/(1 + x)", "1 + z", **NOW)

    assert (sigmoid.larger, sigmoid.more_resilient, rising.larger) == (None, None, None)
    assert [text for text, h in rising.hypotheses.items() if h.verdict == "violated"] == ["c falls and stays positive"]
    assert hierarchy("2*x", "exp(-z)", **NOW).larger == "neither"


def test_thresholds_of_the_figure(figure):
    def threshold(survival, resource):
        return sp.solve(
            figure.net_reproductive_number.subs({sigma0: sp.Rational(survival), R: sp.Rational(resource)}) - 1
        )

    assert threshold("0.8", "1") == [sp.Rational(1, 5)]
    assert threshold("0.01", "0.9") == [sp.Rational(1100, 729)]
    assert sp.simplify(figure.resilience + (1 - sigma0) / 8) == 0


@pytest.mark.parametrize(("survival", "resource", "bound"), [("0.8", "1", "0.45"), ("0.01", "0.9", "2525/6561")])
def test_dulac_bounds(figure, survival, resource, bound):
    """1 + sigma0 = beta0*R*u'(R), where R*u'(R) is R times the slope of n in R."""
    steepest = R * ((1 - sigma0) * figure.net_reproductive_number).diff(R)

    assert sp.solve((1 + sigma0 - steepest).subs({sigma0: sp.Rational(survival), R: sp.Rational(resource)})) == [
        sp.Rational(bound)
    ]


def test_equilibria_just_above_the_threshold(figure):
    for form, expected in (("contest", 0.048436889), ("scramble", 0.047845855)):
        step = numeric(getattr(figure, form).with_values({sigma0: 0.8, R: 1, beta0: 0.22}))
        series = sum(float(c) * 0.1**k for k, c in enumerate(figure.series[form].equilibrium))

        assert brentq(lambda x, step=step: step(x)[0] - x, 0.01, 1, xtol=1e-14) == pytest.approx(expected, rel=1e-7)
        assert series == pytest.approx(expected, abs=2e-4)


def test_flips_and_the_two_cycle_of_scramble(figure):
    [right] = figure.scramble.with_values({sigma0: 0.01, R: 0.9}).equations.values()
    step, slope = sp.lambdify([p, beta0], right), sp.lambdify([p, beta0], right.diff(p))

    def flip(period, guess):
        def residues(unknowns):
            point, fertility = unknowns
            x, multiplier = point, 1
            for _ in range(period):
                x, multiplier = step(x, fertility), multiplier * slope(x, fertility)
            return [x - point, multiplier + 1]

        return fsolve(residues, guess, xtol=1e-12)

    def settled(fertility):
        x = 0.5
        for _ in range(2000):
            x = step(x, fertility)
        return sorted([x, step(x, fertility)])

    assert flip(1, [1.3, 15]) == pytest.approx([1.2732761, 14.750810], rel=1e-7)
    assert settled(20) == pytest.approx([0.61181255, 2.5192459], rel=1e-7)
    assert flip(2, [settled(45)[1], 45])[1] == pytest.approx(47.095190, rel=1e-7)
    assert flip(2, [settled(75)[1], 75])[1] == pytest.approx(73.386237, rel=1e-7)


@pytest.mark.parametrize(
    ("form", "expected"), [("contest", [0.33691079, 0.39356058]), ("scramble", [0.33737841, 0.39271887])]
)
def test_chemostat_settles_at_the_reference_point(form, expected):
    model = hierarchical_model(
        form, "0.8*x/(1 + x)", "exp(-z)", survival=0.8, fertility=1, resource=1, washout=0.1, **NOW
    )
    run = sd.simulate(model, until=600, values={"p": 0.1, "R": 0.5}, keep=1)

    assert [run[name].item() for name in ("p", "R")] == pytest.approx(expected, rel=1e-7)


def test_scramble_has_the_larger_population_in_the_chemostat():
    assert hierarchy("m*x/(a + x)", "exp(-z)", washout="k0", assume="a, m > 0", **NOW).larger == "scramble"


def test_an_integral_with_no_closed_form_simulates():
    model = hierarchical_model("contest", "tanh(x)", "1/(1 + z^2)", survival=0.5, fertility=2, resource=1, **NOW)
    expected = 0.5 * 3 + 2 * quad(lambda z: math.tanh(1 / (1 + z**2)), 0, 3)[0]

    assert model.equations[p].has(sp.Integral)
    assert sd.simulate(model, until=1, values={"p": 3})["p"][-1].item() == pytest.approx(expected, rel=1e-10)


def test_scramble_takes_its_limit_at_zero():
    run = sd.simulate(sd.load("hierarchical_scramble"), until=1, values={"p": np.array([0, 1e-12])})

    assert run["p"][:, -1].values == pytest.approx([0, (0.01 + 20 * 0.9**4) * 1e-12], rel=1e-6, abs=0)


def test_the_total_of_the_classes_follows_its_own_equation():
    classes = hierarchical_classes.classes
    values = dict(classes.full.defaults) | dict(zip(classes.full.variables, (0.3, 0, 0.8), strict=True))
    after = [float(right.subs(values)) for right in classes.full.equations.values()]
    total = 0.8 * 1.1 + 0.4 * (1 - math.exp(-4.4)) / 4

    assert [sum(after), float(classes.reduced.equations[p].subs(values | {p: 1.1}))] == pytest.approx([total, total])
    assert list((classes.matrix.subs(values) * sp.Matrix([0.3, 0, 0.8])).evalf()) == pytest.approx(after)


def test_survival_may_depend_on_rank():
    result = ranked_classes("1/(1 + z)^2", "u(p)", [[0, 0], [1, 1]], [[1, 1], [0, 0]], functions=["u"], **NOW)

    assert sp.simplify(result.reduced.equations[p] - p / (1 + p) - p * u(p)) == 0


def test_series_of_the_ricker_map():
    """The equilibrium is log(n), and the multiplier 1 - log(n)."""
    series = threshold_series(sd.parse("p(t+1) = r*p*exp(-p)"), "r", order=4)
    logarithm = tuple(sp.Rational(-((-1) ** k), k) for k in range(1, 5))

    assert (series.number, series.complete) == (r, True)
    assert series.equilibrium == (0, *logarithm)
    assert series.multiplier == (1, *(-c for c in logarithm))


def test_series_through_a_removable_singularity():
    """n*(1 - exp(-p))^2/p = p gives p = (n - 1) - 5*(n - 1)^2/12 + ..."""
    series = threshold_series(sd.parse("p(t+1) = r*(1 - exp(-p))^2/p"), "r", **NOW)

    assert series.equilibrium == (0, 1, sp.Rational(-5, 12))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: threshold_series(sd.parse("p(t+1) = r*p + 1"), "r", **NOW), "no equilibrium"),
        (lambda: threshold_series(sd.parse("p(t+1) = r*p - p^3"), "r", **NOW), "no term in p"),
        (lambda: threshold_series(sd.parse("p(t+1) = r*p*(1 - sqrt(p))"), "r", **NOW), "not smooth"),
        (lambda: threshold_series(sd.parse("p(t+1) = r*p*(1 - abs(p))"), "r", **NOW), "kink"),
        (lambda: threshold_series(sd.parse("p(t+1) = r*p*(1 - p)"), "r", "2*r", **NOW), "not 1"),
        (lambda: threshold_series(sd.load("lorenz"), "a"), "one variable"),
        (lambda: hierarchical_model("lottery"), "contest"),
        (lambda: hierarchical_model("contest", "y^2"), "does not depend on x"),
        (lambda: hierarchical_model("contest", survival=2), "below 1"),
        (lambda: ranked_classes(1, 1, [[1, 0], [1, 1]], [[1, 1], [0, 0]]), "column 1 sums to 2"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(sd.InputError, match=message):
        call()


def test_a_kink_that_moves_within_an_integral_is_refused():
    # The integral is (1 - x)^2/2, though the integrand's second derivative in x is 0 almost everywhere.
    with pytest.raises(sd.InputError, match="kink"):
        threshold_series(sd.parse("x(t+1) = 2*r*x*integral(max(z - x, 0), z, 0, 1)"), "r")


def test_a_function_with_no_rule_for_smoothness_is_not_called_rough():
    found = hierarchy("integral(exp(-s^3), s, 0, x)", "exp(-z)", washout="k")

    assert found.hypotheses["u and c are smooth"].verdict != "violated"


def test_a_power_with_a_name_for_its_exponent_has_no_series_at_zero():
    # The equilibrium is (r - 1)^(1/b).
    with pytest.raises(sd.InputError, match="not smooth"):
        threshold_series(sd.parse("x(t+1) = r*x/(1 + x^b)", "b > 0"), "r")


def test_a_share_with_no_value_at_rank_zero_is_refused():
    with pytest.raises(sd.InputError, match="rank 0"):
        hierarchy("x/(1 + x)", "(1 - exp(-z))/z")
