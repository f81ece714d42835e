import numpy as np
import pytest
import sympy as sp

import symdyn as sd
from specimens import equivalent, model, same


def invasion(found, invader, resident):
    def is_meant(entry):
        present = [variable.name for variable, value in entry.point.items() if value != 0]
        return entry.variables[0].name == invader and present == resident

    [entry] = filter(is_meant, found)
    return entry


def test_a_strain_invades_the_other_if_its_own_number_is_larger():
    found = sd.invasion_numbers(sd.load("two_strain_sis"))
    assert (len(found), found.complete) == (4, True)
    second = invasion(found, "I2", ["I1"])
    assert same(second.value, "(beta2/gamma2)/(beta1/gamma1)")
    assert equivalent(second.invades, "beta2/gamma2 > beta1/gamma1 >= 1", "0 < beta1, beta2, gamma1, gamma2 < 1")
    assert sd.sensitivities(second).elasticity[sp.Symbol("beta1")] == -1


def test_competitors():
    system = model("dx/dt = r*x*(1 - (x + a*y)/K); dy/dt = s*y*(1 - (y + c*x)/L)", "r, s, a, c, K, L > 0; x, y >= 0")
    found = sd.invasion_numbers(system)
    assert same(invasion(found, "y", ["x"]).growth_rate, "s*(1 - c*K/L)")
    assert same(invasion(found, "y", ["x"]).value, "L/(c*K)")
    alone = invasion(found, "x", [])
    assert (alone.value, alone.invades) == (None, sp.true)


def test_a_predator_with_two_stages_invades_as_one():
    system = model(
        "dx/dt = x*(1 - x) - x*A; dJ/dt = e*x*A - (g + m)*J; dA/dt = g*J - d*A", "e, g, m, d > 0; x, J, A >= 0"
    )
    predator = invasion(sd.invasion_numbers(system), "J", ["x"])
    assert predator.variables == sp.symbols("J A")
    assert same(predator.value, "e*g/((g + m)*d)")
    assert equivalent(predator.invades, "e*g > (g + m)*d", "e, g, m, d > 0")


@pytest.fixture(scope="module")
def leslie():
    births = " + ".join(f"f{i}*n{i}" for i in range(10))
    ageing = ";".join(f"n{i + 1}(t+1) = s{i}*n{i}" for i in range(9))
    ranges = ";".join([*(f"f{i} > 0" for i in range(10)), *(f"0 < s{i} < 1" for i in range(9))])
    values = {f"f{i}": sp.Rational(i * (10 - i) + 1, 20) for i in range(10)}
    values |= {f"s{i}": sp.Rational(9 - i, 10) for i in range(9)}
    matrix = np.diag([float(values[f"s{i}"]) for i in range(9)], -1)
    matrix[0] = [values[f"f{i}"] for i in range(10)]
    return sd.demography(model(f"n0(t+1) = {births}; {ageing}", ranges), timeout=300), values, matrix


def leading(matrix):
    eigenvalues, vectors = np.linalg.eig(matrix)
    return eigenvalues.real.max(), vectors[:, eigenvalues.real.argmax()].real


def test_ten_ages(leslie):
    found, values, matrix = leslie
    lifetime = " + ".join("*".join([f"f{i}", *(f"s{j}" for j in range(i))]) for i in range(10))
    assert same(found.net_reproductive_number, lifetime)
    assert found.next_generation.condition is sp.true
    (rate, right), (_, left) = leading(matrix), leading(matrix.T)
    numbers = {sp.Symbol(name): value for name, value in values.items()}
    assert float(found.growth_rate.xreplace(numbers)) == pytest.approx(rate)
    assert [float(x.xreplace(numbers)) for x in found.stable_distribution.values()] == pytest.approx(right / sum(right))
    assert [float(x.xreplace(numbers)) for x in found.reproductive_values.values()] == pytest.approx(left / left[0])


def test_the_growth_rate_has_the_sensitivities_of_its_eigenvectors(leslie):
    found, values, matrix = leslie
    (_, right), (_, left) = leading(matrix), leading(matrix.T)
    expected = np.outer(left, right) / (left @ right)
    result = sd.sensitivities(found, values, timeout=300)
    assert float(result.sensitivity[sp.Symbol("f3")]) == pytest.approx(expected[0, 3])
    assert float(result.sensitivity[sp.Symbol("s2")]) == pytest.approx(expected[3, 2])
    assert sum(map(float, result.elasticity.values())) == pytest.approx(1)


def test_a_stage_share_has_sensitivities_too(leslie):
    found, values, matrix = leslie
    nudged = matrix.copy()
    nudged[1, 0] += 1e-6
    before, after = (vector[2] / sum(vector) for _, vector in (leading(matrix), leading(nudged)))
    result = sd.sensitivities(found.stable_distribution[sp.Symbol("n2")], values, timeout=300)
    assert float(result.sensitivity[sp.Symbol("s0")]) == pytest.approx((after - before) / 1e-6, rel=1e-4)


@pytest.mark.parametrize(
    ("equations", "assume", "expected"),
    [
        ("A(t+1) = s*J + p*A; J(t+1) = b*A*exp(-A)", "b > 0; 0 < s, p < 1", "b*s/(1 - p)"),
        ("J(t+1) = b*A; A(t+1) = s*J + p*A", "", "b*s/(1 - p)"),
        ("J(t+1) = s*(1 - g)*J + b*A; A(t+1) = s*g*J + p*A", "b > 0; 0 < s, g, p < 1", "b*s*g/((1 - s + s*g)*(1 - p))"),
        ("a(t+1) = 0.2*a + 0.5*b + 3*c; b(t+1) = 0.6*a; c(t+1) = 0.5*b", "", "0.2 + 0.3 + 0.9"),
        ("a(t+1) = 0.2*a + 3*b; b(t+1) = 0.4*a + 0.5*b", "", "3*0.4/(0.8*0.5)"),
        ("dJ/dt = b*A - (g + m)*J; dA/dt = g*J - d*A - A^2", "b, g, m, d > 0", "b*g/((g + m)*d)"),
    ],
)
def test_net_reproductive_numbers(equations, assume, expected):
    assert same(sd.demography(model(equations, assume)).net_reproductive_number, expected)


def test_a_stage_past_breeding_has_a_share_and_no_value():
    found = sd.demography(model("a(t+1) = a/2 + 6*b; b(t+1) = a/2; c(t+1) = b/2 + c/4"))
    assert found.growth_rate == 2
    assert list(found.stable_distribution.values()) == [sp.Rational(n, 37) for n in (28, 7, 2)]
    assert list(found.reproductive_values.values()) == [1, 3, 0]


def test_breeding_only_once_never_settles():
    found = sd.demography(model("a(t+1) = f*c; b(t+1) = s*a; c(t+1) = s*b", "f > 0; 0 < s < 1"))
    assert same(found.growth_rate, "(f*s^2)^(1/3)")
    assert "period 3" in found.note


@pytest.mark.parametrize(
    ("equations", "message"),
    [("a(t+1) = b + 1; b(t+1) = a/2", "extinction is no equilibrium"), ("a(t+1) = -b; b(t+1) = a", "negative entry")],
)
def test_what_is_no_matrix_model_is_refused(equations, message):
    with pytest.raises(sd.InputError, match=message):
        sd.demography(model(equations))


def test_a_growth_factor_below_minus_one_invades():
    [entry] = sd.invasion_numbers(sd.parse("x(t+1) = a*x"))

    assert [bool(entry.invades.subs("a", value)) for value in (-2, -1, 0, 1, 2)] == [True, False, False, False, True]
