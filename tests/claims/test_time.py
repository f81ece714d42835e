"""Derivatives in time and later steps follow the model, and any other use of t is handled or refused by name."""

import pytest
import sympy as sp

import symdyn as sd

SI = sd.parse("dS/dt = -b*S*I; dI/dt = b*S*I - g*I; N = S + I", "b, g > 0, S, I > 0")
LOGISTIC = sd.parse("x(t+1) = r*x*(1 - x); V = x^2", "0 < r < 1, 0 < x < 1")
DECAY = sd.parse("dN/dt = L - m*N", "L, m > 0, N >= 0")


def verdicts(*claims):
    return [verdict.verdict for verdict in sd.verify(claims)]


def test_derivatives_are_along_trajectories():
    true = [
        "diff(S(t) + I(t), t) = -g*I",
        "dS/dt + dI/dt = -g*I",
        "dN/dt = -g*I",
        "N' < 0 and S'(t) = -b*S*I",
        "d(S + I)/dt = -g*I",
        "d/dt(S + I) = -g*I",
        r"\frac{d}{dt}(S + I) = -g*I and \frac{dS}{dt} < 0",
        "d^2N/dt^2 = -g*(b*S*I - g*I)",
        "diff(N - g*log(S)/b, t) = 0",
        "diff(I*exp(g*t), t) = b*S*I*exp(g*t)",
    ]
    false = ["diff(S + I, t) = 0", "diff(I, t) <= 0", "dN/dt >= 0", "diff(diff(S, t), t) = 0"]

    found = verdicts(*(sd.claim(SI, "holds", statement=text) for text in true + false))

    assert found == ["proved"] * len(true) + ["refuted"] * len(false)


def test_steps_follow_the_map():
    true = ["x(t+1) < x(t)", "x(t+2) = r*x(t+1)*(1 - x(t+1))", "V(t+1) - V(t) < 0", "x_{t+1} = r*x*(1 - x)"]
    delayed = sd.parse("x(t+1) = x(t) + x(t-1)")
    claims = [sd.claim(LOGISTIC, "holds", statement=text) for text in (*true, "x(t+1) = x")]

    found = verdicts(*claims, sd.claim(delayed, "holds", statement="x(t+2) = 2*x + x(t-1)"))

    assert found == ["proved"] * len(true) + ["refuted", "proved"]


def test_sympy_derivatives_and_steps_follow_the_model():
    S, I, g, t, x = sp.symbols("S I g t x")
    falls = sp.Eq(sp.Derivative(S + I, t), -g * I, evaluate=False)

    found = verdicts(
        sd.claim(SI, "holds", statement=falls), sd.claim(LOGISTIC, "holds", statement=sp.Function("x")(t + 1) < x)
    )

    assert found == ["proved", "proved"]


def test_a_region_moves_with_time():
    # N - L/m decays as exp(-m*t), and x shrinks by a factor below r < 1.
    regions = ["N <= L/m + exp(-5*m*t)", "N >= L/m + exp(-m*t)", "N <= L/m + exp(-m*t/2)"]
    seasonal = sd.parse("dx/dt = x*(sin(t) - x)", "x >= 0")
    claims = [sd.claim(DECAY, "invariant", region=region) for region in regions]

    found = verdicts(
        *claims, sd.claim(seasonal, "invariant", region="x <= 1"), sd.claim(LOGISTIC, "invariant", region="x < 1 - t")
    )

    assert found == ["refuted", "proved", "proved", "proved", "refuted"]


@pytest.mark.parametrize(
    ("model", "kind", "fields", "message"),
    [
        (SI, "holds", {"statement": "diff(V, t) <= 0"}, "V holds no state variable"),
        (SI, "holds", {"statement": "dV/dt <= 0"}, "no state variable or definition"),
        (SI, "holds", {"statement": "dI/dS = -1 + g/(b*S)"}, "derivative by S"),
        (SI, "holds", {"statement": "diff(I/M, t) < 0", "given": "M = S + I"}, "ties M to the state"),
        (SI, "holds", {"statement": "S(t+1) < S"}, "only a claim about a map"),
        (SI, "holds", {"statement": "integral(I(t), t, 0, 1) = I"}, "other times"),
        (LOGISTIC, "holds", {"statement": "diff(x, t) = 0"}, r"write x\(t\+1\)"),
        (LOGISTIC, "holds", {"statement": "x(t-1) > x"}, "earlier value of x"),
        (DECAY, "lyapunov", {"function": "exp(5*t)*(N - L/m)^2", "at": {"N": "L/m"}}, "time t"),
        (DECAY, "attracts", {"region": "N < t", "at": {"N": "L/m"}}, "time t"),
        (DECAY, "no_cycles", {"given": "t > 1"}, "time t"),
        (DECAY, "equilibrium", {"point": {"N": "L/m + t"}}, "time t"),
    ],
)
def test_what_cannot_be_followed_is_refused(model, kind, fields, message):
    with pytest.raises(sd.InputError, match=message):
        sd.claim(model, kind, **fields)


@pytest.mark.parametrize(
    "rest",
    ["dR/dt = -diff(S + I, t)", "dR/dt = -d(S + I)/dt", "N = S + I; dR/dt = -dN/dt", "G = dI/dt; dR/dt = b*S*I - G"],
)
def test_an_equation_may_use_the_derivatives_of_others(rest):
    g, I, R = sp.symbols("g I R")

    model = sd.parse(f"dS/dt = -b*S*I; dI/dt = b*S*I - g*I; {rest}")

    assert sp.expand(model.equations[R]) == g * I


def test_only_time_makes_a_derivative_in_an_equation():
    x, y, a, dy, dK = sp.symbols("x y a dy dK")

    assert sd.parse("dx/dt = diff(y, a) + dy/dK; dy/dt = a", "dy, dK > 0").equations[x] == dy / dK
    assert sd.parse("dx/dt = diff(y*t^2, t); dy/dt = a").equations[x].subs({"t": 1}) == a + 2 * y


@pytest.mark.parametrize(
    "call",
    [
        lambda: sd.parse("x(t+1) = x + diff(x^2, t)"),
        lambda: sd.parse("f(z) = diff(z^2, t); dx/dt = -x; dy/dt = f(x)"),
        lambda: sd.parse("dx/dt = -integral(x(t), t, 0, t)"),
        lambda: sd.Flow({sp.Symbol("x"): sp.Derivative(sp.Symbol("y"), sp.Symbol("t")), sp.Symbol("y"): 1}),
        lambda: sd.equilibria(sd.parse("dx/dt = 1 - x", "x < exp(-t)")),
        lambda: sd.equilibria(DECAY, at={"N": "t"}),
        lambda: sd.global_results(DECAY, given="N < exp(-t)"),
    ],
)
def test_time_is_never_taken_for_a_constant(call):
    with pytest.raises(sd.InputError, match=r"times? t\b"):
        call()


@pytest.mark.parametrize("forcing", ["sin(eps*t)/2", "eps*t", "eps^2*t^2", "ifelse(t < 1/eps, 0, 1)"])
def test_slow_forcing_is_not_dropped_from_a_reduction(forcing):
    # On the slow time eps*t, each of these changes the level that y follows by a term of order 1.
    model = sd.parse(f"dx/dt = eps*x*(1 - y); dy/dt = x*(1 + {forcing}) - y", "eps > 0")

    with pytest.raises(sd.InputError, match=r"time t.*ds/dt = eps"):
        sd.aggregate(model, epsilon="eps")


def test_slow_forcing_is_kept_as_a_variable():
    model = sd.parse("dx/dt = eps*x*(1 - y); dy/dt = x*(1 + sin(s)/2) - y; ds/dt = eps", "eps > 0")
    x, s, eps = sp.symbols("x s eps")

    reduced = sd.aggregate(model, epsilon="eps").reduced

    assert sp.expand(reduced.equations[x] - eps * x * (1 - x * (1 + sp.sin(s) / 2))) == 0


def test_a_function_of_time_follows_the_state():
    doubling = sd.parse("V(t) = x(t)^2; x(t+1) = 2*x", "x > 0")
    growing = sd.parse("V(t) = x^2; dx/dt = x", "x > 0")
    claims = [sd.claim(doubling, "holds", statement=text) for text in ("V(t+1) <= V(t)", "V(t+1) = 4*V(t)")]
    claims += [sd.claim(growing, "holds", statement=text) for text in ("V'(t) <= 0", "diff(V(t), t) = 2*x^2")]

    assert verdicts(*claims) == ["refuted", "proved", "refuted", "proved"]
    for call in (
        lambda: sd.claim(growing, "holds", statement="V(t) <= V(0)"),
        lambda: sd.parse("N(t) = x(t) + 1; dx/dt = -N(t - 1)"),
    ):
        with pytest.raises(sd.InputError, match="another time"):
            call()


def test_a_claim_may_call_time_what_the_model_does():
    halving, decay = sd.parse("x(n+1) = x(n)/2", "x > 0"), sd.parse("dx/ds = -x", "x > 0")

    found = verdicts(
        sd.claim(halving, "invariant", region="x <= 10^(-n)"),
        sd.claim(halving, "holds", statement="x_{n+1} = x_n/2 and x_{t+1} = x_t/2"),
        sd.claim(decay, "invariant", region="x <= exp(-5*s)"),
        sd.claim(decay, "holds", statement="dx/ds = -x and diff(x, s) < 0"),
    )

    assert found == ["refuted", "proved", "refuted", "proved"]
    with pytest.raises(sd.InputError, match="derivative in time"):
        sd.claim(decay, "holds", statement="dx/(x*dt) = -1")


def test_only_a_whole_time_refutes_a_claim_about_a_map():
    seasons = sd.parse("x(t+1) = x*ifelse(mod(t, 2) = 0, 2, 3)", "x > 0")

    true, false = sd.verify([sd.claim(seasons, "holds", statement=s) for s in ("x(t+2) = 6*x", "x(t+1) = 2*x")])

    assert true.verdict != "refuted"
    assert false.counterexample[seasons.time] % 2 == 1


def test_a_derivative_on_a_kink_counts():
    # The derivative of x*|x| is 2*|x|, which is zero at 0.
    rising = sd.parse("dx/dt = 1")

    found = verdicts(*(sd.claim(rising, "holds", statement=f"diff(x*abs(x), t) {s} 0") for s in (">", ">=")))

    assert found == ["undecided", "proved"]


def test_a_kink_in_epsilon_has_no_series():
    with pytest.raises(sd.InputError, match="no derivative in eps"):
        sd.aggregate(sd.parse("dx/dt = eps*y - abs(eps*x); dy/dt = x - y", "eps, x, y > 0"), epsilon="eps")


def test_a_new_name_that_is_tied_to_the_state_is_not_frozen():
    growing = sd.parse("dS/dt = S; dI/dt = I", "S, I > 0")

    found = verdicts(
        sd.claim(growing, "invariant", region="N <= 1", given="N = S + I"),
        sd.claim(growing, "invariant", region="S + I >= N0", given="N0 = S + I"),
        sd.claim(sd.parse("dx/dt = t"), "invariant", region="x >= 0", given="t + x <= 0"),
    )

    assert found == ["undecided", "proved", "refuted"]


def test_a_change_of_variables_may_call_time_what_the_model_does():
    found = sd.change_variables(sd.parse("dx/dtau = -x"), {"u": "x*exp(tau)"})

    assert list(found.reduced.equations.values()) == [0]


@pytest.mark.parametrize("assume", ["eps > 0 and k = 1/eps", "eps < 0", "eps > 0 and k*eps > 1"])
def test_an_assumption_on_epsilon_is_not_dropped(assume):
    with pytest.raises(sd.InputError, match="does not let eps fall to 0"):
        sd.aggregate(sd.parse("dx/dt = y - k*x; dy/dt = (x - y)/eps", assume), epsilon="eps")


@pytest.mark.parametrize("statement", ["diff(floor(x), t) = 0", "diff(ifelse(x > 1, 1, 0), t) = 0"])
def test_what_jumps_is_not_conserved(statement):
    assert verdicts(sd.claim(sd.parse("dx/dt = -x"), "holds", statement=statement)) == ["undecided"]


KINKED = sd.parse(
    "dx/dt = 1",
    define=["f(x) = ifelse(x < 1, x, x - 5)", "g(x) = abs(x)", "k(x) = x*abs(x)", "W = diff(floor(x - a), t)"],
)


def test_kinks_count_however_the_derivative_is_written():
    # f drops by 5 at 1, g has no slope at 0, and floor is not conserved.
    false = ["f'(x) > 0", "f'(1) = 1", "g'(x)^2 = 1", "W = 0", "ifelse(x > 0, diff(floor(x), x), 0) = 0"]
    true = ["k'(x) = 2*abs(x)", "k'(0) = 0", "f'(2) = 1"]
    claims = [sd.claim(KINKED, "holds", statement=text) for text in false + true]
    claims.append(sd.claim(KINKED, "holds", statement="f'(x) > 0", given="x != 1"))

    assert verdicts(*claims) == ["undecided"] * len(false) + ["proved"] * (len(true) + 1)


def test_a_kink_in_a_definition_follows_fixed_values_and_steps():
    fixed = sd.parse("dx/dt = a; W = diff(sign(x - a), t)").with_values({"a": 2})
    falling = sd.parse("x(t+1) = x - 1; D = x + diff(sign(x), x)")
    claims = [sd.claim(fixed, "holds", statement="W = 0", given=given) for given in ("x > 1", "x > 2")]
    claims += [sd.claim(falling, "holds", statement="D(t+1) = x - 1", given=given) for given in ("x > 0", "x > 1")]

    assert verdicts(*claims) == ["undecided", "proved"] * 2


def test_a_derivative_keeps_the_argument_of_its_operand():
    model = sd.parse("dx/dt = -x; V(z) = z^2")
    true = ["diff(V(x), t) = -2*x^2", "dV(x)/dt = -2*x^2", "d^2V(x)/dt^2 = 4*x^2"]

    assert verdicts(*(sd.claim(model, "holds", statement=text) for text in true)) == ["proved"] * 3
    for text in ("dx(0)/dt = dx(T)/dt", "diff(x(0), t) = -x"):
        with pytest.raises(sd.InputError, match="x is a state variable"):
            sd.claim(model, "holds", statement=text)


@pytest.mark.parametrize(
    "text",
    [
        "d/dt S^2",
        r"\frac{d}{dt} S^2",
        "d/dt S*I",
        "d/dt (S + 1)(I + 1)",
        "d/dt S/N",
        "d^2/dt^2 S*exp(t)",
        "(d/dt) (S)*I",
    ],
)
def test_an_operator_of_unclear_reach_is_refused(text):
    with pytest.raises(sd.InputError, match="how far this d/dt reaches"):
        sd.claim(SI, "holds", statement=f"{text} < 0")


@pytest.mark.parametrize(
    "text", ["d/dt C*V = -C; dV/dt = 1", "dx/dt = -x; dy/dt = d/dt x^2", "dx/dt = -x; dy/dt = dx(0)/dt"]
)
def test_an_equation_with_an_unclear_derivative_is_refused(text):
    with pytest.raises(sd.InputError):
        sd.parse(text)


def test_an_operator_of_clear_reach_is_read():
    true = ["d/dt S/b = -S*I", "(d/dt S)*I = -b*S*I^2", "d/dt S + b*S*I = 0 and I*d/dt N < 0", "dN/dt(t) = -g*I"]
    assert verdicts(*(sd.claim(SI, "holds", statement=text) for text in true)) == ["proved"] * len(true)


def test_a_new_time_among_the_parameters_decides_nothing():
    logistic = sd.parse("dx/dt = r*x*(1 - x/K)", "r, K > 0, x >= 0")
    change = {"variables": {"u": "x/K"}, "rename": {"tau": "r*t"}}
    sides = ("r*u*(1 - u)", "u*(1 - u)")

    found = verdicts(*(sd.claim(logistic, "transform", equations=[f"du/dtau = {s}"], **change) for s in sides))

    assert found == ["undecided", "undecided"]


def test_other_notations_that_would_freeze_the_state_are_refused():
    I, t = sp.symbols("I t")

    with pytest.raises(sd.InputError, match="other times"):
        sd.claim(SI, "holds", statement=sp.Gt(sp.Limit(I, t, 5), 0, evaluate=False))
    with pytest.raises(sd.InputError, match="derivative by b"):
        sd.claim(SI, "holds", statement="dN/db = 0")


PARTING = sd.parse("dx/dt = 2*x; dy/dt = -y", "x, y >= 0", define=["f(z) = max(z, 1)", "g(z) = abs(z)", "k(z) = g'(z)"])


@pytest.mark.parametrize(
    "larger",
    [
        "max(x, y)",
        "max(y, x)",
        "-min(-x, -y)",
        "ifelse(x > y, x, y)",
        "ifelse(x >= y, x, y)",
        "max(x, y, x/2 - 1)",
        "(x + y + abs(x - y))/2",
        "(x + y + sqrt((x - y)^2))/2",
    ],
)
def test_a_claim_on_a_kink_needs_the_slope_of_every_side(larger):
    # From x = y > 0 the larger of the two is x, which rises. Where y is larger, it falls.
    falls = {"statement": f"diff({larger}, t) <= 0"}
    claims = [sd.claim(PARTING, "holds", **falls, given=given) for given in ("y >= x", "y > x")]
    claims.append(sd.claim(PARTING, "holds", statement=f"diff({larger}, t) >= 0", given="x >= y"))

    assert verdicts(*claims) == ["undecided", "proved", "undecided"]


@pytest.mark.parametrize(
    ("statement", "given", "expected"),
    [
        ("f'(1) = 0", "true", "undecided"),
        ("g'(0) = 0", "true", "undecided"),
        ("diff(abs(x - 1), t) <= 0", "0 < x <= 1", "undecided"),
        ("diff(sqrt(x + y), t) < 0", "x = 0", "undecided"),
        ("k(0) = 0", "true", "undecided"),
        ("g'((1 + sqrt(2))^2 - 3 - 2*sqrt(2)) = 0", "true", "undecided"),
        ("diff(y^a, t) < 0", "0 < a < 1", "undecided"),
        ("diff(integral(ifelse(z > 1, 1, 0), z, 0, x), t) = 0", "x <= 1", "undecided"),
        ("diff(atan2(y - 1, x - 1), y) < 0", "x < 1", "undecided"),
        ("diff(y^a, t) < 0", "0 < a < 1 and y > 0", "proved"),
        ("diff(sqrt(y), t) = -sqrt(y)/2", "true", "proved"),
        ("diff(sqrt(x*y), x) = sqrt(y)/(2*sqrt(x))", "true", "proved"),
        ("diff(max(x, y), t) <= 2*max(x, y)", "true", "proved"),
        ("diff(abs(x - 1), x) = sign(x - 1)", "true", "proved"),
        ("diff(sqrt(y), y) <= sqrt(y)/y", "true", "proved"),
    ],
)
def test_a_slope_that_differs_by_side_or_is_infinite_is_not_passed_over(statement, given, expected):
    assert verdicts(sd.claim(PARTING, "holds", statement=statement, given=given)) == [expected]


def test_a_proof_names_the_values_that_a_divisor_leaves_out():
    [verdict] = sd.verify(sd.claim(PARTING, "holds", statement="x^2/x > 0"), explain=True)

    assert "x != 0" in verdict.steps[0]
