import sympy as sp

from symdyn.algebra.enclosures.krawczyk import has_zero_near
from symdyn.algebra.enclosures.validated_ode import Tube
from symdyn.algebra.exact.ideal_membership import is_combination

x, y = sp.symbols("x y")


def test_a_tube_holds_the_exact_solution():
    tube = Tube({x: x * (1 - x), y: -y}, {x: sp.S.Half, y: sp.S.One}, 14)
    for _ in range(64):
        along, tube.position = tube.step(1 / 32)

    for name, exact in ((x, 1 / (1 + sp.exp(-2))), (y, sp.exp(-2))):
        low, high = tube.position.bounds(name)
        assert low < exact < high < low + sp.Rational(1, 10**10)
        assert along.bounds(name)[0] < exact < along.bounds(name)[1]


def test_a_tube_stops_before_a_blow_up():
    assert Tube({x: x**2}, {x: sp.S.One}, 14).step(1.5) is None


def test_krawczyk_confirms_only_real_zeros():
    assert has_zero_near([sp.exp(-x) - y, x - y], {x: 0.567, y: 0.567}, x > 0)
    assert not has_zero_near([sp.exp(-x) - y, x - y], {x: 0.567, y: 0.567}, x > 1)
    assert not has_zero_near([x**2 + sp.Rational(1, 10**40)], {x: 1e-9}, sp.true)


def test_combinations():
    assert is_combination(x**3 - x**2 * y + y**3, [x - y, y**2])
    assert not is_combination(x, [x**2, y])
