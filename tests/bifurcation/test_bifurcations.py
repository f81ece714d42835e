import random

import pytest
import sympy as sp

import symdyn as sd
from specimens import equivalent, measured_coefficient, model, only, same
from symdyn.model.result_base import as_json

LOGISTIC = model("x(t+1) = r*x*(1 - x)", "r > 0; x >= 0")


def derive(system, period=1, **options):
    found = sd.bifurcations(system, period, timeout=600, **options)
    assert found.status == "done"
    return found


def agrees_with_simulation(system, entry, values, size, duration):
    point = [x.subs(values) for x in entry.point.values()]
    power = 2 if entry.type in ("fold", "transcritical") else 3
    assert entry.when.subs(values) is sp.true
    measured = measured_coefficient(system, values, point, power, size, duration)
    return float(entry.coefficient.subs(values)) == pytest.approx(measured, rel=0.03)


def test_logistic_map():
    found = derive(LOGISTIC)
    assert [(entry.type, as_json(entry.when)) for entry in found] == [
        *[("transcritical", "r = 1")] * 2,
        ("flip", "r = 3"),
    ]
    assert found.complete
    assert (found[0].forward, found[0].backward, found[0].supercritical) == (True, False, None)
    assert (found[2].coefficient, found[2].supercritical, found[2].subcritical) == (-9, True, False)
    assert all(entry.occurs and not entry.undecided for entry in found)


def test_the_two_cycle_flips():
    [flip] = derive(LOGISTIC, 2)
    assert flip.when == sp.Eq(sp.Symbol("r"), 1 + sp.sqrt(6))
    measured = measured_coefficient(LOGISTIC, {"r": 1 + 6**0.5}, [*flip.value.values()], 3, 2e-4, 2000, period=2)
    assert flip.coefficient_value == pytest.approx(measured, rel=0.03)


def test_the_three_cycle_is_born_in_a_fold_and_then_flips():
    found = derive(LOGISTIC, 3)
    fold, flip = only(found, "fold"), only(found, "flip")
    assert fold.boundary == sp.Eq(sp.Symbol("r"), 1 + sp.sqrt(8))
    assert float(flip.boundary.rhs) == pytest.approx(3.8414990075)
    assert flip.supercritical is sp.true
    for entry, power, size in ((fold, 2, -1e-5), (flip, 3, 5e-5)):
        values = {"r": float(entry.boundary.rhs)}
        measured = measured_coefficient(LOGISTIC, values, [*entry.value.values()], power, size, 2000, period=3)
        assert entry.coefficient_value == pytest.approx(measured, rel=0.03)


def test_the_brusselator_is_always_supercritical():
    system = model("dx/dt = a - (b + 1)*x + x^2*y; dy/dt = b*x - x^2*y", "a, b > 0; x, y >= 0")
    [hopf] = derive(system)
    assert equivalent(hopf.when, "b = 1 + a^2")
    assert (hopf.type, hopf.supercritical, hopf.subcritical) == ("hopf", True, False)
    assert agrees_with_simulation(system, hopf, {"a": 2, "b": 5}, 0.03, 150)


def test_lorenz_has_a_pitchfork_and_a_subcritical_hopf():
    system = model("dx/dt = 10*(y - x); dy/dt = r*x - y - x*z; dz/dt = x*y - 8*z/3", "r > 0")
    found = derive(system)
    assert [entry.type for entry in found] == ["pitchfork", "pitchfork", "hopf", "pitchfork", "hopf"]
    assert found[0].supercritical is sp.true
    assert agrees_with_simulation(system, found[0], {"r": 1}, 0.02, 200)
    assert (found[2].subcritical, found[2].supercritical, found[2].others_stable) == (True, False, True)
    assert agrees_with_simulation(system, found[2], {"r": sp.Rational(470, 19)}, 0.3, 40)


def test_the_delayed_logistic_map_gains_an_invariant_circle():
    system = model("x(t+1) = r*x*(1 - y); y(t+1) = x", "r > 0; x, y >= 0")
    entry = only(derive(system), "neimark-sacker")
    assert entry.supercritical is sp.true
    assert agrees_with_simulation(system, entry, {"r": 2}, 0.005, 3000)


def test_limited_treatment_makes_the_threshold_backward():
    system = model("dI/dt = b*I*(1 - I) - I - c*I/(1 + k*I)", "b, c, k > 0; 0 <= I <= 1")
    found = derive(system)
    threshold = found[0]
    assert equivalent(threshold.when, "b = 1 + c")
    assert equivalent(threshold.backward, "c*k > 1 + c", "c, k > 0")
    assert equivalent(threshold.forward, "c*k < 1 + c", "c, k > 0")
    assert equivalent(threshold.undecided["the coefficient vanishes"], "c*k = 1 + c", "c, k > 0")
    fold = next(entry for entry in found if entry.type == "fold")
    assert agrees_with_simulation(system, fold, {"b": 2, "k": 4, "c": sp.Rational(9, 8)}, 1e-4, 300)


def test_leaky_vaccination_can_be_backward():
    system = model(
        "dI/dt = b*(1 - I - V + e*V)*I - 5*I; dV/dt = v*(1 - I - V) - e*b*V*I - V", "b, v > 0; 0 < e < 1; I, V >= 0"
    )
    [threshold] = (e for e in derive(system, at={"I": 0, "V": "v/(1 + v)"}) if e.type == "transcritical")
    for e, backward in ((sp.Rational(1, 10), True), (sp.Rational(9, 10), False)):
        values = {"e": e, "v": 10, "b": 55 / (1 + 10 * e)}
        assert threshold.backward.subs(values) == backward
        assert agrees_with_simulation(system, threshold, values, 1e-5, 300)


def test_the_budworm_folds_along_a_curve_with_a_cusp():
    system = model("du/dt = r*u*(1 - u/q) - u^2/(1 + u^2)", "r, q > 0; u >= 0")
    [fold] = derive(system)
    assert equivalent(fold.when, "r = 2*u^3/(1 + u^2)^2 and q = 2*u^3/(u^2 - 1)", "u > 1")
    assert equivalent(fold.undecided["the coefficient vanishes"], "u^2 = 3", "u > 1")
    values = {"u": 2, "r": sp.Rational(16, 25), "q": sp.Rational(16, 3)}
    assert fold.boundary.subs(values) is sp.true
    measured = measured_coefficient(system, {"r": values["r"], "q": values["q"]}, [2], 2, 1e-3, 3000)
    assert float(fold.coefficient.subs(values)) == pytest.approx(measured, rel=0.03)


def test_goodwin_oscillates_at_a_point_with_no_closed_form():
    system = model("dx/dt = a/(1 + z^10) - b*x; dy/dt = x - b*y; dz/dt = y - b*z", "a, b > 0; x, y, z >= 0")
    [hopf] = derive(system)
    assert equivalent(hopf.when, "a^5 = 6250*b^15", "a, b > 0")
    assert hopf.supercritical is sp.true
    assert agrees_with_simulation(system, hopf, {"a": sp.root(6250, 5), "b": 1}, 0.02, 300)


def test_ricker_flips():
    system = model("x(t+1) = x*exp(r*(1 - x/K))", "r, K > 0; x >= 0")
    [flip] = derive(system)
    assert (flip.type, flip.supercritical) == ("flip", True)
    assert agrees_with_simulation(system, flip, {"r": 2, "K": 3}, 0.02, 2000)


def test_two_lambert_branches_meet_in_a_fold():
    found = derive(model("dx/dt = a*exp(x) - x", "a > 0"))
    assert {(e.type, e.when, e.coefficient) for e in found} == {("fold", sp.Eq(sp.Symbol("a"), sp.exp(-1)), sp.S.Half)}


def test_a_conserved_total_is_a_parameter():
    threshold = derive(model("dS/dt = g*I - b*S*I; dI/dt = b*S*I - g*I", "b, g > 0; S, I >= 0"))[0]
    assert equivalent(threshold.when, "b*S = g", "b, g > 0")
    assert same(threshold.coefficient, "-b")


def test_strong_resonances_are_left_undecided():
    system = model("x(t+1) = y; y(t+1) = -d*x + k*y - x^3", "d > 0; -2 < k < 2")
    entry = only(derive(system, at={"x": 0, "y": 0}), "neimark-sacker")
    [(reason, where)] = entry.undecided.items()
    assert "resonance" in reason
    assert equivalent(where, "k = 0 or k = -1", "-2 < k < 2")
    assert entry.supercritical.subs("k", 0) == entry.subcritical.subs("k", 0) == sp.false


def test_a_second_critical_eigenvalue_is_left_undecided():
    first = derive(model("dx/dt = a*x - x^3; dy/dt = c*y - y^3"), at={"x": 0, "y": 0})[0]
    assert equivalent(first.undecided["another eigenvalue is critical too"], "c = 0")
    assert equivalent(first.supercritical, "c != 0")
    assert equivalent(first.others_stable, "c < 0")


def test_an_eigenvalue_that_only_touches_is_left_undecided():
    [entry] = derive(model("dx/dt = -m^2*x - y - x^3; dy/dt = x"))
    assert (entry.supercritical, list(entry.undecided.values())) == (False, [True])


def test_van_der_pol_is_degenerate():
    [entry] = derive(model("dx/dt = y; dy/dt = m*y*(1 - x^2) - x"))
    assert (entry.coefficient, entry.supercritical, entry.subcritical) == (0, False, False)
    assert entry.undecided == {"the coefficient vanishes": True}


def test_a_neutral_saddle_is_no_hopf():
    found = derive(model("dx/dt = y; dy/dt = x + m*y"))
    assert (len(found), found.complete) == (0, True)


@pytest.mark.parametrize(
    ("kind", "linear", "expected"),
    [
        ("flow", [[0, -2, 1, 0], [1, "m", 0, 1], [0, 0, -1, 1], ["m", 0, -1, -2]], "hopf"),
        ("map", [["m + 1/2", -1, 0], [1, 0, "1/2"], ["m", 0, "1/3"]], "neimark-sacker"),
        ("map", [["m - 1", 1], ["m", "1/2"]], "flip"),
    ],
)
def test_random_nonlinear_terms_agree_with_simulation(kind, linear, expected):
    source, names = random.Random(len(linear)), sp.symbols(f"x:{len(linear)}")
    terms = [sp.Mul(*source.choices(names, k=degree)) for degree in (2, 2, 2, 3, 3)]
    rights = [row + sum(source.randint(-2, 2) * term for term in terms) for row in sp.Matrix(linear) * sp.Matrix(names)]
    system = (sd.Flow if kind == "flow" else sd.Map)(dict(zip(names, rights, strict=True)), assume="-1/10 < m < 1/10")
    entry = only(derive(system, at=dict.fromkeys(names, 0)), expected)
    assert agrees_with_simulation(system, entry, {"m": 0}, 0.003, 4000 if kind == "map" else 400)


def test_no_time_is_not_the_same_as_none():
    found = sd.bifurcations(LOGISTIC, timeout=1e-6)
    assert (len(found), found.status, found.complete) == (0, "out of time", False)


def test_a_threshold_of_one_square_root_is_not_given_to_its_conjugate():
    # The trace vanishes at r = -2.4556, but only at the saddle.
    found = derive(model("dx/dt = r*x*y - 3*x^3/2 + 3*x^2*y/2 - y^2 + 2; dy/dt = x - y"))
    assert (len(found), found.complete) == (0, True)


def test_roots_of_numbers_hide_no_boundary():
    found = derive(model("x(t+1) = sqrt(3)*r - sqrt(2)*x^2"))
    # It is conjugate to x -> c - x^2 with c = sqrt(6)*r, which folds at -1/4 and flips at 3/4.
    assert {(e.type, sp.sqrt(6) * e.when.rhs) for e in found} == {("fold", -sp.S(1) / 4), ("flip", sp.S(3) / 4)}


def test_a_boundary_that_is_linear_in_no_parameter():
    system = model("x(t+1) = r^2*x*(1 - y) + q^2*x; y(t+1) = x", "r, q > 0; x, y > 0")
    entry = only(derive(system), "neimark-sacker")
    assert agrees_with_simulation(system, entry, {"r": sp.Rational(7, 5), "q": sp.Rational(1, 5)}, 0.005, 3000)


def test_no_fold_where_a_root_only_goes_to_infinity():
    # At a = 0 the cubic drops to 2*x^2 = 7, whose roots are simple.
    found = sd.bifurcations(sd.parse("dx/dt = 3/(2*(x^2 + 1)) - a*x - 1/3", "a >= 0"))

    assert [bool(entry.boundary.subs(sp.Symbol("a"), 0)) for entry in found] == [False]


@pytest.mark.parametrize(("offset", "boundaries"), [(3, set()), (4, {"n = 2"})])
def test_an_integer_parameter_has_no_bifurcation_between_two_of_its_values(offset, boundaries):
    # The two equilibria of x*(2*n - offset - x) meet at n = offset/2.
    x, n = sp.Symbol("x"), sp.Symbol("n", integer=True, positive=True)
    found = sd.bifurcations(sd.Flow({x: x * (2 * n - offset - x)}))
    assert {sd.to_text(entry.boundary) for entry in found} == boundaries
