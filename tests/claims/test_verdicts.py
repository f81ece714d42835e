import json
import sys

import pytest
import sympy as sp

from symdyn.claims.claim_input import claim
from symdyn.claims.verdict import check
from symdyn.claims.verify import verify
from symdyn.errors import InputError
from symdyn.model import Flow, Map, parse
from symdyn.theorems.invariance.search import prove_invariant
from symdyn.theorems.proof_context import Setting

x, y, r, a, q = sp.symbols("x y r a q")
LOGISTIC = Map({x: r * x * (1 - x)}, assume=[r > 0, x >= 0])
SPIRAL = Flow({x: a * x - y, y: x + a * y})
FILE = """
equations = ["x(t+1) = r*x*(1 - x)"]
assume = ["r > 0", "x >= 0"]
[[claim]]
label = "first"
kind = "stable"
at = { x = "1 - 1/r" }
iff = "%s"
expect = "refuted"
"""


def verdict_on(model, kind, explain=False, **fields):
    *_, last = check(claim(model, kind, **fields), explain)
    return last


def test_the_failing_link_is_quoted_with_both_values():
    verdict = verdict_on(LOGISTIC, "holds", statement="(x + 1)^2 = x*(x + 2) + 1 = x^2 + 2*x + 2 >= 0")

    point = verdict.counterexample[x]
    assert verdict.reason == "the part x*(x + 2) + 1 = x^2 + 2*x + 2 is false"
    assert list(verdict.compared.values()) == [(point + 1) ** 2, (point + 1) ** 2 + 1]
    assert sp.expand(verdict.correct) == x**2 + 2 * x + 1
    assert all(value.q <= 10 for value in verdict.counterexample.values())


def test_the_wrong_entry_is_named_and_corrected():
    verdict = verdict_on(SPIRAL, "jacobian", matrix=sp.Matrix([[a, -1], [-1, a]]))

    assert "row 2, column 1" in verdict.reason
    assert list(verdict.compared.values()) == [1, -1]
    assert verdict.correct == sp.Matrix([[a, -1], [1, a]])


def test_wrong_eigenvalues_are_corrected():
    assert set(verdict_on(SPIRAL, "eigenvalues", at={x: 0, y: 0}, values=[a + 1, a - 1]).correct) == {
        a + sp.I,
        a - sp.I,
    }


def test_a_wrong_bifurcation_is_corrected():
    assert verdict_on(LOGISTIC, "bifurcation", at={x: 1 - 1 / r}, type="flip", when="r = 2").correct == sp.Eq(r, 3)


@pytest.mark.parametrize(("iff", "edges"), [("1 < r <= 3", {3}), ("1 <= r <= 3", {1, 3}), ("1 < r <= 3.001", None)])
def test_failure_on_a_boundary_alone(iff, edges):
    verdict = verdict_on(LOGISTIC, "stable", at={x: "1 - 1/r"}, iff=iff)

    assert verdict.correct.as_set() == sp.Interval.open(1, 3)
    assert edges == (None if verdict.boundary is None else set(verdict.boundary.as_set()))


def test_a_global_claim_fails_on_a_boundary_alone():
    assert verdict_on(SPIRAL, "no_cycles", given=a <= 0).boundary == sp.Eq(a, 0)


def test_a_claim_about_a_point_has_no_state_in_its_counterexample():
    model = parse("I(t+1) = I + b*I*(N - I)/N - I/2", ["b > 0", "0 <= I <= N"])

    assert {str(name) for name in verdict_on(model, "stable", at={"I": 0}).counterexample} == {"b", "N"}


def test_an_implicit_point():
    model = parse("x(t+1) = a*exp(-x)", ["a > 0"])

    assert verdict_on(model, "stable", at={x: q}, given="a = q*exp(q)", iff="q < 1")
    assert verdict_on(model, "stable", at={x: q}, given="a = q*exp(q)", iff="q < 2").verdict == "refuted"


@pytest.mark.parametrize(
    ("kind", "fields"),
    [("stable", {"at": {x: 0}, "iff": sp.false}), ("jacobian", {"at": {x: 0}, "matrix": [[0]]})],
)
def test_a_kink_that_has_a_derivative_is_no_obstacle(kind, fields):
    """x*|x| has the slope 0 at 0, so the first claim is false and the second true."""
    assert verdict_on(Map({x: x * abs(x)}), kind, **fields).verdict == ("refuted" if kind == "stable" else "proved")


@pytest.mark.parametrize(
    ("function", "expected"),
    [("x^2 + y^2", "proved"), ("max(abs(x), abs(y))", "proved"), ("abs(x) + 3*abs(y)", "refuted"), ("x^2", "refuted")],
)
def test_lyapunov_functions_with_kinks(function, expected):
    model = Flow({x: -2 * x + y, y: x - 2 * y})

    assert verdict_on(model, "lyapunov", function=function, at={x: 0, y: 0}).verdict == expected


def test_a_max_norm_function_that_stalls_only_on_its_kink():
    model = Flow({x: y - x, y: x - y})

    assert verdict_on(model, "lyapunov", function="max(abs(x), abs(y))", at={x: 0, y: 0}).verdict == "refuted"


def test_nothing_is_proved_of_nothing():
    assert "allow no value" in verdict_on(LOGISTIC, "holds", statement="x = 1", given=r < 0).reason
    assert "no point of the domain" in verdict_on(LOGISTIC, "invariant", region=x < 0).reason


def test_signs_on_symbols():
    z, k = sp.symbols("z k", positive=True)

    assert verdict_on(Flow({z: -sp.S.One}), "invariant", region=sp.true).verdict == "refuted"
    assert verdict_on(Flow({z: 1 - z}), "attracts", at={z: 1})
    assert verdict_on(LOGISTIC, "holds", statement=k * r + x > 0)


def test_assumptions_on_unspecified_functions():
    u, z = sp.Function("u"), sp.Symbol("z")
    model = Map({x: u(x)}, assume=[u(z).diff(z) > 0])

    assert verdict_on(model, "holds", statement=u(x + 1) > u(x))
    assert not verdict_on(model, "holds", statement=u(x + 1) > u(x) + 1)


@pytest.mark.parametrize(
    ("kind", "fields", "words"),
    [
        ("stable", {"at": {x: 1 - 1 / r}, "iff": "1 < r < 3"}, "Jacobian there is [[2 - r]]"),
        ("type", {"at": {x: 0}, "is_": "source", "given": r > 1}, "Jury"),
        ("eigenvalues", {"at": {x: 0}, "values": [r]}, "characteristic polynomial"),
        ("bifurcation", {"at": {x: 0}, "type": "branch", "when": "r = 1"}, "among its roots is 1"),
        ("equilibria", {"points": [{x: 0}, {x: 1 - 1 / r}]}, "no other solution"),
        ("cycle", {"point": {x: "(5 + sqrt(5))/8"}, "period": 2, "given": "r = 4"}, "and back"),
        ("holds", {"statement": "x^2 + 1 >= 2*x"}, "(x - 1)^2"),
        ("equivalent", {"left": "r^2 > 1", "right": "r > 1"}, "r > 1"),
        ("transform", {"variables": {y: r * x}, "equations": {y: y * (r - y)}}, "put y = r*x"),
        ("attracts", {"at": {x: 0}, "region": x <= 1, "given": r <= 1}, "x falls above 0"),
    ],
)
def test_explanations(kind, fields, words):
    assert words in str(verdict_on(LOGISTIC, kind, explain=True, **fields))


def test_verdicts_can_be_asserted():
    true, false = (claim(LOGISTIC, "equilibrium", point={x: value}) for value in (0, 1))

    assert verify(true)
    assert not verify([true, false])
    assert [verdict.verdict for verdict in verify([false, true])] == ["refuted", "proved"]


@pytest.mark.parametrize(
    ("kind", "fields", "message"),
    [
        ("stabel", {}, "stable"),
        ("stable", {}, "lacks at"),
        ("stable", {"at": {x: 0}, "if_": "r < 1"}, "has no field if"),
        ("holds", {"statement": r == 2}, "Python's False"),
        ("holds", {"statement": sp.Symbol("r", positive=True) > 1}, "not the model's"),
        ("jacobian", {"matrix": [[1, 2]]}, "one for each"),
    ],
)
def test_bad_claims(kind, fields, message):
    with pytest.raises(InputError, match=message):
        claim(LOGISTIC, kind, **fields)


def test_the_command(cli, tmp_path):
    path = tmp_path / "draft.toml"
    path.write_text(FILE % "1 < r < 3")
    assert cli("verify", path)[0] == 0
    assert "Jury criterion" in cli("verify", path, "--explain")[1]

    path.write_text(FILE % "1 < r < 4")
    code, output, _ = cli("verify", path, "--json")
    [entry] = json.loads(output)["claims"]
    assert (code, entry["verdict"], entry["correct"]) == (1, "refuted", "1 < r < 3")
    assert 3 <= sp.Rational(entry["counterexample"]["r"]) < 4

    path.write_text(FILE % "1 < r <")
    code, _, errors = cli("verify", path)
    assert code == 2
    assert "line 8" in errors


def test_the_time_limit(cli):
    code, output, _ = cli("verify", "oscillator", "--timeout", "1e-9")

    assert code == 3
    assert "out of time" in output


@pytest.mark.parametrize(
    ("step", "given", "expected"),
    [("2*x", "x < 1/10", "undecided"), ("2*x", "x < 3/4", "refuted"), ("2*x^2", "x < 1/2", "proved")],
)
def test_a_given_start_must_stay_in_the_region_for_every_step(step, given, expected):
    model = parse(f"x(t+1) = {step}", "x >= 0")

    assert verdict_on(model, "invariant", region="x < 1", given=given).verdict == expected


def test_verdicts_say_whether_time_ran_out():
    false = claim(LOGISTIC, "holds", statement="r > 2")
    late, prompt = verify(false, timeout=1e-9), verify(false)

    assert (late.status, late.complete, prompt.status, prompt.complete) == ("out of time", False, "done", True)


def test_a_progress_bar_on_a_terminal(cli, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")

    _, output, errors = cli("verify", "verhulst")

    assert "checking" in errors
    assert "checking" not in output


def test_a_map_leaves_a_region_when_another_variable_stops_being_real():
    model = Map({x: x / 2, y: sp.sqrt(y) - 5})

    assert verdict_on(model, "invariant", region="x > 0").verdict == "refuted"
    assert verdict_on(Map({x: x / 2, y: sp.sqrt(x + y**2)}), "invariant", region="x > 0").verdict == "proved"
    assert prove_invariant(Setting.of(model, x > 0)) is None


@pytest.mark.parametrize(
    ("statement", "given", "expected"),
    [
        ("a^(-b) > 0", "a >= 0 and b > 0", "proved"),
        ("a^b > 0", "a >= 0", "refuted"),
        ("a^(-b) = 7", "a = 0 and b > 0", "undecided"),
        ("ifelse(a > 0, a^(-b), 0) > 0", "a >= 0 and b > 0", "refuted"),
        ("coth(a)^2 > 1", "true", "proved"),
    ],
)
def test_a_hidden_division_by_zero_is_left_out(statement, given, expected):
    assert verdict_on(parse("dx/dt = -x"), "holds", statement=statement, given=given).verdict == expected


def test_a_cycle_is_real_all_the_way():
    model = parse("x(t+1) = sqrt(y); y(t+1) = x^2")

    assert verdict_on(model, "cycle", point={x: 1, y: 4}, period=2).verdict == "proved"
    assert verdict_on(model, "cycle", point={x: 1, y: -1}, period=2).verdict == "refuted"


def test_a_jacobian_is_not_proved_at_a_point_that_can_lie_on_a_kink():
    model, fields = parse("dx/dt = abs(x)"), {"at": {x: a}, "matrix": [[1]]}

    assert verdict_on(model, "jacobian", given="a > 0", **fields).verdict == "proved"
    assert verdict_on(model, "jacobian", given="a >= 0", **fields).verdict == "undecided"


def test_a_new_parameter_is_constant():
    fields = {"variables": {"u": "x"}, "rename": {"a": "r*x"}, "equations": ["du/dt = -a"]}

    assert verdict_on(parse("dx/dt = -r*x"), "transform", **fields).verdict == "undecided"
