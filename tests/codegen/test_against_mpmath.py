"""Compiled C, and the NumPy that stands in for it, against mpmath."""

import mpmath
import numpy as np
import pytest
import sympy as sp
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from symdyn.numerics.evaluation import values_at
from symdyn_codegen import Orbits, Settings, System, advance, compiled_derivatives
from symdyn_codegen.fallback import numpy_engine
from symdyn_codegen.native.toolchain import supported_targets

x, y, z, a, b, t, w = sp.symbols("x y z a b t w", real=True)
leaves = st.sampled_from([x, y, z, x, y, a, b, t, sp.S.One, sp.Rational(3, 10), sp.Integer(-2)])
SMOOTH = [
    *(sp.sin, sp.cos, sp.atan, sp.tanh, sp.asinh),
    *(lambda u: -u, lambda u: u**2, lambda u: u**3, lambda u: u * (1 - u / a), lambda u: u / (1 + x)),
    *(lambda u: sp.exp(-(u**2)), lambda u: 1 - sp.exp(-b * u**2), lambda u: sp.log(1 + u**2)),
    *(lambda u: sp.sqrt(2 + u**2), lambda u: (1 + u**2) ** -a, lambda u: 1 / (a + u**2), lambda u: y**6 * u),
]
ROUGH = [sp.Abs, lambda u: sp.Max(u, x - b), lambda u: sp.Piecewise((u, x + y < a), (z, True))]


def expressions(functions):
    def grow(parts):
        return st.one_of(
            st.lists(parts, min_size=2, max_size=4).map(lambda terms: sp.Add(*terms)),
            st.lists(parts, min_size=2, max_size=3).map(lambda factors: sp.Mul(*factors)),
            st.builds(lambda function, part: function(part), st.sampled_from(functions), parts),
        )

    return grow(grow(st.recursive(leaves, grow, max_leaves=3)))


def evaluate(outputs, values):
    return values_at(outputs, values, Settings())


def linearise(system, orbits):
    size = len(system.variables)
    values = compiled_derivatives(system, orbits, 1)
    return values[:size], values[size:].T.reshape(orbits.count, size, size)


def exact(expression, symbols):
    return sp.lambdify(symbols, expression, "mpmath")


@settings(max_examples=5, phases=[Phase.generate])
@given(st.tuples(*[expressions(SMOOTH + ROUGH)] * 3), st.integers(0, 2**32))
def test_a_step_and_its_jacobian(right_sides, seed):
    points = np.random.default_rng(seed).uniform(0.2, 1.3, (5, 4))
    system = System("map", (x, y, z), (a, b), t, right_sides)
    orbits = Orbits(points[:3].copy(), list(points[3:]), time=2)
    values, jacobians = linearise(system, orbits)
    stand_in = numpy_engine.evaluate(system, orbits, order=1)
    stepped = advance(system, orbits, np.array([3.0])).states[:, :, 0]
    with mpmath.workdps(40):
        for row, side in enumerate(right_sides):
            function = exact(side.subs(t, 2), (x, y, z, a, b))
            for orbit, point in enumerate(points.T):
                point = [*map(mpmath.mpf, point)]
                found = [values[row, orbit], stepped[row, orbit], stand_in[row, orbit]]
                assert found == pytest.approx([float(function(*point))] * 3, rel=1e-11, abs=1e-12)
                for column in range(3):
                    slope = float(mpmath.diff(function, point, [int(k == column) for k in range(5)]))
                    found = [jacobians[orbit, row, column], stand_in[3 + 3 * row + column, orbit]]
                    assert found == pytest.approx([slope] * 2, rel=1e-10, abs=1e-11)


@settings(max_examples=3, phases=[Phase.generate])
@given(st.tuples(*[expressions(SMOOTH)] * 2))
def test_a_flow(right_sides):
    right_sides = tuple(sp.sin(side.subs(z, x - y)) for side in right_sides)
    system = System("flow", (x, y), (a, b), t, right_sides)
    orbits = Orbits(np.array([[0.75], [0.5]]), [np.array([1.25]), np.array([0.5])])
    found = advance(system, orbits, np.array([0.05, 0.125])).states[:, 0]
    rate = exact(sp.Tuple(*right_sides).subs({a: sp.Rational(5, 4), b: sp.S.Half}), (t, x, y))
    solution = mpmath.odefun(lambda time, state: rate(time, *state), 0, [0.75, 0.5], tol=1e-11, degree=8)
    np.testing.assert_allclose(found.T, np.array([solution(0.05), solution(0.125)], float), rtol=1e-8)


def spread(seed, low, high, count=400):
    return np.random.default_rng(seed).uniform(low, high, count)


ELEMENTARY = [
    (sp.exp(x), np.concatenate([spread(1, -707, 709.7), spread(2, -1, 1)]), 1),
    (sp.exp(x) - 1, np.concatenate([spread(3, -3, 3), np.exp(spread(4, -60, 6))]), 1),
    (sp.log(x), np.concatenate([np.exp(spread(5, -700, 700)), spread(6, 0.5, 2)]), 1),
    (x**y, np.exp(spread(7, -20, 20, 800)), spread(8, -34, 34, 800)),
    (x**y, spread(9, 0.7, 1.42, 800), spread(10, -1900, 1900, 800)),
    (x**4, spread(11, -9, 9, 800), 1),
    (x**37, spread(12, -9, 9, 800), 1),
    (sp.sin(x), np.concatenate([spread(13, -7, 7), np.exp(spread(14, -30, 30))]), 1),
    (sp.cos(x), np.concatenate([spread(15, -7, 7), np.pi / 2 * np.arange(400)]), 1),
]


@pytest.mark.parametrize("target", supported_targets())
def test_elementary_functions_are_within_two_ulp(target, monkeypatch):
    monkeypatch.setenv("SYMDYN_TARGET", target)
    values, outputs = {}, []
    for k, (expression, first, second) in enumerate(ELEMENTARY):
        own = sp.symbols(f"x{k} y{k}")
        values |= zip(own, np.broadcast_arrays(first, second * 1.0), strict=True)
        outputs.append(expression.subs(dict(zip((x, y), own, strict=True))))
    with mpmath.workdps(60):
        for (expression, first, second), row in zip(ELEMENTARY, evaluate(outputs, values), strict=True):
            function = exact(expression, (x, y))
            truth = [
                function(mpmath.mpf(u), mpmath.mpf(v))
                for u, v in zip(*np.broadcast_arrays(first, second * 1.0), strict=True)
            ]
            ulps = [abs(found - true) / np.spacing(abs(float(true))) for found, true in zip(row, truth, strict=True)]
            assert max(ulps) < 2, expression


def test_the_edges_of_the_elementary_functions():
    u, v = sp.symbols("u v")
    edges = np.array([0, -1, -2.5, 1, 3, 1e-310, 709.7, 710, -800, 1e300, np.inf, -np.inf, np.nan])
    first, second = (grid.ravel() for grid in np.meshgrid(edges, edges))
    found = evaluate([sp.exp(u), sp.exp(u) - 1, sp.log(u), u**v, u**7, sp.sin(u), sp.floor(u)], {u: first, v: second})
    with np.errstate(all="ignore"):
        power = np.where(np.isnan(first) | np.isnan(second), np.nan, first**second)
        expected = [np.exp(first), np.expm1(first), np.log(first), power, first**7, np.sin(first), np.floor(first)]
    np.testing.assert_allclose(found, expected, rtol=1e-15, atol=1e-307)


SPECIAL = [
    *(f(x) for f in (sp.tan, sp.cot, sp.sec, sp.csc, sp.asin, sp.acos, sp.acot, sp.sinh, sp.cosh, sp.coth, sp.sech)),
    *(f(x) for f in (sp.csch, sp.atanh, sp.asech, sp.acsch, sp.erf, sp.erfc, sp.gamma, sp.loggamma, sp.LambertW)),
    *(f(1 + x) for f in (sp.asec, sp.acsc, sp.acosh, sp.acoth, sp.factorial)),
    *(sp.LambertW(-x / 3), sp.LambertW(-x / 3, -1), sp.LambertW(10**5 * x), sp.atan2(x, y - 1), sp.log(x, y + 2)),
    *(x ** sp.Rational(-3, 2), x ** sp.Rational(1, 3), 2**x, sp.Min(x, y, sp.S.Half), sp.pi * x),
]


def test_every_function_and_its_derivative():
    points = np.array([[0.11, 0.47, 0.93], [0.3, 0.8, 0.6]])
    idle = sp.symbols(f"idle:{len(SPECIAL) - 2}")
    system = System("map", (x, y, *idle), (), t, tuple(SPECIAL))
    orbits = Orbits(np.vstack([points, np.zeros((len(idle), 3))]), [])
    values, jacobians = linearise(system, orbits)
    stand_in = numpy_engine.evaluate(system, orbits, order=1)
    step = sp.Rational(1, 10**15)
    for row, expression in enumerate(SPECIAL):
        for orbit, (u, v) in enumerate(points.T):
            at = [expression.subs({x: sp.Rational(u) + k * step, y: sp.Rational(v)}).evalf(40) for k in (0, 1)]
            assert [values[row, orbit], stand_in[row, orbit]] == pytest.approx([float(at[0])] * 2, rel=1e-14)
            slopes = [jacobians[orbit, row, 0], stand_in[len(SPECIAL) + len(system.variables) * row, orbit]]
            assert slopes == pytest.approx([float((at[1] - at[0]) / step)] * 2, rel=1e-11), expression


def test_rounding_to_whole_numbers_is_exact():
    n = np.arange(-200.0, 201)
    found = evaluate(
        [sp.floor(x / 49), sp.ceiling(x / 10), sp.Mod(x, 7), sp.Mod(x, -3), sp.sign(x) * sp.exp(y)], {x: n, y: 0 * n}
    )
    np.testing.assert_array_equal(found, [n // 49, -(-n // 10), n % 7, n % -3, np.sign(n)])


def test_conditions():
    p, q = x > 0, y > 0
    conditions = [p & q, p | q, ~(p & q), sp.Xor(p, q), sp.Implies(p, q), sp.Eq(x, y), sp.Ne(x, y), sp.ITE(p, q, ~q)]
    pairs = [(-1, -1), (-1, 1), (1, -1), (1, 1)]
    outputs = [sp.Piecewise((sp.exp(z), condition), (0, True)) for condition in conditions]
    found = evaluate(outputs, dict(zip((x, y, z), [*np.array(pairs, float).T, np.zeros(4)], strict=True)))
    assert found.tolist() == [[float(bool(c.subs({x: u, y: v}))) for u, v in pairs] for c in conditions]


def test_integrals_nested_singular_and_infinite():
    cases = {
        sp.Integral(sp.exp(-(w**2)), (w, 0, x)): sp.sqrt(sp.pi) / 2 * sp.erf(x),
        sp.Integral(sp.Integral(z * w * x, (z, 0, w)), (w, 0, x)): x**5 / 8,
        sp.Integral(z + w, (z, 0, w), (w, 1, x)): (x**3 - 1) / 2,
        sp.Integral(x / sp.sqrt(w), (w, 0, 4)): 4 * x,
        sp.Integral(sp.exp(-w), (w, 0, 10**7 * x)): sp.S.One,
        sp.Integral(sp.Min(w, 1), (w, 0, x + 1)): x + sp.S.Half,
        sp.Integral(sp.exp(-x * w**2), (w, -sp.oo, sp.oo)): sp.sqrt(sp.pi / x),
    }
    idle, points = sp.symbols(f"idle:{len(cases) - 1}"), np.array([0.25, 1.5, 3])
    system = System("map", (x, *idle), (), t, tuple(cases))
    values, jacobians = linearise(system, Orbits(np.vstack([points, np.zeros((len(idle), 3))]), []))
    for row, closed in enumerate(cases.values()):
        assert values[row] == pytest.approx([float(closed.subs(x, u)) for u in points], rel=1e-11)
        assert jacobians[:, row, 0] == pytest.approx([float(closed.diff(x).subs(x, u)) for u in points], rel=1e-11)
    assert np.isnan(evaluate([sp.Integral(x / w, (w, 0, 1))], {x: points})).all()


def test_a_removable_singularity_takes_its_limit():
    u = sp.Symbol("u")
    mean = (1 - sp.exp(-a * u)) / (a * u)
    outputs = [
        u * mean**4,
        sp.sqrt(mean),
        1 / u - sp.exp(-u) / u,
        (1 - sp.cos(u)) / u**2,
        sp.Integral(sp.exp(-(w**2)), (w, 0, u)) / u,
        u / (1 - sp.exp(-u / 10)),
        sp.sin(u) / sp.tanh(2 * u),
        (u + 40) / (1 - sp.exp(-(u + 40) / 10)),
    ]
    points = np.array([0, 1e-200, 1e-17, -1e-9, 1e-5, 1e-3, 0.1, 2, -40, -40 + 1e-14, -40 + 1e-7])
    found = evaluate(outputs, {u: points, a: np.array([0.5])})
    with mpmath.workdps(500):
        for row, expression in zip(found, outputs, strict=True):
            function = exact(expression.doit().subs(a, sp.S.Half), [u])
            expected = [float(function(mpmath.mpf(point) + mpmath.mpf(10) ** -230)) for point in points]
            assert row == pytest.approx(expected, rel=1e-11, abs=1e-225), expression


def test_a_pole_stays_a_pole():
    found = evaluate([(1 - sp.exp(-x)) / x**2, sp.exp(x) / x, y * x / (x + y)], {x: np.zeros(1), y: np.zeros(1)})
    assert not np.isfinite(found).any()


def test_an_integrand_whose_derivative_needs_other_functions():
    integrands = [f(x * w / 3) for f in (sp.tanh, sp.sinh, sp.tan, sp.erf, sp.asin, sp.atanh)] + [
        sp.loggamma(1 + x * w)
    ]
    for integrand in integrands:
        expected = mpmath.quad(exact(integrand.subs(x, 2), [w]), [0, 1])
        assert evaluate([sp.Integral(integrand, (w, 0, 1))], {x: 2.0}) == pytest.approx([float(expected)], rel=1e-10)
