"""Nothing is taken for smooth, real or generic unless that is known."""

import pytest
import sympy as sp

import symdyn as sd

x, y, z, a, b, c, d = sp.symbols("x y z a b c d")


def verdict(model, kind, **fields):
    return sd.verify(sd.claim(model, kind, **fields))[0].verdict


def origin(model):
    return dict.fromkeys(model.variables, 0)


def two_sexes():
    F, M, a, b, c, d = sp.symbols("F M") + sp.symbols("a b c d", positive=True)
    births = b * F**a * M**c
    return sd.Flow({F: births - d * F, M: births - d * M}, [F >= 0, M >= 0, a + c < 1])


# In each, some trajectory leaves the origin, though the formula for the Jacobian gives a stable matrix there.
UNSTABLE = {
    "a power of a product": lambda: sd.parse(
        "dF/dt = b*(F*M)^a - d*F; dM/dt = b*(F*M)^a - d*M", "b, d > 0, 0 < a < 1/2, F, M >= 0"
    ),
    "a product of powers": two_sexes,
    "a step": lambda: sd.Flow({x: -x + 3 * x * sp.Heaviside(x) / 2}),
    "a test that stops being real": lambda: sd.parse(
        "x(t+1) = ifelse(log(x) < c, r*x, s*x)", "r > 1, 0 < s < 1, x >= 0"
    ),
    "a root in a test": lambda: sd.parse("x(t+1) = ifelse(sqrt(x) < 1, x/2, 2*x)"),
    "an angle": lambda: sd.parse("dx/dt = -x*atan2(y, -1)/4; dy/dt = -y"),
    "a kink under an integral": lambda: sd.parse("dx/dt = -x + integral(4*abs(x*z), z, 0, 1)"),
    "a jump at a moving end": lambda: sd.parse("dx/dt = -x + integral(ifelse(z > 0, 2, 0), z, 0, x)"),
    "a function with no rule": lambda: sd.Flow({x: -x + 2 * x * sp.frac(x)}),
}


@pytest.mark.parametrize("name", UNSTABLE)
def test_a_point_with_no_jacobian_is_not_called_stable(name):
    model = UNSTABLE[name]()

    assert sd.equilibria(model, at=origin(model))[0].stable is None
    assert verdict(model, "stable", at=origin(model)) == "undecided"


def test_stability_is_not_denied_where_the_jacobian_is_only_in_doubt():
    # The origin is stable for a > 1/2, and the rules find a Jacobian only from a = 1 on.
    model = sd.parse("dF/dt = (F*M)^a - F; dM/dt = (F*M)^a - M", "0 < a < 2, F, M >= 0")

    entry = sd.equilibria(model, at=origin(model))[0]

    assert entry.stable is None
    assert "linearly stable for a >= 1" in entry.note


@pytest.mark.parametrize(
    ("equations", "assume", "stable"),
    [
        ("dx/dt = x*abs(x) - a*x", [], a > 0),
        ("dx/dt = x^a/(1 + x^a) - x", ["a > 0", "x >= 0"], a > 1),
        ("dx/dt = y*x^b - a*x; dy/dt = -y", ["b > 0", "x, y >= 0"], a > 0),
        ("dx/dt = ifelse(x > 1, log(x - 1), -a*x)", [], a > 0),
        ("dx/dt = -a*x + integral(abs(z - x), z, -1, 1) - 1", [], a > 0),
    ],
)
def test_a_jacobian_that_exists_is_used(equations, assume, stable):
    model = sd.parse(equations, assume)

    found = sd.equilibria(model, at=origin(model))[0].stable

    for value in (-1, sp.Rational(1, 2), 2) if "a > 0" not in assume else (sp.Rational(1, 2), 2):
        assert bool(found.subs({a: value, b: 1}).doit()) == bool(stable.subs(a, value))


@pytest.mark.parametrize("term", ["log(a)", "sqrt(a)", "acos(1 - a)"])
def test_a_model_that_is_not_real_has_no_stable_point(term):
    model = sd.parse(f"dx/dt = {term}*x^2 - x")

    entry = sd.equilibria(model)[0]

    assert [bool(entry.stable.subs(a, value)) for value in (-1, 1)] == [False, True]
    assert verdict(model, "stable", at={x: 0}) == "undecided"
    assert verdict(model, "stable", at={x: 0}, given="0 < a < 1") == "proved"


@pytest.mark.parametrize("rate", ["max(0, T - 20)", "T - min(T, 20)", "abs(T - 20) + T - 20", "ifelse(T > 20, 1, 0)"])
def test_a_kink_in_a_parameter_loses_no_point(rate):
    found = sd.equilibria(sd.parse(f"dx/dt = b - m*x - ({rate})*x^2", "b, m > 0, x >= 0"))
    cold = dict(zip(sp.symbols("b m T"), (3, 2, 10), strict=True))

    assert found.complete
    assert [entry.point[x].subs(cold) for entry in found if entry.exists.subs(cold)] == [sp.Rational(3, 2)]


def test_a_kink_in_a_parameter_of_a_cubic():
    found = sd.equilibria(sd.parse("dx/dt = 1 - x*(1 - x)*a - max(0, T - 20)*x^3 - x", "a > 0, x >= 0"))
    cold = {a: 2, sp.Symbol("T"): 10}

    assert {e.point[x].subs(cold) for e in found if e.where is None and e.exists.subs(cold)} == {1, sp.S.Half}


def test_a_whole_exponent_allows_a_negative_base():
    found = sd.regions(sd.parse("dx/dt = (1 - x)^p - m*x", "p, m > 0, x >= 0"))

    # (1 - x)^2 = 5*x/2 at x = (9 - sqrt(65))/4 and (9 + sqrt(65))/4.
    assert found.at({"p": 2, "m": "5/2"}).equilibria == 2
    assert found.at({"p": "5/2", "m": "5/2"}).equilibria == 1


@pytest.mark.parametrize(("tie", "zero"), [("b*c = 1", "b*c - 1"), ("b/(1 + c^2) = 2", "b - 2 - 2*c^2")])
def test_tied_parameters_are_solved_for(tie, zero):
    found = sd.bifurcations(sd.parse(f"dx/dt = x*(a - x) + {zero}", [tie, "x >= 0"]))

    assert {entry.type for entry in found} == {"transcritical"}


@pytest.mark.parametrize(("tie", "zero"), [("b^2 + c^2 = 1", "b^2 + c^2 - 1"), ("1 <= b <= 1", "b - 1")])
def test_a_tie_that_is_not_solved_makes_no_fold(tie, zero):
    found = sd.bifurcations(sd.parse(f"dx/dt = x*(a - x) + {zero}", [tie, "x >= 0"]))

    assert "fold" not in [entry.type for entry in found]
    assert not found.complete


@pytest.mark.parametrize("equation", ["dx/dt = a*x - x^2*abs(x)", "dx/dt = a*x + x*abs(x) - x^3"])
def test_a_normal_form_needs_higher_derivatives(equation):
    found = sd.bifurcations(sd.parse(equation), at={x: 0})

    assert [(entry.type, entry.coefficient) for entry in found] == [("fold or branch", None)]


def test_whole_parameters_stay_whole():
    n = sp.Symbol("n", integer=True, positive=True)
    model = sd.Flow({x: (sp.Rational(1, 2) - n) * x + 1})

    refuted = sd.verify(sd.claim(model, "holds", statement=(n - 2) ** 2 > sp.Rational(1, 4)))[0]

    assert refuted.counterexample == {n: 2}
    assert verdict(model, "holds", statement=(2 * n - 3) ** 2 >= 1) != "refuted"
    assert not sd.equilibria(sd.Flow({x: (2 - n) * x})).complete
    with pytest.raises(sd.InputError, match="integer"):
        model.with_values({n: "1/2"})


def with_laws(*laws):
    u = sp.Function("u")
    return sd.Flow({x: a * u(x) - x}, [a > 0, x >= 0, *(law(u) for law in laws)])


@pytest.mark.parametrize(
    "laws",
    [
        (lambda u: u(x) > 0,),
        (lambda u: u(x).diff(x) > 0, lambda u: u(1) < 0),
        (lambda u: u(x).diff(x) > 1, lambda u: u(x) < 5),
    ],
)
def test_laws_that_no_function_meets_prove_nothing(laws):
    model = with_laws(lambda u: sp.Eq(u(0), 0), *laws)

    assert verdict(model, "equilibrium", point={x: 0}) == "undecided"


def test_laws_that_some_function_meets_are_used():
    model = with_laws(lambda u: sp.Eq(u(0), 0), lambda u: u(x).diff(x) > 0, lambda u: u(x) < 1 / a)

    assert verdict(model, "equilibrium", point={x: 0}) == "proved"


@pytest.mark.parametrize("rate", ["min(b, c*x)", "max(0, b - 1)*x"])
def test_a_point_that_lies_in_several_pieces_is_listed_once(rate):
    found = sd.equilibria(sd.parse(f"dx/dt = x*({rate} - 3)", "b, x >= 0"))

    assert [entry.exists for entry in found if entry.point[x] == 0] == [sp.true]


def test_a_law_says_nothing_where_it_divides_by_zero():
    f = sp.Function("f")
    model = sd.Flow({x: -x * f(x)}, [f(z) / z > 0])

    # With f(z) = z the origin is not stable.
    assert verdict(model, "stable", at={x: 0}) != "proved"


def test_a_range_with_no_whole_number_proves_nothing():
    k = sp.Symbol("k", integer=True)

    assert verdict(sd.Flow({x: -k * x}, [k > 0, k < 1]), "stable", at={x: 0}) == "undecided"


def test_the_laws_of_logistic_growth_are_met():
    f, K = sp.Function("f"), sp.Symbol("K")
    slope = f(z).diff(z)
    model = sd.Flow({x: f(x)}, [K > 0, sp.Eq(f(0), 0), sp.Eq(f(K), 0), slope.subs(z, 0) > 0, slope.subs(z, K) < 0])

    assert verdict(model, "stable", at={x: K}) == "proved"


def test_a_sign_that_a_step_breaks_is_not_used():
    u = sp.Symbol("u", positive=True)

    # abs(u) doubles under the first map, and halves under the second.
    found = [verdict(sd.Map({u: rate * u}), "lyapunov", function="abs(u)", at={u: 0}) for rate in (-2, 0.5)]

    assert found == ["undecided", "proved"]


def test_a_lyapunov_function_must_be_continuous_at_its_point():
    growing = sd.parse("dx/dt = x", "0 <= x < 1")

    assert verdict(growing, "lyapunov", function="sign(x) - x", at={x: 0}) == "undecided"


def test_a_whole_state_is_not_refuted_by_a_fraction():
    n = sp.Symbol("n", integer=True)

    assert verdict(sd.Map({n: -n}), "no_cycles", region="-1 < n < 1") != "refuted"


@pytest.mark.parametrize(
    ("equation", "assume", "border", "place"),
    [
        ("x(t+1) = x/2 + min(c, 2*x)", "c >= 0, x >= 0", {c: 0}, 0),
        ("dx/dt = x*(1 - x^b) - a*x", "a, b > 0, x >= 0", {a: 1, b: 2}, 0),
    ],
)
def test_two_formulas_that_meet_on_a_border_both_exist_there(equation, assume, border, place):
    entries = sd.equilibria(sd.parse(equation, assume=assume))
    assert [(entry.point[x].subs(border), entry.exists.subs(border)) for entry in entries] == [(place, True)] * 2


def test_an_invader_grows_whatever_the_residents_slope():
    model = sd.parse("dx/dt = x*(1 - sqrt(a*x + x/3)) - a*x; dy/dt = 5*y/2", assume="a > 0, x, y >= 0")
    [invasion] = (found for found in sd.invasion_numbers(model) if found.point[x] != 0)
    assert [invasion.invades.subs(a, value) for value in (sp.S.Half, 1, 2)] == [True, True, False]
