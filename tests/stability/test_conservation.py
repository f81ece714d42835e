import numpy as np
import pytest
import sympy as sp

import symdyn as sd
from specimens import expression, model

SIR = "dS/dt = -b*S*I; dI/dt = b*S*I - g*I; dR/dt = g*I"


@pytest.mark.parametrize(
    ("equations", "assume", "expected"),
    [
        (SIR, "b, g > 0; S, I, R >= 0", ["S + I + R", "S + I - g*log(S)/b"]),
        (SIR, "", ["S + I + R", "b*S + b*I - g*log(abs(S))"]),
        (
            "dS/dt = -b*S*I/(S + I + R); dI/dt = b*S*I/(S + I + R) - g*I; dR/dt = g*I",
            "b, g > 0; S, I, R >= 0",
            ["S + I + R", "S + I - g*(S + I + R)*log(S)/b"],
        ),
        (
            "S(t+1) = S*exp(-b*I); I(t+1) = S*(1 - exp(-b*I)) + (1 - g)*I; R(t+1) = R + g*I",
            "b, g > 0; S, I, R >= 0",
            ["S + I + R", "S + I - g*log(S)/b"],
        ),
        (
            "dx/dt = a*x - b*x*y; dy/dt = c*x*y - d*y",
            "a, b, c, d > 0; x, y > 0",
            ["(c*x - d*log(x) + b*y - a*log(y))/c"],
        ),
        ("dx/dt = y; dy/dt = -k*x - x^3", "", ["2*y^2 + 2*k*x^2 + x^4"]),
        ("dx/dt = -v*x*y; dy/dt = e*v*x*y", "e, v > 0", ["x + y/e"]),
        ("dx/dt = -a*x; dy/dt = (1 - b)*x", "a = 1 - b", ["x + y"]),
        (
            "dS/dt = b*C - a*S*E; dE/dt = (b + c)*C - a*S*E; dC/dt = a*S*E - (b + c)*C; dP/dt = c*C",
            "",
            ["E + C", "S + C + P"],
        ),
    ],
)
def test_known_quantities(equations, assume, expected):
    found = sd.conserved_quantities(model(equations, assume))
    assert {sp.expand(quantity) for quantity in found} == {sp.expand(expression(text)) for text in expected}
    assert found.status == "done"


def test_the_pendulum_keeps_its_energy():
    [energy] = sd.conserved_quantities(model("dx/dt = y; dy/dt = -k*sin(x)"))
    assert sp.cancel(energy / expression("y^2/2 - k*cos(x)")).is_number


def test_the_lyness_map_keeps_its_quantity_along_an_orbit():
    [quantity] = sd.conserved_quantities(model("x(t+1) = y; y(t+1) = (a + y)/x"))
    at = sp.lambdify(sp.symbols("x y a"), quantity)
    x, y, levels = 0.7, 1.9, []
    for _ in range(20):
        x, y = y, (3 + y) / x
        levels.append(at(x, y, 3))
    assert np.ptp(levels) < 1e-10
    assert abs(at(1, 1, 3) - levels[0]) > 0.1


@pytest.mark.parametrize("system", [sd.load("lorenz"), sd.load("seir"), model("dx/dt = y; dy/dt = -x - y/10^30")])
def test_what_dissipates_conserves_nothing(system):
    found = sd.conserved_quantities(system)
    assert len(found) == 0
    assert found.complete
    assert "None is linear" in repr(found)


def test_a_factor_that_comes_with_both_signs_is_not_conserved():
    # z moves towards an equilibrium, so no function of z alone is constant.
    system = model(
        "dz/dt = 2*z/(a*z + 1) - b*z; dx/dt = -c*x; dy/dt = z - y", "a, b, c > 0; a + b + c = 1; 0 <= z <= 1"
    )
    z = sp.Symbol("z")
    assert all(quantity.free_symbols & set(system.variables) != {z} for quantity in sd.conserved_quantities(system))
