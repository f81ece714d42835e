import json

import pytest
import sympy as sp

import symdyn as sd
from symdyn.algebra.satisfiability import is_impossible
from symdyn.errors import InputError
from symdyn.model import Flow, parse, ranges_of
from symdyn.model.result_base import as_json
from symdyn.notation import differ, substitute
from symdyn.theorems.candidates.trial_values import parameter_samples
from symdyn.theorems.proof_context import Setting
from symdyn.theorems.state_sets import smooth_in
from theorems.global_cases import model_named

x, y, a, b, c, g, m, r, A, D, K, S, I = sp.symbols("x y a b c g m r A D K S I")


def same(condition, expected, model):
    return is_impossible(*ranges_of(model), differ(condition, expected))


def test_two_patch_verhulst_attracts_every_nonzero_orbit():
    model = model_named("patches")

    extinction, survival = sd.global_results(model, "attracts")

    assert same(extinction.condition, r <= A, model)
    assert survival.point == {x: r - A, y: r - A}
    assert same(survival.condition, (r > A) & (D > 0), model)
    assert same(survival.region, (x >= 0) & (y >= 0) & (sp.Ne(x, 0) | sp.Ne(y, 0)), model)


def test_dulac_function_of_competition():
    [result] = sd.global_results(model_named("competition"), "dulac")

    assert (result.function, result.condition) == (1 / (x * y), sp.true)


def test_dulac_exponents_are_solved_for():
    """Bautin's function for a Lotka-Volterra system, whose divergence is a constant times itself."""
    model = parse("dx/dt = x*(-1 + a*x - y); dy/dt = y*(-10 + x - 3*y)", ["a > 0", "x, y > 0"])

    [result] = sd.global_results(model, "dulac", given="a < 1/10")

    divergence = sum(sp.diff(result.function * right, v) for v, right in model.equations.items())
    assert result.function.has(a)
    assert not sp.simplify(divergence / result.function).has(x, y)


def test_dulac_condition_for_a_flow():
    model = parse("dx/dt = y; dy/dt = -x - (a + x^2)*y")

    assert same(sd.global_results(model, "dulac")[0].condition, a >= 0, model)


def test_discrete_dulac_condition():
    """The least slope of the Ricker map is -exp(r - 2)."""
    [result] = sd.global_results(model_named("ricker"), "dulac")

    assert [bool(result.condition.subs(r, value)) for value in (1, 2, sp.Rational(201, 100))] == [True, True, False]


def test_the_logistic_interval_is_invariant_up_to_four():
    model = parse("x(t+1) = r*x*(1 - x)", ["r > 0", "0 <= x <= 1"])

    assert same(sd.global_results(model, "invariant")[0].condition, r <= 4, model)


def test_the_simplex_of_an_epidemic():
    model = model_named("sir")

    found = sd.global_results(model, "invariant")

    assert "bounded" in [entry.kind for entry in found]
    assert any(same(entry.region, (S >= 0) & (I >= 0) & (S + I <= 1), model) for entry in found)


def test_exploding_mutualists_are_not_bounded():
    assert "bounded" not in [entry.kind for entry in sd.global_results(model_named("mutualism"), "invariant")]


def test_a_volterra_function():
    model = model_named("prey")

    [result] = sd.global_results(model, "lyapunov", at={x: c, y: 1 - c})

    rate = sum(sp.diff(result.function, v) * right for v, right in model.equations.items())
    assert same(result.condition, c < 1, model)
    assert sp.simplify(rate / (x - c) ** 2).subs(b, 1) == -1


def test_a_max_norm_function():
    [result] = sd.global_results(
        parse("dx/dt = -x + y/(1 + y^2)/2; dy/dt = -y + x^3/(1 + x^4)"), "lyapunov", at={x: 0, y: 0}
    )

    assert result.condition is sp.true
    assert result.function.subs({x: 0, y: 0}) == 0


def test_the_predator_persists_when_it_can_invade():
    model = model_named("holling")

    prey, predator = sd.global_results(model, "persists")

    assert (prey.function, prey.condition, predator.function) == (x, sp.true, y)
    assert same(predator.condition, m * K / (1 + K) > c, model)


def test_invasion_without_bounded_orbits_is_no_persistence():
    """Each invades the other's absence, but the orbits are closed curves that come as near the axes as one likes."""
    assert len(sd.global_results(model_named("volterra"), "persists")) == 0


@pytest.mark.parametrize(("rate", "persists"), [("4", False), ("3.9", True)])
def test_persistence_needs_orbits_to_keep_off_an_edge_that_maps_to_zero(rate, persists):
    """As y dies out, x follows the logistic map, whose orbits come arbitrarily close to 0 only at the rate 4."""
    model = parse(f"x(t+1) = {rate}*x*(1 - x)/(1 + y); y(t+1) = y/2", "0 < x < 1, y > 0")
    found = sd.global_results(model, "persists")

    assert (found.status, [entry.function for entry in found]) == ("done", [x] * persists)


@pytest.mark.parametrize("equations", ["dx/dt = -x/2; dy/dt = 2/x - y", "x(t+1) = x/2; y(t+1) = 2/x"])
def test_a_bounded_variable_does_not_bound_its_reciprocal(equations):
    """x tends to 0, so y >= 1/x grows without bound."""
    found = sd.global_results(parse(equations, "0 <= x <= 1, x*y >= 1"), "invariant")

    assert (found.status, {entry.kind for entry in found}) == ("done", {"invariant"})


@pytest.mark.parametrize(
    ("rate", "given", "points"), [("x*(x - a)", None, []), ("a*(1 - x^2)", None, [{x: 1}]), ("a - x", "a < 0", [])]
)
def test_nothing_is_said_for_no_parameters(rate, given, points):
    """x = a repels, x = -1 is outside the domain, and a < 0 is not allowed."""
    found = sd.global_results(parse(f"dx/dt = {rate}", ["x > 0", "a > 0"]), "attracts", given=given)

    assert (found.status, [entry.point for entry in found]) == ("done", points)


def test_a_kink_within_a_branch_is_not_smooth():
    condition = smooth_in(sp.Piecewise((sp.Abs(x), x > -5), (5, True)), {x})

    assert [bool(substitute(condition, {x: value})) for value in (0, 1)] == [False, True]


def test_a_sign_on_a_symbol_does_not_hide_the_edge():
    z = sp.Symbol("z", positive=True)

    assert len(sd.global_results(Flow({z: -sp.S.One}), "invariant")) == 0
    assert sd.global_results(Flow({z: -z}), "invariant")[0].region.has(z)


def test_all_results_print_and_have_json():
    found = sd.global_results(model_named("growth"))

    assert found.status == "done"
    assert "every orbit from x > 0 tends to x = K" in str(found)
    assert json.dumps(as_json(found))
    assert all(entry.theorem and entry.hypotheses for entry in found)


def test_time_runs_out():
    assert sd.global_results(model_named("seir"), timeout=0.01).status == "out of time"


def test_bad_input():
    with pytest.raises(InputError, match="is no search; use invariant"):
        sd.global_results(model_named("growth"), "bounded")
    with pytest.raises(InputError, match="does not use"):
        sd.global_results(model_named("growth"), "persists", at={x: K})
    with pytest.raises(InputError, match="flows with two variables"):
        sd.global_results(model_named("lorenz"), "dulac")
    with pytest.raises(InputError, match="depends on the state"):
        sd.global_results(model_named("growth"), "attracts", at={x: x})


def test_a_point_of_two_pieces_attracts_once():
    [result] = sd.global_results(parse("dx/dt = ifelse(a > 0, -x/a, x)"), "attracts")

    assert (result.point, result.condition) == ({x: 0}, a > 0)
    assert "continuous on the whole line" in str(result)


def test_no_sample_of_the_parameters_leaves_the_model_without_a_value():
    setting = Setting.of(parse("x(t+1) = x^2*log(a)", assume="a >= 0, x > 0"))
    samples = [sample[a] for sample in parameter_samples(setting, 8, hints=[{a: sp.S.Zero}])]
    assert samples
    assert 0 not in samples
