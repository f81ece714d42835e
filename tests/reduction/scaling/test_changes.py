import math

import pytest
import sympy as sp

import symdyn as sd
from symdyn.algebra.satisfiability import implies
from symdyn.reduction.scaling.change_variables import change_variables
from symdyn.reduction.scaling.nondimensionalize import nondimensionalize

x, y, u, v, r, a, b, K, t = sp.symbols("x y u v r a b K t")
NOW = {"timeout": math.inf}
PREDATION = sd.parse(
    "dN/dt = r*N*(1 - N/K) - a*N*P/(1 + a*h*N); dP/dt = c*a*N*P/(1 + a*h*N) - m*P", "r, K, a, h, c, m > 0, N, P >= 0"
)


def follows_the_chain_rule(model, result):
    """At one point, by sympy's own derivatives and substitution."""
    names = [*model.variables, *model.parameters, t]
    point = {name: sp.Rational(3 + i, 7 + 3 * i) for i, name in enumerate(names)}
    meanings = {name: m.subs(point) for name, m in {**result.variables, **result.parameters, t: result.time}.items()}

    def rate(value):
        return value.diff(t) + sum(value.diff(old) * right for old, right in model.equations.items())

    for name, meaning in result.variables.items():
        moved = meaning.xreplace({**model.equations, t: t + 1})
        expected = moved if model.kind == "map" else rate(meaning) / rate(result.time)
        found = result.reduced.equations[name].xreplace(point | meanings)
        if abs((found - expected.xreplace(point)).evalf()) > 1e-12:
            return False
    return True


def test_competition_gets_the_textbook_groups():
    N1, N2, r1, r2, K1, K2, b12, b21 = sp.symbols("N1 N2 r1 r2 K1 K2 b12 b21")
    result = nondimensionalize(sd.load("competition_dimensional"))

    assert list(result.variables.values()) == [N1 / K1, N2 / K2]
    assert result.time == r1 * t
    assert set(result.parameters.values()) == {r2 / r1, b12 * K2 / K1, b21 * K1 / K2}
    assert (len(result.reduced.parameters), len(result.symmetries), result.condition) == (3, 3, sp.true)


@pytest.mark.parametrize(
    ("model", "left"),
    [
        (PREDATION, 3),
        (sd.load("competition_dimensional"), 3),
        (sd.load("leslie_gower"), 4),
        (sd.load("lorenz"), 3),
        (sd.parse("dN/dt = r*N*(1 - N/K) - B*N^2/(A^2 + N^2)", "r, K, A, B > 0"), 2),
        (sd.parse("dx/dt = a/(K^n + y^n) - b*x; dy/dt = c*x - d*y", "a, b, c, d, K, n, x, y > 0"), 3),
        (sd.parse("H(t+1) = r*H*exp(-a*P); P(t+1) = c*H*(1 - exp(-a*P))", "r, a, c > 0"), 1),
        (sd.parse("x'' + a*x' + b*x = F*cos(w*t)", "a, b, F, w > 0"), 2),
        (sd.parse("dx/dt = ifelse(x < K, r*x, 0) - min(h, m*x)", "r, K, h, m > 0"), 2),
        (sd.parse("dx/dt = a*x - b*x^2", "a < 0, b > 0"), 0),
        (sd.parse("p(t+1) = b*integral(1/(1 + exp(a*z)), z, 0, p)", "a, b > 0"), 1),
        (sd.parse("dx/dt = r*(x + 1) - r - a*x^2", "r, a > 0"), 0),
    ],
)
def test_scaling_removes_all_that_it_can(model, left):
    result = nondimensionalize(model, **NOW)

    assert len(result.reduced.parameters) == left
    assert follows_the_chain_rule(model, result)


def test_predation_is_measured_by_the_prey():
    N, P = PREDATION.variables
    result = nondimensionalize(PREDATION, **NOW)

    assert (*result.variables.values(), result.time) == (N / K, a * P / r, r * t)


def test_scaling_keeps_and_names_what_it_is_told():
    result = nondimensionalize(PREDATION, keep=["K"], names={"K": "k", "N": "x"}, **NOW)

    assert sp.Symbol("k") in result.reduced.parameters
    assert result.reduced.variables[0] == x
    assert follows_the_chain_rule(PREDATION, result)


def test_scaling_carries_assumptions_and_defaults():
    model = sd.parse(
        "dx/dt = b*x*(K - x) - a*x", "0 < a < b*K, b, K > 0, 0 <= x <= K", defaults={a: 1, b: 2, K: 4, x: 1}
    )
    result = nondimensionalize(model, keep=[a], names={x: u, a: r}, **NOW)

    assert implies(result.reduced.assume, (r > 0) & (r < 1) & (u >= 0) & (u <= 1))
    assert result.reduced.defaults == {u: sp.Rational(1, 4), r: sp.Rational(1, 8)}


def test_a_unit_of_unknown_sign_is_said_to_be_positive():
    with pytest.warns(sd.SymdynWarning, match="r > 0"):
        result = nondimensionalize(sd.parse("dx/dt = r*x"), **NOW)

    assert result.condition == (r > 0)


@pytest.mark.parametrize(
    ("model", "change"),
    [
        (sd.load("two_patch_verhulst"), {"variables": {"u": "x1 + x2", "v": "x1 - x2"}}),
        (sd.load("hawk_dove_fast"), {"variables": {"y": "h + d", "x": "h/(h + d)"}}),
        (sd.parse("x(t+1) = x*exp(r*(1 - x/K))", "x, r, K > 0"), {"variables": {"u": "log(x/K)"}}),
        (sd.parse("x(t+1) = 2*x + 1"), {"variables": {"u": "x/2^t"}}),
        (sd.parse("dx/dt = r*x + sin(t)", "r > 0"), {"variables": {"x": "x*exp(-r*t)"}, "time": "r*t"}),
        (sd.parse("dx/dt = y; dy/dt = -x"), {"variables": {"x": "y", "y": "x"}, "time": "-t"}),
        (PREDATION, {"variables": {"v": "a*P/r"}, "time": "r*t", "parameters": {"b": "m/r"}}),
    ],
)
def test_changes_follow_the_chain_rule(model, change):
    result = change_variables(model, **change, **NOW)

    assert follows_the_chain_rule(model, result)
    assert all(
        sp.simplify(back.xreplace({**result.variables, t: result.time}) - old) == 0
        for old, back in result.inverse.items()
    )


def test_new_parameters_replace_old_ones():
    result = change_variables(
        sd.parse("dx/dt = r*x*(1 - x/K) - b*x", "r, K, b > 0, x >= 0"), {u: x / K}, time=r * t, parameters={a: b / r}
    )

    assert sp.expand(result.reduced.equations[u] - (u * (1 - u) - a * u)) == 0
    assert set(result.reduced.assume) == {a > 0, u >= 0}


def test_the_domain_is_the_image_of_the_old_one():
    result = change_variables(sd.parse("dx/dt = -x", "x >= 0"), {u: 1 + sp.sqrt(x)}, **NOW)

    assert implies(result.reduced.assume, u >= 1)
    assert implies([u >= 1], sp.And(*result.reduced.assume))


def test_a_map_in_slower_time_is_its_iterate():
    assert change_variables(sd.parse("x(t+1) = a*x"), time="t/3", **NOW).reduced.equations == {x: a**3 * x}


@pytest.mark.parametrize(
    ("text", "change", "message"),
    [
        ("dx/dt = -x", {"variables": {"u": "x^2"}}, "no inverse"),
        ("dx/dt = y; dy/dt = x", {"variables": {"u": "x + y", "v": "2*x + 2*y"}}, "not independent"),
        ("dx/dt = -a*x", {"variables": {"a": "2*x"}}, "the old a stays"),
        ("dx/dt = -x", {"time": "1"}, "stands still"),
        ("x(t+1) = x", {"time": "2*t"}, "whole steps"),
        ("dx/dt = -x", {"parameters": {"a": "x"}}, "depends on the state"),
        ("dx/dt = -x", {"variables": {"1u": "x"}}, "no name"),
    ],
)
def test_bad_input(text, change, message):
    with pytest.raises(sd.InputError, match=message):
        change_variables(sd.parse(text), **change, **NOW)
