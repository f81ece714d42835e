import numpy as np
import pytest
import sympy as sp

import symdyn as sd

x, y, a, r, D, S, I, R, N, beta, gamma = sp.symbols("x y a r D S I R N beta gamma")


def test_a_pole_is_no_equilibrium():
    model = sd.parse("dx/dt = x*(1 - x) - x*y/(x + y); dy/dt = y*(2*x/(x + y) - 1)", "x, y >= 0")

    assert [entry.point for entry in sd.equilibria(model)] == [{x: 1, y: 0}, {x: sp.S.Half, y: sp.S.Half}]


def test_a_pole_that_sympy_cancels_is_none_either():
    assert [entry.point for entry in sd.equilibria(sd.parse("dx/dt = x^2*(1 - x)/x"))] == [{x: 1}]


def test_closed_sir_has_a_plane_of_equilibria():
    model = sd.parse(
        "dS/dt = -beta*S*I/N; dI/dt = beta*S*I/N - gamma*I; dR/dt = gamma*I", "beta, gamma, N > 0, S, I, R >= 0"
    )
    [plane] = sd.equilibria(model)

    assert (plane.point, plane.free, plane.stable) == ({S: S, I: 0, R: R}, (S, R), sp.false)
    assert [bool(plane.stable_within.subs({beta: 2, gamma: 1, N: 10, S: s})) for s in (4, 5, 6)] == [True, False, False]


@pytest.mark.filterwarnings("error")
def test_a_fixed_total_picks_points_from_the_continuum():
    model = sd.parse(
        "dS/dt = gamma*I - beta*S*I; dI/dt = beta*S*I - gamma*I", "beta, gamma, N > 0, S, I >= 0, S + I = N"
    )
    free, endemic = sd.equilibria(model)

    assert free.point == {S: N, I: 0}
    assert endemic.point[S] == gamma / beta
    assert [bool(endemic.stable_within.subs({beta: 1, gamma: 2, N: n})) for n in (1, 2, 3)] == [False, False, True]


def test_exact_decimals_keep_a_line_of_equilibria():
    model = sd.parse("dx/dt = x*(0.7 - 0.1*x - 0.3*y); dy/dt = y*(2.1 - 0.3*x - 0.9*y)", "x, y >= 0")
    origin, line = sd.equilibria(model)

    assert origin.point == {x: 0, y: 0}
    assert len(line.free) == 1
    assert sp.expand(line.point[x] + 3 * line.point[y]) == 7


def test_an_assumed_equality_is_not_skipped_as_exceptional():
    model = sd.parse("dx/dt = x*(1 - x - a*y); dy/dt = y*(1 - y - b*x)", "a = 1, b = 1, x, y >= 0")

    assert any(entry.free for entry in sd.equilibria(model))


def test_exceptional_parameters_are_named():
    found = sd.equilibria(sd.load("competition"))

    assert [sd.to_text(equation) for equation in found.exceptional] == ["a12*a21 = 1"]


def test_a_root_with_no_radical_form_is_kept():
    [entry] = sd.equilibria(sd.parse("dx/dt = 3/(1 + y^4) - x; dy/dt = x - y", "x, y >= 0"))
    [expected] = [root.real for root in np.roots([1, 0, 0, 0, 1, -3]) if abs(root.imag) < 1e-9]

    assert entry.value == pytest.approx({x: expected, y: expected})


def test_two_independent_square_roots_give_four_points():
    found = sd.equilibria(sd.parse("dx/dt = a - x^2; dy/dt = b - y^2", "a, b > 0"))

    assert {tuple(value.subs({"a": 4, "b": 9}) for value in e.point.values()) for e in found} == {
        (2, 3),
        (2, -3),
        (-2, 3),
        (-2, -3),
    }
    assert sum(entry.stable is sp.true for entry in found) == 1


def test_two_cubics_need_a_sum_of_the_variables():
    found = sd.equilibria(sd.parse("dx/dt = 1 + 3*x - x^3; dy/dt = 1 + 4*y - y^3"))
    expected = sorted((u, v) for u in np.roots([-1, 0, 3, 1]) for v in np.roots([-1, 0, 4, 1]))

    assert np.array([list(entry.value.values()) for entry in found]) == pytest.approx(np.array(expected))
    assert sum(entry.stable is sp.true for entry in found) == 4


def test_roots_are_counted_at_allowed_values_of_a_parameter_on_no_border():
    [entry] = sd.equilibria(sd.parse("dx/dt = a*x^3 + b*x + 1", "a, b < 0, x >= 0"))

    assert (entry.exists, entry.stable) == (sp.true, sp.true)


def test_results_hold_the_users_own_symbols():
    growth, size = sp.Symbol("r", positive=True), sp.Symbol("x", nonnegative=True)
    entry = sd.equilibria(sd.Map({size: growth * size * (1 - size)}))[1]

    assert entry.point == {size: 1 - 1 / growth}
    assert entry.stable == (growth > 1) & (growth < 3)


def test_a_centre_is_named_as_undecided_by_linearisation():
    entry = sd.equilibria(sd.parse("dx/dt = x*(a - y); dy/dt = y*(x - 1)", "a > 0, x, y > 0"))[0]

    assert entry.stable is sp.false
    assert "not hyperbolic" in entry.note


def test_node_and_focus_part_where_the_eigenvalues_meet():
    [entry] = sd.equilibria(sd.parse("dx/dt = y; dy/dt = -a*y - x", "a > 0"))

    assert entry.types == {"stable node": a >= 2, "stable focus": a < 2}


def test_ten_age_leslie_model_is_stable_below_replacement():
    ages, births, survival = sp.symbols("n:10"), sp.symbols("f:10", positive=True), sp.symbols("s:9", positive=True)
    equations = {ages[0]: sum(f * n for f, n in zip(births, ages, strict=True))}
    equations |= {older: s * younger for older, s, younger in zip(ages[1:], survival, ages, strict=False)}
    [origin] = sd.equilibria(sd.Map(equations))
    lifetime = sum(f * sp.Mul(*survival[:age]) for age, f in enumerate(births))

    assert sp.expand(origin.stable.gts - origin.stable.lts) == sp.expand(1 - lifetime)


def test_ring_of_eight_patches_at_its_uniform_equilibrium():
    sites = sp.symbols("x:8")
    grown = [r * site * (1 - site) for site in sites]
    ring = {site: (1 - D) * grown[i] + D * (grown[i - 1] + grown[(i + 1) % 8]) / 2 for i, site in enumerate(sites)}
    found = sd.equilibria(sd.Map(ring, [r > 0, D > 0, D < 1, *(site >= 0 for site in sites)]), timeout=10)
    [uniform] = [entry for entry in found if set(entry.point.values()) == {1 - 1 / r}]

    # The eigenvalues are (2 - r)*(1 - D + D*cos(2*pi*k/8)), and k = 0 gives the largest.
    assert uniform.stable == (r > 1) & (r < 3)
    assert (found.status, found.complete) == ("out of time", False)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sd.equilibria(sd.parse("dx/dt = sin(t) - x")), "depends on the time"),
        (lambda: sd.equilibria(sd.parse("dx/dt = a - x", "a > 1, a < 0")), "no value at all"),
        (lambda: sd.equilibria("logistic"), "a Map or a Flow is needed"),
        (lambda: sd.equilibria(sd.load("logistic"), timeout=0), "positive number of seconds"),
        (lambda: sd.equilibria(sd.load("logistic"), at={"x": 2}), "never a real equilibrium"),
        (lambda: sd.cycles(sd.load("lorenz"), 2), "only a map"),
        (lambda: sd.cycles(sd.load("logistic"), 1.5), "whole number"),
        (lambda: sd.regions(sd.load("logistic")).at({}), "no number for r"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(sd.InputError, match=message):
        call()


def test_regions_are_never_described_by_the_state():
    # Stability here is a condition on the point, which has no formula.
    model = sd.parse("x(t+1) = a*x*exp(-x) + b*exp(-2*x)", "a, b > 0, x >= 0")
    found = sd.regions(model, timeout=15)

    assert found.note or found.complete
    assert not any(region.condition.has(*model.variables) for region in found)


def test_regions_under_an_assumption_that_ties_two_parameters():
    found = sd.regions(sd.parse("dx/dt = a + b*x - x^3", "a = 2*b"))
    a, b = sp.symbols("a b")

    # There are three roots where 4*b^3 > 27*a^2, which is b > 27.
    assert [(found.at({a: 2 * k, b: k}).equilibria) for k in (-1, 26, 28)] == [1, 1, 3]
    assert found.complete and all(region.sample[a] == 2 * region.sample[b] for region in found)


def test_a_jury_condition_that_is_an_irrational_number_is_shown():
    # At the positive equilibrium the multiplier is 1 - log(3/2).
    _, positive = sd.equilibria(sd.parse("x(t+1) = 3*x*exp(-3*x/2)/2"))

    assert sorted(float(test.lhs) for test in positive.tests) == pytest.approx([np.log(1.5), 2 - np.log(1.5)])


@pytest.mark.parametrize(("level", "pole"), [("mod(1, a)", 0), ("tan(a)", sp.pi / 2), ("cot(a)", 0)])
def test_no_equilibrium_exists_at_a_hidden_pole(level, pole):
    [entry] = sd.equilibria(sd.parse(f"dx/dt = {level} - x"))

    assert (entry.exists.subs(a, pole), entry.exists.subs(a, 1)) == (sp.false, sp.true)


def test_a_line_of_equilibria_that_touches_the_domain_counts_once():
    found = sd.regions(sd.parse("dx/dt = a - x - y; dy/dt = a - x - y", "a, x, y >= 0"))
    [corner] = sd.regions(sd.parse("dx/dt = -x - y; dy/dt = -x - y", "x, y >= 0"))

    assert [found.at({a: value}).equilibria for value in (0, 1)] == [1, 0]
    assert (corner.equilibria, corner.stable) == (1, 0)


def test_a_root_that_is_never_stable_is_counted():
    # x^3 + x = 2*a has one positive root, and y = 2 - 3*x/2 is positive while x < 4/3, that is for a < 50/27.
    system = sd.parse("x(t+1) = a/(x^2 + 1) + x/2; y(t+1) = y*(x/2 + y/3 + 1/3)", assume="a, x, y > 0")
    found = sd.regions(system)
    assert [found.at({"a": value}).equilibria for value in (1, 2)] == [1, 0]


def test_a_root_that_is_never_stable_exists():
    # With w = y^(1/3) and y = 8/(3*b), x = 2*y*(w + 1)/(3*w - 1), which is positive for b < 72.
    system = sd.parse("dx/dt = 2*x/(y^(1/3) + 1) - 3*x/2 + y; dy/dt = b*y - 8/3", assume="b, x, y > 0")
    [entry] = sd.equilibria(system)
    assert [entry.exists.subs(sp.Symbol("b"), value) for value in (1, 100)] == [True, False]


def test_a_whole_power_of_a_negative_base_is_not_said_to_be_absent():
    # At a = 1/2 and b = -2, the point x = 3, y = 1 is fixed.
    found = sd.equilibria(sd.parse("x(t+1) = (a - y)^b - 1; y(t+1) = y^b", assume="a > 0, x, y >= 0"))
    [entry] = (entry for entry in found if entry.point[sp.Symbol("y")] == 1)
    values = {sp.Symbol("a"): sp.S.Half, sp.Symbol("b"): -2}
    assert any(condition.subs(values) == sp.true for condition in (entry.exists, *entry.unchecked))


def test_a_constant_root_in_the_equations_leaves_the_coordinates_right():
    # x > 0 needs y = 2, then 1 = x^(1/3)*2^(1/3) gives x = 1/2, and z = 1/4 - 3*x/2.
    text = "x(t+1) = x*(2 - sqrt(2)*sqrt(y)/2); y(t+1) = 2*x^(1/3)*y^(1/3); z(t+1) = 3*x + 3*z - 1/2"
    points = {tuple(entry.point.values()) for entry in sd.equilibria(sd.parse(text))}
    assert points == {(0, 0, sp.Rational(1, 4)), (sp.S.Half, 2, -sp.S.Half)}


@pytest.mark.parametrize("text", ["x(t+1) = b*ifelse(x > 0, 1, ifelse(x < 0, 0, 1/2)) - 3*x^2", "x(t+1) = b*x^(1/3)"])
def test_no_point_is_called_unstable_where_its_kink_vanishes(text):
    # At b = 0 both maps are smooth, with the slope 0 at x = 0.
    at_zero = {sp.Symbol("b"): 0}
    entries = [entry for entry in sd.equilibria(sd.parse(text)) if entry.point[sp.Symbol("x")].subs(at_zero) == 0]
    assert entries
    for entry in (entry for entry in entries if entry.stable is not None):
        assert any(condition.subs(at_zero) == sp.true for condition in (entry.stable, *entry.unchecked))


def test_an_empty_list_of_regions_says_why():
    found = sd.regions(sd.parse("dx/dt = x*(a^2 + b^2 - 1 - x)", "a^2 + b^2 = 1, x >= 0"))
    assert not found.complete and "No count is given" in str(found)
