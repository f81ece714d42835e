"""`check`, its command and the strategies, as users meet them."""

import json

import pytest
import sympy as sp
from hypothesis import Phase, find, given, settings

import symdyn as sd
from symdyn.testing import check, models, values

x, y, a, b, r = sp.symbols("x y a b r")


def test_the_command_reports_each_check(cli):
    code, output, _ = cli("check", "verhulst", "--set", "A=2", "--examples", 5, "--timeout", 120, "--json")
    found = json.loads(output)
    outcomes = {entry["name"]: entry["outcome"] for entry in found["checks"]}

    assert (code, found["status"]) == (0, "done")
    assert found["examples"] == 5
    assert {name for name, outcome in outcomes.items() if outcome != "passed"} == {"conserved", "aggregation"}


def test_the_command_checks_the_r0_of_the_classes_named(cli):
    equations = "dx/dt = r*y*(1 - x) - x; dy/dt = x*(1 - y) - y"
    code, output, _ = cli("check", equations, "--assume", "r > 0", "--infected", "x, y", "--examples", 2, "--json")

    assert code == 0
    assert {entry["name"]: entry["outcome"] for entry in json.loads(output)["checks"]}["reproduction"] == "passed"


def test_a_parameter_of_the_fast_part_alone_gets_values():
    fast = sd.parse("x(t+1) = a*(x + y); y(t+1) = (1 - a)*(x + y)", "0 < a < 1")
    found = check(sd.parse("x(t+1) = r*x; y(t+1) = y/2", "r > 0"), fast=fast, examples=2, timeout=120)

    assert found
    assert {entry.name: entry.outcome for entry in found}["aggregation"] == "passed"


def test_a_model_that_depends_on_time_has_only_its_simulator_checked():
    found = check(sd.parse("x(t+1) = x*cos(t + a)"), examples=3, timeout=300)

    assert [entry.name for entry in found if entry.outcome == "passed"] == ["simulator", "trajectories"]


def test_nothing_compared_is_no_pass(cli):
    assert cli("check", "verhulst", "--timeout", 0.001)[0] == 3


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: check("logistic"), "parse or load"),
        (lambda: check(sd.load("logistic"), examples=0), "examples is 0"),
        (lambda: check(sd.Map({x: sp.Function("f")(x)})), "f is unspecified"),
        (lambda: check(sd.load("seir"), infected=["E", "J"]), "J is no state variable"),
        (lambda: models(family="trough", size=2), "leave out size"),
        (lambda: models(size=4), "choose from 1, 2, 3"),
        (lambda: values("logistic"), "parse or load"),
    ],
)
def test_bad_input(call, words):
    with pytest.raises(sd.InputError, match=words):
        call()


NARROW = sd.parse(
    "dx/dt = a*y - b*x; dy/dt = b*x - a*y",
    "1000 < a < 1001 and a < b and b^2 < a^2 + 1000 and x + y = a and x >= 0 and y >= 0",
)


@settings(max_examples=25)
@given(values(NARROW))
def test_values_meet_narrow_and_joint_assumptions(drawn):
    assert all(value.is_Rational for value in drawn.values())
    assert all(condition.subs(drawn) for condition in NARROW.assume)


def test_values_reach_a_rational_border_and_come_close_to_another():
    strategy = values(sd.load("logistic"), near=["r < 317/100", "r^2 < 11"])

    assert find(strategy, lambda drawn: drawn[r] == sp.Rational(317, 100))
    assert find(strategy, lambda drawn: abs(drawn[r] ** 2 - 11) < 1e-4)


def test_values_shrink_to_small_numbers():
    assert find(values(sd.load("verhulst")), lambda drawn: drawn[r] > 1.5) == {sp.Symbol("A"): 1, r: 2, x: 1}


@settings(max_examples=15)
@given(models(kind="flow", family="polynomial", size=2))
def test_models_are_of_the_shape_asked_for(model):
    assert (model.kind, model.variables) == ("flow", (x, y))
    assert all(right.is_polynomial(x, y) for right in model.equations.values())


@pytest.mark.parametrize(
    ("family", "shows"),
    [
        ("kinked", lambda model: model.equations[x].has(sp.Abs, sp.Min, sp.Max, sp.Piecewise, sp.Heaviside)),
        ("power", lambda model: any(power.exp.is_Symbol for power in model.equations[x].atoms(sp.Pow))),
        ("pole", lambda model: model.equations[x].subs(x, 0).has(sp.zoo)),
        ("tied", lambda model: any(isinstance(condition, sp.Eq) for condition in model.assume)),
        ("forced", lambda model: model.equations[x].has(model.time)),
        ("trough", lambda model: model.defaults.keys() == {*model.variables, *model.parameters}),
        ("compartments", lambda model: sp.Symbol("p") in model.parameters),
    ],
)
def test_each_family_shows_its_feature(family, shows):
    assert find(models(family=family), shows, settings=settings(phases=[Phase.generate]))
