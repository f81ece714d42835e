"""Within a claim, a name has one meaning: whether it is old or new, in text or in sympy, in Greek or Latin letters."""

import pytest
import sympy as sp

from symdyn import Flow, InputError, SymdynWarning, change_variables, claim, parse
from symdyn.claims.verdict import check

a, n, t, u, x = sp.symbols("a n t u x")
X = sp.Function("x")
DECAY = parse("dx/dt = -r*x", assume="r > 0", define=["a = 3*r", "G = x", "f(z) = r*z"])
FORCED = parse("dx/dt = -x + F", define="F = t")
GREEK = parse("dθ/dτ = -β*θ", assume="β > 0", define=["Φ = θ^2", "ψ(z) = 2*z"])
with pytest.warns(SymdynWarning, match="counts the time"):
    IN_S, IN_N = parse("dx/ds = s"), parse("x(n+1) = x + n")
PATCHES = ["x(t+1) = r*x", "y(t+1) = s*y"]


def outcome(model, kind, **fields):
    *_, last = check(claim(model, kind, **fields), False)
    return last


def verdict_on(model, kind, **fields):
    return outcome(model, kind, **fields).verdict


@pytest.mark.parametrize(("right", "expected"), [("-a*u", "proved"), ("-a*u/3", "refuted")])
@pytest.mark.parametrize("as_table", [False, True])
def test_a_new_parameter_hides_the_definition_of_its_name(right, expected, as_table):
    equations = {"u": right} if as_table else [f"du/dt = {right}"]
    assert verdict_on(DECAY, "transform", variables={"u": "x"}, rename={"a": "r"}, equations=equations) == expected


@pytest.mark.parametrize(
    ("model", "fields", "named"),
    [
        (FORCED, {"variables": {"u": "x"}, "time": "2*t", "equations": ["du/dt = -u/2 + F/4"]}, "F is defined with t"),
        (FORCED, {"variables": {"u": "x"}, "time": "2*t", "equations": {u: -u / 2 + sp.Symbol("F") / 2}}, "F is"),
        (DECAY, {"variables": {"x": "2*x"}, "equations": ["dx/dt = -r*G"]}, "G is defined with x"),
        (DECAY, {"variables": {"u": "x"}, "rename": {"r": "2*r"}, "equations": ["du/dt = -f(u)"]}, "f is defined"),
        (FORCED, {"variables": {"u": "x"}, "time": "2*t", "equations": ["du/dτ = -u/2 + t/4"]}, "call the time τ"),
        (DECAY, {"variables": {"u": "2*x"}, "equations": ["du/dt = -r*u + diff(u^2, x)"]}, "the old x"),
        (IN_S, {"variables": {"u": "x"}, "time": "2*s", "equations": ["du/dt = s/2"]}, "so s may be"),
    ],
)
def test_a_name_that_may_be_old_or_new_leaves_the_claim_open(model, fields, named):
    found = outcome(model, "transform", **fields)
    assert found.verdict == "undecided"
    assert named in found.reason


@pytest.mark.parametrize(
    ("model", "fields", "expected"),
    [
        (FORCED, {"time": "2*t", "equations": ["du/dτ = -u/2 + τ/4"]}, "proved"),
        (FORCED, {"time": "2*t", "equations": ["du/dτ = -u/2 + tau/4"]}, "proved"),
        (FORCED, {"time": "2*t", "equations": ["du/dτ = -u/2 + τ/2"]}, "refuted"),
        (FORCED, {"time": "2*t", "equations": ["du/dτ = -u/2 + abs(τ)/4"], "given": "tau > 0"}, "proved"),
        (FORCED, {"equations": ["du/dt = -u + F"]}, "proved"),
        (IN_S, {"equations": ["du/dt = s"]}, "proved"),
        (DECAY, {"rename": {"pi": "r"}, "equations": ["du/dt = -pi*u"]}, "proved"),
        (DECAY, {"rename": {"b": "2*c", "c": "r"}, "equations": ["du/dt = -b*u/2"]}, "proved"),
        (DECAY, {"rename": {"b": "2*c", "c": "r"}, "equations": ["du/dt = -b*u"]}, "refuted"),
        (DECAY, {"rename": {"alpha": "r"}, "equations": ["du/dt = -α*u"]}, "proved"),
        (DECAY, {"rename": {"b₁": "r"}, "equations": ["du/dt = -b_1*u"]}, "proved"),
        (DECAY, {"rename": {"α": "r"}, "equations": ["du/dt = -max(α, 1)*u"], "given": "alpha > 1"}, "proved"),
    ],
)
def test_new_names_and_the_new_time_in_a_transform(model, fields, expected):
    assert verdict_on(model, "transform", variables={"u": "x"}, **fields) == expected


def test_a_new_variable_may_be_given_by_way_of_another():
    model = parse("dx/dt = y; dy/dt = -x")
    fields = {"variables": {"v": "u + y", "u": "2*x"}}
    assert verdict_on(model, "transform", **fields, equations=["du/dt = 2*(v - u)", "dv/dt = 2*v - 5*u/2"]) == "proved"
    wrong = outcome(model, "transform", **fields, equations=["du/dt = v", "dv/dt = 2*v - 5*u/2"])
    assert sp.expand(wrong.correct - 2 * (sp.Symbol("v") - u)) == 0


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"variables": {"u": "x"}, "rename": {"b": "c", "c": "d", "d": "2*b"}}, "in terms of itself"),
        ({"variables": {"u": "x"}, "rename": {"u": "r"}}, "both a new variable and a new parameter"),
        ({"variables": {"u": "x", "t": "r*t"}}, "give the new time as time"),
        ({"variables": {"u": "x"}, "rename": {"α": "r", "alpha": "2*r"}}, "spellings of one name"),
        ({"variables": {"u": "x", "v": "diff(u, x)"}}, "u would count as a constant"),
        ({"variables": {"u": "x"}, "rename": {"1/b": "r"}}, "is no name"),
        ({"variables": {"u": "x"}, "equations": ["du/dr = -r*u"]}, "r is the time in these equations"),
    ],
)
def test_new_names_without_one_meaning_are_refused(fields, message):
    with pytest.raises(InputError, match=message):
        claim(DECAY, "transform", **{"equations": ["du/dt = -r*u"], **fields})


@pytest.mark.parametrize("define", [[], ["N = x + y"]])
def test_the_fast_step_may_use_a_global_variable(define):
    model = parse(PATCHES, assume="r, s > 0, x, y >= 0", define=define)
    fields = {"fast": ["x(t+1) = N/3", "y(t+1) = 2*N/3"], "variables": {"N": "x + y"}}
    assert verdict_on(model, "reduction", **fields, equations=["N(t+1) = (r + 2*s)*N/3"]) == "proved"
    wrong = outcome(model, "reduction", **fields, equations=["N(t+1) = (r + s)*N/2"])
    r, s, total = sp.symbols("r s N")
    assert wrong.verdict == "refuted"
    assert sp.expand(wrong.correct - (r + 2 * s) * total / 3) == 0


def test_the_models_clock_in_a_fast_step_is_time():
    model = parse("x(n+1) = r*x; y(n+1) = y", assume="r > 0, x, y >= 0")
    fields = {"fast": ["x(t+1) = (x + y)/(2 + n^2)", "y(t+1) = (x + y)*(1 + n^2)/(2 + n^2)"]}
    found = outcome(model, "reduction", **fields, variables={"N": "x + y"}, equations=["N(t+1) = N"])
    assert (found.verdict, found.reason) == ("undecided", "the fast step depends on time")


@pytest.mark.parametrize(
    ("statement", "expected"),
    [
        ("Phi >= 0", "proved"),
        (r"\Phi = \theta^2", "proved"),
        ("psi(theta) = 2*θ", "proved"),
        ("dPhi/dtau = -2*beta*Phi", "proved"),
        ("diff(theta, tau) = 0", "refuted"),
        ("theta' = -beta*theta", "proved"),
        (sp.Symbol("Phi") >= 0, "proved"),
        (sp.Symbol(r"\beta") > 0, "proved"),
        (sp.Eq(sp.Derivative(sp.Symbol("theta"), sp.Symbol("tau")), -sp.Symbol("beta") * sp.Symbol("θ")), "proved"),
        (sp.Eq(sp.Derivative(sp.Function("theta")(sp.Symbol("τ")), sp.Symbol("τ")), 0), "refuted"),
    ],
)
def test_every_spelling_of_a_models_name_is_that_name(statement, expected):
    assert verdict_on(GREEK, "holds", statement=statement) == expected


@pytest.mark.parametrize(
    ("statement", "given"),
    [
        ("α > 0", "alpha > 1"),
        ("q > 0", sp.Symbol("q", positive=True) > 1),
        (sp.Symbol("q") > 0, sp.Symbol("q", positive=True) > 1),
        (sp.Symbol("q_{0}") > 0, "q₀ > 1"),
    ],
)
def test_a_new_name_is_the_same_in_all_fields(statement, given):
    assert verdict_on(DECAY, "holds", statement=statement, given=given) == "proved"


def test_text_reaches_a_sympy_models_latex_names():
    rate = sp.Symbol(r"\beta_{1}")
    assert verdict_on(Flow({x: -rate * x}, assume=rate > 0), "holds", statement="beta_1 > 0") == "proved"


def test_the_assumptions_on_a_symbol_count_in_a_table_of_equations():
    k = sp.Symbol("k", positive=True)
    fields = {"variables": {u: x}, "equations": {u: -sp.Symbol("r") * u + sp.Max(0, -k, evaluate=False)}}
    assert verdict_on(DECAY, "transform", **fields) == "proved"


def test_sympy_follows_the_models_clock():
    assert verdict_on(IN_N, "holds", statement=sp.Eq(X(n + 1) - sp.Symbol("x_n"), t)) == "proved"


@pytest.mark.parametrize(
    ("statement", "expected"),
    [
        ((x <= 0) | (sp.Derivative(x, t) < 0), "proved"),
        ((x > 0) & (sp.Derivative(x, t) < 0), "refuted"),
        (sp.Piecewise((x, sp.Derivative(x, t) < 0), (-x, True)) >= 0, "proved"),
        (sp.Eq(sp.Derivative(X(t) ** 2, X(t)), 2 * x), "proved"),
    ],
)
def test_derivatives_within_sympy_conditions(statement, expected):
    assert verdict_on(DECAY, "holds", statement=statement) == expected


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("diff(x, s) = 0", "if it is the time, write t"),
        (sp.Eq(sp.Derivative(x, sp.Symbol("s")), 0), "if it is the time, write t"),
        ("dx/ds = -r*x", "s is not the model's time"),
        (sp.Eq(sp.Derivative(a, sp.Symbol("r", positive=True)), 0), "not the model's"),
        (sp.Eq(sp.Symbol(r"\mathbf{x}"), x), "one name or two"),
        (sp.Eq(sp.IndexedBase("x")[t + 1], x), "Indexed"),
        (sp.Eq(sp.Derivative(x, a), 0), "no derivative by it"),
        ("integral(x*G, G, 0, 1) = 1/3", "two readings"),
        (sp.Symbol("q", positive=True) > sp.Symbol("q", negative=True) + x, "two different symbols"),
    ],
)
def test_a_name_that_was_likely_meant_otherwise_is_refused(statement, message):
    with pytest.raises(InputError, match=message):
        claim(DECAY, "holds", statement=statement)


def test_a_text_does_not_choose_between_two_shapes_of_a_letter():
    first, second = sp.Symbol(r"\phi"), sp.Symbol(r"\varphi")
    model = Flow({x: second - first * x}, assume=[first > 0, second < 0])
    assert verdict_on(model, "holds", statement=first > second) == "proved"
    with pytest.raises(InputError, match="names that differ more"):
        claim(model, "holds", statement=r"\phi < 0")


@pytest.mark.parametrize(
    ("text", "define", "message"),
    [
        (r"dx/dt = \varphi - \phi*x", [], "read as one letter"),
        ("dx/dt = ϵ - ε*x", [], "read as one letter"),
        ("dx/dt = -β*x", ["beta = 2*r"], "two different names"),
        ("dx/dτ = tau - x", [], "two different names"),
    ],
)
def test_a_model_warns_of_spellings(text, define, message):
    with pytest.warns(SymdynWarning, match=message):
        parse(text, define=define)


@pytest.mark.parametrize(("right", "expected"), [("0", "proved"), ("-u", "refuted")])
def test_a_new_variable_may_hold_the_new_time(right, expected):
    fields = {"variables": {"u": "x*exp(τ)"}, "time": "r*t", "equations": [f"du/dτ = {right}"]}
    assert verdict_on(DECAY, "transform", **fields) == expected


def test_a_table_of_equations_keeps_its_sympy_objects():
    second = sp.Symbol("r^{(2)}")
    model = Flow({x: -second * x})
    assert verdict_on(model, "transform", variables={u: x}, equations={u: -second * u}) == "proved"
    assert verdict_on(DECAY, "transform", variables={u: x}, rename={"pi": "r"}, equations={u: -sp.pi * u}) == "refuted"


def test_a_fast_step_may_differentiate_a_global_variable():
    model = parse(PATCHES, assume="r, s > 0, x, y >= 0")
    fields = {"fast": ["x(t+1) = diff(N^2, x)/4", "y(t+1) = N/2"], "variables": {"N": "x + y"}}
    assert verdict_on(model, "reduction", **fields, equations=["N(t+1) = (r + s)*N/2"]) == "proved"


def test_a_global_variable_named_like_an_assumed_parameter_leaves_the_fast_step_open():
    with pytest.warns(SymdynWarning, match="assume speaks of p"):
        model = parse(PATCHES, assume="r, s > 0, x, y >= 0, 0 < p < 1")
    fields = {"fast": ["x(t+1) = p*(x + y)", "y(t+1) = (1 - p)*(x + y)"], "variables": {"p": "x + y"}}
    assert verdict_on(model, "reduction", **fields, equations=["p(t+1) = (r*p + (1 - p)*s)*p"]) == "undecided"


@pytest.mark.parametrize(
    ("text", "kind", "fields"),
    [
        ("x(t+1) = 3.2*x*(1 - x)", "no_cycles", {"given": "x0 = x"}),
        ("dx/dt = x", "lyapunov", {"given": "x0 = x", "function": "x^2*(3*x0^2 - 2*x^2)", "at": {"x": 0}}),
        (
            "dx/dt = x*(1 - x)",
            "transform",
            {"given": "x0 = x", "variables": {"u": "x/x0"}, "equations": ["du/dt = u*(1 - x0)"]},
        ),
        (
            "dS/dt = -S*I; dI/dt = S*I - I",
            "transform",
            {"given": "N = S + I", "variables": {"I": "I"}, "equations": ["dI/dt = (N - I)*I - I"]},
        ),
    ],
)
def test_a_new_constant_that_is_tied_to_a_moving_state_proves_nothing(text, kind, fields):
    found = outcome(parse(text), kind, **fields)
    assert found.verdict == "undecided"
    assert "two readings" in found.reason


def test_a_conserved_total_may_be_named_in_given():
    model = parse("dS/dt = I - S*I; dI/dt = S*I - I")
    fields = {"given": "N = S + I", "variables": {"I": "I"}, "equations": ["dI/dt = (N - I)*I - I"]}
    assert verdict_on(model, "transform", **fields) == "proved"


def test_a_fixed_parameter_stands_for_its_value():
    model = parse("x(t+1) = r*x*(1 - x/K)").with_values({"r": "2*K"}).with_values({"K": 1})
    assert verdict_on(model, "equilibrium", point={"x": "K*(1 - 1/r)"}) == "proved"
    assert verdict_on(model, "no_cycles", given="r > 3.5") == "undecided"


def test_a_symbol_of_a_definition_is_the_models():
    with pytest.raises(InputError, match="not the model's"):
        claim(parse("dx/dt = -x", define="V = c*x^2"), "holds", statement=sp.Symbol("c", positive=True) > 1)


def test_a_sympy_name_may_be_a_later_step():
    assert verdict_on(IN_N, "holds", statement=sp.Eq(sp.Symbol("x_{n+1}"), x + t)) == "proved"


def test_a_point_gives_each_variable_once():
    with pytest.raises(InputError, match="twice"):
        claim(GREEK, "equilibrium", point={"theta": 1, "θ": 0})


def test_a_change_of_variables_reads_its_new_names_in_any_spelling():
    model = parse("dx/dt = r*x*(1 - x)", assume="r > 0")
    found = change_variables(model, {"u": "x"}, time="alpha*t", parameters={"α": "r"})
    assert sp.expand(found.reduced.equations[u] - u * (1 - u)) == 0


@pytest.mark.parametrize(("rate", "expected"), [("r", "proved"), ("max(r, 1)", "undecided"), ("2*r", "refuted")])
def test_no_proof_rests_on_what_is_assumed_of_a_new_name(rate, expected):
    # If c is r^2, then r < c gives r > 1. If c is another parameter, it does not.
    with pytest.warns(SymdynWarning, match="assume speaks of c"):
        model = parse("dx/dt = -r*x", assume="0 < r < c")
    fields = {"variables": {"u": "x"}, "rename": {"c": "r^2"}, "equations": [f"du/dt = -{rate}*u"]}
    assert verdict_on(model, "transform", **fields) == expected


POSITIVE, WHOLE = sp.Symbol("x", positive=True), sp.Symbol("n", integer=True)
SIGNED = Flow({POSITIVE: a * POSITIVE - WHOLE * POSITIVE**2})


@pytest.mark.parametrize(
    ("statement", "expected"),
    [
        ("integral(abs(x), x, -1, 1) < 1/2", "refuted"),
        ("integral(sin(pi*n), n, 0, 1) > 1/2", "proved"),
        ("integral(diff(x, t), x, 0, 1) = a/2 - n/3", "proved"),
    ],
)
def test_a_bound_variable_has_none_of_its_namesakes_assumptions(statement, expected):
    assert verdict_on(SIGNED, "holds", statement=statement) == expected


@pytest.mark.parametrize(
    ("at", "value", "expected"),
    [("0", "a*sign(x)", "undecided"), ("0", "a*exp(-x) - 2*n*x", "proved"), ("a/n", "-a*sign(x)", "proved")],
)
def test_a_point_keeps_the_signs_that_simplified_a_text(at, value, expected):
    assert verdict_on(SIGNED, "eigenvalues", at={"x": at}, values=[value], given="a, n > 0") == expected


@pytest.mark.parametrize(
    ("statement", "given", "reason"),
    [
        ("f'(1) = 0", "true", "kink or jump"),
        ("diff(f(x), x) = 0", "x = 1", "kink or jump"),
        ("diff(f(x), x) = 0", "x^2 < 0", "no value at all"),
    ],
)
def test_a_derivative_on_a_jump_is_told_from_conflicting_assumptions(statement, given, reason):
    model = parse("dx/dt = -x", define="f(z) = ifelse(z < 1, 0, 1)")
    found = outcome(model, "holds", statement=statement, given=given)
    assert found.verdict == "undecided"
    assert reason in found.reason


def test_a_lyapunov_function_is_not_simplified_by_a_sign_that_its_point_breaks():
    # It is x where x > 0, and 1 at the point.
    assert verdict_on(Flow({POSITIVE: -POSITIVE}), "lyapunov", at={"x": 0}, function="x + 1 - sign(x)") == "undecided"


@pytest.mark.parametrize("condition", [sp.Contains(a, sp.Interval(0, 1)), sp.Q.positive(a) & (a < 1)])
def test_a_sympy_condition_is_made_of_comparisons(condition):
    with pytest.raises(InputError, match="is no comparison"):
        claim(SIGNED, "holds", statement=condition)
    with pytest.raises(InputError, match="is no comparison"):
        Flow({x: -a * x}, assume=condition)


def test_a_sympy_integral_keeps_the_sign_of_its_variable():
    with pytest.raises(InputError, match="breaks the sign"):
        claim(SIGNED, "holds", statement=sp.Integral(abs(POSITIVE), (POSITIVE, -1, 1)) < a**2 + 1 / sp.S(2))
