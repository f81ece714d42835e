"""R0 belongs to the model, not to its spelling. Expected values sum over the classes that one case goes through."""

import numpy as np
import pytest
import sympy as sp

import symdyn as sd
from specimens import expression, model, same
from symdyn.reproduction.f_v_split import splits

# Equations, assumptions, the infected classes, the uninfected at equilibrium, and R0.
EPIDEMICS = {
    "a fraction falls ill": (
        "dS/dt = -b*S*I/N; dE/dt = b*S*I/N - k*E; dI/dt = p*k*E - g*I; dR/dt = (1 - p)*k*E + g*I",
        "0 < p < 1",
        "E I",
        {"S": "N", "R": "0"},
        "b*p/g",
    ),
    "three branches, no ranges": (
        "dS/dt = -b*S*(I + q*A + w*H)/(S + E + I + A + H + R);"
        "dE/dt = b*S*(I + q*A + w*H)/(S + E + I + A + H + R) - k*E;"
        "dI/dt = p*k*E - (g + e)*I; dA/dt = r*k*E - a*A; dH/dt = (1 - p - r)*k*E + e*I - h*H; dR/dt = g*I + a*A + h*H",
        "",
        "E I A H",
        {"S": "1", "R": "0"},
        "b*(p/(g + e) + q*r/a + w*(1 - p - r + p*e/(g + e))/h)",
    ),
    "contacts are traced": (
        "dS/dt = -c*(p + q*(1 - p))*S*(I + A) + l*Q; dQ/dt = c*q*(1 - p)*S*(I + A) - l*Q;"
        "dE/dt = c*p*(1 - q)*S*(I + A) - r*k*E - (1 - r)*k*E; dI/dt = r*k*E - (g + d)*I; dA/dt = (1 - r)*k*E - a*A;"
        "dH/dt = c*p*q*S*(I + A) + d*I - h*H",
        "",
        "E I A H",
        {"S": "1", "Q": "0"},
        "c*p*(1 - q)*(r/(g + d) + (1 - r)/a)",
    ),
    "tuberculosis with relapse and treatment failure": (
        "dS/dt = m - b*S*I - m*S; dL/dt = (1 - p)*b*S*I + q*r*T - (k + m)*L - e*b*L*I;"
        "dI/dt = p*b*S*I + e*b*L*I + k*L + w*T - (g + m)*I; dT/dt = g*I - (r + w + m)*T; dR/dt = (1 - q)*r*T - m*R",
        "",
        "L I T",
        {"S": "1", "R": "0"},
        "b*(p + (1 - p)*k/(k + m))/(g + m - g*(w + q*r*k/(k + m))/(r + w + m))",
    ),
    "failed treatment stays infectious": (
        "dS/dt = m - b*S*I - m*S; dI/dt = b*S*I - g*I + p*g*I - m*I; dR/dt = (1 - p)*g*I - m*R",
        "",
        "I",
        {"S": "1", "R": "0"},
        "b/((1 - p)*g + m)",
    ),
    "staged progression": (
        "dS/dt = m - S*(a*I + b*J)/(S + I + J) - m*S; dI/dt = S*(a*I + b*J)/(S + I + J) - (k + m)*I; dJ/dt = k*I - d*J",
        "",
        "I J",
        {"S": "1"},
        "(a + b*k/d)/(k + m)",
    ),
    "vertical transmission": (
        "dS/dt = m*(1 - p*I) - b*S*I - m*S; dI/dt = b*S*I + p*m*I - (g + m)*I",
        "",
        "I",
        {"S": "1"},
        "(b + p*m)/(g + m)",
    ),
    "vertical transmission into latency": (
        "dS/dt = m*(1 - p*E - q*I) - b*S*I - m*S; dE/dt = b*S*I + m*(p*E + q*I) - (k + m)*E; dI/dt = k*E - (g + m)*I",
        "",
        "E I",
        {"S": "1"},
        "(p*m + (b + q*m)*k/(g + m))/(k + m)",
    ),
    "a leaky vaccine, with no equation for the susceptibles": (
        "dI/dt = b*I*(1 - I - V) + e*b*V*I - g*I; dV/dt = v*(1 - I - V) - e*b*V*I - m*V",
        "0 <= I <= 1",
        "I",
        {"V": "v/(v + m)"},
        "b*(m + e*v)/(g*(v + m))",
    ),
    "vectors": (
        "dS/dt = m - a*S*W/(S + I) - m*S; dI/dt = a*S*W/(S + I) - g*I;"
        "dV/dt = l - c*V*I/(S + I) - d*V; dE/dt = c*V*I/(S + I) - (k + d)*E; dW/dt = k*E - d*W",
        "",
        "I E W",
        {"S": "1", "V": "l/d"},
        "sqrt(a*c*l*k/(d^2*g*(k + d)))",
    ),
    "vectors, in fractions": (
        "dx/dt = a*y*(1 - x) - r*x; dz/dt = c*x*(1 - y - z) - (k + d)*z; dy/dt = k*z - d*y",
        "",
        "x z y",
        {},
        "sqrt(a*c*k/(r*d*(k + d)))",
    ),
    "virus lost on infection": (
        "dT/dt = l - d*T - k*T*V; dI/dt = k*T*V - a*I; dV/dt = n*a*I - c*V - k*T*V",
        "",
        "I V",
        {"T": "l/d"},
        "n*k*l/(c*d + k*l)",
    ),
    "immune cells kill": (
        "dT/dt = 1 - T - k*T*V - b*T*I; dI/dt = k*T*V + b*T*I - a*I - c*Z*I; dV/dt = n*I - d*V; dZ/dt = l - Z",
        "",
        "I V",
        {"T": "1", "Z": "l"},
        "(b + k*n/d)/(a + c*l)",
    ),
    "saturated infection beside immune killing": (
        "dS/dt = 1 - S - b*S*I/(h + S); dI/dt = b*S*I/(h + S) - g*I - c*Z*I; dZ/dt = l - Z",
        "",
        "I",
        {"S": "1", "Z": "l"},
        "b/((h + 1)*(g + c*l))",
    ),
    "a campaign weakens contact": (
        "dS/dt = 1 - S - b*S*I*(1 - c*M); dI/dt = b*S*I*(1 - c*M) - g*I; dM/dt = l - M",
        "",
        "I",
        {"S": "1", "M": "l"},
        "b*(1 - c*l)/g",
    ),
    "a reservoir": (
        "dS/dt = m - S*(b*I + c*W/(h + W)) - m*S; dI/dt = S*(b*I + c*W/(h + W)) - g*I; dW/dt = k*I - d*W",
        "",
        "I W",
        {"S": "1"},
        "(b + c*k/(h*d))/g",
    ),
    "treatment needs staff": (
        "dS/dt = 1 - S - b*S*(I + q*T); dI/dt = b*S*(I + q*T) - g*I - c*H*I; dT/dt = c*H*I - d*T; dH/dt = l - H",
        "",
        "I T",
        {"S": "1", "H": "l"},
        "b*(1 + q*c*l/d)/(g + c*l)",
    ),
    "crowding": (
        "dS/dt = r*S - b*S*I - c*S*(S + E + I); dE/dt = b*S*I - k*E - c*E*(S + E + I);"
        "dI/dt = k*E - g*I - c*I*(S + E + I)",
        "",
        "E I",
        {"S": "r/c"},
        "b*r*k/(c*(k + r)*(g + r))",
    ),
    "the total is a variable": (
        "dN/dt = l - m*N - a*I; dS/dt = l - b*S*I/N - m*S; dI/dt = b*S*I/N - (a + m)*I",
        "",
        "I",
        {"N": "l/m", "S": "l/m"},
        "b/(a + m)",
    ),
    "patches with movement": (
        "dS/dt = 1 - S - b*S*I; dI/dt = b*S*I - (g + m)*I + w*J; dJ/dt = m*I - (h + w)*J",
        "",
        "I J",
        {"S": "1"},
        "b/(g + m - m*w/(h + w))",
    ),
    "patches with contact": (
        "dx/dt = (1 - x)*(a*x + c*y) - g*x; dy/dt = (1 - y)*(c*x + a*y) - g*y",
        "",
        "x y",
        {},
        "(a + c)/g",
    ),
    "two strains with superinfection": (
        "dS/dt = 1 - S - S*(a*I + b*J)/(S + I + J); dI/dt = (a*S - e*J)*I/(S + I + J) - g*I;"
        "dJ/dt = (b*S + e*I)*J/(S + I + J) - h*J",
        "",
        "I J",
        {"S": "1"},
        "max(a/g, b/h)",
    ),
    "a map with branches": (
        "S(t+1) = l + s*S*exp(-b*I); E(t+1) = s*S*(1 - exp(-b*I)) + s*(1 - k)*E;"
        "I(t+1) = s*p*k*E + s*(1 - g)*I; R(t+1) = s*((1 - p)*k*E + g*I + R)",
        "0 < s, k, g, p < 1",
        "E I",
        {"S": "l/(1 - s)", "R": "0"},
        "s*b*l/(1 - s)*s*p*k/((1 - s*(1 - k))*(1 - s*(1 - g)))",
    ),
    "linear": (
        "dE/dt = b*I + c*J - (k + m)*E; dI/dt = k*E - (g + m)*I; dJ/dt = g*I - d*J",
        "",
        "E I J",
        {},
        "k*(b + c*g/d)/((k + m)*(g + m))",
    ),
}


def rewritten(system, rewrite):
    return type(system)({variable: rewrite(right) for variable, right in system.equations.items()}, system.assume)


def in_units(system, units):
    """The model whose variables are the old ones times their units."""
    old = {variable: variable / unit for variable, unit in units.items()}
    rights = {variable: units[variable] * right.xreplace(old) for variable, right in system.equations.items()}
    return type(system)(dict(reversed(rights.items())), [condition.xreplace(old) for condition in system.assume])


def radius(system, infected, point):
    """That of the first split at a point of numbers, with none of the product's algebra."""
    new = next(splits(system, infected)).new
    point = dict.fromkeys(infected, 0) | point
    F = sp.Matrix([new[variable] for variable in infected]).jacobian(infected).xreplace(point)
    J = sp.Matrix([system.equations[variable] for variable in infected]).jacobian(infected).xreplace(point)
    V = F - J + int(system.kind == "map") * sp.eye(len(infected))
    return max(abs(np.linalg.eigvals(np.array(F, dtype=float) @ np.linalg.inv(np.array(V, dtype=float)))))


@pytest.mark.parametrize(("equations", "assume", "infected", "rest", "expected"), EPIDEMICS.values(), ids=EPIDEMICS)
@pytest.mark.parametrize("rates", ["distinct", "equal"])
def test_no_spelling_changes_the_number(equations, assume, infected, rest, expected, rates):
    system, infected = model(equations, assume), sp.symbols(infected, seq=True)
    values = {
        name: sp.Rational(sp.prime(i + 3), 101) if rates == "distinct" else sp.Rational(1, 3)
        for i, name in enumerate(system.parameters)
    }
    units = {variable: sp.Rational(1000, 7) ** (i % 3 - 1) for i, variable in enumerate(system.variables)}
    point = {sp.Symbol(name): expression(text).xreplace(values) for name, text in rest.items()} | values
    scaled = {name: value * units.get(name, 1) for name, value in point.items()}
    rights = {variable: right.xreplace(values) for variable, right in system.equations.items()}
    numeric = type(system)(rights, [condition.xreplace(values) for condition in system.assume])
    found = {"numbers": radius(rewritten(numeric, sp.expand), infected, point)}
    if rates == "distinct":
        found |= {
            "as written": radius(system, infected, point),
            "expanded, in other units": radius(rewritten(in_units(system, units), sp.expand), infected[::-1], scaled),
            "over one denominator": radius(rewritten(system, sp.factor), infected, point),
            "numbers, in other units": radius(in_units(numeric, units), infected, scaled),
        }
    assert found == pytest.approx(dict.fromkeys(found, float(expression(expected).xreplace(values))))


@pytest.mark.parametrize("name", ["a fraction falls ill", "contacts are traced", "virus lost on infection"])
def test_whole_analyses(name):
    equations, assume, infected, rest, expected = EPIDEMICS[name]
    assert same(sd.reproduction_number(model(equations, assume), infected.split(), at=rest).value, expected)


def test_capped_and_unspecified_incidence():
    S, I, b, g, k = sp.symbols("S I b g k")
    for incidence in (b * sp.Min(S, k), sp.Function("f")(S)):
        system = sd.Flow({S: 1 - S - incidence * I, I: incidence * I - g * I}, "b, g, k > 0")
        split = next(splits(system, [I]))
        assert (split.new, split.choices) == ({I: incidence * I}, ())


def test_named_rates_change_nothing():
    system = model(
        "force = b*S*I; onset = p*k*E; dS/dt = -force; dE/dt = force - k*E; dI/dt = onset - g*I;"
        "dR/dt = k*E - onset + g*I"
    )
    assert same(sd.reproduction_number(system, ["E", "I"], at={"S": 1}).value, "b*p/g")


@pytest.mark.parametrize(
    ("equations", "values", "expected"),
    [
        ("dI/dt = b*I - b*I^2 - g*I", {"b": 3, "g": 1}, 3),
        ("dI/dt = b*I - b*I^2 - g*I", {"b": 2, "g": 2}, 1),
        ("dI/dt = b*I*(1 - I - R) - g*I; dR/dt = v*(1 - I - R) + g*I - R", {"b": 6, "g": 1, "v": 1}, 3),
        ("dS/dt = 1 - S - b*S*I; dI/dt = b*S*I - c*(S + I)*I - g*I", {"b": 2, "c": 2, "g": 1}, "2/3"),
        ("dS/dt = 1 - S - b*S*I/(1 + S); dI/dt = b*S*I/(1 + S) - c*S*I - I", {"b": 8, "c": 1}, 2),
        ("dN/dt = 1 - N - a*I; dI/dt = b*I - b*I^2/N - (a + 1)*I", {"a": 1, "b": 2}, 1),
        ("dS/dt = 1 + m*(S + (1 - p)*I) - 3*S - S*I; dI/dt = S*I + p*m*I - g*I", {"m": 2, "p": sp.S.Half, "g": 1}, 2),
        ("dS/dt = 1 - S - b*S*I + (g - p)*I; dI/dt = b*S*I + p*I - g*I - I", {"b": 5, "g": 1, "p": 1}, 3),
    ],
)
def test_rates_that_merge_or_cancel_when_fixed_are_still_told_apart(equations, values, expected):
    system = model(equations)
    assert sd.reproduction_number(system, "I").value.subs(values) == sp.Rational(expected)
    assert sd.reproduction_number(system.with_values(values), "I").value == sp.Rational(expected)


def test_a_net_rate_is_parted_by_the_size_of_the_pool_or_refused():
    for system in (model("dI/dt = 3*I*(1 - I) - I"), model("dI/dt = 2*I - 3*I^2/100", "0 <= I <= 100")):
        number = sd.reproduction_number(system, "I")
        assert number.value == 3
        assert "size of its pool" in number.note
    with pytest.raises(sd.InputError, match="new_infections="):
        sd.reproduction_number(model("dI/dt = 2*I - 3*I^2"), "I")


@pytest.mark.parametrize(
    ("name", "choice"),
    [
        ("a reservoir", "what I adds to W counts as a transition"),
        ("virus lost on infection", "what I adds to V counts as a transition"),
        ("vertical transmission", "vertical transmission from I to I"),
        ("vectors, in fractions", "counts as one generation"),
        ("a fraction falls ill", None),
        ("contacts are traced", None),
        ("patches with movement", None),
        ("a map with branches", None),
    ],
)
def test_a_real_choice_is_printed(name, choice):
    equations, assume, infected, rest, _ = EPIDEMICS[name]
    printed = " ".join(str(sd.reproduction_number(model(equations, assume), infected.split(), at=rest)).split())
    assert ("the split is a choice" in printed) == (choice is not None)
    assert choice is None or choice in printed


@pytest.mark.parametrize(
    ("equations", "at", "is_threshold"),
    [
        ("dS/dt = S*(1 - S) - 1/4 - b*S*I", None, False),
        ("dS/dt = (S - 1)^3 - b*S*I", {"S": 1}, False),
        ("dS/dt = -(S - 1)^2 - b*S*I; dR/dt = g*I", None, False),
        ("dS/dt = R - S - b*S*I; dR/dt = S - R", {"S": 1, "R": 1}, True),
        ("dS/dt = S*(R - S) - b*S*I; dR/dt = R*(S - R)", {"S": 1, "R": 1}, True),
    ],
)
def test_a_zero_eigenvalue_is_waived_only_along_a_continuum(equations, at, is_threshold):
    system = model(f"{equations}; dI/dt = b*S*I - g*I", "b, g > 0; S, I >= 0")
    assert sd.reproduction_number(system, "I", at=at).condition == is_threshold


def test_a_multiplier_of_one_at_a_fold_is_not_waived():
    system = model("S(t+1) = S - (S - 1)^2 - b*S*I; I(t+1) = b*S*I + I/2", "b > 0")
    assert sd.reproduction_number(system, "I").condition is sp.false


def test_invasion_numbers_do_not_depend_on_spelling():
    system = model(
        "dx/dt = x*(1 - x) - x*A/(1 + x); dJ/dt = e*x*A/(1 + x) - g*J; dA/dt = p*g*J - d*A",
        "e, g, d, p > 0; x, J, A >= 0",
    )
    values = {"e": 6, "g": 1, "d": 1, "p": sp.S.Half}
    for variant in (system, rewritten(system, sp.factor), system.with_values(values)):
        [invasion] = sd.invasion_numbers(variant, at={"x": 1, "J": 0, "A": 0})
        assert invasion.value.subs(values) == sp.Rational(3, 2)


def test_births_and_deaths_that_are_fixed_still_give_an_invasion_number():
    system = model("dx/dt = b*x - d*x - x^2", "b, d > 0").with_values({"b": 3, "d": 2})
    assert sd.invasion_numbers(system, at={"x": 0})[0].value == sp.Rational(3, 2)


@pytest.mark.parametrize(
    ("equations", "assume", "expected"),
    [
        ("a(t+1) = a/5 + b/2 + 3*c; b(t+1) = 3*a/5; c(t+1) = b/2", "", "1/5 + 3/10 + 9/10"),
        ("a(t+1) = f*b + h*c; b(t+1) = s*a + p*b; c(t+1) = r*b + q*c", "", "s*(f + h*r/(1 - q))/(1 - p)"),
        ("a(t+1) = s*(1 - g)*a + f*b; b(t+1) = s*g*a + p*b", "0 < s, g, p < 1", "f*s*g/((1 - s + s*g)*(1 - p))"),
        ("da/dt = 2*b + c - 3*a; db/dt = a - 2*b; dc/dt = b - c", "", "(2 + 1)/(3*2)"),
    ],
)
def test_net_reproductive_numbers_do_not_depend_on_order_or_units(equations, assume, expected):
    system = model(equations, assume)
    units = {variable: sp.Integer(1000) ** i for i, variable in enumerate(system.variables)}
    for variant in (system, rewritten(in_units(system, units), sp.expand)):
        assert same(sd.demography(variant).net_reproductive_number, expected)


@pytest.mark.parametrize(
    ("equations", "infected", "expected"),
    [
        (
            "dS/dt = L - b*S*(I + q*H) - m*S; dI/dt = b*S*(I + q*H) - g*I - a*I*B; dH/dt = a*I*B - c*H;"
            "dB/dt = h - B - a*I*B + c*H",
            ["I", "H"],
            "L*b*(1 + q*a*h/c)/(m*(g + a*h))",
        ),
        (
            "dS/dt = L - b*S*(I + q*H) - m*S; dI/dt = b*S*(I + q*H) - g*I - a*I*S; dH/dt = a*I*S - c*H",
            ["I", "H"],
            "L*b*(1 + q*a*L/(m*c))/(m*g + a*L)",
        ),
    ],
)
def test_a_move_that_uses_up_a_resource_is_no_infection(equations, infected, expected):
    model = sd.parse(equations, "L, b, q, m, g, a, c > 0, S, I, H >= 0" + ", h > 0" * ("h" in equations))

    found = sd.reproduction_number(model, infected)

    assert sp.simplify(found.value - sp.sympify(expected)) == 0
    assert "counts as a transition" in found.note


@pytest.mark.parametrize("right", ["x*(3/2 - x) - c*x", "3*x/2 - x^2 - c*x"])
def test_growth_beyond_the_bound_is_new_however_it_is_written(right):
    found = sd.reproduction_number(sd.parse(f"dx/dt = {right}", "c > 0, 0 <= x <= 1"), ["x"])

    assert found.value == 3 / (2 * sp.Symbol("c"))


def test_a_rate_may_be_a_choice_between_parameters():
    # At x = 0 the rate per individual is min(a, 0) - b, and min's derivative is a choice on the sign of a.
    [invasion] = sd.invasion_numbers(sd.parse("dx/dt = x*(min(a, b*x) - x) - b*x", assume="b > 0, x >= 0"))
    a, b = sp.symbols("a b")
    assert [invasion.growth_rate.subs({a: value, b: 2}) for value in (-1, 1)] == [-3, -2]


@pytest.mark.parametrize(
    ("right", "words"),
    [("x*(3/2 - x)/(2 - x) - 3*x/2", "as a bracket shows it"), ("3*x/(4 - 2*x) - 3*x/2", "numbers merge a gain of x")],
)
def test_a_split_that_typed_numbers_leave_open_says_so(right, words):
    note = sd.reproduction_number(sd.parse(f"dx/dt = {right}"), ["x"]).note
    assert words in note
