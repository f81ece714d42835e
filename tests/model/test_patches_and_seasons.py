import pytest
import sympy as sp

import symdyn as sd
from symdyn import dispersal, patches, seasons

x, y, x1, x2, x3, r, a, b, D = sp.symbols("x y x1 x2 x3 r a b D")
GROWTH = sd.parse("x(t+1) = r*x^2", "r > 0, x >= 0", defaults={r: 2, x: 1})


def expanded(model):
    return [sp.expand(right) for right in model.equations.values()]


class Path:
    """What is used of a networkx graph."""

    nodes = (0, 1, 2)

    def edges(self, data):
        return [(0, 1, {"weight": a}), (1, 2, {"rate": b})]

    def is_directed(self):
        return False


@pytest.mark.parametrize(
    "rates", [[[0, b], [a, 0]], [[1 - a, b], [a, 1 - b]], sp.Matrix([[0, b], [a, 0]]), {(1, 2): "a", (2, 1): "b"}]
)
def test_growth_comes_before_asymmetric_dispersal(rates):
    expected = [(1 - a) * r * x1**2 + b * r * x2**2, a * r * x1**2 + (1 - b) * r * x2**2]

    assert expanded(patches(GROWTH, rates)) == list(map(sp.expand, expected))


def test_a_flow_adds_dispersal_to_growth_on_a_graph():
    x0 = sp.Symbol("x0")
    model = patches(sd.parse("dx/dt = r*x"), Path())
    expected = [r * x0 + a * (x1 - x0), r * x1 + a * (x0 - x1) + b * (x2 - x1), r * x2 + b * (x1 - x2)]

    assert expanded(model) == list(map(sp.expand, expected))


def test_names_assumptions_and_defaults_follow_the_patches():
    local = sd.parse("N1(t+1) = r*N1; P(t+1) = P", "r > 0, N1 >= 0", defaults={"r": 2, "N1": 1})
    model = patches(local, {"N1": [[0, D], [D, 0]]}, vary="r", assume="D > 0", defaults={"r2": 3})
    r1, r2, N, P = sp.symbols("r1 r2 N1_2 P2")

    assert list(map(str, model.variables)) == ["N1_1", "N1_2", "P1", "P2"]
    assert model.equations[P] == P
    assert {r1 > 0, r2 > 0, N >= 0, D > 0} < set(model.assume)
    assert [model.defaults[name] for name in (r1, r2, N)] == [2, 3, 1]


def test_rates_may_depend_on_the_state_and_lose_individuals():
    assert expanded(dispersal(GROWTH, {(1, 2): "x1"})) == [x1 - x1**2, x2 + x1**2]
    assert expanded(dispersal(GROWTH, [[0.5, 0], [0.25, 1]])) == [x1 / 2, x1 / 4 + x2]


def test_rates_see_the_state_after_growth():
    movers = (r * x1**2) ** 2

    assert expanded(patches(GROWTH, {(1, 2): "x1"})) == [r * x1**2 - movers, r * x2**2 + movers]


def test_a_matrix_the_wrong_way_round_is_doubted():
    with pytest.warns(sd.SymdynWarning, match="transposing"):
        patches(GROWTH, [[0.9, 0.1], [0.5, 0.5]])


def test_seasons_come_in_order_and_leave_other_variables_alone():
    model = seasons(sd.parse("x(t+1) = a*x", "a > 0"), sd.parse("x(t+1) = x + y; y(t+1) = b*x"))

    assert model.equations == {x: a * x + y, y: a * b * x}
    assert model.assume == (a > 0,)


def test_a_whole_period_of_forcing_is_free_of_time():
    forced = sd.parse("x(t+1) = (r + a*cos(pi*t))*x + mod(t, 2)")

    assert expanded(seasons(forced, forced)) == [r**2 * x - a**2 * x + 1]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: patches(GROWTH), "there are 0 patches"),
        (lambda: patches(GROWTH, [[0, 1, 0], [1, 0, 0]]), "no square matrix"),
        (lambda: patches(GROWTH, [[0, -1], [1, 0]]), "not negative"),
        (lambda: patches(GROWTH, [[0, 2], [1, 0]]), "at most 1"),
        (lambda: patches(GROWTH, [[0, "x"], [0, 0]]), "differs between the patches"),
        (lambda: patches(GROWTH, [[0, D], [D, 0]], labels=3), "is for 2"),
        (lambda: patches(GROWTH, {(1, 1): D}), "to itself"),
        (lambda: patches(GROWTH, {(1, 10**9): D}), "1 to 2000"),
        (lambda: patches(GROWTH, labels=["a b"]), "part of a name"),
        (lambda: patches([GROWTH, sd.parse("dx/dt = x")]), "one kind"),
        (lambda: patches(sd.parse("x(t+1) = x1*x"), labels=2), "two things"),
        (lambda: seasons(sd.parse("dx/dt = x")), "seasons are maps"),
        (lambda: seasons(*[sd.load("logistic")] * 40), "past the limit"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(sd.InputError, match=message):
        call()
