"""Within a claim, a name has one meaning: whether it is old or new, in text or in sympy, in Greek or Latin letters."""

import pytest
import sympy as sp

from symdyn import Flow, InputError, SymdynWarning, claim, parse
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
        (sp.Eq(sp.Derivative(x, a), 0), "no derivative by it"),
        ("integral(x*G, G, 0, 1) = 1/3", "two readings"),
        (sp.Symbol("q", positive=True) > sp.Symbol("q", negative=True) + x, "two different symbols"),
    ],
)
def test_a_name_that_was_likely_meant_otherwise_is_refused(statement, message):
    with pytest.raises(InputError, match=message):
        claim(DECAY, "holds", statement=statement)
