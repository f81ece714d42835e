import math
import random

import numpy as np
import pytest
import sympy as sp
from scipy.optimize import brentq

import symdyn as sd
from symdyn.algebra.ball_arithmetic import truth_at
from symdyn.notation import BracketedRoot, Reader, differ

READER = Reader()
RICKER = sd.parse("x(t+1) = x*exp(r*(1 - x/K))", assume=["r, K > 0", "x >= 0"])
LPA = "L(t+1) = b*A*exp(-cel*L - cea*A); P(t+1) = (1 - mul)*L; A(t+1) = P*exp(-cpa*A) + (1 - mua)*A"


def holds(condition, **values):
    return truth_at(condition, {name: sp.Rational(str(values[name.name])) for name in condition.free_symbols})


def agrees(condition, text):
    """At random positive values."""
    gap, source = differ(condition, READER.condition(text)), random.Random(0)
    points = ({name.name: round(source.expovariate(0.7), 4) + 1e-3 for name in gap.free_symbols} for _ in range(100))
    return all(holds(gap, **point) is False for point in points)


def scan(function, low, high, count=200_001):
    grid = np.geomspace(low, high, count)
    values = function(grid)
    return [brentq(function, grid[i], grid[i + 1], xtol=1e-15) for i in np.flatnonzero(values[:-1] * values[1:] < 0)]


def test_ricker():
    found = sd.equilibria(RICKER)
    K, r = sp.symbols("K r")
    assert found.complete
    assert [([*entry.point.values()], entry.stable) for entry in found] == [([0], sp.false), ([K], r < 2)]


@pytest.mark.parametrize(("rate", "top"), [("a*x*exp(-a*x) - exp(-1)", 1), ("log(a*x) - a*x/2 + 1 - log(2)", 2)])
def test_a_root_that_only_touches_zero_is_found(rate, top):
    found = sd.equilibria(sd.parse(f"dx/dt = {rate}", "a, x > 0"))

    assert [[*entry.point.values()] for entry in found] == [[top / sp.Symbol("a")]]


def test_ricker_two_cycle_has_an_exact_threshold():
    found = sd.cycles(RICKER, 2)
    [cycle] = found
    [threshold] = cycle.stable.atoms(BracketedRoot)
    # The points are K*(1 - s) and K*(1 + s), where r*s = log((1 + s)/(1 - s)).
    rate = lambda s: 2 * math.atanh(s) / s  # noqa: E731
    flip = rate(brentq(lambda s: (1 - rate(s) * (1 - s)) * (1 - rate(s) * (1 + s)) + 1, 0.1, 0.9))
    assert float(threshold) == pytest.approx(flip, abs=1e-9) == pytest.approx(2.5264677, abs=1e-7)
    assert found.complete
    assert cycle.exists == (sp.Symbol("r") > 2)
    assert [holds(cycle.stable, r=r) for r in (2, 2.001, 2.526467, 2.526468)] == [False, True, True, False]


def test_nicholson_bailey_is_never_stable():
    model = sd.parse("H(t+1) = R*H*exp(-a*P); P(t+1) = c*H*(1 - exp(-a*P))", assume=["R, a, c > 0", "H, P >= 0"])
    _, together = found = sd.equilibria(model)
    assert found.complete
    assert together.point[sp.Symbol("P")] == READER.expression("log(R)/a")
    assert (together.exists, together.stable) == (sp.Symbol("R") > 1, sp.false)


def test_sis_is_endemic_and_stable_past_its_threshold():
    model = sd.parse("x(t+1) = (1 - x)*(1 - exp(-beta*x)) + (1 - g)*x", assume=["beta > 0", "0 < g <= 1", "x >= 0"])
    free, endemic = found = sd.equilibria(model)
    assert found.complete
    assert agrees(free.stable, "beta < g")
    assert agrees(endemic.exists, "beta > g")
    assert agrees(endemic.stable, "beta > g")


def test_hill_repression_with_a_symbolic_exponent():
    model = sd.parse("dx/dt = a/(1 + z^n) - x; dy/dt = x - y; dz/dt = y - z", assume=["a, n > 0", "x, y, z >= 0"])
    [entry] = sd.equilibria(model)
    assert entry.exists is sp.true
    for a, n in [(1, 0.5), (5, 2.5), (9, 8), (2, 15), (2, 17), (30, 9), (3, 9)]:
        level = brentq(lambda z, a=a, n=n: z * (1 + z**n) - a, 0, a)
        assert holds(entry.stable, a=a, n=n) == (n * (1 - level / a) < 8)


def test_both_lambert_branches_meet_at_the_fold():
    _, lower, upper = sd.equilibria(sd.parse("x(t+1) = r*x^2*exp(-x)", assume=["r > 0", "x >= 0"]))
    r, x = sp.symbols("r x")
    assert [float(e.point[x].subs(r, 4)) for e in (lower, upper)] == pytest.approx(
        scan(lambda v: 4 * v - np.exp(v), 0.1, 9)
    )
    assert lower.exists == upper.exists == (r >= sp.E)
    assert lower.stable is sp.false
    # The multiplier is 2 - x, and r = exp(x)/x.
    assert agrees(upper.stable, "exp(1) < r < exp(3)/3")


def test_lpa_persists_exactly_when_extinction_is_unstable():
    ranges = ["b > 0", "cel, cea, cpa > 0", "0 < mul, mua < 1", "L, P, A >= 0"]
    extinct, alive = sd.equilibria(sd.parse(LPA, assume=ranges))
    for b, persists in ((0.12, False), (0.13, True)):
        assert holds(alive.exists, b=b, mul=0.2, mua=0.1) is persists
        assert holds(extinct.stable, b=b, mul=0.2, mua=0.1) is not persists


def test_square_roots():
    [cournot] = sd.equilibria(sd.parse("x(t+1) = sqrt(y/a) - y; y(t+1) = sqrt(x/b) - x", assume=["a, b, x, y > 0"]))
    assert agrees(cournot.stable, "(a - b)^2 < 4*a*b")


def test_tent_has_period_three_from_the_golden_ratio():
    found = sd.cycles(sd.parse("x(t+1) = r*min(x, 1 - x)", assume=["0 < r <= 2", "0 <= x <= 1"]), 3)
    assert [[holds(c.exists, r=r) for c in found] for r in (1.618, 1.619)] == [[False, False], [True, True]]


def test_a_kink_is_named():
    _, corner = sd.equilibria(sd.parse("x(t+1) = 1 - abs(x - 1)*exp(-x)"))
    assert corner.point == {sp.Symbol("x"): 1}
    assert corner.stable is None
    assert "kink" in corner.note


@pytest.mark.parametrize(("r", "period"), [(2.6, 4), (3.2, 3), (3.1, 3)])
def test_all_cycles_at_set_parameters(r, period):
    def orbit(x):
        points = [x]
        for _ in range(period):
            points.append(points[-1] * np.exp(r * (1 - points[-1])))
        return np.array(points)

    starts = [x for x in scan(lambda x: np.log(orbit(x)[-1] / x), 1e-6, 1) if x < orbit(x)[1:-1].min() - 1e-9]
    slopes = [np.prod(1 - r * orbit(x)[:-1]) for x in starts]
    found = sd.cycles(RICKER.with_values({"r": r, "K": 1}), period)
    assert found.complete
    assert [cycle.value[sp.Symbol("x")] for cycle in found] == pytest.approx(starts)
    assert [bool(cycle.stable) for cycle in found] == [abs(slope) < 1 for slope in slopes]


def test_a_toggle_with_decimal_exponents_is_bistable():
    found = sd.equilibria(sd.parse("du/dt = 3/(1 + v^2.3) - u; dv/dt = 3/(1 + u^2.3) - v", assume=["u, v >= 0"]))
    levels = scan(lambda u: 3 / (1 + (3 / (1 + u**2.3)) ** 2.3) - u, 1e-3, 3)
    assert found.complete
    assert [entry.value[sp.Symbol("u")] for entry in found] == pytest.approx(levels)
    assert [bool(entry.stable) for entry in found] == [True, False, True]


def test_equations_that_no_unknown_can_be_taken_out_of():
    model = sd.parse("dx/dt = x*exp(-y) - y*exp(x) + 1; dy/dt = x*exp(x*y) + sin(y) - 2", assume=["0 <= x, y <= 3"])
    found = sd.equilibria(model)
    [(x, y)] = [entry.value.values() for entry in found]
    assert found.complete
    assert (x * math.exp(-y) - y * math.exp(x) + 1, x * math.exp(x * y) + math.sin(y)) == pytest.approx((0, 2))


def test_none_is_not_none_found():
    proved = sd.equilibria(sd.parse("dx/dt = exp(x) - x"))
    assert (len(proved), proved.complete) == (0, True)
    assert not sd.equilibria(sd.parse("dx/dt = sin(x) - 1/(1 + x^2)")).complete


def test_the_two_cycle_of_a_map_with_an_integral():
    model = sd.parse("p(t+1) = (0.01 + 20*(0.9*integral(exp(-z), z, 0, p)/p)^4)*p", assume=["p > 0"])
    step = lambda p: (0.01 + 20 * (0.9 * -np.expm1(-p) / p) ** 4) * p  # noqa: E731
    [cycle] = sd.cycles(model, 2)
    assert cycle.value[sp.Symbol("p")] == pytest.approx(scan(lambda p: step(step(p)) - p, 0.01, 10)[0])
    assert cycle.stable is sp.true


def test_an_equation_is_written_so_that_floating_point_can_check_it():
    found = sd.equilibria(sd.parse("dx/dt = tanh(b*x) - x", assume=["b > 0", "x > 0"]))
    [equation] = found[0].where.atoms(sp.Eq)
    assert found[0].exists == found[0].stable == (sp.Symbol("b") > 1)
    # At b = 50 the point is 1 to 43 digits.
    assert abs((equation.lhs - equation.rhs).subs({"b": 50, "x": 1})) < 1e-40


def test_a_formula_that_turns_into_the_trivial_point_is_only_a_note():
    # a + lambertw(-a*exp(-a)) is the positive root for a > 1, and 0, which is stable, for a < 1.
    a = sp.Symbol("a")
    _, positive = sd.equilibria(sd.parse("dx/dt = a*(1 - exp(-x)) - x", "a > 0, x >= 0"))

    assert positive.where is not None and "lambertw" in positive.note
    assert positive.exists == positive.stable == (a > 1)


def test_a_formula_that_reaches_past_its_case_is_not_denied_on_the_border():
    # At b = 0 the lower root is 0, which is stable.
    b = sp.Symbol("b")
    lower, _ = sd.equilibria(sd.parse("dx/dt = b*exp(x) - x", "b >= 0, x >= 0"))

    assert lower.stable.subs(b, 0) or any(border.subs(b, 0) for border in lower.unchecked)
