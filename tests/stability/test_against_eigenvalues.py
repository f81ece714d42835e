"""Derived conditions, held against eigenvalues and root searches at drawn parameters."""

from functools import cache

import mpmath
import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import symdyn as sd
from references import DIGITS, iterate, margins, positive_rationals

CATALOGUE = ["logistic", "verhulst", "two_patch_logistic", "competition", "mutualism", "leslie_gower", "lorenz"]
x, y, a, b = sp.symbols("x y a b")
derived, split = cache(sd.equilibria), cache(sd.regions)


def check_closed_forms(model, parameters):
    found = derived(model)
    assert found.complete
    for entry in (entry for entry in found if entry.where is None and not entry.free):
        values = [value.subs(parameters).evalf(DIGITS, chop=True) for value in entry.point.values()]
        inside = all(value.is_real for value in values) and all(
            condition.subs(parameters).subs(dict(zip(model.variables, values, strict=True)))
            for condition in model.assume
        )
        assert bool(entry.exists.subs(parameters)) == inside
        if not inside:
            assert not entry.stable.subs(parameters)
            continue
        state = [mpmath.mpf(value) for value in values]
        moved = iterate(model, parameters, 1)(state)
        assert mpmath.norm(mpmath.matrix(moved) - mpmath.matrix(state) * (model.kind == "map")) < 1e-25
        sides = [0 if abs(margin) < 1e-9 else mpmath.sign(margin) for margin in margins(model, parameters, state)]
        assert bool(entry.stable.subs(parameters)) == (max(sides) < 0)
        for name, condition in (entry.types or {}).items():
            if condition.subs(parameters):
                assert set(sides) == ({1, -1} if name == "saddle" else {-1} if name[:2] in ("st", "si") else {1})


@pytest.mark.parametrize("name", CATALOGUE)
@settings(max_examples=25)
@given(data=st.data())
def test_catalogue(name, data):
    model = sd.load(name)
    parameters = {}
    for parameter in model.parameters:
        own = sp.And(*(condition for condition in model.assume if condition.free_symbols == {parameter}))
        draws = st.one_of(positive_rationals, positive_rationals.map(lambda value: value / 12))
        parameters[parameter] = data.draw(draws.filter(lambda value, own=own, p=parameter: own.subs(p, value)))
    with mpmath.workdps(DIGITS):
        check_closed_forms(model, parameters)


coefficients = st.sampled_from([1, -1, 2, -2, 0, a, -a, b, -b, a - 1])


@settings(max_examples=15)
@given(st.lists(coefficients, min_size=6, max_size=6), st.sampled_from([sd.Map, sd.Flow]), st.data())
def test_random_planar_models(c, kind, data):
    model = kind({x: x * (c[0] + c[1] * x + c[2] * y), y: y * (c[3] + c[4] * x + c[5] * y)}, "a, b > 0, x, y >= 0")
    with mpmath.workdps(DIGITS):
        for _ in range(4):
            check_closed_forms(model, {a: data.draw(positive_rationals), b: data.draw(positive_rationals)})


POLYNOMIALS = [
    (-a, 0, b, a),
    (-2, -b, 2, 0, 2),
    (a - 1, 0, -b),
    (a - 1, 2, 0, -1, -1),
    (0, a, -2, b),
    (1, -1, -a, 1, a - 1),
]


@pytest.mark.parametrize("c", POLYNOMIALS, ids=str)
@settings(max_examples=3)
@given(data=st.data())
def test_regions_of_polynomial_flows(c, data):
    rate = -(x ** len(c)) + sum(coefficient * x**power for power, coefficient in enumerate(c))
    model = sd.Flow({x: rate}, "a, b > 0, x >= 0")
    found = split(model)
    assert found.complete
    for _ in range(4):
        parameters = {a: data.draw(positive_rationals), b: data.draw(positive_rationals)}
        polynomial = sp.Poly(rate.subs(parameters), x)
        roots = [root for root in set(polynomial.real_roots()) if root >= 0]
        slopes = [polynomial.diff().as_expr().subs(x, root).evalf(DIGITS, chop=True) for root in roots]
        region = found.at(parameters)
        assert (region.equilibria, region.stable) == (len(roots), sum(bool(slope < -1e-20) for slope in slopes))


def test_with_every_parameter_set_each_point_is_an_entry():
    found = sd.equilibria(sd.parse("dx/dt = x*(1 - x/12)/2 - x^2/(1 + x^2)", "x >= 0"))
    expected = [0, *sorted(np.roots([1, -12, 25, -12]))]

    assert [entry.value[x] for entry in found] == pytest.approx(expected)
    assert [bool(entry.stable) for entry in found] == [False, True, False, True]


@pytest.mark.parametrize(("period", "count"), [(2, 1), (3, 2), (4, 3), (5, 6), (6, 9)])
def test_the_full_logistic_map_has_one_cycle_for_each_binary_necklace(period, count):
    found = sd.cycles(sd.parse("x(t+1) = 4*x*(1 - x)"), period)

    assert (len(found), found.complete) == (count, True)
    assert all(entry.stable is sp.false for entry in found)


def test_a_shorter_cycle_is_not_listed_again():
    model = sd.load("logistic").with_values({"r": 3.2})
    [cycle] = sd.cycles(model, 2)

    assert min(abs(cycle.value[x] - point) for point in (0.513045, 0.799455)) < 1e-6
    assert "There are none" in str(sd.cycles(model, 4))
