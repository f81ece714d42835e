"""A claim means the same in sympy as in text, and its names mean what a paper would take them for."""

import pytest
import sympy as sp

from symdyn import Flow, InputError, claim, load, parse
from symdyn.claims.verdict import check

a, q, z, j = sp.symbols("a q z j")
DECAY = parse("dx/dt = -a*x")
LOGISTIC = parse("x(t+1) = r*x*(1 - x)", assume="r > 0, x >= 0")


def verdict_on(model, kind, **fields):
    *_, last = check(claim(model, kind, **fields), False)
    return last.verdict


@pytest.mark.parametrize(
    "statement",
    [
        sp.Eq(sp.Limit(sp.exp(-a * z), z, sp.oo), 17),
        sp.Eq(sp.Sum(q**j, (j, 0, sp.oo)), 17),
        sp.Eq(sp.Integral(sp.exp(-a * z), (z, 0, sp.oo)), 1 / a),
        sp.Eq(sp.Matrix([a, 1]), sp.Matrix([1, a])),
    ],
)
def test_infinite_limits_and_matrices_are_refused(statement):
    with pytest.raises(InputError, match=r"infinite limit|entry by entry"):
        claim(DECAY, "holds", statement=statement)


@pytest.mark.parametrize(
    ("statement", "given", "expected"),
    [
        (q > sp.oo, sp.true, "refuted"),
        (q < sp.oo, sp.true, "proved"),
        (q - sp.sqrt(q**2 - 4) > 0, q > 0, "refuted"),  # not real at q = 1
        (q - sp.sqrt(q**2 - 4) > 0, q > 2, "proved"),
        (sp.sqrt(a) > 17, a < 0, "refuted"),
        (sp.log(a) < a, sp.true, "refuted"),
        (sp.Piecewise((a, a > 0)) > 0, sp.true, "refuted"),  # no value at a = 0
        (sp.Piecewise((a, a > 0)) > 0, a > 0, "proved"),
        (sp.Eq(sp.Piecewise((1, sp.sqrt(a) < 1), (0, True)), 0), a < 0, "proved"),
    ],
)
def test_sympy_relations_are_false_where_a_side_is_not_real(statement, given, expected):
    assert verdict_on(DECAY, "holds", statement=statement, given=given) == expected


def test_an_unbounded_interval_is_its_finite_end():
    positive = sp.Interval.open(0, sp.oo).as_relational(a)
    assert verdict_on(DECAY, "stable", at={"x": 0}, iff=positive) == "proved"
    assert verdict_on(DECAY, "stable", at={"x": 0}, iff=a < sp.oo) == "refuted"


@pytest.mark.parametrize(
    ("kind", "fields", "expected"),
    [
        ("eigenvalues", {"values": ["r*(1 - 2*x)"]}, "proved"),
        ("eigenvalues", {"values": ["r*(1 - x)"]}, "refuted"),
        ("jacobian", {"matrix": [["r - 2*r*x"]]}, "proved"),
        ("stable", {"iff": "0 < x < 2/3"}, "proved"),  # 1 < r < 3
        ("stable", {"given": "x > 0"}, "refuted"),
        ("stable", {"given": "0 < x < 1/2"}, "proved"),
        ("bifurcation", {"type": "flip", "when": "r*(1 - 2*x) = -1"}, "proved"),
    ],
)
def test_beside_a_point_a_state_variable_is_its_coordinate(kind, fields, expected):
    assert verdict_on(LOGISTIC, kind, at={"x": "1 - 1/r"}, **fields) == expected


def test_a_given_that_the_point_breaks_proves_nothing():
    assert verdict_on(LOGISTIC, "stable", at={"x": "0"}, given="x > 0") != "proved"


@pytest.mark.parametrize(("given", "expected"), [("n < 2", "proved"), ("n < 3", "refuted")])
def test_given_ties_a_global_variable_to_its_definition(given, expected):
    # The fast limit is n/2 in each patch, which the cap at 1 leaves alone exactly when n <= 2.
    model = parse("x(t+1) = min(x, 1); y(t+1) = min(y, 1)", assume="x >= 0, y >= 0")
    fields = {"fast": ["x(t+1) = (x + y)/2", "y(t+1) = (x + y)/2"], "variables": {"n": "x + y"}}
    assert verdict_on(model, "reduction", equations=["n(t+1) = n"], given=given, **fields) == expected


@pytest.mark.parametrize(
    ("equations", "region", "expected"),
    [
        ("x(t+1) = 4*x*(1 - x)", "1/x >= 1", "refuted"),  # 1 goes to 0
        ("x(t+1) = x/2", "1/x >= 1", "proved"),
        ("x(t+1) = max(x - 1, 0); y(t+1) = y", "y/x > 1", "refuted"),  # (1, 2) goes to (0, 2)
    ],
)
def test_an_orbit_that_reaches_a_pole_of_the_region_has_left_it(equations, region, expected):
    assert verdict_on(parse(equations, assume="x >= 0"), "invariant", region=region) == expected


def test_the_pole_of_a_family_hides_no_other_equilibrium():
    model = parse("dS/dt = -b*S*I/(S + I); dI/dt = b*S*I/(S + I)", assume="b > 0, S >= 0, I >= 0")
    axes = [{"S": "S", "I": "0"}, {"S": "0", "I": "I"}]
    assert verdict_on(model, "equilibria", points=axes[:1]) == "refuted"
    assert verdict_on(model, "equilibria", points=axes) == "proved"


@pytest.mark.parametrize(
    ("statement", "expected"),
    [
        (sp.Implies(sp.sqrt(a) > 1, a > 1), "proved"),
        (sp.Equivalent(sp.sqrt(a) < 1, a < 1), "refuted"),  # at a = -1
        (sp.ITE(sp.sqrt(a) > 1, a > 1, a >= 0), "refuted"),
        (sp.Xor(sp.sqrt(a) >= 0, a < 0), "proved"),
    ],
)
def test_every_connective_of_sympy_takes_a_side_that_may_not_be_real(statement, expected):
    assert verdict_on(DECAY, "holds", statement=statement) == expected


@pytest.mark.parametrize(("y", "expected"), [("1 - x", "proved"), ("2 - x", "refuted")])
def test_one_coordinate_may_be_written_in_another(y, expected):
    model = parse("dx/dt = x*(1 - x) - x*y; dy/dt = y*(x - d)", assume="d > 0, x >= 0, y >= 0")
    assert verdict_on(model, "equilibrium", point={"x": "d", "y": y}) == expected


@pytest.mark.parametrize(
    ("equations", "region", "is_invariant"),
    [
        ("x(t+1) = 4*x*(1 - x)", "x(t+1)/x >= 0", False),  # 1 goes to 0
        ("x(t+1) = x/2", "x^2/x <= 1", True),
        ("dx/dt = -1", "x^2/x < 1", False),
    ],
)
def test_a_pole_that_cancels_is_still_outside_the_region(equations, region, is_invariant):
    model = parse(equations, assume="0 <= x <= 1" if "t+1" in equations else [])
    assert (verdict_on(model, "invariant", region=region) == "proved") == is_invariant


@pytest.mark.parametrize(
    ("equations", "fields"),
    [
        ("dx/dt = y^2; dy/dt = -y^3", {"function": "y^2", "at": {"x": "x", "y": "0"}}),  # also 0 beside each point
        ("x(t+1) = ifelse(x > 2, 1, x/2)", {"function": "x/(x - 1)^2", "at": {"x": "0"}, "region": "x > 2"}),
    ],
)
def test_no_lyapunov_function_at_a_moving_point_or_onto_a_pole(equations, fields):
    assert verdict_on(parse(equations, assume="x >= 0"), "lyapunov", **fields) != "proved"


x, k, t, W = sp.symbols("x k t W")
INFLOW = parse("dx/dt = a - k*x; W = k*x; f(u) = u^2", assume="a, k > 0")
GROWTH = parse("x(t+1) = k*x")


@pytest.mark.parametrize(
    ("model", "statement"),
    [
        (INFLOW, "integral(k*diff(x, t), k, 0, 1) = a/2 - x/3"),
        (INFLOW, "root(diff(x, t), k, 1) = a/x"),
        (INFLOW, sp.Eq(sp.Integral(k * sp.Derivative(x, t), (k, 0, 1)), a / 2 - x / 3)),
        (GROWTH, "integral(x(t+1), k, 0, 1) = x/2"),
        (GROWTH, sp.Eq(sp.Integral(sp.Function("x")(t + 1), (k, 0, 1)), x / 2)),
    ],
)
def test_a_variable_of_integration_takes_no_parameter_out_of_the_equations(model, statement):
    with pytest.raises(InputError, match="k has two readings"):
        claim(model, "holds", statement=statement)


@pytest.mark.parametrize(
    ("model", "left", "right", "expected"),
    [
        (INFLOW, sp.Integral(z * sp.Derivative(x, t), (z, 0, 1)), (a - k * x) / 2, "proved"),
        (INFLOW, sp.Sum(k * sp.Derivative(x, t), (k, 1, 3)), 6 * (a - k * x), "proved"),
        (INFLOW, sp.Sum(k * sp.Derivative(x, t), (k, 1, 3)), 6 * a - 14 * x, "refuted"),
        (INFLOW, sp.Sum(sp.Derivative(x**k, t), (k, 1, 2)), (1 + 2 * x) * (a - k * x), "proved"),
        (INFLOW, sp.Derivative(sp.Product(x + j, (j, 1, 2)), t), (2 * x + 3) * (a - k * x), "proved"),
        (GROWTH, sp.Sum(sp.Function("x")(t + k), (k, 0, 2)), (1 + k + k**2) * x, "proved"),
        (INFLOW, W, k * x, "proved"),
        (INFLOW, W, x, "refuted"),
        (INFLOW, sp.Derivative(W, t), k * (a - W), "proved"),
    ],
)
def test_indices_and_definitions_in_sympy(model, left, right, expected):
    assert verdict_on(model, "holds", statement=sp.Eq(left, right, evaluate=False)) == expected


def test_a_defined_function_is_not_taken_for_an_unknown_one():
    with pytest.raises(InputError, match="the model defines f"):
        claim(INFLOW, "holds", statement=sp.Function("f")(x) >= 0)


@pytest.mark.parametrize("right", [k * (a - W), "k*(a - W)"])
def test_a_new_variable_may_have_the_name_of_its_definition(right):
    assert verdict_on(INFLOW, "transform", variables={W: k * x}, equations={W: right}) == "proved"


SIR = "dS/dt = m*N - b*S*I/N - m*S; dI/dt = b*S*I/N - (g + m + d)*I; dR/dt = g*I - m*R"
WITHOUT_I = ["ds/dt = m - b*s*(1 - s - r) - m*s", "dr/dt = g*(1 - s - r) - m*r"]


@pytest.mark.parametrize(
    ("assume", "given", "expected"),
    [
        # Where S + I + R = N, the total changes at the rate -d*I.
        ("d = 0", "S + I + R = N", "proved"),
        ("d > 0", "S + I + R = N", "undecided"),
        ("d > 0, S + I + R = N", "true", "undecided"),
        ("d > 0", "s + r + I/N = 1", "undecided"),
    ],
)
def test_a_variable_is_eliminated_only_by_an_equation_that_the_model_keeps(assume, given, expected):
    model = parse(SIR, assume=["m, N, b, g > 0", "S, I, R >= 0", assume])
    fields = {"variables": {"s": "S/N", "r": "R/N"}, "equations": WITHOUT_I, "given": given}
    assert verdict_on(model, "transform", **fields) == expected


@pytest.mark.parametrize(("meaning", "expected"), [("2*x", "proved"), ("-x", "undecided")])
def test_a_reused_name_does_not_keep_its_sympy_sign(meaning, expected):
    x = sp.Symbol("x", positive=True)
    fields = {"variables": {"x": meaning}, "equations": ["dx/dt = abs(x)"]}
    assert verdict_on(Flow({x: x}), "transform", **fields) == expected


@pytest.mark.parametrize(("given", "expected"), [("r >= 1", "proved"), ("r > 0", "undecided")])
def test_new_parameters_must_be_real(given, expected):
    fields = {"variables": {"u": "x"}, "rename": {"w": "sqrt(r - 1)"}, "equations": ["u(t+1) = (w^2 + 1)*u*(1 - u)"]}
    assert verdict_on(LOGISTIC, "transform", given=given, **fields) == expected


@pytest.mark.parametrize(
    ("equation", "assume", "expected"),
    [
        ("dx/dt = -x*(1 + c*cos(t))", "0 <= t <= 10", "proved"),
        ("dx/dt = -x*(1 + c*cos(t))", "1 + c*cos(t) > 0", "proved"),
        ("x(t+1) = x/2", "0 <= t <= 10", "proved"),
        ("x(t+1) = x*(5 - t)", "0 <= t <= 10", "refuted"),
        ("dx/dt = t - 1", "t >= 1", "proved"),
    ],
)
def test_an_orbit_does_not_leave_a_region_by_outliving_a_range_of_time(equation, assume, expected):
    assert verdict_on(parse(equation, assume=assume), "invariant", region="x > 0") == expected


@pytest.mark.parametrize(
    ("law", "statement", "is_true"),
    [
        ("f(K) = 0", "K*f(K) = 0", True),
        ("f(K) = 0", "f(2*K) = 0", False),
        ("f(K) = K", "f'(K) = 1", False),
        ("f'(K) = 0", "f(1) = f(0)", False),
        ("f(z) <= M", "f(1) <= M", True),
        ("f(z)^2 <= M^2", "f(1) = 0", False),
        ("f(-z) = -f(z)", "f(1) + f(-1) = 0", True),
    ],
)
def test_a_point_or_a_bound_in_a_law_is_one_number(tmp_path, law, statement, is_true):
    path = tmp_path / "model.toml"
    path.write_text(f'equations = ["dx/dt = x*f(x)"]\nfunctions = ["f"]\nassume = ["{law}"]\n')
    assert (verdict_on(load(path), "holds", statement=statement) == "proved") is is_true
