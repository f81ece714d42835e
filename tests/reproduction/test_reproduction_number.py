import numpy as np
import pytest
import sympy as sp

import symdyn as sd
from specimens import equivalent, expression, model, same
from symdyn.model.result_base import as_json

SIR = "dS/dt = -b*S*I; dI/dt = b*S*I - g*I; dR/dt = g*I"
# Each expected value is the textbook's, or a sum over the classes that one case passes through.
KNOWN = {
    "standard incidence": (
        "dS/dt = L - b*S*I/(S + I + R) - m*S; dI/dt = b*S*I/(S + I + R) - (g + m)*I; dR/dt = g*I - m*R",
        "L, b, g, m > 0; S, I, R >= 0",
        ["I"],
        "b/(g + m)",
    ),
    "factored": ("dS/dt = m*(1 - S) - b*S*I; dI/dt = I*(b*S - g - m)", "b, g, m > 0", ["I"], "b/(g + m)"),
    "multiplied out": ("dI/dt = b*I - b*I^2 - g*I", "b, g > 0", ["I"], "b/g"),
    "linear": ("dE/dt = b*I - (s + m)*E; dI/dt = s*E - g*I", "b, s, m, g > 0", ["E", "I"], "b*s/((s + m)*g)"),
    "Ross-Macdonald": (
        "dx/dt = m*a*b*y*(1 - x) - r*x; dy/dt = a*c*x*(1 - y) - u*y",
        "m, a, b, c, r, u > 0",
        ["x", "y"],
        "sqrt(m*a^2*b*c/(r*u))",
    ),
    "logistic vectors": (
        "dI/dt = a*(1 - I)*W - g*I; dV/dt = r*(V + W)*(1 - (V + W)/K) + m*W - c*V*I; dW/dt = c*V*I - m*W",
        "a, g, r, K, m, c > 0; I, V, W >= 0",
        ["I", "W"],
        "sqrt(a*c*K/(g*m))",
    ),
    "water-borne, logistic hosts": (
        "dS/dt = r*S*(1 - S/K) - S*(b*I + c*W); dI/dt = S*(b*I + c*W) - g*I; dW/dt = k*I - d*W",
        "r, K, b, c, g, k, d > 0; S, I, W >= 0",
        ["I", "W"],
        "K*(b + c*k/d)/g",
    ),
    "some without symptoms": (
        "dS/dt = m - b*S*(I + q*A) - m*S; dE/dt = b*S*(I + q*A) - (s + m)*E;"
        "dI/dt = (1 - p)*s*E - g*I; dA/dt = p*s*E - h*A",
        "b, q, m, s, g, h > 0; 0 < p < 1",
        ["E", "I", "A"],
        "b*s/(s + m)*((1 - p)/g + p*q/h)",
    ),
    "vertical transmission": (
        "dS/dt = m*(1 - p*I) - b*S*I - m*S; dI/dt = b*S*I + p*m*I - (g + m)*I",
        "b, g, m > 0; 0 < p < 1",
        ["I"],
        "(b + p*m)/(g + m)",
    ),
    "vaccination": (
        "dS/dt = m - b*S*I - (m + v)*S; dV/dt = v*S - e*b*V*I - m*V; dI/dt = b*(S + e*V)*I - g*I",
        "m, b, v, e, g > 0",
        ["I"],
        "b*(m + e*v)/((m + v)*g)",
    ),
    "saturating treatment": (
        "dS/dt = m - b*S*(I + q*T) - m*S; dI/dt = b*S*(I + q*T) - g*I - c*I/(1 + k*I); dT/dt = c*I/(1 + k*I) - h*T",
        "m, b, q, g, c, k, h > 0",
        ["I", "T"],
        "b*(1 + q*c/h)/(g + c)",
    ),
    "two like patches": (
        "dx/dt = (1 - x)*(a*x + c*y) - g*x; dy/dt = (1 - y)*(c*x + a*y) - g*y",
        "a, c, g > 0",
        ["x", "y"],
        "(a + c)/g",
    ),
    "discrete SIS": ("I(t+1) = I + b*I*(N - I)/N - g*I", "b, N > 0; 0 < g < 1", ["I"], "b/g"),
    "discrete, with escape probabilities": (
        "S(t+1) = L + s*S*exp(-b*I/(S + I)) + s*g*I; I(t+1) = s*S*(1 - exp(-b*I/(S + I))) + s*(1 - g)*I",
        "L, b > 0; 0 < s, g < 1; S, I >= 0",
        ["I"],
        "s*b/(1 - s*(1 - g))",
    ),
    "the same, multiplied out": (
        "S(t+1) = L + s*S*exp(-b*I); I(t+1) = s*S - s*S*exp(-b*I) + p*I",
        "L, b > 0; 0 < s, p < 1; S, I >= 0",
        ["I"],
        "s*b*L/((1 - s)*(1 - p))",
    ),
    "closed": (SIR, "b, g > 0; S, I, R >= 0", ["I"], "b*S/g"),
    "closed, with a stated total": (SIR, "b, g > 0; S, I, R >= 0; S + I + R = 1", ["I"], "b/g"),
    "closed, standard incidence": (SIR.replace("S*I", "S*I/(S + I + R)"), "b, g > 0; S, I, R >= 0", ["I"], "b/g"),
    "closed SIS": ("dS/dt = g*I - b*S*I; dI/dt = b*S*I - g*I", "b, g > 0; S, I >= 0", ["I"], "b*S/g"),
}


@pytest.mark.parametrize(("equations", "assume", "infected", "expected"), KNOWN.values(), ids=KNOWN)
def test_known_numbers(equations, assume, infected, expected):
    number = sd.reproduction_number(model(equations, assume), infected)
    assert same(number.value, expected)
    assert (number.status, number.complete) == ("done", True)


def test_seir_shows_its_split_and_proves_its_hypotheses():
    number = sd.reproduction_number(sd.load("seir"), infected=["E", "I"])
    S, E, I, beta, sigma, gamma, mu = sp.symbols("S E I beta sigma gamma mu")
    assert number.value == beta * sigma / ((sigma + mu) * (gamma + mu))
    assert number.point == {S: 1, E: 0, I: 0}
    assert number.new == {E: beta * S * I, I: 0}
    assert sp.Matrix([[sigma + mu, 0], [-sigma, gamma + mu]]) == number.V
    assert number.condition is sp.true
    assert as_json(number)["new"] == {"E": "I*S*beta", "I": "0"}


def test_each_strain_has_its_own_number():
    number = sd.reproduction_number(sd.load("two_strain_sis"), ["I1", "I2"])
    assert number.value == expression("max(beta1/gamma1, beta2/gamma2)")
    assert as_json(number)["parts"] == {"I1": "beta1/gamma1", "I2": "beta2/gamma2"}


def test_three_groups_agree_with_numpy():
    rows = (f"dx{i}/dt = (1 - x{i})*(a*x{i} + {i + 1}*x{(i + 1) % 3}) - {i + 2}*g*x{i}" for i in range(3))
    number = sd.reproduction_number(model(";".join(rows), "a, g > 0"), ["x0", "x1", "x2"])
    for a, g in ((5, 1), (sp.Rational(1, 10), 3)):
        matrix = np.array([[a, 1, 0], [0, a, 2], [3, 0, a]], dtype=float) / (g * np.array([2, 3, 4]))
        value = number.value.subs({"a": a, "g": g})
        assert float(value) == pytest.approx(max(abs(np.linalg.eigvals(matrix))))


def test_the_split_can_be_overridden():
    system = model(*KNOWN["Ross-Macdonald"][:2])
    number = sd.reproduction_number(system, ["x", "y"], new_infections={"x": "m*a*b*y*(1 - x)"})
    assert same(number.value, "m*a^2*b*c/(r*u)")


def test_a_point_of_a_continuum_can_be_chosen():
    system = model(SIR, "b, g > 0; S, I, R >= 0")
    assert "continuum" in sd.reproduction_number(system, "I").note
    assert same(sd.reproduction_number(system, "I", at={"S": "N"}).value, "b*N/g")


def test_hypotheses_that_the_assumptions_leave_open_become_conditions():
    system = model("S(t+1) = r*S*(1 - S) - b*S*I; I(t+1) = b*S*I + (1 - g)*I", "r, b, g > 0; S, I >= 0")
    number = sd.reproduction_number(system, ["I"])
    assert same(number.value, "b*(1 - 1/r)/g")
    assert equivalent(number.condition, "1 < r < 3 and g <= 1", "r, b, g > 0")


def test_an_equilibrium_with_no_closed_form_moves_with_the_parameters():
    number = sd.reproduction_number(model("dS/dt = L - m*S - S^3 - b*S*I; dI/dt = b*S*I - I", "L, m, b > 0"), "I")
    assert equivalent(number.where, "S^3 + m*S = L", "L, m > 0")
    assert same(sd.sensitivities(number).sensitivity[sp.Symbol("L")], "b/(3*S^2 + m)")


@pytest.mark.parametrize(
    ("system", "infected", "options", "message"),
    [
        (sd.load("seir"), ["J"], {}, "J is no state variable"),
        (sd.load("seir"), [], {}, "no class is listed"),
        (sd.load("seir"), ["I"], {}, "list every infected class"),
        (sd.load("seir"), ["E", "I"], {"at": {"S": 2}}, "no disease-free equilibrium with those values"),
        (sd.load("seir"), ["E", "I"], {"at": {"I": 2}}, "infected class is empty"),
        (sd.load("seir"), ["E", "I"], {"new_infections": {"S": "mu"}}, "not listed as infected"),
        (sd.load("seir"), ["E", "I"], {"new_infections": {"E": "bet*S*I"}}, "bet is no name"),
        (sd.load("seir"), ["E", "I"], {"new_infections": {"E": "-beta*S*I"}}, "nothing new is negative"),
        (sd.load("seir"), ["E", "I"], {"new_infections": {"E": "beta*S*I + mu"}}, "not zero where E, I = 0"),
        (sd.load("two_strain_sis"), ["I1"], {}, "several disease-free equilibria"),
        (model("dI/dt = c + b*I*(1 - I) - I", "b, c > 0"), ["I"], {}, "imported cases"),
        (model("dI/dt = b*I*(1 - I)", "b > 0"), ["I"], {}, "transitions alone empty"),
    ],
)
def test_refusals(system, infected, options, message):
    with pytest.raises(sd.InputError, match=message):
        sd.reproduction_number(system, infected, **options)


def test_no_time_gives_no_number():
    number = sd.reproduction_number(sd.load("seir"), ["E", "I"], timeout=1e-9)
    assert (number.value, number.status, number.complete) == (None, "out of time", False)
    assert "Out of time" in repr(number)


def test_elasticities():
    found = sd.sensitivities(sd.reproduction_number(sd.load("seir"), ["E", "I"]))
    beta, sigma, gamma, mu = sp.symbols("beta sigma gamma mu")
    assert found.elasticity[beta] == 1
    assert found.elasticity[sigma] == mu / (mu + sigma)
    assert same(found.sensitivity[gamma], "-beta*sigma/((sigma + mu)*(gamma + mu)^2)")
    assert sd.sensitivities(found.quantity, {"gamma": 0.3, "mu": 0.1}).elasticity[gamma] == sp.Rational(-3, 4)


def test_only_the_leading_strain_has_an_elasticity():
    values = {"beta1": 0.6, "gamma1": 0.2, "beta2": 0.5, "gamma2": 0.25}
    found = sd.sensitivities(sd.reproduction_number(sd.load("two_strain_sis"), ["I1", "I2"]), values)
    assert as_json(found.elasticity) == {"beta1": "1", "beta2": "0", "gamma1": "-1", "gamma2": "0"}


def test_the_edge_of_a_strictly_positive_domain_counts():
    S, I, R, b, g, m = sp.symbols("S I R b g m", positive=True)
    system = sd.Flow({S: m - b * S * I - m * S, I: b * S * I - (g + m) * I, R: g * I - m * R})
    number = sd.reproduction_number(system, [I])
    assert (number.value, number.point, number.condition) == (b / (g + m), {S: 1, I: 0, R: 0}, True)
    with pytest.raises(sd.InputError, match="nonnegative=True"):
        sd.invasion_numbers(system)
    [invasion] = sd.invasion_numbers(model("dI/dt = b*I*(1 - I) - I", "b, I > 0"))
    assert same(invasion.value, "b")


def test_an_implicit_point_meets_the_equations_that_hold_no_unknown():
    equations = "dS/dt = 1 - S - S^5 - b*S*I; dI/dt = b*S*I - I; dR/dt = m + I*R"
    found = sd.reproduction_number(model(equations, "b > 0; m, S, I, R >= 0"), ["I"])

    assert "m = 0" in str(found)
